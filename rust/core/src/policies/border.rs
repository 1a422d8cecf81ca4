//! Closure and screening of the crossings between places.

use serde::Deserialize;

use super::Policy;
use super::clinic::{Clinic, Quarantine};
use super::testing::Test;
use crate::movers::travel::Crossing;
use crate::network::degrees::Degrees;
use crate::population::Part;
use crate::random::{Key, Trials};

#[derive(Clone, Debug, Deserialize)]
pub struct Closure {
    pub borders: Borders,
    /// The share of undocumented departures that go on.
    pub undocumented: f64,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Screening {
    pub borders: Borders,
    pub test: Test,
    /// Steps of quarantine on arrival.
    pub quarantine: u32,
}

/// The places into and out of which a measure applies; by default, all.
#[derive(Clone, Debug, Deserialize)]
pub struct Borders(Option<Vec<u16>>);

impl Borders {
    fn lie_across(&self, crossing: &Crossing) -> bool {
        let ends = [crossing.origin, crossing.destination];
        self.0.as_ref().is_none_or(|places| ends.iter().any(|end| places.contains(end)))
    }
}

/// What the chance of a departure is multiplied by.
pub fn openness(policies: &[Policy<Closure>], crossing: &Crossing) -> f64 {
    let applies = |policy: &&Policy<Closure>| {
        policy.reaches(crossing.person, crossing.origin) && policy.rule.borders.lie_across(crossing)
    };
    let share = |rule: &Closure| if crossing.documented { 0.0 } else { rule.undocumented };
    policies.iter().filter(applies).map(|policy| share(&policy.rule)).product()
}

pub fn screen(
    policies: &[Policy<Screening>],
    crossing: &Crossing,
    part: &mut Part,
    clinic: &mut Clinic,
    key: Key,
) {
    let id = crossing.person;
    let applying = policies.iter().filter(|policy| {
        crossing.documented
            && policy.reaches(id, crossing.origin)
            && policy.rule.borders.lie_across(crossing)
    });
    let person = part.person(id);
    let state = part.biology.disease.state(person.state);
    if state.is_infectious() && Clinic::is_open_to(person.flags) {
        let mut trials = Trials::new(key.at(id).at(part.step));
        let tests = applying.clone().map(|policy| policy.rule.test);
        let positive = tests.filter(|test| trials.next(test.chance(state.symptomatic)));
        if let Some(delay) = positive.map(|test| test.delay).min() {
            clinic.test_positive(part, id, Degrees::UNKNOWN, delay);
        }
    }
    if let Some(steps) = applying.map(|policy| policy.rule.quarantine).max() {
        clinic.arrivals.push(Quarantine { person: id, until: part.step + steps });
    }
}
