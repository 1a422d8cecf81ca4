//! The description of a world of cities, and what follows from it for every run.

use std::sync::OnceLock;

use rayon::prelude::*;
use serde::Deserialize;

use super::factors::{Event, FactorSpec};

const EARTH_RADIUS_KM: f64 = 6371.0088;

#[derive(Clone, Debug, Deserialize)]
pub struct MigrationSpec {
    pub cities: Vec<String>,
    /// Kilometres east and north, or else degrees of latitude and longitude.
    pub coordinates: Vec<[f64; 2]>,
    pub geographic: bool,
    pub capacities: Vec<Option<f64>>,
    pub factors: Vec<FactorSpec>,
    pub groups: Vec<Group>,
    pub events: Vec<Event>,
    pub sensitivity: f64,
    pub threshold: Option<f64>,
    pub minimum_attraction: Option<f64>,
    pub steepness: f64,
    pub distance_weight: f64,
    pub cost_sensitivity: f64,
    pub cost_exponent: f64,
    pub size_exponent: f64,
    pub ties_exponent: f64,
    pub ties_floor: f64,
    pub best_only: bool,
    pub max_outflow: Option<f64>,
    pub expected: bool,
    pub retry: bool,
    pub smoothing: f64,
    /// A share of a group's people in a city, and the steps for which none must change by more.
    pub stability: Option<(f64, u32)>,
    pub flows: Keep,
    /// Stability looks at the cities' totals alone.
    #[serde(default)]
    pub before_stable_groups: bool,
    /// The refused try again only after every group has entered.
    #[serde(default)]
    pub before_retry_priority: bool,
}

impl MigrationSpec {
    /// The groups, rising within each turn. One turn's second tries come before the next's first.
    pub fn turns(&self) -> Vec<Vec<usize>> {
        let by_tier = self.retry && !self.before_retry_priority;
        let mut turns = vec![Vec::new(); self.groups.len()];
        for (at, group) in self.groups.iter().enumerate() {
            turns[if by_tier { group.tier } else { 0 }].push(at);
        }
        turns.retain(|turn| !turn.is_empty());
        turns
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct Group {
    pub name: String,
    /// By city.
    pub people: Vec<f64>,
    /// By factor, negative for a push.
    pub weights: Vec<f64>,
    /// The chance of being willing to move in a step.
    pub willing: f64,
    /// Its turn at a full city, from 0.
    pub tier: usize,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Keep {
    Steps,
    Summed,
    None,
}

#[derive(Debug)]
pub struct Geography {
    pub spec: MigrationSpec,
    /// By origin and destination, or empty: the costs other than distance, and earlier flows.
    costs: Vec<f64>,
    ties: Vec<f64>,
    ease: OnceLock<Vec<f64>>,
}

impl Geography {
    pub fn new(spec: MigrationSpec, costs: Vec<f64>, ties: Vec<f64>) -> Self {
        Self { spec, costs, ties, ease: OnceLock::new() }
    }

    fn distance(&self, one: usize, other: usize) -> f64 {
        let ([a, b], [c, d]) = (self.spec.coordinates[one], self.spec.coordinates[other]);
        if !self.spec.geographic {
            return ((a - c).powi(2) + (b - d).powi(2)).sqrt();
        }
        let half = |angle: f64| libm::sin(angle.to_radians() / 2.0).powi(2);
        let chord =
            half(a - c) + libm::cos(a.to_radians()) * libm::cos(c.to_radians()) * half(b - d);
        2.0 * EARTH_RADIUS_KM * libm::asin(chord.clamp(0.0, 1.0).sqrt())
    }

    /// By origin and destination, the factors of the probability of a move that never change.
    pub fn ease(&self) -> &[f64] {
        if let Some(ease) = self.ease.get() {
            return ease;
        }
        let (spec, cities) = (&self.spec, self.spec.cities.len());
        let mut ease = vec![0.0; cities * cities];
        ease.par_chunks_mut(cities).enumerate().with_min_len(64).for_each(|(origin, row)| {
            let heads = spec.groups.iter().map(|group| group.people[origin]).sum::<f64>().max(1.0);
            for (destination, ease) in row.iter_mut().enumerate().filter(|(at, _)| *at != origin) {
                let pair = origin * cities + destination;
                let cost = spec.distance_weight * self.distance(origin, destination)
                    + self.costs.get(pair).unwrap_or(&0.0);
                let mut log = -spec.cost_sensitivity * cost;
                if spec.cost_exponent != 0.0 {
                    log -= spec.cost_exponent * libm::log1p(cost);
                }
                if let Some(earlier) = self.ties.get(pair) {
                    log += spec.ties_exponent * libm::log(earlier / heads + spec.ties_floor);
                }
                *ease = libm::exp(log.min(200.0));
            }
        });
        self.ease.get_or_init(|| ease)
    }
}
