//! Masks, closures and all else that multiplies the betas of edges.

use serde::Deserialize;

use super::measure::{Kind, Measure, Now, Policy, Setup};
use crate::error::Result;
use crate::routes::scaling::Scale;

#[derive(Debug, Deserialize)]
pub struct ScaleSpec {
    layers: Option<Vec<String>>,
    factor: f64,
    share: f64,
}

#[derive(Clone, Debug)]
pub struct ScaleBeta(Vec<Policy<Scale>>);

impl Kind for ScaleBeta {
    type Spec = ScaleSpec;

    fn new(policies: Vec<Policy<ScaleSpec>>, setup: &mut Setup) -> Result<Self> {
        let (network, mut number) = (setup.census.whole, 0);
        let scale = |Policy { audience, rule, .. }: &Policy<ScaleSpec>| {
            let index = |name: &String| Ok(network.layer_index(name)? as u16);
            let layers = match &rule.layers {
                Some(names) => names.iter().map(index).collect::<Result<_>>()?,
                None => (0..network.layers.len() as u16).collect(),
            };
            number += 1;
            let (owner, audience) = (("scale_beta", number), audience.clone());
            Ok(Scale { owner, layers, factor: rule.factor, share: rule.share, audience })
        };
        Policy::prepare(policies, scale).map(Self)
    }
}

impl Measure for ScaleBeta {
    fn schedule(&mut self, Now { step, series, contacts }: &mut Now) {
        for Policy { schedule, rule, .. } in &mut self.0 {
            if schedule.update(*step, series) {
                contacts.scaling.switch(rule, schedule.in_force(), &contacts.settings);
            }
        }
    }
}
