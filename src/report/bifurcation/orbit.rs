//! One place on a diagram, and the orbit there.

use std::sync::Arc;

use super::figures::cycle_role;
use super::words::place;
use crate::dynamics::{Cycle, Diagram, Kind, PlaneDiagram, Regime, Sweep, nullclines};
use crate::model::Model;
use crate::numeric::extent;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::stability::{recorded_extremes, stability_word};
use crate::solve::{Simulation, SolverOptions};

/// The samples of a simulated orbit, and the most steps that it may take.
const SAMPLES: usize = 2000;
const MAX_STEPS: u64 = 100_000;
/// On each side, as a share of the range.
const AXIS_MARGIN: f64 = 0.1;

/// What a diagram holds at a place.
#[derive(Clone, Debug, PartialEq)]
enum Solution {
    Equilibrium(Kind, Vec<f64>),
    /// With the stability of its branch.
    Cycle(bool, Arc<Cycle>),
    /// A place in a plane has no solution of its own.
    Any(Option<Regime>),
}

/// A place on a diagram.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DiagramPoint {
    pub(crate) names: Vec<String>,
    pub(crate) values: Vec<f64>,
    /// Autonomous, with those values.
    model: Model,
    solution: Solution,
}

impl DiagramPoint {
    fn new(sweeps: &[Sweep], values: &[f64], solution: Solution) -> Self {
        let mut model = sweeps[0].model.with_time_held(sweeps[0].time);
        sweeps.iter().zip(values).for_each(|(sweep, &value)| model.set(sweep.key, value));
        let names = sweeps.iter().map(Sweep::name).collect();
        Self { names, values: values.into(), model: model.frozen(sweeps[0].time), solution }
    }

    /// The points of each branch as the diagram draws them, those of equilibria first. A cycle is at its top.
    pub(crate) fn branches(diagram: &Diagram) -> Vec<Vec<[f64; 2]>> {
        let model = &diagram.sweep.model;
        let voltage = |state: &[f64]| model.recorded(model.voltage(), model.voltage().of(state));
        let equilibria =
            diagram.equilibria.iter().map(|own| own.points.iter().map(|(x, state)| [*x, voltage(state)]).collect());
        let cycles = diagram.cycles.iter().map(|own| {
            let sized = own.points.iter().filter(|point| point.cycle.is_some());
            sized.map(|point| [point.value, recorded_extremes(model, point.v)[1]]).collect()
        });
        equilibria.chain(cycles).collect()
    }

    /// One of those points.
    pub(crate) fn on_branch(diagram: &Diagram, branch: usize, index: usize) -> Option<Self> {
        let (value, solution) = match diagram.equilibria.get(branch) {
            Some(own) => {
                own.points.get(index).map(|(value, state)| (*value, Solution::Equilibrium(own.kind, state.clone())))?
            }
            None => {
                let own = diagram.cycles.get(branch - diagram.equilibria.len())?;
                let (value, cycle) =
                    own.points.iter().filter_map(|point| Some((point.value, point.cycle.clone()?))).nth(index)?;
                (value, Solution::Cycle(own.is_stable, cycle))
            }
        };
        Some(Self::new(std::slice::from_ref(&diagram.sweep), &[value], solution))
    }

    /// A value, whatever branches it has.
    pub(crate) fn at_value(diagram: &Diagram, value: f64) -> Self {
        let regime = diagram.regimes.iter().find(|([from, to], _)| (*from..=*to).contains(&value)).map(|own| own.1);
        Self::new(std::slice::from_ref(&diagram.sweep), &[value], Solution::Any(regime))
    }

    pub(crate) fn in_plane(diagram: &PlaneDiagram, values: [f64; 2]) -> Self {
        Self::new(&diagram.sweeps, &values, Solution::Any(diagram.regions.as_ref().map(|regions| regions.at(values))))
    }

    /// In a line.
    pub(crate) fn text(&self) -> String {
        let what = match &self.solution {
            Solution::Equilibrium(kind, state) => {
                let (name, voltage) = (self.model.description.voltage_name(), self.model.voltage());
                format!(": {kind} at {name} = {}", number(self.model.recorded(voltage, voltage.of(state)), 4))
            }
            Solution::Cycle(is_stable, cycle) => {
                format!(": {} cycle of period {}", stability_word(*is_stable), number(cycle.period, 5))
            }
            Solution::Any(regime) => regime.map(|regime| format!(": {regime}")).unwrap_or_default(),
        };
        place(&self.names, &self.values, 6) + &what
    }

    /// A solution in the phase plane, beside the orbit from the initial state; or else that orbit's voltage in time.
    /// `plane` names the states to show, if this model has them.
    pub(crate) fn figure(&self, options: &SolverOptions, plane: &[String; 2]) -> Figure {
        let (model, description) = (&self.model, &self.model.description);
        let options = SolverOptions { max_steps: MAX_STEPS, tolerance: options.tolerance.max(1e-6), ..*options };
        let path = Simulation { model: model.clone(), options }.trajectory(options.evenly_spaced(SAMPLES));
        let title = format!("Orbit at {}", place(&self.names, &self.values, 4));
        let [x, y] =
            plane.each_ref().map(|name| description.states().find(|&state| description.name_of(state) == name));
        let axes = x.zip(y).map_or(description.plane(), <[_; 2]>::from);
        let recorded = |state: &[f64]| axes.map(|axis| model.recorded(axis, axis.of(state)));
        let (points, layer) = match &self.solution {
            Solution::Equilibrium(kind, state) if axes[0] != axes[1] => (
                vec![recorded(state)],
                Layer::point(LayerRole::Accent, Marker::Target, recorded(state)).label(kind.to_string()),
            ),
            Solution::Cycle(is_stable, cycle) => {
                let points: Vec<[f64; 2]> = cycle.orbit.iter().map(recorded).collect();
                (
                    points.clone(),
                    Layer::line(cycle_role(true), points).label(format!("{} cycle", stability_word(*is_stable))),
                )
            }
            _ => {
                let voltages: Vec<f64> = path.states.of(model.voltage()).collect();
                let trace = Layer::line(LayerRole::Fit, PointSeries::zip(&path.times, &voltages));
                return Figure::new(
                    title,
                    Axis::new("t").range(options.start, options.end),
                    description.voltage_name(),
                )
                .with(trace);
            }
        };
        let orbit: Vec<[f64; 2]> = path.states.iter().map(|state| axes.map(|axis| axis.of(state))).collect();
        let ranges = [0, 1].map(|axis| {
            let [low, high] = extent(points.iter().chain(&orbit).map(|point| point[axis]));
            let margin = if high > low { AXIS_MARGIN * (high - low) } else { 1.0 };
            [low - margin, high + margin]
        });
        let own_ranges = [0, 1].map(|axis| extent(ranges[axis].map(|end| model.in_model_units(axes[axis], end))));
        let roles = [LayerRole::FirstNullcline, LayerRole::SecondNullcline];
        let nullclines = nullclines(model, 0.0, axes, own_ranges).into_iter().zip(roles).zip(axes).flat_map(
            |((curves, role), state)| {
                curves.into_iter().map(move |curve| {
                    let curve =
                        curve.into_iter().map(|point| [0, 1].map(|axis| model.recorded(axes[axis], point[axis])));
                    Layer::line(role, curve.collect::<PointSeries>())
                        .label(format!("{}' = 0", description.name_of(state)))
                })
            },
        );
        let [x, y] =
            [0, 1].map(|axis| Axis::new(description.name_of(axes[axis])).range(ranges[axis][0], ranges[axis][1]));
        Figure::new(title, x, y)
            .with(layer.clone())
            .with(Layer::line(LayerRole::Fit, orbit).label("from the start"))
            .with_all(nullclines)
            .with(layer)
    }
}
