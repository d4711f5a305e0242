//! The panes of the main view that need a stability analysis.

use crate::dynamics::{Equilibrium, Kind, Stability};
use crate::report::figure::{Figure, number};
use crate::report::stability::{eigenvalues, leading_eigenvalues};
use crate::report::traces::PlotData;
use crate::report::{PENDING, TextTable};

pub(in crate::tui) struct StabilityPanes {
    pub(in crate::tui) phase: Figure,
    /// The fit and the truth, each by name; `None` while its analysis is late.
    pub(in crate::tui) models: Vec<(&'static str, Option<Stability>)>,
}

impl StabilityPanes {
    /// With the schedules frozen at `time`.
    pub(in crate::tui) fn of(plot_data: &PlotData, time: f64) -> Self {
        let own = Stability::of(&plot_data.simulation.model, time);
        let truth = plot_data.truth.as_ref().map(|(truth, _)| ("truth", Some(Stability::of(&truth.model, time))));
        let phase = plot_data.phase_plane(time, Some(&own));
        Self { phase, models: [(plot_data.label, Some(own))].into_iter().chain(truth).collect() }
    }

    /// What is shown until the analysis arrives: the plane without it, and a placeholder for each model.
    pub(super) fn pending(plot_data: &PlotData, time: f64) -> Self {
        let names = [plot_data.label].into_iter().chain(plot_data.truth.as_ref().map(|_| "truth"));
        Self { phase: plot_data.phase_plane(time, None), models: names.map(|name| (name, None)).collect() }
    }

    /// Regimes and equilibria: every equilibrium or a model's chief one, with every eigenvalue or the leading ones.
    pub(in crate::tui) fn table(&self, lists_all: bool, is_terse: bool) -> TextTable {
        let mut table = TextTable::new(["", "regime", "equilibrium", "eigenvalues", "period"]);
        for (name, stability) in &self.models {
            let Some(stability) = stability else {
                table.push([name, "", PENDING]);
                continue;
            };
            let describe = |point: &Equilibrium| {
                [point.kind.to_string(), if is_terse { leading_eigenvalues(point) } else { eigenvalues(point, 3) }]
            };
            let mut each = match lists_all {
                true => Vec::from_iter(stability.equilibria.iter().map(describe)),
                false => Vec::from_iter(chief(&stability.equilibria).map(describe)),
            };
            each.extend(each.is_empty().then(|| ["no equilibrium".into(), String::new()]));
            let period = stability.cycle().map(|cycle| format!("period {}", number(cycle.period, 4)));
            let mut once = [name.to_string(), stability.regime.to_string(), period.unwrap_or_default()];
            for [kind, values] in each {
                let [name, regime, period] = std::mem::take(&mut once);
                table.push([name, regime, kind, values, period]);
            }
        }
        table
    }
}

/// A stable one if there is any, and else one that a cycle can surround.
fn chief(equilibria: &[Equilibrium]) -> Option<&Equilibrium> {
    equilibria.iter().min_by_key(|point| (!point.kind.is_stable(), point.kind == Kind::Saddle))
}
