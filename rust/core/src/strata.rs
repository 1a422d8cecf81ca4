//! Groups of people by their attributes, for series that are kept without keeping the people.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::network::Attribute;
use crate::network::attribute::MISSING;
use crate::population::audience::Census;

const MAX_GROUPS: usize = 10_000;

/// An attribute to group by. With `cuts`, numbers fall into bands that start at them.
#[derive(Clone, Debug, Deserialize)]
pub struct Stratum {
    pub name: String,
    pub cuts: Option<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    /// The bits of an `f64`.
    Number(u64),
    Text(String),
    Missing,
}

impl Stratum {
    fn number(&self, value: f64) -> Label {
        let band = match &self.cuts {
            Some(cuts) => cuts.iter().copied().rfind(|&cut| cut <= value),
            None => Some(value).filter(|value| !value.is_nan()),
        };
        band.map_or(Label::Missing, |value| Label::Number((value + 0.0).to_bits()))
    }
}

/// Each person's group, and each group's label in every stratum.
pub fn group(census: &Census, strata: &[Stratum]) -> Result<(Vec<u32>, Vec<Vec<Label>>)> {
    let mut codes = vec![0u32; census.whole.people()];
    let mut groups = vec![Vec::new()];
    for stratum in strata {
        let mut numbered: BTreeMap<(u32, Label), u32> = BTreeMap::new();
        let mut rest = codes.as_mut_slice();
        for part in census.holders(&stratum.name)? {
            let attribute = part.attribute(&stratum.name);
            let own = rest.split_off_mut(..part.people()).unwrap_or_default();
            // Labels are costly to make, so they are made once for each distinct value.
            let mut seen: BTreeMap<(u32, u64), u32> = BTreeMap::new();
            for (person, code) in own.iter_mut().enumerate() {
                let (label, raw) = match attribute {
                    Some(Attribute::Numbers(values)) => (stratum.number(values[person]), 0),
                    Some(Attribute::Groups(values)) if values[person] != MISSING => {
                        (stratum.number(values[person].into()), 0)
                    }
                    Some(Attribute::Labels { codes, .. }) => (Label::Missing, codes[person]),
                    _ => (Label::Missing, MISSING),
                };
                let value = if let Label::Number(bits) = label { bits } else { !u64::from(raw) };
                *code = *seen.entry((*code, value)).or_insert_with(|| {
                    let label = match attribute {
                        Some(Attribute::Labels { names, .. }) if raw != MISSING => {
                            Label::Text(names[raw as usize].clone())
                        }
                        _ => label,
                    };
                    let next = numbered.len() as u32;
                    *numbered.entry((*code, label)).or_insert(next)
                });
                if numbered.len() > MAX_GROUPS {
                    let allowed =
                        format!("cut into bands: a study keeps {MAX_GROUPS} groups at most");
                    return Err(Error::invalid("by", &stratum.name, allowed));
                }
            }
        }
        let mut refined = vec![Vec::new(); numbered.len()];
        for ((parent, label), code) in numbered {
            refined[code as usize] = [groups[parent as usize].as_slice(), &[label]].concat();
        }
        groups = refined;
    }
    Ok((codes, groups))
}
