//! What policies multiply the betas of edges by.
//!
//! Nothing is written to the edges. Each factor is kept apart and the product is taken on use, so
//! stopping one policy undoes its own part and no other.

use std::sync::Arc;

use super::Setting;
use crate::population::audience::Audience;
use crate::random::{Key, Trials};

#[derive(Clone, Debug)]
pub struct Scale {
    /// The kind of policy, and its number among those.
    pub owner: (&'static str, usize),
    pub layers: Vec<u16>,
    pub factor: f64,
    /// The share of edges that it applies to.
    pub share: f64,
    /// It applies to an edge with either end among these.
    pub audience: Audience,
}

/// The scales that bear on one setting.
#[derive(Clone, Debug)]
pub struct Effect {
    /// The product of those that apply to every edge.
    pub uniform: f64,
    /// The most that the others can multiply an edge by.
    pub ceiling: f64,
    selective: Vec<usize>,
    key: Key,
}

impl Effect {
    pub fn is_uniform(&self) -> bool {
        self.selective.is_empty()
    }
}

#[derive(Clone, Debug)]
pub struct Scaling {
    /// In order of their first start, and whether each is in force. Shares are drawn in this order,
    /// so a policy keeps its edges whatever starts or stops later.
    scales: Vec<(Scale, bool)>,
    effects: Vec<Effect>,
}

impl Scaling {
    pub fn new(settings: &[Setting], key: Key) -> Self {
        let effect = |setting: &Setting| Effect {
            uniform: 1.0,
            ceiling: 1.0,
            selective: Vec::new(),
            key: key.at(setting.key.bits()),
        };
        Self { scales: Vec::new(), effects: settings.iter().map(effect).collect() }
    }

    pub fn switch(&mut self, scale: &Scale, on: bool, settings: &[Setting]) {
        match self.scales.iter_mut().find(|(other, _)| other.owner == scale.owner) {
            Some((_, in_force)) => *in_force = on,
            None => self.scales.push((scale.clone(), on)),
        }
        for (effect, setting) in self.effects.iter_mut().zip(settings) {
            (effect.uniform, effect.ceiling) = (1.0, 1.0);
            effect.selective.clear();
            for (index, (scale, on)) in self.scales.iter().enumerate() {
                let reaches =
                    scale.layers.contains(&setting.layer) && scale.audience.covers(setting.place);
                if !reaches || scale.factor == 1.0 {
                    continue;
                }
                let factor = if *on { scale.factor } else { 1.0 };
                if scale.share == 1.0 && scale.audience.members.is_none() {
                    effect.uniform *= factor;
                } else {
                    effect.ceiling *= factor.max(1.0);
                    effect.selective.push(index);
                }
            }
            if effect.selective.iter().all(|&index| !self.scales[index].1) {
                effect.selective.clear();
            }
        }
    }

    /// Adds someone to the audience of a scale, which starts with the first of them.
    pub fn enlist(&mut self, scale: &Scale, person: u32, settings: &[Setting]) {
        if self.scales.iter().all(|(other, _)| other.owner != scale.owner) {
            self.switch(scale, true, settings);
        }
        let own = self.scales.iter_mut().filter(|(other, _)| other.owner == scale.owner);
        for members in own.filter_map(|(own, _)| own.audience.members.as_mut()) {
            Arc::make_mut(members)[person as usize] = true;
        }
    }

    #[inline]
    pub fn effect(&self, setting: u32) -> &Effect {
        &self.effects[setting as usize]
    }

    /// The factor of the edge between two people, beyond the uniform one.
    #[inline]
    pub fn selective(&self, effect: &Effect, one: u32, other: u32) -> f64 {
        if effect.is_uniform() {
            return 1.0;
        }
        let mut trials = Trials::new(effect.key.at(one.min(other)).at(one.max(other)));
        let mut product = 1.0;
        for (scale, on) in effect.selective.iter().map(|&index| &self.scales[index]) {
            let aimed = scale.audience.has(one) || scale.audience.has(other);
            if aimed && trials.next(scale.share) && *on {
                product *= scale.factor;
            }
        }
        product
    }
}
