//! The working of `pinn`: its losses, and the states that the network has learnt.

use serde_json::json;

use super::Account;
use crate::estimate::Variable;
use crate::estimate::pinn::{Losses, Working};
use crate::report::export::Table;
use crate::report::figure::{Axis, Figure, Layer, Role, Series, number};
use crate::report::{Block, Moment, Report};

pub(super) fn account(working: &Working, _: Moment) -> Account {
    let Working { units, weights, losses, path, network_rmse, simulated_rmse } = working;
    let last = losses.last().copied().unwrap_or_default();
    let named = |losses: &Losses| [("data", losses.data), ("residual", losses.residual), ("initial", losses.initial)];
    let curves = named(&last).into_iter().enumerate().map(|(index, (name, _))| {
        let points: Series =
            losses.iter().zip(1..).map(|(losses, step)| [f64::from(step), named(losses)[index].1]).collect();
        Layer::line(Role::Series(index), points).label(name)
    });
    let learnt = Variable::BOTH.map(|variable| {
        let points: Series = path.iter().map(|&(time, state)| [time, variable.of(state)]).collect();
        Layer::line(Role::Accent, points).label("network")
    });
    let mut table = Table::new(["t", "v", "w"]);
    path.iter().for_each(|(time, state)| table.push([*time, state.v, state.w]));
    let sizes = named(&last).map(|(name, loss)| format!("{name} {}", number(loss, 2)));
    let mut report = Report {
        text: vec![
            Block::plain(format!(
                "RMSE of the network {}, of the model solved with its estimate {}.",
                number(*network_rmse, 4),
                if simulated_rmse.is_finite() { number(*simulated_rmse, 4) } else { "unknown: it blows up".into() }
            )),
            Block::plain(format!("Losses: {}.", sizes.join(", "))),
            Block::aside(format!("{units} tanh units with {weights} weights, after {} iterations.", losses.len())),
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
    Account { report, overlays: learnt.map(|layer| vec![layer.unranged()]) }
}
