//! `--shard`, and the files that hold a shard's result.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Session;
use crate::assess::shard::Shard;
use crate::preset::read_text;
use crate::report::figure::number;
use crate::report::{Report, TextBlock};

/// `--shard`, for every command whose work can be divided.
#[derive(Debug, clap::Args)]
pub(super) struct ShardArgs {
    /// Do only the K-th of N parts, from 1, and give it as JSON for "fhn merge"
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
}

impl ShardArgs {
    /// The share of the work to do. Refuses at once a shard whose result would not be saved.
    pub(super) fn get(&self, session: &Session) -> Result<Shard> {
        let Some(shard) = self.shard else { return Ok(Shard::WHOLE) };
        ensure!(
            session.wants.json,
            "a shard is only of use as JSON: add --output part-{}.json, or --json",
            shard.number
        );
        ensure!(!session.wants.figures, "a shard has no figure: give --plot to \"fhn merge\"");
        Ok(shard)
    }

    /// The report that holds a part, if a shard was asked for.
    pub(super) fn part(&self, content: &impl Serialize) -> Result<Option<Report>> {
        let Some(shard) = self.shard else { return Ok(None) };
        let mut report =
            Report { text: vec![TextBlock::plain(format!("Part {shard}, for \"fhn merge\"."))], ..Report::default() };
        report.json.insert("part".into(), serde_json::to_value(content)?);
        Ok(Some(report))
    }
}

/// Adds to a report how long its work took, and whether that was cut short.
pub(super) fn with_timing(mut report: Report, seconds: f64, [done, total]: [usize; 2], items: &str) -> Report {
    report.add_json(json!({"seconds": seconds, "interrupted": done < total}));
    report.text.push(TextBlock::note(format!("Computed in {} s.", number(seconds, 2))));
    if done < total {
        report.warnings.push(format!("interrupted after {done} of {total} {items}"));
        report.has_failed = true;
    }
    report
}

#[derive(Deserialize)]
pub(super) struct ShardJson {
    pub(super) command: Vec<String>,
    pub(super) settings: Value,
    version: String,
    seconds: f64,
    pub(super) interrupted: bool,
    part: Value,
}

/// One shard's result.
pub(super) struct ShardFile {
    pub(super) path: PathBuf,
    pub(super) shard: Shard,
    /// With `--shard` taken out of its command.
    pub(super) json: ShardJson,
}

impl ShardFile {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let (name, version) = (path.display(), env!("CARGO_PKG_VERSION"));
        let not_a_part = || format!("{name}: this is not the JSON of a study or a map with --shard");
        let mut json: ShardJson = serde_json::from_str(&read_text(path)?).with_context(not_a_part)?;
        let shard = json.command.iter().find_map(|word| word.strip_prefix("--shard=")?.parse().ok());
        json.command.retain(|word| !word.starts_with("--shard="));
        ensure!(json.version == version, "{name}: this part is from fhn {}, not {version}", json.version);
        Ok(Self { path: path.into(), shard: shard.with_context(not_a_part)?, json })
    }

    pub(super) fn content<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.json.part).with_context(|| self.mismatch_message())
    }

    pub(super) fn mismatch_message(&self) -> String {
        format!("{}: this part does not hold what its command and settings would give", self.path.display())
    }

    /// The time that all parts took together.
    pub(super) fn seconds(parts: &[Self]) -> f64 {
        parts.iter().map(|part| part.json.seconds).sum()
    }
}
