//! `ran` and `normal` in terms of white noise. Over a step h, noise times √h is a standard normal number.

use super::expression::{Expr, Operation};
use super::model::{Kind, Model};
use super::source::Notes;

/// Gives each `ran` and `normal` a noise of its own.
pub(super) fn replace_random_numbers(model: &mut Model, step: f64, notes: &mut Notes) {
    let (first_id, mut sources) = (model.symbols.len(), Vec::new());
    model.rewrite(|source, node| {
        if !node.is_random() {
            return node;
        }
        let noise = Expr::Name(first_id + sources.len());
        sources.push(source.clone());
        let scaled = |variance: f64| Expr::built_in("sqrt", [Expr::Number(variance)]) * noise;
        match (&node, node.operands()) {
            (Expr::Apply(Operation::BuiltIn("normal"), _), [mean, deviation]) => {
                mean.clone() + deviation.clone() * scaled(step)
            }
            // The normal distribution function makes a normal number uniform.
            (_, [scale]) => {
                scale.clone() * (Expr::Number(1.0) + Expr::built_in("erf", [scaled(step / 2.0)])) / Expr::Number(2.0)
            }
            _ => node,
        }
    });
    if let Some(first) = sources.first() {
        notes.add(
            first,
            "ran and normal become noise: one draw a step, not XPPAUT's, with the right spread only at this dt",
        );
    }
    for (number, source) in (1..).zip(&sources) {
        model.add(format!("xi{number}"), source, Kind::Noise, None);
    }
}
