//! Random graphs on a list of members.

use std::ops::Range;

use rand::seq::SliceRandom;

use super::csr::{Csr, Pairs, check_edges};
use crate::error::Result;
use crate::random::{Discrete, Key};

/// How the members of one group are joined.
enum Mixing {
    Everyone,
    /// Each starts a drawn number of edges to others chosen uniformly.
    Picks(Discrete),
    /// As `Picks`, with the drawn number halved, ties to even.
    HalvedPicks(Discrete),
}

impl Mixing {
    /// Every pair independently, so that the mean degree is `degree` (Erdős-Rényi).
    ///
    /// With Poisson picks, a pair is picked a Poisson(m) number of times, independently of all
    /// others, and so is joined with probability 1 - exp(-m).
    fn independent(size: usize, degree: f64) -> Self {
        let others = size.saturating_sub(1) as f64;
        if degree >= others {
            return Self::Everyone;
        }
        Self::Picks(Discrete::poisson(-libm::log1p(-degree / others) * others / 2.0))
    }
}

/// Groups of consecutive members, with edges only inside each group.
struct Groups<'a, M, F> {
    /// Where each group starts among the members, and where the last ends.
    bounds: &'a [u32],
    member: M,
    mixing: F,
    key: Key,
}

impl<'a, M, F> Pairs for Groups<'a, M, F>
where
    M: Fn(u32) -> u32 + Sync,
    F: Fn(u32) -> &'a Mixing + Sync,
{
    fn items(&self) -> usize {
        self.bounds[self.bounds.len() - 1] as usize
    }

    fn visit(&self, items: Range<usize>, mut pair: impl FnMut(u32, u32)) {
        let mut group = self.bounds.partition_point(|&start| start as usize <= items.start) - 1;
        for index in items.start as u32..items.end as u32 {
            while self.bounds[group + 1] <= index {
                group += 1;
            }
            let (start, end) = (self.bounds[group], self.bounds[group + 1]);
            let source = (self.member)(index);
            let key = self.key.at(source);
            let picks = match (self.mixing)(end - start) {
                Mixing::Everyone => {
                    (index + 1..end).for_each(|other| pair(source, (self.member)(other)));
                    continue;
                }
                _ if end - start < 2 => continue,
                Mixing::Picks(counts) => counts.sample(key.halves().0),
                Mixing::HalvedPicks(counts) => {
                    let count = counts.sample(key.halves().0);
                    count / 2 + (count & (count >> 1) & 1)
                }
            };
            for pick in 0..picks {
                let other = start + key.at(pick).below(end - start - 1);
                pair(source, (self.member)(other + u32::from(other >= index)));
            }
        }
    }
}

/// Covasim's random layer: each member starts half a Poisson(`degree`) number of edges.
pub fn halved_picks(
    people: usize,
    members: u32,
    member: impl Fn(u32) -> u32 + Sync,
    degree: f64,
    key: Key,
) -> Result<Csr> {
    check_edges(f64::from(members) * degree / 2.0)?;
    let mixing = Mixing::HalvedPicks(Discrete::poisson(degree));
    Csr::build(people, &Groups { bounds: &[0, members], member, mixing: |_| &mixing, key })
}

/// An Erdős-Rényi graph inside each group. Group sizes differ by one at most.
pub fn independent(
    people: usize,
    bounds: &[u32],
    member: impl Fn(u32) -> u32 + Sync,
    degree: f64,
    key: Key,
) -> Result<Csr> {
    let smallest = bounds.windows(2).map(|run| run[1] - run[0]).min().unwrap_or(0);
    check_edges(f64::from(bounds[bounds.len() - 1]) * degree.min(f64::from(smallest)) / 2.0)?;
    let mixings = [0, 1].map(|extra| Mixing::independent(smallest as usize + extra, degree));
    let mixing = |size: u32| &mixings[(size - smallest) as usize];
    Csr::build(people, &Groups { bounds, member, mixing, key })
}

/// Watts-Strogatz: a ring, each of whose edges moves its far end with probability `rewiring`.
pub fn small_world(people: u32, degree: u32, rewiring: f64, key: Key) -> Result<Csr> {
    const TRIES: u32 = 64;
    let reach = degree / 2;
    check_edges(f64::from(people) * f64::from(reach))?;
    let distant = people.saturating_sub(2 * reach + 1);
    let mut pairs: Vec<[u32; 2]> = Vec::with_capacity(people as usize * reach as usize);
    let started = |pairs: &[[u32; 2]], source: u32, target: u32| {
        let own = pairs.iter().skip(source as usize * reach as usize).take(reach as usize);
        own.into_iter().any(|pair| pair[1] == target)
    };
    for source in 0..people {
        for step in 1..=reach {
            let key = key.at(source).at(step);
            let tries = if distant > 0 && key.uniform() < rewiring { TRIES } else { 0 };
            let moved = (0..tries)
                .map(|attempt| (source + reach + 1 + key.at(attempt).below(distant)) % people)
                .find(|&other| !started(&pairs, source, other) && !started(&pairs, other, source));
            pairs.push([source, moved.unwrap_or((source + step) % people)]);
        }
    }
    Csr::build(people as usize, pairs.as_slice())
}

/// Barabási-Albert: people arrive in random order, and each joins `degree / 2` earlier ones on
/// average, chosen in proportion to their degree.
pub fn scale_free(people: u32, degree: f64, key: Key) -> Result<Csr> {
    let mean = degree / 2.0;
    check_edges(f64::from(people) * mean)?;
    let mut order: Vec<u32> = (0..people).collect();
    order.shuffle(&mut key.draws());
    let mut pairs: Vec<[u32; 2]> = Vec::with_capacity((f64::from(people) * mean) as usize);
    for (arrived, &source) in order.iter().enumerate() {
        let mut draws = key.named("arrival").at(source).draws();
        let wanted = (mean + draws.next_key().uniform()) as usize;
        let earlier = pairs.len();
        if arrived <= mean.ceil() as usize {
            let founders = order[..arrived].iter().filter(|_| mean > 0.0);
            pairs.extend(founders.map(|&target| [source, target]));
            continue;
        }
        while pairs.len() < earlier + wanted {
            let target = pairs.as_flattened()[draws.next_key().below(2 * earlier as u32) as usize];
            if pairs[earlier..].iter().all(|pair| pair[1] != target) {
                pairs.push([source, target]);
            }
        }
    }
    Csr::build(people as usize, pairs.as_slice())
}
