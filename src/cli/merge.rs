//! `fhn merge`, which joins the results of shards.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::FromArgMatches;

use super::shard::ShardFile;
use super::{Invocation, OutputArgs, map, rerun, study};

const MAX_LISTED_MISSING: usize = 20;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  parallel fhn study steady --runs 100000 --shard {}/8 --output part-{}.json ::: 1 2 3 4 5 6 7 8
  fhn merge part-*.json --plot study.png")]
pub(super) struct MergeArgs {
    /// The JSON of every shard, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

impl MergeArgs {
    /// Sets the parts' own command up again, and has it report on their results in place of computing any.
    pub(super) fn run(&self, program: clap::Command) -> Result<ExitCode> {
        self.output.check()?;
        let mut parts = self.parts.iter().map(|path| ShardFile::read(path)).collect::<Result<Vec<_>>>()?;
        parts.sort_by_key(|part| part.shard.number);
        let first = check_complete(&parts)?;
        let arguments: Vec<OsString> = rerun::arguments(first.json.command.clone(), &first.path, &self.output)?;
        let matches = program.try_get_matches_from(arguments)?;
        match matches.subcommand() {
            Some(("study", flags)) => {
                let invocation = Invocation::<study::StudyArgs>::from_arg_matches(flags)?;
                invocation.run_with(&matches, |session| invocation.args.merged(session, &parts))
            }
            Some(("map", flags)) => {
                let invocation = Invocation::<map::MapArgs>::from_arg_matches(flags)?;
                invocation.run_with(&matches, |session| invocation.args.merged(session, &parts))
            }
            _ => bail!(first.mismatch_message()),
        }
    }
}

/// The first of the sorted parts, if they are all the parts of one computation, each once.
fn check_complete(parts: &[ShardFile]) -> Result<&ShardFile> {
    let first = parts.first().context("name the parts to merge")?;
    for (earlier, part) in parts.iter().zip(&parts[1..]) {
        let (both, ours, theirs) =
            (format!("{} and {}", earlier.path.display(), part.path.display()), &earlier.json, &part.json);
        let commands = [ours, theirs].map(|json| json.command.join(" "));
        ensure!(ours.command == theirs.command, "{both} come from different commands: {}", commands.join(", and "));
        ensure!(ours.settings == theirs.settings, "{both} come from different presets, data or seeds");
        ensure!(
            earlier.shard.count == part.shard.count,
            "{both} are shards {} and {}, of different divisions",
            earlier.shard,
            part.shard
        );
        ensure!(earlier.shard != part.shard, "{both} are both shard {}", part.shard);
    }
    let (whole, interrupted): (Vec<_>, Vec<_>) = parts.iter().partition(|part| !part.json.interrupted);
    let (count, is_there) =
        (first.shard.count, |number| whole.binary_search_by_key(&number, |part| part.shard.number).is_ok());
    let missing: Vec<String> = (1..=count)
        .filter(|&number| !is_there(number))
        .take(MAX_LISTED_MISSING)
        .map(|number| number.to_string())
        .collect();
    let more = if count - whole.len() > missing.len() { " …" } else { "" };
    let cut =
        interrupted.first().map(|part| format!(" ({} was interrupted, and counts as missing)", part.path.display()));
    ensure!(
        missing.is_empty(),
        "of {count} shards, these are missing: {}{more}{}",
        missing.join(", "),
        cut.unwrap_or_default()
    );
    Ok(first)
}
