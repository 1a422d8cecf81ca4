//! A table, far smaller than the map, of the squares that anyone's window touches in one step.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::grid::{Cell, Map};
use crate::memory::large_with;
use crate::sieve::{self, LOT};
use crate::threads::for_each;
use crate::vectors::widest;

/// A table of more bytes than this leaves the nearer caches.
const CACHED: usize = 1 << 19;
/// Reading this many bytes in order costs about as much as reading one at random.
const STREAMED: usize = 32;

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

/// Marks are never cleared. An old one may pass for new, which costs time and changes nothing.
#[derive(Debug)]
pub struct Patches {
    layout: Layout,
    /// The low byte of the last step in which each was marked.
    marks: Vec<AtomicU8>,
    tag: u8,
    /// This step's marks as bits, if they were worth packing.
    packed: Vec<u64>,
    is_packed: bool,
}

impl Patches {
    pub fn new(layout: Layout) -> Self {
        let size = ((layout.rows * layout.columns) as usize).next_multiple_of(64);
        let marks = large_with(size, AtomicU8::default);
        Self { layout, marks, tag: 0, packed: Vec::new(), is_packed: false }
    }

    /// Starts a step, and gives a function that marks the window around a cell.
    #[inline]
    pub fn marker(&mut self, step: u32) -> impl Fn(Cell) + Copy + Sync {
        (self.tag, self.is_packed) = (step as u8, false);
        let (layout, marks, tag) = (self.layout, self.marks.as_slice(), self.tag);
        move |cell| {
            let (first, below) = (layout.patch(cell.row(), cell.column()), layout.columns as usize);
            let square = &marks[first as usize..][..below + 2];
            for offset in [0, 1, below, below + 1] {
                square[offset].store(tag, Relaxed);
            }
        }
    }

    /// Makes a large table eight times smaller, if there are enough `readers` to repay that.
    pub fn pack(&mut self, readers: usize, parallel: bool) {
        self.is_packed = (CACHED..readers * STREAMED).contains(&self.marks.len());
        if !self.is_packed {
            return;
        }
        self.packed.resize(self.marks.len() / 64, 0);
        let tag = self.tag;
        let pieces = self.marks.as_chunks_mut::<64>().0.chunks_mut(1 << 12);
        for_each(parallel, pieces.zip(self.packed.chunks_mut(1 << 12)), |(marks, words)| {
            for (marks, word) in marks.iter_mut().zip(words) {
                let mut flags = [0; 64];
                for at in 0..64 {
                    flags[at] = u8::from(*marks[at].get_mut() == tag);
                }
                *word = sieve::bits(&flags);
            }
        });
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
                true => {
                    sieve::sift(patches, |&at| packed[at as usize / 64] >> (at % 64) & 1 == 1, note)
                }
                false => sieve::sift(patches, |&at| marks[at as usize].load(Relaxed) == tag, note),
            }
            visit(&found[..count]);
        }
    }
}
