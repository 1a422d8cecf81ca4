//! Random moves on a grid, and the pull of attractors.

use serde::Deserialize;

use crate::random::Key;
use crate::random::row::word;
use crate::space::grid::{Cell, Map};
use crate::space::lattice::{Lattice, Move, round};
use crate::space::way::Way;
use crate::vectors::widest;

/// One of the lattice's moves, uniformly, for a person in the step that `key` addresses.
#[inline(always)]
pub fn random_move(lattice: Lattice, key: Key, person: u32) -> Move {
    let (draw, moves) = (word(key, person), lattice.moves());
    match lattice {
        Lattice::Square => [draw >> 16, draw & 0xffff].map(|half| ((half * 3) >> 16) as i32 - 1),
        Lattice::Hexagonal => moves[((u64::from(draw) * moves.len() as u64) >> 32) as usize],
    }
}

/// Gives consecutive people, from `first`, one random move each.
pub fn wander(cells: &mut [Cell], first: u32, map: &Map, key: Key) {
    if map.lattice == Lattice::Hexagonal {
        for (id, cell) in (first..).zip(cells) {
            *cell = map.step(*cell, random_move(map.lattice, key, id)).unwrap_or(*cell);
        }
        return;
    }
    widest(
        #[inline(always)]
        || wander_portable(cells, first, map, key),
    );
}

#[inline(always)]
fn wander_portable(cells: &mut [Cell], first: u32, map: &Map, key: Key) {
    const LOT: usize = 256;
    let mut wanted = [Cell::default(); LOT];
    for (lot, cells) in cells.chunks_mut(LOT).enumerate() {
        let first = first + (lot * LOT) as u32;
        for (index, (next, &cell)) in wanted.iter_mut().zip(&*cells).enumerate() {
            let by = random_move(Lattice::Square, key, first + index as u32);
            *next = map.across(cell, by).unwrap_or(cell);
        }
        if map.has_walls() {
            for (cell, &next) in cells.iter_mut().zip(&wanted) {
                *cell = std::hint::select_unpredictable(map.is_wall(next), *cell, next);
            }
        } else {
            cells.copy_from_slice(&wanted[..cells.len()]);
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct Attractor {
    /// The cells that it visits in turn, for `dwell` steps each.
    pub track: Vec<Cell>,
    pub dwell: u32,
    pub range: Option<f32>,
    /// The times of day, each from one step to before another, at which it is on.
    pub hours: Option<Vec<(u32, u32)>>,
    /// By group, whether it pulls them.
    pub groups: Option<Vec<bool>>,
}

impl Attractor {
    /// Where it is at a time, if it is on. Step 1 is time 0.
    pub fn position(&self, time: u32, day: u32) -> Option<Cell> {
        let during = |&(start, stop): &(u32, u32)| {
            let length = if start < stop { stop - start } else { stop + day - start };
            Some((time % day + day - start) % day).filter(|&since| since < length)
        };
        let since =
            self.hours.as_ref().map_or(Some(time), |hours| hours.iter().find_map(during))?;
        Some(self.track[(since / self.dwell) as usize % self.track.len()])
    }
}

/// An attractor that is on.
pub struct Lure<'a> {
    pub attractor: &'a Attractor,
    pub cell: Cell,
    pub way: &'a Way,
}

/// The unit direction to the nearest lure that has this person in range.
#[inline]
pub fn direction(lures: &[Lure], map: &Map, cell: Cell, group: usize) -> Option<[f32; 2]> {
    let mut nearest: Option<(f32, Move)> = None;
    for lure in lures.iter().filter(|l| l.attractor.groups.as_ref().is_none_or(|g| g[group])) {
        let Some((distance, heading)) = lure.way.ahead(map, cell, lure.cell) else { continue };
        let in_range = lure.attractor.range.is_none_or(|range| distance <= range);
        if in_range && nearest.is_none_or(|(least, _)| distance < least) {
            nearest = Some((distance, heading));
        }
    }
    let (_, heading) = nearest?;
    let length = map.lattice.length(heading).max(1.0);
    Some(map.lattice.vector(heading).map(|part| part / length))
}

/// How a person's own move and an attractor's pull make one move, in one step.
#[derive(Clone, Copy, Debug)]
pub struct Gait<'a> {
    pub speed: f32,
    pub inertia: f32,
    /// A move ends on any of these.
    pub gates: &'a [Cell],
}

impl Gait<'_> {
    /// Where a move ends: the own one alone, or speed x (inertia x own + pull).
    #[inline]
    pub fn go(&self, map: &Map, start: Cell, own: Move, pull: Option<[f32; 2]>) -> Cell {
        let Some(pull) = pull else { return map.step(start, own).unwrap_or(start) };
        let own = map.lattice.vector(own);
        let vector = [0, 1].map(|axis| self.speed * (self.inertia * own[axis] + pull[axis]));
        let by = map.lattice.nearest(vector);
        match map.lattice {
            Lattice::Square => {
                let parts = by[0].abs().max(by[1].abs());
                self.stride(start, parts, |part| {
                    map.step(start, by.map(|whole| round((whole * part) as f32 / parts as f32)))
                })
            }
            Lattice::Hexagonal => {
                let line = map.lattice.line(by);
                // Where the line runs between two cells, either will do.
                self.stride(start, line.steps, |part| {
                    let near = line.beside(part).into_iter().filter(|at| 2 * at.1 <= line.steps);
                    near.map(|(by, _)| by).find_map(|by| map.step(start, by))
                })
            }
        }
    }

    /// Goes along a move cell by cell, and ends before a wall or the edge, or on a gate.
    #[inline]
    fn stride(&self, start: Cell, parts: i32, after: impl Fn(i32) -> Option<Cell>) -> Cell {
        let mut reached = start;
        for cell in (1..parts + 1).map_while(after) {
            reached = cell;
            if self.gates.contains(&cell) {
                break;
            }
        }
        reached
    }
}
