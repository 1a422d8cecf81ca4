//! The daily walk of a ship's active people.

use std::f32::consts::TAU;
use std::f64::consts::FRAC_PI_2;

use crate::random::Key;
use crate::sieve;
use crate::space::points::{Hull, Point};
use crate::vectors::widest;

/// Moves those who are `free` by a uniform heading and a uniform distance of up to half the ship's
/// length, to any deck.
pub fn walk(
    walkers: &mut [(u32, Point)],
    hull: &Hull,
    decks: u32,
    key: Key,
    free: impl Fn(u32) -> bool,
) {
    const LOT: usize = 32;
    let unit = |draw: u32| (draw >> 8) as i32 as f32 / (1 << 24) as f32;
    let ([mut xs, mut ys], mut keys) = ([[0.0; LOT]; 2], [key; LOT]);
    for lot in walkers.chunks_mut(LOT) {
        for (at, &(id, point)) in lot.iter().enumerate() {
            (keys[at], xs[at], ys[at]) = (key.at(id), point.x, point.y);
        }
        widest(
            #[inline(always)]
            || {
                for at in 0..LOT {
                    let (heading, distance) = keys[at].halves();
                    let [cosine, sine] = direction(TAU * unit(heading));
                    let distance = unit(distance) * hull.length / 2.0;
                    xs[at] = reflect(xs[at] + distance * cosine, hull.length);
                    ys[at] = reflect(ys[at] + distance * sine, hull.width);
                }
            },
        );
        for at in sieve::passing(lot.iter(), |&(id, _)| free(id)) {
            lot[at].1 = Point { x: xs[at], y: ys[at], deck: keys[at].at(0u32).below(decks) as u16 };
        }
    }
}

/// The cosine and sine of an angle of up to a full turn. Unlike a library's, it has no branch, and
/// so runs on vector lanes: Taylor's series, about the nearest right angle.
#[inline(always)]
pub fn direction(angle: f32) -> [f32; 2] {
    let quarters = (f64::from(angle) * FRAC_PI_2.recip() + 0.5).floor();
    let rest = f64::from(angle) - quarters * FRAC_PI_2;
    let (square, mut cosine, mut sine) = (rest * rest, 1.0, 1.0);
    for order in [12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
        cosine = 1.0 - cosine * (square * (1.0 / (order * (order - 1.0))));
        sine = 1.0 - sine * (square * (1.0 / (order * (order + 1.0))));
    }
    // The cosine and sine of the right angles.
    let (along, across) = ((quarters - 2.0).abs() - 1.0, ((quarters - 3.0).abs() - 1.0));
    let across = if quarters == 0.0 { 0.0 } else { across };
    let sine = sine * rest;
    [(cosine * along - sine * across) as f32, (sine * along + cosine * across) as f32]
}

/// Folds a position back between 0 and `size`, as often as it takes.
#[inline(always)]
fn reflect(position: f32, size: f32) -> f32 {
    let turns = position.abs() / (2.0 * size);
    let part = turns - turns.floor();
    (2.0 * size * part.min(1.0 - part)).min(size)
}
