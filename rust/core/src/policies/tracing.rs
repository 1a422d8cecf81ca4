//! Finding the contacts of the newly diagnosed.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::clinic::{Clinic, Quarantine};
use super::{Policy, in_force};
use crate::error::Result;
use crate::network::Network;
use crate::population::Part;
use crate::population::mail::{Mail, Outbox};
use crate::random::{Key, Trials};
use crate::routes::contacts::Contacts;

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
    place: u16,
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
    for &case in cases {
        let person = part.person(case);
        let (key, place) = (key.at(case).at(person.infections), person.place);
        for (setting, block) in contacts.blocks_at(place) {
            let layer = contacts.settings[setting as usize];
            let chance = |policy: &Policy<Tracing>| policy.rule.by_layer[usize::from(layer.layer)];
            let bound: f64 = in_force(policies).map(chance).sum();
            let Some(row) = block.row(case).filter(|_| bound > 0.0) else { continue };
            let key = key.at(layer.key.bits());
            for (index, slot) in (0u32..).zip(block.csr().slots(row)) {
                let key = key.at(index);
                if key.uniform() >= bound {
                    continue;
                }
                let contact = block.person(block.csr().neighbours()[slot]);
                if contacts.effective_beta(setting, [case, contact], block.beta(slot)) == 0.0 {
                    continue;
                }
                let mut trials = Trials::new(key);
                for (number, policy) in (0..).zip(policies) {
                    if policy.reaches(contact, place) && trials.next(chance(policy)) {
                        outbox.send(contact, Notice { person: contact, place, policy: number });
                    }
                }
            }
        }
    }
}

pub fn notify(policies: &[Policy<Tracing>], part: &Part, mail: &Mail<Notice>, clinic: &mut Clinic) {
    for &Notice { person, place, policy } in mail.inbox(part.index).flatten() {
        if part.person(person).place == place {
            let rule = &policies[usize::from(policy)].rule;
            let quarantine = Quarantine { person, until: part.step + rule.quarantine };
            clinic.book(part.step + rule.delay, quarantine);
        }
    }
}
