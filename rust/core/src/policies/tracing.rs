//! Finding the contacts of the newly diagnosed.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::clinic::Clinic;
use super::measure::{Kind, Measure, Now, Policy, Setup, Turn, in_force, update};
use super::quarantine::Quarantine;
use crate::error::Result;
use crate::memory::prefetch_once;
use crate::network::degrees::Degrees;
use crate::network::{Block, Network};
use crate::population::mail::{Mail, Outbox};
use crate::population::{Flags, Part};
use crate::random::row::{self, Batch, Row};
use crate::random::{Key, Purpose, Trials};
use crate::routes::Setting;
use crate::routes::contacts::Contacts;
use crate::sieve::{self, Ones};
use crate::threads::for_each;

#[derive(Clone, Debug, Deserialize)]
pub struct TracingSpec {
    /// For the layers that `by_layer` leaves out.
    pub probability: f64,
    pub by_layer: BTreeMap<String, f64>,
    pub delay: u32,
    pub quarantine: u32,
}

#[derive(Clone, Debug)]
struct Rule {
    by_layer: Vec<f64>,
    delay: u32,
    quarantine: u32,
}

impl Rule {
    fn new(spec: &TracingSpec, network: &Network) -> Result<Self> {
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
struct Notice {
    person: u32,
    /// Whether that place is abroad for them.
    guest: bool,
    policy: u16,
}

/// Lists that are reused from step to step.
#[derive(Clone, Debug, Default)]
struct Scratch {
    /// All new cases, each with their place.
    placed: Vec<(u16, u32, Degrees)>,
    /// The cases at one place, each with the address of their draws.
    cases: Vec<(u32, Key, Degrees)>,
    rows: Vec<Row>,
    /// For each row, its case, and first its number and then its first slot.
    owners: Vec<(u32, u32)>,
    batches: Vec<Batch>,
}

#[derive(Clone, Debug)]
pub struct Tracing {
    policies: Vec<Policy<Rule>>,
    notices: Mail<Notice>,
    /// One for each shard.
    scratch: Vec<Scratch>,
    key: Key,
}

impl Kind for Tracing {
    type Spec = TracingSpec;
    const COLUMNS: &[&str] = &["quarantined"];

    fn new(policies: Vec<Policy<TracingSpec>>, setup: &mut Setup) -> Result<Self> {
        Ok(Self {
            policies: Policy::prepare(policies, |one| Rule::new(&one.rule, setup.census.whole))?,
            notices: setup.population.mail(),
            scratch: vec![Scratch::default(); setup.population.shards.len()],
            key: Key::new(setup.seed, Purpose::Tracing),
        })
    }
}

impl Measure for Tracing {
    fn schedule(&mut self, now: &mut Now) {
        update(&mut self.policies, now);
    }

    fn act(&mut self, turn: &mut Turn) {
        if in_force(&self.policies).next().is_none() {
            return;
        }
        let lists = self.scratch.iter_mut().zip(&mut self.notices.outboxes);
        let shards = turn.population.parts().zip(&*turn.clinics).zip(lists);
        for_each(turn.busy, shards, |((part, clinic), (scratch, outbox))| {
            outbox.clear();
            scratch.trace(&self.policies, &part, clinic.cases(), turn.contacts, self.key, outbox);
        });
    }

    fn confine(&self, part: &Part, clinic: &mut Clinic) {
        let (people, first) = (&*part.people, part.shard.first);
        let numbered = (0..).zip(&self.policies);
        for (number, Policy { rule, .. }) in numbered.filter(|(_, one)| one.schedule.in_force()) {
            let list = clinic.quarantines.bookings(part.step + rule.delay);
            let until = part.step + rule.quarantine;
            for sent in self.notices.inbox(part.index) {
                for &Notice { person, guest, policy } in sent {
                    let is_abroad = people[(person - first) as usize].flags.any(Flags::ABROAD);
                    if policy == number && is_abroad == guest {
                        list.push(Quarantine { person, until });
                    }
                }
            }
        }
    }
}

impl Scratch {
    /// Sends word to the contacts of a shard's new cases.
    fn trace(
        &mut self,
        policies: &[Policy<Rule>],
        part: &Part,
        cases: &[(u32, Degrees)],
        contacts: &Contacts,
        key: Key,
        outbox: &mut Outbox<Notice>,
    ) {
        let mut placed = std::mem::take(&mut self.placed);
        placed.clear();
        placed.extend(cases.iter().map(|&(case, degrees)| (part.place(case), case, degrees)));
        placed.sort_unstable_by_key(|&(place, case, _)| u64::from(place) << 32 | u64::from(case));
        for cases in placed.chunk_by(|a, b| a.0 == b.0) {
            let describe = |&(_, case, degrees): &(u16, u32, Degrees)| {
                let is_abroad = part.person(case).flags.any(Flags::ABROAD);
                let degrees = if is_abroad { Degrees::UNKNOWN } else { degrees };
                (case, key.at(case).at(part.body(case).infections), degrees)
            };
            self.cases.clear();
            self.cases.extend(cases.iter().map(describe));
            for (rank, (setting, block)) in contacts.blocks_at(cases[0].0).enumerate() {
                self.list_rows(block, rank);
                self.send(policies, contacts, setting, block, outbox);
            }
        }
        self.placed = placed;
    }

    fn list_rows(&mut self, block: &Block, rank: usize) {
        let (Self { cases, rows, owners, .. }, csr) = (self, block.csr());
        rows.clear();
        owners.clear();
        sieve::sift(
            cases,
            |(.., degrees)| degrees.may_have_edges(rank),
            |_, &(case, key, _)| {
                if let Some(row) = block.row(case) {
                    prefetch_once(csr.offsets(), row as usize);
                    rows.push(Row { key, weight: 1.0, degree: 0 });
                    owners.push((case, row));
                }
            },
        );
        for (row, (_, start)) in rows.iter_mut().zip(owners) {
            let slots = csr.slots(*start);
            prefetch_once(csr.neighbours(), slots.start);
            prefetch_once(csr.neighbours(), slots.end.wrapping_sub(1));
            (row.degree, *start) = (slots.len() as u32, slots.start as u32);
        }
    }

    fn send(
        &mut self,
        policies: &[Policy<Rule>],
        contacts: &Contacts,
        setting: u32,
        block: &Block,
        outbox: &mut Outbox<Notice>,
    ) {
        let Setting { layer, place, key, .. } = contacts.settings[setting as usize];
        let chance = |policy: &Policy<Rule>| policy.rule.by_layer[usize::from(layer)];
        let acting = || {
            let numbered = (0u16..).zip(policies);
            numbered.filter(|(_, p)| p.schedule.in_force() && p.audience.covers(place))
        };
        let bound: f64 = acting().map(|(_, policy)| chance(policy)).sum();
        // With one policy for everyone, a draw below the bound has already decided.
        let sole = acting()
            .next()
            .filter(|(_, policy)| chance(policy) == bound && policy.audience.members.is_none());
        let all_live = contacts.scaling.effect(setting).is_uniform()
            && block.highest_betas().is_none()
            && contacts.effective_beta(setting, [0, 0], 1.0) > 0.0;

        row::screen(&self.rows, key, (bound as f32).next_up(), &mut self.batches);
        let neighbours = block.csr().neighbours();
        for batch in &self.batches {
            let (own, (case, start)) =
                (self.rows[batch.row as usize], self.owners[batch.row as usize]);
            for index in Ones(batch.edges.into()).map(|bit| batch.first + bit as u32) {
                let slot = (start + index) as usize;
                let (person, guest) =
                    (block.person(neighbours[slot]), block.is_guest(neighbours[slot]));
                let beta = || contacts.effective_beta(setting, [case, person], block.beta(slot));
                if !row::is_below(own.key, key, index, bound) || (!all_live && beta() == 0.0) {
                    continue;
                }
                if let Some((policy, _)) = sole {
                    outbox.send(person, Notice { person, guest, policy });
                    continue;
                }
                let mut trials = Trials::from(row::draw(own.key, key, index));
                for (policy, own) in acting() {
                    if own.audience.has(person) && trials.next(chance(own)) {
                        outbox.send(person, Notice { person, guest, policy });
                    }
                }
            }
        }
    }
}
