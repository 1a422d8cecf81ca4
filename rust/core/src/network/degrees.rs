//! Everyone's degrees at home, side by side, so that one read of memory serves all their layers.

use rayon::prelude::*;

use super::Block;
use crate::memory::zeros;

/// The blocks of a place that have a byte of their own. The rest share the last, which is unknown.
const NOTED: usize = 7;
/// People whose degrees are worth a task of their own.
const PIECE: usize = 1 << 14;

/// A person's degree in each block of a place, by the block's rank there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Degrees(u64);

impl Degrees {
    pub const UNKNOWN: Self = Self(u64::MAX);
    /// Before any block is noted.
    pub const NONE: Self = Self(0xff << (8 * NOTED));

    /// `places` lists the blocks at each place.
    pub fn table(people: usize, places: &[Vec<&Block>]) -> Vec<u64> {
        let mut table = zeros::<u64>(people);
        table.par_chunks_mut(PIECE).enumerate().for_each(|(piece, own)| {
            own.fill(Self::NONE.0);
            let first = piece * PIECE;
            for (rank, block) in places.iter().flat_map(|at| at.iter().take(NOTED).enumerate()) {
                let residents = block.residents();
                let (start, end) =
                    (residents.start.max(first), residents.end.min(first + own.len()));
                if start < end {
                    let offsets = block.csr().offsets()[start - residents.start..].windows(2);
                    for (bytes, ends) in own[start - first..end - first].iter_mut().zip(offsets) {
                        *bytes |= u64::from((ends[1] - ends[0]).min(0xff)) << (8 * rank);
                    }
                }
            }
        });
        table
    }

    /// Adds the degree of a resident in one block to those of the blocks before.
    #[inline]
    pub fn note(&mut self, rank: usize, block: &Block, person: u32) {
        let degree = block.row(person).map_or(0, |row| block.csr().slots(row).len());
        self.0 |= (degree.min(0xff) as u64) << (8 * rank.min(NOTED));
    }

    #[inline]
    pub fn new(bytes: u64) -> Self {
        Self(bytes)
    }

    /// Has an edge wherever either may have one.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The degree, unless it is unknown or too large for its byte.
    #[inline]
    pub fn get(self, rank: usize) -> Option<u32> {
        let byte = (self.0 >> (8 * rank.min(NOTED))) as u8;
        (byte < u8::MAX).then_some(byte.into())
    }

    #[inline]
    pub fn may_have_edges(self, rank: usize) -> bool {
        self.0 & 0xff << (8 * rank.min(NOTED)) != 0
    }
}
