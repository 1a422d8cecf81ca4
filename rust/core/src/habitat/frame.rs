//! Columns that a habitat hands out.

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// [`crate::network::attribute::MISSING`] where there is none.
    Whole(Vec<u32>),
    Real(Vec<f64>),
}

/// Named columns of one length.
pub type Frame = Vec<(&'static str, Values)>;
