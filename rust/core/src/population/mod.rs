//! Everyone's current state, cut into shards of consecutive people.
//!
//! A shard owns its list of the infectious, its calendar and its ledger, and only its own thread
//! writes to its people. What one person does to another travels as [`mail`]. No draw depends on
//! the shards, so neither their size nor the number of threads changes a result.

pub mod calendar;
pub mod ledger;
pub mod mail;
mod shard;

use std::sync::Arc;

pub use shard::{Carrier, Part, Shard};

use crate::disease::Disease;
use crate::error::{Error, Result};
use crate::memory::large;
use crate::random::{Key, Purpose};
use mail::Mail;

/// Below this many carriers and transitions, waking a second thread costs more than it saves.
const PARALLEL_WORK: usize = 2_000;

/// All that an exposure needs to know of its target, in one read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Person {
    pub state: u8,
    /// The disease's age band.
    pub band: u8,
    /// Infections so far, wrapping.
    pub infections: u16,
    /// Where they are now.
    pub place: u16,
}

/// The disease, and the roots of the addresses of its draws in one run.
#[derive(Clone, Debug)]
pub struct Biology {
    pub disease: Arc<Disease>,
    course: Key,
    transmission: Key,
    infectiousness: Key,
}

/// Choices that change the cost of a run and never its outcome.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Keep who changed when, and who infected whom.
    pub history: bool,
    /// Spread large steps over the current thread pool.
    pub parallel: bool,
    /// Shards of 2^shift people, in place of the size that suits the caches.
    pub shift: Option<u32>,
}

impl Default for Options {
    fn default() -> Self {
        Self { history: true, parallel: true, shift: None }
    }
}

#[derive(Clone, Debug)]
pub struct Population {
    pub people: Vec<Person>,
    pub shards: Vec<Shard>,
    pub biology: Biology,
    pub step: u32,
    shift: u32,
    parallel: bool,
}

impl Population {
    pub fn new(
        size: usize,
        ages: Option<&[f64]>,
        disease: Arc<Disease>,
        seed: u64,
        options: Options,
    ) -> Result<Self> {
        let mut people = large(Person::default(), size);
        if disease.depends_on_age() {
            let known = ages.unwrap_or_default().iter().filter(|age| !age.is_nan()).count();
            if known < size {
                return Err(Error::NoAges { missing: size - known, people: size });
            }
            for (person, &age) in people.iter_mut().zip(ages.unwrap_or_default()) {
                person.band = disease.band(age);
            }
        }
        // Mail grows with the square of the number of shards, which bounds that number.
        let shift = options.shift.unwrap_or((size / 64).next_power_of_two().ilog2().max(15));
        let shards = (0..size)
            .step_by(1 << shift)
            .map(|first| Shard::new(first as u32, (size - first).min(1 << shift), options.history))
            .collect();
        let biology = Biology {
            disease,
            course: Key::new(seed, Purpose::Course),
            transmission: Key::new(seed, Purpose::Transmission),
            infectiousness: Key::new(seed, Purpose::Infectiousness),
        };
        Ok(Self { people, shards, biology, step: 0, shift, parallel: options.parallel })
    }

    pub fn disease(&self) -> &Disease {
        &self.biology.disease
    }

    pub fn mail<T: Clone>(&self) -> Mail<T> {
        Mail::new(self.shards.len(), self.shift)
    }

    /// Whether the current step has enough work to share between threads.
    pub fn is_busy(&self) -> bool {
        self.parallel
            && self.shards.len() > 1
            && rayon::current_num_threads() > 1
            && self.shards.iter().map(|shard| shard.work(self.step)).sum::<usize>() > PARALLEL_WORK
    }

    pub fn parts(&mut self) -> impl Iterator<Item = Part<'_>> + Send {
        let (step, biology) = (self.step, &self.biology);
        let pairs = self.shards.iter_mut().zip(self.people.chunks_mut(1 << self.shift));
        pairs.enumerate().map(move |(index, (shard, people))| Part {
            index,
            step,
            shard,
            people,
            biology,
        })
    }

    /// The part that holds `person`.
    pub fn part(&mut self, person: u32) -> Part<'_> {
        let index = (person >> self.shift) as usize;
        let end = self.people.len().min((index + 1) << self.shift);
        let (shard, people) = (&mut self.shards[index], &mut self.people[index << self.shift..end]);
        Part { index, step: self.step, shard, people, biology: &self.biology }
    }
}
