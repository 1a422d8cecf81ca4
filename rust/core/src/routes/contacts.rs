//! Transmission over the edges of a multilayer network: draw first, look second.
//!
//! The infectious go through in small lots, and each lot through a few tight loops: list the rows,
//! screen their draws against a bound, refine the draws that pass, and only then read the
//! neighbours, all together so that the cache misses overlap.

use super::scaling::Scaling;
use super::{Exposure, Setting};
use crate::network::{Block, Network, Weights};
use crate::population::mail::Outbox;
use crate::population::{Carrier, Flags, Part};
use crate::random::row::{self, Batch, Row};
use crate::random::{Key, Purpose};

/// Carriers handled together: few enough for the loops' lists to stay in the nearest caches.
const LOT: usize = 512;
/// Widens a bound past any rounding error, so that the bound never decides an outcome.
const SLACK: f32 = 1.0001;

/// A carrier as they act in this step.
#[derive(Clone, Copy, Debug)]
struct Source {
    key: Key,
    person: u32,
    strength: f32,
    place: u16,
    flags: Flags,
}

/// Whose a row is, and where it starts.
#[derive(Clone, Copy, Debug, Default)]
struct Owner {
    person: u32,
    strength: f32,
    first_slot: u32,
}

/// An edge whose draw is below its row's bound.
#[derive(Clone, Copy, Debug, Default)]
struct Candidate {
    source: u32,
    slot: u32,
    needed: f32,
    neighbour: u32,
}

/// Lists that are reused from step to step.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    sources: Vec<Source>,
    rows: Vec<Row>,
    owners: Vec<Owner>,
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
        Self { network, settings, scaling, betas, by_place }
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

    /// Sends the exposures that the carriers of `part` cause in this step.
    pub fn transmit(&self, part: &Part, scratch: &mut Scratch, outbox: &mut Outbox<Exposure>) {
        let disease = &*part.biology.disease;
        let ceiling = disease.highest_susceptibility() * SLACK;
        let source = |carrier: &Carrier| {
            let person = part.person(carrier.person);
            let level = disease.peak_levels[usize::from(part.step > carrier.peak_until)];
            Source {
                key: carrier.key.at(part.step - carrier.infected_at),
                person: carrier.person,
                strength: carrier.infectiousness
                    * level
                    * disease.state(person.state).infectiousness,
                place: person.place,
                flags: person.flags,
            }
        };
        let mut sources = std::mem::take(&mut scratch.sources);
        for lot in part.shard.carriers.chunks(LOT) {
            sources.clear();
            sources.extend(lot.iter().map(source));
            sources.sort_unstable_by_key(|source| source.place);
            for sources in sources.chunk_by(|a, b| a.place == b.place) {
                for (setting, block) in self.blocks_at(sources[0].place) {
                    let effect = self.scaling.effect(setting);
                    let beta = (disease.beta * block.weights.beta * effect.uniform) as f32;
                    if beta == 0.0 {
                        continue;
                    }
                    let layer = self.settings[setting as usize].key;
                    let scale = beta * ceiling * effect.ceiling as f32;
                    scratch.list_rows(sources, block);
                    row::screen(&scratch.rows, layer, scale, &mut scratch.batches);
                    scratch.refine(layer, beta, scale);
                    let selective = |one, other| self.scaling.selective(effect, one, other);
                    scratch.look(block, setting, selective, outbox);
                }
            }
        }
        scratch.sources = sources;
    }
}

impl Scratch {
    /// Lists the rows that have edges.
    #[inline(never)]
    fn list_rows(&mut self, sources: &[Source], block: &Block) {
        let offsets = block.csr().offsets();
        self.rows.resize(sources.len(), Row::default());
        self.owners.resize(sources.len(), Owner::default());
        let (rows, owners) = (self.rows.as_mut_slice(), self.owners.as_mut_slice());
        // The loop that misses the cache is kept short, so that many misses are under way at once.
        for ((row, owner), source) in rows.iter_mut().zip(&mut *owners).zip(sources) {
            let ends = block.row(source.person).map(|row| &offsets[row as usize..][..2]);
            (owner.first_slot, row.degree) =
                ends.map_or((0, 0), |ends| (ends[0], ends[1] - ends[0]));
        }
        let Weights { isolation_factor: isolated, quarantine_factor: quarantined, .. } =
            block.weights;
        let confinement = [1.0, isolated, quarantined, isolated * quarantined].map(|f| f as f32);
        let mut listed = 0;
        for (index, source) in sources.iter().enumerate() {
            let (degree, first_slot) = (rows[index].degree, owners[index].first_slot);
            let strength = source.strength * confinement[source.flags.confinement()];
            rows[listed] = Row { key: source.key, weight: strength, degree };
            owners[listed] = Owner { person: source.person, strength, first_slot };
            listed += usize::from(degree > 0);
        }
        self.rows.truncate(listed);
        if let Some(highest) = block.highest_betas() {
            for (row, owner) in self.rows.iter_mut().zip(&self.owners) {
                let own = block.row(owner.person);
                row.weight *= own.map_or(0.0, |own| highest[own as usize]);
            }
        }
    }

    /// Takes one edge from each batch a round, which needs no branch on how many each has.
    #[inline(never)]
    fn refine(&mut self, layer: Key, beta: f32, scale: f32) {
        self.candidates.clear();
        let (rows, owners) = (self.rows.as_slice(), self.owners.as_slice());
        let mut batches = self.batches.as_mut_slice();
        while !batches.is_empty() {
            let (mut found, mut open) = (self.candidates.len(), 0);
            self.candidates.resize(found + batches.len(), Candidate::default());
            let candidates = self.candidates.as_mut_slice();
            for index in 0..batches.len() {
                let mut batch = batches[index];
                let place = batch.first + batch.edges.trailing_zeros();
                batch.edges &= batch.edges - 1;
                batches[open] = batch;
                open += usize::from(batch.edges != 0);

                let (row, owner) = (rows[batch.row as usize], owners[batch.row as usize]);
                // Rounding can reach 1, and a probability of 1 must be certain.
                let draw = (row::draw(row.key, layer, place) as f32).min(1f32.next_down());
                candidates[found] = Candidate {
                    source: owner.person,
                    slot: owner.first_slot + place,
                    needed: draw / (owner.strength * beta),
                    neighbour: 0,
                };
                found += usize::from(draw < row.weight * scale);
            }
            self.candidates.truncate(found);
            batches = &mut batches[..open];
        }
    }

    #[inline(never)]
    fn look(
        &mut self,
        block: &Block,
        setting: u32,
        selective: impl Fn(u32, u32) -> f64,
        outbox: &mut Outbox<Exposure>,
    ) {
        let neighbours = block.csr().neighbours();
        for candidate in &mut self.candidates {
            candidate.neighbour = neighbours[candidate.slot as usize];
        }
        for &Candidate { source, slot, needed, neighbour } in &self.candidates {
            let target = block.person(neighbour);
            let beta = (block.beta(slot as usize) * selective(source, target)) as f32;
            if beta > 0.0 {
                outbox.send(target, Exposure { target, source, needed: needed / beta, setting });
            }
        }
    }
}
