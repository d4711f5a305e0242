//! Formulas in the equation language, with only the parentheses that its precedence needs.

use super::expression::{Expr, Operation};
use super::names::Names;
use super::numbers::decimal;

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    Primary,
}

pub(super) struct Printer<'a> {
    pub(super) names: &'a Names,
    /// Of the function being defined.
    pub(super) arguments: &'a [String],
}

impl Printer<'_> {
    pub(super) fn formula(&self, formula: &Expr) -> String {
        self.print(formula).0
    }

    /// In parentheses if it binds more loosely than `least`.
    pub(super) fn operand(&self, operand: &Expr, least: Precedence) -> String {
        let (text, precedence) = self.print(operand);
        if precedence < least { format!("({text})") } else { text }
    }

    fn print(&self, node: &Expr) -> (String, Precedence) {
        let text = match node {
            Expr::Number(value) if *value < 0.0 => return (decimal(*value), Precedence::Negation),
            Expr::Apply(operation, operands) => return self.apply(*operation, operands),
            Expr::Number(value) => decimal(*value),
            Expr::Time => "t".to_owned(),
            Expr::Pi => "pi".to_owned(),
            Expr::Name(id) => self.names.of(*id).to_owned(),
            Expr::Argument(position) => self.arguments[*position].clone(),
            Expr::Index => unreachable!("sums are expanded before printing"),
        };
        (text, Precedence::Primary)
    }

    fn apply(&self, operation: Operation, operands: &[Expr]) -> (String, Precedence) {
        use Precedence::{And, Comparison, Negation, Or, Power, Primary, Product, Sum};
        // A later operand of equal precedence keeps its parentheses, since floating-point sums do not associate.
        let (sign, precedence, first, later) = match operation {
            Operation::Or => (" || ".to_owned(), Or, Or, And),
            Operation::And => (" && ".to_owned(), And, And, Comparison),
            Operation::Compare(relation) => (format!(" {relation} "), Comparison, Sum, Sum),
            Operation::Add => (" + ".to_owned(), Sum, Sum, Product),
            Operation::Subtract => (" - ".to_owned(), Sum, Sum, Product),
            Operation::Multiply => ("*".to_owned(), Product, Product, Negation),
            Operation::Divide => ("/".to_owned(), Product, Product, Negation),
            Operation::Power => ("^".to_owned(), Power, Primary, Primary),
            Operation::Negate => return (format!("-{}", self.operand(&operands[0], Power)), Negation),
            Operation::BuiltIn(name) => return (self.call(name, operands), Primary),
            Operation::Call(id) => return (self.call(self.names.of(id), operands), Primary),
            Operation::Sum | Operation::Shift(_) => unreachable!("sums and shifts are expanded before printing"),
        };
        let mut text = self.operand(&operands[0], first);
        for operand in &operands[1..] {
            let operand = self.operand(operand, later);
            let is_second_sign = operand.starts_with('-') && precedence >= Sum;
            text += &if is_second_sign { format!("{sign}({operand})") } else { format!("{sign}{operand}") };
        }
        (text, precedence)
    }

    fn call(&self, name: &str, arguments: &[Expr]) -> String {
        let arguments: Vec<String> = arguments.iter().map(|argument| self.formula(argument)).collect();
        format!("{name}({})", arguments.join(", "))
    }
}
