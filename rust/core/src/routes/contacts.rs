//! Transmission over the edges of a multilayer network: draw first, look second.
//!
//! The infectious go through in small lots, and each lot through a few tight loops: list the rows,
//! screen their draws against a bound, refine the draws that pass, and only then read the
//! neighbours, all together so that the cache misses overlap.

use std::sync::Arc;

use super::scaling::Scaling;
use super::{Exposure, Setting};
use crate::memory::prefetch_once;
use crate::network::degrees::Degrees;
use crate::network::{Block, Network};
use crate::population::mail::Outbox;
use crate::population::{Carrier, Flags, Part};
use crate::random::row::{self, Batch, Row};
use crate::random::{Key, Purpose};
use crate::sieve;

/// Carriers handled together: few enough for the loops' lists to stay in the nearest caches.
const LOT: usize = 512;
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

/// An edge whose draw is below its row's bound.
#[derive(Clone, Copy, Debug, Default)]
struct Candidate {
    source: u32,
    /// First whether the whole draw is below the bound, and then the row at the far end.
    target: u32,
    /// First the edge's place in its row, and then its slot.
    slot: u32,
    needed: f32,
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
        let mut sources = std::mem::take(&mut scratch.sources);
        for first in (0..part.shard.carriers.len()).step_by(LOT) {
            self.list_sources(part, first, &mut sources, &mut scratch.owners);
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
                    scratch.refine(sources, block, layer, beta, scale);
                    let selective = |one, other| {
                        f64::from(reaches(setting, one, other))
                            * self.scaling.selective(effect, one, other)
                    };
                    scratch.look(block, setting, selective, outbox);
                }
            }
        }
        scratch.sources = sources;
    }

    /// Lists a lot of carriers by place, and notes the degrees of those who are new.
    fn list_sources(
        &self,
        part: &mut Part,
        first: usize,
        sources: &mut Vec<Source>,
        new: &mut Vec<u32>,
    ) {
        let (disease, step, base) = (&*part.biology.disease, part.step, part.shard.first);
        let end = part.shard.carriers.len().min(first + LOT);
        let (lot, people) = (&mut part.shard.carriers[first..end], &*part.people);
        let places = part.places;
        new.clear();
        let offsets = self.blocks_at(0).next().map_or(&[][..], |(_, block)| block.csr().offsets());
        sieve::sift(
            lot,
            |carrier| carrier.degrees == Degrees::UNKNOWN,
            |index, carrier| {
                match self.degrees.is_empty() {
                    true => prefetch_once(offsets, carrier.person as usize),
                    false => prefetch_once(&self.degrees, carrier.person as usize),
                }
                new.push(index as u32);
            },
        );
        for &index in &*new {
            let Carrier { person, degrees, .. } = &mut lot[index as usize];
            let look_up = || {
                let home = self.blocks_at(places.home(*person));
                Degrees::of(*person, home.map(|(_, block)| block))
            };
            *degrees =
                self.degrees.get(*person as usize).copied().map_or_else(look_up, Degrees::new);
        }

        let source = |carrier: &Carrier| {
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
        sources.extend(lot.iter().map(source));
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
    fn refine(&mut self, sources: &[Source], block: &Block, layer: Key, beta: f32, scale: f32) {
        self.candidates.clear();
        let (rows, owners) = (self.rows.as_slice(), self.owners.as_slice());
        let (confinement, offsets) = (block.weights.confinement(), block.csr().offsets());
        while !self.batches.is_empty() {
            self.candidates.extend(self.batches.iter().map(|batch| {
                let place = batch.first + batch.edges.trailing_zeros();
                let row = rows[batch.row as usize];
                let source = &sources[owners[batch.row as usize] as usize];
                prefetch_once(offsets, block.row(source.person).unwrap_or(0) as usize);
                let strength = source.strength * confinement[source.flags.confinement()];
                let draw = row::draw(row.key, layer, place);
                let needed = super::needed(draw, strength * beta);
                let below = (draw as f32) < row.weight * scale;
                Candidate { source: source.person, target: below.into(), slot: place, needed }
            }));
            sieve::retain(&mut self.batches, |batch| {
                batch.edges &= batch.edges - 1;
                batch.edges != 0
            });
        }
        sieve::retain(&mut self.candidates, |candidate| candidate.target != 0);
    }

    fn look(
        &mut self,
        block: &Block,
        setting: u32,
        selective: impl Fn(u32, u32) -> f64,
        outbox: &mut Outbox<Exposure>,
    ) {
        let (offsets, neighbours) = (block.csr().offsets(), block.csr().neighbours());
        for candidate in &mut self.candidates {
            candidate.slot += offsets[block.row(candidate.source).unwrap_or(0) as usize];
            prefetch_once(neighbours, candidate.slot as usize);
        }
        self.candidates.iter_mut().for_each(|one| one.target = neighbours[one.slot as usize]);
        for &Candidate { source, target, slot, needed } in &self.candidates {
            let target = block.person(target);
            let beta = (block.beta(slot as usize) * selective(source, target)) as f32;
            if beta > 0.0 {
                outbox.send(target, Exposure { target, source, needed: needed / beta, setting });
            }
        }
    }
}
