//! Test results and isolation in one shard.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::quarantine::Quarantines;
use crate::network::degrees::Degrees;
use crate::population::calendar::Calendar;
use crate::population::{Flags, Part, Tally};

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

/// A positive test, for one of a person's infections.
#[derive(Clone, Copy, Debug)]
struct Positive {
    person: u32,
    infection: u16,
    degrees: Degrees,
}

#[derive(Clone, Debug, Default)]
pub struct Clinic {
    results: Calendar<Positive>,
    /// Where tests differ in delay, a later one can overtake. This then has the step of the first
    /// result for each person and infection, in place of [`Flags::AWAITING`].
    soonest: Option<BTreeMap<(u32, u16), u32>>,
    cases: Vec<(u32, Degrees)>,
    pub quarantines: Quarantines,
}

impl Clinic {
    pub fn new(delays_differ: bool) -> Self {
        Self { soonest: delays_differ.then(BTreeMap::new), ..Self::default() }
    }

    /// Whether a test of this person could find something new.
    #[inline]
    pub fn is_open_to(flags: Flags) -> bool {
        !flags.any(Flags::DIAGNOSED | Flags::AWAITING | Flags::EXEMPT)
    }

    /// Their `degrees`, where they are at hand, spare whoever seeks their contacts a read of memory.
    pub fn test_positive(&mut self, part: &mut Part, person: u32, degrees: Degrees, delay: u32) {
        let positive = Positive { person, infection: part.body(person).infections, degrees };
        if let Some(soonest) = &mut self.soonest {
            let due = soonest.entry((person, positive.infection)).or_insert(u32::MAX);
            if *due <= part.step + delay {
                return;
            }
            *due = part.step + delay;
        } else {
            part.set_flag(person, Flags::AWAITING, true);
        }
        match delay {
            0 => self.diagnose(part, positive),
            _ => self.results.at(part.step + delay).push(positive),
        }
    }

    pub fn deliver_results(&mut self, part: &mut Part) {
        let due = self.results.take(part.step);
        part.warm(due.iter().map(|positive| positive.person));
        due.iter().for_each(|&positive| self.diagnose(part, positive));
        self.results.recycle(due);
    }

    /// A result that comes after recovery is still counted and listed, but isolates nobody.
    fn diagnose(&mut self, part: &mut Part, positive: Positive) {
        let Positive { person: id, infection, degrees } = positive;
        if self.soonest.as_mut().is_some_and(|soonest| soonest.remove(&(id, infection)).is_none()) {
            return;
        }
        part.count(id, Tally::DIAGNOSES);
        self.cases.push((id, degrees));
        let is_ill = part.biology.disease.is_ill(part.person(id).state);
        if part.body(id).infections == infection && is_ill {
            part.set_flag(id, Flags::DIAGNOSED, true);
            part.set_flag(id, Flags::ISOLATED, true);
            part.set_flag(id, Flags::QUARANTINED, false);
        }
    }

    /// Those diagnosed since the measures last had their turn.
    pub fn cases(&self) -> &[(u32, Degrees)] {
        &self.cases
    }

    pub(super) fn forget_cases(&mut self) {
        self.cases.clear();
    }
}
