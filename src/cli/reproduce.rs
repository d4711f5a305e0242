//! `fhn reproduce`.

use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser};

use super::console::print_to_stderr;
use super::output::OutputArgs;
use super::session::cancel_on_signal;
use super::source::start_threads;
use crate::report::result::Provenance;
use crate::reproduce::{self, PUBLICATIONS, TITLE};

pub(super) const NAME: &str = "reproduce";

const EXAMPLES: &str = "\
Examples:
  fhn reproduce
  fhn reproduce ahmed --plot ahmed.svg
  fhn reproduce faghih aft --output verdicts.json

Verdicts:
  agrees          The same setting gives the same result
  recipe          The source's data are not shipped; data made by its recipe bear the result out
  assumed         The source leaves a setting out; the result holds with the one that we chose
  differs         We use another method on purpose, and it does at least as well
  corrected       The source is wrong, and our correction holds
  not_reproduced  The published method, in the published setting, misses the published figure
  mismatch        The check failed, and the exit status is 1";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ReproduceArgs {
    /// Recompute only these sources [default: all]
    #[arg(value_name = "SOURCE", ignore_case = true, value_parser = source_parser())]
    sources: Vec<String>,
    /// The most threads to compute on [default: all that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    output: OutputArgs,
}

impl ReproduceArgs {
    pub(super) fn run(&self) -> Result<ExitCode> {
        self.output.check()?;
        let is_wanted =
            |name| self.sources.is_empty() || self.sources.iter().any(|given| given.eq_ignore_ascii_case(name));
        let sources: Vec<_> = PUBLICATIONS.into_iter().filter(|source| is_wanted(source.name)).collect();
        start_threads(self.threads);
        let findings = reproduce::run(&sources, &cancel_on_signal()?, |done, next| {
            print_to_stderr(&format!("{} of {}", done.len() + 1, sources.len()), next.title);
        });
        let command = [NAME].into_iter().chain(sources.iter().map(|source| source.name)).map(String::from).collect();
        let provenance = Provenance { title: TITLE.into(), command, ..Provenance::default() };
        self.output.write_report(&reproduce::report(&sources, &findings), &provenance)
    }
}

fn source_parser() -> PossibleValuesParser {
    PUBLICATIONS.map(|source| PossibleValue::new(source.name).help(source.title)).into()
}
