//! One run, a step at a time.

use std::iter::{repeat, repeat_with};
use std::sync::Arc;

use crate::disease::MAX_STEPS;
use crate::error::{Error, Result};
use crate::habitat::{Frame, Habitat};
use crate::movers::travel::{Crossing, Travel};
use crate::network::Network;
use crate::policies::{self, Policies, PolicySpec};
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
    habitat: Habitat,
    policies: Policies,
    columns: Vec<Column>,
    series: Series,
    /// Numbers of the series that are not counts.
    gauges: Vec<(&'static str, Vec<f64>)>,
    record_every: Option<u32>,
    recorded: Vec<(u32, Arc<Frame>)>,
    credit: Key,
    exposures: Mail<Exposure>,
    scratch: Vec<(Scratch, Vec<Exposure>)>,
}

/// What a simulation starts from.
pub struct World {
    pub population: Population,
    pub regions: Vec<Network>,
    pub network: Network,
    pub habitat: Habitat,
    /// Keep everyone's state and place in each step that is a multiple of this.
    pub record_every: Option<u32>,
    /// Distinct, and in order of id.
    pub seeds: Vec<u32>,
}

impl Simulation {
    /// Infects the seeds and records row 0.
    pub fn new(world: World, policies: &[PolicySpec], seed: u64) -> Result<Self> {
        let World { mut population, regions, network, mut habitat, record_every, seeds } = world;
        let mut columns = Column::basic(population.disease());
        let has_ward = matches!(&habitat, Habitat::Grid(grid) if grid.has_ward());
        columns.extend(policies::columns(policies, has_ward));
        columns.extend(habitat.columns());
        let states = &population.disease().states;
        if let Some(state) =
            states.iter().find(|state| columns[states.len()..].iter().any(|c| c.name == state.name))
        {
            return Err(Error::invalid(
                "disease.states",
                &state.name,
                "a name that no other column has",
            ));
        }
        let census = &mut Census::new(&network, &regions);
        let policies = Policies::new(policies, census, &columns, &mut population, seed)?;

        if let Habitat::Grid(grid) = &mut habitat {
            grid.settle(&mut population);
        }
        seeds.into_iter().for_each(|person| population.part(person).introduce(person, false));
        population.parts().for_each(|mut part| part.progress());
        let (contacts, series) = (Contacts::new(network, seed), Series::new(population.disease()));
        let mut simulation = Self {
            regions,
            contacts,
            gauges: habitat
                .gauges(&population)
                .iter()
                .map(|&(name, _)| (name, Vec::new()))
                .collect(),
            habitat,
            policies,
            columns,
            series,
            record_every,
            recorded: Vec::new(),
            credit: Key::new(seed, Purpose::Credit),
            exposures: population.mail(),
            scratch: vec![Default::default(); population.shards.len()],
            population,
        };
        simulation.record();
        simulation.policies.schedule(0, &simulation.series, &mut simulation.contacts);
        Ok(simulation)
    }

    /// Computes the next row from the last: policies, movement, transmission, transitions.
    pub fn step(&mut self) -> Result<()> {
        let step = self.population.step + 1;
        if step > MAX_STEPS {
            return Err(Error::invalid("steps", step, format!("at most {MAX_STEPS}")));
        }
        if let Habitat::Grid(grid) = &self.habitat {
            grid.check(step)?;
        }
        self.population.step = step;
        let busy = self.population.is_busy(matches!(self.habitat, Habitat::Grid(_)));
        self.policies.schedule(step, &self.series, &mut self.contacts);
        self.policies.act(&mut self.population, &self.contacts, busy);
        self.move_and_expose(busy)?;
        // Imports act on nobody in this step, so they can wait until after the draws.
        self.policies.import(&mut self.population);
        self.infect_and_progress(busy);
        self.record();
        Ok(())
    }

    fn move_and_expose(&mut self, busy: bool) -> Result<()> {
        let Self { population, policies, contacts, exposures, scratch, habitat, .. } = self;
        let beta = population.disease().beta;
        if matches!(habitat, Habitat::Decks(_) | Habitat::Grid(_)) && policies.can_confine() {
            let shards = population.parts().zip(policies.wardens());
            for_each(busy, shards, |(mut part, mut warden)| warden.quarantine(&mut part));
        }
        let travel = match habitat {
            Habitat::Still => None,
            Habitat::Regions(travel) => Some(travel),
            Habitat::Decks(decks) => {
                decks.prepare(population, contacts)?;
                let (beta, near) = (beta * decks.beta_factor(), &decks.proximity);
                let shards = population.parts().zip(scratch).zip(&mut exposures.outboxes);
                for_each(busy, shards, |((mut part, (scratch, _)), outbox)| {
                    outbox.clear();
                    let reaches = |layer, one, other| near.reaches(layer, one, other);
                    contacts.transmit(&mut part, beta, reaches, scratch, outbox);
                    near.transmit(&part, contacts, beta, outbox);
                });
                return Ok(());
            }
            Habitat::Grid(grid) => {
                grid.walk(population, policies.can_confine(), busy);
                grid.transmit(population, contacts, exposures, busy);
                grid.admit(population);
                return Ok(());
            }
        };

        // One task does all that a shard can do alone, while its people are in the cache.
        let parties = travel
            .into_iter()
            .flat_map(|Travel { habits, parties }| parties.iter_mut().zip(repeat(&*habits)));
        let senders = scratch.iter_mut().zip(&mut exposures.outboxes);
        let shards = population.parts().zip(policies.wardens()).zip(or_none(parties)).zip(senders);
        for_each(busy, shards, |(((mut part, mut warden), party), ((scratch, _), outbox))| {
            part.warm_people();
            warden.quarantine(&mut part);
            if let Some((party, habits)) = party {
                warden.guard(&mut part, party, habits);
            }
            outbox.clear();
            contacts.transmit(&mut part, beta, |_, _, _| true, scratch, outbox);
        });
        Ok(())
    }

    fn infect_and_progress(&mut self, busy: bool) {
        let Self { population, contacts, exposures, scratch, credit, habitat, .. } = self;
        let size = population.shard_size();
        let decks = if let Habitat::Decks(decks) = habitat { Some(decks) } else { None };
        let nurses = or_none(decks.into_iter().flat_map(|decks| decks.nurses(size)));
        for_each(
            busy,
            population.parts().zip(scratch).zip(nurses),
            |((mut part, (_, successes)), nurse)| {
                part.warm_bodies();
                routes::receive(&mut part, exposures, &contacts.settings, *credit, successes);
                if let Some(nurse) = nurse {
                    nurse(&mut part);
                }
                part.progress();
            },
        );
    }

    fn record(&mut self) {
        let Self { population, habitat, .. } = self;
        self.series.record(population);
        for ((_, values), (_, value)) in self.gauges.iter_mut().zip(habitat.gauges(population)) {
            values.push(value);
        }
        if let Habitat::Grid(grid) = habitat {
            grid.note_sites(population);
        }
        if self.record_every.is_some_and(|every| population.step % every == 0) {
            self.recorded.push((population.step, Arc::new(habitat.whereabouts(population))));
        }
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
        let travel = if let Habitat::Regions(travel) = &self.habitat { Some(travel) } else { None };
        travel.into_iter().flat_map(Travel::crossings)
    }

    pub fn stop_recording(&mut self) {
        self.record_every = None;
    }

    pub fn habitat(&self) -> &Habitat {
        &self.habitat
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

/// The items, and then `None` for ever, to zip with the shards whether or not there are any.
fn or_none<T>(items: impl Iterator<Item = T>) -> impl Iterator<Item = Option<T>> {
    items.map(Some).chain(repeat_with(|| None))
}
