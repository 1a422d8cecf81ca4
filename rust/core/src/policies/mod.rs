//! Measures against an outbreak.
//!
//! A kind of policy is a module with a [`Measure`], and a line in [`KINDS`].
//!
//! No draw is addressed by a policy's place in the list. Policies of one kind that act on the same
//! person share one draw through [`crate::random::Trials`], so one without effect moves nothing.

pub mod clinic;
mod closure;
mod importation;
mod in_run;
mod measure;
mod programme;
pub mod quarantine;
mod scale_beta;
mod schedule;
mod screening;
mod testing;
mod tracing;
mod vaccination;

pub use in_run::{Policies, Warden};
pub use measure::{Kind, Measure, Now, Policy, Setup, Turn, in_force, update};
pub use programme::{Entry, PolicySpec, Programme};

/// In the order in which they act.
pub const KINDS: &[Entry] = &[
    Entry::of::<scale_beta::ScaleBeta>("scale_beta"),
    Entry::of::<vaccination::Vaccination>("vaccination"),
    Entry::of::<testing::Testing>("testing"),
    Entry::of::<tracing::Tracing>("tracing"),
    Entry::of::<closure::Closure>("border_closure"),
    Entry::of::<screening::Screening>("border_screening"),
    Entry::of::<importation::Importation>("importation"),
];
