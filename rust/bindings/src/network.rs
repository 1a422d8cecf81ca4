//! Networks, to and from arrays.

use std::sync::Arc;

use epicore_core::network::csr::Csr;
use epicore_core::network::{self as core, Attribute, Recipe};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::call::{abandonable, detached, parse, raise};

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Edges<'py> = (Array<'py, u32>, Array<'py, u32>, Array<'py, f64>);
/// A name, the values or codes, and for labels the names that the codes stand for.
type Column<'py> = (String, Bound<'py, PyAny>, Option<Vec<String>>);

pub fn copy<T: numpy::Element + Copy>(array: &PyReadonlyArray1<T>) -> Vec<T> {
    array.as_array().to_vec()
}

#[pyclass(module = "epicore._core")]
pub struct Network(pub core::Network);

#[pymethods]
impl Network {
    #[new]
    fn new(people: u32) -> Self {
        Self(core::Network::new(people as usize))
    }

    #[staticmethod]
    fn build(py: Python<'_>, recipe: &str, seed: u64, threads: Option<usize>) -> PyResult<Self> {
        let recipe: Recipe = parse(recipe)?;
        abandonable(py, threads, move || recipe.build(seed)).map(Self)
    }

    fn add_layer(
        &mut self,
        py: Python<'_>,
        name: &str,
        sources: PyReadonlyArray1<u32>,
        targets: PyReadonlyArray1<u32>,
        betas: PyReadonlyArray1<f64>,
    ) -> PyResult<()> {
        let (sources, targets, betas) = (sources.as_array(), targets.as_array(), copy(&betas));
        let listing = sources.iter().zip(&targets).map(|(&a, &b)| [a, b]).collect();
        let network = &mut self.0;
        detached(py, None, || {
            network.add_layer(name, Csr::from_listing(network.people(), listing)?);
            let layer = network.layer_index(name)?;
            let changes = (0..).zip(betas.iter().copied()).filter(|&(_, beta)| beta != 1.0);
            network.layers[layer].set_betas(changes)
        })
    }

    fn set_numbers(&mut self, name: &str, values: PyReadonlyArray1<f64>) -> PyResult<()> {
        self.0.set_attribute(name, Attribute::Numbers(Arc::new(copy(&values)))).map_err(raise)
    }

    fn set_labels(
        &mut self,
        name: &str,
        codes: PyReadonlyArray1<u32>,
        names: Vec<String>,
    ) -> PyResult<()> {
        let codes = Arc::new(copy(&codes));
        self.0.set_attribute(name, Attribute::Labels { codes, names }).map_err(raise)
    }

    #[getter]
    fn people(&self) -> usize {
        self.0.people()
    }

    /// Each layer's name and number of edges.
    #[getter]
    fn layers(&self) -> Vec<(String, usize)> {
        self.0.layers.iter().map(|layer| (layer.name.clone(), layer.edges())).collect()
    }

    fn digest(&self, py: Python<'_>) -> String {
        py.detach(|| format!("{:016x}", self.0.digest()))
    }

    fn attributes<'py>(&self, py: Python<'py>) -> Vec<Column<'py>> {
        let column = |(name, attribute): &(String, Attribute)| match attribute {
            Attribute::Numbers(values) => (name.clone(), values.to_pyarray(py).into_any(), None),
            Attribute::Groups(codes) => (name.clone(), codes.to_pyarray(py).into_any(), None),
            Attribute::Labels { codes, names } => {
                (name.clone(), codes.to_pyarray(py).into_any(), Some(names.clone()))
            }
        };
        self.0.attributes().iter().map(column).collect()
    }

    fn edges<'py>(&self, py: Python<'py>, layer: &str) -> PyResult<Edges<'py>> {
        let (sources, targets, betas): (Vec<_>, Vec<_>, Vec<_>) = detached(py, None, || {
            let blocks = &self.0.layers[self.0.layer_index(layer)?].blocks;
            Ok(blocks.iter().flat_map(|b| b.edges()).map(|([a, b], beta)| (a, b, beta)).collect())
        })?;
        Ok((sources.into_pyarray(py), targets.into_pyarray(py), betas.into_pyarray(py)))
    }
}
