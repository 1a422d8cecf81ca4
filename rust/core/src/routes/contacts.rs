//! Transmission over the edges of a multilayer network: draw first, look second.
//!
//! The infectious go through in small lots, and each lot through a few tight loops: list the rows,
//! screen their draws against a bound, refine the draws that pass, and only then read the
//! neighbours, all together so that the cache misses overlap.

use super::{Exposure, Setting};
use crate::network::{Block, Network};
use crate::population::mail::Outbox;
use crate::population::{Carrier, Part};
use crate::random::Key;
use crate::random::row::{self, BATCH, Batch};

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
}

/// A source's row in one block.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    person: u32,
    first_slot: u32,
    strength: f32,
    bound: f32,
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
    batches: Vec<Batch>,
    candidates: Vec<Candidate>,
}

#[derive(Clone, Debug)]
pub struct Contacts {
    pub network: Network,
    /// One for each block, through the layers in order.
    pub settings: Vec<Setting>,
    /// For each place, its settings, each with its block's index in its layer.
    by_place: Vec<Vec<(u32, usize)>>,
}

impl Contacts {
    pub fn new(network: Network) -> Self {
        let (mut settings, mut by_place) = (Vec::new(), Vec::new());
        for (index, layer) in (0..).zip(&network.layers) {
            let salt = Key::default().named(&layer.name).bits();
            for (within, block) in layer.blocks.iter().enumerate() {
                let place = usize::from(block.place);
                by_place.resize(by_place.len().max(place + 1), Vec::new());
                by_place[place].push((settings.len() as u32, within));
                settings.push(Setting { layer: index, place: block.place, salt });
            }
        }
        Self { network, settings, by_place }
    }

    /// The blocks at a place, each with the number of its setting.
    pub fn blocks_at(&self, place: u16) -> impl Iterator<Item = (u32, &Block)> {
        self.by_place.get(usize::from(place)).into_iter().flatten().map(|&(setting, within)| {
            let layer = usize::from(self.settings[setting as usize].layer);
            (setting, &self.network.layers[layer].blocks[within])
        })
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
            }
        };
        let mut sources = std::mem::take(&mut scratch.sources);
        for lot in part.shard.carriers.chunks(LOT) {
            sources.clear();
            sources.extend(lot.iter().map(source));
            sources.sort_unstable_by_key(|source| source.place);
            for sources in sources.chunk_by(|a, b| a.place == b.place) {
                for (setting, block) in self.blocks_at(sources[0].place) {
                    let beta = (disease.beta * block.weights.beta) as f32;
                    if beta == 0.0 {
                        continue;
                    }
                    let salt = self.settings[setting as usize].salt;
                    scratch.list_rows(sources, block, salt, beta, ceiling);
                    row::screen(&mut scratch.batches);
                    scratch.refine();
                    scratch.look(block, setting, outbox);
                }
            }
        }
        scratch.sources = sources;
    }
}

impl Scratch {
    fn list_rows(&mut self, sources: &[Source], block: &Block, salt: u64, beta: f32, ceiling: f32) {
        let csr = block.csr();
        self.rows.resize(sources.len(), Row::default());
        self.batches.resize(sources.len(), Batch::default());
        let mut listed = 0;
        for source in sources {
            let Some(row) = block.row(source.person) else { continue };
            let slots = csr.slots(row);
            let degree = slots.len() as u32;
            let strength = source.strength * beta;
            let bound = strength * block.highest_beta(row) * ceiling;
            let batch = |first: u32| Batch {
                key: source.key.at(salt),
                row: listed as u32,
                first,
                edges: ((1u64 << (degree - first).min(BATCH)) - 1) as u32,
                limit: row::limit(bound),
            };
            let first_slot = slots.start as u32;
            self.rows[listed] = Row { person: source.person, first_slot, strength, bound };
            self.batches[listed] = batch(0);
            if degree > BATCH {
                self.batches.extend((BATCH..degree).step_by(BATCH as usize).map(batch));
            }
            // An empty row is overwritten rather than skipped, as a branch could not predict it.
            listed += usize::from(degree > 0);
        }
        self.batches.drain(listed..sources.len());
    }

    /// Takes one edge from each batch a round, which needs no branch on how many each has.
    fn refine(&mut self) {
        self.candidates.clear();
        loop {
            let mut open = 0;
            for index in 0..self.batches.len() {
                let batch = self.batches[index];
                self.batches[open] = batch;
                open += usize::from(batch.edges != 0);
            }
            self.batches.truncate(open);
            if open == 0 {
                return;
            }
            let mut found = self.candidates.len();
            self.candidates.resize(found + open, Candidate::default());
            for batch in &mut self.batches {
                let place = batch.first + batch.edges.trailing_zeros();
                batch.edges &= batch.edges - 1;
                let row = self.rows[batch.row as usize];
                let draw = row::draw(batch.key, place) as f32;
                self.candidates[found] = Candidate {
                    source: row.person,
                    slot: row.first_slot + place,
                    // Rounding can reach 1, and a probability of 1 must be certain.
                    needed: draw.min(1f32.next_down()) / row.strength,
                    neighbour: 0,
                };
                found += usize::from(draw < row.bound);
            }
            self.candidates.truncate(found);
        }
    }

    fn look(&mut self, block: &Block, setting: u32, outbox: &mut Outbox<Exposure>) {
        let neighbours = block.csr().neighbours();
        for candidate in &mut self.candidates {
            candidate.neighbour = neighbours[candidate.slot as usize];
        }
        for &Candidate { source, slot, needed, neighbour } in &self.candidates {
            let target = block.person(neighbour);
            let beta = block.beta(slot as usize) as f32;
            if beta > 0.0 {
                outbox.send(target, Exposure { target, source, needed: needed / beta, setting });
            }
        }
    }
}
