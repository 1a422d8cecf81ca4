//! Where the people of one city and group want to go.

use super::flows::Flow;
use super::spec::{Allocation, Best, MigrationSpec};
use crate::random::{Key, binomial};
use crate::sieve;
use crate::vectors::widest;

/// Within this range of exponents, sigmoids can be had from one exponential a city.
const SAFE_EXPONENT: f64 = 600.0;

/// Attractions closer than this share of their range are equal. Rounding alone would otherwise turn
/// a tie into a gain, and open the whole flow one way.
const TIE: f64 = 1e-12;

/// Destinations that expect fewer movers than this share one draw, whose few are then placed singly.
const UNLIKELY: f64 = 0.5;

/// Below this, probabilities may have lost their ratios to underflow.
const FAINT: f64 = 1e-100;

/// How one group sees the cities in one step.
pub struct Outlook<'a> {
    spec: &'a MigrationSpec,
    attraction: &'a [f64],
    /// By city, exp(steepness x attraction), unless that would overflow.
    exponentials: Option<Vec<f64>>,
    /// By city, its size term; 0 where it is closed or below the minimum attraction.
    appeal: Vec<f64>,
    /// The gain that a destination must exceed.
    threshold: f64,
    /// Attractions closer than this are equal.
    tie: f64,
}

impl<'a> Outlook<'a> {
    pub fn new(
        spec: &'a MigrationSpec,
        group: usize,
        attraction: &'a [f64],
        sizes: &[f64],
    ) -> Self {
        let weights: f64 = spec.groups[group].weights.iter().map(|weight| weight.abs()).sum();
        let standards = spec.standards(group);
        let tie = TIE * weights * standards.sensitivity.abs();
        let past = |limit: Option<f64>| limit.map_or(f64::NEG_INFINITY, |limit| limit + tie);
        let safe = attraction.iter().all(|value| (spec.steepness * value).abs() < SAFE_EXPONENT);
        let exponentials =
            safe.then(|| attraction.iter().map(|a| libm::exp(spec.steepness * a)).collect());
        let least = past(standards.minimum_attraction);
        let appeal =
            attraction.iter().zip(sizes).map(|(&a, &size)| if a > least { size } else { 0.0 });
        Self {
            spec,
            attraction,
            exponentials,
            appeal: appeal.collect(),
            threshold: past(standards.threshold),
            tie,
        }
    }

    /// Fills `chances` with each destination's p, which is 0 where it is not eligible.
    #[inline(always)]
    fn weigh(&self, origin: usize, ease: &[f64], chances: &mut [f64]) {
        let (home, threshold) = (self.attraction[origin], self.threshold);
        match &self.exponentials {
            Some(powers) => {
                let own = powers[origin];
                chances
                    .iter_mut()
                    .zip(powers)
                    .for_each(|(chance, power)| *chance = power / (power + own));
            }
            None => {
                for (chance, there) in chances.iter_mut().zip(self.attraction) {
                    *chance = 1.0 / (1.0 + libm::exp(self.spec.steepness * (home - there)));
                }
            }
        }
        for (((chance, there), ease), appeal) in
            chances.iter_mut().zip(self.attraction).zip(ease).zip(&self.appeal)
        {
            // A mask, since a branch on who is eligible could not be predicted.
            let eligible = u64::from(there - home > threshold).wrapping_neg();
            *chance = f64::from_bits((*chance * ease * appeal).to_bits() & eligible);
        }
    }

    fn eligible(&self, origin: usize) -> impl Iterator<Item = usize> + Clone {
        let gains =
            move |city: usize| self.attraction[city] - self.attraction[origin] > self.threshold;
        (0..self.appeal.len())
            .filter(move |&city| city != origin && self.appeal[city] > 0.0 && gains(city))
    }

    /// Weighs some destinations again in logarithms, so that the likeliest of them has 1.
    fn magnify(
        &self,
        choice: Choice,
        cities: impl Iterator<Item = usize> + Clone,
        chances: &mut [f64],
    ) {
        let mut most = f64::NEG_INFINITY;
        for city in cities.clone() {
            let x = self.spec.steepness * (self.attraction[city] - self.attraction[choice.origin]);
            let sigmoid = x.min(0.0) - libm::log1p(libm::exp(-x.abs()));
            chances[city] = sigmoid + (choice.log_ease)(city) + libm::log(self.appeal[city]);
            most = most.max(chances[city]);
        }
        cities.for_each(|city| chances[city] = libm::exp(chances[city] - most));
    }

    /// Leaves the chances of the destinations that people consider. Where only their ratios count,
    /// it keeps those from being lost to underflow.
    #[inline(never)]
    fn narrow(&self, choice: Choice, chances: &mut [f64]) {
        let (spec, eligible) = (self.spec, self.eligible(choice.origin));
        let mut least = f64::NEG_INFINITY;
        if spec.best_by == Best::Attraction {
            least =
                eligible.clone().map(|city| self.attraction[city]).fold(least, f64::max) - self.tie;
            for (chance, &there) in chances.iter_mut().zip(self.attraction) {
                *chance *= f64::from(there >= least);
            }
        }
        if spec.allocation == Allocation::Relative && chances.iter().all(|&chance| chance < FAINT) {
            self.magnify(choice, eligible.filter(|&city| self.attraction[city] >= least), chances);
        }
        if spec.best_only {
            let names = &spec.cities;
            let order = |&a: &usize, &b: &usize| {
                chances[a].total_cmp(&chances[b]).then_with(|| names[b].cmp(&names[a]))
            };
            let best = (0..chances.len()).max_by(order).unwrap_or(choice.origin);
            let chance = chances[best];
            chances.fill(0.0);
            chances[best] = chance;
        }
    }

    /// Adds to `flows`, in order of destination, the moves of `people` who are each `willing` with
    /// some chance. A multinomial is drawn as one binomial after another.
    pub fn choose(&self, choice: Choice, scratch: &mut Scratch, flows: &mut Vec<Flow>) {
        widest(
            #[inline(always)]
            || self.choose_portable(choice, scratch, flows),
        );
    }

    #[inline(always)]
    fn choose_portable(&self, choice: Choice, scratch: &mut Scratch, flows: &mut Vec<Flow>) {
        let Choice { origin, ease, people, willing, key, .. } = choice;
        if people == 0.0 {
            return;
        }
        let Scratch { chances, likely, unlikely, strayed } = scratch;
        chances.resize(ease.len(), 0.0);
        self.weigh(origin, ease, chances);
        let relative = self.spec.allocation == Allocation::Relative;
        if relative || self.spec.best_only {
            self.narrow(choice, chances);
        }
        let (lanes, rest) = chances.as_chunks::<4>();
        let sums =
            lanes.iter().fold([0.0; 4], |sums, lane| [0, 1, 2, 3].map(|at| sums[at] + lane[at]));
        let scale =
            willing / sums.iter().chain(rest).sum::<f64>().max(if relative { FAINT } else { 1.0 });

        // Expected values treat every destination as likely.
        let least = if self.spec.expected { 0.0 } else { UNLIKELY / (people * scale) };
        likely.clear();
        sieve::sift(chances, |&chance| chance > least, |city, _| likely.push(city as u16));
        // Sums of eight at a time, which a mover is first placed among.
        let small = |chance: f64| {
            f64::from_bits(chance.to_bits() & u64::from(chance <= least).wrapping_neg())
        };
        chances.resize(ease.len().next_multiple_of(8), 0.0);
        let (blocks, mut tail) = (chances.as_chunks::<8>().0, 0.0);
        unlikely.clear();
        unlikely.extend(blocks.iter().map(|block| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|at| small(block[at]) + small(block[at + 4]));
            tail += (a + c) + (b + d);
            tail
        }));

        let (mut left, mut mass) = (people, 1.0);
        let mut draw = |chance: f64, key: Key| {
            let movers = match self.spec.expected {
                true => (people * chance).min(left),
                false => binomial(left, (chance / mass).min(1.0), key),
            };
            (left, mass) = (left - movers, (mass - chance).max(f64::MIN_POSITIVE));
            movers
        };
        let few = key.named("unlikely");
        strayed.clear();
        for mover in 0..draw(tail * scale, few) as u32 {
            let point = (few.at(mover).at(1u32).uniform() * tail).min(tail.next_down());
            let block = unlikely.partition_point(|&sum| sum <= point);
            let mut rest = point - block.checked_sub(1).map_or(0.0, |before| unlikely[before]);
            let mut chosen = 0;
            for (at, chance) in blocks[block].map(small).into_iter().enumerate() {
                chosen = if (chance > 0.0) & (rest >= 0.0) { at } else { chosen };
                rest -= chance;
            }
            strayed.push((8 * block + chosen) as u16);
        }
        strayed.sort_unstable();
        let mut strays = strayed
            .chunk_by(|a, b| a == b)
            .map(|same| Flow { destination: same[0], people: same.len() as f64 })
            .peekable();
        for &destination in &*likely {
            while let Some(flow) = strays.next_if(|flow| { flow.destination } < destination) {
                flows.push(flow);
            }
            let people = draw(chances[usize::from(destination)] * scale, key.at(destination));
            flows.extend((people > 0.0).then_some(Flow { destination, people }));
        }
        flows.extend(strays);
    }
}

#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub origin: usize,
    /// The origin's row.
    pub ease: &'a [f64],
    /// Its logarithm by destination, which is slow and does not underflow.
    pub log_ease: &'a dyn Fn(usize) -> f64,
    pub people: f64,
    pub willing: f64,
    pub key: Key,
}

#[derive(Default)]
pub struct Scratch {
    chances: Vec<f64>,
    likely: Vec<u16>,
    /// By block of eight cities, the sum so far of the chances of the unlikely ones.
    unlikely: Vec<f64>,
    /// The destination of each who goes to an unlikely one.
    strayed: Vec<u16>,
}
