//! A map of the cost, the regime or the basin of the best fit.

use serde_json::{Value, json};

use super::bifurcation::{curve_layers, regime_map, region_labels};
use super::export::{CsvCell, CsvTable};
use super::figure::{Axis, Figure, HeatMap, Layer, LayerRole, Marker, number};
use super::formatting::{assignments, percent};
use super::serialise::by_parameter;
use super::{Report, TextBlock, TextTable, WantedOutputs};
use crate::assess::diagnosis::REGIMES;
use crate::assess::goodness::is_poor_fit;
use crate::assess::map::{Basin, BasinOutcome, Cell, Landscape, Map, Overlay};
use crate::cancel::Cancel;
use crate::dynamics::{BranchKind, PlaneCurves, Regime};

/// Each with its name for scripts and for people.
const FIT_OUTCOMES: [(BasinOutcome, &str, &str); 3] = [
    (BasinOutcome::Failed, "failed", "no convergence"),
    (BasinOutcome::Best, "best", "best fit"),
    (BasinOutcome::Other, "other", "other minimum"),
];

/// What the cells of a figure show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MapQuantity {
    Basin,
    Cost,
    Regime,
}

impl MapQuantity {
    /// Those that a landscape has, the most informative first.
    pub(crate) fn of(landscape: &Landscape) -> Vec<Self> {
        let all = [(Self::Basin, landscape.basin.is_some()), (Self::Cost, landscape.has_cost()), (Self::Regime, true)];
        all.into_iter().filter_map(|(quantity, is_there)| is_there.then_some(quantity)).collect()
    }
}

/// The cells so far, with coarse ones in place of those not yet computed, and the bifurcation curves.
pub(crate) fn figure(landscape: &Landscape, map: &Map, curves: &PlaneCurves, quantity: MapQuantity) -> Figure {
    let [x, y] = &map.axes;
    let heat = |label: &str, value: &dyn Fn(Cell) -> Option<f64>| {
        let values: Vec<f64> =
            (0..map.cells.len()).map(|cell| map.shown(cell).and_then(value).unwrap_or(f64::NAN)).collect();
        HeatMap::new(label, x.range, y.range, x.count, values)
    };
    let (title, heat) = match quantity {
        MapQuantity::Cost => ("Cost".into(), heat("chi²", &|cell| cell.chi2).log()),
        MapQuantity::Regime => {
            let cells = (0..map.cells.len()).map(|cell| map.shown(cell)?.regime);
            ("Regime".into(), regime_map([x.range, y.range], x.count, cells))
        }
        MapQuantity::Basin => {
            let index = |cell| {
                Some(FIT_OUTCOMES.iter().position(|(outcome, ..)| *outcome == landscape.basin_outcome(map, cell))?
                    as f64)
            };
            let title = format!("Basin: {} reach the best fit", percent(share(landscape, map, BasinOutcome::Best)));
            (title, heat("ends in", &index).categories(FIT_OUTCOMES.map(|(.., words)| words)))
        }
    };
    let labels = region_labels([x.range, y.range], |at| map.shown(y.cell(at[1]) * x.count + x.cell(at[0]))?.regime);
    let [x, y] = [x, y].map(|axis| {
        let half = (axis.range[1] - axis.range[0]) / (axis.count - 1) as f64 / 2.0;
        Axis::new(&axis.name).range(axis.range[0] - half, axis.range[1] + half)
    });
    Figure::new(title, x, y).with(Layer::heat(heat)).with_all(curve_layers(curves)).with_all(labels)
}

/// A map's figure with a fit's path and confidence ellipse, and the truth.
pub(crate) fn overlaid(figure: Figure, Overlay { path, is_descent, ellipse, truth }: &Overlay) -> Figure {
    let line =
        |points: &Vec<_>, role, label| (points.len() > 1).then(|| Layer::line(role, points.clone()).label(label));
    let mark = |at: Option<&[f64; 2]>, role, marker, label| Some(Layer::point(role, marker, *at?).label(label));
    figure
        .with_all(line(ellipse, LayerRole::Fit, "95%"))
        .with_all(line(path, LayerRole::Path, "path").filter(|_| *is_descent))
        .with_all(
            (!is_descent && path.len() > 2)
                .then(|| Layer::points(LayerRole::Data, Marker::Plus, path.clone()).label("iterates")),
        )
        .with_all(mark(path.first(), LayerRole::Data, Marker::Ring, "guess"))
        .with_all(mark(truth.as_ref(), LayerRole::Truth, Marker::Diamond, "truth"))
        .with_all(mark(path.last().filter(|_| path.len() > 1), LayerRole::Data, Marker::Dot, "fit"))
}

/// One cell in a line: its place, its cost, its regime and the end of its fit.
pub(crate) fn cell_text(landscape: &Landscape, map: &Map, index: usize) -> String {
    let mut parts = vec![assignments(map.axes.iter().map(|axis| axis.name.as_str()).zip(landscape.point(index)), 5)];
    if let Some(cell) = map.cells[index] {
        let cost = cell.chi2.map_or("cannot be solved".into(), |chi2| format!("chi² {}", number(chi2, 5)));
        parts.extend(landscape.has_cost().then_some(cost));
        parts.extend(match cell.regime {
            None => Some("outside the model's domain".into()),
            Some(Regime::Unknown) => None,
            Some(regime) => Some(regime.to_string()),
        });
        parts.extend(fit_outcome_names(landscape, map, cell).map(|(_, words)| words.into()));
    }
    parts.join(", ")
}

fn fit_outcome_names(landscape: &Landscape, map: &Map, cell: Cell) -> Option<(&'static str, &'static str)> {
    let outcome = landscape.basin.as_ref().map(|_| landscape.basin_outcome(map, cell))?;
    FIT_OUTCOMES.iter().find(|(listed, ..)| *listed == outcome).map(|&(_, name, words)| (name, words))
}

/// The share of the cells so far that pass a test.
fn share_of(map: &Map, test: impl Fn(Cell) -> bool) -> f64 {
    map.cells.iter().flatten().filter(|&&cell| test(cell)).count() as f64 / map.done.max(1) as f64
}

fn share(landscape: &Landscape, map: &Map, outcome: BasinOutcome) -> f64 {
    share_of(map, |cell| landscape.basin_outcome(map, cell) == outcome)
}

/// What the cells so far add up to.
pub(crate) fn text(landscape: &Landscape, map: &Map) -> Vec<TextBlock> {
    let [x, y] = map
        .axes
        .each_ref()
        .map(|axis| format!("{} from {} to {}", axis.name, number(axis.range[0], 5), number(axis.range[1], 5)));
    let mut text = vec![TextBlock::heading(format!("{} × {} cells: {x}, {y}", map.axes[0].count, map.axes[1].count))];
    if let Some(Basin { problem, settings, .. }) = &landscape.basin {
        let [failed, best, other] = FIT_OUTCOMES.map(|(outcome, ..)| percent(share(landscape, map, outcome)));
        let method = settings.method.name();
        text.push(TextBlock::plain(format!(
            "{method} reaches the best fit from {best} of the cells, another minimum from {other}, and none from \
             {failed}."
        )));
        text.extend(map.best.iter().map(|best| {
            let values = assignments(problem.names().into_iter().zip(best.values.iter().copied()), 5);
            TextBlock::plain(format!("Best fit: {values}, chi² {}", number(best.chi2, 5)))
        }));
    }
    text.extend(
        map.lowest().map(|(index, _)| TextBlock::plain(format!("Lowest cell: {}", cell_text(landscape, map, index)))),
    );
    text.extend(regime_shares(landscape, map));
    if !landscape.has_cost() {
        text.push(TextBlock::note("There are no observations, so there is no cost."));
    } else if let unsolved = share_of(map, |cell| cell.chi2.is_none())
        && unsolved > 0.0
    {
        text.push(TextBlock::note(format!("The model cannot be solved in {} of the cells.", percent(unsolved))));
    }
    if !landscape.held.is_empty() {
        let held = assignments(landscape.held.iter().map(|(name, value)| (name.as_str(), *value)), 5);
        let fits = if landscape.basin.is_some() { " The fits free them, from the preset's guess." } else { "" };
        text.push(TextBlock::note(format!("The other free parameters stay at {held}.{fits}")));
    }
    text
}

fn regime_shares(landscape: &Landscape, map: &Map) -> Vec<TextBlock> {
    let mut text_table = TextTable::new(["regime", "cells"]);
    for regime in REGIMES.map(Some).into_iter().chain([Some(Regime::Unknown), None]) {
        if let share = share_of(map, |cell| cell.regime == regime)
            && share > 0.0
        {
            text_table.push([regime.map_or("outside the domain".into(), |regime| regime.to_string()), percent(share)]);
        }
    }
    let when = landscape.regime_time.map(|time| format!(" at t = {}", number(time, 5))).unwrap_or_default();
    vec![text_table.into(), TextBlock::note(format!("A cell's regime comes from its equilibria{when}."))]
}

fn table(landscape: &Landscape, map: &Map) -> CsvTable {
    let [x, y] = map.axes.each_ref().map(|axis| axis.name.as_str());
    let width = if landscape.basin.is_some() { 6 } else { 4 };
    let mut table = CsvTable::new([x, y, "chi2", "regime", "fit", "fit_chi2"].into_iter().take(width));
    for (index, cell) in map.cells.iter().enumerate().filter_map(|(index, cell)| Some((index, (*cell)?))) {
        let ([x, y], regime) = (landscape.point(index), cell.regime.map(|regime| regime.to_string()));
        let outcome = fit_outcome_names(landscape, map, cell).map(|(name, _)| name);
        let row: [CsvCell; 6] =
            [x.into(), y.into(), cell.chi2.into(), regime.into(), outcome.into(), cell.fitted.into()];
        table.push(row.into_iter().take(width));
    }
    table
}

fn add_json(report: &mut Report, landscape: &Landscape, map: &Map, curves: &PlaneCurves) {
    let [x, y] = [0, 1].map(|axis| json!({"name": map.axes[axis].name, "values": landscape.ticks[axis]}));
    let lowest = map.lowest().map(|(index, chi2)| {
        let parameters: Value = map.axes.iter().map(|axis| axis.name.as_str()).zip(landscape.point(index)).collect();
        json!({"parameters": parameters, "chi2": chi2})
    });
    let held: Value = landscape.held.iter().cloned().collect();
    let [hopf, fold] = [BranchKind::HopfPoints, BranchKind::Folds]
        .map(|kind| Vec::from_iter(curves.curves.iter().filter(|(own, _)| *own == kind).map(|(_, points)| points)));
    report.add_json(json!({"x": x, "y": y, "held": held, "lowest": lowest, "hopf": hopf, "fold": fold}));
    let grid = |value: &dyn Fn(Cell) -> Value| -> Value {
        let row = |row: &[Option<Cell>]| -> Value { row.iter().map(|cell| cell.map_or(Value::Null, value)).collect() };
        map.cells.chunks(map.axes[0].count).map(row).collect()
    };
    report.json.insert("chi2".into(), if landscape.has_cost() { grid(&|cell| cell.chi2.into()) } else { Value::Null });
    report.json.insert("regime".into(), grid(&|cell| json!(cell.regime)));
    if let Some(Basin { problem, settings, .. }) = &landscape.basin {
        let best =
            map.best.as_ref().map(|best| json!({"parameters": by_parameter(problem, &best.values), "chi2": best.chi2}));
        let success = share(landscape, map, BasinOutcome::Best);
        report.add_json(json!({"method": settings.method.name(), "success_share": success, "best": best}));
        report
            .json
            .insert("fit".into(), grid(&|cell| fit_outcome_names(landscape, map, cell).map(|(name, _)| name).into()));
        report.json.insert("fit_chi2".into(), grid(&|cell| cell.fitted.into()));
    }
}

/// A map in every output format that is wanted.
pub(crate) fn report(
    landscape: &Landscape,
    map: &Map,
    overlay: &Overlay,
    wants: WantedOutputs,
    cancel: &Cancel,
) -> Report {
    let mut report = Report { text: text(landscape, map), table: Some(table(landscape, map)), ..Report::default() };
    if wants.json {
        add_json(&mut report, landscape, map, &landscape.local_curves(cancel));
    }
    if wants.figures {
        let (curves, quantities) = (landscape.all_curves(cancel), MapQuantity::of(landscape).into_iter());
        report.figures =
            quantities.map(|quantity| overlaid(figure(landscape, map, &curves, quantity), overlay)).collect();
    }
    match (&landscape.basin, &map.best) {
        _ if map.done == 0 => {}
        _ if landscape.has_cost() && map.lowest().is_none() => {
            report.warnings.push("the model cannot be solved in any cell".into());
            report.has_failed = true;
        }
        (Some(_), None) => report.warnings.push("no fit converged".into()),
        (Some(basin), Some(best)) if is_poor_fit(&basin.problem, best.chi2) => {
            report.warnings.push("even the best of these fits is poor: a better one may need another start".into());
        }
        _ => {}
    }
    report
}
