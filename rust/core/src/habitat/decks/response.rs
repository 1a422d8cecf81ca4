//! The response: fewer active people, fewer links, and other rates, from one day on.

use serde::Deserialize;

use super::Decks;
use crate::error::Result;
use crate::network::{Layer, Network};
use crate::population::Population;

/// The layer of rule 3. That of a role's own links has the role's number.
const SERVICE: usize = 2;
/// By role, the layers of rules 4 and 5.
const ACROSS: [usize; 2] = [3, 4];

/// Pairs are for passengers and for crew.
#[derive(Clone, Debug, Deserialize)]
pub struct Response {
    pub start: u32,
    /// On the whole ship.
    pub active: [Option<u32>; 2],
    pub degree: [Option<f64>; 2],
    pub service_degree: Option<f64>,
    pub beta_factor: f64,
    pub link_range_factor: f32,
    pub cure_factor: f64,
    pub wait_factor: f64,
    /// Those who stop keep their links and still count as active, and even the dead go back.
    #[serde(default)]
    pub before_response_links: bool,
}

impl Decks {
    pub(super) fn respond(
        &mut self,
        response: &Response,
        population: &Population,
        network: &mut Network,
    ) -> Result<()> {
        self.responded = true;
        self.proximity.ranges.link *= response.link_range_factor;
        let (spec, layers) = (self.spec.clone(), &mut network.layers);
        for (role, across) in ACROSS.into_iter().enumerate() {
            let allowed = response.active[role].map_or(usize::MAX, |number| number as usize);
            let someone_stops = allowed < self.active_in(role).max(self.linking[role]);
            for person in self.stop(role, allowed) {
                if population.is_alive(person) || response.before_response_links {
                    self.proximity.points[person as usize] = self.homes[person as usize];
                }
            }

            let (degree, before) = (response.degree[role], |deck| spec.decks[deck as usize].degree);
            self.lower_degree(&mut layers[role], degree, |deck| before(deck)[role])?;
            if someone_stops && !response.before_response_links {
                let active = self.is_active();
                let most = |deck: u16, _| {
                    let each = before(deck)[role].min(degree.unwrap_or(f64::INFINITY)) / 2.0;
                    self.active[usize::from(deck)][role].len() as f64 * each
                };
                self.thin(&mut layers[across], most, |person| active[person as usize])?;
            } else {
                self.lower_degree(&mut layers[across], degree, |deck| before(deck)[role])?;
            }
        }
        let before = |deck| spec.decks[usize::from(deck)].service_degree[0];
        self.lower_degree(&mut layers[SERVICE], response.service_degree, before)?;
        if spec.walking {
            self.proximity.set_walkers(self.active.iter().flatten().flatten().copied());
        }
        Ok(())
    }

    /// By person.
    pub(super) fn is_active(&self) -> Vec<bool> {
        let mut flags = vec![false; self.homes.len()];
        self.active.iter().flatten().flatten().for_each(|&person| flags[person as usize] = true);
        flags
    }

    fn active_in(&self, role: usize) -> usize {
        self.active.iter().map(|deck| deck[role].len()).sum()
    }

    /// Lists those of a role who stop being active. Each deck keeps its share of the `allowed`.
    fn stop(&mut self, role: usize, allowed: usize) -> Vec<u32> {
        let before = self.active_in(role);
        let (after, mut seen, mut kept, mut stopped) = (before.min(allowed), 0, 0, Vec::new());
        for deck in &mut self.active {
            seen += deck[role].len();
            let keep = (seen * after + before / 2) / before.max(1) - kept;
            kept += keep;
            stopped.extend(deck[role].drain(keep..));
        }
        stopped
    }

    /// Leaves the links that a lower degree would have made, given each deck's degree `before`.
    fn lower_degree(
        &self,
        layer: &mut Layer,
        degree: Option<f64>,
        before: impl Fn(u16) -> f64,
    ) -> Result<()> {
        let Some(degree) = degree else { return Ok(()) };
        self.thin(layer, |deck, links| links as f64 * (degree / before(deck)).min(1.0), |_| true)
    }

    /// Switches off all of a deck's links but the first that were made by those who `keep` theirs.
    /// `most` says how many stay, given the deck and the number that it has.
    fn thin(
        &self,
        layer: &mut Layer,
        most: impl Fn(u16, usize) -> f64,
        keep: impl Fn(u32) -> bool,
    ) -> Result<()> {
        let deck = |pair: &[u32; 2]| self.homes[pair[0] as usize].deck;
        let (mut off, mut edges) = (Vec::new(), 0..);
        for own in layer.blocks[0].csr().listing().chunk_by(|a, b| deck(a) == deck(b)) {
            let mut room = most(deck(&own[0]), own.len()).round() as usize;
            for (&[maker, _], edge) in own.iter().zip(&mut edges) {
                if room > 0 && keep(maker) {
                    room -= 1;
                } else {
                    off.push(edge);
                }
            }
        }
        layer.set_betas(off.iter().map(|&edge| (edge, 0.0)))
    }
}
