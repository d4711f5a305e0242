//! What the user's own assignments settle before a model is chosen.

use crate::model::cubic::Form;
use crate::preset::parse_value;

/// The assignments that a choice must allow for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::preset) struct Constraints {
    pub(in crate::preset) form: Option<Form>,
    /// Whether I varies in time, and so may follow the stimulus.
    pub(super) is_input_scheduled: bool,
}

impl Constraints {
    /// From `KEY=VALUE` as for `--set`. A faulty one is passed over here, and refused when it is made.
    pub(in crate::preset) fn of(assignments: &[impl AsRef<str>]) -> Self {
        let mut constraints = Self::default();
        for (key, text) in assignments.iter().filter_map(|assignment| assignment.as_ref().split_once('=')) {
            let Ok(value) = parse_value(text.trim()) else { continue };
            match key.trim() {
                "model.form" => {
                    constraints.form = Form::ALL.into_iter().find(|form| value.as_str() == Some(form.name()))
                }
                "model.I" => constraints.is_input_scheduled = value.is_inline_table(),
                _ => {}
            }
        }
        constraints
    }

    pub(in crate::preset) fn is_set_by(assignment: &str) -> bool {
        Self::of(&[assignment]) != Self::default()
    }
}
