//! Points on decks, and an index of square cells over them.

use serde::Deserialize;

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
        (self.x - other.x).powi(2) + (self.y - other.y).powi(2)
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

/// People by deck, row and column of cells, so that each row of a search is one slice.
#[derive(Clone, Debug, Default)]
pub struct PointIndex {
    side: f32,
    cells_a_metre: f32,
    columns: usize,
    rows: usize,
    starts: Vec<u32>,
    entries: Vec<(u32, Point)>,
}

impl PointIndex {
    /// Fills the index anew, with cells that hold about `occupancy` people.
    pub fn fill(
        &mut self,
        hull: &Hull,
        decks: usize,
        occupancy: f32,
        people: impl ExactSizeIterator<Item = (u32, Point)> + Clone,
    ) {
        let cells = (people.len() as f32 / decks as f32 / occupancy).max(1.0);
        let square = (hull.length * hull.width / cells).sqrt();
        self.side = square.max(hull.length.max(hull.width) / cells);
        self.cells_a_metre = 1.0 / self.side;
        self.columns = (hull.length / self.side) as usize + 1;
        self.rows = (hull.width / self.side) as usize + 1;
        self.starts.clear();
        self.starts.resize(decks * self.rows * self.columns + 2, 0);
        self.entries.resize(people.len(), Default::default());
        for (_, point) in people.clone() {
            let cell = self.cell(point);
            self.starts[cell + 2] += 1;
        }
        for cell in 2..self.starts.len() {
            self.starts[cell] += self.starts[cell - 1];
        }
        for entry in people {
            let cell = self.cell(entry.1) + 1;
            self.entries[self.starts[cell] as usize] = entry;
            self.starts[cell] += 1;
        }
    }

    #[inline]
    fn along(&self, position: f32, cells: usize) -> usize {
        ((position * self.cells_a_metre) as u32 as usize).min(cells - 1)
    }

    #[inline]
    fn cell(&self, point: Point) -> usize {
        let row = usize::from(point.deck) * self.rows + self.along(point.y, self.rows);
        row * self.columns + self.along(point.x, self.columns)
    }

    /// Everyone on the deck within `range` of `centre`, and some who are farther.
    #[inline]
    pub fn around(&self, centre: Point, range: f32) -> impl Iterator<Item = &[(u32, Point)]> {
        // A little wider, so that rounding never leaves out someone at the very limit.
        let range = range * 1.001 + self.side * 1e-3;
        let span = |at: f32, cells| [at - range, at + range].map(|end| self.along(end, cells));
        let ([left, right], [bottom, top]) =
            (span(centre.x, self.columns), span(centre.y, self.rows));
        (bottom..top + 1).map(move |row| {
            let first = (usize::from(centre.deck) * self.rows + row) * self.columns;
            &self.entries
                [self.starts[first + left] as usize..self.starts[first + right + 1] as usize]
        })
    }

    /// The nearest person after `last`, in order of [`Rank`].
    pub fn next_nearest(&self, centre: Point, last: Option<Rank>) -> Option<Rank> {
        let floor = last.map_or(0, |rank| rank.0 + 1);
        let mut range = last.map_or(0.0, |rank| rank.square().sqrt()) + 0.6 * self.side;
        loop {
            // Ranks below the floor wrap round to the top, which takes them out without a branch.
            let mut least = u64::MAX;
            for &(id, point) in self.around(centre, range).flatten() {
                least = least.min(Rank::new(centre.flat_square(point), id).0.wrapping_sub(floor));
            }
            let best = least.checked_add(floor).filter(|_| least < u64::MAX).map(Rank);
            let everywhere = range > self.side * (self.columns + self.rows) as f32;
            if everywhere || best.is_some_and(|best| best.square() <= range * range) {
                return best;
            }
            range = best.map_or(2.0 * range, |best| best.square().sqrt() * 1.001);
        }
    }
}

/// A person at a distance, ordered by the distance and then by id.
#[derive(Clone, Copy, Debug)]
pub struct Rank(u64);

impl Rank {
    #[inline]
    fn new(square: f32, person: u32) -> Self {
        Self(u64::from(square.to_bits()) << 32 | u64::from(person))
    }

    fn square(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }

    pub fn person(self) -> u32 {
        self.0 as u32
    }
}
