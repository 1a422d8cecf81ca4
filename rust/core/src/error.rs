//! What can be wrong with the engine's input.

use std::any::Any;
use std::fmt::Display;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{field} = {value}: must be {allowed}")]
    Invalid { field: String, value: String, allowed: String },
    #[error("unknown {kind} '{name}'; {}", choices(kind, known))]
    Unknown { kind: String, name: String, known: Vec<String> },
    #[error(
        "the disease depends on age, but {missing} of {people} people have none; give the \
         network's people an age column, or set draw_ages to true"
    )]
    NoAges { missing: usize, people: usize },
    #[error("a bug in epicore stopped the engine: {0}")]
    Bug(String),
    #[error("the study was cancelled")]
    Cancelled,
}

/// What to give in place of an unknown name.
fn choices(kind: &str, known: &[String]) -> String {
    match (known, kind) {
        ([], "attribute") => "these people have no attributes. Use a town, give the network a \
                              table of people, or set draw_ages to true for an age"
            .into(),
        ([], _) => "there are none, so leave it out".into(),
        _ => format!("choose from: {}", known.join(", ")),
    }
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn from_panic(panic: &(dyn Any + Send)) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        Self::Bug(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown").into())
    }

    pub fn invalid(field: impl Display, value: impl Display, allowed: impl Display) -> Self {
        let (field, value, allowed) = (field.to_string(), value.to_string(), allowed.to_string());
        Self::Invalid { field, value, allowed }
    }
}

/// The place of `name` among `known`.
pub fn position<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a String> + Clone,
) -> Result<usize> {
    known.clone().position(|other| other == name).ok_or_else(|| Error::Unknown {
        kind: kind.into(),
        name: name.into(),
        known: known.cloned().collect(),
    })
}

/// Checks that a beta is finite and not negative.
pub fn check_beta(field: &str, beta: f64) -> Result<()> {
    if beta.is_finite() && beta >= 0.0 {
        Ok(())
    } else {
        Err(Error::invalid(field, beta, "a finite number, 0 or more"))
    }
}
