//! The panes of the main view that need a stability analysis.

use crate::dynamics::Stability;
use crate::report::figure::{Figure, number};
use crate::report::stability::eigenvalues;
use crate::report::traces::PlotData;
use crate::report::{PENDING, TextTable};

pub(in crate::tui) struct StabilityPanes {
    pub(in crate::tui) phase: Figure,
    /// The regime and equilibria of the fit and of the truth: a row for each equilibrium, and a row for each model.
    pub(in crate::tui) tables: [TextTable; 2],
}

impl StabilityPanes {
    /// With the schedules frozen at `time`.
    pub(in crate::tui) fn of(plot_data: &PlotData, time: f64) -> Self {
        let (stability, mut tables) = (Stability::of(&plot_data.simulation.model, time), empty_tables());
        describe(&mut tables, plot_data.label, &stability);
        if let Some((truth, _)) = &plot_data.truth {
            describe(&mut tables, "truth", &Stability::of(&truth.model, time));
        }
        Self { phase: plot_data.phase_plane(time, Some(&stability)), tables }
    }

    /// What is shown until the analysis arrives: the plane without it, and a placeholder for each model.
    pub(super) fn pending(plot_data: &PlotData, time: f64) -> Self {
        let mut tables = empty_tables();
        for name in [plot_data.label].into_iter().chain(plot_data.truth.as_ref().map(|_| "truth")) {
            tables.iter_mut().for_each(|table| table.push([name, PENDING]));
        }
        Self { phase: plot_data.phase_plane(time, None), tables }
    }
}

fn empty_tables() -> [TextTable; 2] {
    [(); 2].map(|()| TextTable::new(["", "regime", "equilibrium", "eigenvalues", "period"]))
}

fn describe(tables: &mut [TextTable; 2], name: &str, stability: &Stability) {
    let [full, brief] = tables;
    let period = stability.cycle().map(|cycle| format!("period {}", number(cycle.period, 4)));
    let row = |is_first: bool, [kind, values]: [String; 2]| {
        let [name, regime, period] =
            [name.to_owned(), stability.regime.to_string(), period.clone().unwrap_or_default()]
                .map(|text| if is_first { text } else { String::new() });
        [name, regime, kind, values, period]
    };
    let mut each: Vec<[String; 2]> =
        stability.equilibria.iter().map(|point| [point.kind.to_string(), eigenvalues(point, 3)]).collect();
    let counted = [format!("{} equilibria", each.len()), String::new()];
    brief.push(row(true, if each.len() == 1 { each[0].clone() } else { counted.clone() }));
    each.extend(each.is_empty().then_some(counted));
    each.into_iter().enumerate().for_each(|(index, cells)| full.push(row(index == 0, cells)));
}
