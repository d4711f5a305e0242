//! The operators and functions of the language, in terms of the few that a graph has.

use std::ops::RangeInclusive;

use super::function::{Function, Operation};
use super::graph::{Graph, Id, Node};
use super::syntax::Operator;
use super::table::Table;

/// How deep in a product its factors are looked at.
const FACTOR_DEPTH: u8 = 3;

/// What a quotient by 0 is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Division {
    /// Its limit, if it has one.
    #[default]
    Limit,
    /// A quotient by a tiny number, so that 0/0 is 0.
    Xppaut,
}

/// A value and, if it is that of a comparison, by how much that holds: a margin that is positive where it does.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) value: Id,
    pub(super) margin: Option<Id>,
}

impl From<Id> for Operand {
    fn from(value: Id) -> Self {
        Self { value, margin: None }
    }
}

const PLAIN: [(&str, Function); 24] = {
    use Function::*;
    [
        ("exp", Exp),
        ("log", Ln),
        ("ln", Ln),
        ("log10", Log10),
        ("sqrt", Sqrt),
        ("exprel", Exprel(0)),
        ("heav", Step),
        ("floor", Floor),
        ("not", IsZero),
        ("sin", Sin),
        ("cos", Cos),
        ("tan", Tan),
        ("asin", Asin),
        ("acos", Acos),
        ("atan", Atan),
        ("sinh", Sinh),
        ("cosh", Cosh),
        ("tanh", Tanh),
        ("asinh", Asinh),
        ("acosh", Acosh),
        ("atanh", Atanh),
        ("erf", Erf),
        ("erfc", Erfc),
        ("lgamma", LnGamma),
    ]
};

/// The other functions, with the numbers of arguments that each takes.
const COMPOSED: [(&str, RangeInclusive<usize>); 9] = [
    ("abs", 1..=1),
    ("sign", 1..=1),
    ("ceil", 1..=1),
    ("before", 1..=1),
    ("mod", 2..=2),
    ("atan2", 2..=2),
    ("if", 3..=3),
    ("min", 2..=usize::MAX),
    ("max", 2..=usize::MAX),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    PLAIN.iter().map(|(name, _)| *name).chain(COMPOSED.map(|(name, _)| name))
}

/// How many arguments the built-in function of this name takes.
pub(super) fn arity(name: &str) -> Option<RangeInclusive<usize>> {
    let composed = COMPOSED.into_iter().find(|(known, _)| *known == name).map(|(_, counts)| counts);
    composed.or(PLAIN.iter().any(|(known, _)| *known == name).then_some(1..=1))
}

impl Graph {
    /// A built-in function other than `before`, on as many arguments as it takes.
    pub(super) fn built_in(&mut self, name: &str, arguments: &[Id], division: Division) -> Option<Id> {
        Some(match (name, arguments) {
            ("abs", &[x]) => {
                let (is_positive, minus) = (self.call(Function::Kink, x), self.negate(x));
                self.select(is_positive, x, minus)
            }
            ("sign", &[x]) => {
                let [above, below] = [x, self.negate(x)].map(|side| self.call(Function::StrictStep, side));
                self.subtract(above, below)
            }
            ("ceil", &[x]) => {
                let minus = self.negate(x);
                let floor = self.call(Function::Floor, minus);
                self.negate(floor)
            }
            ("mod", &[a, b]) if !(self.dependence(a) | self.dependence(b)).varies => {
                self.binary(Operation::Modulo, a, b)
            }
            ("mod", &[a, b]) => {
                let divisor = self.divisor(b, division);
                let quotient = self.insert(Node::Binary(Operation::Divide, a, divisor));
                let (whole, minus) = (self.call(Function::Floor, quotient), self.negate(b));
                self.add_product(a, minus, whole)
            }
            ("atan2", &[y, x]) => self.binary(Operation::Atan2, y, x),
            ("if", &[condition, yes, no]) => self.select(condition, yes, no),
            ("min" | "max", _) => arguments.iter().copied().reduce(|a, b| self.extreme(a, b, name == "max"))?,
            _ => self.call(PLAIN.iter().find(|(known, _)| *known == name)?.1, *arguments.first()?),
        })
    }

    pub(super) fn operate(&mut self, operator: Operator, left: Operand, right: Operand, division: Division) -> Operand {
        let (a, b) = (left.value, right.value);
        let mut compare = |larger, smaller, function| {
            let margin = self.subtract(larger, smaller);
            Operand { value: self.call(function, margin), margin: (function != Function::IsZero).then_some(margin) }
        };
        match operator {
            Operator::AtLeast => compare(a, b, Function::Step),
            Operator::AtMost => compare(b, a, Function::Step),
            Operator::Above => compare(a, b, Function::StrictStep),
            Operator::Below => compare(b, a, Function::StrictStep),
            Operator::Equal => compare(a, b, Function::IsZero),
            Operator::Unequal => {
                let is_equal = compare(a, b, Function::IsZero).value;
                self.subtract(Id::ONE, is_equal).into()
            }
            Operator::And | Operator::Or => {
                let (is_or, second) = (operator == Operator::Or, self.select(b, Id::ONE, Id::ZERO));
                let value = if is_or { self.select(a, Id::ONE, second) } else { self.select(a, second, Id::ZERO) };
                // The joint margin holds from 0 on, where a strict comparison does not.
                let [one, other] = [left, right].map(|side| match self.node(side.value) {
                    Node::Unary(Function::StrictStep, margin) => Some(self.affine(margin, 1.0, -f64::MIN_POSITIVE)),
                    _ => side.margin,
                });
                Operand { value, margin: one.zip(other).map(|(a, b)| self.extreme(a, b, is_or)) }
            }
            Operator::Add => self.add(a, b).into(),
            Operator::Subtract => self.subtract(a, b).into(),
            Operator::Multiply => {
                // A product with a switch that is off is 0, even where the other factor has overflowed.
                let switches = [a, b].map(|factor| self.switch_factor(factor, FACTOR_DEPTH));
                let product = self.multiply(a, b);
                switches.into_iter().flatten().fold(product, |value, is_on| self.select(is_on, value, Id::ZERO)).into()
            }
            Operator::Power => self.binary(Operation::Power, a, b).into(),
            Operator::Divide => {
                let divisor = self.divisor(b, division);
                self.divide(a, divisor).into()
            }
        }
    }

    /// The table of this index at `x`.
    pub(super) fn interpolate(&mut self, index: u16, Table { range, values, is_held, .. }: &Table, x: Id) -> Id {
        let pieces = (values.len() - 1) as f64;
        let (offset, spacing) = (self.affine(x, 1.0, -range[0]), self.number((range[1] - range[0]) / pieces));
        let (place, last) = (self.divide(offset, spacing), self.number(if *is_held { pieces } else { pieces - 1.0 }));
        let above_first = self.extreme(place, Id::ZERO, true);
        let inside = self.extreme(above_first, last, false);
        let piece = self.call(if *is_held { Function::Floor } else { Function::Knot }, inside);
        let [from, to] = [piece, self.add(piece, Id::ONE)].map(|knot| self.insert(Node::Lookup(index, knot)));
        if *is_held {
            return from;
        }
        let (rise, share) = (self.subtract(to, from), self.subtract(place, piece));
        self.add_product(from, rise, share)
    }

    fn extreme(&mut self, a: Id, b: Id, is_largest: bool) -> Id {
        let lead = if is_largest { self.subtract(a, b) } else { self.subtract(b, a) };
        let is_first = self.call(Function::Kink, lead);
        self.select(is_first, a, b)
    }

    /// A switch that makes a product 0 while it is 0 itself.
    fn switch_factor(&self, id: Id, depth: u8) -> Option<Id> {
        let within = |inner| self.switch_factor(inner, depth.checked_sub(1)?);
        match self.node(id) {
            Node::Unary(Function::Step | Function::StrictStep, _) => Some(id),
            Node::Select(condition, _, Id::ZERO) => Some(condition),
            Node::Unary(Function::Negate, inner) | Node::Binary(Operation::Divide, inner, _) => within(inner),
            Node::Binary(Operation::Multiply, a, b) => within(a).or_else(|| within(b)),
            _ => None,
        }
    }

    fn divisor(&mut self, id: Id, division: Division) -> Id {
        match division {
            Division::Xppaut => self.call(Function::XppautDivisor, id),
            Division::Limit => self.with_singular_factors(id, FACTOR_DEPTH),
        }
    }

    /// Marks the factors e^x − 1 of a divisor, down to some depth. Rounding may keep such a factor and the dividend
    /// from being 0 together, and their quotient is then finite but wrong.
    fn with_singular_factors(&mut self, id: Id, depth: u8) -> Id {
        match self.node(id) {
            Node::Unary(Function::ExpM1, x) if self.dependence(x).varies => self.call(Function::ExpM1Divisor, x),
            Node::Unary(Function::Negate, inner) if depth > 0 => {
                let inner = self.with_singular_factors(inner, depth - 1);
                self.negate(inner)
            }
            Node::Binary(Operation::Multiply, a, b) if depth > 0 => {
                let [a, b] = [a, b].map(|factor| self.with_singular_factors(factor, depth - 1));
                self.multiply(a, b)
            }
            _ => id,
        }
    }
}
