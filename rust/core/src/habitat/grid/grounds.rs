//! All that is fixed about a grid, which its runs share.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::Deserialize;

use crate::error::Result;
use crate::movers::grid_walk::Attractor;
use crate::movers::will::Will;
use crate::network::csr::Csr;
use crate::network::{Attribute, Network};
use crate::random::{Discrete, Key, Purpose};
use crate::routes::neighbourhood::Rule;
use crate::space::grid::{Cell, Field, Map, MapSpec};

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
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Movement {
    RandomWalk,
    WellMixed,
    Fixed,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Gate {
    pub cell: Cell,
    pub admission: f64,
    /// By state, its weight among those who enter.
    pub states: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Ward {
    pub cell: Option<Cell>,
    /// The chance of arriving in a step; without it, the symptomatic walk to the cell.
    pub rate: Option<f64>,
    pub recover_outside: bool,
}

/// Someone who comes through a gate.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub step: u32,
    pub cell: Cell,
    pub state: u8,
}

#[derive(Debug)]
pub struct Grounds {
    pub spec: GridSpec,
    pub map: Map,
    pub rooms: Vec<u32>,
    fields: Vec<(Cell, Field)>,
}

impl Grounds {
    pub fn new(spec: GridSpec) -> Self {
        let map = Map::new(&spec.map);
        let tracks =
            spec.attractors.iter().filter(|_| spec.routing).flat_map(|a| &a.track).copied();
        let ward = spec.ward.filter(|ward| ward.rate.is_none()).and_then(|ward| ward.cell);
        let mut goals: Vec<_> = tracks.chain(ward).collect();
        goals.sort_by_key(|&goal| map.index(goal));
        goals.dedup();
        let fields = goals.into_par_iter().map(|goal| (goal, Field::new(&map, goal))).collect();
        let leaks = map.has_walls() && spec.rule.window.radius > 1;
        let rooms = if leaks { map.rooms() } else { Vec::new() };
        Self { spec, map, rooms, fields }
    }

    pub fn field(&self, goal: Cell) -> Option<&Field> {
        self.fields.iter().find(|(other, _)| *other == goal).map(|(_, field)| field)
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

    /// Everyone who will enter, in order.
    pub fn arrivals(&self, seed: u64) -> Vec<Arrival> {
        let gates = &self.spec.gates;
        let tables: Vec<_> =
            gates.iter().map(|gate| Discrete::from_weights(&gate.states)).collect();
        let (key, mut arrivals) = (Key::new(seed, Purpose::Gates), Vec::new());
        for step in (1..=self.spec.steps).take_while(|_| !gates.is_empty()) {
            for (gate, states) in gates.iter().zip(&tables) {
                let key = key.at(self.map.index(gate.cell) as u64).at(step);
                if key.uniform() < gate.admission {
                    let state = states.sample(key.at(0u32).halves().0) as u8;
                    arrivals.push(Arrival { step, cell: gate.cell, state });
                }
            }
        }
        arrivals
    }

    /// The people with their attributes, and the one layer that names their contacts.
    pub fn network(&self, people: usize, seed: u64) -> Result<Network> {
        let mut network = Network::new(people);
        network.add_layer("neighbourhood", Csr::empty(people));
        let complying = self
            .spec
            .will
            .map(|(_, share)| vec![("false".into(), 1.0 - share), ("true".into(), share)]);
        let groups = Some(self.spec.groups.clone()).filter(|groups| !groups.is_empty());
        for (name, shares) in [("group", groups), ("complies", complying)] {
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
