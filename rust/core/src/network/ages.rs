//! Ages drawn from a pyramid.

use rayon::prelude::*;
use serde::Deserialize;

use crate::random::{Discrete, Key, Purpose};

/// Ages are uniform within a band.
#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct AgeBand {
    pub low: f64,
    pub high: f64,
    pub weight: f64,
}

pub fn draw_ages(pyramid: &[AgeBand], people: usize, seed: u64) -> Vec<f64> {
    let weights: Vec<_> = pyramid.iter().map(|band| band.weight).collect();
    let bands = Discrete::from_weights(&weights);
    let key = Key::new(seed, Purpose::Age);
    let age = |person: u32| {
        let (which, within) = key.at(person).halves();
        let band = &pyramid[bands.sample(which) as usize];
        band.low + (band.high - band.low) * f64::from(within) / (1u64 << 32) as f64
    };
    (0..people as u32).into_par_iter().with_min_len(1 << 15).map(age).collect()
}
