//! Programs in which the time, or one of the states, stands still.

use super::graph::{Graph, Id};
use super::input::Input;
use super::program::Program;

impl Program {
    /// With a number for `t`.
    pub(crate) fn at_time(&self, time: f64) -> Self {
        self.substituted(|graph, input| matches!(input, Input::Time(_)).then(|| graph.number(time)))
    }

    /// With the state of this index as the last parameter.
    pub(crate) fn without_state(&self, frozen: usize) -> Self {
        let (mut own, parameter) = (self.clone(), Input::Parameter(self.parameters.len()));
        let renumbered = |state: usize| (state != frozen).then(|| state - usize::from(state > frozen));
        own.parameters.push((own.states.remove(frozen), 0..0));
        own.rhs.remove(frozen);
        for reset in &mut own.resets {
            let kept = reset
                .targets
                .iter()
                .zip(&reset.values)
                .filter_map(|(&state, &value)| Some((renumbered(state)?, value)));
            (reset.targets, reset.values) = kept.unzip();
            reset.held = reset.held.iter().copied().filter_map(renumbered).collect();
        }
        own.substituted(|graph, input| match input {
            Input::State(state) => Some(graph.input(renumbered(state).map_or(parameter, Input::State))),
            _ => None,
        })
    }

    /// With some inputs replaced, and without the resets that then test no state or set none.
    fn substituted(&self, new: impl Fn(&mut Graph, Input) -> Option<Id>) -> Self {
        let mut own = self.clone();
        let Self { graph, rhs, quantities, resets, .. } = &mut own;
        let of_resets = resets
            .iter_mut()
            .flat_map(|reset| reset.values.iter_mut().chain(&mut reset.refractory).chain([&mut reset.margin]));
        let roots: Vec<&mut Id> =
            rhs.iter_mut().chain(quantities.iter_mut().map(|(_, id)| id)).chain(of_resets).collect();
        let replaced = graph.substitute(&Vec::from_iter(roots.iter().map(|root| **root)), new);
        roots.into_iter().zip(replaced).for_each(|(root, replacement)| *root = replacement);
        resets.retain(|reset| graph.dependence(reset.margin).states != 0 && !reset.targets.is_empty());
        own
    }
}
