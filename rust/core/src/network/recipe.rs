//! Networks that are made from a few numbers and a seed.

use serde::Deserialize;

use super::town::Town;
use super::{Network, graphs};
use crate::error::Result;
use crate::random::{Key, Purpose};

/// Who is joined to whom. Weights are set afterwards, so equal recipes can share their edges.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Recipe {
    Town(Town),
    Random { layer: String, people: u32, degree: f64 },
    SmallWorld { layer: String, people: u32, degree: u32, rewiring: f64 },
    ScaleFree { layer: String, people: u32, degree: f64 },
}

impl Recipe {
    pub fn build(&self, seed: u64) -> Result<Network> {
        let key = Key::new(seed, Purpose::Edges);
        let (layer, csr) = match *self {
            Self::Town(ref town) => return town.build(seed),
            Self::Random { ref layer, people, degree } => {
                let everyone = [0, people];
                (layer, graphs::independent(people as usize, &everyone, |i| i, degree, key)?)
            }
            Self::SmallWorld { ref layer, people, degree, rewiring } => {
                (layer, graphs::small_world(people, degree, rewiring, key)?)
            }
            Self::ScaleFree { ref layer, people, degree } => {
                (layer, graphs::scale_free(people, degree, key)?)
            }
        };
        let mut network = Network::new(csr.rows());
        network.add_layer(layer, csr);
        Ok(network)
    }
}
