//! What is drawn under the traces: the residuals, the stimulus and the schedules.

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries};
use super::traces::{PlotData, with_unit};
use crate::estimate::Iterate;
use crate::experiment::{Experiment, Trial};
use crate::model::{Model, Parameter, Schedule, Shape};
use crate::numeric::{evenly, sorted};

/// A schedule is drawn at so many even times, and on both sides of so many jumps.
const SCHEDULE_SAMPLES: usize = 1000;
const MAX_JUMPS: usize = 2000;

impl PlotData {
    fn strip(&self, title: String, y: Axis) -> Figure {
        let time = Axis::new(with_unit("t", self.units.time.as_deref())).range(self.span[0], self.span[1]);
        Figure::new(title, time, y)
    }

    /// The data less the fit, for the voltage or else the first state that is observed. `index` is the trial's.
    pub(crate) fn residuals(
        &self,
        experiment: &Experiment,
        trial: &Trial,
        index: usize,
        iterate: &Iterate,
    ) -> Option<Figure> {
        let (observed, voltage) = (&trial.observations, self.description().voltage);
        let state = Some(voltage).filter(|&state| observed.covers(state)).or(observed.observables.first().copied())?;
        let mut points = Vec::new();
        let mut visit = |row: usize, model: f64| {
            points.extend(
                (observed.observables[row] == state).then(|| [observed.times[row], observed.values[row] - model]),
            );
        };
        // A solution that fails leaves the residuals up to there.
        _ = match iterate.filter.as_ref().and_then(|filter| Some((filter, filter.problem.datasets.get(index)?))) {
            Some((filter, dataset)) => {
                filter.problem.visit_residuals(dataset, &filter.values, |row, model, _| visit(row, model))
            }
            None => experiment.dataset(trial).predict(&iterate.values, visit),
        };
        let title = with_unit(&format!("Residuals of {}", self.name_of(state)), self.unit_of(state));
        let strip = self.strip(title, Axis::new(format!("data - {}", self.label)).including(0.0));
        Some(strip.with(Layer::horizontal(LayerRole::Muted, 0.0)).with(Layer::points(
            LayerRole::Data,
            Marker::Dot,
            points,
        )))
    }

    /// The recorded stimulus, and each parameter that varies in time.
    pub(crate) fn inputs(&self) -> Vec<Figure> {
        let (model, unit) = (&self.simulation.model, self.units.stimulus.as_deref());
        let recorded = self.measured.iter().filter(|measured| !measured.stimulus.is_empty()).map(|measured| {
            let y = Axis::new(unit.unwrap_or_default()).including(0.0);
            self.strip(with_unit("Stimulus", unit), y).with(Layer::line(LayerRole::Accent, measured.stimulus.clone()))
        });
        let has_stimulus = self.measured.iter().any(|measured| !measured.stimulus.is_empty());
        // A parameter that plays a file as it is would repeat the stimulus.
        let is_drawn = |schedule: &Schedule| match schedule.shape {
            Shape::Constant => false,
            Shape::Samples(_) => !has_stimulus || schedule.numbers != [0.0, 1.0],
            _ => true,
        };
        let scheduled = model.schedules().filter(|(_, schedule)| is_drawn(schedule)).map(|(parameter, _)| {
            let name = model.parameter_name(parameter);
            let truth = self.truth.iter().map(|(truth, _)| &truth.model);
            let truth = truth.filter(|truth| truth.schedule(parameter) != model.schedule(parameter));
            self.strip(format!("{name}(t)"), name.into())
                .with_all(
                    truth
                        .map(|truth| Layer::line(LayerRole::Truth, course(truth, parameter, self.span)).label("truth")),
                )
                .with(Layer::line(LayerRole::Fit, course(model, parameter, self.span)).label(self.label))
        });
        recorded.chain(scheduled).collect()
    }
}

/// A parameter against time, with no pulse left out.
fn course(model: &Model, parameter: Parameter, [from, to]: [f64; 2]) -> PointSeries {
    let jumps = std::iter::successors(Some(from), |&time| model.next_discontinuity(time).filter(|&next| next < to));
    let times = sorted(evenly([from, to], SCHEDULE_SAMPLES).chain(jumps.take(MAX_JUMPS)));
    let piece = |pair: &[f64]| {
        [pair[0], pair[1]].map(|time| [time, model.value_at(parameter.index(), time, pair[0].midpoint(pair[1]))])
    };
    times.windows(2).filter(|pair| pair[0] < pair[1]).flat_map(piece).collect()
}
