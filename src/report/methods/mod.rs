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
use crate::estimate::Working;

pub(crate) fn report(context: IterateContext) -> MethodReport {
    match context.iterate.working.as_deref() {
        None => MethodReport::default(),
        Some(Working::Auto(diagnostics)) => auto::report(diagnostics, context),
        Some(Working::Gears(diagnostics)) => gears::report(diagnostics, context),
        Some(Working::Mcmc(diagnostics)) => mcmc::report(diagnostics, context),
        Some(Working::Fsd(diagnostics)) => fsd::report(diagnostics, context),
        Some(Working::Ekf(diagnostics)) => ekf::report(diagnostics, context),
        Some(Working::Pinn(diagnostics)) => pinn::report(diagnostics, context),
    }
}
