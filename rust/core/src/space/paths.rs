//! The ways from every cell of a map to one: straight lines from corner to corner.
//!
//! The search is Lazy Theta* (Nash, Koenig and Tovey), outwards from the goal. A cell heads for
//! what a neighbour heads for if that is in sight, and else for the neighbour.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::grid::{Cell, Map};

#[derive(Clone, Debug)]
pub struct Paths {
    /// By cell, the length of its path; infinite where there is none.
    pub lengths: Vec<f32>,
    /// By cell, where its path next turns or ends. Both first steps of the line to there lead to
    /// cells that the search settled earlier, so whoever takes such steps arrives.
    pub corners: Vec<Cell>,
    /// Whether the path from any free cell goes into a wall.
    pub crosses_walls: bool,
}

/// The wall cells on a path, and then the bits of its length, which sort as lengths do.
type Cost = (u32, u32);
const ENDLESS: Cost = (u32::MAX, f32::INFINITY.to_bits());

struct Search<'a> {
    map: &'a Map,
    /// Until a cell is settled, its cost is the one under which it waits.
    costs: Vec<Cost>,
    corners: Vec<Cell>,
    settled: Vec<bool>,
}

impl Paths {
    /// With `through_walls`, every free cell has a path, which has as few wall cells as can be.
    pub fn new(map: &Map, goal: Cell, through_walls: bool) -> Self {
        let mut search = Search {
            map,
            costs: vec![ENDLESS; map.cells()],
            corners: vec![goal; map.cells()],
            settled: vec![false; map.cells()],
        };
        let start = (u32::from(map.is_wall(goal)), 0);
        search.costs[map.index(goal)] = start;
        let mut open = BinaryHeap::from([Reverse((start, goal))]);
        let (mut left, mut crosses_walls) = (map.free, false);
        while left > 0
            && let Some(Reverse((hoped, cell))) = open.pop()
        {
            let index = map.index(cell);
            if search.settled[index] || hoped != search.costs[index] {
                continue;
            }
            let (cost, corner) = if cell == goal { (start, goal) } else { search.best(cell) };
            search.costs[index] = cost;
            if cost > hoped {
                open.push(Reverse((cost, cell)));
                continue;
            }
            (search.corners[index], search.settled[index]) = (corner, true);
            left -= u32::from(!map.is_wall(cell));
            crosses_walls |= cost.0 > 0;
            for next in map.neighbours(cell).filter(|&next| through_walls || !map.is_wall(next)) {
                if !search.settled[map.index(next)]
                    && let hoped = search.cost(next, corner)
                    && hoped < search.costs[map.index(next)]
                {
                    search.costs[map.index(next)] = hoped;
                    open.push(Reverse((hoped, next)));
                }
            }
        }
        let lengths = search.costs.iter().map(|&(_, bits)| f32::from_bits(bits)).collect();
        Self { lengths, corners: search.corners, crosses_walls }
    }
}

impl Search<'_> {
    /// Of the path that goes straight to a settled corner, and on from there.
    fn cost(&self, cell: Cell, corner: Cell) -> Cost {
        let (walls, bits) = self.costs[self.map.index(corner)];
        let length = f32::from_bits(bits) + self.map.distance(cell, corner);
        (walls + u32::from(self.map.is_wall(cell)), length.to_bits())
    }

    fn is_settled(&self, cell: Cell) -> bool {
        self.settled[self.map.index(cell)]
    }

    fn best(&self, cell: Cell) -> (Cost, Cell) {
        let mut best = (ENDLESS, cell);
        for near in self.map.neighbours(cell).filter(|&near| self.is_settled(near)) {
            let far = self.corners[self.map.index(near)];
            if self.cost(cell, far) < best.0 {
                let corner = if self.sees(cell, far) { far } else { near };
                best = best.min((self.cost(cell, corner), corner));
            }
        }
        best
    }

    /// Whether the cells on both sides of the line are free, and the first of them settled.
    ///
    /// Few lines are followed to their ends. One that comes between two cells that head for the
    /// corner is clear from there on. One that comes between two that do not, far from the corner,
    /// is given up: any gap in which it might be clear is narrower than a cell.
    fn sees(&self, cell: Cell, corner: Cell) -> bool {
        const FAR: i32 = 32;
        let line = self.map.lattice.line(self.map.offset(cell, corner));
        for steps in 1..line.steps {
            let sides = line.beside(steps).map(|(by, _)| self.map.step(cell, by));
            let [Some(one), Some(other)] = sides else { return false };
            if steps == 1 && !(self.is_settled(one) && self.is_settled(other)) {
                return false;
            }
            let heads =
                |side| self.is_settled(side) && self.corners[self.map.index(side)] == corner;
            match [one, other].map(heads) {
                [true, true] => return true,
                [false, false] if line.steps - steps > FAR => return false,
                _ => {}
            }
        }
        true
    }
}
