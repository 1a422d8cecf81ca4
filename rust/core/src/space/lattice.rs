//! How the cells of a map lie to each other: as squares, or as hexagons.
//!
//! Hexagons stand in rows, and the odd rows lie half a cell to the right. A move is (rows, cells
//! along a row). Among hexagons its first part runs down and to the right, so that a move means
//! the same from every cell. Neighbouring hexagons are 1 apart.

use serde::Deserialize;

pub type Move = [i32; 2];

/// The nine moves among squares, by their codes.
pub const MOVES: [Move; 9] =
    [[0, 0], [1, -1], [1, 0], [1, 1], [0, -1], [0, 1], [-1, -1], [-1, 0], [-1, 1]];
const HEXAGONAL_MOVES: [Move; 7] = [[0, 0], [1, -1], [1, 0], [0, -1], [0, 1], [-1, 0], [-1, 1]];

/// From one row of hexagons to the next: the root of 3, halved.
const ROW_HEIGHT: f32 = 0.866_025_4;

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Lattice {
    #[default]
    Square,
    Hexagonal,
}

impl Lattice {
    /// Staying, and then the moves to a neighbour, by their codes.
    #[inline]
    pub fn moves(self) -> &'static [Move] {
        match self {
            Self::Square => &MOVES,
            Self::Hexagonal => &HEXAGONAL_MOVES,
        }
    }

    /// The columns by which a move from one row to another is carried to the right.
    #[inline]
    pub fn slant(self, from: i32, to: i32) -> i32 {
        match self {
            Self::Square => 0,
            Self::Hexagonal => (to >> 1) - (from >> 1),
        }
    }

    /// How far down and to the right a move goes.
    #[inline]
    pub fn vector(self, by: Move) -> [f32; 2] {
        let [rows, along] = by.map(|part| part as f32);
        match self {
            Self::Square => [rows, along],
            Self::Hexagonal => [rows * ROW_HEIGHT, along + rows / 2.0],
        }
    }

    /// The move that ends nearest to the end of a vector.
    #[inline]
    pub fn nearest(self, [down, right]: [f32; 2]) -> Move {
        if self == Self::Square {
            return [round(down), round(right)];
        }
        // Three axes add up to 0, and the one that rounds worst gives way.
        let rows = down / ROW_HEIGHT;
        let exact = [rows, right - rows / 2.0, -right - rows / 2.0];
        let [rows, along, third] = exact.map(round);
        let errors = exact.map(|part| (round(part) as f32 - part).abs());
        if errors[0] > errors[1].max(errors[2]) {
            [-along - third, along]
        } else if errors[1] > errors[2] {
            [rows, -rows - third]
        } else {
            [rows, along]
        }
    }

    #[inline]
    pub fn length(self, by: Move) -> f32 {
        let [rows, along] = by.map(|part| part as f32);
        let skew = if self == Self::Hexagonal { rows * along } else { 0.0 };
        (rows * rows + along * along + skew).sqrt()
    }

    #[inline]
    pub fn line(self, by: Move) -> Line {
        let around: &[Move] = match self {
            Self::Square => {
                &[[0, 1], [1, 1], [1, 0], [1, -1], [0, -1], [-1, -1], [-1, 0], [-1, 1], [0, 1]]
            }
            Self::Hexagonal => &[[0, 1], [1, 0], [1, -1], [0, -1], [-1, 0], [-1, 1], [0, 1]],
        };
        let cross = |one: Move, other: Move| one[1] * other[0] - one[0] * other[1];
        let between = |pair: &[Move]| {
            let (firsts, seconds) = (cross(by, pair[1]), cross(pair[0], by));
            let line = Line { first: pair[0], second: pair[1], steps: firsts + seconds, seconds };
            (firsts > 0 && seconds >= 0).then_some(line)
        };
        around.windows(2).find_map(between).unwrap_or_default()
    }
}

/// A long move as the fewest steps, which are of the two kinds that lie on either side of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Line {
    pub first: Move,
    pub second: Move,
    pub steps: i32,
    /// How many of the steps are of the second kind. It is never all of them.
    pub seconds: i32,
}

impl Line {
    /// The moves to the cells on either side of the line after some steps, each with how far it
    /// lies off the line, in parts of which [`Self::steps`] make a cell. On it, they are the same.
    #[inline]
    pub fn beside(&self, steps: i32) -> [(Move, i32); 2] {
        let (exact, whole) = (i64::from(steps) * i64::from(self.seconds), i64::from(self.steps));
        let (fewer, rest) = ((exact / whole) as i32, (exact % whole) as i32);
        let with = |seconds: i32| {
            [0, 1].map(|axis| self.first[axis] * (steps - seconds) + self.second[axis] * seconds)
        };
        match rest {
            0 => [(with(fewer), 0); 2],
            _ => [(with(fewer), rest), (with(fewer + 1), self.steps - rest)],
        }
    }
}

/// To the nearest whole number, halves away from 0.
#[inline]
pub fn round(value: f32) -> i32 {
    (value + 0.5f32.copysign(value)) as i32
}
