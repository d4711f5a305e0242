//! The tapes of an exponential integrator, which needs only the diagonal of the Jacobian.

use super::graph::Id;
use super::input::Input;
use super::program::Program;
use super::tape::Tape;

/// A program without its noise, whose switches are evaluated wherever a step lands.
#[derive(Debug)]
pub(crate) struct DiagonalTapes {
    /// The right-hand side, the derivative of each of its entries by its own state, and the margin of each reset.
    pub(crate) flow: Tape,
    /// For each reset, the values that it assigns, and then its refractory time.
    pub(crate) resets: Vec<Tape>,
}

impl DiagonalTapes {
    /// The parameters in `scheduled` become inputs that vary.
    pub(crate) fn new(program: &Program, scheduled: &[usize]) -> Self {
        let (mut graph, states) = (program.graph.clone(), program.states.len());
        let diagonal =
            program.rhs.iter().enumerate().map(|(state, &rhs)| graph.partials(&[rhs], Input::State(state))[0]);
        let margins = program.resets.iter().map(|reset| reset.margin);
        let flow: Vec<Id> = program.rhs.iter().copied().chain(diagonal).chain(margins).collect();
        let mut tape = |roots: &[Id]| {
            let roots = graph.substitute(roots, |graph, input| match input {
                Input::Parameter(index) if scheduled.contains(&index) => Some(graph.input(Input::Scheduled(index, 0))),
                Input::Noise(_) => Some(Id::ZERO),
                _ => None,
            });
            Tape::new(&graph, &roots, states)
        };
        let resets = program.resets.iter();
        let resets = resets.map(|reset| tape(&[&reset.values[..], &[reset.refractory.unwrap_or(Id::ZERO)]].concat()));
        Self { resets: resets.collect(), flow: tape(&flow) }
    }
}
