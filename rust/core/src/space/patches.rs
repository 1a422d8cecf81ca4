//! A table, far smaller than the map, of the squares that anyone's window touches in one step.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

use super::grid::{Cell, Map};
use crate::memory::large_with;
use crate::sieve::{self, LOT};
use crate::vectors::widest;

/// A table of more bytes than this leaves the nearer caches.
const CACHED: usize = 1 << 19;
/// Clearing this many bits costs less than one read from beyond those caches.
const CLEARED: usize = 256;

/// How cells fall into patches. Those are so wide that a window touches two at most each way, and
/// they are shifted by the radius, so that none lies off the table.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    radius: u32,
    shift: u32,
    columns: u32,
    rows: u32,
}

impl Layout {
    pub fn new(map: &Map, radius: u32) -> Self {
        let shift = (2 * radius).next_power_of_two().ilog2().max(1);
        let [rows, columns] = [map.rows, map.columns].map(|size| (size >> shift) + 2);
        Self { radius, shift, columns, rows }
    }

    #[inline(always)]
    fn patch(self, row: u32, column: u32) -> u32 {
        (row >> self.shift) * self.columns + (column >> self.shift)
    }

    /// A tile is two patches a side, which is 2 to this power in cells.
    pub fn tile_shift(self) -> u32 {
        self.shift + 1
    }

    #[inline(always)]
    pub fn tile(self, row: u32, column: u32) -> usize {
        ((row >> self.tile_shift()) * self.columns.div_ceil(2) + (column >> self.tile_shift()))
            as usize
    }

    pub fn tiles(self) -> usize {
        (self.rows.div_ceil(2) * self.columns.div_ceil(2)) as usize
    }
}

/// Marks are bytes that are never cleared: an old one that passes for new only costs time. On a large
/// and busy map they are bits instead, which are cleared but fit the cache.
#[derive(Debug)]
pub struct Patches {
    layout: Layout,
    /// The low byte of the last step in which each was marked.
    marks: Vec<AtomicU8>,
    tag: u8,
    packed: Vec<AtomicU64>,
    is_packed: bool,
}

impl Patches {
    pub fn new(layout: Layout) -> Self {
        let size = ((layout.rows * layout.columns) as usize).next_multiple_of(64);
        let marks = large_with(size, AtomicU8::default);
        Self { layout, marks, tag: 0, packed: Vec::new(), is_packed: false }
    }

    /// Starts a step, and gives a function that marks the window around a cell. `shared` says
    /// whether several threads will call it.
    #[inline]
    pub fn marker(
        &mut self,
        step: u32,
        readers: usize,
        shared: bool,
    ) -> impl Fn(Cell) + Copy + Sync {
        self.tag = step as u8;
        self.is_packed = (CACHED..readers * CLEARED).contains(&self.marks.len());
        if self.is_packed {
            self.packed.clear();
            self.packed.resize_with(self.marks.len() / 64, AtomicU64::default);
        }
        let Self { layout, tag, is_packed, .. } = *self;
        let (marks, packed) = (self.marks.as_slice(), self.packed.as_slice());
        let set = move |word: usize, bits: u64| match shared {
            true => _ = packed[word].fetch_or(bits, Relaxed),
            false => packed[word].store(packed[word].load(Relaxed) | bits, Relaxed),
        };
        move |cell| {
            let first = layout.patch(cell.row(), cell.column()) as usize;
            let below = layout.columns as usize;
            if is_packed {
                for at in [first, first + below] {
                    set(at / 64, 3 << (at % 64));
                    if at % 64 == 63 {
                        set(at / 64 + 1, 1);
                    }
                }
            } else {
                let square = &marks[first..][..below + 2];
                for offset in [0, 1, below, below + 1] {
                    square[offset].store(tag, Relaxed);
                }
            }
        }
    }

    /// Visits, a lot at a time, the position and the cell of those whose patch is marked.
    #[inline(always)]
    pub fn sift<T>(
        &self,
        people: &[T],
        cell: impl Fn(&T) -> Cell,
        mut visit: impl FnMut(&[(u32, Cell)]),
    ) {
        const LOTS: usize = 8;
        let Self { layout, tag, is_packed, .. } = *self;
        let (marks, packed) = (self.marks.as_slice(), self.packed.as_slice());
        let (mut cells, mut patches) = ([Cell::default(); LOTS * LOT], [0; LOTS * LOT]);
        let mut found = [(0, Cell::default()); LOTS * LOT];
        for (first, people) in (0..).step_by(LOTS * LOT).zip(people.chunks(LOTS * LOT)) {
            cells.iter_mut().zip(people).for_each(|(own, one)| *own = cell(one));
            let patches = &mut patches[..people.len()];
            widest(
                #[inline(always)]
                || {
                    for (patch, cell) in patches.iter_mut().zip(&cells) {
                        *patch =
                            layout.patch(cell.row() + layout.radius, cell.column() + layout.radius);
                    }
                },
            );
            let mut count = 0;
            let note = |at: usize, _: &u32| {
                found[count] = (first + at as u32, cells[at]);
                count += 1;
            };
            match is_packed {
                true => sieve::sift(
                    patches,
                    |&at| packed[at as usize / 64].load(Relaxed) >> (at % 64) & 1 == 1,
                    note,
                ),
                false => sieve::sift(patches, |&at| marks[at as usize].load(Relaxed) == tag, note),
            }
            visit(&found[..count]);
        }
    }
}
