//! All that is fixed about a grid, which its runs share.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::Deserialize;

use super::gates::Gate;
use super::ward::Ward;
use crate::error::Result;
use crate::movers::grid_walk::Attractor;
use crate::movers::will::Will;
use crate::network::csr::Csr;
use crate::network::{Attribute, Network};
use crate::random::{Discrete, Key, Purpose};
use crate::routes::window_rule::Rule;
use crate::space::grid::{Cell, Map, MapSpec};
use crate::space::way::{Steps, Way};

#[derive(Clone, Debug, Deserialize)]
pub struct GridSpec {
    pub map: MapSpec,
    pub people: u32,
    pub rule: Rule,
    pub movement: Movement,
    /// The length of the run, over which inertia falls and for which arrivals are drawn.
    pub steps: u32,
    pub groups: Vec<(String, f64)>,
    pub attractors: Vec<Attractor>,
    pub day: u32,
    pub routing: bool,
    pub speed: f32,
    /// At the start of the run and at its end.
    pub inertia: [f32; 2],
    pub gates: Vec<Gate>,
    pub ward: Option<Ward>,
    /// With the share who comply.
    pub will: Option<(Will, f64)>,
    /// Will picks among the moves from the last cell, whatever the movement.
    #[serde(default)]
    pub before_will_needs_walking: bool,
    /// Routes keep to rows, columns and diagonals, and none leads through a wall.
    #[serde(default)]
    pub before_straight_routes: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Movement {
    RandomWalk,
    WellMixed,
    Fixed,
}

#[derive(Debug)]
pub struct Grounds {
    pub spec: GridSpec,
    pub map: Map,
    pub rooms: Vec<u32>,
    /// The cell of each.
    pub gates: Vec<Cell>,
    pub way_to_ward: Way,
    /// To the cells of attractors, in order, where there is routing.
    ways: Vec<(Cell, Way)>,
}

impl Grounds {
    pub fn new(spec: GridSpec) -> Self {
        let map = Map::new(&spec.map);
        let way = |goal, through_walls| match spec.before_straight_routes {
            true => Way::Stepped(Steps::new(&map, goal)),
            false => Way::routed(&map, goal, through_walls),
        };
        let routed = spec.attractors.iter().filter(|_| spec.routing);
        let mut goals: Vec<_> = routed.flat_map(|attractor| &attractor.track).copied().collect();
        goals.sort_unstable();
        goals.dedup();
        let ways = goals.into_par_iter().map(|goal| (goal, way(goal, false))).collect();
        let ward = spec.ward.and_then(|ward| ward.goal());
        let way_to_ward = ward.map_or(Way::Straight, |goal| way(goal, true));
        let leaks = map.has_walls() && spec.rule.window.radius > 1;
        let rooms = if leaks || way_to_ward.crosses_walls() { map.rooms() } else { Vec::new() };
        let gates = spec.gates.iter().map(|gate| gate.cell).collect();
        Self { spec, map, rooms, gates, way_to_ward, ways }
    }

    /// To the cell of an attractor.
    pub fn way(&self, goal: Cell) -> &Way {
        let found = self.ways.binary_search_by_key(&goal, |&(cell, _)| cell);
        found.map_or(&Way::Straight, |at| &self.ways[at].1)
    }

    /// Where people start. Ids follow bands of the map, so that people who are near each other in
    /// memory are near on the map too, and read the same parts of its tables.
    pub fn place(&self, seed: u64) -> Vec<Cell> {
        const BAND: u32 = 64;
        let key = Key::new(seed, Purpose::Placement);
        let order = |person: u32| {
            let cell = self.map.free_cell(key.at(person).below(self.map.free));
            (cell.row() / BAND) << 22 | cell.column() << 6 | (cell.row() % BAND)
        };
        let mut orders: Vec<_> =
            (0..self.spec.people).into_par_iter().with_min_len(1 << 15).map(order).collect();
        orders.par_sort_unstable();
        let cell = |order: u32| Cell::new((order >> 22) * BAND + order % BAND, order >> 6 & 0xffff);
        orders.into_iter().map(cell).collect()
    }

    /// The people with their attributes, and the one layer that names their contacts.
    pub fn network(&self, people: usize, seed: u64) -> Result<Network> {
        let mut network = Network::new(people);
        network.add_layer("neighbourhood", Csr::empty(people));
        let split = |share: f64| vec![("false".into(), 1.0 - share), ("true".into(), share)];
        let complying = self.spec.will.map(|(_, share)| split(share));
        let obeying = self.spec.ward.and_then(|ward| ward.compliance).map(split);
        let groups = Some(self.spec.groups.clone()).filter(|groups| !groups.is_empty());
        for (name, shares) in [("group", groups), ("complies", complying), ("obeys", obeying)] {
            let Some((names, shares)) =
                shares.map(|s| s.into_iter().unzip::<_, _, Vec<_>, Vec<_>>())
            else {
                continue;
            };
            // The first people have the shares exactly, and those who enter later draw theirs.
            let (table, key) =
                (Discrete::from_weights(&shares), Key::new(seed, Purpose::Groups).named(name));
            let first = u64::from(self.spec.people);
            let quantile = |person: u64| (((2 * person + 1) << 31) / first) as u32;
            let mut codes: Vec<_> =
                (0..first).map(|person| table.sample(quantile(person))).collect();
            codes.shuffle(&mut key.draws());
            codes.extend(
                (first..people as u64)
                    .map(|person| table.sample(key.named("later").at(person).halves().0)),
            );
            network.set_attribute(name, Attribute::Labels { codes: Arc::new(codes), names })?;
        }
        Ok(network)
    }
}
