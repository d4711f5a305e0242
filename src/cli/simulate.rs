//! `fhn simulate`.

use anyhow::Result;

use super::{PresetCommand, Session};
use crate::report::{Report, simulate};

#[derive(Debug, clap::Args)]
pub(super) struct SimulateArgs {
    /// Add the derivatives of the states by each free parameter: dv_da, dw_da …
    #[arg(long)]
    sensitivities: bool,
}

impl PresetCommand for SimulateArgs {
    const EXAMPLES: &str = "  fhn simulate classic --set model.I=0.33 --plot classic.svg
  fhn simulate limit-cycle --sensitivities --output path.csv";

    fn run(&self, Session { experiment, wants, .. }: &Session) -> Result<Report> {
        let keys = if self.sensitivities { simulate::sensitivity_keys(experiment) } else { Vec::new() };
        Ok(simulate::report(experiment, &keys, *wants))
    }
}
