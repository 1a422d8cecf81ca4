//! Migration between cities: numbers of people by city and group, not agents.
//!
//! Numbers are floats, so that one code serves draws and expected values. Whole numbers are exact
//! in them far past any population.

mod choice;
mod factors;
mod flows;
mod replicate;
mod spec;

use std::sync::Arc;

use rayon::prelude::*;

pub use flows::Moves;
pub use spec::{Geography, Keep, MigrationSpec};

use crate::random::{Key, Purpose};
use crate::sieve;
use choice::{Choice, Outlook, Scratch};
use factors::Factor;
use flows::{Flow, Ration, snapped};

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

/// By city, the movers of one group into it and out of it.
struct Tally {
    arrived: Vec<f64>,
    left: Vec<f64>,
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

    pub fn step(&mut self) {
        self.step += 1;
        let geography = self.geography.clone();
        let spec = &geography.spec;
        self.apply_events(spec);
        let (before, attraction) = (self.totals(), self.attraction());
        let mean = before.iter().sum::<f64>() / before.len() as f64;
        let size = |people: &f64| libm::pow(people.max(1.0) / mean.max(1.0), spec.size_exponent);
        let mut sizes: Vec<_> = before.iter().map(size).collect();
        let mut room: Vec<_> =
            self.capacities.iter().zip(&before).map(|(all, here)| (all - here).max(0.0)).collect();

        let mut moves = std::mem::take(&mut self.moves);
        self.choose(0, &self.people, &attraction, &sizes, &mut moves);
        self.limit_outflow(&before, &mut moves);
        let mut tallies = self.admit(0, &mut room, &mut moves);
        if spec.retry {
            let refused: Vec<_> =
                moves.iter().map(|own| own.refused.iter().map(|flow| flow.people).sum()).collect();
            let least = if spec.expected { 1e-9 } else { 1.0 };
            sizes.iter_mut().zip(&room).for_each(|(size, &room)| *size *= f64::from(room >= least));
            let mut second = vec![Moves::default(); moves.len()];
            self.choose(1, &refused, &attraction, &sizes, &mut second);
            tallies.extend(self.admit(1, &mut room, &mut second));
            let spread = &mut vec![f64::NAN; room.len()];
            moves.iter_mut().zip(&second).for_each(|(first, second)| first.add(second, spread));
        }
        self.moves = moves;
        let (arrivals, departures) = self.relocate(&tallies);

        let after = self.totals();
        for (factor, own) in self.factors.iter_mut().zip(&spec.factors) {
            factor.respond(own, spec.smoothing, &before, &after);
        }
        let tolerance = spec.stability.map_or(0.0, |(tolerance, _)| tolerance);
        let calm = before
            .iter()
            .zip(&after)
            .all(|(old, new)| (new - old).abs() <= tolerance * old.max(1.0));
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

    fn totals(&self) -> Vec<f64> {
        self.people.chunks(self.spec().groups.len()).map(|groups| groups.iter().sum()).collect()
    }

    /// By group and city.
    fn attraction(&self) -> Vec<Vec<f64>> {
        let spec = self.spec();
        let mut attraction = vec![vec![0.0; spec.cities.len()]; spec.groups.len()];
        for (index, (factor, own)) in self.factors.iter().zip(&spec.factors).enumerate() {
            let scores: Vec<_> = factor.values.iter().map(|&value| own.normalise(value)).collect();
            for (sums, group) in attraction.iter_mut().zip(&spec.groups) {
                let weight = spec.sensitivity * group.weights[index];
                sums.iter_mut().zip(&scores).for_each(|(sum, score)| *sum += weight * score);
            }
        }
        attraction
    }

    /// Draws where `people` want to go. In the second round all are willing.
    fn choose(
        &self,
        round: u32,
        people: &[f64],
        attraction: &[Vec<f64>],
        sizes: &[f64],
        moves: &mut [Moves],
    ) {
        let (spec, ease) = (self.spec(), self.geography.ease());
        let (cities, groups) = (spec.cities.len(), spec.groups.len());
        let outlooks: Vec<_> = (0..)
            .zip(attraction)
            .map(|(group, own)| Outlook::new(spec, group, own, sizes))
            .collect();
        let key = Key::new(self.seed, Purpose::Migration).at(self.step).at(round);
        let origins = moves
            .par_chunks_mut(groups)
            .enumerate()
            .with_min_len(PAIRS_A_TASK.div_ceil(cities * groups));
        origins.for_each_init(Scratch::default, |scratch, (origin, lists)| {
            for (group, Moves { movers: flows, refused }) in lists.iter_mut().enumerate() {
                let choice = Choice {
                    origin,
                    ease: &ease[origin * cities..][..cities],
                    people: people[origin * groups + group],
                    willing: if round == 0 { spec.groups[group].willing } else { 1.0 },
                    key: key.at(origin as u64).at(group as u64),
                };
                flows.clear();
                refused.clear();
                outlooks[group].choose(choice, scratch, flows);
            }
        });
    }

    fn ration(&self, round: u32, city: usize, room: f64, demand: f64) -> Ration {
        let key = Key::new(self.seed, Purpose::Admission).at(self.step).at(round).at(city as u64);
        Ration::new(room, demand, !self.spec().expected, key)
    }

    fn limit_outflow(&self, totals: &[f64], moves: &mut [Moves]) {
        let Some(share) = self.spec().max_outflow else { return };
        for (city, lists) in moves.chunks_mut(self.spec().groups.len()).enumerate() {
            let demand = lists.iter().flat_map(|own| &own.movers).map(|flow| flow.people).sum();
            let mut ration = self.ration(2, city, snapped(share * totals[city]), demand);
            for Moves { movers: flows, .. } in lists {
                flows.iter_mut().for_each(|flow| flow.people = ration.grant(flow.people));
                flows.retain(|flow| flow.people > 0.0);
            }
        }
    }

    /// Cuts the moves to the room that there is, which it uses up. Gives what is left, by group.
    fn admit(&self, round: u32, room: &mut [f64], moves: &mut [Moves]) -> Vec<Tally> {
        let (groups, cities) = (&self.spec().groups, room.len());
        let least = PAIRS_A_TASK.div_ceil(cities * cities);
        let mut demands = self.tally(moves);
        // Each group gets the rations as they stand after the groups before it, and so can go alone.
        let mut rations = vec![Vec::with_capacity(cities); groups.len()];
        for tier in 0..groups.len() {
            let members = || (0..groups.len()).filter(|&group| groups[group].tier == tier);
            for (city, room) in
                room.iter_mut().enumerate().take_while(|_| members().next().is_some())
            {
                let demand = members().map(|group| demands[group].arrived[city]).sum();
                let mut ration = self.ration(round, tier * cities + city, *room, demand);
                *room -= ration.total();
                for group in members() {
                    rations[group].push(ration);
                    ration.grant(demands[group].arrived[city]);
                }
            }
        }
        if !rations.iter().flatten().any(Ration::is_short) {
            return demands;
        }
        let mut by_group: Vec<Vec<&mut Moves>> = groups.iter().map(|_| Vec::new()).collect();
        moves
            .iter_mut()
            .enumerate()
            .for_each(|(list, own)| by_group[list % groups.len()].push(own));
        let tasks = by_group.into_par_iter().zip(rations).zip(&mut demands).with_min_len(least);
        tasks.for_each(|((lists, mut rations), Tally { arrived, left })| {
            let short: Vec<_> = rations.iter().map(Ration::is_short).collect();
            arrived.iter_mut().zip(&short).for_each(|(sum, &short)| *sum *= f64::from(!short));
            for (Moves { movers, refused }, left) in lists.into_iter().zip(left) {
                for lot in movers.chunks_mut(sieve::LOT) {
                    for at in
                        sieve::passing(lot.iter(), |flow| short[usize::from(flow.destination)])
                    {
                        let Flow { destination, people } = lot[at];
                        let granted = rations[usize::from(destination)].grant(people);
                        arrived[usize::from(destination)] += granted;
                        if granted < people {
                            refused.push(Flow { destination, people: people - granted });
                            (lot[at].people, *left) =
                                (granted, (*left - (people - granted)).max(0.0));
                        }
                    }
                }
            }
        });
        demands
    }

    /// By group.
    fn tally(&self, moves: &[Moves]) -> Vec<Tally> {
        let (cities, groups) = (self.spec().cities.len(), self.spec().groups.len());
        let tally = |group: usize| {
            let (mut arrived, mut left) = (vec![0.0; cities], vec![0.0; cities]);
            for (left, own) in left.iter_mut().zip(moves[group..].iter().step_by(groups)) {
                *left = own.movers.iter().fold(0.0, |sum, flow| {
                    arrived[usize::from(flow.destination)] += flow.people;
                    sum + flow.people
                });
            }
            Tally { arrived, left }
        };
        let least = PAIRS_A_TASK.div_ceil(cities * cities);
        (0..groups).into_par_iter().with_min_len(least).map(tally).collect()
    }

    /// Makes the moves of each round and group, and gives each city's arrivals and departures.
    fn relocate(&mut self, tallies: &[Tally]) -> (Vec<f64>, Vec<f64>) {
        let (cities, groups) = (self.spec().cities.len(), self.spec().groups.len());
        let (mut arrivals, mut departures) = (vec![0.0; cities], vec![0.0; cities]);
        for (index, people) in self.people.iter_mut().enumerate() {
            let (city, rounds) = (index / groups, tallies[index % groups..].iter().step_by(groups));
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
