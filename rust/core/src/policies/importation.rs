//! Infections from outside the model.

use std::sync::Arc;

use rand_distr::{Distribution, Poisson};
use serde::Deserialize;

use super::measure::{Kind, Measure, Now, Policy, Setup, in_force, update};
use crate::error::Result;
use crate::population::audience::Target;
use crate::population::{Flags, Population};
use crate::random::{Key, Purpose};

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
struct Rule {
    spec: ImportationSpec,
    /// Those whom it can ever reach, in order of id, unless that is everyone.
    members: Option<Arc<Vec<u32>>>,
    target: Key,
}

impl Rule {
    fn new(policy: &Policy<ImportationSpec>, population: &Population) -> Self {
        let Policy { target, audience, rule: spec, .. } = policy;
        let is_member = |&id: &u32| audience.has(id) && audience.may_cover(id, &population.places);
        let list = || Arc::new((0..population.people.len() as u32).filter(is_member).collect());
        let members = (*target != Target::default()).then(list);
        Self { spec: spec.clone(), members, target: target.key() }
    }
}

#[derive(Clone, Debug)]
pub struct Importation {
    policies: Vec<Policy<Rule>>,
    key: Key,
}

impl Kind for Importation {
    type Spec = ImportationSpec;

    fn new(policies: Vec<Policy<ImportationSpec>>, setup: &mut Setup) -> Result<Self> {
        let policies = Policy::prepare(policies, |one| Ok(Rule::new(one, setup.population)))?;
        Ok(Self { policies, key: Key::new(setup.seed, Purpose::Importation) })
    }
}

impl Measure for Importation {
    fn schedule(&mut self, now: &mut Now) {
        update(&mut self.policies, now);
    }

    /// Imports act on nobody in this step, so they can wait until after the draws.
    fn after_exposure(&mut self, population: &mut Population) {
        import(&self.policies, population, self.key);
    }
}

/// Draws are addressed by the target. Policies that share one go through the same candidates, and
/// each takes the first who are still susceptible.
fn import(policies: &[Policy<Rule>], population: &mut Population, key: Key) {
    let (step, mut rated) = (population.step, Vec::new());
    for Policy { schedule, audience, rule, .. } in in_force(policies) {
        let (spec, key) = (&rule.spec, key.at(step).at(rule.target.bits()));
        let due = spec.steps.as_ref().map_or(schedule.begins(step), |steps| steps.contains(&step));
        let fixed = if due { spec.count } else { 0 };
        let drawn = Poisson::new(spec.rate).map_or(0.0, |rate| {
            rated.push(rule.target);
            let alike = rated.iter().filter(|&&target| target == rule.target).count();
            rate.sample(&mut key.at(alike as u64).draws())
        });
        if population.susceptible() == 0 {
            return;
        }
        let known = population.known;
        let pool =
            rule.members.as_ref().map_or(known, |m| m.partition_point(|&id| id < known) as u32);
        let mut draws = key.at(0u32).draws();

        let member = |index: u32| rule.members.as_ref().map_or(index, |m| m[index as usize]);
        let mut remaining: Option<Vec<u32>> = None;
        for _ in 0..fixed.saturating_add(drawn as u32) {
            let is_eligible = |&id: &u32| {
                let person = population.people[id as usize];
                population.disease().is_susceptible(person.state)
                    && audience.covers(population.place(id))
            };
            let tries = if remaining.is_none() && pool > 0 { TRIES } else { 0 };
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
