//! Cuts a formula into tokens as XPPAUT does: blanks and case are dropped, and the longest known name wins.
//! So a declared name may hold any character.

use std::ops::Range;

use super::expression::{Expr, Operation};
use super::model::{Kind, Model};
use super::numbers::leading_number;
use super::source::{ImportError, Result, Span, printable};
use crate::spelling::suggestion;

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    Value(Expr),
    /// With its number of arguments.
    Function(Operation, usize),
    /// An operator, a bracket or a keyword.
    Syntax(&'static str),
    /// A built-in function without a translation, by the plural for a message.
    Unsupported(&'static str),
}

const SYNTAX: [&str; 23] = [
    "(", ")", ",", "+", "-", "*", "/", "^", "**", "&", "|", "<", ">", "<=", ">=", "==", "!=", "IF", "THEN", "ELSE",
    "NOT", "SUM", "OF",
];

const UNARY_FUNCTIONS: [&str; 21] = [
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "abs", "exp", "ln", "log", "log10", "sqrt",
    "heav", "sign", "erf", "erfc", "lgamma", "ran",
];

const BINARY_FUNCTIONS: [&str; 5] = ["atan2", "max", "min", "mod", "normal"];

fn built_in(key: &str) -> Option<Token> {
    let find = |names: &[&'static str]| names.iter().copied().find(|name| name.eq_ignore_ascii_case(key));
    let function = |names, arity| find(names).map(|name| Token::Function(Operation::BuiltIn(name), arity));
    match key {
        "T" => Some(Token::Value(Expr::Time)),
        "PI" => Some(Token::Value(Expr::Pi)),
        "I'" => Some(Token::Value(Expr::Index)),
        // The animator's pointer, which rests at 0 in a plain run.
        "MOUSE_X" | "MOUSE_Y" | "MOUSE_VX" | "MOUSE_VY" => Some(Token::Value(Expr::Number(0.0))),
        "FLR" => Some(Token::Function(Operation::BuiltIn("floor"), 1)),
        "SHIFT" => Some(Token::Syntax("SHIFT")),
        "DELAY" | "DEL_SHFT" => Some(Token::Unsupported("delays")),
        "BESSELJ" | "BESSELY" | "BESSELI" => Some(Token::Unsupported("Bessel functions")),
        "POISSON" => Some(Token::Unsupported("Poisson random numbers")),
        "ISHIFT" | "SET" | "HOM_BCS" => Some(Token::Unsupported("ishift, set and hom_bcs")),
        _ => find(&SYNTAX).map(Token::Syntax).or(function(&UNARY_FUNCTIONS, 1)).or(function(&BINARY_FUNCTIONS, 2)),
    }
}

const LONGEST_BUILT_IN: usize = "DEL_SHFT".len();

/// The tokens of `formula`, each with its place. `arguments` are in upper case.
pub(super) fn tokenize(formula: &Span, model: &Model, arguments: &[String]) -> Result<Vec<(Token, Span)>> {
    let kept = formula.as_str().bytes().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace());
    let offsets = kept.map(|(offset, _)| offset).collect();
    let scanner = Scanner { formula, text: formula.key(), offsets, model, arguments };
    let (mut tokens, mut start) = (Vec::new(), 0);
    while start < scanner.text.len() {
        // XPPAUT rejects a comment after a formula, so the file can only mean one thing.
        if scanner.text[start..].starts_with(['#', '%']) && scanner.longest_name(start).is_none() {
            break;
        }
        let (token, length) = scanner.token_at(start)?;
        tokens.push((token, scanner.place(start..start + length)));
        start += length;
    }
    Ok(tokens)
}

struct Scanner<'a> {
    formula: &'a Span,
    /// The formula without blanks, in upper case, and where in the formula each of its bytes is.
    text: String,
    offsets: Vec<usize>,
    model: &'a Model,
    arguments: &'a [String],
}

impl Scanner<'_> {
    fn place(&self, range: Range<usize>) -> Span {
        self.formula.slice(self.offsets[range.start]..self.offsets[range.end - 1] + 1)
    }

    fn token_at(&self, start: usize) -> Result<(Token, usize)> {
        let rest = &self.text[start..];
        let word_length = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len());
        match self.longest_name(start) {
            Some((token, length)) if length >= word_length || token == Token::Syntax("NOT") => Ok((token, length)),
            None if rest.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.') => {
                match leading_number(rest) {
                    Some((value, length)) if value.is_finite() => Ok((Token::Value(Expr::Number(value)), length)),
                    _ => Err(self.place(start..start + 1).error("expected a finite number")),
                }
            }
            _ if word_length > 0 => Err(self.unknown_name(&self.place(start..start + word_length))),
            _ => {
                let place = self.place(start..start + rest.chars().next().map_or(1, char::len_utf8));
                Err(place.error(format!("unexpected character {}", place.quoted())))
            }
        }
    }

    fn longest_name(&self, start: usize) -> Option<(Token, usize)> {
        let longest_declared = self.model.key_lengths.last().copied();
        let longest = self.arguments.iter().map(String::len).chain(longest_declared).fold(LONGEST_BUILT_IN, usize::max);
        (1..=longest).rev().find_map(|length| Some((self.meaning(self.text.get(start..start + length)?)?, length)))
    }

    fn meaning(&self, key: &str) -> Option<Token> {
        if let Some(position) = self.arguments.iter().position(|argument| argument == key) {
            return Some(Token::Value(Expr::Argument(position)));
        }
        let declared = self.model.key_lengths.contains(&key.len()).then(|| self.model.keys.get(key)).flatten();
        let Some(&id) = declared else { return (key.len() <= LONGEST_BUILT_IN).then(|| built_in(key)).flatten() };
        Some(match self.model.kind(id) {
            Kind::Function { arguments } => Token::Function(Operation::Call(id), arguments.len()),
            Kind::Table(_) | Kind::Network(_) => Token::Function(Operation::Call(id), 1),
            _ => Token::Value(Expr::Name(id)),
        })
    }

    fn unknown_name(&self, name: &Span) -> ImportError {
        if self.model.ids_of(Kind::Aux).any(|id| self.model.symbols[id].source.key() == name.key()) {
            return name.error(format!("{} is an aux column, which XPPAUT lets no formula use", name.quoted()));
        }
        let arguments: Vec<String> = self.arguments.iter().map(|argument| printable(argument).to_lowercase()).collect();
        let mut known = self.model.names_where(|kind| *kind != Kind::Aux);
        known.extend(arguments.iter().map(String::as_str).chain(["t", "pi"]));
        if self.text.contains(&format!("{}(", name.key())) {
            known.extend(UNARY_FUNCTIONS.iter().chain(&BINARY_FUNCTIONS).chain(&["flr"]));
        }
        name.error(format!("unknown name {}; {}", name.quoted(), suggestion(name.as_str(), &known)))
    }
}
