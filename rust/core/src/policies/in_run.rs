//! The policies of one run, taken through each step.

use std::iter::repeat_with;

use super::clinic::Clinic;
use super::measure::{Measure, Now, Setup, Turn};
use super::programme::Programme;
use crate::error::Result;
use crate::movers::travel::{Habits, Party};
use crate::population::{Part, Population};
use crate::routes::contacts::Contacts;
use crate::series::{Column, Series};
use crate::threads::for_each;

#[derive(Clone, Debug)]
pub struct Policies {
    measures: Vec<Box<dyn Measure>>,
    /// One for each shard, or none.
    clinics: Vec<Clinic>,
}

impl Policies {
    pub fn new(programme: &Programme, columns: &[Column], mut setup: Setup) -> Result<Self> {
        let measures = programme.measures(columns, &mut setup)?;
        let clinics = setup.delays.first().map_or(Vec::new(), |first| {
            let delays_differ = setup.delays.iter().any(|delay| delay != first);
            vec![Clinic::new(delays_differ); setup.population.shards.len()]
        });
        Ok(Self { measures, clinics })
    }

    pub fn can_confine(&self) -> bool {
        !self.clinics.is_empty()
    }

    /// Starts and stops policies for `step`.
    pub fn schedule(&mut self, step: u32, series: &Series, contacts: &mut Contacts) {
        let now = &mut Now { step, series, contacts };
        self.measures.iter_mut().for_each(|measure| measure.schedule(now));
    }

    /// Gives the results that are due, and then each measure its turn.
    pub fn act(&mut self, population: &mut Population, contacts: &Contacts, busy: bool) {
        if self.can_confine() {
            let shards = population.parts().zip(&mut self.clinics);
            for_each(busy, shards, |(mut part, clinic)| clinic.deliver_results(&mut part));
        }
        let turn = &mut Turn { population, contacts, clinics: &mut self.clinics, busy };
        self.measures.iter_mut().for_each(|measure| measure.act(turn));
        self.clinics.iter_mut().for_each(Clinic::forget_cases);
    }

    /// What is left of the step's policies, for each shard to do on its own.
    pub fn wardens(&mut self) -> impl Iterator<Item = Warden<'_>> + Send {
        let (measures, mut clinics) = (self.measures.as_slice(), self.clinics.iter_mut());
        repeat_with(move || Warden { measures, clinic: clinics.next() })
    }

    pub fn after_exposure(&mut self, population: &mut Population, contacts: &mut Contacts) {
        self.measures.iter_mut().for_each(|measure| measure.after_exposure(population, contacts));
    }
}

/// Keeps quarantines and borders in one shard.
pub struct Warden<'a> {
    measures: &'a [Box<dyn Measure>],
    clinic: Option<&'a mut Clinic>,
}

impl Warden<'_> {
    pub fn quarantine(&mut self, part: &mut Part) {
        if let Some(clinic) = &mut self.clinic {
            self.measures.iter().for_each(|measure| measure.confine(part, clinic));
            clinic.quarantines.enter_and_release(part);
        }
    }

    /// Lets travellers cross, as far as the measures allow.
    pub fn guard(&mut self, part: &mut Part, party: &mut Party, habits: &Habits) {
        let measures = || self.measures.iter();
        let openness =
            |crossing: &_| measures().map(|measure| measure.openness(crossing)).product();
        party.cross(part, habits, openness, |part, crossing| {
            if let Some(clinic) = &mut self.clinic {
                measures().for_each(|measure| measure.receive(crossing, part, clinic));
            }
        });
        self.clinic.iter_mut().for_each(|clinic| clinic.quarantines.hold_arrivals(part));
    }
}
