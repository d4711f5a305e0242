//! Parses a formula with XPPAUT's precedence. There are three levels, and all group from the left:
//!
//! | Level | Operators |
//! | --- | --- |
//! | Loosest | `+`, `-` and the logical or |
//! | | `*`, `/`, `&`, and the prefixes `-` and `not` |
//! | Tightest | `^`, `**` and the comparisons |

use std::iter::Peekable;

use super::expression::{Expr, Operation};
use super::model::Model;
use super::source::{ImportError, Notes, Result, Span};
use super::tokens::{Token, tokenize};

/// These two bound the depth of a tree, and so of every recursion over one.
const MAX_NESTING: usize = 60;
const MAX_OPERATORS: usize = 600;

/// `arguments` are the names, in upper case, of those of the function being defined.
pub(super) fn parse(formula: &Span, model: &Model, arguments: &[String], notes: &mut Notes) -> Result<Expr> {
    let tokens = tokenize(formula, model, arguments)?.into_iter().peekable();
    let mut parser = Parser { formula, tokens, notes, nesting: 0, operators: 0 };
    let parsed = parser.sum()?;
    match parser.tokens.peek() {
        None => Ok(parsed.tree),
        Some((Token::Syntax(")"), place)) => Err(place.error("this ) has no (")),
        Some(_) => Err(parser.expected("an operator")),
    }
}

/// A tree, with its top operator unless parentheses enclose it.
struct Parsed {
    tree: Expr,
    exposed: Option<Operation>,
}

struct Parser<'a> {
    formula: &'a Span,
    tokens: Peekable<std::vec::IntoIter<(Token, Span)>>,
    notes: &'a mut Notes,
    nesting: usize,
    operators: usize,
}

impl Parser<'_> {
    fn sum(&mut self) -> Result<Parsed> {
        let mut left = self.product()?;
        while let Some(operator) = self.take(&["+", "-", "|"]) {
            let right = self.product()?;
            left = self.apply(binary_operation(operator), vec![left, right])?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<Parsed> {
        let mut left = match self.take(&["NOT"]) {
            Some(_) => self.power().and_then(|operand| self.apply(Operation::BuiltIn("not"), vec![operand]))?,
            None => self.signed(Self::power)?,
        };
        while let Some(operator) = self.take(&["*", "/", "&"]) {
            let right = self.signed(Self::power)?;
            left = self.apply(binary_operation(operator), vec![left, right])?;
        }
        Ok(left)
    }

    fn power(&mut self) -> Result<Parsed> {
        let mut left = self.primary()?;
        while let Some(operator) = self.take(&["^", "**", "<", ">", "<=", ">=", "==", "!="]) {
            let right = self.signed(Self::primary)?;
            left = self.apply(binary_operation(operator), vec![left, right])?;
        }
        Ok(left)
    }

    /// XPPAUT rejects a sign after an operator, as in `a*-b`, so the file can only mean one thing.
    fn signed(&mut self, operand: fn(&mut Self) -> Result<Parsed>) -> Result<Parsed> {
        match self.take(&["-", "+"]) {
            Some("-") => operand(self).and_then(|operand| self.apply(Operation::Negate, vec![operand])),
            _ => operand(self),
        }
    }

    fn primary(&mut self) -> Result<Parsed> {
        let starts_value = |token: &Token| match token {
            Token::Syntax(text) => ["(", "IF", "SUM", "SHIFT", "NOT"].contains(text),
            _ => true,
        };
        let Some((token, place)) = self.tokens.next_if(|(token, _)| starts_value(token)) else {
            return Err(self.expected("a number, a name or ("));
        };
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(place.error(format!("the formula is nested more than {MAX_NESTING} deep")));
        }
        let tree = match token {
            Token::Value(_) if self.take(&["("]).is_some() => {
                return Err(place.error(format!("{} is not a function; is a * missing?", place.quoted())));
            }
            Token::Value(value) => value,
            Token::Function(operation, arity) => Expr::Apply(operation, self.arguments(&place, arity)?),
            Token::Unsupported(features) => return Err(place.unsupported(features)),
            Token::Syntax("IF") => Expr::built_in("if", self.clauses(&place, 1, &["THEN", "ELSE"])?),
            Token::Syntax("SUM") => Expr::Apply(Operation::Sum, self.clauses(&place, 2, &["OF"])?),
            Token::Syntax("SHIFT") => match &self.arguments(&place, 2)?[..] {
                [Expr::Name(first), offset] => Expr::Apply(Operation::Shift(*first), vec![offset.clone()]),
                _ => return Err(place.error("shift needs the name of a variable or a parameter first")),
            },
            Token::Syntax("NOT") => {
                return Err(place.error("XPPAUT miscomputes \"not\" after this operator; write (not(…))"));
            }
            Token::Syntax(_) => {
                let inner = self.sum()?;
                self.require(")")?;
                inner.tree
            }
        };
        self.nesting -= 1;
        Ok(Parsed { tree, exposed: None })
    }

    /// The arguments of `if` or `sum`, then the formula after each of `keywords`.
    fn clauses(&mut self, head: &Span, arity: usize, keywords: &[&'static str]) -> Result<Vec<Expr>> {
        let mut operands = self.arguments(head, arity)?;
        for keyword in keywords {
            let place = self.require(keyword)?;
            operands.extend(self.arguments(&place, 1)?);
        }
        Ok(operands)
    }

    fn arguments(&mut self, function: &Span, arity: usize) -> Result<Vec<Expr>> {
        self.require("(")?;
        let mut arguments = vec![self.sum()?.tree];
        while self.take(&[","]).is_some() {
            arguments.push(self.sum()?.tree);
        }
        self.require(")")?;
        if arguments.len() != arity {
            let (name, plural, found) = (function.quoted(), if arity == 1 { "" } else { "s" }, arguments.len());
            return Err(function.error(format!("{name} takes {arity} argument{plural}, not {found}")));
        }
        Ok(arguments)
    }

    fn apply(&mut self, operation: Operation, operands: Vec<Parsed>) -> Result<Parsed> {
        self.operators += 1;
        if self.operators > MAX_OPERATORS {
            return Err(self.formula.error(format!("the formula has more than {MAX_OPERATORS} operators")));
        }
        for note in operands.iter().filter_map(|operand| unusual_grouping(operation, operand.exposed?)) {
            self.notes.add(self.formula, note);
        }
        let tree = Expr::Apply(operation, operands.into_iter().map(|operand| operand.tree).collect());
        Ok(Parsed { tree, exposed: Some(operation) })
    }

    fn take(&mut self, wanted: &[&'static str]) -> Option<&'static str> {
        let found =
            wanted.iter().find(|&&text| self.tokens.next_if(|(token, _)| *token == Token::Syntax(text)).is_some());
        found.copied()
    }

    fn require(&mut self, text: &'static str) -> Result<Span> {
        match self.tokens.next_if(|(token, _)| *token == Token::Syntax(text)) {
            Some((_, place)) => Ok(place),
            None => Err(self.expected(&format!("\"{}\"", text.to_ascii_lowercase()))),
        }
    }

    fn expected(&mut self, what: &str) -> ImportError {
        match self.tokens.peek() {
            Some((_, place)) => place.error(format!("expected {what}, found {}", place.quoted())),
            None => {
                let formula = self.formula.trim();
                formula.skip(formula.as_str().len()).error(format!("expected {what}, but the formula ends"))
            }
        }
    }
}

fn binary_operation(operator: &'static str) -> Operation {
    match operator {
        "+" => Operation::Add,
        "-" => Operation::Subtract,
        "*" => Operation::Multiply,
        "/" => Operation::Divide,
        "^" | "**" => Operation::Power,
        "&" => Operation::And,
        "|" => Operation::Or,
        relation => Operation::Compare(relation),
    }
}

/// A note if, without parentheses, the usual precedence would not make `inner` an operand of `outer`.
fn unusual_grouping(outer: Operation, inner: Operation) -> Option<&'static str> {
    use Operation::{Add, And, BuiltIn, Compare, Divide, Multiply, Negate, Or, Power, Subtract};
    match (outer, inner) {
        (Power, Power) => Some("XPPAUT groups powers from the left, so 2^3^2 is 64"),
        (Add | Subtract | Multiply | Divide | Negate | Power, Compare(_)) => {
            Some("in XPPAUT a comparison binds as tightly as ^, so 1+2<4 is 1+(2<4) and -1<0 is -(1<0)")
        }
        (Add | Subtract | Multiply | Divide, And | Or) => {
            Some("in XPPAUT & binds as tightly as *, and | as +, so 1+2&0 is 1+(2&0)")
        }
        (BuiltIn("not"), Compare(_) | Power) => Some("XPPAUT applies \"not\" after ^ and comparisons"),
        _ => None,
    }
}
