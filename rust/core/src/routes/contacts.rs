//! Transmission over the edges of a multilayer network: draw first, look second.
//!
//! The infectious go through in small lots, and each lot through a few tight loops: list the rows,
//! screen their draws against a bound, refine the draws that pass, and only then read the
//! neighbours, all together so that the cache misses overlap. A block that fits the cache is read
//! before the draws are refined.

use std::sync::Arc;

use super::scaling::Scaling;
use super::{Exposure, Setting};
use crate::memory::{prefetch, prefetch_once};
use crate::network::degrees::Degrees;
use crate::network::{Block, Network};
use crate::population::mail::Outbox;
use crate::population::{Carrier, Flags, Part};
use crate::random::row::{self, Batch, Row};
use crate::random::{Key, Purpose};
use crate::sieve;

/// Carriers handled together: few enough for the loops' lists to stay in the nearest caches.
const LOT: usize = 512;
/// Below this many edges, a block's neighbours stay in the cache from one step to the next.
const CACHED_EDGES: usize = 1 << 14;
/// Widens a bound past any rounding error, so that the bound never decides an outcome.
const SLACK: f32 = 1.0001;

/// A carrier as they act in this step.
#[derive(Clone, Copy, Debug)]
struct Source {
    key: Key,
    degrees: Degrees,
    person: u32,
    strength: f32,
    place: u16,
    flags: Flags,
}

/// An edge whose coarse draw is below its row's bound.
#[derive(Clone, Copy, Debug, Default)]
struct Candidate {
    row: u32,
    /// In that row.
    place: u32,
    source: u32,
    /// First the edge's slot, then the row at its far end, and then that person.
    target: u32,
    draw: f32,
    /// All that belongs to this edge alone.
    beta: f32,
}

/// Lists that are reused from step to step.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    sources: Vec<Source>,
    rows: Vec<Row>,
    /// How many of the rows are in use, and the source of each.
    listed: usize,
    owners: Vec<u32>,
    batches: Vec<Batch>,
    candidates: Vec<Candidate>,
}

#[derive(Clone, Debug)]
pub struct Contacts {
    pub network: Network,
    /// One for each block, through the layers in order.
    pub settings: Vec<Setting>,
    pub scaling: Scaling,
    /// The layer's beta in each setting.
    betas: Vec<f64>,
    /// For each place, its settings, each with its block's index in its layer.
    by_place: Vec<Vec<(u32, usize)>>,
    /// From [`Degrees::table`], or empty where that would not repay its making.
    degrees: Arc<Vec<u64>>,
}

impl Contacts {
    pub fn new(network: Network, seed: u64) -> Self {
        let (mut settings, mut betas, mut by_place) = (Vec::new(), Vec::new(), Vec::new());
        for (index, layer) in (0..).zip(&network.layers) {
            let key = Key::default().named(&layer.name);
            for (within, block) in layer.blocks.iter().enumerate() {
                let place = usize::from(block.place);
                by_place.resize(by_place.len().max(place + 1), Vec::new());
                by_place[place].push((settings.len() as u32, within));
                let quarantine_factor = block.weights.quarantine_factor as f32;
                settings.push(Setting { layer: index, place: block.place, key, quarantine_factor });
                betas.push(block.weights.beta);
            }
        }
        let scaling = Scaling::new(&settings, Key::new(seed, Purpose::Share));
        let degrees = Arc::default();
        let contacts = Self { network, settings, scaling, betas, by_place, degrees };
        if contacts.settings.len() < 3 || contacts.network.people() < 1 << 17 {
            return contacts;
        }
        let blocks = |place| contacts.blocks_at(place).map(|(_, block)| block).collect();
        let places: Vec<_> = (0..contacts.by_place.len() as u16).map(blocks).collect();
        Self { degrees: Arc::new(Degrees::table(contacts.network.people(), &places)), ..contacts }
    }

    /// The blocks at a place, each with the number of its setting.
    pub fn blocks_at(&self, place: u16) -> impl Iterator<Item = (u32, &Block)> {
        self.by_place.get(usize::from(place)).into_iter().flatten().map(|&(setting, within)| {
            let layer = usize::from(self.settings[setting as usize].layer);
            (setting, &self.network.layers[layer].blocks[within])
        })
    }

    /// An edge's own beta times its layer's and the policies', while both its ends are present.
    #[inline]
    pub fn effective_beta(&self, setting: u32, [one, other]: [u32; 2], beta: f64) -> f64 {
        let effect = self.scaling.effect(setting);
        let shared = self.betas[setting as usize] * effect.uniform;
        shared * beta * self.scaling.selective(effect, one, other)
    }

    /// Sends the exposures that the carriers of `part` cause in this step, at the disease's present
    /// `beta`, over the edges for which `reaches` holds of their setting and their two people.
    pub fn transmit(
        &self,
        part: &mut Part,
        beta: f64,
        reaches: impl Fn(u32, u32, u32) -> bool,
        scratch: &mut Scratch,
        outbox: &mut Outbox<Exposure>,
    ) {
        let ceiling = part.biology.ceiling * SLACK;
        self.note_degrees(part);
        let mut sources = std::mem::take(&mut scratch.sources);
        for first in (0..part.shard.carriers.len()).step_by(LOT) {
            self.list_sources(part, first, &mut sources);
            for sources in sources.chunk_by(|a, b| a.place == b.place) {
                let any = sources.iter().fold(Degrees::new(0), |any, one| any.union(one.degrees));
                for (rank, (setting, block)) in self.blocks_at(sources[0].place).enumerate() {
                    let effect = self.scaling.effect(setting);
                    let beta = (beta * block.weights.beta * effect.uniform) as f32;
                    if beta == 0.0 || !any.may_have_edges(rank) {
                        continue;
                    }
                    let layer = self.settings[setting as usize].key;
                    let scale = beta * ceiling * effect.ceiling as f32;
                    scratch.list_rows(sources, block, rank);
                    let rows = &scratch.rows[..scratch.listed];
                    row::screen(rows, layer, scale, &mut scratch.batches);
                    scratch.list_candidates(sources);
                    let selective = |one, other| {
                        f64::from(reaches(setting, one, other))
                            * self.scaling.selective(effect, one, other)
                    };
                    // A look is cheaper than the rest of a draw only where it hits the cache.
                    if block.csr().edges() < CACHED_EDGES {
                        scratch.look(block, selective, |target| part.may_be_susceptible(target));
                        scratch.refine(block, layer, scale);
                    } else {
                        scratch.refine(block, layer, scale);
                        scratch.look(block, selective, |_| true);
                    }
                    scratch.send(sources, block, setting, beta, outbox);
                }
            }
        }
        scratch.sources = sources;
    }

    /// Looks up the degrees of the carriers who are new.
    fn note_degrees(&self, part: &mut Part) {
        let carriers = &mut part.shard.carriers;
        let known = carriers.iter().rposition(|carrier| carrier.degrees != Degrees::UNKNOWN);
        let offsets = self.blocks_at(0).next().map_or(&[][..], |(_, block)| block.csr().offsets());
        for lot in carriers[known.map_or(0, |last| last + 1)..].chunks_mut(LOT) {
            if !self.degrees.is_empty() {
                lot.iter().for_each(|one| prefetch_once(&self.degrees, one.person as usize));
                lot.iter_mut()
                    .for_each(|one| one.degrees = Degrees::new(self.degrees[one.person as usize]));
                continue;
            }
            lot.iter().for_each(|one| prefetch(offsets, one.person as usize));
            let home = |carrier: &Carrier| part.places.home(carrier.person);
            for alike in lot.chunk_by_mut(|a, b| home(a) == home(b)) {
                alike.iter_mut().for_each(|one| one.degrees = Degrees::NONE);
                for (rank, (_, block)) in self.blocks_at(home(&alike[0])).enumerate() {
                    alike.iter_mut().for_each(|one| one.degrees.note(rank, block, one.person));
                }
            }
        }
    }

    /// Lists a lot of carriers by place.
    fn list_sources(&self, part: &Part, first: usize, sources: &mut Vec<Source>) {
        let (disease, step, base) = (&*part.biology.disease, part.step, part.shard.first);
        let end = part.shard.carriers.len().min(first + LOT);
        let (lot, people, places) = (&part.shard.carriers[first..end], &*part.people, part.places);
        let source = |(at, carrier): (usize, &Carrier)| {
            prefetch(lot, at + 64);
            let person = people[(carrier.person - base) as usize];
            let is_abroad = person.flags.any(Flags::ABROAD);
            Source {
                key: carrier.key.at(step - carrier.infected_at),
                degrees: if is_abroad { Degrees::UNKNOWN } else { carrier.degrees },
                person: carrier.person,
                strength: carrier.strength(disease, person, step),
                place: places.of(carrier.person, person),
                flags: person.flags,
            }
        };
        sources.clear();
        sources.extend(lot.iter().enumerate().map(source));
        if self.by_place.len() > 1 {
            group_by_place(sources);
        }
    }
}

/// Sorts, for the usual case that nearly all are at one place.
fn group_by_place(sources: &mut [Source]) {
    let (usual, mut end, mut index) = (sources[sources.len() / 2].place, sources.len(), 0);
    while index < end {
        if sources[index].place == usual {
            index += 1;
        } else {
            end -= 1;
            sources.swap(index, end);
        }
    }
    sources[end..].sort_unstable_by_key(|source| source.place);
}

impl Scratch {
    /// Lists the rows that have edges. `rank` is the block's at its place.
    fn list_rows(&mut self, sources: &[Source], block: &Block, rank: usize) {
        let Self { rows, owners, .. } = self;
        rows.resize(LOT, Row::default());
        owners.resize(LOT, 0);
        let (all_rows, all_owners) = (&mut rows[..LOT], &mut owners[..LOT]);
        let (confinement, mut listed) = (block.weights.confinement(), 0);
        let list = |index: usize, source: &Source| {
            let degree = source.degrees.get(rank).unwrap_or_else(|| {
                block.row(source.person).map_or(0, |row| block.csr().slots(row).len() as u32)
            });
            let weight = source.strength * confinement[source.flags.confinement()];
            all_rows[listed % LOT] = Row { key: source.key, weight, degree };
            all_owners[listed % LOT] = index as u32;
            listed += 1;
        };
        sieve::sift(sources, |source| source.degrees.may_have_edges(rank), list);
        self.listed = listed;
        if let Some(highest) = block.highest_betas() {
            for (row, &owner) in rows[..listed].iter_mut().zip(&*owners) {
                let own = block.row(sources[owner as usize].person);
                row.weight *= own.map_or(0.0, |own| highest[own as usize]);
            }
        }
    }

    /// Takes one edge from each batch a round, which needs no branch on how many each has.
    fn list_candidates(&mut self, sources: &[Source]) {
        self.candidates.clear();
        let owners = self.owners.as_slice();
        while !self.batches.is_empty() {
            self.candidates.extend(self.batches.iter().map(|batch| Candidate {
                row: batch.row,
                place: batch.first + batch.edges.trailing_zeros(),
                source: sources[owners[batch.row as usize] as usize].person,
                ..Candidate::default()
            }));
            sieve::retain(&mut self.batches, |batch| {
                batch.edges &= batch.edges - 1;
                batch.edges != 0
            });
        }
    }

    /// Completes the draws, and keeps those that are below their row's bound.
    fn refine(&mut self, block: &Block, layer: Key, scale: f32) {
        let (rows, offsets) = (self.rows.as_slice(), block.csr().offsets());
        sieve::retain(&mut self.candidates, |one| {
            prefetch(offsets, block.row(one.source).unwrap_or(0) as usize);
            let row = rows[one.row as usize];
            one.draw = row::draw(row.key, layer, one.place) as f32;
            one.draw < row.weight * scale
        });
    }

    /// Reads the neighbours, and keeps the live edges to those who are `open` to infection.
    fn look(
        &mut self,
        block: &Block,
        selective: impl Fn(u32, u32) -> f64,
        open: impl Fn(u32) -> bool,
    ) {
        let (offsets, neighbours) = (block.csr().offsets(), block.csr().neighbours());
        for one in &mut self.candidates {
            one.target = offsets[block.row(one.source).unwrap_or(0) as usize] + one.place;
            prefetch_once(neighbours, one.target as usize);
        }
        sieve::retain(&mut self.candidates, |one| {
            let slot = one.target as usize;
            one.target = block.person(neighbours[slot]);
            one.beta = (block.beta(slot) * selective(one.source, one.target)) as f32;
            (one.beta > 0.0) & open(one.target)
        });
    }

    fn send(
        &self,
        sources: &[Source],
        block: &Block,
        setting: u32,
        beta: f32,
        outbox: &mut Outbox<Exposure>,
    ) {
        let confinement = block.weights.confinement();
        for one in &self.candidates {
            let Source { strength, flags, .. } = sources[self.owners[one.row as usize] as usize];
            let chance = strength * confinement[flags.confinement()] * beta;
            let needed = super::needed(one.draw.into(), chance) / one.beta;
            outbox.send(
                one.target,
                Exposure { target: one.target, source: one.source, needed, setting },
            );
        }
    }
}
