//! The move that each person on a grid wants.

use super::grounds::{Grounds, Movement};
use crate::disease::State;
use crate::movers::grid_walk::{Lure, direction, random_move, round, stride};
use crate::population::{Flags, Part, Person};
use crate::random::Key;
use crate::space::grid::Cell;

/// Whether someone is on their way to the ward, if there is one.
#[inline]
pub fn is_sent(person: Person, state: &State) -> bool {
    state.symptomatic && !state.dead && !person.flags.any(Flags::ADMITTED | Flags::EXEMPT)
}

/// What decides the wanted moves of one step.
pub struct Walker<'a> {
    pub grounds: &'a Grounds,
    pub lures: Vec<Lure<'a>>,
    pub inertia: f32,
    pub groups: &'a [u32],
    pub key: Key,
}

impl Walker<'_> {
    /// The cell that someone wants next. It also admits them to the ward.
    #[inline]
    pub fn next(&self, part: &mut Part, id: u32, cell: Cell) -> Cell {
        let (Grounds { spec, map, .. }, person) = (self.grounds, part.person(id));
        let state = part.biology.disease.state(person.state);
        let isolated = person.flags.any(Flags::ISOLATED);
        if let Some(ward) = spec.ward.filter(|_| is_sent(person, state)) {
            let field =
                ward.cell.and_then(|goal| self.grounds.field(goal)).filter(|_| ward.rate.is_none());
            let next = field
                .and_then(|field| map.step(cell, field.heading(map.index(cell))))
                .unwrap_or(cell);
            let arrives = match ward.rate {
                Some(rate) => self.key.at(id).at(0u32).uniform() < rate,
                None => Some(next) == ward.cell,
            };
            if arrives || isolated {
                part.admit(id);
            }
            if arrives || isolated || next != cell {
                return next;
            }
        }
        if isolated || state.severe || state.dead {
            return cell;
        }
        match spec.movement {
            Movement::Fixed => return cell,
            Movement::WellMixed => return map.free_cell(self.key.at(id).below(map.free)),
            Movement::RandomWalk => {}
        }
        let random = random_move(self.key, id);
        let group = self.groups.get(id as usize).map_or(0, |&group| group as usize);
        let Some(towards) = direction(&self.lures, map, cell, group) else {
            return map.step(cell, random).unwrap_or(cell);
        };
        let pull = self.key.at(id).uniform() as f32;
        let by = [0, 1].map(|axis| {
            round(spec.speed * (self.inertia * random[axis] as f32 + pull * towards[axis]))
        });
        stride(map, cell, by, |cell| spec.gates.iter().any(|gate| gate.cell == cell))
    }
}
