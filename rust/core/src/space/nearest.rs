//! For each of many sources, its targets one after another from the nearest, as seen from above.
//!
//! Sixteen neighbouring sources share a list of the targets around them, and each sorts its first
//! few on a vector lane of its own. Where those run out, or are in doubt, a plain search goes on.

use super::points::{Hull, Point, PointIndex};
use crate::vectors::widest;

const LANES: usize = 16;
/// How many are sorted in advance, the last of which only shows that the one before is no tie.
const KEPT: usize = 13;
/// In the usual distances between targets, a range that holds that many.
const REACH: f32 = 2.4;
/// The low bits of a key, which hold a place in the list in place of the square's last digits.
const PLACE: u32 = (1 << 9) - 1;
const UNSURE: u32 = u32::MAX;

/// A person at a distance, ordered by the distance and then by id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u64);

impl Rank {
    #[inline]
    fn new(square: f32, person: u32) -> Self {
        Self(u64::from(square.to_bits()) << 32 | u64::from(person))
    }

    fn square(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    /// All below this have been given.
    floor: Rank,
    /// Where the source's next key is, and where its list starts.
    key: usize,
    list: usize,
}

pub struct Nearest<'a> {
    hull: &'a Hull,
    /// By person, as are the cursors.
    points: &'a [Point],
    cursors: Vec<Cursor>,
    sources: PointIndex,
    targets: PointIndex,
    keys: Vec<[[u32; LANES]; KEPT]>,
    lists: Vec<u32>,
}

impl<'a> Nearest<'a> {
    pub fn new(hull: &'a Hull, points: &'a [Point]) -> Self {
        let cursors = vec![Cursor::default(); points.len()];
        let (sources, targets, keys, lists) = Default::default();
        Self { hull, points, cursors, sources, targets, keys, lists }
    }

    /// Starts anew with these people.
    pub fn start(&mut self, sources: &[u32], targets: impl ExactSizeIterator<Item = u32> + Clone) {
        let points = self.points;
        let flat = |person: u32| (person, Point { deck: 0, ..points[person as usize] });
        self.sources.fill(self.hull, 1, sources.iter().copied().map(flat));
        self.targets.fill(self.hull, 1, targets.map(flat));
        self.keys.clear();
        self.lists.clear();
        for strip in self.sources.strips() {
            for first in strip.clone().step_by(LANES) {
                let (ids, xs, ys) = self.sources.entries(first..strip.end.min(first + LANES));
                for (lane, &id) in ids.iter().enumerate() {
                    let (key, list) = (self.keys.len() * KEPT * LANES + lane, self.lists.len());
                    self.cursors[id as usize] = Cursor { floor: Rank(0), key, list };
                }
                self.keys.push(widest(
                    #[inline(always)]
                    || sort_ahead(xs, ys, &self.targets, &mut self.lists),
                ));
            }
        }
    }

    /// The nearest target that `source` has not yet been given.
    #[inline]
    pub fn next(&mut self, source: u32) -> Option<u32> {
        let Cursor { floor, key, list } = self.cursors[source as usize];
        let (found, key) = match self.keys.as_flattened().as_flattened()[key] {
            UNSURE => (self.search(self.points[source as usize], floor)?, key),
            sure => (self.lists[list + (sure & PLACE) as usize], key + LANES),
        };
        let floor = Rank(self.rank(source, found).0 + 1);
        self.cursors[source as usize] = Cursor { floor, key, list };
        Some(found)
    }

    /// Whether `source` has been given `target`.
    #[inline]
    pub fn has_had(&self, source: u32, target: u32) -> bool {
        self.rank(source, target) < self.cursors[source as usize].floor
    }

    #[inline]
    fn rank(&self, source: u32, target: u32) -> Rank {
        Rank::new(self.points[source as usize].flat_square(self.points[target as usize]), target)
    }

    fn search(&self, centre: Point, floor: Rank) -> Option<u32> {
        let centre = Point { deck: 0, ..centre };
        let mut range = floor.square().sqrt() + self.targets.spacing;
        loop {
            let runs = self.targets.around([centre; 2], range);
            let ids = runs.flat_map(|run| self.targets.entries(run).0);
            let ranks = ids.map(|&id| Rank::new(centre.flat_square(self.points[id as usize]), id));
            // Ranks below the floor wrap round to the top, which takes them out without a branch.
            let least = ranks.map(|rank| rank.0.wrapping_sub(floor.0)).min();
            let best = least.and_then(|least| least.checked_add(floor.0)).map(Rank);
            let everywhere = range > self.hull.length + self.hull.width;
            if everywhere || best.is_some_and(|best| best.square() <= range * range) {
                return best.map(|best| best.0 as u32);
            }
            range = best.map_or(2.0 * range, |best| best.square().sqrt() * 1.001);
        }
    }
}

/// Lists the targets around some sources, and gives each source's keys from the lowest.
#[inline(always)]
fn sort_ahead(
    xs: &[f32],
    ys: &[f32],
    targets: &PointIndex,
    list: &mut Vec<u32>,
) -> [[u32; LANES]; KEPT] {
    let (mut x, mut y) = ([xs[0]; LANES], [ys[0]; LANES]);
    x[..xs.len()].copy_from_slice(xs);
    y[..ys.len()].copy_from_slice(ys);
    // The bits of a float that is not negative sort as it does.
    let corner = |pick: fn(u32, u32) -> u32| {
        let end =
            |all: [f32; LANES]| all.iter().fold(all[0].to_bits(), |a, b| pick(a, b.to_bits()));
        Point { x: f32::from_bits(end(x)), y: f32::from_bits(end(y)), deck: 0 }
    };
    let range = REACH * targets.spacing;
    let runs = targets.around([corner(u32::min), corner(u32::max)], range);
    let (mut keys, mut place) = ([[UNSURE; LANES]; KEPT], 0);
    if runs.clone().map(|run| run.len()).sum::<usize>() > PLACE as usize {
        return keys;
    }
    for run in runs {
        let (ids, xs, ys) = targets.entries(run);
        list.extend_from_slice(ids);
        for (&there_x, &there_y) in xs.iter().zip(ys) {
            let (there, mut new) = (Point { x: there_x, y: there_y, deck: 0 }, [0; LANES]);
            for lane in 0..LANES {
                let square = Point { x: x[lane], y: y[lane], deck: 0 }.flat_square(there);
                new[lane] = square.to_bits() & !PLACE | place;
            }
            for kept in &mut keys {
                for lane in 0..LANES {
                    (kept[lane], new[lane]) =
                        (kept[lane].min(new[lane]), kept[lane].max(new[lane]));
                }
            }
            place += 1;
        }
    }
    for rank in 0..KEPT - 1 {
        let [own, next] = [keys[rank], keys[rank + 1]];
        for lane in 0..LANES {
            let sure = own[lane] | PLACE < next[lane].min((range * range).to_bits());
            keys[rank][lane] = if sure { own[lane] } else { UNSURE };
        }
    }
    keys[KEPT - 1] = [UNSURE; LANES];
    keys
}
