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
use crate::report::{Block, Report};

/// `--shard`, for every command whose work can be divided.
#[derive(Debug, clap::Args)]
pub(super) struct ShardChoice {
    /// Do only the K-th of N parts, from 1, and give it as JSON for "fhn merge"
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
}

impl ShardChoice {
    /// The share of the work to do. Refuses, before it is done, a part that would not be kept.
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
            Report { text: vec![Block::plain(format!("Part {shard}, for \"fhn merge\"."))], ..Report::default() };
        report.json.insert("part".into(), serde_json::to_value(content)?);
        Ok(Some(report))
    }
}

/// Adds to a report how long its work took, and whether that was cut short.
pub(super) fn conclude(mut report: Report, seconds: f64, [done, total]: [usize; 2], items: &str) -> Report {
    report.add_json(json!({"seconds": seconds, "interrupted": done < total}));
    report.text.push(Block::aside(format!("Computed in {} s.", number(seconds, 2))));
    if done < total {
        report.warnings.push(format!("interrupted after {done} of {total} {items}"));
        report.has_failed = true;
    }
    report
}

/// The fields of a part's file.
#[derive(Deserialize)]
pub(super) struct Written {
    pub(super) command: Vec<String>,
    pub(super) settings: Value,
    version: String,
    seconds: f64,
    interrupted: bool,
    part: Value,
}

/// One shard's result.
pub(super) struct Part {
    pub(super) path: PathBuf,
    pub(super) shard: Shard,
    /// With `--shard` taken out of its command.
    pub(super) written: Written,
}

impl Part {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let (name, version) = (path.display(), env!("CARGO_PKG_VERSION"));
        let not_a_part = || format!("{name}: this is not the JSON of a study or a map with --shard");
        let mut written: Written = serde_json::from_str(&read_text(path)?).with_context(not_a_part)?;
        let shard = written.command.iter().find_map(|word| word.strip_prefix("--shard=")?.parse().ok());
        written.command.retain(|word| !word.starts_with("--shard="));
        ensure!(!written.interrupted, "{name}: this part was interrupted; run it again");
        ensure!(written.version == version, "{name}: this part is from fhn {}, not {version}", written.version);
        Ok(Self { path: path.into(), shard: shard.with_context(not_a_part)?, written })
    }

    pub(super) fn content<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.written.part).with_context(|| self.misfit())
    }

    pub(super) fn misfit(&self) -> String {
        format!("{}: this part does not hold what its command and settings would give", self.path.display())
    }

    /// The time that all parts took together.
    pub(super) fn seconds(parts: &[Self]) -> f64 {
        parts.iter().map(|part| part.written.seconds).sum()
    }
}
