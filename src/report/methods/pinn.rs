//! The diagnostics of `pinn`: its losses, and the states that the network has learnt.

use serde_json::json;

use super::MethodReport;
use crate::estimate::pinn::{Diagnostics, Losses};
use crate::report::export::CsvTable;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, PointSeries, number};
use crate::report::serialise::state_columns;
use crate::report::traces::series;
use crate::report::{IterateContext, Report, TextBlock};

pub(super) fn report(diagnostics: &Diagnostics, context: IterateContext) -> MethodReport {
    let Diagnostics { units, weights, losses, path, network_rmse, simulated_rmse } = diagnostics;
    let last = losses.last().copied().unwrap_or_default();
    let named = |losses: &Losses| [("data", losses.data), ("residual", losses.residual), ("initial", losses.initial)];
    let curves = named(&last).into_iter().enumerate().map(|(index, (name, _))| {
        let points: PointSeries =
            losses.iter().zip(1..).map(|(losses, step)| [f64::from(step), named(losses)[index].1]).collect();
        Layer::line(LayerRole::Indexed(index), points).label(name)
    });
    let description = context.problem.description();
    let learnt = |state| Layer::line(LayerRole::Accent, series(path, state)).label("network");
    let mut columns = vec![("t".to_owned(), path.times.clone())];
    columns.extend(state_columns(description, path));
    let sizes = named(&last).map(|(name, loss)| format!("{name} {}", number(loss, 2)));
    let mut report = Report {
        text: vec![
            TextBlock::plain(format!(
                "RMSE of the network {}, of the model solved with its estimate {}.",
                number(*network_rmse, 4),
                if simulated_rmse.is_finite() { number(*simulated_rmse, 4) } else { "unknown: it blows up".into() }
            )),
            TextBlock::plain(format!("Losses: {}.", sizes.join(", "))),
            TextBlock::note(format!("{units} tanh units with {weights} weights, after {} iterations.", losses.len())),
        ],
        table: Some(CsvTable::from_columns(columns.clone())),
        figures: vec![Figure::new("Losses", Axis::new("iteration").count(), Axis::new("loss").log()).with_all(curves)],
        ..Report::default()
    };
    for state in description.states().filter(|&state| state != description.voltage) {
        let name = description.name_of(state);
        report.figures.push(Figure::new(format!("{name}, as the network learnt it"), "t", name).with(learnt(state)));
    }
    let mut network = json!({
        "units": units,
        "weights": weights,
        "rmse": network_rmse,
        "simulated_rmse": simulated_rmse,
        "losses": losses,
    });
    columns.into_iter().for_each(|(name, values)| network[name] = json!(values));
    report.add_json(json!({"network": network}));
    let overlays = description.observables().map(|state| vec![learnt(state).without_autoscale()]);
    MethodReport { report, overlays: overlays.collect() }
}
