//! Normal and exponential draws by Marsaglia and Tsang's ziggurat (2000).
//!
//! A density is covered by strips of equal area. Most points of a strip lie under the strip above,
//! and so under the density without a look at it.

use std::sync::LazyLock;

use rand::distr::Open01;
use rand::{Rng, RngExt};

use super::Draws;

const STRIPS: usize = 256;

struct Ziggurat {
    density: fn(f64) -> f64,
    /// From the ground up. The lowest strip is widened to stand for the tail too.
    widths: [f64; STRIPS + 1],
    heights: [f64; STRIPS + 1],
}

static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let inverse = |height| (-2.0 * libm::log(height)).sqrt();
    Ziggurat::new(3.654152885361009, 0.00492867323399, |x| libm::exp(-x * x / 2.0), inverse)
});

static EXPONENTIAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let inverse = |height| -libm::log(height);
    Ziggurat::new(7.69711747013105, 0.003949659822581557, |x| libm::exp(-x), inverse)
});

impl Ziggurat {
    /// From where the tail starts, and the area of a strip.
    fn new(tail: f64, area: f64, density: fn(f64) -> f64, inverse: fn(f64) -> f64) -> Self {
        let mut widths = [0.0; STRIPS + 1];
        (widths[0], widths[1]) = (area / density(tail), tail);
        for strip in 2..STRIPS {
            let below = widths[strip - 1];
            widths[strip] = inverse(area / below + density(below));
        }
        Self { density, widths, heights: widths.map(density) }
    }

    /// A point under the density. `across` turns a number in [1, 2) into a share of a strip's width.
    /// `beyond` draws how far into the tail a point lies, given where that starts.
    #[inline]
    fn sample(
        &self,
        draws: &mut Draws,
        across: impl Fn(f64) -> f64,
        beyond: impl FnOnce(&mut Draws, f64) -> f64,
    ) -> f64 {
        loop {
            let bits = draws.next_u64();
            let strip = bits as usize % STRIPS;
            let x = across(f64::from_bits(1f64.to_bits() | bits >> 12)) * self.widths[strip];
            if x.abs() < self.widths[strip + 1] {
                return x;
            }
            if strip == 0 {
                return (self.widths[1] + beyond(draws, self.widths[1])).copysign(x);
            }
            let (bottom, top) = (self.heights[strip], self.heights[strip + 1]);
            if top + (bottom - top) * draws.random::<f64>() < (self.density)(x) {
                return x;
            }
        }
    }
}

/// With mean 0 and standard deviation 1.
pub fn normal(draws: &mut Draws) -> f64 {
    let beyond = |draws: &mut Draws, tail: f64| loop {
        let [x, y] = [tail, 1.0].map(|rate| -libm::log(draws.sample(Open01)) / rate);
        if 2.0 * y >= x * x {
            return x;
        }
    };
    NORMAL.sample(draws, |unit| 2.0 * unit - 3.0, beyond)
}

/// With mean 1.
pub fn exponential(draws: &mut Draws) -> f64 {
    EXPONENTIAL.sample(draws, |unit| unit - 1f64.next_down(), |draws, _| -libm::log(draws.random()))
}
