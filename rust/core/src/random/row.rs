//! The draws of one person's edges in one layer and step, 32 edges at a time.
//!
//! The draw of the edge at `place` is `(coarse + fine) / 256`. `coarse` is one byte of a 32-bit
//! hash, so eight vector lanes screen 32 edges against a bound. `fine` is uniform on [0, 1) and is
//! computed only for the few edges that pass.

use super::Key;

/// Edges screened by one call.
pub const BATCH: u32 = 32;

const STRIDE: u32 = 0x9e37_79b9;
const FIRST: u32 = 0x21f0_aaad;
const SECOND: u32 = 0x735a_2d97;

/// The coarse draws of the places `4 * index` to `4 * index + 3`, lowest byte first.
#[inline(always)]
fn word(key: Key, index: u32) -> u32 {
    let (high, low) = key.halves();
    let mut x = low.wrapping_add(index.wrapping_mul(STRIDE));
    x = (x ^ (x >> 16)).wrapping_mul(FIRST) ^ high;
    x = (x ^ (x >> 15)).wrapping_mul(SECOND);
    x ^ (x >> 15)
}

/// The draw of the edge at `place` in the row that `key` addresses: uniform on [0, 1).
#[inline]
pub fn draw(key: Key, place: u32) -> f64 {
    let coarse = (word(key, place / 4) >> (place % 4 * 8)) & 0xff;
    (f64::from(coarse) + key.at(place).uniform()) / 256.0
}

/// Up to 32 consecutive edges of a row, and which of them are still in question.
#[derive(Clone, Copy, Default, Debug, PartialEq)]
pub struct Batch {
    pub key: Key,
    /// The caller's name for the row.
    pub row: u32,
    /// The place of the first edge, a multiple of [`BATCH`].
    pub first: u32,
    /// Bit `i` stands for the edge at `first + i`.
    pub edges: u32,
    /// The highest coarse draw that can lie below the row's bound.
    pub limit: u32,
}

/// The [`Batch::limit`] for a bound on the probability.
#[inline]
pub fn limit(bound: f32) -> u32 {
    u32::from((bound * 256.0) as u8)
}

/// Clears the bit of every edge whose draw is certainly not below the bound.
#[allow(unsafe_code)]
pub fn screen(batches: &mut [Batch]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the function's one requirement is AVX2, which the processor has just reported.
        return unsafe { screen_avx2(batches) };
    }
    screen_portable(batches);
}

/// [`screen`] with no instruction beyond the target's baseline.
pub fn screen_portable(batches: &mut [Batch]) {
    for batch in batches {
        let mut passed = [0u8; BATCH as usize];
        for (lane, bytes) in (0..).zip(passed.chunks_exact_mut(4)) {
            bytes.copy_from_slice(&word(batch.key, batch.first / 4 + lane).to_le_bytes());
        }
        let passed = passed.map(|coarse| u8::from(coarse <= batch.limit as u8));
        let mut mask = 0;
        for (group, &flags) in passed.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the lowest bit of each byte in the top byte.
            let bits = u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            mask |= (bits as u32) << (8 * group);
        }
        batch.edges &= mask;
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn screen_avx2(batches: &mut [Batch]) {
    use std::arch::x86_64::*;

    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let lanes = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), splat(STRIDE));
    for batch in batches {
        let (high, low) = batch.key.halves();
        let start = low.wrapping_add((batch.first / 4).wrapping_mul(STRIDE));
        let mut x = _mm256_add_epi32(splat(start), lanes);
        x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<16>(x)), splat(FIRST));
        x = _mm256_xor_si256(x, splat(high));
        x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<15>(x)), splat(SECOND));
        x = _mm256_xor_si256(x, _mm256_srli_epi32::<15>(x));
        let limit = _mm256_set1_epi8(batch.limit as i8);
        let passed = _mm256_cmpeq_epi8(_mm256_min_epu8(x, limit), x);
        batch.edges &= _mm256_movemask_epi8(passed) as u32;
    }
}
