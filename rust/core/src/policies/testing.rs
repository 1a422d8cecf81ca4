//! Daily testing.
//!
//! A test finds only the infectious and a negative one has no effect, so only the infectious are
//! drawn for: testing a share of everyone costs no pass over everyone.

use serde::Deserialize;

use super::clinic::Clinic;
use super::{Policy, in_force};
use crate::population::{Carrier, Part};
use crate::random::Trials;
use crate::sieve;

/// Sets the draws of tests apart from those of transmission, below a carrier's key.
const TESTS: u64 = 1 << 32;

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Test {
    pub symptomatic: f64,
    pub other: f64,
    pub sensitivity: f64,
    pub delay: u32,
}

impl Test {
    /// The chance that an infectious person is tested and found.
    pub fn chance(&self, symptomatic: bool) -> f64 {
        self.sensitivity * if symptomatic { self.symptomatic } else { self.other }
    }
}

pub fn test(policies: &[Policy<Test>], part: &mut Part, clinic: &mut Clinic) {
    let highest = |test: &Test| test.chance(true).max(test.chance(false));
    let bound: f64 = in_force(policies).map(|policy| highest(&policy.rule)).sum();
    if bound == 0.0 {
        return;
    }
    let step = part.step;
    let key = |carrier: &Carrier| carrier.key.at(TESTS + u64::from(step - carrier.infected_at));
    let mut drawn = std::mem::take(&mut clinic.drawn);
    let is_drawn = |carrier: &Carrier| key(carrier).uniform() < bound;
    sieve::sift(&part.shard.carriers, is_drawn, |_, one| {
        drawn.push((one.person, key(one), one.degrees))
    });
    sieve::retain(&mut drawn, |&mut (id, ..)| Clinic::is_open_to(part.person(id).flags));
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
    clinic.drawn = drawn;
}
