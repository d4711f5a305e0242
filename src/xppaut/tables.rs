//! `table` lines: `table f FILE`, and `table f % COUNT FROM TO FORMULA`, whose variable is t.

use std::path::Path;

use super::evaluator::Evaluator;
use super::expression::{Expr, Id};
use super::files::{read_text, split_lines};
use super::model::{Kind, Model, Table};
use super::numbers::{atof, atoi, leading_number, read_number};
use super::parser::parse;
use super::source::{Notes, Result, Span};

/// In all tables together.
const MAX_VALUES: usize = 1_000_000;
const MAX_TABLES: usize = 100;
const MAX_FILE_BYTES: usize = 40 * MAX_VALUES;

/// Reads a table's file, or parses its formula for `tabulate`.
pub(super) fn define(model: &mut Model, id: Id, body: &Span, folder: &Path, notes: &mut Notes) -> Result<()> {
    let earlier: Vec<usize> = (0..id).filter_map(|id| Some(table_of(model, id)?.count)).collect();
    if earlier.len() == MAX_TABLES {
        return Err(body.error(format!("the file has more than {MAX_TABLES} tables")));
    }
    let room = MAX_VALUES - earlier.iter().sum::<usize>();
    let body = body.trim();
    let table = if body.as_str().starts_with('@') {
        return Err(body.unsupported("tables of two variables"));
    } else if body.as_str().starts_with('%') {
        let mut rest = body.skip(1);
        let mut next_word = || {
            let parts = rest.trim().split_once(&[' ', '\t']);
            let (word, tail) = parts.ok_or_else(|| body.error("expected % COUNT FROM TO FORMULA"))?;
            rest = tail;
            Ok(word)
        };
        let (count, from, to) = (next_word()?, next_word()?, next_word()?);
        model.symbols[id].formula = Some(parse(&rest, model, &[], notes)?);
        let (from, to) = (read_number(&from, notes)?, read_number(&to, notes)?);
        empty_table(atoi(count.as_str()), from, to, room).map_err(|cause| body.error(cause))?
    } else {
        read_table(&body.before(&[' ']), folder, room, notes)?
    };
    if table.is_held {
        extrapolate_steps(model, id, &table);
    }
    model.symbols[id].kind = Kind::Table(table);
    Ok(())
}

fn table_of(model: &Model, id: Id) -> Option<&Table> {
    if let Kind::Table(table) = model.kind(id) { Some(table) } else { None }
}

fn empty_table(count: i64, from: f64, to: f64, room: usize) -> std::result::Result<Table, String> {
    if count > room as i64 {
        return Err(format!("the tables have more than {MAX_VALUES} values"));
    }
    let table = Table { from, to, count: count.max(0) as usize, ..Table::default() };
    if count < 2 || !table.spacing().is_normal() || from >= to {
        return Err("a table needs at least 2 values, over a rising range".to_owned());
    }
    Ok(table)
}

/// The file has a number on each line: the count, which `i` precedes for steps, the ends of the range, and the values.
fn read_table(name: &Span, folder: &Path, room: usize, notes: &mut Notes) -> Result<Table> {
    let in_file = |cause: &str| name.error(format!("cannot read the table {}: {cause}", name.quoted()));
    let text = read_text(&folder.join(name.as_str()), MAX_FILE_BYTES).map_err(|error| in_file(&error.to_string()))?;
    let mut lines = split_lines(&text);
    let [count, from, to] = [(); 3].map(|()| lines.next().unwrap_or_default());
    if count.starts_with('s') && atoi(&count[1..]) > 0 {
        return Err(name.unsupported("tables with cubic splines"));
    }
    let steps = count.strip_prefix('i');
    let mut table =
        empty_table(atoi(steps.unwrap_or(count)), atof(from), atof(to), room).map_err(|cause| in_file(&cause))?;
    table.is_held = steps.is_some();
    for line in lines.take(table.count) {
        let value = leading_number(line.trim_ascii()).map(|(value, _)| value);
        if value.is_none() {
            notes.add(name, "the table has lines that are not numbers, which XPPAUT reads as 0");
        }
        table.values.push(value.unwrap_or(0.0));
    }
    let last = *table.values.last().ok_or_else(|| in_file("it has no values"))?;
    if table.values.len() < table.count {
        notes.add(name, "the table has fewer values than it states, so XPPAUT repeats the last");
        table.values.resize(table.count, last);
    }
    if !table.values.iter().all(|value| value.is_finite()) {
        return Err(in_file("a value is not finite"));
    }
    Ok(table)
}

/// Beyond its range XPPAUT continues even a table of steps as a line, from one step before the start.
fn extrapolate_steps(model: &mut Model, id: Id, table: &Table) {
    let (symbol, x) = (&model.symbols[id], || Expr::Argument(0));
    let steps = model.add(format!("{}_steps", symbol.name), &symbol.source.clone(), Kind::Table(table.clone()), None);
    let (values, last, spacing) = (&table.values, table.count - 1, table.spacing());
    let line = |end: f64, value: f64, rise: f64| {
        Expr::Number(value) + Expr::Number(rise) * (x() - Expr::Number(end)) / Expr::Number(spacing)
    };
    let below = line(table.from, values[0], values[1] - values[0]);
    let above = line(table.to, values[last], values[last] - values[last - 1]);
    let rest = Expr::built_in("if", [x().compare(">=", Expr::Number(table.to)), above, Expr::call(steps, x())]);
    let is_below = x().compare("<=", Expr::Number(table.from - spacing));
    model.symbols[id].formula = Some(Expr::built_in("if", [is_below, below, rest]));
}

/// Computes the values of a table from its expanded formula. If they depend on parameters the table stays a formula,
/// so that it follows them in a fit.
pub(super) fn tabulate(model: &mut Model, id: Id, evaluator: &mut Evaluator, notes: &mut Notes) -> Result<()> {
    let Some(mut table) = table_of(model, id).filter(|table| table.values.is_empty()).cloned() else { return Ok(()) };
    let (Some(formula), source) = (model.symbols[id].formula.take(), model.symbols[id].source.clone()) else {
        return Ok(());
    };
    let abscissa = Expr::Number(table.from) + Expr::Number(table.spacing()) * Expr::Argument(0);
    let point = formula.rewrite(&mut |node| if node == Expr::Time { abscissa.clone() } else { node });

    let start = evaluator.time;
    for index in (0..table.count).map(|index| index as f64) {
        evaluator.time = table.from + table.spacing() * index;
        table.values.push(evaluator.evaluate(model, &point, &[index], &source)?);
    }
    evaluator.time = start;

    let inputs = evaluator.take_inputs();
    if inputs.has_variable || inputs.has_fixed {
        return Err(source.unsupported("tables that depend on states, fixed quantities or noise"));
    }
    if inputs.has_derived || inputs.table_line > source.line {
        let note = "XPPAUT takes derived parameters and later tables as 0 in a table; here they have their values";
        notes.add(&source, note);
    }
    if inputs.has_random {
        notes.add(&source, "the table's random numbers are drawn once, and are not XPPAUT's");
    }
    let is_finite = table.values.iter().all(|value| value.is_finite());
    // Here t is left only in functions that the formula calls, where it would become the time.
    if (inputs.name.is_some() || !is_finite) && !inputs.has_random && !inputs.has_time {
        write_as_formula(model, id, &mut table, point);
    } else if !is_finite {
        return Err(source.error("a value of the table is not finite"));
    } else if let Some(parameter) = inputs.name {
        notes
            .add(&source, format!("the table is computed once, and will not follow {}", model.symbols[parameter].name));
    }
    model.symbols[id].kind = Kind::Table(table);
    Ok(())
}

/// Linear interpolation between values of `point`, which takes an index.
fn write_as_formula(model: &mut Model, id: Id, table: &mut Table, point: Expr) {
    let (name, source) = (model.symbols[id].name.clone(), model.symbols[id].source.clone());
    let mut add_function = |suffix: &str, argument: &str, body| {
        let kind = Kind::Function { arguments: vec![argument.to_owned()] };
        model.add(format!("{name}_{suffix}"), &source, kind, Some(body))
    };
    let position = || (Expr::Argument(0) - Expr::Number(table.from)) / Expr::Number(table.spacing());
    let from_first = Expr::built_in("max", [Expr::built_in("floor", [position()]), Expr::Number(0.0)]);
    let clamped = Expr::built_in("min", [from_first, Expr::Number(table.count as f64 - 2.0)]);
    let (point, cell) = (add_function("point", "k", point), add_function("cell", "x", clamped));

    let cell = || Expr::call(cell, Expr::Argument(0));
    let (left, right) = (Expr::call(point, cell()), Expr::call(point, cell() + Expr::Number(1.0)));
    model.symbols[id].formula = Some(left.clone() + (right - left) * (position() - cell()));
    table.point = Some(point);
}
