//! Adding links one at a time, with no pair twice.

use crate::random::{Draws, Key};

/// Adds `count` links, each from a random source to the partner that is found for them. Says
/// whether there were that many to add.
#[inline(always)]
pub fn grow(
    links: &mut Vec<[u32; 2]>,
    count: f64,
    mut sources: Vec<u32>,
    key: Key,
    mut partner: impl FnMut(u32, &mut Draws) -> Option<u32>,
) -> bool {
    let (wanted, mut draws) = (links.len() + count.round() as usize, key.draws());
    while links.len() < wanted && !sources.is_empty() {
        let index = draws.next_key().below(sources.len() as u32) as usize;
        match partner(sources[index], &mut draws) {
            Some(target) => links.push([sources[index], target]),
            None => _ = sources.swap_remove(index),
        }
    }
    links.len() == wanted
}

/// The pairs of one layer so far. The set is never iterated, so its order decides nothing.
#[derive(Default)]
#[allow(clippy::disallowed_types)]
pub struct Linked(rustc_hash::FxHashSet<u64>);

impl Linked {
    pub fn reserve(&mut self, more: usize) {
        self.0.reserve(more);
    }

    /// Links `source` to someone new, uniformly from two lists.
    #[inline]
    pub fn anyone(&mut self, source: u32, lists: [&[u32]; 2], draws: &mut Draws) -> Option<u32> {
        const TRIES: usize = 32;
        let pair = |other: u32| u64::from(source.min(other)) << 32 | u64::from(source.max(other));
        let count = (lists[0].len() + lists[1].len()) as u32;
        let nth = |n: usize| {
            let second = usize::from(n >= lists[0].len());
            lists[second].get(n - second * lists[0].len()).copied()
        };
        let mut tries = (0..TRIES).filter_map(|_| nth(draws.next_key().below(count) as usize));
        tries.find(|&other| other != source && self.0.insert(pair(other))).or_else(|| {
            let is_free = |&other: &u32| other != source && !self.0.contains(&pair(other));
            let free: Vec<_> = lists.concat().into_iter().filter(is_free).collect();
            let found = *free.get(draws.next_key().below(free.len() as u32) as usize)?;
            self.0.insert(pair(found));
            Some(found)
        })
    }
}
