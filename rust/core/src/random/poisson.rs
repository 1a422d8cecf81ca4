//! Poisson draws: by a product of uniform draws for small means, and else by Ahrens and Dieter's
//! correction of a normal draw (algorithm PD, 1982), whose constants these are.

use std::f64::consts::TAU;
use std::iter::successors;

use rand::RngExt;

use super::Draws;
use super::ziggurat::{exponential, normal};

/// Of (ln(1 + v) - v) / v^2 in powers of v, for |v| up to 1/4.
const SERIES: [f64; 10] = [
    -0.5000000002,
    0.3333333343,
    -0.2499998565,
    0.1999997049,
    -0.1666848753,
    0.1428833286,
    -0.1241963125,
    0.1101687109,
    -0.1142650302,
    0.1055093006,
];

/// A whole number, for a finite `mean` above 0.
pub fn poisson(mean: f64, draws: &mut Draws) -> f64 {
    if mean < 12.0 {
        let least = libm::exp(-mean);
        let products = successors(Some(1.0), |product| Some(product * draws.random::<f64>()));
        return products.skip(1).take_while(|&product| product > least).count() as f64;
    }
    let spread = mean.sqrt();
    let count = (mean + spread * normal(draws)).floor();
    if count >= (mean - 1.1484).floor() {
        return count;
    }
    if count >= 0.0 {
        let (draw, gap) = (draws.random::<f64>(), mean - count);
        if 6.0 * (mean * mean) * draw >= gap * gap * gap {
            return count;
        }
        let (wanted, given) = (poisson_mass(mean, count), normal_mass(mean, count));
        if given.factor * (1.0 - draw) <= wanted.factor * libm::exp(wanted.log - given.log) {
            return count;
        }
    }
    // What the normal curve leaves short is drawn from under a Laplace density.
    loop {
        let (distance, side) = (exponential(draws), 2.0 * draws.random::<f64>() - 1.0);
        let deviate = 1.8 + distance.copysign(side);
        if deviate > -0.6744 {
            let count = (mean + spread * deviate).floor();
            let [wanted, given] = [poisson_mass(mean, count), normal_mass(mean, count)]
                .map(|mass| mass.factor * libm::exp(mass.log + distance));
            if 0.1069 / mean * side.abs() <= wanted - given {
                return count;
            }
        }
    }
}

/// The probability `factor` x exp(`log`).
struct Mass {
    factor: f64,
    log: f64,
}

fn poisson_mass(mean: f64, count: f64) -> Mass {
    if count < 10.0 {
        let factorial = f64::from((1..=count as u32).product::<u32>());
        return Mass { factor: libm::pow(mean, count) / factorial, log: -mean };
    }
    let (first, v) = (1.0 / (12.0 * count), (mean - count) / count);
    let stirling = first - 4.8 * (first * first * first);
    let log = match v.abs() <= 0.25 {
        true => count * (v * v) * SERIES.iter().rfold(0.0, |sum, term| sum * v + term),
        false => count * libm::log(1.0 + v) - (mean - count),
    };
    Mass { factor: 1.0 / TAU.sqrt() / count.sqrt(), log: log - stirling }
}

/// Of a normal draw with this mean and variance, rounded down.
fn normal_mass(mean: f64, count: f64) -> Mass {
    let b1 = 1.0 / 24.0 / mean;
    let b2 = 0.3 * b1 * b1;
    let b3 = 1.0 / 7.0 * b1 * b2;
    let terms = [b3, b2 - 15.0 * b3, b1 - 6.0 * b2 + 45.0 * b3, 1.0 - b1 + 3.0 * b2 - 15.0 * b3];
    let x = (count - mean + 0.5) / mean.sqrt();
    let hermite = terms.iter().fold(0.0, |sum, term| sum * x * x + term);
    Mass { factor: 1.0 / TAU.sqrt() / mean.sqrt() * hermite, log: -0.5 * x * x }
}
