//! Statements as they were written.

use super::error::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    Below,
    AtMost,
    Above,
    AtLeast,
    Equal,
    Unequal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    pub(super) const COMPARISON: u8 = 3;
    /// That of a sign in front of an operand.
    pub(super) const SIGN: u8 = 6;

    /// The higher binds more tightly.
    pub(super) fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Add | Self::Subtract => 4,
            Self::Multiply | Self::Divide => 5,
            Self::Power => 7,
            _ => Self::COMPARISON,
        }
    }
}

/// A name and its place.
#[derive(Clone, Debug)]
pub(super) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Term<'a> {
    Number(f64),
    Name(Name<'a>),
    /// With the number of its arguments.
    Call(Name<'a>, usize),
    Negate,
    Binary(Operator),
}

/// In postfix order, so that no walk through a long sum needs a deep stack.
pub(super) type Expression<'a> = Vec<Term<'a>>;

#[derive(Clone, Debug)]
pub(super) enum Definition<'a> {
    /// With its derivative in time.
    State(Expression<'a>),
    Quantity(Expression<'a>),
    Function(Vec<Name<'a>>, Expression<'a>),
    Noise,
}

#[derive(Clone, Debug)]
pub(super) struct ResetStatement<'a> {
    pub(super) condition: Expression<'a>,
    pub(super) span: Span,
    /// Whether it was written with `rises above` or `falls below`.
    pub(super) needs_crossing: bool,
    pub(super) assignments: Vec<(Name<'a>, Expression<'a>)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Statements<'a> {
    pub(super) definitions: Vec<(Name<'a>, Definition<'a>)>,
    pub(super) resets: Vec<ResetStatement<'a>>,
}
