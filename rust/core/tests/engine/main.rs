//! The tests of the engine, in one program so that it is linked once.

mod csr;
mod degrees;
mod draws;
mod points;
mod runs;
mod sieve;
mod will;
