//! What is known of each person before an outbreak: age, household, department and so on.

use std::sync::Arc;

/// The code of someone who has no value.
pub const MISSING: u32 = u32::MAX;

/// One value a person. Cloning shares the values.
#[derive(Clone, Debug)]
pub enum Attribute {
    /// NaN where missing.
    Numbers(Arc<Vec<f64>>),
    /// The number of a household, school or workplace.
    Groups(Arc<Vec<u32>>),
    /// Places in `names`.
    Labels { codes: Arc<Vec<u32>>, names: Vec<String> },
}
