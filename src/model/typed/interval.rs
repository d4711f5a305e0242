//! Interval arithmetic (Moore 1966): bounds on an expression over a stretch of time.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::function::{Function, Operation};
use super::graph::{Graph, Id, Node};
use super::input::Input;
use super::table::Table;

type Interval = [f64; 2];

const ANYTHING: Interval = [f64::NEG_INFINITY, f64::INFINITY];

/// An expression on its own, with its operands numbered by their place in it.
#[derive(Clone, Debug)]
pub(crate) struct IntervalExpression(Vec<(Node, [usize; 3])>);

impl IntervalExpression {
    pub(super) fn new(graph: &Graph, root: Id) -> Self {
        let needed = graph.needed(&[root]);
        let numbered = |&id: &Id| {
            let mut places = graph.node(id).operands().map(|operand| needed.partition_point(|&other| other < operand));
            (graph.node(id), [(); 3].map(|()| places.next().unwrap_or(0)))
        };
        Self(needed.iter().map(numbered).collect())
    }

    /// Bounds on its values while the time lies in an interval. They close in on the value as the interval shrinks.
    pub(crate) fn bounds(&self, time: Interval, tables: &[Table], input: impl Fn(Input) -> f64) -> Interval {
        let mut found: Vec<Interval> = Vec::with_capacity(self.0.len());
        for &(node, [a, b, c]) in &self.0 {
            found.push(match node {
                Node::Number(bits) => [f64::from_bits(bits); 2],
                Node::Input(Input::Time(_)) => time,
                Node::Input(other) => [input(other); 2],
                Node::Unary(function, _) => unary(function, found[a]),
                Node::Binary(Operation::Multiply, ..) if a == b => even(|x| x * x, found[a]),
                Node::Binary(operation, ..) => binary(operation, found[a], found[b]),
                Node::Lookup(table, _) if found[a][0] == found[a][1] => {
                    [tables[usize::from(table)].entry(found[a][0]); 2]
                }
                Node::Lookup(..) => ANYTHING,
                Node::Select(..) if found[a] == [0.0; 2] => found[c],
                Node::Select(..) if !holds(found[a], 0.0) => found[b],
                Node::Select(..) => hull([found[b][0], found[b][1], found[c][0], found[c][1]]),
            });
        }
        found.last().copied().unwrap_or(ANYTHING)
    }
}

fn holds([low, high]: Interval, value: f64) -> bool {
    low <= value && value <= high
}

fn hull<const N: usize>(values: [f64; N]) -> Interval {
    match values.iter().any(|value| value.is_nan()) {
        true => ANYTHING,
        false => {
            [values.into_iter().fold(f64::INFINITY, f64::min), values.into_iter().fold(f64::NEG_INFINITY, f64::max)]
        }
    }
}

/// For a function that is monotonic on each side of 0.
fn even(function: impl Fn(f64) -> f64, [low, high]: Interval) -> Interval {
    hull([low, high, 0.0_f64.max(low).min(high)].map(function))
}

fn unary(function: Function, range @ [low, high]: Interval) -> Interval {
    let passes = |phase: f64, period: f64| ((low - phase) / period).ceil() <= (high - phase) / period;
    let ends = hull(range.map(|end| function.value(end)));
    match function {
        _ if low == high => ends,
        Function::Sin | Function::Cos => {
            let peak = if function == Function::Sin { FRAC_PI_2 } else { 0.0 };
            [if passes(peak + PI, TAU) { -1.0 } else { ends[0] }, if passes(peak, TAU) { 1.0 } else { ends[1] }]
        }
        Function::Tan if passes(FRAC_PI_2, PI) => ANYTHING,
        Function::Cosh | Function::IsZero => even(|x| function.value(x), range),
        // The first has its minimum at 1.4616, and both have poles below 0.
        Function::LnGamma | Function::Digamma if low < 1.4617 && !(low > 0.0 && high < 1.4616) => ANYTHING,
        _ => ends,
    }
}

fn binary(operation: Operation, left: Interval, right: Interval) -> Interval {
    let is_point = left[0] == left[1] && right[0] == right[1];
    match operation {
        Operation::Divide if !is_point && holds(right, 0.0) => ANYTHING,
        Operation::Power if !is_point && left[0] < 0.0 && left[1] > 0.0 => ANYTHING,
        Operation::Atan2 if !is_point && holds(left, 0.0) && right[0] <= 0.0 => [-PI, PI],
        _ => hull([0, 1, 2, 3].map(|corner| operation.of(left[corner / 2], right[corner % 2]))),
    }
}
