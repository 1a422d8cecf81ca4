//! Finding the contacts of the newly diagnosed.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use super::clinic::{Clinic, Quarantine};
use super::{Policy, in_force};
use crate::error::Result;
use crate::memory::prefetch;
use crate::network::Network;
use crate::network::degrees::Degrees;
use crate::population::mail::{Mail, Outbox};
use crate::population::{Flags, Part};
use crate::random::{Key, Trials};
use crate::routes::Setting;
use crate::routes::contacts::Contacts;
use crate::sieve::{self, LOT};

#[derive(Clone, Debug, Deserialize)]
pub struct TracingSpec {
    /// For the layers that `by_layer` leaves out.
    pub probability: f64,
    pub by_layer: BTreeMap<String, f64>,
    pub delay: u32,
    pub quarantine: u32,
}

#[derive(Clone, Debug)]
pub struct Tracing {
    by_layer: Vec<f64>,
    delay: u32,
    quarantine: u32,
}

impl Tracing {
    pub fn new(spec: &TracingSpec, network: &Network) -> Result<Self> {
        let mut by_layer = vec![spec.probability; network.layers.len()];
        for (name, &probability) in &spec.by_layer {
            by_layer[network.layer_index(name)?] = probability;
        }
        if spec.delay >= spec.quarantine {
            by_layer.fill(0.0);
        }
        Ok(Self { by_layer, delay: spec.delay, quarantine: spec.quarantine })
    }
}

/// Word to a contact, which reaches them if they are at the edge's place.
#[derive(Clone, Copy, Debug)]
pub struct Notice {
    person: u32,
    /// Whether that place is abroad for them.
    guest: bool,
    policy: u16,
}

pub fn trace(
    policies: &[Policy<Tracing>],
    part: &Part,
    cases: &[u32],
    contacts: &Contacts,
    key: Key,
    outbox: &mut Outbox<Notice>,
) {
    if in_force(policies).next().is_none() {
        return;
    }
    let (mut degrees, mut rows, mut drawn) = (Vec::new(), Vec::new(), Vec::new());
    part.warm(cases.iter().copied());
    for cases in cases.chunk_by(|&a, &b| part.place(a) == part.place(b)) {
        let place = part.place(cases[0]);
        let known = |&case: &u32| match part.person(case).flags.any(Flags::ABROAD) {
            true => (case, Degrees::UNKNOWN),
            false => (case, contacts.degrees(case)),
        };
        degrees.clear();
        degrees.extend(cases.iter().map(known));
        for (rank, (setting, block)) in contacts.blocks_at(place).enumerate() {
            let Setting { layer, key: layer_key, .. } = contacts.settings[setting as usize];
            let chance = |policy: &Policy<Tracing>| policy.rule.by_layer[usize::from(layer)];
            let acting = || {
                let numbered = (0u16..).zip(policies);
                numbered.filter(|(_, p)| p.schedule.in_force() && p.audience.covers(place))
            };
            let bound: f64 = acting().map(|(_, policy)| chance(policy)).sum();
            // With one policy for everyone, a draw below the bound has already decided.
            let sole = acting()
                .next()
                .filter(|(_, policy)| chance(policy) == bound && policy.audience.members.is_none());

            let (csr, key) = (block.csr(), key.at(layer_key.bits()));
            rows.clear();
            sieve::sift(
                &degrees,
                |(_, own)| own.may_have_edges(rank),
                |_, &(case, _)| {
                    rows.extend(block.row(case).map(|row| (case, row)));
                },
            );
            rows.iter().for_each(|&(_, row)| prefetch(csr.offsets(), row as usize));
            for &(_, row) in &rows {
                prefetch(csr.neighbours(), csr.slots(row).start);
                prefetch(csr.neighbours(), csr.slots(row).end.wrapping_sub(1));
            }
            let root = |case: u32| key.at(case).at(part.body(case).infections);
            drawn.clear();
            for &(case, row) in &rows {
                let (Range { start, end }, key) = (csr.slots(row), root(case));
                for first in (start..end).step_by(LOT) {
                    let lot = first - start..end.min(first + LOT) - start;
                    let found = sieve::passing(lot, |place| key.at(place as u64).uniform() < bound);
                    drawn.extend(found.map(|at| (case, (first + at) as u32)));
                }
            }

            let effect = contacts.scaling.effect(setting);
            let all_live = effect.is_uniform()
                && block.highest_betas().is_none()
                && contacts.effective_beta(setting, [0, 0], 1.0) > 0.0;
            for &(case, slot) in &drawn {
                let row = csr.neighbours()[slot as usize];
                let (person, guest) = (block.person(row), block.is_guest(row));
                let beta =
                    || contacts.effective_beta(setting, [case, person], block.beta(slot as usize));
                if !all_live && beta() == 0.0 {
                    continue;
                }
                if let Some((policy, _)) = sole {
                    outbox.send(person, Notice { person, guest, policy });
                    continue;
                }
                let start = block.row(case).map_or(0, |row| csr.offsets()[row as usize]);
                let key = root(case).at(slot - start);
                let mut trials = Trials::new(key);
                for (policy, own) in acting() {
                    if own.audience.has(person) && trials.next(chance(own)) {
                        outbox.send(person, Notice { person, guest, policy });
                    }
                }
            }
        }
    }
}

pub fn notify(policies: &[Policy<Tracing>], part: &Part, mail: &Mail<Notice>, clinic: &mut Clinic) {
    let disease = &*part.biology.disease;
    let mut notices = std::mem::take(&mut clinic.notices);
    mail.inbox(part.index).for_each(|sent| notices.extend_from_slice(sent));
    let reaches = |notice: &Notice| {
        let person = part.person(notice.person);
        (person.flags.any(Flags::ABROAD) == notice.guest) & !disease.is_final(person.state)
    };
    sieve::sift(&notices, reaches, |_, &Notice { person, policy, .. }| {
        let rule = &policies[usize::from(policy)].rule;
        clinic.book(
            part.step + rule.delay,
            Quarantine { person, until: part.step + rule.quarantine },
        );
    });
    notices.clear();
    clinic.notices = notices;
}
