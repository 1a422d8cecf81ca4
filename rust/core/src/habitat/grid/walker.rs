//! The move that each person on a grid wants.

use super::grounds::{Grounds, Movement};
use super::ward::{Intake, Ward, is_sent};
use crate::movers::grid_walk::{Attractor, Gait, Lure, direction, random_move};
use crate::population::{Flags, Part};
use crate::random::{Key, Purpose};
use crate::space::grid::Cell;

/// What decides the wanted moves of one step.
pub struct Walker<'a> {
    grounds: &'a Grounds,
    groups: &'a [u32],
    pub lures: Vec<Lure<'a>>,
    pub gait: Gait<'a>,
    pub key: Key,
    ward_key: Key,
}

impl<'a> Walker<'a> {
    pub fn new(grounds: &'a Grounds, groups: &'a [u32], seed: u64, step: u32) -> Self {
        let spec = &grounds.spec;
        let lure = |attractor| {
            let cell = Attractor::position(attractor, step - 1, spec.day)?;
            Some(Lure { attractor, cell, way: grounds.way(cell) })
        };
        let progress = (step as f32 / spec.steps.max(1) as f32).min(1.0);
        let inertia = spec.inertia[0] + (spec.inertia[1] - spec.inertia[0]) * progress;
        Self {
            grounds,
            groups,
            lures: spec.attractors.iter().filter_map(lure).collect(),
            gait: Gait { speed: spec.speed, inertia, gates: &grounds.gates },
            key: Key::new(seed, Purpose::Movement).at(step),
            ward_key: Key::new(seed, Purpose::Named).named("ward").at(step),
        }
    }

    /// The cell that someone wants next. It also brings them to the ward.
    #[inline]
    pub fn next(&self, part: &mut Part, intake: &mut Intake, id: u32, cell: Cell) -> Cell {
        let (Grounds { spec, map, .. }, person) = (self.grounds, part.person(id));
        if let Some(ward) = &spec.ward
            && is_sent(part.biology, id, person)
            && let Some(next) = self.towards_ward(ward, part, intake, id, cell)
        {
            return next;
        }
        let state = part.biology.disease.state(person.state);
        if person.flags.any(Flags::ISOLATED) || state.severe || state.dead {
            return cell;
        }
        match spec.movement {
            Movement::Fixed => cell,
            Movement::WellMixed => map.free_cell(self.key.at(id).below(map.free)),
            Movement::RandomWalk => {
                let random = random_move(map.lattice, self.key, id);
                self.gait.go(map, cell, random, self.pull(id, cell))
            }
        }
    }

    /// An attractor's part in someone's move, if one draws them.
    #[inline]
    pub fn pull(&self, id: u32, cell: Cell) -> Option<[f32; 2]> {
        let group = self.groups.get(id as usize).map_or(0, |&group| group as usize);
        let towards = direction(&self.lures, &self.grounds.map, cell, group)?;
        let strength = self.key.at(id).uniform() as f32;
        Some(towards.map(|part| strength * part))
    }

    /// The next cell of someone who is sent to the ward, unless they move as others do.
    fn towards_ward(
        &self,
        ward: &Ward,
        part: &mut Part,
        intake: &mut Intake,
        id: u32,
        cell: Cell,
    ) -> Option<Cell> {
        let Grounds { map, way_to_ward, .. } = self.grounds;
        let goal = ward.goal();
        let next =
            goal.map_or(cell, |goal| way_to_ward.next(map, cell, goal, self.ward_key.at(id)));
        if way_to_ward.crosses_walls() {
            intake.follow(map, id, cell, next);
        }
        let due = ward.rate.is_some_and(|rate| self.key.at(id).at(0u32).uniform() < rate);
        let isolated = part.person(id).flags.any(Flags::ISOLATED);
        if isolated || Some(next) == goal || (due && ward.before_ward_rate) {
            part.admit(id);
            return Some(next);
        }
        intake.due.extend(due.then_some(id));
        (next != cell).then_some(next)
    }
}
