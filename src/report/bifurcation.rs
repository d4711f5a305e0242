//! A bifurcation diagram in words, numbers and figures, all in the recording's units.

use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::{Axis, Figure, Hue, Layer, LayerRole, LineStyle, Marker, PointSeries, number};
use super::serialise::{by_state, json_name};
use super::stability::{DIGITS, extreme_names, frozen_schedules_note, recorded_extremes, stability_word};
use super::{Report, TextBlock, TextTable};
use crate::cancel::Cancel;
use crate::dynamics::{Bifurcation, CyclePoint, Diagram, Event, Kind, Regime, SpikeLevels, Stability, Sweep};

/// The bifurcations, the regimes between them, and every point of every branch.
pub(crate) fn report(diagram: &Diagram) -> Report {
    let Diagram { sweep, points, .. } = diagram;
    let name = sweep.model.name(sweep.key);
    let mut report = Report { figures: vec![figure(diagram), rate_figure(diagram)], ..Report::default() };
    let [from, to] = sweep.range.map(|end| number(end, DIGITS));
    report.text.push(TextBlock::heading(format!("Bifurcations along {name}, from {from} to {to}")));
    let mut text_table =
        TextTable::new([name.as_str(), "bifurcation", sweep.model.description.voltage_name(), "period"]);
    for point in points {
        let [low, high] = recorded_extremes(&sweep.model, point.v).map(|end| number(end, 5));
        let voltage = if low == high { low } else { format!("{low} to {high}") };
        let digits = if point.event == Event::Homoclinic { 5 } else { DIGITS };
        let period = period(point.event).map(|period| number(period, 5)).unwrap_or_default();
        text_table.push([number(point.value, digits), describe(point.event).into(), voltage, period]);
    }
    report.text.push(if points.is_empty() {
        TextBlock::plain("There is none in this range.")
    } else {
        text_table.into()
    });
    let mut text_table = TextTable::new(["from", "to", "regime"]);
    for ([from, to], regime) in &diagram.regimes {
        text_table.push([number(*from, DIGITS), number(*to, DIGITS), regime.to_string()]);
    }
    report.text.push(text_table.into());
    report.text.extend(rate_summary(diagram));
    report.text.extend(frozen_schedules_note(&sweep.model, sweep.time));
    let lost =
        |value: &f64| format!("a branch of cycles could not be followed beyond {name} = {}", number(*value, DIGITS));
    report.warnings.extend(diagram.lost.iter().map(lost));

    let (loops, others): (Vec<_>, Vec<_>) = points.iter().partition(|point| point.event == Event::Homoclinic);
    let listed =
        |points: Vec<&Bifurcation>| points.into_iter().map(|point| point_json(sweep, point)).collect::<Value>();
    let regimes = diagram.regimes.iter().map(|([from, to], regime)| json!({"from": from, "to": to, "regime": regime}));
    report.add_json(json!({
        "parameter": name,
        "range": sweep.range,
        "time": (!sweep.model.is_autonomous()).then_some(sweep.time),
        "points": listed(others),
        "homoclinic": listed(loops),
        "regimes": regimes.collect::<Value>(),
    }));
    report.append(branches(diagram));
    report
}

/// Where the model rests and where it fires, in a few sentences.
pub(crate) fn summary(diagram: &Diagram) -> Vec<TextBlock> {
    let Diagram { sweep, regimes, points, .. } = diagram;
    let name = sweep.model.name(sweep.key);
    let describe_regime = |(index, ([from, _], regime)): (usize, &([f64; 2], Regime))| match index {
        0 if regimes.len() == 1 => format!("{regime} throughout"),
        0 => format!("{regime} at first"),
        _ => format!("{regime} from {}", number(*from, 5)),
    };
    let segments: Vec<String> = regimes.iter().enumerate().map(describe_regime).collect();
    let mut text = vec![TextBlock::plain(format!("As {name} rises: {}.", segments.join(", ")))];
    let distance = |point: &&Bifurcation| (point.value - sweep.current()).abs();
    text.extend(points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|nearest| {
        let (event, value) = (describe(nearest.event), number(nearest.value, 5));
        TextBlock::plain(format!("The nearest change to {} is a {event} at {value}.", current_label(sweep)))
    }));
    text.extend(rate_summary(diagram));
    text.extend(frozen_schedules_note(&sweep.model, sweep.time));
    text
}

/// The equilibria and the extremes of the cycles against the varied parameter, with its current value marked.
pub(crate) fn figure(diagram: &Diagram) -> Figure {
    let model = &diagram.sweep.model;
    let voltage = |state: &[f64]| model.recorded(model.voltage(), model.voltage().of(state));
    let has_others = diagram.equilibria.iter().any(|branch| branch.kind != Kind::Saddle);
    let equilibria = diagram.equilibria.iter().map(|branch| {
        let curve: PointSeries = branch.points.iter().map(|(value, state)| [*value, voltage(state)]).collect();
        match branch.kind {
            Kind::StableNode | Kind::StableFocus => Layer::line(LayerRole::Stable, curve).label("stable"),
            Kind::UnstableNode | Kind::UnstableFocus => Layer::line(LayerRole::Unstable, curve).label("unstable"),
            Kind::NonHyperbolic => Layer::line(LayerRole::Muted, curve).label(branch.kind.to_string()),
            // Saddles may leave for infinity.
            Kind::Saddle => Layer { autoscales: !has_others, ..Layer::line(LayerRole::Warning, curve).label("saddle") },
        }
    });
    let cycles = diagram.cycles.iter().flat_map(|branch| {
        [0, 1].map(|end| {
            let curve: PointSeries =
                branch.points.iter().map(|point| [point.value, recorded_extremes(model, point.v)[end]]).collect();
            let role = cycle_role(branch.is_stable);
            Layer::line(role, curve).label(format!("{} cycle", stability_word(branch.is_stable)))
        })
    });
    let points = diagram.points.iter().map(|point| {
        let (marker, label) = match point.event {
            Event::Hopf { .. } => (Marker::Dot, "Hopf"),
            Event::Fold => (Marker::Square, "fold"),
            Event::CycleFold { .. } => (Marker::Diamond, "fold of cycles"),
            Event::Homoclinic => (Marker::Cross, "homoclinic"),
        };
        Layer::points(LayerRole::Data, marker, recorded_extremes(model, point.v).map(|end| [point.value, end]))
            .label(label)
    });
    let layers = equilibria.chain(cycles).chain(points).chain(cursor(&diagram.sweep));
    Figure::new("Bifurcation diagram", axis(&diagram.sweep), model.description.voltage_name()).with_all(layers)
}

/// The frequency of each stable cycle against the varied parameter, and zero wherever the cell can rest.
fn rate_figure(diagram: &Diagram) -> Figure {
    let sweep = &diagram.sweep;
    let rests = diagram.equilibria.iter().filter(|branch| branch.kind.is_stable()).map(|branch| {
        Layer::line(LayerRole::Stable, branch.points.iter().map(|&(value, _)| [value, 0.0]).collect::<PointSeries>())
            .label("rest")
    });
    let stable = diagram.cycles.iter().filter(|branch| branch.is_stable);
    let segments = stable.flat_map(|branch| branch.points.chunk_by(|a, b| fires(sweep, a) == fires(sweep, b)));
    let is_ever_firing = firing(diagram).next().is_some();
    let cycles = segments.map(|points| {
        let curve: PointSeries = points.iter().map(|point| [point.value, point.period.recip()]).collect();
        match fires(sweep, &points[0]) {
            true => Layer::line(cycle_role(true), curve).label("firing"),
            // Near a Hopf point of a stiff system these are many times faster than spikes.
            false => {
                Layer { autoscales: !is_ever_firing, ..Layer::line(LayerRole::Muted, curve).label("small oscillation") }
            }
        }
    });
    let rate = Axis::new("spikes per time unit");
    let rate =
        if diagram.cycles.iter().any(|branch| branch.is_stable) { rate.including(0.0) } else { rate.range(0.0, 1.0) };
    Figure::new("Firing rate", axis(sweep), rate).with_all(rests.chain(cycles).chain(cursor(sweep)))
}

/// Cycles are green, and like equilibria solid if stable and dashed if not.
fn cycle_role(is_stable: bool) -> LayerRole {
    let look = (Hue::Green, if is_stable { LineStyle::Solid } else { LineStyle::Dashed });
    (0..64).map(LayerRole::Indexed).find(|role| (role.hue(), role.line_style()) == look).unwrap_or(LayerRole::Fit)
}

fn axis(sweep: &Sweep) -> Axis {
    let axis = Axis::new(sweep.model.name(sweep.key)).range(sweep.range[0], sweep.range[1]);
    if sweep.is_logarithmic() { axis.log() } else { axis }
}

fn current_label(sweep: &Sweep) -> String {
    format!("{} = {}", sweep.model.name(sweep.key), number(sweep.current(), 5))
}

fn cursor(sweep: &Sweep) -> Option<Layer> {
    let is_in_view = (sweep.range[0]..=sweep.range[1]).contains(&sweep.current());
    is_in_view.then(|| Layer::vertical(LayerRole::Accent, sweep.current()).label(current_label(sweep)))
}

fn fires(sweep: &Sweep, point: &CyclePoint) -> bool {
    SpikeLevels::of(&sweep.model_at(point.value), sweep.time).are_within(point.v)
}

/// The stable cycles that are trains of spikes.
fn firing(diagram: &Diagram) -> impl Iterator<Item = &CyclePoint> {
    let stable = diagram.cycles.iter().filter(|branch| branch.is_stable).flat_map(|branch| &branch.points);
    stable.filter(|point| fires(&diagram.sweep, point))
}

fn rate_summary(diagram: &Diagram) -> Option<TextBlock> {
    let fastest = firing(diagram).map(|point| point.period).reduce(f64::min)?;
    let (rate, period) = (number(fastest.recip(), 3), number(fastest, 3));
    Some(TextBlock::plain(format!("Firing reaches {rate} spikes per time unit (period {period}).")))
}

fn describe(event: Event) -> &'static str {
    match event {
        Event::Hopf { lyapunov: ..0.0, .. } => "supercritical Hopf point",
        Event::Hopf { lyapunov: 0.0, .. } => "degenerate Hopf point",
        Event::Hopf { .. } => "subcritical Hopf point",
        Event::Fold => "fold",
        Event::CycleFold { .. } => "fold of cycles",
        Event::Homoclinic => "homoclinic orbit",
    }
}

fn period(event: Event) -> Option<f64> {
    match event {
        Event::Hopf { period, .. } | Event::CycleFold { period } => Some(period),
        Event::Fold | Event::Homoclinic => None,
    }
}

fn point_json(sweep: &Sweep, point: &Bifurcation) -> Value {
    let (value, [low, high]) = (point.value, recorded_extremes(&sweep.model, point.v));
    let (voltage, [min, max]) = (sweep.model.description.voltage_name(), extreme_names(&sweep.model));
    match point.event {
        Event::Hopf { lyapunov, period } => json!({
            "kind": "hopf", "value": value, voltage: low, "period": period,
            "criticality": describe(point.event).split(' ').next(), "lyapunov": lyapunov,
        }),
        Event::Fold => json!({"kind": "fold", "value": value, voltage: low}),
        Event::CycleFold { period } => {
            json!({"kind": "cycle_fold", "value": value, min: low, max: high, "period": period})
        }
        Event::Homoclinic => json!({"kind": "homoclinic", "value": value, min: low, max: high}),
    }
}

/// Every point of every branch, as JSON and as a table.
fn branches(diagram: &Diagram) -> Report {
    let model = &diagram.sweep.model;
    let (name, [min, max]) = (model.name(diagram.sweep.key), extreme_names(model));
    let header = [&name, "branch", "kind"].into_iter().chain(model.description.state_names());
    let mut table = CsvTable::new(header.chain([&min, &max, "period", "rate"]));
    let mut row = |value: f64, branch: usize, kind: String, state: &[f64], cycle: [Option<f64>; 4]| {
        let state = (0..model.description.dimension()).map(|index| state.get(index).copied());
        table.push([value.into(), branch.into(), kind.into()].into_iter().chain(state.chain(cycle).map(CsvCell::from)));
    };
    let (mut equilibria, mut cycles) = (Vec::new(), Vec::new());
    for (index, branch) in diagram.equilibria.iter().enumerate() {
        for (value, state) in &branch.points {
            let state = model.recorded_state(state);
            row(*value, index, json_name(branch.kind), &state, [None; 4]);
            let mut fields = Map::from_iter([("branch".into(), json!(index)), ("value".into(), json!(value))]);
            fields.extend(by_state(&model.description, &state));
            fields.insert("kind".into(), json!(branch.kind));
            equilibria.push(fields);
        }
    }
    for (index, branch) in (diagram.equilibria.len()..).zip(&diagram.cycles) {
        for point in &branch.points {
            let (&CyclePoint { value, period, .. }, [low, high]) = (point, recorded_extremes(model, point.v));
            let rate = if fires(&diagram.sweep, point) { period.recip() } else { 0.0 };
            let kind = format!("{}_cycle", stability_word(branch.is_stable));
            row(value, index, kind, &[], [low, high, period, rate].map(Some));
            cycles.push(json!({
                "branch": index, "value": value, "stable": branch.is_stable,
                &min: low, &max: high, "period": period, "rate": rate,
            }));
        }
    }
    let mut report = Report { table: Some(table), ..Report::default() };
    report.add_json(json!({"equilibria": equilibria, "cycles": cycles}));
    report
}

/// Adds the regime and the firing rate at `count` values, each solved for on its own. They become the table.
pub(crate) fn add_samples(report: &mut Report, sweep: &Sweep, count: u32, cancel: &Cancel) {
    let values: Vec<f64> = sweep.grid(count.max(2) - 1).collect();
    let analyse = |&value: &f64| {
        let model = sweep.model_at(value);
        let (regime, cycle) =
            Stability::of(&model, sweep.time).map_or((Regime::Unknown, None), |found| (found.regime, found.cycle));
        let levels = SpikeLevels::of(&model, sweep.time);
        let spiking = cycle.as_ref().filter(|cycle| levels.are_within([cycle.v_min, cycle.v_max]));
        (value, regime, cycle.as_ref().map(|cycle| cycle.period), spiking.map_or(0.0, |cycle| cycle.period.recip()))
    };
    let header = [sweep.model.name(sweep.key), "regime".into(), "period".into(), "rate".into()];
    let (mut text_table, mut table, mut samples) = (TextTable::new(header.clone()), CsvTable::new(header), Vec::new());
    for (value, regime, period, rate) in
        values.par_iter().filter(|_| !cancel.is_requested()).map(analyse).collect::<Vec<_>>()
    {
        let shown = period.map(|period| number(period, DIGITS)).unwrap_or_default();
        text_table.push([number(value, DIGITS), regime.to_string(), shown, number(rate, 5)]);
        table.push([CsvCell::from(value), json_name(regime).into(), period.into(), rate.into()]);
        samples.push(json!({"value": value, "regime": regime, "period": period, "rate": rate}));
    }
    report.text.push(text_table.into());
    report.table = Some(table);
    report.add_json(json!({"samples": samples}));
}
