//! `fhn completions` and `fhn man`, both made from the definition of the command line.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};

use clap_complete::Shell;

use super::console::print;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  fhn completions bash > ~/.local/share/bash-completion/completions/fhn
  fhn completions fish > ~/.config/fish/completions/fhn.fish")]
pub(super) struct CompletionsArgs {
    /// The shell that the script is for
    shell: Shell,
}

impl CompletionsArgs {
    pub(super) fn run(&self, mut program: clap::Command) -> Result<ExitCode> {
        // The generator panics if a write fails, so it gets one that cannot.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "fhn", &mut script);
        print(|stdout| stdout.write_all(&script))?;
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  fhn man | man -l -\n  fhn man ~/.local/share/man/man1")]
pub(super) struct ManArgs {
    /// Write fhn.1 and a page for each command into this folder
    folder: Option<PathBuf>,
}

impl ManArgs {
    pub(super) fn run(&self, program: clap::Command) -> Result<ExitCode> {
        match &self.folder {
            Some(folder) => std::fs::create_dir_all(folder)
                .and_then(|()| clap_mangen::generate_to(program, folder))
                .with_context(|| format!("cannot write the pages into {}", folder.display()))?,
            None => print(|stdout| clap_mangen::Man::new(program).render(stdout))?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
