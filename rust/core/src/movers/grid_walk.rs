//! Random moves on a grid, and the pull of attractors.

use serde::Deserialize;

use crate::random::Key;
use crate::random::row::word;
use crate::space::grid::{Cell, Field, Map, STRAIGHT, UNREACHABLE};
use crate::vectors::widest;

/// One of the nine moves, uniformly, for a person in the step that `key` addresses.
#[inline(always)]
pub fn random_move(key: Key, person: u32) -> [i32; 2] {
    let draw = word(key, person);
    [draw >> 16, draw & 0xffff].map(|half| ((half * 3) >> 16) as i32 - 1)
}

/// Gives consecutive people, from `first`, one random move each.
pub fn wander(cells: &mut [Cell], first: u32, map: &Map, key: Key) {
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
            *next = map.shifted(cell, random_move(key, first + index as u32)).unwrap_or(cell);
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
    /// With routing.
    pub field: Option<&'a Field>,
}

/// The unit direction to the nearest lure that has this person in range.
#[inline]
pub fn direction(lures: &[Lure], map: &Map, cell: Cell, group: usize) -> Option<[f32; 2]> {
    let mut nearest: Option<(f32, [i32; 2])> = None;
    for lure in lures.iter().filter(|l| l.attractor.groups.as_ref().is_none_or(|g| g[group])) {
        let (distance, heading) = match lure.field {
            Some(field) => match field.distances[map.index(cell)] {
                UNREACHABLE => continue,
                distance => (distance as f32 / STRAIGHT as f32, field.heading(map.index(cell))),
            },
            None => (length(cell.to(lure.cell)), cell.to(lure.cell)),
        };
        let in_range = lure.attractor.range.is_none_or(|range| distance <= range);
        if in_range && nearest.is_none_or(|(least, _)| distance < least) {
            nearest = Some((distance, heading));
        }
    }
    nearest.map(|(_, heading)| heading.map(|part| part as f32 / length(heading).max(1.0)))
}

#[inline]
pub fn length(by: [i32; 2]) -> f32 {
    ((by[0] as f32).powi(2) + (by[1] as f32).powi(2)).sqrt()
}

/// To the nearest whole number, halves away from 0.
#[inline]
pub fn round(value: f32) -> i32 {
    (value + 0.5f32.copysign(value)) as i32
}

/// Goes along a move cell by cell, and ends before a wall or the edge, or on a cell that `stops`.
#[inline]
pub fn stride(map: &Map, start: Cell, by: [i32; 2], stops: impl Fn(Cell) -> bool) -> Cell {
    let parts = by[0].abs().max(by[1].abs());
    let mut reached = start;
    for part in 1..parts + 1 {
        let so_far = by.map(|whole| round((whole * part) as f32 / parts as f32));
        match map.step(start, so_far) {
            Some(cell) if stops(cell) => return cell,
            Some(cell) => reached = cell,
            None => break,
        }
    }
    reached
}
