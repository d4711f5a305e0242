//! How far a state is from being reset.

use super::ode::TypedOde;
use crate::model::typed::Kernel;
use crate::model::{Equations, Model};

impl Model {
    /// For an autonomous model, the largest margin by which the condition of a reset holds, among those that set a
    /// state that they test. Unless it is negative, the model cannot stay at this state.
    pub(crate) fn reset_margin(&self, state: &[f64]) -> f64 {
        match &self.description.equations {
            Equations::Typed(equations) if self.description.has_resets() => {
                let margins = TypedOde::new(equations, self, None).evaluator().results_at(
                    Kernel::TriggerArguments,
                    0.0,
                    0.0,
                    state,
                );
                let acting = equations.program.resets.iter().zip(margins).filter(|(reset, _)| !reset.held.is_empty());
                acting.map(|(_, margin)| margin).fold(f64::NEG_INFINITY, f64::max)
            }
            _ => f64::NEG_INFINITY,
        }
    }
}
