//! Individual will: moves that trade freedom against being near the symptomatic.
//!
//! The loss of a step is the sum over people of `freedom` times the distance between the move taken
//! and the move wanted, and `panic` times the other symptomatic people in their window afterwards.

use serde::Deserialize;

use super::grid_walk::Gait;
use crate::random::Key;
use crate::space::grid::{Cell, Map, Window};

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Will {
    pub freedom: f64,
    pub panic: f64,
    /// Its particles and iterations; without it, the solver is greedy.
    pub swarm: Option<(usize, usize)>,
    /// Another move takes the place of the random one alone, and an attractor still pulls.
    #[serde(default)]
    pub keep_pull: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Mover {
    pub from: Cell,
    pub wanted: Cell,
    pub symptomatic: bool,
    /// Whether they may take another move.
    pub free: bool,
    /// What an attractor adds to any move that they take.
    pub pull: Option<[f32; 2]>,
}

pub struct Problem<'a> {
    pub will: Will,
    pub map: &'a Map,
    pub window: Window,
    pub gait: Gait<'a>,
    pub movers: &'a [Mover],
    /// By cell, the symptomatic who have it in their window. All 0 between uses.
    pub counts: &'a mut [i32],
}

impl Problem<'_> {
    /// After the lattice's moves, the code of the wanted one, which an attractor can make longer.
    pub fn wanted(&self) -> u8 {
        self.map.lattice.moves().len() as u8
    }

    pub fn destination(&self, mover: &Mover, code: u8) -> Cell {
        match self.map.lattice.moves().get(usize::from(code)) {
            Some(&by) if mover.free => self.gait.go(self.map, mover.from, by, mover.pull),
            _ => mover.wanted,
        }
    }

    fn stamp(&mut self, codes: &[u8], change: i32) {
        for (mover, &code) in self.movers.iter().zip(codes).filter(|(m, _)| m.symptomatic) {
            let centre = self.destination(mover, code);
            let [[top, bottom], [left, right]] = self.window.corners(self.map, centre);
            for row in top..bottom + 1 {
                let cells = (left..right + 1).map(|column| Cell::new(row, column));
                for cell in cells.filter(|&cell| self.window.spans(self.map, centre, cell)) {
                    self.counts[self.map.index(cell)] += change;
                }
            }
        }
    }

    /// One person's loss at `cell`, when they themselves were stamped at `stamped`.
    fn own_loss(&self, mover: &Mover, cell: Cell, stamped: Cell) -> f64 {
        let own = mover.symptomatic && self.window.spans(self.map, stamped, cell);
        let others = self.counts[self.map.index(cell)] - i32::from(own);
        self.will.freedom * f64::from(self.map.distance(mover.wanted, cell))
            + self.will.panic * f64::from(others)
    }

    pub fn loss(&mut self, codes: &[u8]) -> f64 {
        self.stamp(codes, 1);
        let cells = self.movers.iter().zip(codes).map(|(m, &code)| (m, self.destination(m, code)));
        let loss = cells.map(|(mover, cell)| self.own_loss(mover, cell, cell)).sum();
        self.stamp(codes, -1);
        loss
    }

    /// Each takes their own best move, given everyone else's wanted one. A tie goes to the wanted
    /// move, and else to the first from a code that is drawn, so that no direction is favoured.
    pub fn greedy(&mut self, key: Key) -> Vec<u8> {
        let wanted = self.wanted();
        let unchanged = vec![wanted; self.movers.len()];
        self.stamp(&unchanged, 1);
        let best = |(index, mover): (u32, &Mover)| {
            let loss = |code: u8| self.own_loss(mover, self.destination(mover, code), mover.wanted);
            if !mover.free || loss(wanted) == 0.0 {
                return wanted;
            }
            let first = key.at(index).below(wanted.into()) as u8;
            let codes =
                [wanted].into_iter().chain((first..first + wanted).map(|code| code % wanted));
            codes.min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(wanted)
        };
        let codes = (0..).zip(self.movers).map(best).collect();
        self.stamp(&unchanged, -1);
        codes
    }

    /// Everyone's code, and the loss.
    pub fn solve(&mut self, key: Key) -> (Vec<u8>, f64) {
        let greedy = self.greedy(key.at(0u32));
        match self.will.swarm {
            Some((particles, iterations)) => {
                self.swarm(greedy, particles, iterations, key.at(1u32))
            }
            None => {
                let loss = self.loss(&greedy);
                (greedy, loss)
            }
        }
    }

    /// A particle swarm with Clerc and Kennedy's constants. Two particles start at the wanted and
    /// the greedy moves, and the others at the greedy ones with a few changed.
    fn swarm(
        &mut self,
        greedy: Vec<u8>,
        size: usize,
        iterations: usize,
        key: Key,
    ) -> (Vec<u8>, f64) {
        const INERTIA: f32 = 0.7298;
        const PULL: f32 = 1.4962;
        const CHANGED: f64 = 3.0;
        struct Particle {
            position: Vec<f32>,
            velocity: Vec<f32>,
            best: Vec<u8>,
            loss: f64,
        }
        let free: Vec<_> = (0..greedy.len()).filter(|&index| self.movers[index].free).collect();
        let (wanted, mut draws) = (self.wanted(), key.draws());
        let mut start = |number: usize| {
            let mut best = if number == 0 { vec![wanted; greedy.len()] } else { greedy.clone() };
            for &index in free.iter().filter(|_| number > 1) {
                if draws.next_key().uniform() * (free.len() as f64) < CHANGED {
                    best[index] = draws.next_key().below(u32::from(wanted) + 1) as u8;
                }
            }
            let position = free.iter().map(|&index| f32::from(best[index])).collect();
            Particle { position, velocity: vec![0.0; free.len()], loss: self.loss(&best), best }
        };
        let mut particles: Vec<_> = (0..size.max(2)).map(&mut start).collect();
        let leader =
            particles.iter().min_by(|a, b| a.loss.total_cmp(&b.loss)).unwrap_or(&particles[0]);
        let (mut best, mut least, mut codes) = (leader.best.clone(), leader.loss, greedy);
        for turn in 0..iterations * particles.len() {
            if least == 0.0 {
                break;
            }
            let count = particles.len();
            let Particle { position, velocity, best: own, loss } = &mut particles[turn % count];
            for ((at, speed), &index) in position.iter_mut().zip(velocity).zip(&free) {
                let (one, other) = draws.next_key().halves();
                let pull = |draw: u32, to: u8| {
                    PULL * draw as f32 / u32::MAX as f32 * (f32::from(to) - *at)
                };
                *speed = INERTIA * *speed + pull(one, own[index]) + pull(other, best[index]);
                *at = (*at + *speed).clamp(-0.49, f32::from(wanted) + 0.49);
                codes[index] = (*at + 0.5) as u8;
            }
            let found = self.loss(&codes);
            if found < *loss {
                *loss = found;
                own.clone_from(&codes);
            }
            if found < least {
                least = found;
                best.clone_from(&codes);
            }
        }
        (best, least)
    }
}
