//! Runs of agents.

use std::time::Instant;

use epicore_core::habitat::{Frame, Values};
use epicore_core::series::Series;
use epicore_core::simulation;
use numpy::{IntoPyArray, PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::call::{PATIENCE, detached};
use crate::network::{Array, Network, copy};

type Columns<'py> = Vec<(String, Array<'py, i64>)>;
type Edges<'py> = (Array<'py, u32>, Array<'py, u32>, Array<'py, f64>, Array<'py, f64>);
type Infections<'py> =
    (Array<'py, i64>, Array<'py, u32>, Array<'py, u32>, Array<'py, u16>, Array<'py, u16>);

pub type Arrays<'py> = Vec<(&'static str, Bound<'py, PyAny>)>;

pub fn arrays<'py>(py: Python<'py>, frame: &Frame) -> Arrays<'py> {
    let array = |values: &Values| match values {
        Values::Whole(values) => values.to_pyarray(py).into_any(),
        Values::Real(values) => values.to_pyarray(py).into_any(),
    };
    frame.iter().map(|(name, values)| (*name, array(values))).collect()
}

#[pyclass(module = "epicore._core")]
pub struct Simulation {
    pub run: simulation::Simulation,
    pub threads: Option<usize>,
}

impl Simulation {
    fn columns<'py>(&self, py: Python<'py>, series: &Series) -> Columns<'py> {
        let columns = self.run.columns().iter();
        columns.map(|c| (c.name.clone(), series.values(c).into_pyarray(py))).collect()
    }
}

#[pymethods]
impl Simulation {
    #[getter]
    fn step(&self) -> u32 {
        self.run.population().step
    }

    /// An outbreak never stops of itself.
    #[getter]
    fn stopped(&self) -> bool {
        false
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
            while run.population().step < until && began.elapsed() < PATIENCE {
                run.step()?;
            }
            Ok(())
        })
    }

    fn fork(&self, py: Python<'_>) -> Self {
        Self { run: py.detach(|| self.run.clone()), threads: self.threads }
    }

    fn network(&self) -> Network {
        Network(self.run.network().clone())
    }

    fn regions(&self) -> Vec<Network> {
        self.run.regions().iter().cloned().map(Network).collect()
    }

    /// Each person's state and place.
    fn whereabouts<'py>(&self, py: Python<'py>) -> Arrays<'py> {
        arrays(py, &self.run.whereabouts())
    }

    fn recorded<'py>(&self, py: Python<'py>) -> Vec<(u32, Arrays<'py>)> {
        self.run.recorded().iter().map(|(step, frame)| (*step, arrays(py, frame))).collect()
    }

    /// One of the habitat's own records.
    fn table<'py>(&self, py: Python<'py>, name: &str) -> Arrays<'py> {
        arrays(py, &py.detach(|| self.run.table(name)))
    }

    /// By person, whether the tally of this name has counted them.
    fn ever<'py>(&self, py: Python<'py>, name: &str) -> Array<'py, bool> {
        py.detach(|| self.run.ever(name)).into_pyarray(py)
    }

    fn gauges<'py>(&self, py: Python<'py>) -> Vec<(&'static str, Array<'py, f64>)> {
        self.run.gauges().iter().map(|(name, values)| (*name, values.to_pyarray(py))).collect()
    }

    fn series<'py>(&self, py: Python<'py>) -> Columns<'py> {
        self.columns(py, self.run.series())
    }

    fn series_by<'py>(
        &self,
        py: Python<'py>,
        codes: PyReadonlyArray1<u32>,
        groups: usize,
    ) -> PyResult<Columns<'py>> {
        let codes = copy(&codes);
        let count = || Ok(Series::by_group(self.run.population(), &codes, groups));
        Ok(self.columns(py, &detached(py, self.threads, count)?))
    }

    fn infections<'py>(&self, py: Python<'py>) -> Infections<'py> {
        let (steps, sources, targets, layers, places): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            py.detach(|| {
                let rows = self.run.infections();
                rows.map(|(t, i)| (i64::from(t), i.source, i.target, i.layer, i.place)).collect()
            });
        (
            steps.into_pyarray(py),
            sources.into_pyarray(py),
            targets.into_pyarray(py),
            layers.into_pyarray(py),
            places.into_pyarray(py),
        )
    }

    fn edges<'py>(&self, py: Python<'py>, layer: &str) -> PyResult<Edges<'py>> {
        let (sources, targets, betas, effective): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            detached(py, self.threads, || {
                let edges = self.run.edges(layer)?;
                Ok(edges.map(|e| (e.ends[0], e.ends[1], e.beta, e.effective_beta)).collect())
            })?;
        Ok((
            sources.into_pyarray(py),
            targets.into_pyarray(py),
            betas.into_pyarray(py),
            effective.into_pyarray(py),
        ))
    }

    fn set_edge_betas(
        &mut self,
        py: Python<'_>,
        layer: &str,
        edges: PyReadonlyArray1<i64>,
        betas: PyReadonlyArray1<f64>,
    ) -> PyResult<()> {
        let (edges, betas, run) = (copy(&edges), copy(&betas), &mut self.run);
        let changes = edges.iter().copied().zip(betas.iter().copied());
        detached(py, self.threads, || run.set_edge_betas(layer, changes))
    }
}
