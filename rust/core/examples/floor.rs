//! The time of the bare draws for as many edge-days as the covid town of a million has, on one
//! thread: `cargo run --release --example floor`.

use std::hint::black_box;
use std::time::Instant;

use epicore_core::random::row::{Row, screen};
use epicore_core::random::{Key, Purpose};

/// The rows of three layers, in each of 7.7 million infectious days.
const ROWS: u32 = 23_000_000;
const DEGREE: u32 = 12;

fn main() {
    let key = Key::new(1, Purpose::Transmission);
    let row = |person: u32| Row { key: key.at(person), weight: 0.01, degree: DEGREE };
    let (rows, mut batches): (Vec<_>, _) = ((0..500).map(row).collect(), Vec::new());
    let began = Instant::now();
    for lot in 0..ROWS / 500 {
        screen(black_box(&rows), key.at(lot), 1.0, &mut batches);
        black_box(&batches);
    }
    println!("{} edge-days in {:.3?}", ROWS * DEGREE, began.elapsed());
}
