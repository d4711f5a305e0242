//! What each method reports besides its estimate.

use super::{auto, ekf, fsd, gears, mcmc, pinn, spike_train};

/// The state of a method's work at one iterate, for reports and figures.
#[derive(Clone, Debug)]
pub(crate) enum Diagnostics {
    Auto(auto::Diagnostics),
    Gears(gears::Diagnostics),
    Mcmc(mcmc::Diagnostics),
    Fsd(fsd::Diagnostics),
    Ekf(ekf::Diagnostics),
    Pinn(pinn::Diagnostics),
    Sync,
    SpikeTrain(spike_train::Diagnostics),
}
