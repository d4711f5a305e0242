//! `fhn predict`.

use anyhow::Result;

use super::{DataPurpose, PresetCommand, Session};
use crate::assess::prediction::Prediction;
use crate::report::{Report, prediction};

#[derive(Debug, clap::Args)]
pub(super) struct PredictArgs {}

impl PresetCommand for PredictArgs {
    const DATA_PURPOSE: DataPurpose = DataPurpose::Predict;

    const EXAMPLES: &str = "  fhn fit cell.abf --sweep 0,2,4,6 --form best --output cell.toml
  fhn predict cell.toml --data cell.abf --sweep 1,3,5 --plot odd.png
  fhn predict cell.toml --data stimulus.csv --output voltage.csv";

    fn run(&self, Session { experiment, wants, .. }: &Session) -> Result<Report> {
        Ok(prediction::report(experiment, &Prediction::of(experiment, None), *wants))
    }
}
