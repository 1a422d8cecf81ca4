//! Test results, isolation and quarantine in one shard.

use super::tracing::Notice;
use crate::memory::{prefetch, stream};
use crate::population::calendar::Calendar;
use crate::population::ledger::Tally;
use crate::population::{Flags, Part};
use crate::sieve;

/// A positive test, for one of a person's infections.
#[derive(Clone, Copy, Debug)]
struct Positive {
    person: u32,
    infection: u16,
}

/// A quarantine, which lasts up to but not including the step `until`: fewer than 2^16 steps.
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
    /// By person of the shard, the low half of the step at which their quarantine ends.
    until: Vec<u16>,
    /// Those diagnosed since tracing last had its turn.
    pub cases: Vec<u32>,
    /// Space for a step's notices.
    pub notices: Vec<Notice>,
    /// Travellers who have just arrived, and are yet to be quarantined.
    pub arrivals: Vec<Quarantine>,
}

impl Clinic {
    /// Whether a test of this person could find something new.
    #[inline]
    pub fn is_open_to(flags: Flags) -> bool {
        !flags.any(Flags::DIAGNOSED | Flags::AWAITING | Flags::EXEMPT)
    }

    pub fn test_positive(&mut self, part: &mut Part, person: u32, delay: u32) {
        let positive = Positive { person, infection: part.body(person).infections };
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
        let is_ill = part.biology.disease.is_ill(part.person(id).state);
        if part.body(id).infections == infection && is_ill {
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
        let (disease, first) = (&*part.biology.disease, part.shard.first);
        let mut due = self.entries.take(part.step);
        stream(&self.until, 2 * due.len());
        sieve::retain(&mut due, |quarantine| {
            let state = part.person(quarantine.person).state;
            disease.is_ill(state) | (disease.state(state).susceptibility > 0.0)
        });
        self.quarantine(part, &mut due);
        self.entries.recycle(due);

        let mut due = self.releases.take(part.step);
        sieve::retain(&mut due, |&mut person| part.person(person).flags.any(Flags::QUARANTINED));
        sieve::retain(&mut due, |&mut person| {
            self.until[(person - first) as usize] == part.step as u16
        });
        due.iter().for_each(|&person| part.set_flag(person, Flags::QUARANTINED, false));
        self.releases.recycle(due);
    }

    pub fn hold_arrivals(&mut self, part: &mut Part) {
        let mut arrivals = std::mem::take(&mut self.arrivals);
        self.quarantine(part, &mut arrivals);
        arrivals.clear();
        self.arrivals = arrivals;
    }

    /// Starts these quarantines now, or lengthens those that have begun.
    fn quarantine(&mut self, part: &mut Part, list: &mut Vec<Quarantine>) {
        sieve::retain(list, |&mut Quarantine { person, until }| {
            (until > part.step) & !part.person(person).flags.any(Flags::DIAGNOSED | Flags::EXEMPT)
        });
        if list.is_empty() {
            return;
        }
        self.until.resize(part.people.len(), 0);
        let now = part.step as u16;
        for &Quarantine { person, until } in &*list {
            prefetch(&self.until, (person - part.shard.first) as usize);
            self.releases.add(until, person);
        }
        sieve::retain(list, |&mut Quarantine { person, until }| {
            let end = &mut self.until[(person - part.shard.first) as usize];
            let flags = &mut part.person_mut(person).flags;
            let held = flags.any(Flags::QUARANTINED);
            let left = end.wrapping_sub(now) * u16::from(held);
            *end = now.wrapping_add(left.max((until as u16).wrapping_sub(now)));
            *flags = *flags | Flags::QUARANTINED;
            !held
        });
        list.iter().for_each(|quarantine| part.count(quarantine.person, Tally::QUARANTINED));
    }
}
