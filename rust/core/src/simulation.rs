//! One run, a step at a time.

use crate::disease::MAX_STEPS;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::population::Population;
use crate::population::ledger::{Infection, Log, NOBODY};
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
    contacts: Contacts,
    columns: Vec<Column>,
    series: Series,
    credit: Key,
    exposures: Mail<Exposure>,
    scratch: Vec<(Scratch, Vec<Exposure>)>,
}

impl Simulation {
    /// Infects `seeds`, which are distinct and in order, and records row 0.
    pub fn new(mut population: Population, network: Network, seeds: &[u32], seed: u64) -> Self {
        for &target in seeds {
            let place = population.people[target as usize].place;
            population.part(target).infect(Infection { target, source: NOBODY, layer: 0, place });
        }
        population.parts().for_each(|mut part| part.progress());
        let mut series = Series::new(population.disease());
        series.record(&population);
        Self {
            contacts: Contacts::new(network),
            columns: Column::basic(population.disease()),
            series,
            credit: Key::new(seed, Purpose::Credit),
            exposures: population.mail(),
            scratch: vec![Default::default(); population.shards.len()],
            population,
        }
    }

    /// Computes the next row from the last.
    pub fn step(&mut self) -> Result<()> {
        let Self { population, contacts, exposures, scratch, credit, .. } = self;
        if population.step == MAX_STEPS {
            return Err(Error::invalid("steps", MAX_STEPS + 1, format!("at most {MAX_STEPS}")));
        }
        population.step += 1;
        let busy = population.is_busy();

        let senders = population.parts().zip(&mut *scratch).zip(&mut exposures.outboxes);
        for_each(busy, senders, |((part, (scratch, _)), outbox)| {
            outbox.clear();
            contacts.transmit(&part, scratch, outbox);
        });
        for_each(busy, population.parts().zip(scratch), |(mut part, (_, successes))| {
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
        let layer = &self.network().layers[self.network().layer_index(layer)?];
        Ok(layer.blocks.iter().flat_map(|block| {
            block.edges().map(|(ends, beta)| Edge {
                ends,
                beta,
                effective_beta: block.weights.beta * beta,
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
