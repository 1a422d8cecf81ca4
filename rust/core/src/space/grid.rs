//! A map of free cells and walls.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::Deserialize;

/// The nine moves as (row, column), by their codes.
pub const MOVES: [[i32; 2]; 9] =
    [[0, 0], [1, -1], [1, 0], [1, 1], [0, -1], [0, 1], [-1, -1], [-1, 0], [-1, 1]];

/// The length of a straight move in a [`Field`]; a diagonal one is 17.
pub const STRAIGHT: u32 = 12;
pub const UNREACHABLE: u32 = u32::MAX;

/// A row and a column in one word, so that everyone's move is one loop over vector lanes.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(from = "[u16; 2]")]
pub struct Cell(u32);

impl From<[u16; 2]> for Cell {
    fn from([row, column]: [u16; 2]) -> Self {
        Self::new(row.into(), column.into())
    }
}

impl Cell {
    #[inline]
    pub fn new(row: u32, column: u32) -> Self {
        Self(row << 16 | column)
    }

    #[inline]
    pub fn row(self) -> u32 {
        self.0 >> 16
    }

    #[inline]
    pub fn column(self) -> u32 {
        self.0 & 0xffff
    }

    /// The move from here to `other`.
    #[inline]
    pub fn to(self, other: Self) -> [i32; 2] {
        [other.row() as i32 - self.row() as i32, other.column() as i32 - self.column() as i32]
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct MapSpec {
    pub rows: u32,
    pub columns: u32,
    /// Row by row, the lengths of the runs of free cells and of walls in turn.
    pub runs: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Map {
    pub rows: u32,
    pub columns: u32,
    /// A bit for each cell; empty if there is no wall.
    walls: Vec<u64>,
    /// For each run of free cells, how many free cells come before it, and its first index.
    free_runs: Vec<(u32, u32)>,
    pub free: u32,
}

impl Map {
    pub fn new(spec: &MapSpec) -> Self {
        let words = if spec.runs.len() > 1 { (spec.rows * spec.columns).div_ceil(64) } else { 0 };
        let (mut walls, mut free_runs) = (vec![0u64; words as usize], Vec::new());
        let (mut index, mut free) = (0, 0);
        for (number, &length) in spec.runs.iter().enumerate() {
            if number % 2 == 0 {
                free_runs.push((free, index));
                free += length;
            } else {
                (index..index + length).for_each(|at| walls[at as usize / 64] |= 1 << (at % 64));
            }
            index += length;
        }
        Self { rows: spec.rows, columns: spec.columns, walls, free_runs, free }
    }

    pub fn cells(&self) -> usize {
        self.rows as usize * self.columns as usize
    }

    #[inline]
    pub fn index(&self, cell: Cell) -> usize {
        (cell.row() * self.columns + cell.column()) as usize
    }

    pub fn has_walls(&self) -> bool {
        !self.walls.is_empty()
    }

    #[inline]
    pub fn is_wall(&self, cell: Cell) -> bool {
        let index = self.index(cell);
        self.walls.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    /// The free cell of this number, counting row by row.
    pub fn free_cell(&self, number: u32) -> Cell {
        let run = self.free_runs.partition_point(|&(before, _)| before <= number) - 1;
        let index = self.free_runs[run].1 + number - self.free_runs[run].0;
        Cell::new(index / self.columns, index % self.columns)
    }

    /// The cell one move away, if it is on the map.
    #[inline]
    pub fn shifted(&self, cell: Cell, [down, right]: [i32; 2]) -> Option<Cell> {
        let row = cell.row().wrapping_add_signed(down);
        let column = cell.column().wrapping_add_signed(right);
        ((row < self.rows) & (column < self.columns)).then_some(Cell::new(row, column))
    }

    /// The cell one move away, if it is on the map and free.
    #[inline]
    pub fn step(&self, cell: Cell, by: [i32; 2]) -> Option<Cell> {
        self.shifted(cell, by).filter(|&next| !self.is_wall(next))
    }

    /// For each cell, a number that it shares with just those that can be walked to from it.
    pub fn rooms(&self) -> Vec<u32> {
        let (mut rooms, mut open) = (vec![UNREACHABLE; self.cells()], Vec::new());
        for room in 0..self.free {
            open.push(self.free_cell(room));
            while let Some(cell) = open.pop() {
                if rooms[self.index(cell)] == UNREACHABLE {
                    rooms[self.index(cell)] = room;
                    open.extend(MOVES.iter().filter_map(|&by| self.step(cell, by)));
                }
            }
        }
        rooms
    }
}

/// The shortest walkable paths to one cell.
#[derive(Clone, Debug)]
pub struct Field {
    /// By cell, in units of 1 / [`STRAIGHT`] of a cell.
    pub distances: Vec<u32>,
    /// By cell, the code of the first move.
    codes: Vec<u8>,
}

impl Field {
    pub fn new(map: &Map, goal: Cell) -> Self {
        let (mut distances, mut codes) = (vec![UNREACHABLE; map.cells()], vec![0; map.cells()]);
        distances[map.index(goal)] = 0;
        let mut open = BinaryHeap::from([Reverse((0, goal.0))]);
        while let Some(Reverse((distance, cell))) = open.pop() {
            if distance > distances[map.index(Cell(cell))] {
                continue;
            }
            for (code, [down, right]) in (0..).zip(MOVES).skip(1) {
                let Some(next) = map.step(Cell(cell), [-down, -right]) else { continue };
                let length = distance.saturating_add(if down * right == 0 { STRAIGHT } else { 17 });
                if length < distances[map.index(next)] {
                    (distances[map.index(next)], codes[map.index(next)]) = (length, code);
                    open.push(Reverse((length, next.0)));
                }
            }
        }
        Self { distances, codes }
    }

    /// The first move from the cell of this index; none at the goal, or where it is out of reach.
    #[inline]
    pub fn heading(&self, index: usize) -> [i32; 2] {
        MOVES[usize::from(self.codes[index])]
    }
}

/// The cells around someone: a square, or a diamond.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Window {
    pub radius: u32,
    pub diamond: bool,
}

impl Window {
    #[inline]
    pub fn spans(&self, offset: [i32; 2]) -> bool {
        let [rows, columns] = offset.map(i32::unsigned_abs);
        self.radius >= if self.diamond { rows + columns } else { rows.max(columns) }
    }

    /// The first and last rows and columns of the square around `cell`, on the map.
    #[inline]
    pub fn corners(&self, map: &Map, cell: Cell) -> [[u32; 2]; 2] {
        let span =
            |at: u32, size: u32| [at.saturating_sub(self.radius), (at + self.radius).min(size - 1)];
        [span(cell.row(), map.rows), span(cell.column(), map.columns)]
    }
}
