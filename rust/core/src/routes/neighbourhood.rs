//! Transmission on a grid, from the infectious in a window around each susceptible person.
//!
//! Carriers mark the small patches that their windows touch, and join a list for their tile. A
//! susceptible person reads one byte, and walks the lists only where that is marked. Both tables are
//! far smaller than the map, and neither is cleared: each step writes new values.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use serde::Deserialize;

use super::Exposure;
use super::contacts::Contacts;
use crate::memory::large_with;
use crate::population::mail::Outbox;
use crate::population::{Flags, Population};
use crate::random::Key;
use crate::space::grid::{Cell, Map, Window};
use crate::threads::for_each;

/// The grid's one layer, which has no edges.
const SETTING: u32 = 0;
/// Weights are added as whole numbers of this size, so that their order cannot matter.
const GRAIN: f64 = 1.0 / (1u64 << 32) as f64;

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Rule {
    pub window: Window,
    /// The most that the probability can be.
    pub cap: f64,
    /// Each source is a trial of its own, in place of adding beta for each.
    pub independent: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    cell: Cell,
    /// The entry that joined the tile's list before, as in [`Neighbourhood::latest`].
    earlier: u32,
}

/// Squares of 2^shift cells a side.
#[derive(Clone, Copy, Debug)]
struct Squares {
    shift: u32,
    columns: u32,
}

impl Squares {
    fn new(map: &Map, shift: u32) -> (Self, usize) {
        let [rows, columns] = [map.rows, map.columns].map(|size| size.div_ceil(1 << shift));
        (Self { shift, columns }, (rows * columns) as usize)
    }

    #[inline]
    fn at(&self, row: u32, column: u32) -> usize {
        ((row >> self.shift) * self.columns + (column >> self.shift)) as usize
    }
}

#[derive(Debug)]
pub struct Neighbourhood {
    rule: Rule,
    patches: Squares,
    /// The low byte of the last step in which a window touched each patch.
    marks: Vec<AtomicU8>,
    tiles: Squares,
    /// Each tile's last entry, as `base` plus its index. Lower values are from earlier steps.
    latest: Vec<AtomicU32>,
    base: u32,
    entries: Vec<Entry>,
    /// Where each shard's carriers start among the entries.
    firsts: Vec<usize>,
    /// On the probability of any infection in this step: as if everyone were in the window.
    bound: f64,
}

impl Clone for Neighbourhood {
    fn clone(&self) -> Self {
        let marks = large_with(self.marks.len(), AtomicU8::default);
        let latest = large_with(self.latest.len(), AtomicU32::default);
        Self { marks, latest, base: 1, entries: Vec::new(), firsts: Vec::new(), ..*self }
    }
}

impl Neighbourhood {
    pub fn new(rule: Rule, map: &Map) -> Self {
        // A window then touches two patches at most each way, and so just those of its corners.
        let shift = (2 * rule.window.radius).next_power_of_two().ilog2().max(1);
        let ((patches, marks), (tiles, lists)) =
            (Squares::new(map, shift), Squares::new(map, shift + 1));
        let marks = large_with(marks, AtomicU8::default);
        let latest = large_with(lists, AtomicU32::default);
        Self {
            rule,
            patches,
            marks,
            tiles,
            latest,
            base: 1,
            entries: Vec::new(),
            firsts: Vec::new(),
            bound: 0.0,
        }
    }

    /// Indexes this step's carriers.
    pub fn index(&mut self, scene: &Scene, busy: bool) {
        let Scene { population, contacts, map, cells, .. } = *scene;
        let count = population.shards.iter().map(|shard| shard.carriers.len()).sum::<usize>();
        match self
            .base
            .checked_add(self.entries.len() as u32)
            .filter(|base| !base.overflowing_add(count as u32).1)
        {
            Some(base) => self.base = base,
            None => *self = self.clone(),
        }
        self.entries.resize(count, Entry::default());
        self.firsts.clear();
        let (disease, effect) = (population.disease(), contacts.scaling.effect(SETTING));
        let each = disease.beta * effect.uniform * effect.ceiling * disease.highest_strength();
        let all = (count as f64 * (each * 1.0001 + GRAIN)).min(self.rule.cap * 1.0001);
        self.bound = all * f64::from(population.biology.ceiling);
        let Self { rule, patches, marks, tiles, latest, base, entries, firsts, .. } = self;
        let (mut rest, tag) = (entries.as_mut_slice(), population.step as u8);
        let shares = population.shards.iter().map(|shard| {
            let first = count - rest.len();
            firsts.push(first);
            (
                shard,
                *base + first as u32,
                rest.split_off_mut(..shard.carriers.len()).unwrap_or_default(),
            )
        });
        let (patches, tiles, window, marks, latest) =
            (*patches, *tiles, rule.window, &marks[..], &latest[..]);
        for_each(busy, shares, |(shard, first, entries)| {
            for ((number, entry), carrier) in (first..).zip(entries).zip(&shard.carriers) {
                let cell = cells[carrier.person as usize];
                let [rows, columns] = window.corners(map, cell);
                for row in rows {
                    columns
                        .iter()
                        .for_each(|&column| marks[patches.at(row, column)].store(tag, Relaxed));
                }
                let list = &latest[tiles.at(cell.row(), cell.column())];
                let earlier = if busy {
                    list.swap(number, Relaxed)
                } else {
                    let earlier = list.load(Relaxed);
                    list.store(number, Relaxed);
                    earlier
                };
                *entry = Entry { cell, earlier };
            }
        });
    }

    /// The indices of the entries in the window around `cell`.
    fn around(&self, map: &Map, cell: Cell, mut visit: impl FnMut(usize)) {
        let corners = self.rule.window.corners(map, cell);
        let [[top, bottom], [left, right]] =
            corners.map(|ends| ends.map(|at| at >> self.tiles.shift));
        for row in top..bottom + 1 {
            for column in left..right + 1 {
                let mut number =
                    self.latest[(row * self.tiles.columns + column) as usize].load(Relaxed);
                while let Some(index) = number.checked_sub(self.base) {
                    let entry = self.entries[index as usize];
                    if self.rule.window.spans(cell.to(entry.cell)) {
                        visit(index as usize);
                    }
                    number = entry.earlier;
                }
            }
        }
    }

    /// Sends each susceptible person of a shard the one exposure that they get in this step.
    pub fn transmit(&self, scene: &Scene, shard: usize, outbox: &mut Outbox<Exposure>) {
        const LOT: usize = 512;
        let Scene { population, cells, .. } = *scene;
        let first = population.shards[shard].first as usize;
        let end = population.people.len().min(first + population.shard_size());
        let mut susceptible = [false; 256];
        for (flag, state) in susceptible.iter_mut().zip(&population.disease().states) {
            *flag = state.susceptibility > 0.0;
        }
        let (mut marked, mut sources, tag) = ([0u32; LOT], Vec::new(), population.step as u8);
        let (patches, marks) = (self.patches, self.marks.as_slice());
        for start in (first..end).step_by(LOT) {
            let (lot, mut found) = (start..end.min(start + LOT), 0);
            let people = population.people[lot.clone()].iter().zip(&cells[lot]);
            for (id, (person, cell)) in (start as u32..).zip(people) {
                let near = marks[patches.at(cell.row(), cell.column())].load(Relaxed) == tag;
                marked[found % LOT] = id;
                found += usize::from(near & susceptible[usize::from(person.state)]);
            }
            for &target in &marked[..found] {
                if let Some(exposure) = self.expose(scene, target, &mut sources) {
                    outbox.send(target, exposure);
                }
            }
        }
    }

    fn expose(
        &self,
        scene: &Scene,
        target: u32,
        sources: &mut Vec<(u32, f64)>,
    ) -> Option<Exposure> {
        let Scene { population, contacts, map, cells, rooms, key } = *scene;
        let (disease, cell) = (population.disease(), cells[target as usize]);
        let key = key.at(target);
        if key.uniform() >= self.bound {
            return None;
        }
        let room = |cell: Cell| rooms.get(map.index(cell));
        sources.clear();
        self.around(map, cell, |index| {
            let shard = self.firsts.partition_point(|&first| first <= index) - 1;
            let carrier = &population.shards[shard].carriers[index - self.firsts[shard]];
            let person = population.people[carrier.person as usize];
            if !person.flags.any(Flags::ISOLATED) && room(self.entries[index].cell) == room(cell) {
                let edge = contacts.effective_beta(SETTING, [carrier.person, target], disease.beta);
                let beta = edge * f64::from(carrier.strength(disease, person, population.step));
                sources.extend((beta > 0.0).then_some((carrier.person, beta)));
            }
        });
        if sources.is_empty() {
            return None;
        }
        // A whole number of grains holds no more than this, and a larger term makes no difference.
        let sum = |term: fn(f64) -> f64| {
            let grains =
                sources.iter().map(|&(_, beta)| (term(beta).min(64.0) / GRAIN).ceil() as u64);
            grains.fold(0u64, u64::saturating_add) as f64 * GRAIN
        };
        let chance = match self.rule.independent {
            true => -libm::expm1(-sum(|beta| -libm::log1p(-beta.min(1.0)))),
            false => sum(|beta| beta),
        };
        let needed = super::needed(key.uniform(), chance.min(self.rule.cap) as f32);
        if needed < population.biology.ceiling {
            // The first of exponential clocks, each at its source's rate, wins in proportion to it.
            let clock =
                |&(source, beta): &(u32, f64)| -libm::log1p(-key.at(source).uniform()) / beta;
            let &(source, _) = sources.iter().min_by(|a, b| clock(a).total_cmp(&clock(b)))?;
            return Some(Exposure { target, source, needed, setting: SETTING });
        }
        None
    }
}

/// All that transmission reads in one step.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub population: &'a Population,
    pub contacts: &'a Contacts,
    pub map: &'a Map,
    pub cells: &'a [Cell],
    /// From [`Map::rooms`], or empty where no window can reach through a wall.
    pub rooms: &'a [u32],
    pub key: Key,
}
