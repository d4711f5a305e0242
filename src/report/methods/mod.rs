//! What each method shows of its own working.

mod auto;
mod ekf;
mod fsd;
mod gears;
mod mcmc;
mod method_report;
mod pinn;

pub(crate) use method_report::Account;

use super::Moment;
use crate::estimate::Working;

pub(crate) fn report(moment: Moment) -> Account {
    match moment.iterate.working.as_deref() {
        None => Account::default(),
        Some(Working::Auto(working)) => auto::account(working, moment),
        Some(Working::Gears(working)) => gears::account(working, moment),
        Some(Working::Mcmc(working)) => mcmc::account(working, moment),
        Some(Working::Fsd(working)) => fsd::account(working, moment),
        Some(Working::Ekf(working)) => ekf::account(working, moment),
        Some(Working::Pinn(working)) => pinn::account(working, moment),
    }
}
