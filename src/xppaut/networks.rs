//! `special` lines: convolutions, and products with sparse and full matrices.

use super::expression::{Expr, Id};
use super::model::{Coupling, Kind, Model, Network};
use super::numbers::atoi;
use super::source::{Result, Span};

/// Reads `conv(ends, count, radius, weights, first)`, `sparse(count, terms, weights, indices, first)` or
/// `mmult(terms, count, weights, first)`.
pub(super) fn define(model: &mut Model, id: Id, body: &Span) -> Result<()> {
    let (function, rest) = body.split_once(&['(']).ok_or_else(|| body.error("expected conv, sparse or mmult"))?;
    let arguments = rest.before(&[')']).split(&[',']);
    let size = |text: &Span| match atoi(text.as_str()) {
        size @ 1.. => Ok(size),
        _ => Err(text.error("expected a positive whole number")),
    };
    let (coupling, count, terms, weights, first) = match (function.key().as_str(), &arguments[..]) {
        ("CONV", [ends, count, radius, weights, first]) => {
            let coupling = match ends.key().bytes().next() {
                Some(b'E') => Coupling::Reflecting,
                Some(b'0' | b'Z') => Coupling::Zero,
                Some(b'P') => Coupling::Periodic,
                _ => return Err(ends.error("expected even, 0 or periodic")),
            };
            (coupling, size(count)?, 2 * size(radius)? + 1, weights, first)
        }
        ("SPARSE", [count, terms, weights, indices, first]) => {
            let (count, terms) = (size(count)?, size(terms)?);
            (Coupling::Sparse { indices: find_table(model, indices, count * terms)? }, count, terms, weights, first)
        }
        ("MMULT", [terms, count, weights, first]) => (Coupling::Matrix, size(count)?, size(terms)?, weights, first),
        ("CONV" | "SPARSE" | "MMULT", _) => return Err(rest.error("wrong number of arguments")),
        _ => return Err(function.unsupported("special functions other than conv, sparse and mmult")),
    };
    let is_convolution = !matches!(coupling, Coupling::Sparse { .. } | Coupling::Matrix);
    let weights = find_table(model, weights, if is_convolution { terms } else { count * terms })?;
    let first = model
        .find(first)
        .filter(|&id| matches!(model.kind(id), Kind::State | Kind::Fixed))
        .ok_or_else(|| first.error(format!("{} is not a state or a fixed quantity", first.quoted())))?;

    // This formula is never written. It has the tables computed before the network is used.
    let mut tables = vec![Expr::call(weights, Expr::Number(0.0))];
    if let Coupling::Sparse { indices } = coupling {
        tables.push(Expr::call(indices, Expr::Number(0.0)));
    }
    model.symbols[id].formula = Some(Expr::total(tables));
    model.symbols[id].kind = Kind::Network(Network { coupling, count, terms, weights, first });
    Ok(())
}

fn find_table(model: &Model, name: &Span, needed: i64) -> Result<Id> {
    match model.find(name).map(|id| (id, model.kind(id))) {
        Some((id, Kind::Table(table))) if table.count as i64 >= needed => Ok(id),
        _ => Err(name.error(format!("{} must be an earlier table of at least {needed} values", name.quoted()))),
    }
}

/// The weights in one element's sum, each with the offset of its variable from the first.
pub(super) fn terms(model: &Model, network: &Network, element: i64) -> Vec<(Expr, i64)> {
    let Network { coupling, count, terms, weights, .. } = *network;
    if !(0..count).contains(&element) {
        return Vec::new();
    }
    let term = |column: i64| {
        let (neighbour, in_row) = (element + column - terms / 2, element * terms + column);
        let (weight, offset) = match coupling {
            Coupling::Reflecting => match neighbour.abs() {
                inside if inside < count => (column, inside),
                beyond if beyond < 2 * count => (column, (2 * count - 2 - beyond).abs()),
                _ => return None,
            },
            Coupling::Zero => (0..count).contains(&neighbour).then_some((column, neighbour))?,
            Coupling::Periodic => (column, (2 * count + neighbour) % count),
            Coupling::Sparse { indices } => {
                (in_row, Some(i64::from(value(model, indices, in_row)? as i32)).filter(|&offset| offset >= 0)?)
            }
            Coupling::Matrix => (in_row, column),
        };
        let weight = match model.kind(weights) {
            Kind::Table(table) if let Some(point) = table.point => Expr::call(point, Expr::Number(weight as f64)),
            _ => Expr::Number(value(model, weights, weight)?),
        };
        Some((weight, offset))
    };
    (0..terms).filter_map(term).collect()
}

fn value(model: &Model, table: Id, index: i64) -> Option<f64> {
    let Kind::Table(table) = model.kind(table) else { return None };
    table.values.get(index as usize).copied()
}
