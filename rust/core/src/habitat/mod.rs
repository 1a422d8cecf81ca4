//! Where people are: each habitat joins a way of moving to the routes that depend on it.

pub mod decks;
pub mod grid;
pub mod grounds;
mod sickbay;

use crate::movers::travel::Travel;
use crate::population::Population;
use crate::population::ledger::Tally;
use crate::series::Column;

#[derive(Clone, Debug)]
pub enum Values {
    /// [`crate::network::attribute::MISSING`] where there is none.
    Whole(Vec<u32>),
    Real(Vec<f64>),
}

/// Named columns of one length.
pub type Frame = Vec<(&'static str, Values)>;

#[derive(Clone, Debug)]
pub enum Habitat {
    /// Nobody moves, and the network is all.
    Still,
    Regions(Travel),
    Decks(Box<decks::Decks>),
    Grid(Box<grid::Grid>),
}

impl Habitat {
    /// The counts that it adds to the series.
    pub fn columns(&self) -> Vec<Column> {
        match self {
            Self::Regions(_) => vec![Column::of("abroad", Tally::ABROAD)],
            Self::Grid(grid) if grid.has_gates() => {
                vec![Column::of("entered", Tally::ENTERED), Column::of("left", Tally::LEFT)]
            }
            _ => Vec::new(),
        }
    }

    /// The other numbers that it adds, as they stand.
    pub fn gauges(&self, population: &Population) -> Vec<(&'static str, f64)> {
        match self {
            Self::Decks(decks) => {
                let beta = ("beta", population.disease().beta * decks.beta_factor());
                [beta].into_iter().chain(decks.care().map(|care| ("cure", care.cure))).collect()
            }
            Self::Grid(grid) => grid.loss.map(|loss| ("loss", loss)).into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Each person's state and place, for all who have been here so far.
    pub fn whereabouts(&self, population: &Population) -> Frame {
        let people = match self {
            Self::Grid(_) => &population.people[..population.known as usize],
            _ => &population.people,
        };
        let mut frame = match self {
            Self::Still => Vec::new(),
            Self::Regions(_) => {
                let places = (0..people.len() as u32).map(|id| population.place(id).into());
                vec![("location", Values::Whole(places.collect()))]
            }
            Self::Decks(decks) => decks.whereabouts(),
            Self::Grid(grid) => grid.whereabouts(population),
        };
        frame.push(("state", Values::Whole(people.iter().map(|p| p.state.into()).collect())));
        frame
    }
}
