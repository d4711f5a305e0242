//! The value of `--vary`, and the parameter that it names.

use std::str::FromStr;

use anyhow::{Context, Result};

use crate::model::{Model, ParameterKey, ParameterKind};

const MAX_COUNT: usize = 1_000_000;

/// `NAME=FROM:TO[:COUNT]`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct VaryRange {
    pub(super) name: String,
    /// Finite and rising.
    pub(super) range: [f64; 2],
    /// From 2 to [`MAX_COUNT`].
    pub(super) count: Option<usize>,
}

impl FromStr for VaryRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const USAGE: &str = "write NAME=FROM:TO or NAME=FROM:TO:COUNT, as in I=0:2";
        let (name, numbers) = text.split_once('=').ok_or(USAGE)?;
        let (from, to, count) = match numbers.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [from, to] => (from, to, None),
            [from, to, count] => (from, to, Some(count.parse().map_err(|_| "COUNT must be a whole number")?)),
            _ => return Err(USAGE),
        };
        let range: [f64; 2] = [from.parse().map_err(|_| USAGE)?, to.parse().map_err(|_| USAGE)?];
        if !(range[1] - range[0]).is_finite() || range[0] >= range[1] {
            return Err("FROM and TO must be finite, and FROM the smaller");
        } else if count.is_some_and(|count| !(2..=MAX_COUNT).contains(&count)) {
            return Err("COUNT must lie between 2 and 1000000");
        }
        let name = name.trim();
        Ok(Self { name: name.strip_prefix("model.").unwrap_or(name).to_owned(), range, count })
    }
}

/// The parameter that `--vary` names, and the model to vary it in. A scheduled parameter is frozen at `time`.
/// `others` are further names that the command accepts.
pub(super) fn varied_parameter(
    model: &Model,
    name: &str,
    time: f64,
    others: &[String],
) -> Result<(Model, ParameterKey)> {
    let own = model.key(name).map(|key| (model.clone(), key));
    let frozen = || {
        model
            .description
            .parameter(name)
            .and_then(|parameter| Some((model.holding(parameter, time)?, parameter.into())))
    };
    own.or_else(frozen).with_context(|| {
        let names =
            model.keys().filter(|&key| model.kind(key) == ParameterKind::Coefficient).map(|key| model.name(key));
        let known: Vec<String> = others.iter().cloned().chain(names).collect();
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        format!("--vary: this model has no parameter {name:?}; it has {known}")
    })
}
