//! The people at whom a policy is aimed: by attribute, and by where they are now.

use std::sync::Arc;

use serde::Deserialize;

use super::Places;
use crate::error::{Error, Result};
use crate::network::attribute::MISSING;
use crate::network::{Attribute, Network};
use crate::random::Key;

#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
pub struct Target {
    /// All must hold.
    pub conditions: Vec<Condition>,
    pub places: Option<Vec<u16>>,
}

impl Target {
    /// A part of an address that equal targets share.
    pub fn key(&self) -> Key {
        let places = self.places.iter().flatten().fold(Key::default(), |key, &place| key.at(place));
        self.conditions.iter().fold(places, |key, Condition { attribute, values, range }| {
            let key = values.iter().fold(key.named(attribute), |key, one| key.at(0u8).named(one));
            let (low, high) = range.unwrap_or_default();
            key.at(low.map_or(0, f64::to_bits)).at(high.map_or(0, f64::to_bits))
        })
    }
}

/// Holds for a value that is listed, or lies in the range.
#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Condition {
    pub attribute: String,
    pub values: Vec<String>,
    pub range: Option<(Option<f64>, Option<f64>)>,
}

impl Condition {
    /// Clears the members of whom it does not hold.
    fn narrow(&self, attribute: Option<&Attribute>, members: &mut [bool]) {
        let listed: Vec<f64> = self.values.iter().filter_map(|value| value.parse().ok()).collect();
        let admits = |number: f64| match self.range {
            Some((low, high)) => {
                number >= low.unwrap_or(f64::MIN) && number < high.unwrap_or(f64::INFINITY)
            }
            None => listed.contains(&number),
        };
        let members = members.iter_mut();
        match attribute {
            None => members.for_each(|member| *member = false),
            Some(Attribute::Numbers(numbers)) => {
                members.zip(numbers.iter()).for_each(|(member, &number)| *member &= admits(number));
            }
            Some(Attribute::Groups(codes)) => {
                let holds = |code: u32| code != MISSING && admits(code.into());
                members.zip(codes.iter()).for_each(|(member, &code)| *member &= holds(code));
            }
            Some(Attribute::Labels { codes, names }) => {
                let wanted: Vec<_> = names.iter().map(|name| self.values.contains(name)).collect();
                let holds = |code: u32| wanted.get(code as usize) == Some(&true);
                members.zip(codes.iter()).for_each(|(member, &code)| *member &= holds(code));
            }
        }
    }

    /// Refuses what can only be a slip: a name that nobody has, or a range or word of the wrong kind.
    fn check(&self, found: &[&Attribute]) -> Result<()> {
        let labels = found.iter().filter_map(|attribute| match attribute {
            Attribute::Labels { names, .. } => Some(names),
            _ => None,
        });
        let numeric = labels.clone().count() < found.len();
        let field = format!("target.{}", self.attribute);
        if self.range.is_some() && !numeric {
            return Err(Error::invalid(field, "a range", "a name or a list of names"));
        }
        let known = |value: &String| {
            (numeric && value.parse::<f64>().is_ok()) || labels.clone().any(|n| n.contains(value))
        };
        match self.values.iter().find(|value| !known(value)) {
            None => Ok(()),
            Some(value) if numeric => Err(Error::invalid(field, value, "a number")),
            Some(value) => Err(Error::Unknown {
                kind: field,
                name: value.clone(),
                known: labels.flatten().take(30).cloned().collect(),
            }),
        }
    }
}

/// A target, worked out for one population.
#[derive(Clone, Debug, Default)]
pub struct Audience {
    /// By person, unless it is everyone.
    pub members: Option<Arc<Vec<bool>>>,
    pub places: Option<Vec<u16>>,
}

impl Audience {
    #[inline]
    pub fn has(&self, person: u32) -> bool {
        self.members.as_ref().is_none_or(|members| members[person as usize])
    }

    #[inline]
    pub fn covers(&self, place: u16) -> bool {
        self.places.as_ref().is_none_or(|places| places.contains(&place))
    }

    /// Whether someone lives at one of its places, or travels to one.
    pub fn may_cover(&self, person: u32, places: &Places) -> bool {
        let destination = places.destinations.get(person as usize).filter(|&&to| to != MISSING);
        self.covers(places.home(person)) || destination.is_some_and(|&to| self.covers(to as u16))
    }

    #[inline]
    pub fn includes(&self, person: u32, place: u16) -> bool {
        self.covers(place) && self.has(person)
    }
}

/// Works out audiences, and shares those that are equal.
pub struct Census<'a> {
    pub whole: &'a Network,
    /// The regions in order, for attributes that the whole lacks.
    pub regions: &'a [Network],
    known: Vec<(Vec<Condition>, Arc<Vec<bool>>)>,
}

impl<'a> Census<'a> {
    pub fn new(whole: &'a Network, regions: &'a [Network]) -> Self {
        Self { whole, regions, known: Vec::new() }
    }

    pub fn audience(&mut self, target: &Target) -> Result<Audience> {
        let Target { conditions, places } = target.clone();
        if conditions.is_empty() {
            return Ok(Audience { members: None, places });
        }
        if let Some((_, members)) = self.known.iter().find(|(other, _)| *other == conditions) {
            return Ok(Audience { members: Some(members.clone()), places });
        }
        let mut members = vec![true; self.whole.people()];
        for condition in &conditions {
            let name = &condition.attribute;
            let parts = self.holders(name)?;
            let found: Vec<_> = parts.iter().filter_map(|part| part.attribute(name)).collect();
            condition.check(&found)?;
            let mut first = 0;
            for part in parts {
                condition.narrow(part.attribute(name), &mut members[first..first + part.people()]);
                first += part.people();
            }
        }
        let members = Arc::new(members);
        self.known.push((conditions, members.clone()));
        Ok(Audience { members: Some(members), places })
    }

    /// The networks that cover everyone in order, of which at least one has this attribute.
    pub fn holders(&self, name: &str) -> Result<&'a [Network]> {
        let choices = [std::slice::from_ref(self.whole), self.regions];
        let holds = |parts: &&[Network]| parts.iter().any(|part| part.attribute(name).is_some());
        choices.into_iter().find(holds).ok_or_else(|| self.unknown(name))
    }

    /// Everyone's age, NaN where unknown.
    pub fn ages(&self) -> impl Iterator<Item = f64> {
        self.regions.iter().flat_map(|region| {
            let known = region.ages().unwrap_or_default();
            known
                .iter()
                .copied()
                .chain(std::iter::repeat_n(f64::NAN, region.people() - known.len()))
        })
    }

    fn unknown(&self, name: &str) -> Error {
        let all = self.regions.iter().chain([self.whole]).flat_map(Network::attributes);
        let mut known: Vec<_> = all.map(|(name, _)| name.clone()).collect();
        known.sort();
        known.dedup();
        Error::Unknown { kind: "attribute".into(), name: name.into(), known }
    }
}
