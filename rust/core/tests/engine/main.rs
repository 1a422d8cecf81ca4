//! The tests of the engine, in one program so that it is linked once.

// An expected value need not be the same to its last bit on every system.
#![allow(clippy::disallowed_methods)]

mod csr;
mod degrees;
mod draws;
mod own_habitat;
mod own_policy;
mod plans;
mod points;
mod runs;
mod samplers;
mod sieve;
mod will;
