//! What every habitat needs in order to begin a run: weights, ages, seeds and people.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use super::{Habitat, World};
use crate::disease::Disease;
use crate::error::{Error, Result};
use crate::network::ages::{AgeBand, draw_ages};
use crate::network::{Attribute, Network, Networks, Weights};
use crate::population::audience::Census;
use crate::population::{Options, Population};
use crate::random::{Key, Purpose};

/// Some people, with what they live in.
#[derive(Clone, Debug, Deserialize)]
pub struct RegionSpec<Home> {
    /// Needed where there are several.
    pub name: Option<String>,
    #[serde(rename = "network")]
    pub home: Home,
    pub weights: BTreeMap<String, Weights>,
    pub seeds: Seeds,
}

impl<Home> RegionSpec<Home> {
    pub fn with<Other>(self, home: Other) -> RegionSpec<Other> {
        RegionSpec { name: self.name, home, weights: self.weights, seeds: self.seeds }
    }

    pub fn split(self) -> (Home, RegionSpec<()>) {
        let Self { name, home, weights, seeds } = self;
        (home, RegionSpec { name, home: (), weights, seeds })
    }

    /// The seed of what is drawn for this region alone.
    pub fn seed(&self, seed: u64) -> u64 {
        self.name.as_ref().map_or(seed, |name| Key::new(seed, Purpose::Region).named(name).bits())
    }

    /// Gives the region's network its weights, and its people the ages that they lack.
    pub fn complete(&self, network: &mut Network, start: &Start) -> Result<()> {
        network.set_weights(&self.weights)?;
        let Some(pyramid) = start.pyramid else { return Ok(()) };
        let mut ages = draw_ages(pyramid, network.people(), self.seed(start.seed));
        let known = ages.iter_mut().zip(network.ages().unwrap_or_default());
        known.filter(|(_, age)| !age.is_nan()).for_each(|(drawn, age)| *drawn = *age);
        network.set_attribute("age", Attribute::Numbers(Arc::new(ages)))
    }

    /// A world of this region alone. `habitat` may keep the last people out for a later entry.
    pub fn world<H: Habitat + 'static>(
        &self,
        mut network: Network,
        start: &Start,
        habitat: impl FnOnce(&mut Population) -> H,
    ) -> Result<World> {
        self.complete(&mut network, start)?;
        let regions = vec![network.clone()];
        let mut population = start.population(&network, &regions)?;
        let habitat = Box::new(habitat(&mut population));
        let seeds = self.seeds.choose(population.known as usize, self.seed(start.seed))?;
        Ok(World { population, network, regions, habitat, seeds })
    }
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
    pub fn choose(&self, people: usize, seed: u64) -> Result<Vec<u32>> {
        let key = Key::new(seed, Purpose::Seeding);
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

/// What a design is given to build one run from.
pub struct Start<'a> {
    pub seed: u64,
    pub options: Options,
    pub disease: &'a Arc<Disease>,
    /// Gives an age to everyone who has none.
    pub pyramid: Option<&'a [AgeBand]>,
    /// What earlier runs have built.
    pub networks: &'a mut Networks,
}

impl Start<'_> {
    /// Everyone in the first state.
    pub fn population(&self, whole: &Network, regions: &[Network]) -> Result<Population> {
        let census = Census::new(whole, regions);
        Population::new(
            whole.people(),
            census.ages(),
            self.disease.clone(),
            self.seed,
            self.options,
        )
    }
}
