//! A choice of parts, from which any number of runs can start.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::Deserialize;

use crate::disease::{Disease, DiseaseSpec, Duration};
use crate::error::{Error, Result};
use crate::habitat::Habitat;
use crate::habitat::decks::{Decks, DecksSpec};
use crate::habitat::grid::Grid;
use crate::habitat::grounds::{GridSpec, Grounds};
use crate::movers::travel::{Habits, Travel};
use crate::movers::travellers::{Region, TravelSpec};
use crate::network::ages::{AgeBand, draw_ages};
use crate::network::{Attribute, Network, Recipe, Weights};
use crate::policies::PolicySpec;
use crate::population::audience::Census;
use crate::population::{Options, Places, Population};
use crate::random::{Key, Purpose};
use crate::series::Series;
use crate::simulation::{Simulation, World};
use crate::strata;
use crate::study::{Networks, Replicable, Request, Table, Worker};

#[derive(Clone, Debug, Deserialize)]
pub struct ModelSpec {
    pub regions: Vec<RegionSpec>,
    pub travel: Option<TravelSpec>,
    pub record_every: Option<u32>,
    pub policies: Vec<PolicySpec>,
    pub disease: DiseaseSpec,
    /// Gives an age to everyone who has none.
    pub draw_ages: Option<Vec<AgeBand>>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct RegionSpec {
    /// Needed where there is travel.
    pub name: Option<String>,
    pub network: Source,
    pub weights: BTreeMap<String, Weights>,
    pub seeds: Seeds,
}

impl RegionSpec {
    /// The seed of what is drawn for this region alone.
    fn seed(&self, seed: u64) -> u64 {
        self.name.as_ref().map_or(seed, |name| Key::new(seed, Purpose::Region).named(name).bits())
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// Built anew from each run's seed.
    Recipe(Recipe),
    /// One of the networks handed to [`Model::new`].
    Given(usize),
    /// Built anew with its habitat.
    Decks(Arc<DecksSpec>),
    Grid(Box<GridSpec>),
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
    /// Worked out by the first run that needs them.
    grounds: OnceLock<Arc<Grounds>>,
}

impl Model {
    pub fn new(spec: ModelSpec, given: Vec<Network>) -> Result<Self> {
        let disease = Arc::new(Disease::new(&spec.disease)?);
        Ok(Self { spec, given, disease, grounds: OnceLock::new() })
    }

    /// Builds everything and takes no step.
    pub fn start(&self, seed: u64, options: Options) -> Result<Simulation> {
        self.start_reusing(seed, options, &mut Networks::default())
    }

    fn start_reusing(
        &self,
        seed: u64,
        options: Options,
        built: &mut Networks,
    ) -> Result<Simulation> {
        let spec = &self.spec;
        let (mut regions, mut seeds, mut firsts) = (Vec::new(), Vec::new(), vec![0]);
        let mut habitat = Habitat::Still;
        for (index, region) in spec.regions.iter().enumerate() {
            let network = self.network(index, region.seed(seed), built, &mut habitat)?;
            let present = if let Habitat::Grid(grid) = &habitat {
                grid.founders() as usize
            } else {
                network.people()
            };
            let key = Key::new(region.seed(seed), Purpose::Seeding);
            let first = firsts[regions.len()];
            let chosen = region.seeds.choose(present, key)?;
            if let (Habitat::Grid(grid), Seeds::People(_)) = (&mut habitat, &region.seeds) {
                grid.exchange(&chosen, &Seeds::Count(chosen.len() as u64).choose(present, key)?);
            }
            seeds.extend(chosen.iter().map(|id| first + id));
            firsts.push(first + network.people() as u32);
            regions.push(network);
        }
        let names: Vec<_> = spec.regions.iter().filter_map(|region| region.name.clone()).collect();
        let mut network = match spec.travel {
            Some(_) => Network::join(&mut regions, names.clone())?,
            None => regions[0].clone(),
        };

        let census = Census::new(&network, &regions);
        let mut population =
            Population::new(network.people(), census.ages(), self.disease.clone(), seed, options)?;
        if let Some(plan) = &spec.travel {
            let mut places = Vec::new();
            for ((name, network), ends) in names.iter().zip(&regions).zip(firsts.windows(2)) {
                places.push(Region { name, network, first: ends[0] });
            }
            let (travellers, destinations) = plan.build(&places, &mut network, seed)?;
            population.places = Places { borders: firsts[1..places.len()].into(), destinations };
            let (stay, key) = (Duration::new(&plan.stay)?, Key::new(seed, Purpose::Travel));
            let habits = Habits { departure: plan.departure, stay, key };
            habitat = Habitat::Regions(Travel::new(
                travellers,
                habits,
                plan.exempt_undocumented,
                &mut population,
            ));
        }
        let record_every = spec.record_every;
        Simulation::new(
            World { population, regions, network, habitat, record_every, seeds },
            &spec.policies,
            seed,
        )
    }

    fn network(
        &self,
        index: usize,
        seed: u64,
        built: &mut Networks,
        habitat: &mut Habitat,
    ) -> Result<Network> {
        let region = &self.spec.regions[index];
        let mut network = match &region.network {
            Source::Recipe(recipe) => built.get(index, recipe, seed)?,
            Source::Given(index) => self.given[*index].clone(),
            Source::Decks(spec) => {
                let (decks, network) = Decks::new(spec, seed)?;
                *habitat = Habitat::Decks(Box::new(decks));
                network
            }
            Source::Grid(spec) => {
                // Not `get_or_init`: a thread that waits inside it could pick up a run that needs it.
                let made = self
                    .grounds
                    .get()
                    .cloned()
                    .unwrap_or_else(|| Arc::new(Grounds::new((**spec).clone())));
                let (grid, network) = Grid::new(self.grounds.get_or_init(|| made), seed)?;
                *habitat = Habitat::Grid(Box::new(grid));
                network
            }
        };
        network.set_weights(&region.weights)?;
        if let Some(pyramid) = &self.spec.draw_ages {
            let mut ages = draw_ages(pyramid, network.people(), seed);
            let known = ages.iter_mut().zip(network.ages().unwrap_or_default());
            known.filter(|(_, age)| !age.is_nan()).for_each(|(drawn, age)| *drawn = *age);
            network.set_attribute("age", Attribute::Numbers(Arc::new(ages)))?;
        }
        Ok(network)
    }
}

impl Replicable for Model {
    fn replicate(&self, seed: u64, request: &Request, worker: &mut Worker) -> Result<Table> {
        let options = Options { history: !request.by.is_empty(), ..Options::default() };
        let mut run = self.start_reusing(seed, options, &mut worker.networks)?;
        run.stop_recording();
        let census = Census::new(run.network(), run.regions());
        let strata = options.history.then(|| strata::group(&census, &request.by)).transpose()?;
        for _ in 0..request.steps {
            worker.carry_on()?;
            run.step()?;
        }
        let (series, groups) = match strata {
            Some((codes, groups)) => {
                (&Series::by_group(run.population(), &codes, groups.len()), groups)
            }
            None => (run.series(), vec![Vec::new()]),
        };
        let mut table = Table { groups, ..Table::default() };
        for column in run.columns() {
            table.names.push(column.name.clone());
            table.values.extend(series.values(column).iter().map(|&count| count as f64));
        }
        for (name, values) in run.gauges().iter().filter(|_| request.by.is_empty()) {
            table.names.push((*name).into());
            table.values.extend(values);
        }
        Ok(table)
    }
}
