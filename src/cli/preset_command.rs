//! What the commands that work on a preset share: opening it, recording the command line, and writing the report.

use std::process::ExitCode;

use anyhow::Result;
use clap::ArgMatches;
use clap::parser::ValueSource;

use super::output::OutputArgs;
use super::session::Session;
use super::source::{DataPurpose, SourceArgs};
use crate::report::Report;
use crate::report::result::Provenance;

/// A command that turns a preset into a report.
pub(super) trait PresetCommand: clap::Args {
    /// What it does with a data file that comes without a preset.
    const DATA_PURPOSE: DataPurpose = DataPurpose::Fit;

    /// The end of its `--help`.
    const EXAMPLES: &str;

    fn run(&self, session: &Session) -> Result<Report>;

    /// A flag that was not given, but that `fhn rerun` will need to do the same.
    fn implied_flag(&self, _: &Session) -> Option<String> {
        None
    }
}

#[derive(Debug, clap::Args)]
#[command(after_help = format!("Examples:\n{}", T::EXAMPLES))]
pub(super) struct Invocation<T: PresetCommand> {
    #[command(flatten)]
    pub(super) args: T,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl<T: PresetCommand> Invocation<T> {
    pub(super) fn run(&self, matches: &ArgMatches) -> Result<ExitCode> {
        self.run_with(matches, |session| self.args.run(session))
    }

    /// Opens the preset, has a report made of it, and writes that.
    pub(super) fn run_with(
        &self,
        matches: &ArgMatches,
        make: impl FnOnce(&Session) -> Result<Report>,
    ) -> Result<ExitCode> {
        self.output.check()?;
        let session = Session::open(&self.source, T::DATA_PURPOSE, self.output.wants())?;
        self.output.refuse_to_overwrite_inputs(&session)?;
        let mut report = make(&session)?;
        session.note_interruption(&mut report);
        let Session { preset, experiment, wants, .. } = &session;
        let provenance = Provenance {
            title: experiment.title.clone(),
            command: recorded_command::<T>(matches).into_iter().chain(self.args.implied_flag(&session)).collect(),
            seed: experiment.seed,
            toml: self.output.preset(&session, &report)?,
            settings: if wants.json { preset.settings()? } else { Default::default() },
        };
        self.output.write_report(&report, &provenance)
    }
}

/// The name of the command that was run, and those of its own flags that were given.
fn recorded_command<T: PresetCommand>(matches: &ArgMatches) -> Vec<String> {
    let Some((name, given)) = matches.subcommand() else { return Vec::new() };
    let mut words = vec![name.to_owned()];
    for argument in T::augment_args(clap::Command::new("")).get_arguments() {
        let id = argument.get_id().as_str();
        let Some(flag) = argument.get_long().filter(|_| given.value_source(id) == Some(ValueSource::CommandLine))
        else {
            continue;
        };
        match argument.get_action().takes_values() {
            true => words
                .extend(given.get_raw(id).into_iter().flatten().map(|value| format!("--{flag}={}", value.display()))),
            false => words.push(format!("--{flag}")),
        }
    }
    words
}
