//! A model: the description of its states and parameters, and their values or schedules in time.
//!
//! Only [`cubic`] knows the FitzHugh-Nagumo equations, and only [`typed`] the user's own. All else here holds for any number of states.

pub(crate) mod cubic;
mod description;
mod dual;
mod equations;
mod forms;
mod frozen;
mod parameter;
mod real;
mod schedule;
mod state;
pub(crate) mod typed;
mod values;

pub(crate) use description::{Description, INPUT_NAMES, MAX_OUTPUTS, Output};
pub(crate) use dual::Dual;
pub(crate) use equations::Equations;
pub(crate) use forms::built_in;
#[cfg(test)]
pub(crate) use forms::rossler;
pub(crate) use parameter::{Parameter, ParameterKey, ParameterKind};
pub(crate) use real::{Real, unrolled};
pub(crate) use schedule::{Samples, Schedule, Shape};
pub(crate) use state::{Observable, StateSeries};
pub(crate) use values::{DomainError, Model};
