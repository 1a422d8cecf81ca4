//! The ward: who is sent there, when they are taken in, and how they come back.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use crate::population::{Biology, Flags, Person, Population};
use crate::space::grid::{Cell, Map};

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Ward {
    pub cell: Option<Cell>,
    /// The chance of arriving in a step; without it, the symptomatic walk to the cell.
    pub rate: Option<f64>,
    pub recover_outside: bool,
    /// The share who go when they are sent, unless all do.
    pub compliance: Option<f64>,
    /// Arrival at a rate comes before the step's transmission.
    #[serde(default)]
    pub before_ward_rate: bool,
}

impl Ward {
    /// The cell that the symptomatic walk to, if they walk.
    pub fn goal(&self) -> Option<Cell> {
        self.cell.filter(|_| self.rate.is_none())
    }

    /// Says who stays away, and which states last until the others arrive.
    pub fn open(&self, biology: &mut Biology, obeying: &[u32]) {
        biology.refuses_admission = Arc::new(obeying.iter().map(|&code| code == 0).collect());
        for (waits, state) in biology.awaits_admission.iter_mut().zip(&biology.disease.states) {
            *waits = !self.recover_outside && state.symptomatic && !state.dead;
        }
    }
}

/// Whether someone is on their way to the ward, if there is one.
#[inline]
pub fn is_sent(biology: &Biology, id: u32, person: Person) -> bool {
    let state = biology.disease.state(person.state);
    state.symptomatic
        && !state.dead
        && !person.flags.any(Flags::ADMITTED | Flags::EXEMPT)
        && !biology.refuses(id)
}

/// What a ward keeps track of in one shard.
#[derive(Clone, Debug, Default)]
pub struct Intake {
    /// Those who arrive at the end of this step.
    pub due: Vec<u32>,
    /// Those who have gone into a wall, each with the cell from which they first did.
    beyond: BTreeMap<u32, Cell>,
}

impl Intake {
    /// Notes a step on the way to the ward.
    pub fn follow(&mut self, map: &Map, id: u32, from: Cell, to: Cell) {
        if map.is_wall(to) {
            self.beyond.entry(id).or_insert(from);
        }
    }

    /// Takes in those who are due, unless they have left by a gate.
    pub fn admit(&mut self, population: &mut Population) {
        for id in self.due.drain(..) {
            if population.is_alive(id) {
                population.part(id).admit(id);
            }
        }
    }

    /// Puts those who have no more business beyond a wall back in front of it.
    pub fn discharge(&mut self, population: &Population, cells: &mut [Cell]) {
        self.beyond.retain(|&id, &mut outside| {
            let person = population.people[id as usize];
            let stays =
                person.flags.any(Flags::ISOLATED) || is_sent(&population.biology, id, person);
            if !stays {
                cells[id as usize] = outside;
            }
            stays
        });
    }
}
