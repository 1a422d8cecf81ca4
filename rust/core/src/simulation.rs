//! One run, a step at a time.

use std::iter::repeat_with;
use std::sync::Arc;

use crate::disease::MAX_STEPS;
use crate::error::{Error, Result};
use crate::habitat::{Frame, Habitat, Step, Values, World};
use crate::network::Network;
use crate::policies::{Policies, Programme, Setup};
use crate::population::Population;
use crate::population::audience::Census;
use crate::population::ledger::{Infection, Log};
use crate::population::mail::Mail;
use crate::random::{Key, Purpose};
use crate::routes::contacts::{Contacts, Scratch};
use crate::routes::{self, Exposure};
use crate::series::{Column, Series};
use crate::threads::for_each;

/// An edge as it stands now.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub ends: [u32; 2],
    pub beta: f64,
    pub effective_beta: f64,
}

/// A clone goes on independently, with the same draws.
#[derive(Clone, Debug)]
pub struct Simulation {
    population: Population,
    /// The network of each region, with its people's attributes.
    regions: Vec<Network>,
    contacts: Contacts,
    habitat: Box<dyn Habitat>,
    policies: Policies,
    aimed_at_nobody: Vec<usize>,
    columns: Vec<Column>,
    series: Series,
    /// Numbers of the series that are not counts.
    gauges: Vec<(&'static str, Vec<f64>)>,
    record_every: Option<u32>,
    recorded: Vec<(u32, Arc<Frame>)>,
    credit: Key,
    exposures: Mail<Exposure>,
    /// Space for each shard, to send exposures and to receive them.
    sending: Vec<Scratch>,
    receiving: Vec<Vec<Exposure>>,
}

impl Simulation {
    /// Infects the seeds and records row 0.
    pub fn new(
        world: World,
        programme: &Programme,
        record_every: Option<u32>,
        seed: u64,
    ) -> Result<Self> {
        let World { mut population, regions, network, habitat, seeds } = world;
        let columns = Column::all(&mut population, programme.columns().chain(habitat.columns()))?;
        let census = Census::new(&network, &regions);
        let mut setup = Setup { census, population: &mut population, seed, delays: Vec::new() };
        let aimed_at_nobody = programme.aimed_at_nobody(&mut setup)?;
        let policies = Policies::new(programme, &columns, setup)?;

        seeds.into_iter().for_each(|person| population.part(person).introduce(person, false));
        population.parts().for_each(|mut part| part.progress());
        let gauges = habitat.gauges(&population).into_iter().map(|(name, _)| (name, Vec::new()));
        let mut simulation = Self {
            regions,
            contacts: Contacts::new(network, seed),
            gauges: gauges.collect(),
            habitat,
            policies,
            aimed_at_nobody,
            columns,
            series: Series::new(&population),
            record_every,
            recorded: Vec::new(),
            credit: Key::new(seed, Purpose::Credit),
            exposures: population.mail(),
            sending: vec![Scratch::default(); population.shards.len()],
            receiving: vec![Vec::new(); population.shards.len()],
            population,
        };
        simulation.record();
        simulation.policies.schedule(0, &simulation.series, &mut simulation.contacts);
        Ok(simulation)
    }

    /// Computes the next row from the last: policies, movement, transmission, transitions.
    pub fn step(&mut self) -> Result<()> {
        let Self { population, contacts, habitat, policies, series, exposures, sending, .. } = self;
        let number = population.step + 1;
        if number > MAX_STEPS {
            return Err(Error::invalid("steps", number, format!("at most {MAX_STEPS}")));
        }
        habitat.check(number)?;
        population.step = number;
        let busy = population.is_busy(habitat.moves_everyone());
        policies.schedule(number, series, contacts);
        policies.act(population, contacts, busy);
        let mut step = Step::new(population, contacts, policies, exposures, sending, busy);
        habitat.move_and_expose(&mut step)?;
        step.keep_quarantines();
        policies.after_exposure(population, contacts);
        self.infect_and_progress(busy);
        self.record();
        Ok(())
    }

    fn infect_and_progress(&mut self, busy: bool) {
        let Self { population, contacts, exposures, receiving, credit, habitat, .. } = self;
        let mut tasks = habitat.after_infection(population).into_iter();
        let shards = population.parts().zip(receiving).zip(repeat_with(|| tasks.next()));
        for_each(busy, shards, |((mut part, successes), task)| {
            part.warm_bodies();
            routes::receive(&mut part, exposures, &contacts.settings, *credit, successes);
            if let Some(task) = task {
                task(&mut part);
            }
            part.progress();
        });
    }

    fn record(&mut self) {
        let Self { population, habitat, .. } = self;
        let step = population.step;
        self.series.record(population);
        habitat.record(population);
        for ((_, values), (_, value)) in self.gauges.iter_mut().zip(habitat.gauges(population)) {
            values.push(value);
        }
        if self.record_every.is_some_and(|every| step % every == 0) {
            self.recorded.push((step, Arc::new(self.whereabouts())));
        }
    }

    /// A JSON list of the policies whose target holds nobody, by their places in the plan.
    pub fn notice(&self) -> Option<String> {
        (!self.aimed_at_nobody.is_empty()).then(|| format!("{:?}", self.aimed_at_nobody))
    }

    pub fn population(&self) -> &Population {
        &self.population
    }

    pub fn network(&self) -> &Network {
        &self.contacts.network
    }

    pub fn regions(&self) -> &[Network] {
        &self.regions
    }

    pub fn stop_recording(&mut self) {
        self.record_every = None;
    }

    /// The place and the state of each person who has been here so far.
    pub fn whereabouts(&self) -> Frame {
        let mut frame = self.habitat.whereabouts(&self.population);
        let people = &self.population.people[..self.population.known as usize];
        frame.push(("state", Values::Whole(people.iter().map(|one| one.state.into()).collect())));
        frame
    }

    /// One of the habitat's own records.
    pub fn table(&self, name: &str) -> Frame {
        self.habitat.table(name)
    }

    pub fn gauges(&self) -> &[(&'static str, Vec<f64>)] {
        &self.gauges
    }

    pub fn recorded(&self) -> &[(u32, Arc<Frame>)] {
        &self.recorded
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn series(&self) -> &Series {
        &self.series
    }

    /// Every infection with its step, in order of step and target.
    pub fn infections(&self) -> impl Iterator<Item = (u32, &Infection)> {
        Log::merged(self.population.shards.iter().map(|shard| &shard.ledger.infections))
    }

    /// For each person who has been here so far, whether the tally of this name has counted them.
    pub fn ever(&self, name: &str) -> Vec<bool> {
        let Population { shards, tallies, known, .. } = &self.population;
        let (tally, mut counted) = (tallies.find(name), vec![false; *known as usize]);
        let changes = shards.iter().flat_map(|shard| shard.ledger.changes.steps());
        for change in changes.flat_map(|(_, own)| own).filter(|one| Some(one.to) == tally) {
            counted[change.person as usize] = true;
        }
        counted
    }

    /// A layer's edges, by edge number.
    pub fn edges(&self, layer: &str) -> Result<impl Iterator<Item = Edge>> {
        let index = self.network().layer_index(layer)?;
        let first = self.contacts.settings.partition_point(|s| usize::from(s.layer) < index) as u32;
        Ok((first..).zip(&self.network().layers[index].blocks).flat_map(move |(setting, block)| {
            block.edges().map(move |(ends, beta)| {
                let here = |&end: &u32| self.population.place(end) == block.place;
                let live = f64::from(ends.iter().all(here));
                let effective_beta = live * self.contacts.effective_beta(setting, ends, beta);
                Edge { ends, beta, effective_beta }
            })
        }))
    }

    pub fn set_edge_betas(
        &mut self,
        layer: &str,
        changes: impl Iterator<Item = (i64, f64)> + Clone,
    ) -> Result<()> {
        let layer = self.network().layer_index(layer)?;
        self.contacts.network.layers[layer].set_betas(changes)
    }
}
