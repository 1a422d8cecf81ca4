//! A factor's values as scores from 0 to 1.

use super::factors::FactorSpec;

/// Values closer than this share of their size differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// Bounds that follow stay above this on a log scale, so that their ratio is finite.
const SMALLEST: f64 = 1e-150;

/// The least and the greatest.
fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|(a, b), (c, d)| (a.min(c), b.max(d)))
}

fn is_wide((low, high): (f64, f64)) -> bool {
    high - low > ROUNDING * low.abs().max(high.abs())
}

impl FactorSpec {
    fn bounds_for(&self, values: &[f64]) -> (f64, f64) {
        if !self.follows {
            return self.bounds;
        }
        let on_scale = values.iter().filter(|&&value| !self.logarithmic || value >= SMALLEST);
        range(on_scale.copied()).unwrap_or((SMALLEST, SMALLEST))
    }

    /// By city. Between equal bounds, their value is 0.5.
    pub fn scores(&self, values: &[f64]) -> Vec<f64> {
        let (low, high) = self.bounds_for(values);
        // Bounds that follow would stretch a rounding error over the whole scale.
        let flat = low == high || (self.follows && !is_wide((low, high)));
        let score = |&value: &f64| match value.clamp(low, high) {
            within if flat && within == value => 0.5,
            _ if flat => f64::from(value > low),
            value if self.logarithmic => libm::log(value / low) / libm::log(high / low),
            value => (value - low) / (high - low),
        };
        values.iter().map(score).collect()
    }

    /// Whether a value that has left the bounds scores as a different one does. Values that start
    /// outside given bounds are clamped on purpose.
    pub fn hides_differences(&self, values: &[f64]) -> bool {
        let (low, high) = self.bounds_for(values);
        [(low, -1.0), (high, 1.0)].into_iter().any(|(bound, side)| {
            let past = |value: f64| side * (value - bound) > 0.0;
            let has_left = |(&now, &first)| past(now) && (self.follows || !past(first));
            let alike = |&value: &f64| past(value) || (value == bound && low < high);
            values.iter().zip(&self.values).any(has_left)
                && range(values.iter().copied().filter(alike)).is_some_and(is_wide)
        })
    }
}
