//! How people find their way to one cell.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::grid::{Cell, Map};
use super::lattice::{MOVES, Move};
use super::paths::Paths;
use crate::random::Key;

#[derive(Clone, Debug)]
pub enum Way {
    /// With no regard to walls.
    Straight,
    Routed(Paths),
    /// The rule before `straight_routes`.
    Stepped(Steps),
}

impl Way {
    pub fn routed(map: &Map, goal: Cell, through_walls: bool) -> Self {
        match map.has_walls() {
            true => Self::Routed(Paths::new(map, goal, through_walls)),
            false => Self::Straight,
        }
    }

    pub fn crosses_walls(&self) -> bool {
        matches!(self, Self::Routed(paths) if paths.crosses_walls)
    }

    /// How far the goal is, and the move to what lies ahead; none where it is out of reach.
    #[inline]
    pub fn ahead(&self, map: &Map, cell: Cell, goal: Cell) -> Option<(f32, Move)> {
        let index = map.index(cell);
        match self {
            Self::Straight => Some((map.distance(cell, goal), map.offset(cell, goal))),
            Self::Routed(Paths { lengths, corners, .. }) => lengths[index]
                .is_finite()
                .then(|| (lengths[index], map.offset(cell, corners[index]))),
            Self::Stepped(Steps { lengths, codes }) => (lengths[index] < u32::MAX).then(|| {
                (lengths[index] as f32 / Steps::STRAIGHT as f32, MOVES[usize::from(codes[index])])
            }),
        }
    }

    /// One cell further, on either side of the line ahead, so that on average the walk follows it.
    pub fn next(&self, map: &Map, cell: Cell, goal: Cell, key: Key) -> Cell {
        let line = map.lattice.line(self.ahead(map, cell, goal).map_or([0, 0], |(_, by)| by));
        let moves = match key.below(line.steps as u32) < line.seconds as u32 {
            true => [line.second, line.first],
            false => [line.first, line.second],
        };
        moves.into_iter().find_map(|by| map.shifted(cell, by)).unwrap_or(cell)
    }
}

/// The shortest paths along rows, columns and diagonals.
#[derive(Clone, Debug)]
pub struct Steps {
    lengths: Vec<u32>,
    /// By cell, the code of the first move.
    codes: Vec<u8>,
}

impl Steps {
    const STRAIGHT: u32 = 12;
    const DIAGONAL: u32 = 17;

    pub fn new(map: &Map, goal: Cell) -> Self {
        let (mut lengths, mut codes) = (vec![u32::MAX; map.cells()], vec![0; map.cells()]);
        lengths[map.index(goal)] = 0;
        let mut open = BinaryHeap::from([Reverse((0, goal))]);
        while let Some(Reverse((so_far, cell))) = open.pop() {
            if so_far > lengths[map.index(cell)] {
                continue;
            }
            for (code, [down, right]) in (0..).zip(MOVES).skip(1) {
                let Some(next) = map.step(cell, [-down, -right]) else { continue };
                let more = if down * right == 0 { Self::STRAIGHT } else { Self::DIAGONAL };
                let length = so_far.saturating_add(more);
                if length < lengths[map.index(next)] {
                    (lengths[map.index(next)], codes[map.index(next)]) = (length, code);
                    open.push(Reverse((length, next)));
                }
            }
        }
        Self { lengths, codes }
    }
}
