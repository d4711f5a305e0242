//! The stages of an import, in order.

use std::path::Path;

use super::definitions::InitialFormula;
use super::evaluator::Evaluator;
use super::expansion::Expander;
use super::expression::{Expr, Id, Operation};
use super::model::{Kind, Model};
use super::options::Options;
use super::source::{ImportError, Notes, Reading, Result};
use super::{checks, declarations, definitions, lines, noise, resets, tables, writer};

/// A `.ode` file as a preset.
#[derive(Debug)]
pub(crate) struct Import {
    /// TOML.
    pub(crate) preset: String,
    /// For each line of `preset`, the line of the `.ode` file that it came from, counted from 1.
    pub(crate) source_lines: Vec<Option<usize>>,
    /// Warnings for the user: what XPPAUT does that surprises, and where results will differ from its own.
    pub(crate) notes: Vec<String>,
}

/// Translates the text of a `.ode` file. Tables and included files are looked for in `folder`.
pub(crate) fn import(text: &str, folder: &Path) -> std::result::Result<Import, ImportError> {
    translate(text, folder, Reading::Literal).or_else(|ImportError { line, .. }| {
        let mut import = translate(text, folder, Reading::Tolerant)?;
        let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
        let remedy = "so stray blanks and comments are ignored throughout";
        import.notes.insert(0, format!("{place}as XPPAUT 6 reads it, the file fails here, {remedy}"));
        Ok(import)
    })
}

fn translate(text: &str, folder: &Path, reading: Reading) -> Result<Import> {
    let notes = &mut Notes::default();
    let statements = lines::read(text, folder, reading, notes)?;
    let options = Options::read(&statements, notes)?;
    let (mut model, defined) = declarations::declare(&statements, notes)?;
    let initial_formulas = definitions::define(&mut model, &statements, defined, (folder, reading), notes)?;
    checks::note_values_among_options(&model, &statements, notes);

    let mut evaluator = expand(&mut model, initial_formulas, options.start, notes)?;
    resets::keep_those_that_fire(&mut model, &mut evaluator, notes)?;
    noise::replace_random_numbers(&mut model, options.step, notes);
    keep_sign_of_mod(&mut model, &mut evaluator);

    // A shift may have led to any symbol, so the order is found again.
    let order = model.order()?;
    checks::check_size(&model, &order)?;
    checks::note_stale_quantities(&model, &order, notes);
    checks::note_discontinuities(&model, &order, &options, notes);
    resets::keep_old_values(&mut model, &order, notes);
    make_constants_parameters(&mut model);

    let lines = writer::write(text, &model, &options, notes)?;
    Ok(Import {
        preset: lines.iter().flat_map(|(line, _)| [line.as_str(), "\n"]).collect(),
        source_lines: lines.iter().map(|(_, source)| *source).collect(),
        notes: std::mem::take(notes).into_sentences(),
    })
}

/// Expands every formula, and computes what XPPAUT computes before it solves.
fn expand(model: &mut Model, initial: Vec<InitialFormula>, start: f64, notes: &mut Notes) -> Result<Evaluator> {
    let order = model.order()?;
    checks::note_stale_networks(model, &order, notes);
    let mut expander = Expander::new(model, &order);
    expander.evaluator.time = start;

    let is_replaced = |id: &Id| expander.is_inlined(*id) || matches!(model.kind(*id), Kind::Network(_));
    let (replaced, kept): (Vec<Id>, Vec<Id>) = order.into_iter().partition(is_replaced);
    for id in kept {
        let symbol = &model.symbols[id];
        let Some(formula) = &symbol.formula else { continue };
        model.symbols[id].formula = Some(expander.expand(model, formula, &symbol.source, notes)?);
        tables::tabulate(model, id, &mut expander.evaluator, notes)?;
        derive(model, id, &mut expander.evaluator, notes)?;
    }
    let mut resets = std::mem::take(&mut model.resets);
    for reset in &mut resets {
        for formula in reset.assignments.iter_mut().map(|(_, formula)| formula).chain([&mut reset.condition]) {
            *formula = expander.expand(model, formula, &reset.source, notes)?;
        }
    }
    model.resets = resets;
    set_initial_values(model, initial, &mut expander, notes)?;
    for id in replaced {
        model.symbols[id].formula = None;
    }
    Ok(expander.evaluator)
}

/// Computes a derived parameter. XPPAUT does not follow what changes in time, so then the value replaces the formula.
fn derive(model: &mut Model, id: Id, evaluator: &mut Evaluator, notes: &mut Notes) -> Result<()> {
    let symbol = &model.symbols[id];
    let (Kind::Derived, Some(formula)) = (&symbol.kind, &symbol.formula) else { return Ok(()) };
    let value = evaluator.evaluate(model, formula, &[], &symbol.source)?;
    let inputs = evaluator.take_inputs();
    if inputs.has_variable || inputs.has_fixed || inputs.has_time || inputs.has_random {
        let note = "needs more than parameters, so it keeps its value at the start, which may not be XPPAUT's";
        notes.add(&symbol.source, format!("the derived parameter {} {note}", symbol.name));
        model.symbols[id].formula = Some(Expr::Number(value));
    }
    model.symbols[id].value = value;
    Ok(())
}

/// XPPAUT computes these last, at t = 0, and none sees the result of another.
fn set_initial_values(
    model: &mut Model,
    formulas: Vec<InitialFormula>,
    expander: &mut Expander,
    notes: &mut Notes,
) -> Result<()> {
    let start = std::mem::replace(&mut expander.evaluator.time, 0.0);
    let mut values = Vec::new();
    for InitialFormula { state, source, formula } in formulas {
        let formula = expander.expand(model, &formula, &source, notes)?;
        let value = expander.evaluator.evaluate(model, &formula, &[], &source)?;
        let inputs = expander.evaluator.take_inputs();
        if !value.is_finite() {
            return Err(source.error("the initial value cannot be computed as a finite number"));
        }
        if inputs.has_fixed {
            notes.add(&source, "XPPAUT takes fixed quantities as 0 in an initial value; here they have their values");
        }
        if inputs.has_random {
            notes.add(&source, "the random initial values are drawn once, and are not XPPAUT's");
        }
        values.push((state, value));
    }
    for (state, value) in values {
        model.symbols[state].value = value;
    }
    expander.evaluator.time = start;
    Ok(())
}

/// XPPAUT's `mod(a, b)` is C's `fmod`, plus b if that is negative. It is the floored remainder only if b is positive.
fn keep_sign_of_mod(model: &mut Model, evaluator: &mut Evaluator) {
    let divisor = |node: &'_ Expr| match (node, node.operands()) {
        (Expr::Apply(Operation::BuiltIn("mod"), _), [_, b]) if !b.literal().is_some_and(|b| b > 0.0) => Some(b.clone()),
        _ => None,
    };
    let doubtful = model.formulas().find(|(source, formula)| {
        formula.nodes().filter_map(divisor).any(|divisor| {
            let is_positive = evaluator.evaluate(model, &divisor, &[], source).is_ok_and(|value| value > 0.0);
            let inputs = evaluator.take_inputs();
            !is_positive || inputs.has_variable || inputs.has_time
        })
    });
    let Some(source) = doubtful.map(|(source, _)| source.clone()) else { return };

    let function = model.symbols.len();
    model.rewrite(|_, node| match divisor(&node) {
        Some(_) => Expr::Apply(Operation::Call(function), node.operands().to_vec()),
        None => node,
    });
    let (a, b, zero) = (|| Expr::Argument(0), || Expr::Argument(1), || Expr::Number(0.0));
    let floored = || Expr::built_in("mod", [a(), b()]);
    let of_negative = floored() + b() * floored().compare("<", zero());
    let of_positive = Expr::built_in("mod", [a(), Expr::Apply(Operation::Negate, vec![b()])]);
    let by_negative = Expr::built_in("if", [a().compare("<", zero()), of_negative, of_positive]);
    let body = Expr::built_in("if", [b().compare(">", zero()), floored(), by_negative]);
    let kind = Kind::Function { arguments: vec!["a".to_owned(), "b".to_owned()] };
    model.add("xppaut_mod".to_owned(), &source, kind, Some(body));
}

/// Many files write `gk=8` for a constant. As a parameter it can be set and fitted.
fn make_constants_parameters(model: &mut Model) {
    for symbol in model.symbols.iter_mut().filter(|symbol| symbol.kind == Kind::Fixed) {
        if let Some(value) = symbol.formula.as_ref().and_then(Expr::literal) {
            (symbol.kind, symbol.value, symbol.formula) = (Kind::Parameter, value, None);
        }
    }
}
