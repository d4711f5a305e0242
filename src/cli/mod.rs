//! The command line. Each command's file parses its own flags, calls the engine and returns a report.

mod bifurcation;
mod choice;
mod compare;
mod console;
mod dashboard;
mod design;
mod fit;
mod manual;
mod map;
mod merge;
mod observe;
mod output;
mod preset_command;
mod presets;
mod reproduce;
mod rerun;
mod session;
mod shard;
mod simulate;
mod source;
mod spikes;
mod stability;
mod study;
mod vary;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::output::Output;
use self::preset_command::{Job, Task};
use self::session::Session;
use self::source::{Source, Use};
use self::vary::Vary;

/// Simulate, analyse and fit the FitzHugh-Nagumo neuron model.
///
/// Without a command, fhn opens its dashboard on a preset or a recording.
#[derive(Debug, Parser)]
#[command(name = "fhn", version, args_conflicts_with_subcommands = true, max_term_width = 120, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    dashboard: dashboard::Options,
}

const EXAMPLES: &str = "\
Examples:
  fhn                                       Open the dashboard on the paper's first experiment
  fhn cell.abf                              Open a recording, with a fit one key away
  fhn fit steady-wrong-guess --method auto  Fit from a bad guess
  fhn fit --data trace.csv --plot fit.svg   Fit a table and draw the result
  fhn stability classic --set model.I=0.33  Ask what the model does

Exit status: 0 on success, 1 if a computation fails or does not converge, 2 for bad input.";

#[derive(Debug, Subcommand)]
enum Command {
    /// List the built-in presets, or print one's TOML
    Presets(presets::Options),
    /// Solve the model and print t,v,w
    Simulate(Job<simulate::Options>),
    /// Print the observations exactly as they were understood
    Observe(Job<observe::Options>),
    /// Estimate the free parameters
    Fit(Job<fit::Options>),
    /// Find the equilibria, their kinds and the regime
    Stability(Job<stability::Options>),
    /// Follow equilibria and cycles along one parameter
    Bifurcation(Job<bifurcation::Options>),
    /// Count spikes in a simulation or a recording
    Spikes(Job<spikes::Options>),
    /// Propose times at which to measure
    Design(Job<design::Options>),
    /// Map the cost and the regime over two parameters
    Map(Job<map::Options>),
    /// Repeat the experiment with fresh noise, to measure bias and coverage
    Study(Job<study::Options>),
    /// Run every applicable method on the same data
    Compare(Job<compare::Options>),
    /// Recompute the published results that fhn rests on, and judge each
    Reproduce(reproduce::Options),
    /// Put the shards of a study or a map together
    Merge(merge::Options),
    /// Run the command of a JSON result again, with its settings and seed
    Rerun(rerun::Options),
    /// Print a script that completes fhn's commands in a shell
    Completions(manual::Completions),
    /// Print the manual page, or write the pages of all commands
    Man(manual::Man),
}

/// Runs the `fhn` program on its arguments, the first of which is its own name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    dispatch(arguments.into_iter().collect()).unwrap_or_else(|error| output::fail(&error))
}

fn dispatch(arguments: Vec<OsString>) -> Result<ExitCode> {
    let matches = Cli::command()
        .try_get_matches_from(&arguments)
        .map_err(|error| mistyped(&arguments).unwrap_or(error.into()))?;
    let cli = Cli::from_arg_matches(&matches)?;
    let Some(command) = cli.command else { return cli.dashboard.run() };
    match command {
        Command::Presets(options) => options.run(),
        Command::Simulate(job) => job.run(&matches),
        Command::Observe(job) => job.run(&matches),
        Command::Fit(job) => job.run(&matches),
        Command::Stability(job) => job.run(&matches),
        Command::Bifurcation(job) => job.run(&matches),
        Command::Spikes(job) => job.run(&matches),
        Command::Design(job) => job.run(&matches),
        Command::Map(job) => job.run(&matches),
        Command::Study(job) => job.run(&matches),
        Command::Compare(job) => job.run(&matches),
        Command::Reproduce(options) => options.run(),
        Command::Merge(options) => options.run(Cli::command()),
        Command::Completions(options) => options.run(Cli::command()),
        Command::Man(options) => options.run(Cli::command()),
        Command::Rerun(options) => dispatch(options.arguments()?),
    }
}

/// A mistyped command is taken for a preset, and what follows it then makes no sense to the parser.
fn mistyped(arguments: &[OsString]) -> Option<anyhow::Error> {
    let word = arguments.get(1)?.to_str().filter(|word| !std::path::Path::new(word).exists())?;
    let program = Cli::command();
    let distance = |name: &&str| strsim::damerau_levenshtein(word, name);
    let nearest = program.get_subcommands().map(clap::Command::get_name).min_by_key(distance)?;
    let is_typo = (1..=nearest.len().min(6) / 3).contains(&distance(&nearest));
    is_typo.then(|| anyhow::anyhow!("there is no command \"{word}\"; did you mean \"{nearest}\"?"))
}
