//! Ties that a run's own moves build, and that fade.

use rayon::prelude::*;

use super::PAIRS_A_TASK;
use super::flows::Moves;
use super::spec::MigrationSpec;

#[derive(Clone, Debug)]
pub struct Ties {
    /// By origin and destination, the movers so far, each counting less as it ages.
    movers: Vec<f64>,
    cities: usize,
    /// The share of a tie that outlasts a step.
    lasting: f64,
    exponent: f64,
    floor: f64,
}

impl Ties {
    /// `earlier` is by origin and destination, or empty.
    pub fn new(spec: &MigrationSpec, earlier: &[f64]) -> Option<Self> {
        let (lasting, cities) = (libm::exp2(-1.0 / spec.ties_half_life?), spec.cities.len());
        let mut movers = earlier.to_vec();
        movers.resize(cities * cities, 0.0);
        Some(Self { movers, cities, lasting, exponent: spec.ties_exponent, floor: spec.ties_floor })
    }

    /// Ages the ties by a step, and adds that step's moves, which are by origin and group.
    pub fn remember(&mut self, moves: &[Moves]) {
        let (cities, lasting) = (self.cities, self.lasting);
        let rows = self.movers.par_chunks_mut(cities).zip(moves.par_chunks(moves.len() / cities));
        rows.with_min_len(PAIRS_A_TASK.div_ceil(cities)).for_each(|(row, lists)| {
            row.iter_mut().for_each(|tie| *tie *= lasting);
            for flow in lists.iter().flat_map(|own| &own.movers) {
                row[usize::from(flow.destination)] += flow.people;
            }
        });
    }

    fn strength(&self, origin: usize, destination: usize, heads: f64) -> f64 {
        self.movers[origin * self.cities + destination] / heads.max(1.0) + self.floor
    }

    /// Fills `eased` with an origin's row of `ease`, times its ties' term.
    pub fn apply(&self, origin: usize, heads: f64, ease: &[f64], eased: &mut Vec<f64>) {
        let least = libm::pow(self.floor, self.exponent);
        eased.clear();
        eased.extend(ease.iter().enumerate().map(|(destination, ease)| {
            let strength = self.strength(origin, destination, heads);
            ease * if strength > self.floor { libm::pow(strength, self.exponent) } else { least }
        }));
    }

    pub fn log_term(&self, origin: usize, destination: usize, heads: f64) -> f64 {
        self.exponent * libm::log(self.strength(origin, destination, heads))
    }
}
