//! Geometry: points on decks, and grids with walls.

pub mod grid;
pub mod nearest;
pub mod patches;
pub mod points;
