//! Everyone's current state, cut into shards of consecutive people.
//!
//! A shard owns its list of the infectious, its calendar and its ledger, and only its own thread
//! writes to its people. What one person does to another travels as [`mail`]. No draw depends on
//! the shards, so neither their size nor the number of threads changes a result.

pub mod audience;
pub mod calendar;
pub mod ledger;
pub mod mail;
mod person;
pub mod roll;
mod shard;
mod tally;

use std::sync::Arc;

pub use person::{Body, Factors, Flags, Person, Places, Protection};
pub use shard::{Carrier, Part, Shard};
pub use tally::{Tallies, Tally};

use crate::disease::Disease;
use crate::error::{Error, Result};
use crate::memory::large_with;
use crate::random::{Key, Purpose};
use mail::Mail;

/// Below this many carriers and transitions, waking a second thread costs more than it saves.
const PARALLEL_WORK: usize = 2_000;

/// The disease, and the roots of the addresses of its draws in one run.
#[derive(Clone, Debug)]
pub struct Biology {
    pub disease: Arc<Disease>,
    pub protections: Vec<Protection>,
    /// The highest susceptibility that anyone can have.
    pub ceiling: f32,
    /// By state: whether it lasts until its person is [`Flags::ADMITTED`]. The exempt do not wait.
    pub awaits_admission: [bool; 256],
    own_infectiousness: Factors,
    own_susceptibility: Factors,
    /// By person: whether they stay away, and so do not wait either. Empty if nobody does.
    pub refuses_admission: Arc<Vec<bool>>,
    course: Key,
    transmission: Key,
    infectiousness: Key,
}

impl Biology {
    #[inline]
    pub fn refuses(&self, person: u32) -> bool {
        self.refuses_admission.get(person as usize) == Some(&true)
    }

    /// The number by which people hold this protection.
    pub fn add_protection(&mut self, protection: Protection) -> Result<u8> {
        let known = self.protections.iter().position(|&other| other == protection);
        let number = known.unwrap_or_else(|| {
            self.protections.push(protection);
            self.protections.len() - 1
        });
        u8::try_from(number).map_err(|_| Error::invalid("kinds of dose", number, "at most 255"))
    }

    /// Makes people differ, before anyone is infected. It keeps the ceiling, but a route with a bound
    /// of its own on sources must allow for their factors.
    pub fn set_factors(&mut self, infectiousness: Factors, susceptibility: Factors) {
        self.ceiling = self.disease.highest_susceptibility() * susceptibility.highest();
        (self.own_infectiousness, self.own_susceptibility) = (infectiousness, susceptibility);
    }

    /// What a person's own condition multiplies their chance of infection by.
    #[inline]
    pub fn susceptibility(&self, id: u32, person: Person, body: Body) -> f32 {
        let protection = self.protections[usize::from(body.protection)];
        self.disease.susceptibility(person.state, body.band)
            * protection.susceptibility_factor
            * self.own_susceptibility.of(id)
    }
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
    pub bodies: Vec<Body>,
    pub places: Places,
    pub shards: Vec<Shard>,
    pub biology: Biology,
    pub tallies: Tallies,
    pub step: u32,
    /// How many have been in the world so far. Later ids are yet to enter.
    pub known: u32,
    shift: u32,
    parallel: bool,
}

impl Population {
    pub fn new(
        size: usize,
        ages: impl Iterator<Item = f64>,
        disease: Arc<Disease>,
        seed: u64,
        options: Options,
    ) -> Result<Self> {
        let (people, mut bodies) =
            (large_with(size, Person::default), large_with(size, Body::default));
        if disease.depends_on_age() {
            let mut missing = size;
            ages.enumerate().for_each(|(person, age)| {
                bodies[person].band = disease.band(age);
                missing -= usize::from(!age.is_nan());
            });
            if missing > 0 {
                return Err(Error::NoAges { missing, people: size });
            }
        }
        // Several shards for each thread, of a size that suits the caches. Mail grows with the
        // square of their number, which bounds that number.
        let suited = (size / 8 / rayon::current_num_threads()).clamp(1 << 15, 1 << 16);
        let shift = options.shift.unwrap_or(suited.max(size / 64).next_power_of_two().ilog2());
        let shards = (0..size)
            .step_by(1 << shift)
            .map(|first| Shard::new(first as u32, (size - first).min(1 << shift), options.history))
            .collect();
        let tallies = Tallies::new(disease.states.len());
        let biology = Biology {
            ceiling: disease.highest_susceptibility(),
            awaits_admission: [false; 256],
            refuses_admission: Arc::default(),
            disease,
            protections: vec![Protection::NONE],
            own_infectiousness: Factors::default(),
            own_susceptibility: Factors::default(),
            course: Key::new(seed, Purpose::Course),
            transmission: Key::new(seed, Purpose::Transmission),
            infectiousness: Key::new(seed, Purpose::Infectiousness),
        };
        let places = Places::default();
        Ok(Self {
            people,
            bodies,
            places,
            shards,
            biology,
            tallies,
            step: 0,
            known: size as u32,
            shift,
            parallel: options.parallel,
        })
    }

    pub fn disease(&self) -> &Disease {
        &self.biology.disease
    }

    pub fn shard_size(&self) -> usize {
        1 << self.shift
    }

    pub fn count(&self, tally: Tally) -> i64 {
        self.shards.iter().map(|shard| shard.ledger.counts[tally.index()]).sum()
    }

    /// How many can be infected.
    pub fn susceptible(&self) -> i64 {
        self.shards.iter().map(|shard| shard.susceptible(self.disease())).sum()
    }

    pub fn place(&self, person: u32) -> u16 {
        self.places.of(person, self.people[person as usize])
    }

    pub fn is_alive(&self, person: u32) -> bool {
        !self.disease().state(self.people[person as usize].state).dead
    }

    pub fn mail<T: Clone>(&self) -> Mail<T> {
        Mail::new(self.shards.len(), self.shift)
    }

    /// Whether the current step has enough work to share between threads.
    pub fn is_busy(&self, all_move: bool) -> bool {
        let work = || self.shards.iter().map(|shard| shard.work(self.step)).sum::<usize>();
        self.parallel
            && self.shards.len() > 1
            && rayon::current_num_threads() > 1
            && (all_move || work() > PARALLEL_WORK)
    }

    pub fn parts(&mut self) -> impl Iterator<Item = Part<'_>> + Send {
        let (step, biology, places, size) =
            (self.step, &self.biology, &self.places, 1 << self.shift);
        let columns = self.people.chunks_mut(size).zip(self.bodies.chunks_mut(size));
        let shards = self.shards.iter_mut().zip(columns).enumerate();
        shards.map(move |(index, (shard, (people, bodies)))| Part {
            index,
            step,
            shard,
            people,
            bodies,
            biology,
            places,
        })
    }

    /// The part that holds `person`.
    pub fn part(&mut self, person: u32) -> Part<'_> {
        let index = (person >> self.shift) as usize;
        let own = index << self.shift..self.people.len().min((index + 1) << self.shift);
        let Self { step, shards, people, bodies, biology, places, .. } = self;
        let (people, bodies) = (&mut people[own.clone()], &mut bodies[own]);
        Part { index, step: *step, shard: &mut shards[index], people, bodies, biology, places }
    }
}
