//! What makes cities attractive, and how people's moves change it.

use serde::Deserialize;

/// Values stay within this, so that no rule can reach infinity.
const LARGEST: f64 = 1e150;

#[derive(Clone, Debug, Deserialize)]
pub struct FactorSpec {
    /// By city.
    pub values: Vec<f64>,
    pub bounds: (f64, f64),
    /// Whether each step's least and greatest value take the place of the bounds.
    #[serde(default)]
    pub follows: bool,
    pub logarithmic: bool,
    pub feedback: Option<Feedback>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Feedback {
    PerCapita { growth: f64 },
    Price { elasticity: f64 },
    Externality { coefficient: f64, threshold: f64, square: f64 },
    Agglomeration { exponent: f64, saturation: Option<f64> },
}

impl Feedback {
    /// The unsmoothed value once the population has gone from `before` to `after`. Where a rule
    /// divides by a population, an empty city counts as one person.
    fn apply(self, level: f64, before: f64, after: f64) -> f64 {
        let ratio = after.max(1.0) / before.max(1.0);
        let level = match self {
            Self::PerCapita { growth } => level * (1.0 + growth) / ratio,
            Self::Price { elasticity } => {
                level * (1.0 + elasticity * (after - before) / before.max(1.0)).max(0.0)
            }
            Self::Externality { coefficient, threshold, square } => {
                let [before, after] = [before, after].map(|people| (people - threshold).max(0.0));
                level + (coefficient + square * (after + before)) * (after - before)
            }
            Self::Agglomeration { exponent, .. } => level * libm::pow(ratio, exponent),
        };
        level.clamp(-LARGEST, LARGEST)
    }
}

/// One factor in every city.
#[derive(Clone, Debug)]
pub struct Factor {
    /// What the rules act on.
    levels: Vec<f64>,
    /// What people see, which approaches the level.
    pub values: Vec<f64>,
    /// The first step in which its bounds hid a difference that some group minds.
    pub clamped_from: Option<u32>,
}

impl Factor {
    pub fn new(spec: &FactorSpec) -> Self {
        Self { levels: spec.values.clone(), values: spec.values.clone(), clamped_from: None }
    }

    /// A change from outside, which shows at once.
    pub fn change(&mut self, city: usize, change: impl Fn(f64) -> f64) {
        for value in [&mut self.levels[city], &mut self.values[city]] {
            *value = change(*value).clamp(-LARGEST, LARGEST);
        }
    }

    pub fn respond(&mut self, spec: &FactorSpec, smoothing: f64, before: &[f64], after: &[f64]) {
        let Some(rule) = spec.feedback else { return };
        let ceiling = match rule {
            Feedback::Agglomeration { saturation: Some(level), .. } => level,
            _ => f64::INFINITY,
        };
        for (city, (level, value)) in self.levels.iter_mut().zip(&mut self.values).enumerate() {
            *level = rule.apply(*level, before[city], after[city]);
            *value += smoothing * (level.min(ceiling) - *value);
        }
    }
}

/// A change to some cities' factor, or to their capacity.
#[derive(Clone, Debug, Deserialize)]
pub struct Event {
    pub start: u32,
    pub cities: Vec<usize>,
    pub factor: Option<usize>,
    pub action: Action,
    pub value: f64,
    /// Steps that a ramp takes.
    pub steps: u32,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Set,
    Add,
    Multiply,
    Ramp,
}

impl Event {
    /// The first step in which it no longer acts.
    pub fn end(&self) -> u32 {
        self.start + self.steps
    }

    pub fn apply(&self, step: u32, old: f64) -> f64 {
        match self.action {
            Action::Set => self.value,
            Action::Add => old + self.value,
            Action::Multiply => old * self.value,
            Action::Ramp => old + (self.value - old) / f64::from(self.end() - step),
        }
    }
}
