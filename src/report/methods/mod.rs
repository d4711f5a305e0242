//! Each method's own diagnostics, as text, JSON and figures.

mod auto;
mod ekf;
mod fsd;
mod gears;
mod mcmc;
mod method_report;
mod pinn;

pub(crate) use method_report::MethodReport;

use super::IterateContext;
use crate::estimate::{Diagnostics, Iterate};

pub(crate) fn report(context: IterateContext) -> MethodReport {
    build(context, true)
}

/// All that needs no stability analysis, and so never waits for one.
pub(crate) fn report_without_regimes(context: IterateContext) -> MethodReport {
    build(context, false)
}

/// Whether [`report`] says more about an iterate than [`report_without_regimes`].
pub(crate) fn has_regimes(iterate: &Iterate) -> bool {
    matches!(iterate.diagnostics.as_deref(), Some(Diagnostics::Mcmc(_)))
}

fn build(context: IterateContext, with_regimes: bool) -> MethodReport {
    match context.iterate.diagnostics.as_deref() {
        None | Some(Diagnostics::Sync | Diagnostics::SpikeTrain(_)) => MethodReport::default(),
        Some(Diagnostics::Auto(diagnostics)) => auto::report(diagnostics, context),
        Some(Diagnostics::Gears(diagnostics)) => gears::report(diagnostics, context),
        Some(Diagnostics::Mcmc(diagnostics)) => mcmc::report(diagnostics, context, with_regimes),
        Some(Diagnostics::Fsd(diagnostics)) => fsd::report(diagnostics, context),
        Some(Diagnostics::Ekf(diagnostics)) => ekf::report(diagnostics, context),
        Some(Diagnostics::Pinn(diagnostics)) => pinn::report(diagnostics, context),
    }
}
