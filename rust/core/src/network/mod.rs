//! People, their attributes, and the layers of contacts between them.

pub mod ages;
pub mod attribute;
pub mod csr;
pub mod graphs;
mod layer;
mod recipe;
pub mod town;

use std::collections::BTreeMap;

pub use attribute::Attribute;
pub use layer::{Block, Layer, Weights};
pub use recipe::Recipe;

use crate::error::{Error, Result, position};
use csr::Csr;

/// A multilayer network. A clone shares edges, betas and attributes until it changes them.
#[derive(Clone, Debug)]
pub struct Network {
    people: usize,
    pub layers: Vec<Layer>,
    attributes: Vec<(String, Attribute)>,
}

impl Network {
    pub fn new(people: usize) -> Self {
        Self { people, layers: Vec::new(), attributes: Vec::new() }
    }

    pub fn people(&self) -> usize {
        self.people
    }

    /// Adds a layer with a row for each person, and weights that change nothing.
    pub fn add_layer(&mut self, name: &str, csr: Csr) {
        assert_eq!(csr.rows(), self.people);
        let weights = Weights { beta: 1.0, isolation_factor: 1.0, quarantine_factor: 1.0 };
        self.layers.push(Layer::new(name, csr, weights));
    }

    pub fn layer_index(&self, name: &str) -> Result<usize> {
        position("layer", name, self.layers.iter().map(|layer| &layer.name))
    }

    pub fn set_weights(&mut self, by_layer: &BTreeMap<String, Weights>) -> Result<()> {
        for (name, &weights) in by_layer {
            let layer = self.layer_index(name)?;
            self.layers[layer].blocks.iter_mut().for_each(|block| block.weights = weights);
        }
        Ok(())
    }

    pub fn attributes(&self) -> &[(String, Attribute)] {
        &self.attributes
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|(other, _)| other == name).map(|(_, attribute)| attribute)
    }

    pub fn set_attribute(&mut self, name: &str, attribute: Attribute) -> Result<()> {
        let values = match &attribute {
            Attribute::Numbers(numbers) => numbers.len(),
            Attribute::Groups(codes) | Attribute::Labels { codes, .. } => codes.len(),
        };
        if values != self.people {
            return Err(Error::invalid(format!("values of {name}"), values, self.people));
        }
        self.attributes.retain(|(other, _)| other != name);
        self.attributes.push((name.into(), attribute));
        Ok(())
    }

    /// Everyone's age, NaN where unknown, if there is such an attribute.
    pub fn ages(&self) -> Option<&[f64]> {
        match self.attribute("age") {
            Some(Attribute::Numbers(ages)) => Some(ages),
            _ => None,
        }
    }
}
