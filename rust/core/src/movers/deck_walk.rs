//! The daily walk of a ship's active people.

use std::f32::consts::TAU;

use crate::random::Key;
use crate::space::points::{Hull, Point};

/// A uniform heading, a uniform distance of up to half the ship's length, and any deck.
#[inline]
pub fn walk(from: Point, hull: &Hull, decks: u32, key: Key) -> Point {
    let (heading, distance) = key.halves();
    let unit = |draw: u32| (draw >> 8) as f32 / (1 << 24) as f32;
    let (sine, cosine) = libm::sincosf(TAU * unit(heading));
    let distance = unit(distance) * hull.length / 2.0;
    Point {
        x: reflect(from.x + distance * cosine, hull.length),
        y: reflect(from.y + distance * sine, hull.width),
        deck: key.at(0u32).below(decks) as u16,
    }
}

/// Folds a position back between 0 and `size`, as often as it takes.
#[inline]
fn reflect(position: f32, size: f32) -> f32 {
    let turns = position.abs() / (2.0 * size);
    let part = turns - turns as u64 as f32;
    (2.0 * size * part.min(1.0 - part)).clamp(0.0, size)
}
