//! A choice of parts, from which any number of runs can start.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use crate::disease::{Disease, DiseaseSpec};
use crate::error::{Error, Result};
use crate::network::ages::{AgeBand, draw_ages};
use crate::network::{Attribute, Network, Recipe, Weights};
use crate::population::{Options, Population};
use crate::random::{Key, Purpose};
use crate::simulation::Simulation;

#[derive(Clone, Debug, Deserialize)]
pub struct ModelSpec {
    pub region: RegionSpec,
    pub disease: DiseaseSpec,
    /// Gives an age to everyone who has none.
    pub draw_ages: Option<Vec<AgeBand>>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct RegionSpec {
    pub network: Source,
    pub weights: BTreeMap<String, Weights>,
    pub seeds: Seeds,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// Built anew from each run's seed.
    Recipe(Recipe),
    /// One of the networks handed to [`Model::new`].
    Given(usize),
}

/// The people infected in row 0.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Seeds {
    Count(u64),
    People(Vec<u32>),
}

impl Seeds {
    /// In order of id. A larger count adds to the people that a smaller one picks.
    fn choose(&self, people: usize, key: Key) -> Result<Vec<u32>> {
        let mut chosen = match self {
            Self::Count(count) if *count > people as u64 => {
                let allowed = format!("at most the {people} people");
                return Err(Error::invalid("initial_infected", count, allowed));
            }
            Self::Count(count) => {
                let mut taken = vec![false; people];
                let picks = (0u64..).map(|attempt| key.at(attempt).below(people as u32));
                let fresh = picks.filter(|&p| !std::mem::replace(&mut taken[p as usize], true));
                fresh.take(*count as usize).collect()
            }
            Self::People(listed) => listed.clone(),
        };
        chosen.sort_unstable();
        chosen.dedup();
        match chosen.last() {
            Some(last) if *last as usize >= people => {
                Err(Error::invalid("initial_infected", last, format!("an id below {people}")))
            }
            _ => Ok(chosen),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    spec: ModelSpec,
    given: Vec<Network>,
    disease: Arc<Disease>,
}

impl Model {
    pub fn new(spec: ModelSpec, given: Vec<Network>) -> Result<Self> {
        let disease = Arc::new(Disease::new(&spec.disease)?);
        Ok(Self { spec, given, disease })
    }

    /// Builds everything and takes no step.
    pub fn start(&self, seed: u64, options: Options) -> Result<Simulation> {
        let region = &self.spec.region;
        let mut network = match &region.network {
            Source::Recipe(recipe) => recipe.build(seed)?,
            Source::Given(index) => self.given[*index].clone(),
        };
        network.set_weights(&region.weights)?;
        if let Some(pyramid) = &self.spec.draw_ages {
            let mut ages = draw_ages(pyramid, network.people(), seed);
            let known = ages.iter_mut().zip(network.ages().unwrap_or_default());
            known.filter(|(_, age)| !age.is_nan()).for_each(|(drawn, age)| *drawn = *age);
            network.set_attribute("age", Attribute::Numbers(Arc::new(ages)))?;
        }
        let seeds = region.seeds.choose(network.people(), Key::new(seed, Purpose::Seeding))?;
        let disease = self.disease.clone();
        let population = Population::new(network.people(), network.ages(), disease, seed, options)?;
        Ok(Simulation::new(population, network, &seeds, seed))
    }
}
