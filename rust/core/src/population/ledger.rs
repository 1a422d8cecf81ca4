//! Running counts of people, and the history from which they can be counted again by any attribute.

use super::Tally;
use crate::memory::push;

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub person: u32,
    pub from: Tally,
    pub to: Tally,
}

/// The source of a seed or an import.
pub const NOBODY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Infection {
    pub target: u32,
    pub source: u32,
    pub layer: u16,
    pub place: u16,
}

/// Entries in order of step.
#[derive(Clone, Debug)]
pub struct Log<T> {
    entries: Vec<T>,
    /// Each step that has entries, and where they end.
    ends: Vec<(u32, usize)>,
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), ends: Vec::new() }
    }
}

impl<T> Log<T> {
    #[inline]
    pub fn push(&mut self, entry: T) {
        push(&mut self.entries, entry);
    }

    /// The entries that are not yet filed under a step.
    fn open(&mut self) -> &mut [T] {
        &mut self.entries[self.ends.last().map_or(0, |&(_, end)| end)..]
    }

    pub fn close(&mut self, step: u32) {
        if !self.open().is_empty() {
            self.ends.push((step, self.entries.len()));
            // A long log grows by a quarter, as doubling could overshoot a cap on memory.
            let held = self.entries.len();
            if held > 1 << 20 && self.entries.capacity() < held + held / 16 {
                self.entries.reserve_exact(held / 4);
            }
        }
    }

    /// The entries of `step`, if it is the last one that was closed.
    pub fn of(&self, step: u32) -> &[T] {
        match self.ends[..] {
            [.., (_, start), (last, end)] if last == step => &self.entries[start..end],
            [(last, end)] if last == step => &self.entries[..end],
            _ => &[],
        }
    }

    pub fn steps(&self) -> impl Iterator<Item = (u32, &[T])> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&(step, end)| (step, &self.entries[std::mem::replace(&mut start, end)..end]))
    }

    /// The entries of several logs by step, and within a step in the order of the logs.
    pub fn merged<'a>(logs: impl Iterator<Item = &'a Self>) -> impl Iterator<Item = (u32, &'a T)>
    where
        T: 'a,
    {
        let mut runs: Vec<_> = logs.flat_map(Self::steps).collect();
        runs.sort_by_key(|&(step, _)| step);
        runs.into_iter().flat_map(|(step, entries)| entries.iter().map(move |entry| (step, entry)))
    }
}

#[derive(Clone, Debug)]
pub struct Ledger {
    pub counts: [i64; 256],
    /// Without history, only the counts are kept.
    pub history: bool,
    pub changes: Log<Change>,
    pub infections: Log<Infection>,
}

impl Ledger {
    pub fn new(people: usize, history: bool) -> Self {
        let mut counts = [0; 256];
        counts[Tally::state(0).index()] = people as i64;
        Self { counts, history, changes: Log::default(), infections: Log::default() }
    }

    #[inline]
    pub fn record(&mut self, person: u32, from: Tally, to: Tally) {
        self.counts[from.index()] -= 1;
        self.counts[to.index()] += 1;
        if self.history {
            self.changes.push(Change { person, from, to });
        }
    }

    /// The same change for many people.
    pub fn record_all(
        &mut self,
        people: impl ExactSizeIterator<Item = u32>,
        from: Tally,
        to: Tally,
    ) {
        self.counts[from.index()] -= people.len() as i64;
        self.counts[to.index()] += people.len() as i64;
        if self.history {
            self.changes.entries.extend(people.map(|person| Change { person, from, to }));
        }
    }

    #[inline]
    pub fn record_infection(&mut self, infection: Infection) {
        self.counts[Tally::INFECTIONS.index()] += 1;
        if self.history {
            self.infections.push(infection);
        }
    }

    pub fn close(&mut self, step: u32) {
        self.changes.close(step);
        // Imports come before the step's other infections.
        self.infections.open().sort_unstable_by_key(|infection| infection.target);
        self.infections.close(step);
    }
}
