//! Counts by step, for everyone or for groups of people.

use crate::disease::Disease;
use crate::error::{Error, Result, position};
use crate::population::{Population, Tally};

/// A column of the series: a sum of tallies, or that sum's rise since the row before.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    tallies: Vec<Tally>,
    rise: bool,
}

impl Column {
    fn of(name: &str, tally: Tally) -> Self {
        Self { name: name.into(), tallies: vec![tally], rise: false }
    }

    /// The columns that every run of a disease has.
    fn basic(disease: &Disease) -> Vec<Self> {
        let shown = disease.absent().map_or(disease.states.len(), usize::from);
        let states = || (0..).map(Tally::state).zip(&disease.states).take(shown);
        let mut columns: Vec<_> = states().map(|(tally, s)| Self::of(&s.name, tally)).collect();
        let tallies = states().filter(|(_, s)| s.is_infectious()).map(|(tally, _)| tally).collect();
        columns.extend([
            Self { name: "infectious".into(), tallies, rise: false },
            Self { rise: true, ..Self::of("new_infections", Tally::INFECTIONS) },
            Self::of("cumulative_infections", Tally::INFECTIONS),
        ]);
        columns
    }

    /// Those, and then the counts that parts have `added`: the usual ones in their usual order.
    pub fn all(
        population: &mut Population,
        added: impl Iterator<Item = &'static str>,
    ) -> Result<Vec<Self>> {
        let mut added: Vec<_> = added.map(|name| (name, population.tallies.named(name))).collect();
        added.sort_by_key(|(_, tally)| tally.index().min(Tally::ABROAD.index()));
        let (disease, mut columns) = (population.disease(), Self::basic(population.disease()));
        for (at, &(name, tally)) in added.iter().enumerate() {
            if disease.states.iter().any(|state| state.name == name) {
                return Err(Error::invalid(
                    "disease.states",
                    name,
                    "a name that no other column has",
                ));
            }
            columns.extend((!added[..at].contains(&(name, tally))).then(|| Self::of(name, tally)));
        }
        Ok(columns)
    }

    pub fn find<'a>(columns: &'a [Self], name: &str) -> Result<&'a Self> {
        Ok(&columns[position("column", name, columns.iter().map(|column| &column.name))?])
    }
}

/// Every tally, by step and then by group.
#[derive(Clone, Debug)]
pub struct Series {
    width: usize,
    groups: usize,
    counts: Vec<i64>,
}

impl Series {
    pub fn new(population: &Population) -> Self {
        Self { width: population.tallies.width(), groups: 1, counts: Vec::new() }
    }

    /// Adds the current step's row.
    pub fn record(&mut self, population: &Population) {
        let start = self.counts.len();
        self.counts.resize(start + self.width, 0);
        for shard in &population.shards {
            let counts = self.counts[start..].iter_mut().zip(&shard.ledger.counts);
            counts.for_each(|(total, count)| *total += count);
        }
    }

    /// Counts the history again, with each person in the group of their code, below `groups`.
    pub fn by_group(population: &Population, codes: &[u32], groups: usize) -> Self {
        let width = population.tallies.width();
        let mut counts = vec![0; (population.step as usize + 1) * groups * width];
        let cell = |step: u32, person: u32, tally: Tally| {
            (step as usize * groups + codes[person as usize] as usize) * width + tally.index()
        };
        (0..codes.len() as u32).for_each(|person| counts[cell(0, person, Tally::state(0))] += 1);
        for shard in &population.shards {
            for (step, changes) in shard.ledger.changes.steps() {
                for change in changes {
                    counts[cell(step, change.person, change.from)] -= 1;
                    counts[cell(step, change.person, change.to)] += 1;
                }
            }
            for (step, infections) in shard.ledger.infections.steps() {
                for infection in infections {
                    counts[cell(step, infection.target, Tally::INFECTIONS)] += 1;
                }
            }
        }
        for index in groups * width..counts.len() {
            counts[index] += counts[index - groups * width];
        }
        Self { width, groups, counts }
    }

    pub fn rows(&self) -> usize {
        self.counts.len() / self.width
    }

    pub fn value(&self, column: &Column, row: usize) -> i64 {
        let sum = |row: usize| -> i64 {
            column.tallies.iter().map(|tally| self.counts[row * self.width + tally.index()]).sum()
        };
        match row.checked_sub(self.groups) {
            Some(before) if column.rise => sum(row) - sum(before),
            _ => sum(row),
        }
    }

    pub fn values(&self, column: &Column) -> Vec<i64> {
        (0..self.rows()).map(|row| self.value(column, row)).collect()
    }
}
