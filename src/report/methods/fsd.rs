//! The working of `fsd` and `fsd-paper`: the estimate of each cycle, and the extremes that it came from.

use serde_json::{Value, json};

use super::Account;
use crate::estimate::fsd::{Cycle, Working};
use crate::model::{Model, Parameter, State};
use crate::report::export::Table;
use crate::report::figure::{Axis, Figure, Layer, Marker, Role, Series, number};
use crate::report::{Block, Moment, Report};

const COLUMNS: [&str; 6] = ["t", "b", "t_max", "v_max", "t_min", "v_min"];

pub(super) fn account(working: &Working, moment: Moment) -> Account {
    let Working { cycles, scatter, is_published } = working;
    let model = moment.problem.datasets[0].at(&moment.iterate.values).model;
    let recorded = |[time, v]: [f64; 2]| [time, model.recorded(State { v, w: 0.0 }).v];
    let row = |cycle: &Cycle| [[cycle.time, cycle.b], recorded(cycle.peak), recorded(cycle.trough)].concat();
    let mut table = Table::new(COLUMNS);
    cycles.iter().for_each(|cycle| table.push(row(cycle)));
    let object = |cycle| COLUMNS.into_iter().zip(row(cycle)).collect::<Value>();
    let omitted = if *is_published { "the published approximation" } else { "a wrong a, or a rapidly changing b" };
    let mut report = Report {
        text: vec![
            Block::plain(format!("{} cycles give b, with a scatter of {}.", cycles.len(), number(*scatter, 2))),
            Block::aside(format!(
                "The intervals rest on that scatter and leave out any bias from {omitted}. The method ignores when \
                 spikes come, so the re-simulated ones drift out of phase and chi² is large even for a good b."
            )),
        ],
        table: Some(table),
        figures: vec![course(cycles, &model, moment)],
        ..Report::default()
    };
    report.add_json(json!({"cycles": cycles.iter().map(object).collect::<Value>(), "cycle_scatter": scatter}));
    let extremes: Series = cycles.iter().flat_map(|cycle| [cycle.peak, cycle.trough].map(recorded)).collect();
    Account { report, overlays: [vec![Layer::points(Role::Accent, Marker::Plus, extremes).label("extremes")], vec![]] }
}

/// b against time: the cycles' estimates, the fitted schedule and the true one.
fn course(cycles: &[Cycle], fitted: &Model, moment: Moment) -> Figure {
    let clock = moment.problem.datasets[0].simulation.clock;
    let curve = |model: &Model| -> Series {
        let at = |time| Some([time, model.schedule(Parameter::B)?.at(time, time)]);
        clock.spread(600).into_iter().filter_map(at).collect()
    };
    let truth = moment.experiment.trials.first().filter(|trial| trial.is_from_model());
    let estimates: Series = cycles.iter().map(|cycle| [cycle.time, cycle.b]).collect();
    Figure::new("b, cycle by cycle", Axis::new("t").range(clock.start, clock.end), "b")
        .with_all(truth.map(|trial| Layer::line(Role::Truth, curve(&trial.simulation.model)).label("truth")))
        .with(Layer::line(Role::Fit, curve(fitted)).label("fit"))
        .with(Layer::points(Role::Data, Marker::Dot, estimates).label("cycles"))
}
