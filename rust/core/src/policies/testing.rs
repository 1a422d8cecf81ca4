//! Daily testing.
//!
//! A test finds only the infectious and a negative one has no effect, so only the infectious are
//! drawn for: testing a share of everyone costs no pass over everyone.

use super::clinic::{Clinic, Test};
use super::measure::{Kind, Measure, Now, Policy, Setup, Turn, in_force, update};
use crate::error::Result;
use crate::network::degrees::Degrees;
use crate::population::{Carrier, Part};
use crate::random::{Key, Trials};
use crate::sieve;
use crate::threads::for_each;

/// Sets the draws of tests apart from those of transmission, below a carrier's key.
const TESTS: u64 = 1 << 32;

/// The carriers whose draw is low enough for some test to find them.
type Drawn = Vec<(u32, Key, Degrees)>;

#[derive(Clone, Debug)]
pub struct Testing {
    policies: Vec<Policy<Test>>,
    /// Space for each shard.
    drawn: Vec<Drawn>,
}

impl Kind for Testing {
    type Spec = Test;
    const COLUMNS: &[&str] = &["cumulative_diagnoses", "isolated"];

    fn new(policies: Vec<Policy<Test>>, setup: &mut Setup) -> Result<Self> {
        setup.delays.extend(policies.iter().map(|policy| policy.rule.delay));
        Ok(Self { policies, drawn: vec![Vec::new(); setup.population.shards.len()] })
    }
}

impl Measure for Testing {
    fn schedule(&mut self, now: &mut Now) {
        update(&mut self.policies, now);
    }

    fn act(&mut self, turn: &mut Turn) {
        let highest = |test: &Test| test.chance(true).max(test.chance(false));
        let bound: f64 = in_force(&self.policies).map(|policy| highest(&policy.rule)).sum();
        if bound == 0.0 {
            return;
        }
        let shards = turn.population.parts().zip(&mut *turn.clinics).zip(&mut self.drawn);
        for_each(turn.busy, shards, |((mut part, clinic), drawn)| {
            test(&self.policies, bound, &mut part, clinic, drawn);
        });
    }
}

/// `bound` is at least anyone's chance of being found.
fn test(
    policies: &[Policy<Test>],
    bound: f64,
    part: &mut Part,
    clinic: &mut Clinic,
    drawn: &mut Drawn,
) {
    let step = part.step;
    let key = |carrier: &Carrier| carrier.key.at(TESTS + u64::from(step - carrier.infected_at));
    let is_drawn = |carrier: &Carrier| key(carrier).uniform() < bound;
    sieve::sift(&part.shard.carriers, is_drawn, |_, one| {
        drawn.push((one.person, key(one), one.degrees))
    });
    sieve::retain(drawn, |&mut (id, ..)| Clinic::is_open_to(part.person(id).flags));
    part.warm(drawn.iter().map(|&(id, ..)| id));
    for (id, key, degrees) in drawn.drain(..) {
        let person = part.person(id);
        let symptomatic = part.biology.disease.state(person.state).symptomatic;
        let mut trials = Trials::new(key);
        let positive = in_force(policies)
            .filter(|policy| policy.audience.includes(id, part.place(id)))
            .filter(|policy| trials.next(policy.rule.chance(symptomatic)));
        if let Some(delay) = positive.map(|policy| policy.rule.delay).min() {
            clinic.test_positive(part, id, degrees, delay);
        }
    }
}
