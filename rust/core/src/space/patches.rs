//! A table, far smaller than the map, of the squares that anyone's window touches in one step.

use super::grid::{Cell, Map};
use crate::memory::gather;
use crate::sieve::{self, LOT, Ones};
use crate::threads::{for_each, share_out};
use crate::vectors::widest;

/// Patches grow until there are no more than this for each person, so that on a nearly empty map a
/// pass over the table costs less than one over the people.
const PATCHES_EACH: usize = 64;

/// How cells fall into patches. Those are so wide that a window touches two at most each way, and
/// they are shifted by the radius, so that none lies off the table.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    radius: u32,
    shift: u32,
    /// The words of a row.
    stride: u32,
    rows: u32,
}

impl Layout {
    pub fn new(map: &Map, radius: u32, people: usize) -> Self {
        let mut shift = (2 * radius).next_power_of_two().ilog2().max(1);
        while map.cells() >> (2 * shift) > PATCHES_EACH * people.max(LOT) {
            shift += 1;
        }
        let [rows, columns] = [map.rows, map.columns].map(|size| (size >> shift) + 2);
        Self { radius, shift, stride: columns.div_ceil(32), rows }
    }

    #[inline(always)]
    fn patch(self, row: u32, column: u32) -> u32 {
        (row >> self.shift) * (32 * self.stride) + (column >> self.shift)
    }

    /// Blank words before the marks, so that every word has one above it and to its left.
    fn margin(self) -> usize {
        self.stride as usize + 1
    }

    pub fn words(self) -> usize {
        (self.rows * self.stride) as usize
    }
}

/// One thread's marks: a bit for the first of the four patches that each window may touch.
#[derive(Clone, Debug)]
pub struct Marks {
    layout: Layout,
    corners: Vec<u32>,
}

impl Marks {
    #[inline(always)]
    pub fn mark(&mut self, cells: impl Iterator<Item = Cell>) {
        let (layout, corners) = (self.layout, &mut self.corners[self.layout.margin()..]);
        for patch in cells.map(|cell| layout.patch(cell.row(), cell.column())) {
            corners[patch as usize / 32] |= 1 << (patch % 32);
        }
    }
}

#[derive(Debug)]
pub struct Patches {
    layout: Layout,
    marks: Vec<Marks>,
    /// A bit for each patch.
    touched: Vec<u32>,
}

impl Patches {
    pub fn new(layout: Layout) -> Self {
        Self { layout, marks: Vec::new(), touched: vec![0; layout.words()] }
    }

    /// Starts anew, with the windows that `job` marks for each item, in this many parallel tasks.
    pub fn fill<T>(
        &mut self,
        tasks: usize,
        items: impl Iterator<Item = T> + Send,
        job: impl Fn(&mut Marks, T) + Sync,
    ) {
        const PIECE: usize = 1 << 13;
        let (layout, stride) = (self.layout, self.layout.stride as usize);
        let blank = || Marks { layout, corners: vec![0; layout.margin() + layout.words()] };
        self.marks.resize_with(tasks, blank);
        for_each(tasks > 1, self.marks.iter_mut(), |marks| marks.corners.fill(0));
        share_out(&mut self.marks, items, job);
        for_each(
            tasks > 1,
            (0..).step_by(PIECE).zip(self.touched.chunks_mut(PIECE)),
            |(first, words)| {
                words.fill(0);
                for Marks { corners, .. } in &self.marks {
                    let [above_left, above, left, own] = [0, 1, stride, stride + 1]
                        .map(|back| &corners[first + back..][..words.len()]);
                    widest(
                        #[inline(always)]
                        || {
                            let (own, left) = (own.iter().zip(above), left.iter().zip(above_left));
                            for (word, (own, left)) in words.iter_mut().zip(own.zip(left)) {
                                let (own, left) = (own.0 | own.1, left.0 | left.1);
                                *word |= own | own << 1 | left >> 31;
                            }
                        },
                    );
                }
            },
        );
    }

    /// Visits, a lot at a time, the position and the cell of those whose patch is touched.
    #[inline(always)]
    pub fn sift(&self, people: &[u32], cells: &[Cell], mut visit: impl FnMut(&[(u32, Cell)])) {
        const LOTS: usize = 16;
        let (mut found, mut own) = ([(0, Cell::default()); LOTS * LOT], [Cell::default(); LOT]);
        for (first, people) in (0..).step_by(LOTS * LOT).zip(people.chunks(LOTS * LOT)) {
            let mut count = 0;
            widest(
                #[inline(always)]
                || {
                    for (first, lot) in (first..).step_by(LOT).zip(people.chunks(LOT)) {
                        for at in self.test(lot, cells, &mut own) {
                            found[count] = (first + at as u32, own[at]);
                            count += 1;
                        }
                    }
                },
            );
            visit(&found[..count]);
        }
    }

    #[inline(always)]
    fn test(&self, lot: &[u32], cells: &[Cell], own: &mut [Cell; LOT]) -> Ones {
        let (layout, mut indices) = (self.layout, [0; LOT]);
        match lot.first_chunk() {
            Some(whole) => indices = *whole,
            None => indices[..lot.len()].copy_from_slice(lot),
        }
        *own = gather(cells, &indices);
        let (mut patches, mut near) = ([0; LOT], [0; LOT]);
        for at in 0..LOT {
            let (row, column) = (own[at].row(), own[at].column());
            patches[at] = layout.patch(row + layout.radius, column + layout.radius);
            indices[at] = patches[at] / 32;
        }
        let words = gather(&self.touched, &indices);
        for at in 0..LOT {
            near[at] = (words[at] >> (patches[at] % 32)) as u8 & 1;
        }
        Ones(sieve::bits(&near) & u64::MAX >> (LOT - lot.len()))
    }
}
