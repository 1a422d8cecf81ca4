//! The chance of infection on a grid, given the infectious in someone's window.

use serde::Deserialize;

use crate::space::grid::Window;

/// Weights are added as whole numbers of this size, so that their order cannot matter.
pub const GRAIN: f64 = 1.0 / (1u64 << 32) as f64;

#[derive(Clone, Debug, Deserialize)]
pub struct Rule {
    pub window: Window,
    /// The most that the probability can be.
    pub cap: f64,
    /// Each source is a trial of its own, in place of adding beta for each.
    pub independent: bool,
    /// Points (n, f), by rising n above 0, for a chance of beta f(n) in place of beta n.
    pub table: Option<Vec<(f64, f64)>>,
}

/// Someone infectious in the window.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub id: u32,
    /// What they add to n.
    pub strength: f32,
    /// The chance that they alone would give by the rule beta n.
    pub beta: f64,
}

impl Rule {
    /// The most that f(n) / n can be, which it is at one of the points.
    pub fn steepest(&self) -> f64 {
        self.table
            .as_ref()
            .map_or(1.0, |table| table.iter().map(|(n, f)| f / n).fold(0.0, f64::max))
    }

    #[inline]
    pub fn chance(&self, sources: &mut [Source]) -> f64 {
        let sum = |sources: &[Source], term: fn(f64) -> f64| {
            // A whole number of grains holds no more than this, and more makes no difference.
            let grains = sources.iter().map(|one| (term(one.beta).min(64.0) / GRAIN).ceil() as u64);
            grains.fold(0u64, u64::saturating_add) as f64 * GRAIN
        };
        let chance = match &self.table {
            Some(table) => tabled(table, sources),
            None if self.independent => {
                -libm::expm1(-sum(sources, |beta| -libm::log1p(-beta.min(1.0))))
            }
            None => sum(sources, |beta| beta),
        };
        chance.min(self.cap)
    }
}

/// f runs straight from (0, 0) through the points, and keeps the last value. Beta is the sources'
/// mean, since a policy may scale it for some of them only.
fn tabled(table: &[(f64, f64)], sources: &mut [Source]) -> f64 {
    sources.sort_unstable_by_key(|source| source.id);
    let n: f64 = sources.iter().map(|source| f64::from(source.strength)).sum();
    let above = table.partition_point(|point| point.0 < n);
    let low = above.checked_sub(1).map_or((0.0, 0.0), |below| table[below]);
    let between = |high: &(f64, f64)| low.1 + (high.1 - low.1) * (n - low.0) / (high.0 - low.0);
    sources.iter().map(|source| source.beta).sum::<f64>() / n
        * table.get(above).map_or(low.1, between)
}
