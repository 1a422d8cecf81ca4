//! How people change place.

pub mod travel;
pub mod travellers;
