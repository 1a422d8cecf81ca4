//! Infections from outside the model.

use std::sync::Arc;

use rand_distr::{Distribution, Poisson};
use serde::Deserialize;

use super::Policy;
use crate::population::audience::Audience;
use crate::population::{Flags, Population};
use crate::random::Key;

/// Misses in a row after which the few who are left are listed instead.
const TRIES: u32 = 1_000;

#[derive(Clone, Debug, Deserialize)]
pub struct ImportationSpec {
    pub count: u32,
    /// When `count` people come; by default, as the policy starts.
    pub steps: Option<Vec<u32>>,
    /// The Poisson mean in each step.
    pub rate: f64,
    pub infectious: bool,
    pub undocumented: bool,
}

#[derive(Clone, Debug)]
pub struct Importation {
    spec: ImportationSpec,
    /// The audience's members, unless it is everyone.
    members: Option<Arc<Vec<u32>>>,
}

impl Importation {
    pub fn new(spec: &ImportationSpec, audience: &Audience) -> Self {
        let list = |members: &Arc<Vec<bool>>| {
            Arc::new((0..members.len() as u32).filter(|&person| audience.has(person)).collect())
        };
        Self { spec: spec.clone(), members: audience.members.as_ref().map(list) }
    }
}

pub fn import(policies: &[Policy<Importation>], population: &mut Population, key: Key) {
    let step = population.step;
    // Only a policy that can import takes an address, so that an idle one moves no other's draws.
    let mut addresses = key.at(step).draws();
    for Policy { schedule, audience, rule } in super::in_force(policies) {
        let spec = &rule.spec;
        let due = spec.steps.as_ref().map_or(schedule.begins(step), |steps| steps.contains(&step));
        let fixed = if due { spec.count } else { 0 };
        let pool = rule.members.as_ref().map_or(population.people.len(), |m| m.len()) as u32;
        if pool == 0 || (fixed == 0 && spec.rate == 0.0) {
            continue;
        }
        let mut draws = addresses.next_key().draws();
        let mut counts = draws.next_key().draws();
        let drawn = Poisson::new(spec.rate).map_or(0.0, |rate| rate.sample(&mut counts));

        let member = |index: u32| rule.members.as_ref().map_or(index, |m| m[index as usize]);
        let mut remaining: Option<Vec<u32>> = None;
        for _ in 0..fixed.saturating_add(drawn as u32) {
            let is_eligible = |&id: &u32| {
                let person = population.people[id as usize];
                population.disease().state(person.state).susceptibility > 0.0
                    && audience.covers(population.place(id))
            };
            let tries = if remaining.is_none() { TRIES } else { 0 };
            let found = (0..tries).map(|_| member(draws.next_key().below(pool))).find(is_eligible);
            let found = found.or_else(|| {
                let all = || (0..pool).map(member).filter(is_eligible).collect();
                let left = remaining.get_or_insert_with(all);
                let index = draws.next_key().below(left.len() as u32) as usize;
                (!left.is_empty()).then(|| left.swap_remove(index))
            });
            let Some(person) = found else { break };
            let mut part = population.part(person);
            if spec.undocumented {
                part.set_flag(person, Flags::EXEMPT, true);
                part.set_flag(person, Flags::QUARANTINED, false);
            }
            part.introduce(person, spec.infectious);
        }
    }
}
