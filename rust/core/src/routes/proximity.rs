//! Transmission that depends on distance: links within a range, and meetings with walkers.

use serde::Deserialize;

use super::Exposure;
use super::contacts::Contacts;
use crate::network::decks::layer_between;
use crate::population::mail::Outbox;
use crate::population::{Flags, Part};
use crate::random::{Key, row};
use crate::space::points::{Hull, Point, PointIndex};

/// The layers of links between crew.
const CREW_LAYERS: [u32; 2] = [1, 4];
/// The layer that follows the six of links. It has no edges, and names the meetings.
const MEETINGS: u32 = 6;

/// In metres.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Ranges {
    pub link: f32,
    pub crew: f32,
    pub contact: f32,
}

#[derive(Clone, Debug)]
pub struct Proximity {
    hull: Hull,
    decks: usize,
    pub ranges: Ranges,
    pub points: Vec<Point>,
    /// See [`layer_between`].
    groups: Vec<u16>,
    walks: Vec<bool>,
    walkers: Vec<(u32, Point)>,
    walking: PointIndex,
    /// Everyone else, who need not be indexed again each step.
    staying: PointIndex,
}

impl Proximity {
    pub fn new(
        hull: Hull,
        decks: usize,
        ranges: Ranges,
        points: Vec<Point>,
        groups: Vec<u16>,
    ) -> Self {
        let (walks, walkers) = (vec![false; points.len()], Vec::new());
        let (walking, staying) = Default::default();
        Self { hull, decks, ranges, points, groups, walks, walkers, walking, staying }
    }

    pub fn set_walkers(&mut self, walkers: impl Iterator<Item = u32>) {
        self.walks.fill(false);
        walkers.for_each(|person| self.walks[person as usize] = true);
        let everyone = (0..).zip(self.points.iter().copied());
        let staying: Vec<_>;
        (self.walkers, staying) = everyone.partition(|&(id, _)| self.walks[id as usize]);
        self.staying.fill(&self.hull, self.decks, 1.0, staying.iter().copied());
    }

    pub fn move_walkers(&mut self, walk: impl FnOnce(&mut [(u32, Point)])) {
        walk(&mut self.walkers);
        self.walkers.iter().for_each(|&(id, point)| self.points[id as usize] = point);
        self.walking.fill(&self.hull, self.decks, 1.0, self.walkers.iter().copied());
    }

    /// Whether a link of this layer is short enough to transmit.
    #[inline]
    pub fn reaches(&self, layer: u32, one: u32, other: u32) -> bool {
        let range = if CREW_LAYERS.contains(&layer) { self.ranges.crew } else { self.ranges.link };
        self.hull.within(self.points[one as usize], self.points[other as usize], range)
    }

    /// The link between two people if it is live and in range: its weight for a source with these
    /// flags, and its draw below the source's `key`.
    fn link(
        &self,
        contacts: &Contacts,
        [source, target]: [u32; 2],
        flags: Flags,
        key: Key,
    ) -> Option<(f64, f64)> {
        let layer = layer_between(self.groups[source as usize], self.groups[target as usize]);
        let block = &contacts.network.layers[layer as usize].blocks[0];
        let slot = block.csr().find(source, target)?;
        let beta = contacts.effective_beta(layer, [source, target], block.beta(slot));
        (beta > 0.0 && self.reaches(layer, source, target)).then(|| {
            let place = (slot - block.csr().slots(source).start) as u32;
            let weight = beta * f64::from(block.weights.confinement()[flags.confinement()]);
            (weight, row::draw(key, contacts.settings[layer as usize].key, place))
        })
    }

    /// Sends the exposures of the meetings of the carriers of `part`.
    pub fn transmit(
        &self,
        part: &Part,
        contacts: &Contacts,
        beta: f64,
        outbox: &mut Outbox<Exposure>,
    ) {
        if self.walkers.is_empty() {
            return;
        }
        let (disease, range) = (&*part.biology.disease, self.ranges.contact);
        let block = &contacts.network.layers[MEETINGS as usize].blocks[0];
        let layer = contacts.settings[MEETINGS as usize].key;
        for carrier in &part.shard.carriers {
            let (source, person) = (carrier.person, part.person(carrier.person));
            let confinement = f64::from(block.weights.confinement()[person.flags.confinement()]);
            let strength = beta * f64::from(carrier.strength(disease, person, part.step));
            let today = carrier.key.at(part.step - carrier.infected_at);
            let (key, centre) = (today.at(layer.bits()), self.points[source as usize]);
            let indices = [&self.walking, &self.staying];
            for index in &indices[..1 + usize::from(self.walks[source as usize])] {
                for &(target, point) in index.around(centre, range).flatten() {
                    if centre.flat_square(point) > range * range || target == source {
                        continue;
                    }
                    let pair = [source, target];
                    let weight = confinement * contacts.effective_beta(MEETINGS, pair, 1.0);
                    // A pair has one trial a step. A link's draw serves for both, at the higher chance.
                    let draw = match self.link(contacts, pair, person.flags, today) {
                        Some((linked, _)) if linked >= weight => continue,
                        Some((_, draw)) => draw,
                        None => key.at(target).uniform(),
                    };
                    let needed = super::needed(draw, (strength * weight) as f32);
                    if needed < part.biology.ceiling {
                        outbox.send(target, Exposure { target, source, needed, setting: MEETINGS });
                    }
                }
            }
        }
    }
}
