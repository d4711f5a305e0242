//! `fhn rerun`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use serde::Deserialize;

use super::{OutputArgs, reproduce};
use crate::data::printable;
use crate::preset::read_text;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  fhn study steady --runs 200 --output study.json\n  fhn rerun study.json --plot study.svg"
)]
pub(super) struct RerunArgs {
    /// A file written with --json or --output FILE.json
    result: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Deserialize)]
struct RecordedCommand {
    command: Vec<String>,
}

impl RerunArgs {
    /// The command line that makes the result again.
    pub(super) fn arguments(&self) -> Result<Vec<OsString>> {
        let recorded = serde_json::from_str(&read_text(&self.result)?);
        let RecordedCommand { command } = recorded.with_context(|| not_a_result(&self.result))?;
        ensure!(is_printable(&command), not_a_result(&self.result));
        match command.split_first() {
            // It has no preset to read, and all its words are the names of sources.
            Some((name, sources)) if name == reproduce::NAME => {
                let words = ["fhn".into(), name.into()].into_iter().chain(self.output.flags());
                Ok(words.chain(["--".into()]).chain(sources.iter().map(OsString::from)).collect())
            }
            _ => arguments(command, &self.result, &self.output),
        }
    }
}

/// clap quotes a word that it refuses as it is, control codes and all.
fn is_printable(command: &[String]) -> bool {
    command.iter().all(|word| printable(word) == *word)
}

fn not_a_result(result: &Path) -> String {
    format!("{}: this is not a JSON result of fhn", result.display())
}

/// The command line that runs a recorded command on the settings of a result.
pub(super) fn arguments(command: Vec<String>, result: &Path, output: &OutputArgs) -> Result<Vec<OsString>> {
    // A result is untrusted input, so it must not choose which files are written.
    let is_own_flag =
        |word: &String| word.starts_with("--") && !["--output", "--plot"].iter().any(|flag| word.starts_with(flag));
    let is_sound = command.split_first().is_some_and(|(name, flags)| name != "rerun" && flags.iter().all(is_own_flag));
    ensure!(is_sound && is_printable(&command), not_a_result(result));
    let words = ["fhn".into()].into_iter().chain(command.into_iter().map(OsString::from));
    Ok(words.chain(output.flags()).chain(["--".into(), result.into()]).collect())
}
