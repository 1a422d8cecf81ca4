//! Transmission on a grid, from the infectious in a window around each susceptible person.
//!
//! Carriers mark the small patches that their windows touch, and join a list for their tile. A
//! susceptible person reads one byte, and walks the lists only where that is marked. Where the
//! susceptible are the fewer, they mark first, and only carriers near them do the rest. The tables
//! are far smaller than the map, and none is cleared: each step writes new values.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use serde::Deserialize;

use super::Exposure;
use super::contacts::Contacts;
use crate::memory::{large_with, prefetch};
use crate::population::ledger::Tally;
use crate::population::mail::Outbox;
use crate::population::roll::Roll;
use crate::population::{Carrier, Flags, Population};
use crate::random::Key;
use crate::sieve::{self, LOT};
use crate::space::grid::{Cell, Map, Window};
use crate::space::patches::{Layout, Patches};
use crate::threads::for_each;

/// The grid's one layer, which has no edges.
const SETTING: u32 = 0;
/// Steps between removing the infected from the lists of the susceptible.
const TIDY_STEPS: u32 = 16;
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

#[derive(Debug)]
pub struct Neighbourhood {
    rule: Rule,
    layout: Layout,
    near_carriers: Patches,
    near_susceptible: Patches,
    /// For each shard, its susceptible people.
    susceptible: Vec<Vec<u32>>,
    /// Each tile's last entry, as `base` plus its index. Lower values are from earlier steps.
    latest: Vec<AtomicU32>,
    base: u32,
    entries: Vec<Entry>,
    /// Where each shard's carriers start among the entries.
    firsts: Vec<usize>,
    /// On the probability of any infection in this step: as if everyone were in the window.
    bound: f64,
}

/// Nothing in it outlasts a step, so a copy starts empty.
impl Clone for Neighbourhood {
    fn clone(&self) -> Self {
        Self::empty(self.rule, self.layout)
    }
}

impl Neighbourhood {
    pub fn new(rule: Rule, map: &Map) -> Self {
        Self::empty(rule, Layout::new(map, rule.window.radius))
    }

    fn empty(rule: Rule, layout: Layout) -> Self {
        Self {
            rule,
            layout,
            near_carriers: Patches::new(layout),
            near_susceptible: Patches::new(layout),
            susceptible: Vec::new(),
            latest: large_with(layout.tiles(), AtomicU32::default),
            base: 1,
            entries: Vec::new(),
            firsts: Vec::new(),
            bound: 0.0,
        }
    }

    /// Indexes this step's carriers.
    pub fn index(&mut self, scene: &Scene, busy: bool) {
        let Scene { population, contacts, cells, .. } = *scene;
        let count = population.shards.iter().map(|shard| shard.carriers.len()).sum::<usize>();
        if u64::from(self.base) + (self.entries.len() + count) as u64 > u64::from(u32::MAX) {
            *self = self.clone();
        }
        self.base += self.entries.len() as u32;
        self.entries.resize(count, Entry::default());
        self.firsts.clear();
        let (disease, effect) = (population.disease(), contacts.scaling.effect(SETTING));
        let each = disease.beta * effect.uniform * effect.ceiling * disease.highest_strength();
        let each = each * f64::from(population.biology.ceiling);
        self.bound = (count as f64 * (each * 1.0001 + GRAIN)).min(self.rule.cap * 1.0001);
        let sifted = self.list_susceptible(scene, count, busy);
        let readers = self.susceptible.iter().map(Vec::len).sum();

        let Self { layout, near_carriers, near_susceptible, latest, base, entries, firsts, .. } =
            self;
        let mut rest = entries.as_mut_slice();
        let shares = population.shards.iter().map(|shard| {
            let (first, carriers) = (count - rest.len(), shard.carriers.as_slice());
            firsts.push(first);
            (
                carriers,
                *base + first as u32,
                rest.split_off_mut(..carriers.len()).unwrap_or_default(),
            )
        });
        let (layout, latest) = (*layout, &latest[..]);
        let (wanted, mark) =
            (&*near_susceptible, near_carriers.marker(population.step, readers, busy));
        for_each(busy, shares, move |(carriers, first, entries)| {
            let cell = |carrier: &Carrier| cells[carrier.person as usize];
            let tile = |cell: Cell| layout.tile(cell.row(), cell.column());
            let mut join = |joiners: &[(u32, Cell)]| {
                joiners.iter().for_each(|&(_, cell)| prefetch(latest, tile(cell)));
                for &(index, cell) in joiners {
                    mark(cell);
                    let (list, number) = (&latest[tile(cell)], first + index);
                    let earlier = if busy {
                        list.swap(number, Relaxed)
                    } else {
                        let earlier = list.load(Relaxed);
                        list.store(number, Relaxed);
                        earlier
                    };
                    entries[index as usize] = Entry { cell, earlier };
                }
            };
            if sifted {
                return wanted.sift(carriers, cell, join);
            }
            let mut lot = [(0, Cell::default()); LOT];
            for (first, carriers) in (0..).step_by(LOT).zip(carriers.chunks(LOT)) {
                let joiners = (first..).zip(carriers.iter().map(cell));
                lot.iter_mut().zip(joiners).for_each(|(slot, joiner)| *slot = joiner);
                join(&lot[..carriers.len()]);
            }
        });
    }

    /// Brings the lists up to date. If they are short beside the carriers, it marks the patches
    /// near them, and says so.
    fn list_susceptible(&mut self, scene: &Scene, carriers: usize, busy: bool) -> bool {
        let Scene { population, cells, .. } = *scene;
        let (mut open, mut tallies) = ([false; 256], Vec::new());
        for (number, state) in (0..).zip(&population.disease().states) {
            open[usize::from(number)] = state.susceptibility > 0.0;
            tallies.extend((state.susceptibility > 0.0).then_some(Tally::state(number)));
        }
        let few = population.susceptible() < carriers as i64;
        self.susceptible.resize(population.shards.len(), Vec::new());
        let mark =
            self.near_susceptible.marker(population.step, if few { carriers } else { 0 }, busy);
        let (people, size) = (population.people.as_slice(), population.shard_size());
        for_each(busy, self.susceptible.iter_mut().zip(&population.shards), |(list, shard)| {
            let count: i64 = tallies.iter().map(|tally| shard.ledger.counts[tally.index()]).sum();
            let is_open = |&id: &u32| open[usize::from(people[id as usize].state)];
            // Those who were infected are mostly just passed over. But where others can take their place,
            // only a list without them shows by its length that someone is missing.
            if population.step % TIDY_STEPS == 0 || scene.replenished {
                sieve::retain(list, |id| is_open(id));
            }
            if (list.len() as i64) < count {
                *list = scene.roll.within(shard.first, size).filter(is_open).collect();
            }
            list.iter().take_while(|_| few).for_each(|&id| mark(cells[id as usize]));
        });
        few
    }

    /// The indices of the entries in the window around `cell`.
    fn around(&self, map: &Map, cell: Cell, mut visit: impl FnMut(usize)) {
        let corners = self.rule.window.corners(map, cell);
        let shift = self.layout.tile_shift();
        let [[top, bottom], [left, right]] = corners.map(|ends| ends.map(|at| at >> shift));
        for row in top..bottom + 1 {
            for column in left..right + 1 {
                let mut number =
                    self.latest[self.layout.tile(row << shift, column << shift)].load(Relaxed);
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
        let (Scene { population, cells, .. }, list) = (*scene, self.susceptible[shard].as_slice());
        let (mut sources, places) = (Vec::new(), |&id: &u32| cells[id as usize]);
        self.near_carriers.sift(list, places, |near| {
            for &(_, cell) in near {
                prefetch(&self.latest, self.layout.tile(cell.row(), cell.column()));
            }
            let is_open = |&(index, _): &(u32, Cell)| {
                let person = population.people[list[index as usize] as usize];
                population.disease().state(person.state).susceptibility > 0.0
            };
            sieve::sift(near, is_open, |_, &(index, _)| {
                if let Some(exposure) = self.expose(scene, list[index as usize], &mut sources) {
                    outbox.send(exposure.target, exposure);
                }
            });
        });
    }

    fn expose(
        &self,
        scene: &Scene,
        target: u32,
        sources: &mut Vec<(u32, f64)>,
    ) -> Option<Exposure> {
        let Scene { population, contacts, map, cells, rooms, key, .. } = *scene;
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
        // The target's own susceptibility counts below the cap, and only a vaccine's after it.
        let band = population.bodies[target as usize].band;
        let own = disease.susceptibility(population.people[target as usize].state, band);
        sources.iter_mut().for_each(|(_, beta)| *beta *= f64::from(own));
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
        if needed < 1.0 {
            // The first of exponential clocks, each at its source's rate, wins in proportion to it.
            let clock =
                |&(source, beta): &(u32, f64)| -libm::log1p(-key.at(source).uniform()) / beta;
            let &(source, _) = sources.iter().min_by(|a, b| clock(a).total_cmp(&clock(b)))?;
            return Some(Exposure { target, source, needed: needed * own, setting: SETTING });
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
    pub roll: &'a Roll,
    /// From [`Map::rooms`], or empty where no window can reach through a wall.
    pub rooms: &'a [u32],
    pub key: Key,
    /// Whether people can become susceptible during the run.
    pub replenished: bool,
}
