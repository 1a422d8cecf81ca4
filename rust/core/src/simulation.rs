//! One run, a step at a time.

use std::iter::{repeat, repeat_with};

use crate::disease::MAX_STEPS;
use crate::error::{Error, Result};
use crate::movers::travel::{Crossing, Travel};
use crate::network::Network;
use crate::policies::{self, Policies, PolicySpec};
use crate::population::Population;
use crate::population::audience::Census;
use crate::population::ledger::{Infection, Log, Tally};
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
    travel: Option<Travel>,
    policies: Policies,
    columns: Vec<Column>,
    series: Series,
    credit: Key,
    exposures: Mail<Exposure>,
    scratch: Vec<(Scratch, Vec<Exposure>)>,
}

/// What a simulation starts from.
pub struct World {
    pub population: Population,
    pub regions: Vec<Network>,
    pub network: Network,
    pub travel: Option<Travel>,
    /// Distinct, and in order of id.
    pub seeds: Vec<u32>,
}

impl Simulation {
    /// Infects the seeds and records row 0.
    pub fn new(world: World, policies: &[PolicySpec], seed: u64) -> Result<Self> {
        let World { mut population, regions, network, travel, seeds } = world;
        let mut columns = Column::basic(population.disease());
        columns.extend(policies::columns(policies));
        columns.extend(travel.is_some().then(|| Column::of("abroad", Tally::ABROAD)));
        let states = &population.disease().states;
        if let Some(state) =
            states.iter().find(|state| columns[states.len()..].iter().any(|c| c.name == state.name))
        {
            return Err(Error::invalid(
                "disease.states",
                &state.name,
                "a name that no policy's column has",
            ));
        }
        let census = &mut Census::new(&network, &regions);
        let mut policies = Policies::new(policies, census, &columns, &mut population, seed)?;

        seeds.into_iter().for_each(|person| population.part(person).introduce(person, false));
        population.parts().for_each(|mut part| part.progress());
        let mut series = Series::new(population.disease());
        series.record(&population);
        let mut contacts = Contacts::new(network, seed);
        policies.schedule(0, &series, &mut contacts);
        Ok(Self {
            regions,
            contacts,
            travel,
            policies,
            columns,
            series,
            credit: Key::new(seed, Purpose::Credit),
            exposures: population.mail(),
            scratch: vec![Default::default(); population.shards.len()],
            population,
        })
    }

    /// Computes the next row from the last.
    pub fn step(&mut self) -> Result<()> {
        let Self { population, policies, contacts, exposures, scratch, credit, .. } = self;
        if population.step == MAX_STEPS {
            return Err(Error::invalid("steps", MAX_STEPS + 1, format!("at most {MAX_STEPS}")));
        }
        population.step += 1;
        let busy = population.is_busy();

        policies.schedule(population.step, &self.series, contacts);
        policies.act(population, contacts, busy);

        // One task does all that a shard can do alone, while its people are in the cache.
        let parties = self
            .travel
            .iter_mut()
            .flat_map(|Travel { habits, parties }| parties.iter_mut().zip(repeat(&*habits)));
        let parties = parties.map(Some).chain(repeat_with(|| None));
        let senders = scratch.iter_mut().zip(&mut exposures.outboxes);
        let shards = population.parts().zip(policies.wardens()).zip(parties).zip(senders);
        for_each(busy, shards, |(((mut part, mut warden), party), ((scratch, _), outbox))| {
            part.warm_if_crowded();
            warden.quarantine(&mut part);
            if let Some((party, habits)) = party {
                warden.guard(&mut part, party, habits);
            }
            outbox.clear();
            contacts.transmit(&mut part, scratch, outbox);
        });
        // Imports act on nobody in this step, so they can wait until after the draws.
        policies.import(population);
        for_each(busy, population.parts().zip(scratch), |(mut part, (_, successes))| {
            part.warm_if_crowded();
            routes::receive(&mut part, exposures, &contacts.settings, *credit, successes);
            part.progress();
        });
        self.series.record(&self.population);
        Ok(())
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

    pub fn crossings(&self) -> impl Iterator<Item = (u32, &Crossing)> {
        self.travel.iter().flat_map(Travel::crossings)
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

    /// A layer's edges, by edge number.
    pub fn edges(&self, layer: &str) -> Result<impl Iterator<Item = Edge>> {
        let index = self.network().layer_index(layer)?;
        let first = self.contacts.settings.partition_point(|s| usize::from(s.layer) < index) as u32;
        Ok((first..).zip(&self.network().layers[index].blocks).flat_map(move |(setting, block)| {
            block.edges().map(move |(ends, beta)| {
                let here = |&end: &u32| self.population.people[end as usize].place == block.place;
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
