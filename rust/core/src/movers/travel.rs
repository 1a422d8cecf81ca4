//! Journeys between regions.
//!
//! A crossing changes one flag of the traveller's. An edge is live only while both its ends are
//! at its own place, so no beta is switched on leaving and none has to be restored on return.

use serde::Deserialize;

use crate::disease::Duration;
use crate::population::ledger::Log;
use crate::population::{Flags, Part, Population};
use crate::random::Key;
use crate::sieve;

#[derive(Clone, Copy, Debug)]
pub struct Traveller {
    pub person: u32,
    pub home: u16,
    pub destination: u16,
    pub documented: bool,
    /// While abroad, the step from which they want to be home.
    pub due_home: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub person: u32,
    pub origin: u16,
    pub destination: u16,
    pub documented: bool,
}

/// The places into and out of which a measure applies; by default, all.
#[derive(Clone, Debug, Deserialize)]
pub struct Borders(Option<Vec<u16>>);

impl Borders {
    pub fn lie_across(&self, crossing: &Crossing) -> bool {
        let ends = [crossing.origin, crossing.destination];
        self.0.as_ref().is_none_or(|places| ends.iter().any(|end| places.contains(end)))
    }
}

#[derive(Clone, Debug)]
pub struct Habits {
    pub departure: f64,
    pub stay: Duration,
    pub key: Key,
}

/// The travellers of one shard.
#[derive(Clone, Debug)]
pub struct Party {
    travellers: Vec<Traveller>,
    crossings: Log<Crossing>,
    /// Space for those who want to cross in a step.
    due: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Travel {
    pub habits: Habits,
    pub parties: Vec<Party>,
}

impl Travel {
    /// `travellers` are in order of id.
    pub fn new(
        mut travellers: Vec<Traveller>,
        habits: Habits,
        exempt_undocumented: bool,
        population: &mut Population,
    ) -> Self {
        let undocumented = population.tallies.named("undocumented");
        for &Traveller { person, .. } in travellers.iter().filter(|one| !one.documented) {
            let mut part = population.part(person);
            part.set_flag(person, Flags::EXEMPT, exempt_undocumented);
            part.count(person, undocumented);
        }
        let mut party = |first: u32| Party {
            travellers: travellers.split_off(travellers.partition_point(|t| t.person < first)),
            crossings: Log::default(),
            due: Vec::new(),
        };
        let mut parties: Vec<_> = population.shards.iter().rev().map(|s| party(s.first)).collect();
        parties.reverse();
        Self { habits, parties }
    }

    /// Every crossing with its step, in order of step and person.
    pub fn crossings(&self) -> impl Iterator<Item = (u32, &Crossing)> {
        Log::merged(self.parties.iter().map(|party| &party.crossings))
    }
}

impl Party {
    /// Makes this step's crossings. `openness` multiplies the chance of a departure.
    pub fn cross(
        &mut self,
        part: &mut Part,
        habits: &Habits,
        openness: impl Fn(&Crossing) -> f64,
        mut arrive: impl FnMut(&mut Part, &Crossing),
    ) {
        let (step, key) = (part.step, habits.key.at(part.step));
        let wish = |id: u32| f64::from(key.at(id).halves().0) / (1u64 << 32) as f64;
        let is_due = |one: &Traveller| {
            let (leaves, returns) = (wish(one.person) < habits.departure, one.due_home <= step);
            std::hint::select_unpredictable(one.due_home == 0, leaves, returns)
        };
        sieve::sift(&self.travellers, is_due, |index, _| self.due.push(index));
        for index in self.due.drain(..) {
            let traveller = &mut self.travellers[index];
            let Traveller { person: id, home, destination, documented, due_home } = *traveller;
            let (leaving, length) = (due_home == 0, key.at(id).halves().1);
            let [origin, destination] =
                if leaving { [home, destination] } else { [destination, home] };
            let crossing = Crossing { person: id, origin, destination, documented };
            if leaving && wish(id) >= habits.departure * openness(&crossing) {
                continue;
            }
            let person = part.person(id);
            let state = part.biology.disease.state(person.state);
            if state.dead || state.severe || person.flags.any(Flags::ISOLATED | Flags::QUARANTINED)
            {
                continue;
            }
            traveller.due_home = if leaving { step + habits.stay.sample(length).max(1) } else { 0 };
            part.set_flag(id, Flags::ABROAD, leaving);
            if part.shard.ledger.history {
                self.crossings.push(crossing);
            }
            arrive(part, &crossing);
        }
        self.crossings.close(step);
    }
}
