//! The report on a diagram in two parameters.

use serde_json::{Value, json};

use super::figures::{axis, cycle_role};
use super::region_labels::region_labels;
use super::words::{by_name, place, unfinished};
use crate::assess::diagnosis::REGIMES;
use crate::dynamics::{BranchKind, CodimensionTwo, PlaneCurves, PlaneDiagram, Regime, Regions, Sweep};
use crate::numeric::sort_by_number;
use crate::report::export::{CsvCell, CsvTable};
use crate::report::figure::{Figure, HeatMap, Layer, LayerRole, Marker, number};
use crate::report::formatting::percent;
use crate::report::serialise::json_name;
use crate::report::stability::{DIGITS, frozen_schedules_note};
use crate::report::{Report, TextBlock, TextTable};

fn curve_look(kind: BranchKind) -> (LayerRole, &'static str) {
    match kind {
        BranchKind::HopfPoints => (LayerRole::Warning, "Hopf"),
        BranchKind::Folds | BranchKind::Equilibria => (LayerRole::FirstNullcline, "fold"),
        BranchKind::CycleFolds | BranchKind::Cycles => (cycle_role(true), "fold of cycles"),
    }
}

fn point_look(kind: CodimensionTwo) -> (Marker, &'static str) {
    match kind {
        CodimensionTwo::BogdanovTakens => (Marker::Square, "Bogdanov-Takens"),
        CodimensionTwo::Cusp => (Marker::OpenTriangle, "cusp"),
        CodimensionTwo::Bautin => (Marker::Star, "Bautin"),
    }
}

/// The curves, with Hopf points over the folds of cycles that often run close beside them, and then the points.
pub(crate) fn curve_layers(found: &PlaneCurves) -> Vec<Layer> {
    let mut curves = Vec::from_iter(&found.curves);
    curves.sort_by_key(|(kind, _)| *kind != BranchKind::CycleFolds);
    let lines = curves.into_iter().map(|(kind, points)| {
        let (role, label) = curve_look(*kind);
        Layer::line(role, points.clone()).label(label)
    });
    let points = found.points.iter().map(|&(kind, at)| {
        let (marker, label) = point_look(kind);
        Layer::point(LayerRole::Data, marker, at).label(label)
    });
    lines.chain(points).map(Layer::without_autoscale).collect()
}

/// A grid of regimes, as for [`HeatMap::new`]. An unknown one is left blank.
pub(crate) fn regime_map(
    [x, y]: [[f64; 2]; 2],
    columns: usize,
    cells: impl Iterator<Item = Option<Regime>>,
) -> HeatMap {
    let index =
        |cell: Option<Regime>| REGIMES.iter().position(|&regime| Some(regime) == cell).map_or(f64::NAN, |at| at as f64);
    HeatMap::new("regime", x, y, columns, Vec::from_iter(cells.map(index)))
        .categories(REGIMES.map(|regime| regime.to_string()))
}

fn figure(PlaneDiagram { sweeps, curves, regions }: &PlaneDiagram, orbit: &[[f64; 2]]) -> Figure {
    let map = |found: &Regions| regime_map(found.centres(), Regions::COLUMNS, found.cells.iter().copied().map(Some));
    let position = match orbit.is_empty() {
        true => Layer::point(LayerRole::Accent, Marker::Diamond, sweeps.each_ref().map(Sweep::current)).label("now"),
        false => Layer::line(LayerRole::Fit, orbit.to_vec()).label("orbit"),
    };
    Figure::new("Bifurcations", axis(&sweeps[0]), axis(&sweeps[1]))
        .with_all(regions.as_ref().map(map).map(Layer::heat))
        .with_all(curve_layers(curves))
        .with_all(
            regions
                .iter()
                .flat_map(|found| region_labels(sweeps.each_ref().map(|sweep| sweep.range), |at| Some(found.at(at)))),
        )
        .with(position)
}

/// The points, the curves and the regions. `orbit` is drawn over them.
pub(crate) fn plane_report(diagram: &PlaneDiagram, orbit: &[[f64; 2]]) -> Report {
    let (PlaneDiagram { sweeps, curves: found, regions }, names) =
        (diagram, diagram.sweeps.each_ref().map(Sweep::name));
    let mut report = Report { figures: vec![figure(diagram, orbit)], ..Report::default() };
    let [x, y] = sweeps.each_ref().map(|sweep| {
        format!("{} from {} to {}", sweep.name(), number(sweep.range[0], DIGITS), number(sweep.range[1], DIGITS))
    });
    report.text.push(TextBlock::heading(format!("Bifurcations over {x} and {y}")));
    let mut points = found.points.clone();
    sort_by_number(&mut points, |point| point.1[0]);
    let mut text_table = TextTable::new(["point", &names[0], &names[1]]);
    points
        .iter()
        .for_each(|&(kind, [x, y])| text_table.push([point_look(kind).1.into(), number(x, DIGITS), number(y, DIGITS)]));
    report.text.extend((!points.is_empty()).then(|| text_table.into()));

    let (mut text_table, mut table) =
        (TextTable::new(["curve", "from", "to"]), CsvTable::new([&names[0], &names[1], "curve", "kind"]));
    for (index, (kind, points)) in found.curves.iter().enumerate() {
        let [from, to] = [points[0], points[points.len() - 1]].map(|values| place(&names, &values, 4));
        let to = if points.first() == points.last() { "there again".into() } else { to };
        text_table.push([curve_look(*kind).1.into(), from, to]);
        points
            .iter()
            .for_each(|&[x, y]| table.push([CsvCell::from(x), y.into(), index.into(), json_name(kind).into()]));
    }
    let none = TextBlock::plain("No curve of folds, Hopf points or folds of cycles was found.");
    report.text.push(if found.curves.is_empty() { none } else { text_table.into() });
    report.table = Some(table);

    let (regions, mut text_table) =
        (regions.as_ref().map(Regions::list).unwrap_or_default(), TextTable::new(["region", "share", "as at"]));
    regions
        .iter()
        .for_each(|own| text_table.push([own.regime.to_string(), percent(own.share), place(&names, &own.example, 4)]));
    if !regions.is_empty() {
        report.text.push(text_table.into());
        report.text.push(TextBlock::note(
            "The curves were followed from ten lines across the plane. Each region takes its regime from samples, so \
             a border without a curve, as at a homoclinic orbit, is rough.",
        ));
    }
    report.text.extend(frozen_schedules_note(&sweeps[0].model, sweeps[0].time));
    let regions = regions
        .iter()
        .map(|own| json!({"regime": own.regime, "share": own.share, "values": by_name(&names, &own.example)}));
    report.add_json(json!({
        "parameters": names,
        "ranges": sweeps.each_ref().map(|sweep| sweep.range),
        "time": (!sweeps[0].model.is_autonomous()).then_some(sweeps[0].time),
        "points": points.iter().map(|(kind, at)| json!({"kind": kind, "values": by_name(&names, at)})).collect::<Value>(),
        "curves": found.curves.iter().map(|(kind, points)| json!({"kind": kind, "points": points})).collect::<Value>(),
        "regions": regions.collect::<Value>(),
        "orbit": (!orbit.is_empty()).then_some(orbit),
    }));
    report.append(unfinished(&names, &found.unfinished));
    report
}
