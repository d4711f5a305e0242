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
#[cfg(unix)]
mod out_of_memory;
mod output;
mod predict;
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
mod step;
mod study;
mod vary;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::output::OutputArgs;
use self::preset_command::{Invocation, PresetCommand};
use self::session::Session;
use self::source::{DataPurpose, SourceArgs};
use self::vary::VaryRange;

/// Simulate, analyse and fit the FitzHugh-Nagumo neuron model.
///
/// Without a command, fhn opens its dashboard on a preset or a recording.
#[derive(Debug, Parser)]
#[command(name = "fhn", version, args_conflicts_with_subcommands = true, max_term_width = 120, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    dashboard: dashboard::DashboardArgs,
}

const EXAMPLES: &str = "\
Examples:
  fhn                                       Open the dashboard on the paper's first experiment
  fhn cell.abf                              Open a recording, with a fit one key away
  fhn fit steady-wrong-guess --method auto  Fit from a bad guess
  fhn fit --data trace.csv --plot fit.svg   Fit a table and draw the result
  fhn fit cell.abf --sweep all --form best  Find the model that best predicts a whole cell
  fhn stability classic --set model.I=0.33  Ask what the model does

Exit status: 0 on success, 1 if a computation fails or does not converge, 2 for bad input.";

#[derive(Debug, Subcommand)]
enum Command {
    /// List the built-in presets, or print one's TOML
    Presets(presets::PresetsArgs),
    /// Solve the model and print t,v,w
    Simulate(Invocation<simulate::SimulateArgs>),
    /// Print the observations exactly as they were understood
    Observe(Invocation<observe::ObserveArgs>),
    /// Estimate the free parameters
    Fit(Invocation<fit::FitArgs>),
    /// Play a stimulus to a saved model, and score it against any recorded voltage
    Predict(Invocation<predict::PredictArgs>),
    /// Show why one step of a fit was taken
    Step(Invocation<step::StepArgs>),
    /// Find the equilibria, their kinds and the regime
    Stability(Invocation<stability::StabilityArgs>),
    /// Follow equilibria and cycles along one parameter or two
    Bifurcation(Invocation<bifurcation::BifurcationArgs>),
    /// Count spikes in a simulation or a recording
    Spikes(Invocation<spikes::SpikesArgs>),
    /// Propose times at which to measure
    Design(Invocation<design::DesignArgs>),
    /// Map the cost and the regime over two parameters
    Map(Invocation<map::MapArgs>),
    /// Repeat the experiment with fresh noise, to measure bias and coverage
    Study(Invocation<study::StudyArgs>),
    /// Run every applicable method on the same data
    Compare(Invocation<compare::CompareArgs>),
    /// Recompute the published results that fhn rests on, and judge each
    Reproduce(reproduce::ReproduceArgs),
    /// Put the shards of a study or a map together
    Merge(merge::MergeArgs),
    /// Run the command of a JSON result again, with its settings and seed
    Rerun(rerun::RerunArgs),
    /// Print a script that completes fhn's commands in a shell
    Completions(manual::CompletionsArgs),
    /// Print the manual page, or write the pages of all commands
    Man(manual::ManArgs),
}

/// Runs the `fhn` program on its arguments, the first of which is its own name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    #[cfg(unix)]
    out_of_memory::watch();
    let status = dispatch(arguments.into_iter().collect()).unwrap_or_else(|error| output::fail(&error));
    #[cfg(unix)]
    out_of_memory::wait_if_ending();
    status
}

fn dispatch(arguments: Vec<OsString>) -> Result<ExitCode> {
    let matches = Cli::command()
        .try_get_matches_from(&arguments)
        .map_err(|error| suggest_command(&arguments).unwrap_or(error.into()))?;
    let cli = Cli::from_arg_matches(&matches)?;
    let Some(command) = cli.command else { return cli.dashboard.run() };
    match command {
        Command::Presets(args) => args.run(),
        Command::Simulate(invocation) => invocation.run(&matches),
        Command::Observe(invocation) => invocation.run(&matches),
        Command::Fit(invocation) => invocation.run(&matches),
        Command::Predict(invocation) => invocation.run(&matches),
        Command::Step(invocation) => invocation.run(&matches),
        Command::Stability(invocation) => invocation.run(&matches),
        Command::Bifurcation(invocation) => invocation.run(&matches),
        Command::Spikes(invocation) => invocation.run(&matches),
        Command::Design(invocation) => invocation.run(&matches),
        Command::Map(invocation) => invocation.run(&matches),
        Command::Study(invocation) => invocation.run(&matches),
        Command::Compare(invocation) => invocation.run(&matches),
        Command::Reproduce(args) => args.run(),
        Command::Merge(args) => args.run(Cli::command()),
        Command::Completions(args) => args.run(Cli::command()),
        Command::Man(args) => args.run(Cli::command()),
        Command::Rerun(args) => dispatch(args.arguments()?),
    }
}

/// clap takes a mistyped command for a preset, and then complains about the arguments after it.
fn suggest_command(arguments: &[OsString]) -> Option<anyhow::Error> {
    let word = arguments.get(1)?.to_str().filter(|word| !std::path::Path::new(word).exists())?;
    let program = Cli::command();
    let distance = |name: &&str| strsim::damerau_levenshtein(word, name);
    let nearest = program.get_subcommands().map(clap::Command::get_name).min_by_key(distance)?;
    let is_typo = (1..=nearest.len().min(6) / 3).contains(&distance(&nearest));
    is_typo.then(|| anyhow::anyhow!("there is no command \"{word}\"; did you mean \"{nearest}\"?"))
}
