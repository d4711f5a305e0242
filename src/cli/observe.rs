//! `fhn observe`.

use anyhow::{Result, ensure};

use super::{DataPurpose, PresetCommand, Session};
use crate::report::{Report, observe};

#[derive(Debug, clap::Args)]
pub(super) struct ObserveArgs {}

impl PresetCommand for ObserveArgs {
    const DATA_PURPOSE: DataPurpose = DataPurpose::Read;
    const EXAMPLES: &str = "  fhn observe voltage-only --seed 3 > data.csv
  fhn observe --data cell.abf --sweep 16 --window 400:450";

    fn run(&self, Session { preset, experiment, wants, .. }: &Session) -> Result<Report> {
        ensure!(!experiment.trials.is_empty(), "{} has no [observations]; add them, or give --data FILE", preset.name);
        Ok(observe::report(experiment, *wants))
    }
}
