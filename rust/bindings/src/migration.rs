//! Runs of migration.

use std::time::Instant;

use epicore_core::migration;
use numpy::{IntoPyArray, ToPyArray};
use pyo3::prelude::*;

use crate::call::{PATIENCE, detached};
use crate::network::Array;

/// For each flow, its step, the number of its origin and group, its destination, and its people.
type Flows<'py> =
    (Array<'py, u32>, Array<'py, u32>, Array<'py, u32>, Array<'py, f64>, Array<'py, f64>);

#[pyclass(module = "epicore._core")]
pub struct Migration {
    pub run: migration::Migration,
    pub threads: Option<usize>,
}

#[pymethods]
impl Migration {
    #[getter]
    fn step(&self) -> u32 {
        self.run.step
    }

    #[getter]
    fn stopped(&self) -> bool {
        self.run.is_stable()
    }

    #[getter]
    fn notice(&self) -> Option<String> {
        self.run.notice()
    }

    /// Steps towards `until`, but returns early so that the caller can show progress and stop.
    fn advance(&mut self, py: Python<'_>, until: u32) -> PyResult<()> {
        let run = &mut self.run;
        detached(py, self.threads, || {
            let began = Instant::now();
            while run.step < until && !run.is_stable() && began.elapsed() < PATIENCE {
                run.step();
            }
            Ok(())
        })
    }

    fn fork(&self, py: Python<'_>) -> Self {
        Self { run: py.detach(|| self.run.clone()), threads: self.threads }
    }

    /// People, attraction, factors, arrivals and departures.
    fn history<'py>(&self, py: Python<'py>) -> Vec<Array<'py, f64>> {
        let all = &self.run.history;
        let columns = [&all.people, &all.attraction, &all.factors, &all.arrivals, &all.departures];
        columns.iter().map(|values| values.to_pyarray(py)).collect()
    }

    /// At least as many as [`Self::flows`] gives.
    fn count_flows(&self) -> usize {
        self.run.history.flows.iter().flatten().map(|own| own.movers.len()).sum()
    }

    fn flows<'py>(&self, py: Python<'py>) -> Flows<'py> {
        let (mut steps, mut lists, mut destinations) = (Vec::new(), Vec::new(), Vec::new());
        let (mut movers, mut refused) = (Vec::new(), Vec::new());
        for (step, all) in (0u32..).zip(&self.run.history.flows) {
            for (list, flows) in (0u32..).zip(all) {
                for (destination, moved, turned) in flows.iter() {
                    destinations.push(destination);
                    movers.push(moved);
                    refused.push(turned);
                }
                steps.resize(movers.len(), step);
                lists.resize(movers.len(), list);
            }
        }
        let [steps, lists, destinations] =
            [steps, lists, destinations].map(|values| values.into_pyarray(py));
        (steps, lists, destinations, movers.into_pyarray(py), refused.into_pyarray(py))
    }
}
