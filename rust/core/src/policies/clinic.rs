//! Test results, isolation and quarantine in one shard.

use crate::memory::prefetch;
use crate::population::calendar::Calendar;
use crate::population::ledger::Tally;
use crate::population::{Flags, Part};

/// A positive test, for one of a person's infections.
#[derive(Clone, Copy, Debug)]
struct Positive {
    person: u32,
    infection: u16,
}

/// A quarantine, which lasts up to but not including the step `until`.
#[derive(Clone, Copy, Debug)]
pub struct Quarantine {
    pub person: u32,
    pub until: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Clinic {
    results: Calendar<Positive>,
    entries: Calendar<Quarantine>,
    releases: Calendar<u32>,
    /// By person of the shard, once anyone has been quarantined.
    until: Vec<u32>,
    /// Those diagnosed since tracing last had its turn.
    pub cases: Vec<u32>,
}

impl Clinic {
    /// Whether a test of this person could find something new.
    #[inline]
    pub fn is_open_to(flags: Flags) -> bool {
        !flags.any(Flags::DIAGNOSED | Flags::AWAITING | Flags::EXEMPT)
    }

    pub fn test_positive(&mut self, part: &mut Part, person: u32, delay: u32) {
        let positive = Positive { person, infection: part.person(person).infections };
        part.set_flag(person, Flags::AWAITING, true);
        match delay {
            0 => self.diagnose(part, positive),
            _ => self.results.add(part.step + delay, positive),
        }
    }

    pub fn deliver_results(&mut self, part: &mut Part) {
        let due = self.results.take(part.step);
        part.warm(due.iter().map(|positive| positive.person));
        due.iter().for_each(|&positive| self.diagnose(part, positive));
        self.results.recycle(due);
    }

    /// A result that comes after recovery is still counted and traced, but isolates nobody.
    fn diagnose(&mut self, part: &mut Part, Positive { person: id, infection }: Positive) {
        part.count(id, Tally::DIAGNOSES);
        self.cases.push(id);
        let person = part.person(id);
        if person.infections == infection && part.biology.disease.is_ill(person.state) {
            part.set_flag(id, Flags::DIAGNOSED, true);
            part.set_flag(id, Flags::ISOLATED, true);
            part.set_flag(id, Flags::QUARANTINED, false);
        }
    }

    /// Books the quarantine of a traced contact, from a step whose entries are still to come.
    #[inline]
    pub fn book(&mut self, from: u32, quarantine: Quarantine) {
        self.entries.add(from, quarantine);
    }

    pub fn enter_and_release(&mut self, part: &mut Part) {
        let disease = &*part.biology.disease;
        let due = self.entries.take(part.step);
        self.warm(part, due.iter().map(|quarantine| quarantine.person));
        for &quarantine in &due {
            let state = part.person(quarantine.person).state;
            if disease.is_ill(state) || disease.state(state).susceptibility > 0.0 {
                self.quarantine(part, quarantine);
            }
        }
        self.entries.recycle(due);

        let due = self.releases.take(part.step);
        self.warm(part, due.iter().copied());
        for &person in &due {
            if self.until[(person - part.shard.first) as usize] == part.step {
                part.set_flag(person, Flags::QUARANTINED, false);
            }
        }
        self.releases.recycle(due);
    }

    fn warm(&self, part: &Part, people: impl Iterator<Item = u32> + Clone) {
        part.warm(people.clone());
        people.for_each(|person| prefetch(&self.until, (person - part.shard.first) as usize));
    }

    /// Starts a quarantine now, or lengthens one.
    #[inline]
    pub fn quarantine(&mut self, part: &mut Part, Quarantine { person, until }: Quarantine) {
        let flags = part.person(person).flags;
        if until <= part.step || flags.any(Flags::DIAGNOSED | Flags::EXEMPT) {
            return;
        }
        self.until.resize(part.people.len(), 0);
        let end = &mut self.until[(person - part.shard.first) as usize];
        if until > *end || !flags.any(Flags::QUARANTINED) {
            *end = until;
            self.releases.add(until, person);
            part.set_flag(person, Flags::QUARANTINED, true);
        }
    }
}
