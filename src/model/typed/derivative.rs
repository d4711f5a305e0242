//! Symbolic differentiation, in forward mode.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use super::function::{DIGAMMA_STEP, Function, Operation};
use super::graph::{Graph, Id, Node};
use super::input::Input;

impl Graph {
    /// The derivative of each root along a direction, which gives the rate of change of each input.
    pub(super) fn derivatives(&mut self, roots: &[Id], mut direction: impl FnMut(&mut Self, Input) -> Id) -> Vec<Id> {
        let mut found = vec![Id::ZERO; self.len()];
        for id in self.needed(roots) {
            let of = |operand: Id| found[operand.index()];
            found[id.index()] = match self.node(id) {
                Node::Input(input) => direction(self, input),
                node if node.operands().all(|operand| of(operand) == Id::ZERO) => Id::ZERO,
                Node::Number(_) | Node::Lookup(..) => Id::ZERO,
                Node::Unary(Function::Negate, a) => self.negate(of(a)),
                Node::Unary(function, a) => {
                    let slope = self.slope(function, a, id);
                    self.multiply(slope, of(a))
                }
                Node::Binary(operation, a, b) => self.binary_derivative(operation, id, [a, b], [of(a), of(b)]),
                Node::Select(condition, yes, no) => self.select(condition, of(yes), of(no)),
            };
        }
        roots.iter().map(|root| found[root.index()]).collect()
    }

    /// The partial derivative of each root.
    pub(super) fn partials(&mut self, roots: &[Id], by: Input) -> Vec<Id> {
        self.derivatives(roots, |_, input| if input == by { Id::ONE } else { Id::ZERO })
    }

    /// The partial derivatives of the roots by each state in turn.
    pub(super) fn jacobian(&mut self, roots: &[Id], states: usize) -> Vec<Id> {
        (0..states).flat_map(|state| self.partials(roots, Input::State(state))).collect()
    }

    /// E f and then E ∂f/∂y by columns, for a normal state, to second order in its sds. Mixed third derivatives of f
    /// are left out.
    pub(super) fn expectations(&mut self, rhs: &[Id]) -> Vec<Id> {
        let (size, jacobian) = (rhs.len(), self.jacobian(rhs, rhs.len()));
        let mut expected = [rhs, &jacobian].concat();
        for state in 0..size {
            let second = self.partials(&jacobian, Input::State(state));
            let third = self.partials(&second, Input::State(state));
            for (index, (second, third)) in second.into_iter().zip(third).enumerate() {
                for (place, term, other) in [(index % size, second, index / size), (size + index, third, state)] {
                    let covariance = self.input(Input::Covariance(state.min(other), state.max(other)));
                    let half = self.affine(covariance, 0.5, 0.0);
                    expected[place] = self.add_product(expected[place], term, half);
                }
            }
        }
        expected
    }

    fn binary_derivative(&mut self, operation: Operation, result: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        let [by_a, by_b] = match operation {
            Operation::Add | Operation::Subtract => return self.binary(operation, da, db),
            Operation::Multiply => [b, a],
            Operation::Divide => {
                let change = self.multiply(result, db);
                let top = self.subtract(da, change);
                return self.divide(top, b);
            }
            Operation::Power => {
                let lowered = self.subtract(b, Id::ONE);
                let (power, logarithm) = (self.binary(Operation::Power, a, lowered), self.call(Function::Ln, a));
                [self.multiply(b, power), self.multiply(result, logarithm)]
            }
            Operation::Modulo => {
                let taken = self.subtract(result, a);
                [Id::ONE, self.divide(taken, b)]
            }
            Operation::Atan2 => {
                let (square, minus_a) = (self.multiply(a, a), self.negate(a));
                let squares = self.add_product(square, b, b);
                [self.divide(b, squares), self.divide(minus_a, squares)]
            }
        };
        let first = self.multiply(by_a, da);
        self.add_product(first, by_b, db)
    }

    /// The derivative of a function at `x`, where its value is `y`.
    fn slope(&mut self, function: Function, x: Id, y: Id) -> Id {
        use Function::*;
        match function {
            Negate => self.number(-1.0),
            Exp => y,
            ExpM1 | ExpM1Divisor => self.add(y, Id::ONE),
            XppautDivisor => Id::ONE,
            Exprel(order) => self.call(Exprel(order + 1), x),
            Ln => self.over(1.0, x),
            Log10 => self.over(1.0 / LN_10, x),
            Sqrt => self.over(0.5, y),
            Sin => self.call(Cos, x),
            Cos => {
                let sine = self.call(Sin, x);
                self.negate(sine)
            }
            Tan => self.quadratic(y, 1.0, 1.0),
            Tanh => self.quadratic(y, -1.0, 1.0),
            Sinh => self.call(Cosh, x),
            Cosh => self.call(Sinh, x),
            Atan | Atanh => {
                let bottom = self.quadratic(x, if function == Atan { 1.0 } else { -1.0 }, 1.0);
                self.over(1.0, bottom)
            }
            Asin => self.over_root(1.0, x, -1.0, 1.0),
            Acos => self.over_root(-1.0, x, -1.0, 1.0),
            Asinh => self.over_root(1.0, x, 1.0, 1.0),
            Acosh => self.over_root(1.0, x, 1.0, -1.0),
            Erf | Erfc => {
                let exponent = self.quadratic(x, -1.0, 0.0);
                let bell = self.call(Exp, exponent);
                self.affine(bell, if function == Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI }, 0.0)
            }
            LnGamma => self.call(Digamma, x),
            Digamma => {
                let [above, below] = [DIGAMMA_STEP, -DIGAMMA_STEP].map(|shift| {
                    let shifted = self.affine(x, 1.0, shift);
                    self.call(Digamma, shifted)
                });
                let change = self.subtract(above, below);
                self.affine(change, 0.5 / DIGAMMA_STEP, 0.0)
            }
            Step | StrictStep | Floor | Kink | Knot | IsZero => Id::ZERO,
        }
    }

    fn over(&mut self, top: f64, bottom: Id) -> Id {
        let top = self.number(top);
        self.divide(top, bottom)
    }

    /// factor·x² + shift.
    fn quadratic(&mut self, x: Id, factor: f64, shift: f64) -> Id {
        let square = self.multiply(x, x);
        self.affine(square, factor, shift)
    }

    /// top/√(factor·x² + shift).
    fn over_root(&mut self, top: f64, x: Id, factor: f64, shift: f64) -> Id {
        let square = self.quadratic(x, factor, shift);
        let root = self.call(Function::Sqrt, square);
        self.over(top, root)
    }
}
