//! The draws of one person's edges in one layer and step, 32 edges at a time.
//!
//! The draw of the edge at `place` is `(coarse + fine) / 256`. `coarse` is one byte of a 32-bit
//! hash, so eight vector lanes screen 32 edges against a bound. `fine` is uniform on [0, 1) and is
//! computed only for the few edges that pass.

use super::Key;
use crate::sieve;

/// Edges screened together.
pub const BATCH: u32 = 32;

const STRIDE: u32 = 0x9e37_79b9;
const FIRST: u32 = 0x21f0_aaad;
const SECOND: u32 = 0x735a_2d97;

/// The coarse draws of the places `4 * index` to `4 * index + 3`, lowest byte first.
#[inline(always)]
pub fn word(key: Key, index: u32) -> u32 {
    let (high, low) = key.halves();
    let mut x = low.wrapping_add(index.wrapping_mul(STRIDE));
    x = (x ^ (x >> 16)).wrapping_mul(FIRST) ^ high;
    x = (x ^ (x >> 15)).wrapping_mul(SECOND);
    x ^ (x >> 15)
}

/// The draw of the edge at `place` in the row of `source` in `layer`: uniform on [0, 1).
///
/// Both keys are hashes already, so joining them needs no further mixing.
#[inline]
pub fn draw(source: Key, layer: Key, place: u32) -> f64 {
    let key = Key(source.0 ^ layer.0);
    (f64::from(coarse(key, place)) + key.at(place).uniform()) / 256.0
}

/// Whether that draw is below a `bound` so high that its coarse part nearly always tells.
#[inline]
pub fn is_below(source: Key, layer: Key, place: u32, bound: f64) -> bool {
    coarse(Key(source.0 ^ layer.0), place) < (bound * 256.0) as u32
        || draw(source, layer, place) < bound
}

#[inline]
fn coarse(key: Key, place: u32) -> u32 {
    (word(key, place / 4) >> (place % 4 * 8)) & 0xff
}

/// A source's edges in one layer.
#[derive(Clone, Copy, Default, Debug)]
pub struct Row {
    pub key: Key,
    /// In proportion to the bound on the probability of every edge.
    pub weight: f32,
    pub degree: u32,
}

/// Up to 32 consecutive edges of a row.
#[derive(Clone, Copy, Default, Debug, PartialEq)]
pub struct Batch {
    /// The row's index.
    pub row: u32,
    /// The place of the first edge.
    pub first: u32,
    /// Bit `i` stands for the edge at `first + i`.
    pub edges: u32,
}

/// Lists every edge whose draw is below `scale` times its row's weight, and a few more.
#[allow(unsafe_code)]
pub fn screen(rows: &[Row], layer: Key, scale: f32, batches: &mut Vec<Batch>) {
    #[cfg(target_arch = "x86_64")]
    if crate::vectors::width() >= 256 {
        // SAFETY: that width is in use only where the processor has the function's features.
        return unsafe { screen_avx2(rows, layer, scale, batches) };
    }
    screen_portable(rows, layer, scale, batches);
}

/// Keeps the batches in which `passing` finds an edge, given a row and a first place.
#[inline(always)]
fn collect(rows: &[Row], batches: &mut Vec<Batch>, passing: impl Fn(&Row, u32) -> u32) {
    const PRESENT: [u32; 33] = {
        let (mut masks, mut edges) = ([u32::MAX; 33], 0);
        while edges < 32 {
            masks[edges] = (1 << edges) - 1;
            edges += 1;
        }
        masks
    };
    let batch = |index: u32, row: &Row, first: u32| {
        let edges = passing(row, first) & PRESENT[(row.degree - first).min(BATCH) as usize];
        Batch { row: index, first, edges }
    };
    batches.clear();
    let (mut longest, mut found) = (0, [0; sieve::LOT]);
    for (first, lot) in (0..).step_by(sieve::LOT).zip(rows.chunks(sieve::LOT)) {
        let any = sieve::passing(lot.iter().zip(&mut found), |(row, edges)| {
            longest = longest.max(row.degree);
            *edges = batch(0, row, 0).edges;
            *edges != 0
        });
        batches.extend(any.map(|at| Batch { row: first + at as u32, first: 0, edges: found[at] }));
    }
    if longest > BATCH {
        for (index, row) in (0..).zip(rows).filter(|(_, row)| row.degree > BATCH) {
            let rest = (BATCH..row.degree).step_by(BATCH as usize).map(|at| batch(index, row, at));
            batches.extend(rest.filter(|found| found.edges != 0));
        }
    }
}

/// [`screen`] with no instruction beyond the target's baseline.
pub fn screen_portable(rows: &[Row], layer: Key, scale: f32, batches: &mut Vec<Batch>) {
    let scale = scale * 256.0;
    collect(rows, batches, |row, first| {
        let mut coarse = [0u8; BATCH as usize];
        for (lane, bytes) in (0..).zip(coarse.chunks_exact_mut(4)) {
            bytes.copy_from_slice(&word(Key(row.key.0 ^ layer.0), first / 4 + lane).to_le_bytes());
        }
        let limit = (row.weight * scale).min(255.0) as u8;
        sieve::bits(&coarse.map(|draw| u8::from(draw <= limit))) as u32
    });
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn screen_avx2(rows: &[Row], layer: Key, scale: f32, batches: &mut Vec<Batch>) {
    use std::arch::x86_64::*;

    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let lanes = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), splat(STRIDE));
    let (layer_high, layer_low) = layer.halves();
    let scale = _mm_set1_ps(scale * 256.0);
    collect(rows, batches, |row, first| {
        let (high, low) = row.key.halves();
        let counters = _mm256_add_epi32(lanes, splat((first / 4).wrapping_mul(STRIDE)));
        let mut x = _mm256_add_epi32(_mm256_xor_si256(splat(low), splat(layer_low)), counters);
        x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<16>(x)), splat(FIRST));
        x = _mm256_xor_si256(x, _mm256_xor_si256(splat(high), splat(layer_high)));
        x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<15>(x)), splat(SECOND));
        x = _mm256_xor_si256(x, _mm256_srli_epi32::<15>(x));
        let bound = _mm_min_ps(_mm_mul_ps(_mm_set1_ps(row.weight), scale), _mm_set1_ps(255.0));
        let limit = _mm256_broadcastb_epi8(_mm_cvttps_epi32(bound));
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(x, limit), x)) as u32
    });
}
