//! The places where a right-hand side jumps or kinks.
//!
//! Each step function or floor becomes an input that keeps its value through a step, so that every step sees smooth
//! equations. The solver changes that input where the function's argument leaves its piece.

use std::collections::HashMap;
use std::f64::consts::FRAC_2_PI;

use super::function::Function;
use super::graph::{Graph, Id, Node};
use super::input::Input;

/// With more switches of the state than this, stopping at each would cost more than the error control does.
const MAX_STATE_SWITCHES: usize = 500;
/// Beyond this argument an exponential has died away, or a sigmoid has levelled off.
const SATURATED: f64 = 12.0;
/// A phase in quarter periods at which no switch of the user's is likely to lie.
const ODD_PHASE: f64 = 0.381_966;

/// A function that is constant in pieces, and its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Switch {
    pub(crate) function: Function,
    pub(super) argument: Id,
}

/// Each switch comes after those that its argument depends on.
#[derive(Clone, Debug, Default)]
pub(super) struct Switches {
    pub(super) in_time: Vec<Switch>,
    pub(super) of_state: Vec<Switch>,
    inputs: HashMap<Switch, Input>,
}

impl Switches {
    /// Finds the switches of the roots, and returns those in terms of them.
    ///
    /// Only an adaptive solver locates switches of the state. It also gets breakpoints around each smooth change in
    /// time, which a long step from a state at rest could miss.
    pub(super) fn extract(graph: &mut Graph, roots: &[Id], is_adaptive: bool) -> (Self, Vec<Id>) {
        let mut found = Self::default();
        let roots = graph.rewrite(roots, |graph, node| {
            let Node::Unary(function, argument) = node else { return None };
            let (dependence, switch) = (graph.dependence(argument), Switch { function, argument });
            let is_jump = matches!(function, Function::Step | Function::StrictStep | Function::Floor);
            if dependence.is_time_alone() && (is_jump || matches!(function, Function::Kink | Function::Knot)) {
                return Some(graph.input(found.add(switch, true)));
            } else if dependence.is_time_alone() && is_adaptive {
                breakpoints(graph, switch).into_iter().for_each(|breakpoint| _ = found.add(breakpoint, true));
            } else if is_jump && is_adaptive && dependence.is_continuous() && found.of_state.len() < MAX_STATE_SWITCHES
            {
                return Some(graph.input(found.add(switch, false)));
            }
            None
        });
        (found, roots)
    }

    fn add(&mut self, switch: Switch, is_in_time: bool) -> Input {
        let (list, input): (_, fn(usize) -> Input) =
            if is_in_time { (&mut self.in_time, Input::TimeSwitch) } else { (&mut self.of_state, Input::StateSwitch) };
        *self.inputs.entry(switch).or_insert_with(|| {
            list.push(switch);
            input(list.len() - 1)
        })
    }

    /// The value of each switch in time, as a function of time alone.
    pub(super) fn values_in_time(&self, graph: &mut Graph) -> Vec<Id> {
        let mut values: Vec<Id> = Vec::new();
        for switch in &self.in_time {
            let earlier =
                |_: &mut Graph, input| if let Input::TimeSwitch(index) = input { Some(values[index]) } else { None };
            let argument = graph.substitute(&[switch.argument], earlier)[0];
            values.push(graph.call(switch.function, argument));
        }
        values
    }
}

/// Switches that part the range of a smooth function into stretches on which it cannot rise and fall back unseen.
fn breakpoints(graph: &mut Graph, Switch { function, argument }: Switch) -> Vec<Switch> {
    use Function::*;
    let mut at = |function, factor, shift| Switch { function, argument: graph.affine(argument, factor, shift) };
    match function {
        Sin | Cos => vec![at(Floor, FRAC_2_PI, ODD_PHASE)],
        Exp | ExpM1 | ExpM1Divisor | Tanh | Cosh | Erf | Erfc => {
            vec![at(Step, 1.0, SATURATED), at(Step, 1.0, -SATURATED)]
        }
        _ => Vec::new(),
    }
}
