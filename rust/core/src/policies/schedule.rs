//! When a policy is in force.

use serde::Deserialize;

use crate::error::Result;
use crate::series::{Column, Series};

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum When {
    Step(u32),
    Threshold { column: String, above: Option<f64>, below: Option<f64>, once: bool },
}

#[derive(Clone, Debug)]
enum Trigger {
    Step(u32),
    Outside { column: Column, above: f64, below: f64 },
}

impl Trigger {
    fn new(when: &When, columns: &[Column]) -> Result<Self> {
        Ok(match when {
            When::Step(step) => Self::Step(*step),
            When::Threshold { column, above, below, .. } => Self::Outside {
                column: Column::find(columns, column)?.clone(),
                above: above.unwrap_or(f64::INFINITY),
                below: below.unwrap_or(f64::NEG_INFINITY),
            },
        })
    }

    /// A threshold reads the row before the step.
    fn holds(&self, step: u32, series: &Series) -> bool {
        match self {
            Self::Step(first) => step >= *first,
            Self::Outside { column, above, below } => step.checked_sub(1).is_some_and(|row| {
                let value = series.value(column, row as usize) as f64;
                value > *above || value < *below
            }),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Schedule {
    start: Trigger,
    stop: Option<Trigger>,
    repeats: bool,
    /// The first step of each spell in force, and the step before which it ended.
    pub spells: Vec<(u32, Option<u32>)>,
}

impl Schedule {
    pub fn new(start: &When, stop: Option<&When>, columns: &[Column]) -> Result<Self> {
        Ok(Self {
            start: Trigger::new(start, columns)?,
            stop: stop.map(|stop| Trigger::new(stop, columns)).transpose()?,
            repeats: matches!(start, When::Threshold { once: false, .. }),
            spells: Vec::new(),
        })
    }

    pub fn in_force(&self) -> bool {
        matches!(self.spells.last(), Some((_, None)))
    }

    /// Whether `step` is the first of a spell that the policy acts in. Row 0 is no step.
    pub fn begins(&self, step: u32) -> bool {
        matches!(self.spells.last(), Some((first, None)) if step == *first.max(&1))
    }

    /// Starts or stops for `step`, and says whether it did.
    pub fn update(&mut self, step: u32, series: &Series) -> bool {
        // Row 0 shows only what will go on to act in step 1.
        let stops = self.stop.as_ref().is_some_and(|stop| stop.holds(step.max(1), series));
        match self.spells.last_mut() {
            Some((_, end @ None)) if stops => *end = Some(step),
            Some((_, None)) => return false,
            Some(_) if !self.repeats => return false,
            _ if !stops && self.start.holds(step, series) => self.spells.push((step, None)),
            _ => return false,
        }
        true
    }
}
