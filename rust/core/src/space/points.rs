//! Points on decks, and an index over them.

use std::ops::Range;

use serde::Deserialize;

use crate::sieve::{self, Ones};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f32,
    pub y: f32,
    pub deck: u16,
}

impl Point {
    /// The square of the distance, as seen from above.
    #[inline]
    pub fn flat_square(self, other: Self) -> f32 {
        let (across, along) = (self.x - other.x, self.y - other.y);
        across * across + along * along
    }
}

/// In metres.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Hull {
    pub length: f32,
    pub width: f32,
    pub deck_height: f32,
}

impl Hull {
    #[inline]
    pub fn within(&self, one: Point, other: Point, range: f32) -> bool {
        let height = f32::from(one.deck.abs_diff(other.deck)) * self.deck_height;
        one.flat_square(other) + height * height <= range * range
    }
}

/// People who are tested together for being within a range.
const LANES: usize = 16;
/// The most that a strip is wide, in the usual distances between people.
const STRIP: f32 = 8.0;

/// People by deck, by strips that run the ship's length, and by cells along each strip. A search
/// mostly stays in one strip, where it is one pass of vector lanes over consecutive people.
#[derive(Clone, Debug, Default)]
pub struct PointIndex {
    /// The side of the square that one person has on average.
    pub spacing: f32,
    /// Along and across the ship.
    cells: [usize; 2],
    cells_a_metre: [f32; 2],
    starts: Vec<u32>,
    /// These three end in a vector's worth of nobody, infinitely far away.
    ids: Vec<u32>,
    xs: Vec<f32>,
    ys: Vec<f32>,
    /// Each person's cell, while filling.
    scratch: Vec<u32>,
}

impl PointIndex {
    /// Fills the index anew.
    pub fn fill(
        &mut self,
        hull: &Hull,
        decks: usize,
        people: impl ExactSizeIterator<Item = (u32, Point)> + Clone,
    ) {
        let (count, each) = (people.len(), (people.len() / decks).max(1));
        self.spacing = (hull.length * hull.width / each as f32).sqrt();
        let strips = ((hull.width / (STRIP * self.spacing)) as usize + 1).min(each);
        self.cells = [each / strips, strips];
        self.cells_a_metre = [self.cells[0] as f32 / hull.length, strips as f32 / hull.width];

        let mut cells = std::mem::take(&mut self.scratch);
        cells.clear();
        cells.extend(people.clone().map(|(_, point)| {
            let first = self.strip(point.deck, self.along(1, point.y));
            (first + self.along(0, point.x)) as u32
        }));
        self.starts.clear();
        self.starts.resize(decks * strips * self.cells[0] + 2, 0);
        let (starts, mut total) = (self.starts.as_mut_slice(), 0);
        cells.iter().for_each(|&cell| starts[cell as usize + 2] += 1);
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        self.ids.resize(count + LANES, 0);
        for coordinates in [&mut self.xs, &mut self.ys] {
            coordinates.resize(count, 0.0);
            coordinates.resize(count + LANES, f32::INFINITY);
        }
        for ((id, point), &cell) in people.zip(&cells) {
            let at = starts[cell as usize + 1] as usize;
            (self.ids[at], self.xs[at], self.ys[at]) = (id, point.x, point.y);
            starts[cell as usize + 1] += 1;
        }
        self.scratch = cells;
    }

    #[inline(always)]
    fn along(&self, axis: usize, position: f32) -> usize {
        ((position * self.cells_a_metre[axis]) as u32 as usize).min(self.cells[axis] - 1)
    }

    /// The first cell of a strip.
    #[inline(always)]
    fn strip(&self, deck: u16, strip: usize) -> usize {
        (usize::from(deck) * self.cells[1] + strip) * self.cells[0]
    }

    /// Runs of entries that hold everyone on the deck within `range` of the box between two
    /// corners, and others.
    #[inline(always)]
    pub fn around(
        &self,
        [low, high]: [Point; 2],
        range: f32,
    ) -> impl Iterator<Item = Range<usize>> + Clone {
        // A little wider, so that rounding never leaves out someone at the very limit.
        let span = |axis: usize, low: f32, high: f32| {
            let range = range * 1.001 + high * 1e-6;
            [self.along(axis, low - range), self.along(axis, high + range) + 1]
        };
        let [left, right] = span(0, low.x, high.x);
        let [bottom, top] = if self.cells[1] == 1 { [0, 1] } else { span(1, low.y, high.y) };
        (bottom..top).map(move |strip| {
            let first = self.strip(low.deck, strip);
            self.starts[first + left] as usize..self.starts[first + right] as usize
        })
    }

    /// Visits everyone on the deck within `range` of `centre`.
    #[inline(always)]
    pub fn within(&self, centre: Point, range: f32, mut visit: impl FnMut(u32)) {
        for Range { start: mut first, end } in self.around([centre; 2], range) {
            loop {
                let ((ids, xs, ys), mut near) = (self.entries(first..first + LANES), [0; LANES]);
                for at in 0..LANES {
                    let square = centre.flat_square(Point { x: xs[at], y: ys[at], deck: 0 });
                    near[at] = u8::from(square <= range * range);
                }
                let present = (1 << (end - first).min(LANES)) - 1;
                Ones(sieve::bits(&near) & present).for_each(|at| visit(ids[at]));
                first += LANES;
                if first >= end {
                    break;
                }
            }
        }
    }

    /// The ids, x and y of a run of entries.
    #[inline(always)]
    pub fn entries(&self, run: Range<usize>) -> (&[u32], &[f32], &[f32]) {
        (&self.ids[run.clone()], &self.xs[run.clone()], &self.ys[run])
    }

    /// The run of each strip.
    pub fn strips(&self) -> impl Iterator<Item = Range<usize>> {
        let ends = self.starts[..self.starts.len() - 1].iter().step_by(self.cells[0]);
        ends.clone().zip(ends.skip(1)).map(|(&start, &end)| start as usize..end as usize)
    }
}
