//! Formulas as trees.

use std::ops;

/// The index of a symbol in its model. Those of the file come first, in the order of their lines.
pub(super) type Id = usize;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expr {
    Number(f64),
    Time,
    Pi,
    Name(Id),
    /// Of the function being defined, by position.
    Argument(usize),
    /// `i'`, the index of a sum.
    Index,
    Apply(Operation, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    /// Of two or more terms.
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Negate,
    And,
    Or,
    Compare(&'static str),
    /// By its name in the equation language; or `ran` or `normal`, until they become noise.
    BuiltIn(&'static str),
    /// Of a function, a table or a network.
    Call(Id),
    /// `sum(first, last)of(term)`.
    Sum,
    /// `shift(name, offset)`: the symbol declared that many places later.
    Shift(Id),
}

impl Expr {
    pub(super) fn built_in(name: &'static str, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Apply(Operation::BuiltIn(name), arguments.into())
    }

    pub(super) fn call(function: Id, argument: Self) -> Self {
        Self::Apply(Operation::Call(function), vec![argument])
    }

    pub(super) fn compare(self, relation: &'static str, other: Self) -> Self {
        Self::Apply(Operation::Compare(relation), vec![self, other])
    }

    pub(super) fn total(mut terms: Vec<Self>) -> Self {
        match terms.len() {
            0 | 1 => terms.pop().unwrap_or(Self::Number(0.0)),
            _ => Self::Apply(Operation::Add, terms),
        }
    }

    /// This node and all below it.
    pub(super) fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.operands().iter().rev());
            Some(node)
        })
    }

    pub(super) fn operands(&self) -> &[Self] {
        match self {
            Self::Apply(_, operands) => operands,
            _ => &[],
        }
    }

    /// The symbol that this node reads or calls.
    pub(super) fn symbol(&self) -> Option<Id> {
        match self {
            Self::Name(id) | Self::Apply(Operation::Call(id), _) => Some(*id),
            _ => None,
        }
    }

    pub(super) fn symbols(&self) -> impl Iterator<Item = Id> {
        self.nodes().filter_map(Self::symbol)
    }

    pub(super) fn is_random(&self) -> bool {
        matches!(self, Self::Apply(Operation::BuiltIn("ran" | "normal"), _))
    }

    /// The value of a number, with or without a minus sign.
    pub(super) fn literal(&self) -> Option<f64> {
        match (self, self.operands()) {
            (Self::Number(value), _) => Some(*value),
            (Self::Apply(Operation::Negate, _), [Self::Number(value)]) => Some(-value),
            _ => None,
        }
    }

    /// Replaces each node, from the leaves up.
    pub(super) fn rewrite(self, replace: &mut impl FnMut(Self) -> Self) -> Self {
        let node = match self {
            Self::Apply(operation, operands) => {
                Self::Apply(operation, operands.into_iter().map(|operand| operand.rewrite(replace)).collect())
            }
            leaf => leaf,
        };
        replace(node)
    }
}

macro_rules! binary_operator {
    ($trait:ident, $method:ident, $operation:ident) => {
        impl ops::$trait for Expr {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::Apply(Operation::$operation, vec![self, other])
            }
        }
    };
}

binary_operator!(Add, add, Add);
binary_operator!(Sub, sub, Subtract);
binary_operator!(Mul, mul, Multiply);
binary_operator!(Div, div, Divide);
