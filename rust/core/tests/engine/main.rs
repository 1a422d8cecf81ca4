//! The tests of the engine, in one program so that it is linked once.

mod csr;
mod degrees;
mod draws;
mod own_habitat;
mod own_policy;
mod plans;
mod points;
mod runs;
mod sieve;
mod will;
