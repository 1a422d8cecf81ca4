//! A plan's policies, sorted by kind.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::measure::{Kind, Measure, Policy, Setup};
use super::schedule::{Schedule, When};
use crate::error::{Error, Result};
use crate::population::audience::Target;
use crate::series::Column;

#[derive(Clone, Debug, Deserialize)]
pub struct PolicySpec {
    start: When,
    stop: Option<When>,
    target: Target,
    /// Its own fields, under the name of its kind.
    rule: BTreeMap<String, Value>,
}

type Maker = fn(&str, &[PolicySpec], &[Column], &mut Setup) -> Result<Box<dyn Measure>>;

/// A kind of policy, under the name that plans give it.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    name: &'static str,
    columns: &'static [&'static str],
    make: Maker,
}

impl Entry {
    pub const fn of<K: Kind>(name: &'static str) -> Self {
        Self { name, columns: K::COLUMNS, make: make::<K> }
    }
}

fn make<K: Kind>(
    name: &str,
    specs: &[PolicySpec],
    columns: &[Column],
    setup: &mut Setup,
) -> Result<Box<dyn Measure>> {
    let policy = |PolicySpec { start, stop, target, rule }: &PolicySpec| {
        Ok(Policy {
            schedule: Schedule::new(start, stop.as_ref(), columns)?,
            audience: setup.census.audience(target)?,
            target: target.clone(),
            rule: K::Spec::deserialize(&rule[name])
                .map_err(|cause| Error::Bug(format!("the plan of a {name} policy: {cause}")))?,
        })
    };
    let policies = specs.iter().map(policy).collect::<Result<_>>()?;
    Ok(Box::new(K::new(policies, setup)?))
}

/// Each kind that is in use, with its policies.
#[derive(Clone, Debug, Default)]
pub struct Programme {
    kinds: Vec<(Entry, Vec<PolicySpec>)>,
    /// In the order of the plan.
    targets: Vec<Target>,
}

impl Programme {
    /// `specs` must come in an order that does not depend on how the user listed them.
    pub fn new(mut specs: Vec<PolicySpec>, kinds: &[Entry]) -> Result<Self> {
        let targets = specs.iter().map(|spec| spec.target.clone()).collect();
        let own = |&kind: &Entry| {
            let own: Vec<_> =
                specs.extract_if(.., |spec| spec.rule.contains_key(kind.name)).collect();
            (!own.is_empty()).then_some((kind, own))
        };
        let programme = Self { kinds: kinds.iter().filter_map(own).collect(), targets };
        match specs.iter().flat_map(|spec| spec.rule.keys()).next() {
            None => Ok(programme),
            Some(name) => {
                let known = kinds.iter().map(|kind| kind.name.into()).collect();
                Err(Error::Unknown { kind: "policy".into(), name: name.clone(), known })
            }
        }
    }

    /// The counts that it adds to the series, some perhaps twice.
    pub fn columns(&self) -> impl Iterator<Item = &'static str> {
        self.kinds.iter().flat_map(|(kind, _)| kind.columns).copied()
    }

    pub fn measures(&self, columns: &[Column], setup: &mut Setup) -> Result<Vec<Box<dyn Measure>>> {
        let kinds = self.kinds.iter();
        kinds.map(|(kind, specs)| (kind.make)(kind.name, specs, columns, setup)).collect()
    }

    /// The places in the plan of the policies whose target holds nobody.
    pub fn aimed_at_nobody(
        &self,
        Setup { census, population, .. }: &mut Setup,
    ) -> Result<Vec<usize>> {
        let mut found = Vec::new();
        for (at, target) in self.targets.iter().enumerate() {
            let audience = census.audience(target)?;
            let holds = |id| audience.has(id) && audience.may_cover(id, &population.places);
            if *target != Target::default() && !(0..population.people.len() as u32).any(holds) {
                found.push(at);
            }
        }
        Ok(found)
    }
}
