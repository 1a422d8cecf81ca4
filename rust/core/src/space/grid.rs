//! A map of free cells and walls.

use serde::Deserialize;

use super::lattice::{Lattice, Move};

/// The room of a wall.
const NO_ROOM: u32 = u32::MAX;

/// A row and a column in one word, so that everyone's move is one loop over vector lanes.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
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
}

#[derive(Clone, Debug, Deserialize)]
pub struct MapSpec {
    pub rows: u32,
    pub columns: u32,
    /// Row by row, the lengths of the runs of free cells and of walls in turn.
    pub runs: Vec<u32>,
    #[serde(default)]
    pub lattice: Lattice,
}

#[derive(Clone, Debug)]
pub struct Map {
    pub rows: u32,
    pub columns: u32,
    pub lattice: Lattice,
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
        Self {
            rows: spec.rows,
            columns: spec.columns,
            lattice: spec.lattice,
            walls,
            free_runs,
            free,
        }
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

    /// The move from one cell to another.
    #[inline]
    pub fn offset(&self, from: Cell, to: Cell) -> Move {
        let [start, end] = [from.row() as i32, to.row() as i32];
        [end - start, to.column() as i32 - from.column() as i32 - self.lattice.slant(start, end)]
    }

    /// In a straight line.
    #[inline]
    pub fn distance(&self, from: Cell, to: Cell) -> f32 {
        self.lattice.length(self.offset(from, to))
    }

    /// The cell so many rows and columns away, if it is on the map.
    #[inline]
    pub fn across(&self, cell: Cell, [down, right]: [i32; 2]) -> Option<Cell> {
        let row = cell.row().wrapping_add_signed(down);
        let column = cell.column().wrapping_add_signed(right);
        ((row < self.rows) & (column < self.columns)).then_some(Cell::new(row, column))
    }

    /// The cell one move away, if it is on the map.
    #[inline]
    pub fn shifted(&self, cell: Cell, [down, along]: Move) -> Option<Cell> {
        let row = cell.row() as i32;
        self.across(cell, [down, along + self.lattice.slant(row, row + down)])
    }

    /// Walls too.
    pub fn neighbours(&self, cell: Cell) -> impl Iterator<Item = Cell> {
        self.lattice.moves()[1..].iter().filter_map(move |&by| self.shifted(cell, by))
    }

    /// The cell one move away, if it is on the map and free.
    #[inline]
    pub fn step(&self, cell: Cell, by: Move) -> Option<Cell> {
        self.shifted(cell, by).filter(|&next| !self.is_wall(next))
    }

    /// For each cell, a number that it shares with just those that can be walked to from it.
    pub fn rooms(&self) -> Vec<u32> {
        let (mut rooms, mut open) = (vec![NO_ROOM; self.cells()], Vec::new());
        for room in 0..self.free {
            open.push(self.free_cell(room));
            while let Some(cell) = open.pop() {
                if rooms[self.index(cell)] == NO_ROOM {
                    rooms[self.index(cell)] = room;
                    open.extend(self.neighbours(cell).filter(|&next| !self.is_wall(next)));
                }
            }
        }
        rooms
    }
}

/// The cells around someone: a square or a diamond, and among hexagons a hexagon.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Window {
    pub radius: u32,
    pub diamond: bool,
}

impl Window {
    #[inline]
    pub fn spans(&self, map: &Map, centre: Cell, cell: Cell) -> bool {
        let offset = map.offset(centre, cell);
        let [rows, along] = offset.map(i32::unsigned_abs);
        self.radius
            >= match map.lattice {
                Lattice::Hexagonal => rows.max(along).max((offset[0] + offset[1]).unsigned_abs()),
                Lattice::Square if self.diamond => rows + along,
                Lattice::Square => rows.max(along),
            }
    }

    /// The first and last rows and columns of the square around `cell`, on the map.
    #[inline]
    pub fn corners(&self, map: &Map, cell: Cell) -> [[u32; 2]; 2] {
        let span =
            |at: u32, size: u32| [at.saturating_sub(self.radius), (at + self.radius).min(size - 1)];
        [span(cell.row(), map.rows), span(cell.column(), map.columns)]
    }
}
