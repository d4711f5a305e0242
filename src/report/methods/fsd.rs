//! The diagnostics of `fsd` and `fsd-paper`: the estimate of each cycle, and the extremes that it came from.

use serde_json::{Value, json};

use super::MethodReport;
use crate::estimate::fsd::{CycleEstimate, Diagnostics};
use crate::model::Model;
use crate::model::cubic::Form;
use crate::report::export::CsvTable;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::{IterateContext, Report, TextBlock};

const COLUMNS: [&str; 6] = ["t", "b", "t_max", "v_max", "t_min", "v_min"];
const SCHEDULE_POINTS: usize = 600;

pub(super) fn report(diagnostics: &Diagnostics, context: IterateContext) -> MethodReport {
    let Diagnostics { cycles, scatter, is_published } = diagnostics;
    let model = context.problem.datasets[0].at(&context.iterate.values).model;
    let recorded = |[time, v]: [f64; 2]| [time, model.recorded(model.voltage(), v)];
    let row = |cycle: &CycleEstimate| [[cycle.time, cycle.b], recorded(cycle.peak), recorded(cycle.trough)].concat();
    let mut table = CsvTable::new(COLUMNS);
    cycles.iter().for_each(|cycle| table.push(row(cycle)));
    let object = |cycle| COLUMNS.into_iter().zip(row(cycle)).collect::<Value>();
    let omitted = if *is_published { "the published approximation" } else { "a wrong a, or a rapidly changing b" };
    let mut report = Report {
        text: vec![
            TextBlock::plain(format!("{} cycles give b, with a scatter of {}.", cycles.len(), number(*scatter, 2))),
            TextBlock::note(format!(
                "The intervals rest on that scatter and leave out any bias from {omitted}. The method ignores when \
                 spikes come, so the re-simulated ones drift out of phase and chi² is large even for a good b."
            )),
        ],
        table: Some(table),
        figures: vec![b_over_time(cycles, &model, context)],
        ..Report::default()
    };
    report.add_json(json!({"cycles": cycles.iter().map(object).collect::<Value>(), "cycle_scatter": scatter}));
    let extremes: PointSeries = cycles.iter().flat_map(|cycle| [cycle.peak, cycle.trough].map(recorded)).collect();
    MethodReport {
        report,
        overlays: vec![vec![Layer::points(LayerRole::Accent, Marker::Plus, extremes).label("extremes")]],
    }
}

/// b against time: the cycles' estimates, the fitted schedule and the true one.
fn b_over_time(cycles: &[CycleEstimate], fitted: &Model, context: IterateContext) -> Figure {
    let options = context.problem.datasets[0].simulation.options;
    let curve = |model: &Model| -> PointSeries {
        let at = |time| Some([time, model.schedule(Form::B)?.at(time, time)]);
        options.evenly_spaced(SCHEDULE_POINTS).into_iter().filter_map(at).collect()
    };
    let truth = context.experiment.trials.first().filter(|trial| trial.is_from_model());
    let estimates: PointSeries = cycles.iter().map(|cycle| [cycle.time, cycle.b]).collect();
    Figure::new("b, cycle by cycle", Axis::new("t").range(options.start, options.end), "b")
        .with_all(truth.map(|trial| Layer::line(LayerRole::Truth, curve(&trial.simulation.model)).label("truth")))
        .with(Layer::line(LayerRole::Fit, curve(fitted)).label("fit"))
        .with(Layer::points(LayerRole::Data, Marker::Dot, estimates).label("cycles"))
}
