//! Migration between cities: numbers of people by city and group, not agents.
//!
//! Numbers are floats, so that one code serves draws and expected values. Whole numbers are exact
//! in them far past any population.

mod admission;
mod choice;
mod factors;
mod flows;
mod replicate;
mod scores;
mod spec;
mod ties;

use std::sync::Arc;

use rayon::prelude::*;

pub use flows::Moves;
pub use spec::{Geography, Keep, MigrationSpec};

use crate::random::{Key, Purpose};
use admission::Tally;
use choice::{Choice, Outlook, Scratch};
use factors::Factor;
use flows::snapped;
use ties::Ties;

/// Pairs of an origin and a destination that are worth a task of their own.
const PAIRS_A_TASK: usize = 20_000;
/// Up to this many, summed flows keep a place for every origin, group and destination.
const FEW_FLOWS: usize = 1 << 21;

/// Every row so far, one after another.
#[derive(Clone, Debug, Default)]
pub struct History {
    /// By city and group.
    pub people: Vec<f64>,
    pub attraction: Vec<f64>,
    /// By city and factor.
    pub factors: Vec<f64>,
    /// By city.
    pub arrivals: Vec<f64>,
    pub departures: Vec<f64>,
    /// For each step, or for all together: by origin and group.
    pub flows: Vec<Vec<Moves>>,
}

/// The cities as people find them in one step.
struct Scene<'a> {
    /// By city, its people.
    totals: &'a [f64],
    /// By group and city.
    attraction: Vec<Vec<f64>>,
    /// By city, its size term; 0 once it is known to be full.
    sizes: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Migration {
    geography: Arc<Geography>,
    seed: u64,
    pub step: u32,
    /// By city and group, as are the lists of `moves`.
    people: Vec<f64>,
    moves: Vec<Moves>,
    capacities: Vec<f64>,
    factors: Vec<Factor>,
    ties: Option<Ties>,
    calm_steps: u32,
    keep: Keep,
    pub history: History,
}

impl Migration {
    pub fn new(geography: Arc<Geography>, seed: u64, keep: Keep) -> Self {
        let (spec, cities) = (&geography.spec, geography.spec.cities.len());
        let people: Vec<_> =
            (0..cities).flat_map(|city| spec.groups.iter().map(move |g| g.people[city])).collect();
        let mut migration = Self {
            seed,
            step: 0,
            moves: vec![Moves::default(); people.len()],
            people,
            capacities: spec
                .capacities
                .iter()
                .map(|given| given.unwrap_or(f64::INFINITY))
                .collect(),
            factors: spec.factors.iter().map(Factor::new).collect(),
            ties: Ties::new(spec, &geography.ties),
            calm_steps: 0,
            keep,
            history: History::default(),
            geography,
        };
        migration.record(vec![0.0; cities], vec![0.0; cities]);
        migration
    }

    pub fn spec(&self) -> &MigrationSpec {
        &self.geography.spec
    }

    /// Whether the run has stopped because nothing changes any more.
    pub fn is_stable(&self) -> bool {
        let pending = self.spec().events.iter().any(|event| event.end() > self.step + 1);
        !pending && self.spec().stability.is_some_and(|(_, steps)| self.calm_steps >= steps)
    }

    /// For a warning, as JSON: each factor whose bounds have hidden a difference, and since when.
    pub fn notice(&self) -> Option<String> {
        let clamped = |(at, factor): (usize, &Factor)| Some((at, factor.clamped_from?));
        let found: Vec<_> = self.factors.iter().enumerate().filter_map(clamped).collect();
        (!found.is_empty()).then(|| serde_json::json!(found).to_string())
    }

    pub fn step(&mut self) {
        self.step += 1;
        let geography = self.geography.clone();
        let spec = &geography.spec;
        self.apply_events(spec);
        self.watch_bounds(spec);
        let (people, before) = (self.people.clone(), self.totals());
        let mean = before.iter().sum::<f64>() / before.len() as f64;
        let size = |people: &f64| libm::pow(people.max(1.0) / mean.max(1.0), spec.size_exponent);
        let sizes = before.iter().map(size).collect();
        let scene = Scene { totals: &before, attraction: self.attraction(), sizes };

        let mut moves = std::mem::take(&mut self.moves);
        let everyone: Vec<_> = (0..spec.groups.len()).collect();
        self.choose(0, &everyone, |list| people[list], &scene, &mut moves);
        self.limit_outflow(&before, &mut moves);
        let tallies = self.settle(scene, &mut moves);
        if let Some(ties) = &mut self.ties {
            ties.remember(&moves);
        }
        self.moves = moves;
        let (arrivals, departures) = self.relocate(&tallies);

        let after = self.totals();
        for (factor, own) in self.factors.iter_mut().zip(&spec.factors) {
            factor.respond(own, spec.smoothing, &before, &after);
        }
        let (old, new) =
            if spec.before_stable_groups { (&before, &after) } else { (&people, &self.people) };
        let calm = spec.stability.is_some_and(|(tolerance, _)| {
            old.iter().zip(new).all(|(old, new)| (new - old).abs() <= tolerance * old.max(1.0))
        });
        let disturbed =
            spec.events.iter().any(|event| (event.start..event.end()).contains(&self.step));
        self.calm_steps = if calm && !disturbed { self.calm_steps + 1 } else { 0 };
        self.record(arrivals, departures);
    }

    fn apply_events(&mut self, spec: &MigrationSpec) {
        let step = self.step;
        for event in spec.events.iter().filter(|event| (event.start..event.end()).contains(&step)) {
            for &city in &event.cities {
                match event.factor {
                    Some(factor) => self.factors[factor].change(city, |old| event.apply(step, old)),
                    None => {
                        self.capacities[city] =
                            snapped(event.apply(step, self.capacities[city]).max(0.0))
                    }
                }
            }
        }
    }

    fn watch_bounds(&mut self, spec: &MigrationSpec) {
        for (index, (factor, own)) in self.factors.iter_mut().zip(&spec.factors).enumerate() {
            let minded = (0..spec.groups.len()).any(|group| spec.weight(group, index) != 0.0);
            if minded && factor.clamped_from.is_none() && own.hides_differences(&factor.values) {
                factor.clamped_from = Some(self.step);
            }
        }
    }

    fn totals(&self) -> Vec<f64> {
        self.people.chunks(self.spec().groups.len()).map(|groups| groups.iter().sum()).collect()
    }

    /// By group and city.
    fn attraction(&self) -> Vec<Vec<f64>> {
        let spec = self.spec();
        let mut attraction = vec![vec![0.0; spec.cities.len()]; spec.groups.len()];
        for (index, (factor, own)) in self.factors.iter().zip(&spec.factors).enumerate() {
            let scores = own.scores(&factor.values);
            for (group, sums) in attraction.iter_mut().enumerate() {
                let weight = spec.weight(group, index);
                sums.iter_mut().zip(&scores).for_each(|(sum, score)| *sum += weight * score);
            }
        }
        attraction
    }

    /// Draws where the `people` of each city and group want to go, for the groups whose `turn` it
    /// is. In the second round all are willing.
    fn choose(
        &self,
        round: u32,
        turn: &[usize],
        people: impl Fn(usize) -> f64 + Sync,
        scene: &Scene,
        moves: &mut [Moves],
    ) {
        let (spec, ease) = (self.spec(), self.geography.ease());
        let (cities, groups) = (spec.cities.len(), spec.groups.len());
        let outlook =
            |&group: &usize| Outlook::new(spec, group, &scene.attraction[group], &scene.sizes);
        let outlooks: Vec<_> = turn.iter().map(outlook).collect();
        let key = Key::new(self.seed, Purpose::Migration).at(self.step).at(round);
        let origins = moves
            .par_chunks_mut(groups)
            .enumerate()
            .with_min_len(PAIRS_A_TASK.div_ceil(cities * turn.len()));
        origins.for_each_init(
            <(Scratch, Vec<f64>)>::default,
            |(scratch, eased), (origin, lists)| {
                let (mut ease, heads) = (&ease[origin * cities..][..cities], scene.totals[origin]);
                if let Some(ties) = &self.ties {
                    ties.apply(origin, heads, ease, eased);
                    ease = eased;
                }
                let fixed = self.geography.log_ease(origin);
                let log_ease = |city| {
                    fixed(city)
                        + self.ties.as_ref().map_or(0.0, |ties| ties.log_term(origin, city, heads))
                };
                for (&group, outlook) in turn.iter().zip(&outlooks) {
                    let choice = Choice {
                        origin,
                        ease,
                        log_ease: &log_ease,
                        people: people(origin * groups + group),
                        willing: if round == 0 { spec.groups[group].willing } else { 1.0 },
                        key: key.at(origin as u64).at(group as u64),
                    };
                    let Moves { movers, refused } = &mut lists[group];
                    movers.clear();
                    refused.clear();
                    outlook.choose(choice, scratch, movers);
                }
            },
        );
    }

    /// Makes the moves of each group and round, and gives each city's arrivals and departures.
    fn relocate(&mut self, tallies: &[Vec<Tally>]) -> (Vec<f64>, Vec<f64>) {
        let (cities, groups) = (self.spec().cities.len(), self.spec().groups.len());
        let (mut arrivals, mut departures) = (vec![0.0; cities], vec![0.0; cities]);
        for (index, people) in self.people.iter_mut().enumerate() {
            let (city, rounds) = (index / groups, tallies[index % groups].iter());
            let arrived: f64 = rounds.clone().map(|tally| tally.arrived[city]).sum();
            let left: f64 = rounds.map(|tally| tally.left[city]).sum();
            *people = (*people - left).max(0.0) + arrived;
            arrivals[city] += arrived;
            departures[city] += left;
        }
        (arrivals, departures)
    }

    fn record(&mut self, arrivals: Vec<f64>, departures: Vec<f64>) {
        let (attraction, history) = (self.attraction(), &mut self.history);
        history.people.extend(&self.people);
        for city in 0..arrivals.len() {
            history.attraction.extend(attraction.iter().map(|group| group[city]));
            history.factors.extend(self.factors.iter().map(|factor| factor.values[city]));
        }
        let cities = arrivals.len();
        let least = PAIRS_A_TASK.div_ceil(cities);
        history.arrivals.extend(arrivals);
        history.departures.extend(departures);
        match (self.keep, history.flows.first_mut()) {
            (Keep::None, _) => {}
            (Keep::Summed, Some(totals)) => {
                let pairs = totals.par_iter_mut().zip(&self.moves).with_min_len(least);
                pairs.for_each_init(
                    || vec![f64::NAN; cities],
                    |spread, (total, more)| total.add(more, spread),
                );
            }
            (Keep::Summed, None) if self.moves.len() * cities <= FEW_FLOWS => {
                history.flows.push(vec![Moves::to_all(cities); self.moves.len()]);
            }
            _ => history.flows.push(self.moves.clone()),
        }
    }
}
