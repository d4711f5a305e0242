//! `global SIGN CONDITION {NAME=FORMULA; …}`.

use super::evaluator::Evaluator;
use super::expression::{Expr, Id, Operation};
use super::model::{Kind, Model, Reset, Trigger};
use super::numbers::atoi;
use super::parser::parse;
use super::source::{Notes, Result, Span};
use crate::spelling::suggestion;

/// With sign 0, XPPAUT acts when the condition is nearer to 0 than this.
const ZERO_TOLERANCE: f64 = 5e-16;

pub(super) fn define(model: &mut Model, text: &Span, notes: &mut Notes) -> Result<()> {
    let malformed = || text.error("expected SIGN CONDITION {NAME=FORMULA; …}");
    let sign = text.trim().before(&[' ', '\t', '{']);
    let rest = text.trim().skip(sign.as_str().len()).trim();
    let is_braced = rest.as_str().starts_with('{');
    let parts = if is_braced { rest.skip(1).split_once(&['}']) } else { rest.split_once(&['{']) };
    let (condition, rest) = parts.ok_or_else(malformed)?;
    let rest = rest.trim();
    let (events, _) =
        rest.skip(usize::from(rest.as_str().starts_with('{'))).split_once(&['}']).ok_or_else(malformed)?;

    let condition = parse(&condition, model, &[], notes)?;
    let mut assignments = Vec::new();
    for event in events.split(&[';']) {
        let (name, formula) = event.split_once(&['=']).ok_or_else(|| event.error("expected NAME=FORMULA"))?;
        let formula = parse(&formula, model, &[], notes)?;
        assignments.extend(target(model, &name, notes)?.map(|target| (target, formula)));
    }
    let trigger = match atoi(sign.as_str()) {
        1 => Trigger::Rising,
        -1 => Trigger::Falling,
        0 => Trigger::AtStart,
        _ => {
            notes.add(&sign, "XPPAUT never acts on a global whose sign is not 1, -1 or 0, so it is left out");
            return Ok(());
        }
    };
    if !assignments.is_empty() {
        model.resets.push(Reset { source: text.clone(), trigger, condition, assignments });
    }
    Ok(())
}

/// The symbol that an event assigns to, or `None` if it is an instruction to XPPAUT.
fn target(model: &mut Model, name: &Span, notes: &mut Notes) -> Result<Option<Id>> {
    let is_assignable = |kind: &Kind| matches!(kind, Kind::State | Kind::Parameter | Kind::ResetParameter);
    if let Some(id) = model.find(name).filter(|&id| is_assignable(model.kind(id))) {
        if *model.kind(id) == Kind::Parameter {
            model.symbols[id].kind = Kind::ResetParameter;
            let parameter = &model.symbols[id].name;
            notes.add(
                name,
                format!("{parameter} is assigned to, so it is a state here, and initial.{parameter} is its value"),
            );
        }
        return Ok(Some(id));
    }
    let note = match name.key().as_str() {
        "OUT_PUT" => "out_put is ignored, so no row is written for the event",
        "ARRET" => "arret is ignored, so the solution goes on where XPPAUT stops",
        "NO_INTERP" => "no_interp is ignored, so the event takes place at the crossing",
        _ => {
            let nearest = suggestion(name.trim().as_str(), &model.names_where(is_assignable));
            return Err(name.error(format!("{} is not a state or a parameter; {nearest}", name.quoted())));
        }
    };
    notes.add(name, note);
    Ok(None)
}

/// Keeps the resets of sign 0 whose condition is 0 at the start. Later XPPAUT would need a step to end on the zero.
pub(super) fn keep_those_that_fire(model: &mut Model, evaluator: &mut Evaluator, notes: &mut Notes) -> Result<()> {
    for reset in std::mem::take(&mut model.resets) {
        if reset.trigger == Trigger::AtStart {
            let value = evaluator.evaluate(model, &reset.condition, &[], &reset.source)?;
            // XPPAUT compares the time with the fraction of a step, so it never acts after t = 1.
            let fires = value.abs() < ZERO_TOLERANCE && evaluator.time <= 1.0;
            if !fires || reset.condition != Expr::Time {
                let outcome = if fires { "here it acts at the start only" } else { "it is left out" };
                notes.add(
                    &reset.source,
                    format!("XPPAUT acts on sign 0 only if a step ends with the condition exactly 0; {outcome}"),
                );
            }
            if !fires {
                continue;
            }
        }
        if reset.trigger == Trigger::Rising && reset.condition == Expr::Time && evaluator.time == 0.0 {
            notes.add(&reset.source, "XPPAUT never acts on this, since t starts at 0 and does not cross it");
            continue;
        }
        model.resets.push(reset);
    }
    evaluator.take_inputs();
    Ok(())
}

/// In XPPAUT an assignment sees the earlier ones to states, but fixed quantities and parameters keep their old values.
pub(super) fn keep_old_values(model: &mut Model, order: &[Id], notes: &mut Notes) {
    let mut is_assigned = vec![false; model.symbols.len()];
    for (id, _) in model.resets.iter().flat_map(|reset| &reset.assignments) {
        is_assigned[*id] = true;
    }
    let changes = model.depends_on(order, |node| matches!(node, Expr::Name(id) if is_assigned[*id]));
    let is_kept: Vec<bool> = (0..model.symbols.len())
        .map(|id| match model.kind(id) {
            Kind::Fixed | Kind::Derived => changes[id],
            kind => *kind == Kind::ResetParameter,
        })
        .collect();
    let reads_kept = model.depends_on(order, |node| matches!(node, Expr::Name(id) if is_kept[*id]));
    let reads_fixed = model.depends_on(order, |node| matches!(node, Expr::Name(id) if *model.kind(*id) == Kind::Fixed));

    for reset in &mut model.resets {
        let is_unsettled =
            |id: Id| is_assigned[id] || changes[id] || reads_fixed[id] || model.symbols[id].kind == Kind::Fixed;
        if reset.trigger == Trigger::AtStart
            && reset.assignments.iter().any(|(_, formula)| formula.symbols().any(is_unsettled))
        {
            let note = "xppaut -silent runs this twice, first with fixed quantities at 0; here it runs once, with \
                        their values";
            notes.add(&reset.source, note);
        }
        for (_, formula) in reset.assignments.iter_mut().skip(1) {
            *formula = formula.clone().rewrite(&mut |node| match node {
                Expr::Name(id) if is_kept[id] => Expr::built_in("before", [node]),
                Expr::Apply(Operation::Call(id), _) if reads_kept[id] => {
                    let name = &model.symbols[id].name;
                    notes.add(
                        &reset.source,
                        format!("the quantities in {name} see the earlier assignments, which in XPPAUT they do not"),
                    );
                    node
                }
                _ => node,
            });
        }
    }
}
