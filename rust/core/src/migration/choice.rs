//! Where the people of one city and group want to go.

use super::flows::Flow;
use super::spec::MigrationSpec;
use crate::random::{Key, binomial};

/// Within this range of exponents, sigmoids can be had from one exponential a city.
const SAFE_EXPONENT: f64 = 600.0;

/// How one group sees the cities in one step.
pub struct Outlook<'a> {
    spec: &'a MigrationSpec,
    attraction: &'a [f64],
    /// By city, exp(steepness x attraction), unless that would overflow.
    exponentials: Option<Vec<f64>>,
    /// By city, its size term; 0 where it is closed or below the minimum attraction.
    appeal: Vec<f64>,
}

impl<'a> Outlook<'a> {
    pub fn new(spec: &'a MigrationSpec, attraction: &'a [f64], sizes: &[f64]) -> Self {
        let safe = attraction.iter().all(|value| (spec.steepness * value).abs() < SAFE_EXPONENT);
        let exponentials =
            safe.then(|| attraction.iter().map(|a| libm::exp(spec.steepness * a)).collect());
        let least = spec.minimum_attraction.unwrap_or(f64::NEG_INFINITY);
        let appeal =
            attraction.iter().zip(sizes).map(|(&a, &size)| if a > least { size } else { 0.0 });
        Self { spec, attraction, exponentials, appeal: appeal.collect() }
    }

    /// Fills `chances` with each destination's p, which is 0 where it is not eligible.
    fn weigh(&self, origin: usize, ease: &[f64], chances: &mut [f64]) {
        let (home, threshold) =
            (self.attraction[origin], self.spec.threshold.unwrap_or(f64::NEG_INFINITY));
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
            *chance = if there - home > threshold { *chance * ease * appeal } else { 0.0 };
        }
        if self.spec.best_only {
            let names = &self.spec.cities;
            let order = |&a: &usize, &b: &usize| {
                chances[a].total_cmp(&chances[b]).then_with(|| names[b].cmp(&names[a]))
            };
            let best = (0..chances.len()).max_by(order).unwrap_or(origin);
            let chance = chances[best];
            chances.fill(0.0);
            chances[best] = chance;
        }
    }

    /// Adds to `flows`, in order of destination, the moves of `people` who are each `willing` with
    /// some chance. A multinomial is drawn as one binomial after another.
    pub fn choose(&self, choice: Choice, scratch: &mut Scratch, flows: &mut Vec<Flow>) {
        let Choice { origin, ease, people, willing, key } = choice;
        if people == 0.0 {
            return;
        }
        let Scratch { chances, open } = scratch;
        chances.resize(ease.len(), 0.0);
        open.resize(ease.len(), 0);
        self.weigh(origin, ease, chances);
        let (mut count, mut total) = (0, 0.0);
        for (city, &chance) in (0..).zip(&*chances) {
            open[count] = city;
            count += usize::from(chance > 0.0);
            total += chance;
        }
        let scale = willing / total.max(1.0);
        let (mut left, mut mass) = (people, 1.0);
        for &destination in &open[..count] {
            let chance = chances[destination as usize] * scale;
            let movers = match self.spec.expected {
                true => (people * chance).min(left),
                false => binomial(left, (chance / mass).min(1.0), key.at(destination)),
            };
            mass = (mass - chance).max(f64::MIN_POSITIVE);
            if movers > 0.0 {
                left -= movers;
                flows.push(Flow { destination, movers, refused: 0.0 });
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub origin: usize,
    /// The origin's row.
    pub ease: &'a [f64],
    pub people: f64,
    pub willing: f64,
    pub key: Key,
}

#[derive(Default)]
pub struct Scratch {
    chances: Vec<f64>,
    open: Vec<u32>,
}
