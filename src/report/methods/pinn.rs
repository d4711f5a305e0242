//! The diagnostics of `pinn`: its losses, and the states that the network has learnt.

use serde_json::json;

use super::MethodReport;
use crate::estimate::Variable;
use crate::estimate::pinn::{Losses, Working};
use crate::report::export::CsvTable;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, PointSeries, number};
use crate::report::{IterateContext, Report, TextBlock};

pub(super) fn report(diagnostics: &Working, _: IterateContext) -> MethodReport {
    let Working { units, weights, losses, path, network_rmse, simulated_rmse } = diagnostics;
    let last = losses.last().copied().unwrap_or_default();
    let named = |losses: &Losses| [("data", losses.data), ("residual", losses.residual), ("initial", losses.initial)];
    let curves = named(&last).into_iter().enumerate().map(|(index, (name, _))| {
        let points: PointSeries =
            losses.iter().zip(1..).map(|(losses, step)| [f64::from(step), named(losses)[index].1]).collect();
        Layer::line(LayerRole::Indexed(index), points).label(name)
    });
    let learnt = Variable::BOTH.map(|variable| {
        let points: PointSeries = path.iter().map(|&(time, state)| [time, variable.of(state)]).collect();
        Layer::line(LayerRole::Accent, points).label("network")
    });
    let mut table = CsvTable::new(["t", "v", "w"]);
    path.iter().for_each(|(time, state)| table.push([*time, state.v, state.w]));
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
        table: Some(table),
        figures: vec![
            Figure::new("Losses", Axis::new("iteration").count(), Axis::new("loss").log()).with_all(curves),
            Figure::new("w, as the network learnt it", "t", "w").with(learnt[1].clone()),
        ],
        ..Report::default()
    };
    let column = |variable: Variable| path.iter().map(|&(_, state)| variable.of(state)).collect::<Vec<_>>();
    report.add_json(json!({"network": {
        "units": units,
        "weights": weights,
        "rmse": network_rmse,
        "simulated_rmse": simulated_rmse,
        "losses": losses,
        "t": path.iter().map(|(time, _)| time).collect::<Vec<_>>(),
        "v": column(Variable::V),
        "w": column(Variable::W),
    }}));
    MethodReport { report, overlays: learnt.map(|layer| vec![layer.without_autoscale()]) }
}
