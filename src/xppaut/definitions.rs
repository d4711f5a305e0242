//! The second pass over the statements: formulas, tables, networks, resets and initial values.

use std::path::Path;

use super::declarations::{MAX_NAME_BYTES, item_value};
use super::expansion::MAX_OPERATIONS;
use super::expression::{Expr, Id};
use super::model::{Kind, Model};
use super::numbers::{atof, decimal, leading_number};
use super::parser::parse;
use super::source::{Notes, Reading, Result, Span};
use super::statement::{Role, Statement};
use super::{networks, resets, tables};
use crate::spelling::suggestion;

const MAX_ARGUMENTS: usize = 20;

/// `x[1..5](0)=formula`, for one state.
pub(super) struct InitialFormula {
    pub(super) state: Id,
    pub(super) source: Span,
    pub(super) formula: Expr,
}

/// Fills in the symbols that the definitions declared, and returns the initial values that are still to compute.
pub(super) fn define(
    model: &mut Model,
    statements: &[Statement],
    defined: Vec<Id>,
    (folder, reading): (&Path, Reading),
    notes: &mut Notes,
) -> Result<Vec<InitialFormula>> {
    let definitions = statements.iter().filter_map(|statement| match statement {
        Statement::Definition { role, body, .. } => Some((role, body)),
        _ => None,
    });
    let mut nodes = 0;
    for (id, (role, body)) in defined.into_iter().zip(definitions) {
        match role {
            Role::Table => tables::define(model, id, body, folder, notes)?,
            Role::Network => networks::define(model, id, body)?,
            Role::Function(arguments) => {
                let formula = function_body(model, id, arguments, body, reading, notes)?;
                model.symbols[id].formula = Some(formula);
            }
            _ => model.symbols[id].formula = Some(parse(body, model, &[], notes)?),
        }
        // Expansion would find this too, but only once the whole file is parsed.
        nodes += model.symbols[id].formula.iter().flat_map(Expr::nodes).count();
        if nodes > MAX_OPERATIONS {
            return Err(body.error(format!("the formulas have more than {MAX_OPERATIONS} operations")));
        }
    }

    let mut initial_formulas = Vec::new();
    for statement in statements {
        match statement {
            Statement::Reset(text) => resets::define(model, text, notes)?,
            Statement::InitialValues(items) => {
                for item in items {
                    let state = find_state(model, &item.name)?;
                    model.symbols[state].value = item_value(item, notes)?;
                }
            }
            Statement::InitialValue { name, value, is_formula: false } => {
                let state = find_state(model, name)?;
                model.symbols[state].value = initial_value(value, reading, notes)?;
            }
            Statement::InitialValue { name, value, is_formula: true } => match find_state(model, name) {
                Ok(state) => {
                    let formula = parse(value, model, &[], notes)?;
                    if is_unreadable_to_xppaut(&value.key()) {
                        notes.add(value, "XPPAUT skips this formula, for a comment or a sign in it; here it is used");
                    }
                    initial_formulas.push(InitialFormula { state, source: value.clone(), formula });
                }
                Err(_) => notes.add(name, "XPPAUT skips the names in this range that are not states"),
            },
            _ => {}
        }
    }
    Ok(initial_formulas)
}

/// Whether `formula` has what the parser accepts only because XPPAUT would elsewhere reject the whole file.
fn is_unreadable_to_xppaut(formula: &str) -> bool {
    let is_stray_sign = |pair: &[u8]| match pair {
        [b'(' | b',', sign] => *sign == b'+',
        [operator, sign] => b"+-*/^<>=&|".contains(operator) && b"+-".contains(sign),
        _ => false,
    };
    formula.contains(['#', '%']) || formula.starts_with('+') || formula.as_bytes().windows(2).any(is_stray_sign)
}

fn function_body(
    model: &Model,
    id: Id,
    arguments: &[Span],
    body: &Span,
    reading: Reading,
    notes: &mut Notes,
) -> Result<Expr> {
    if !(1..=MAX_ARGUMENTS).contains(&arguments.len()) {
        return Err(model.symbols[id].source.error(format!("a function takes 1 to {MAX_ARGUMENTS} arguments")));
    }
    if let Some(long) = arguments.iter().find(|argument| argument.as_str().len() > MAX_NAME_BYTES) {
        return Err(long.error(format!("the name is longer than {MAX_NAME_BYTES} bytes")));
    }
    // XPPAUT keeps the blanks in an argument's name, and then finds it in no formula.
    let key = |argument: &Span| match reading {
        Reading::Literal => argument.as_str().to_ascii_uppercase(),
        Reading::Tolerant => argument.key(),
    };
    let keys: Vec<String> = arguments.iter().map(key).collect();
    let formula = parse(body, model, &keys, notes)?;
    for (argument, _) in arguments.iter().zip(&keys).filter(|(argument, key)| argument.key() != **key) {
        let namesake = if argument.key() == "T" { Some(Expr::Time) } else { model.find(argument).map(Expr::Name) };
        if formula.nodes().any(|node| Some(node) == namesake.as_ref()) {
            let name = argument.quoted();
            notes.add(
                argument,
                format!("XPPAUT misses an argument with a blank beside it, and uses the model's {name}"),
            );
        }
    }
    Ok(formula)
}

fn find_state(model: &Model, name: &Span) -> Result<Id> {
    model.find(name).filter(|&id| *model.kind(id) == Kind::State).ok_or_else(|| {
        let nearest = suggestion(name.as_str(), &model.names_where(|kind| *kind == Kind::State));
        name.error(format!("{} has an initial value but no differential equation; {nearest}", name.quoted()))
    })
}

/// The value of `x(0)=text`. A formula there is the past of a delay equation, and XPPAUT starts from its first number.
fn initial_value(text: &Span, reading: Reading, notes: &mut Notes) -> Result<f64> {
    let text = if reading == Reading::Tolerant { text.before(&['#', '%']).trim() } else { text.clone() };
    let compact = text.without_blanks();
    let is_digit_or_point = |letter: char| letter.is_ascii_digit() || letter == '.';
    let ends_number = |rest: &str| rest.is_empty() || rest.starts_with(|letter| "+-*/^,)|&<>=".contains(letter));
    let value = match (text.as_str().strip_prefix('-'), leading_number(&compact)) {
        (Some(unsigned), _) if unsigned.starts_with(is_digit_or_point) => atof(text.as_str()),
        (_, Some((value, length))) if compact.starts_with(is_digit_or_point) && ends_number(&compact[length..]) => {
            value
        }
        (_, Some((value, _))) if reading == Reading::Tolerant => value,
        _ => 0.0,
    };
    if !value.is_finite() {
        return Err(text.error("expected a finite number"));
    }
    match compact.trim_end_matches(';').parse::<f64>() {
        Ok(meant) if meant == value => {}
        Ok(_) => notes.add(
            &text,
            format!(
                "XPPAUT starts from 0, not {}: write it with init, or with no blank or + after the =",
                text.quoted()
            ),
        ),
        Err(_) => notes
            .add(&text, format!("XPPAUT takes only a plain number here, so {} is {}", text.quoted(), decimal(value))),
    }
    Ok(value)
}
