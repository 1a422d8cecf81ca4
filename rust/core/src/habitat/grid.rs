//! Life on a grid: moves, gates and the ward.

use std::sync::Arc;

use super::grounds::{Arrival, Grounds, Movement};
use super::{Frame, Values};
use crate::disease::State;
use crate::error::{Error, Result};
use crate::movers::grid_walk::{Attractor, Lure, direction, random_move, round, stride, wander};
use crate::movers::will::{Mover, Problem};
use crate::network::attribute::MISSING;
use crate::network::{Attribute, Network};
use crate::population::ledger::{Log, Tally};
use crate::population::mail::Mail;
use crate::population::roll::Roll;
use crate::population::{Flags, Part, Person, Population};
use crate::random::{Key, Purpose};
use crate::routes::Exposure;
use crate::routes::contacts::Contacts;
use crate::routes::neighbourhood::{Neighbourhood, Scene};
use crate::space::grid::Cell;
use crate::threads::for_each;

#[derive(Clone, Debug)]
pub struct Grid {
    grounds: Arc<Grounds>,
    cells: Vec<Cell>,
    /// Where everyone was before this step's moves; kept only where gates or will need it.
    before: Vec<Cell>,
    arrivals: Arc<Vec<Arrival>>,
    roll: Roll,
    groups: Arc<Vec<u32>>,
    complying: Arc<Vec<u32>>,
    neighbourhood: Neighbourhood,
    /// For each shard, the cell of each infection.
    sites: Vec<Log<Cell>>,
    counts: Vec<i32>,
    pub loss: Option<f64>,
    seed: u64,
}

impl Grid {
    pub fn new(grounds: &Arc<Grounds>, seed: u64) -> Result<(Self, Network)> {
        let (mut cells, arrivals) = (grounds.place(seed), grounds.arrivals(seed));
        cells.extend(arrivals.iter().map(|arrival| arrival.cell));
        let network = grounds.network(cells.len(), seed)?;
        let codes = |name| match network.attribute(name) {
            Some(Attribute::Labels { codes, .. }) => codes.clone(),
            _ => Arc::default(),
        };
        let grid = Self {
            grounds: grounds.clone(),
            cells,
            before: Vec::new(),
            arrivals: Arc::new(arrivals),
            roll: Roll { founders: grounds.spec.people, entrants: Vec::new() },
            groups: codes("group"),
            complying: codes("complies"),
            neighbourhood: Neighbourhood::new(
                grounds.spec.rule,
                &grounds.map,
                grounds.spec.people as usize,
            ),
            sites: Vec::new(),
            counts: Vec::new(),
            loss: grounds.spec.will.map(|_| 0.0),
            seed,
        };
        Ok((grid, network))
    }

    /// How many are there from the start.
    pub fn founders(&self) -> u32 {
        self.roll.founders
    }

    /// Gives the `named` people the starting cells of as many `drawn` ones, both in order of id.
    /// Ids follow the map, so without this the first few would all start in one corner.
    pub fn exchange(&mut self, named: &[u32], drawn: &[u32]) {
        let [ones, others] = [(named, drawn), (drawn, named)]
            .map(|(own, other)| own.iter().filter(|id| other.binary_search(id).is_err()));
        ones.zip(others).for_each(|(&one, &other)| self.cells.swap(one as usize, other as usize));
    }

    pub fn has_gates(&self) -> bool {
        !self.grounds.spec.gates.is_empty()
    }

    pub fn has_ward(&self) -> bool {
        self.grounds.spec.ward.is_some()
    }

    /// Keeps out those who are yet to enter.
    pub fn settle(&mut self, population: &mut Population) {
        self.sites.resize(population.shards.len(), Log::default());
        population.biology.waits_for_ward =
            self.grounds.spec.ward.is_some_and(|w| !w.recover_outside);
        population.known = self.founders();
        (self.founders()..self.cells.len() as u32).for_each(|id| population.part(id).remove(id));
    }

    /// Refuses a step for which the arrivals were not drawn.
    pub fn check(&self, step: u32) -> Result<()> {
        let steps = self.grounds.spec.steps;
        match self.has_gates() && step > steps {
            true => Err(Error::invalid(
                "step",
                step,
                format!("at most the scenario's {steps} where there are gates"),
            )),
            false => Ok(()),
        }
    }

    /// Moves everyone. `anyone_held` says whether a policy can isolate or quarantine.
    pub fn walk(&mut self, population: &mut Population, anyone_held: bool, busy: bool) {
        let (grounds, step) = (&*self.grounds, population.step);
        let spec = &grounds.spec;
        let key = Key::new(self.seed, Purpose::Movement).at(step);
        let lure = |attractor| {
            let cell = Attractor::position(attractor, step - 1, spec.day)?;
            Some(Lure { attractor, cell, field: grounds.field(cell).filter(|_| spec.routing) })
        };
        let lures: Vec<_> = spec.attractors.iter().filter_map(lure).collect();
        let all_alike = spec.movement == Movement::RandomWalk
            && lures.is_empty()
            && !(anyone_held || self.has_ward() || self.has_gates())
            && !population.disease().states.iter().any(|state| state.severe || state.dead);
        if self.has_gates() || spec.will.is_some() {
            self.before.resize(self.cells.len(), Cell::default());
            self.roll.all().for_each(|id| self.before[id as usize] = self.cells[id as usize]);
        }
        let progress = (step as f32 / spec.steps.max(1) as f32).min(1.0);
        let inertia = spec.inertia[0] + (spec.inertia[1] - spec.inertia[0]) * progress;
        let walker = Walker { grounds, lures, inertia, groups: &self.groups, key };

        let size = population.shard_size();
        for_each(busy, population.parts().zip(self.cells.chunks_mut(size)), |(mut part, cells)| {
            if all_alike {
                return wander(cells, part.shard.first, &grounds.map, key);
            }
            self.roll.within(part.shard.first, cells.len()).for_each(|id| {
                let cell = &mut cells[(id - part.shard.first) as usize];
                *cell = walker.next(&mut part, id, *cell);
            });
        });
        self.exercise_will(population);
        self.pass_gates(population, busy);
    }

    fn exercise_will(&mut self, population: &Population) {
        let Grounds { spec, map, .. } = &*self.grounds;
        let Some((will, _)) = spec.will else { return };
        let disease = population.disease();
        let is_about = |&id: &usize| {
            let person = population.people[id];
            !disease.state(person.state).dead && !person.flags.any(Flags::ISOLATED)
        };
        let about: Vec<_> = self.roll.all().map(|id| id as usize).filter(is_about).collect();
        let mover = |&id: &usize| {
            let state = disease.state(population.people[id].state);
            let sent = is_sent(population.people[id], state)
                && spec.ward.is_some_and(|ward| ward.rate.is_none());
            let free = self.complying[id] == 1 && !state.severe && !sent;
            Mover {
                from: self.before[id],
                wanted: self.cells[id],
                symptomatic: state.symptomatic,
                free,
            }
        };
        let movers: Vec<_> = about.iter().map(mover).collect();
        self.counts.resize(map.cells(), 0);
        let mut problem = Problem {
            will,
            map,
            window: spec.rule.window,
            movers: &movers,
            counts: &mut self.counts,
        };
        let (codes, loss) = problem.solve(Key::new(self.seed, Purpose::Will).at(population.step));
        for ((id, mover), code) in about.into_iter().zip(&movers).zip(codes) {
            self.cells[id] = problem.destination(mover, code);
        }
        self.loss = Some(loss);
    }

    /// Those who have stepped onto a gate leave, before they can infect anyone.
    fn pass_gates(&mut self, population: &mut Population, busy: bool) {
        if !self.has_gates() {
            return;
        }
        for_each(busy, population.parts(), |mut part| {
            for id in self.roll.within(part.shard.first, part.people.len()) {
                let (cell, before) = (self.cells[id as usize], self.before[id as usize]);
                if cell != before && self.grounds.spec.gates.iter().any(|gate| gate.cell == cell) {
                    part.remove(id);
                    part.count(id, Tally::LEFT);
                }
            }
            part.update_carriers();
        });
        self.roll.entrants.retain(|&id| population.is_alive(id));
    }

    /// Lets in this step's arrivals, who act from the next step on.
    pub fn admit(&mut self, population: &mut Population) {
        let waiting = &self.arrivals[(population.known - self.founders()) as usize..];
        let step = population.step;
        for arrival in waiting.iter().take_while(|arrival| arrival.step == step) {
            let id = population.known;
            let mut part = population.part(id);
            part.arrive(id, arrival.state);
            part.count(id, Tally::ENTERED);
            self.roll.entrants.push(id);
            population.known += 1;
        }
    }

    pub fn transmit(
        &mut self,
        population: &Population,
        contacts: &Contacts,
        mail: &mut Mail<Exposure>,
        busy: bool,
    ) {
        mail.outboxes.iter_mut().for_each(|outbox| outbox.clear());
        if population.susceptible() == 0
            || population.shards.iter().all(|shard| shard.carriers.is_empty())
        {
            return;
        }
        let Grounds { map, rooms, .. } = &*self.grounds;
        let key = Key::new(self.seed, Purpose::Neighbourhood).at(population.step);
        let replenished = self.has_gates() || population.disease().replenishes();
        let (cells, roll) = (self.cells.as_slice(), &self.roll);
        let scene = Scene { population, contacts, map, cells, roll, rooms, key, replenished };
        self.neighbourhood.index(&scene, busy);
        for_each(busy, mail.outboxes.iter_mut().enumerate(), |(shard, outbox)| {
            self.neighbourhood.transmit(&scene, shard, outbox);
        });
    }

    /// Notes where the infections of the step that has just ended took place.
    pub fn note_sites(&mut self, population: &Population) {
        for (shard, sites) in population.shards.iter().zip(&mut self.sites) {
            let infections = shard.ledger.infections.of(population.step);
            infections
                .iter()
                .for_each(|infection| sites.push(self.cells[infection.target as usize]));
            sites.close(population.step);
        }
    }

    /// In the order of the infections.
    pub fn sites(&self) -> Frame {
        frame(Log::merged(self.sites.iter()).map(|(_, &cell)| Some(cell)))
    }

    pub fn whereabouts(&self, population: &Population) -> Frame {
        let (absent, ward) = (population.disease().absent(), self.grounds.spec.ward);
        let shown = |(&cell, person): (&Cell, &Person)| match ward {
            _ if Some(person.state) == absent => None,
            Some(ward) if person.flags.any(Flags::ISOLATED) => ward.cell,
            _ => Some(cell),
        };
        frame(self.cells[..population.known as usize].iter().zip(&population.people).map(shown))
    }
}

fn frame(cells: impl Iterator<Item = Option<Cell>>) -> Frame {
    let (rows, columns) =
        cells.map(|cell| cell.map_or((MISSING, MISSING), |c| (c.row(), c.column()))).unzip();
    vec![("row", Values::Whole(rows)), ("column", Values::Whole(columns))]
}

/// Whether someone is on their way to the ward, if there is one.
#[inline]
fn is_sent(person: Person, state: &State) -> bool {
    state.symptomatic && !state.dead && !person.flags.any(Flags::IN_WARD | Flags::EXEMPT)
}

/// What decides the wanted moves of one step.
struct Walker<'a> {
    grounds: &'a Grounds,
    lures: Vec<Lure<'a>>,
    inertia: f32,
    groups: &'a [u32],
    key: Key,
}

impl Walker<'_> {
    /// The cell that someone wants next. It also admits them to the ward.
    #[inline]
    fn next(&self, part: &mut Part, id: u32, cell: Cell) -> Cell {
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
