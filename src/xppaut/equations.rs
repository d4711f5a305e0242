//! The lines of `model.equations`.

use super::expression::{Expr, Id, Operation};
use super::model::{Kind, Model, Reset, Trigger};
use super::names::Names;
use super::numbers::decimal;
use super::printer::{Precedence, Printer};
use super::source::{Result, Span};

/// The equation language's limits.
const MAX_BYTES: usize = 1_000_000;
const MAX_NESTING: usize = 200;

/// The symbols that the preset needs, in the order of the file: states, quantities and all that they use.
pub(super) fn written_symbols(model: &Model) -> Vec<Id> {
    let is_root = |id: &Id| {
        matches!(model.kind(*id), Kind::State | Kind::ResetParameter | Kind::Fixed | Kind::Derived | Kind::Aux)
    };
    let mut pending: Vec<Id> = (0..model.symbols.len()).filter(is_root).collect();
    pending.extend(model.resets.iter().flat_map(Reset::formulas).flat_map(Expr::symbols));
    let mut is_written = vec![false; model.symbols.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_written[id], true) {
            pending.extend(model.symbols[id].formula.iter().flat_map(Expr::symbols));
        }
    }
    let mut written: Vec<Id> = (0..model.symbols.len()).filter(|&id| is_written[id]).collect();
    written.retain(|&id| alias(model, id).is_none());
    // The file's own states keep their columns.
    written.sort_by_key(|&id| *model.kind(id) == Kind::ResetParameter);
    written
}

/// The symbol that an `aux` column merely repeats.
pub(super) fn alias(model: &Model, id: Id) -> Option<Id> {
    match (model.kind(id), &model.symbols[id].formula) {
        (Kind::Aux, &Some(Expr::Name(other))) => {
            matches!(model.kind(other), Kind::State | Kind::ResetParameter | Kind::Fixed | Kind::Derived)
                .then_some(other)
        }
        _ => None,
    }
}

/// Each statement with its place in the file.
pub(super) fn statements<'a>(
    model: &'a Model,
    written: &[Id],
    names: &Names,
    start: f64,
) -> Result<Vec<(&'a Span, String)>> {
    let definitions = written.iter().filter_map(|&id| Some((&model.symbols[id].source, definition(model, id, names)?)));
    let resets = model.resets.iter().map(|reset| (&reset.source, reset_line(reset, names, start)));
    let (mut statements, mut bytes) = (Vec::new(), 0);
    for (source, text) in definitions.chain(resets) {
        bytes += text.len() + 1;
        if bytes > MAX_BYTES {
            return Err(source.error(format!("the equations expand to more than {MAX_BYTES} bytes")));
        }
        if nesting(&text) > MAX_NESTING {
            return Err(source.error(format!("the formula expands to more than {MAX_NESTING} levels of parentheses")));
        }
        statements.push((source, text));
    }
    if let Some((source, _)) = model.formulas().find(|(_, formula)| has_overflow(formula)) {
        return Err(source.error("a number that this line leads to is not finite"));
    }
    Ok(statements)
}

fn has_overflow(formula: &Expr) -> bool {
    formula.nodes().any(|node| matches!(node, Expr::Number(value) if !value.is_finite()))
}

fn nesting(text: &str) -> usize {
    let depths = text.bytes().scan(0, |depth, byte| {
        *depth = *depth + usize::from(byte == b'(') - usize::from(byte == b')');
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn definition(model: &Model, id: Id, names: &Names) -> Option<String> {
    let (symbol, name) = (&model.symbols[id], names.of(id));
    let function = |arguments: &[String], body: &Expr| {
        let arguments = names.arguments(arguments, body);
        format!("{name}({}) = {}", arguments.join(", "), Printer { names, arguments: &arguments }.formula(body))
    };
    let printer = Printer { names, arguments: &[] };
    Some(match (&symbol.kind, &symbol.formula) {
        (Kind::Noise, _) => format!("noise {name}"),
        (Kind::ResetParameter, _) => format!("{name}' = 0"),
        (_, None) => return None,
        (Kind::State, Some(derivative)) => format!("{name}' = {}", printer.formula(derivative)),
        (Kind::Function { arguments }, Some(body)) => function(arguments, body),
        (Kind::Table(_), Some(body)) => function(&["x".to_owned()], body),
        (_, Some(formula)) => format!("{name} = {}", printer.formula(formula)),
    })
}

fn reset_line(reset: &Reset, names: &Names, start: f64) -> String {
    let printer = Printer { names, arguments: &[] };
    let side = |formula: &Expr| printer.operand(formula, Precedence::Sum);
    let (quantity, threshold) = match (&reset.condition, reset.condition.operands()) {
        (Expr::Apply(Operation::Subtract, _), [left, right]) => (side(left), side(right)),
        (Expr::Apply(Operation::Add, _), [left, Expr::Number(offset)]) => (side(left), decimal(-offset)),
        (condition, _) => (side(condition), "0".to_owned()),
    };
    let condition = match reset.trigger {
        Trigger::Rising => format!("{quantity} rises above {threshold}"),
        Trigger::Falling => format!("{quantity} falls below {threshold}"),
        Trigger::AtStart => format!("t >= {}", decimal(start)),
    };
    let assignment = |(id, formula): &(Id, Expr)| format!("{} = {}", names.of(*id), printer.formula(formula));
    format!("when {condition}: {}", reset.assignments.iter().map(assignment).collect::<Vec<_>>().join("; "))
}
