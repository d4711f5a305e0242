//! Each state against time: the truth, the fit and the observations of one trial.

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries};
use crate::data::Units;
use crate::estimate::Iterate;
use crate::estimate::filter::FilteredPath;
use crate::experiment::{Experiment, PlotChoice, Trial, column_of};
use crate::model::{Description, Observable, StateSeries};
use crate::numeric::{NORMAL_95, extent};
use crate::random::{Purpose, generator};
use crate::solve::{Simulation, SolverOptions, Trajectory};

/// The limits on the number of points of a drawn solution.
const MIN_SAMPLES: f64 = 1500.0;
const MAX_SAMPLES: f64 = 20_000.0;

/// A trial's data, ready to draw. Making this reads every sample and cloning it is free.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObservedSeries {
    /// Each state against time. For a file this is the whole sweep, also outside the window.
    pub(crate) series: Vec<PointSeries>,
    /// The points of the phase plane, wherever both of its states were observed.
    pub(crate) pairs: PointSeries,
    /// A file's stimulus against time; empty if it has none, or none but 0.
    pub(crate) stimulus: PointSeries,
    /// The lowest and highest observed value of each state.
    pub(crate) extents: Vec<[f64; 2]>,
}

impl ObservedSeries {
    pub(crate) fn of(trial: &Trial, plane: [Observable; 2]) -> Self {
        let observed = &trial.observations;
        let description = &trial.simulation.model.description;
        let series = description.observables().map(|observable| {
            let whole = trial.file().filter(|_| observed.covers(observable)).and_then(|file| {
                Some(PointSeries::zip(&file.trace.times, column_of(&file.trace, description, observable).0?))
            });
            whole.unwrap_or_else(|| observed.of(observable).map(|found| [found.time, found.value]).collect())
        });
        let extents = description.observables().map(|state| extent(observed.of(state).map(|found| found.value)));
        let stimulus = trial.file().and_then(|file| {
            let values = file.trace.stimulus.as_ref().filter(|values| values.iter().any(|value| value.abs() > 0.0))?;
            Some(PointSeries::zip(&file.trace.times, values))
        });
        let stimulus = stimulus.unwrap_or_default();
        Self { series: series.collect(), pairs: PointSeries::default(), stimulus, extents: extents.collect() }
            .in_plane(trial, plane)
    }

    /// With the points of another plane.
    pub(crate) fn in_plane(self, Trial { observations, .. }: &Trial, [x, y]: [Observable; 2]) -> Self {
        let pair = |row| Some([observations.in_row(&row, x)?.value, observations.in_row(&row, y)?.value]);
        Self { pairs: observations.rows().filter_map(pair).collect(), ..self }
    }
}

/// The solutions and data of one trial, or of the bare model.
#[derive(Clone, Debug)]
pub(crate) struct PlotData {
    /// The fitted simulation, or the preset's own if nothing is fitted.
    pub(crate) simulation: Simulation,
    pub(crate) path: Trajectory,
    /// Of each state along the path, if that is a filter's.
    pub(crate) sds: Option<StateSeries>,
    /// What the legend calls the path.
    pub(crate) label: &'static str,
    /// The simulation that made the data and its path, if they are known and differ from the above.
    pub(crate) truth: Option<(Simulation, Trajectory)>,
    pub(crate) measured: Option<ObservedSeries>,
    pub(crate) units: Units,
    pub(crate) window: Option<[f64; 2]>,
    /// The time range in view.
    pub(crate) span: [f64; 2],
    pub(crate) plot: PlotChoice,
}

impl PlotData {
    /// A trial over its whole span, with the free parameters at `values`.
    pub(crate) fn whole(experiment: &Experiment, trial: Option<&Trial>, values: Option<&[f64]>) -> Self {
        Self::new(
            experiment,
            trial.map(|trial| (trial, ObservedSeries::of(trial, experiment.plot.plane))),
            values,
            None,
        )
    }

    /// A trial over a time range: by default the window, or else the span.
    pub(crate) fn new(
        experiment: &Experiment,
        trial: Option<(&Trial, ObservedSeries)>,
        values: Option<&[f64]>,
        span: Option<[f64; 2]>,
    ) -> Self {
        let (trial, measured) = trial.unzip();
        let own = trial.map_or(&experiment.simulation, |trial| &trial.simulation);
        let window = trial.and_then(|trial| trial.window);
        let span = span.unwrap_or_else(|| Self::default_span(&own.options, window));
        let times = sample_times(&own.options, span);
        let own_path = || {
            let mut generator =
                generator(experiment.seed, Purpose::ProcessNoise, trial.map_or(0, |trial| trial.stream));
            own.noisy_trajectory(&experiment.noise, &mut generator, times.clone())
        };
        let (simulation, path, label, truth) = match trial.zip(values) {
            Some((trial, values)) => {
                let simulation = experiment.dataset(trial).at(values);
                let truth = trial.is_from_model().then(|| (own.clone(), own_path()));
                let path = simulation.trajectory(times.clone());
                (simulation, path, "fit", truth)
            }
            None => (own.clone(), own_path(), "model", None),
        };
        Self {
            simulation,
            path,
            sds: None,
            label,
            truth,
            measured,
            units: trial.map(Trial::units).unwrap_or_default(),
            window,
            span,
            plot: experiment.plot,
        }
    }

    /// With the filtered states of a dataset as the path, if the iterate is a filter's. Its trajectory would only drift
    /// out of phase with the data.
    pub(crate) fn filtered(self, iterate: &Iterate, dataset: usize) -> Self {
        let found = iterate.filter.as_ref().and_then(|filter| filter.path(dataset, self.span, MAX_SAMPLES as usize));
        let Some(FilteredPath { times, means, sds }) = found else { return self };
        Self { path: Trajectory { times, states: means, failure: None }, sds: Some(sds), label: "filter", ..self }
    }

    /// The part of the simulated span that lies in the window.
    pub(crate) fn default_span(options: &SolverOptions, window: Option<[f64; 2]>) -> [f64; 2] {
        let [from, to] = window.unwrap_or([options.start, options.end]);
        [from.max(options.start), to.min(options.end)]
    }

    pub(crate) fn description(&self) -> &Description {
        &self.simulation.model.description
    }

    pub(crate) fn name_of(&self, observable: Observable) -> &str {
        self.description().name_of(observable)
    }

    /// The unit of a state, if the data state it.
    pub(crate) fn unit_of(&self, observable: Observable) -> Option<&str> {
        self.units.v.as_deref().filter(|_| observable == self.description().voltage)
    }

    /// The name of a state with its unit.
    pub(crate) fn label_of(&self, observable: Observable) -> String {
        with_unit(self.name_of(observable), self.unit_of(observable))
    }

    /// The range of a state that keeps truth and data readable: the solution may widen it, but only so far.
    pub(crate) fn range_of(&self, observable: Observable) -> [f64; 2] {
        let of = |path: &Trajectory| extent(path.states.of(observable));
        let known = self.truth.iter().map(|(_, path)| of(path));
        let known =
            known.chain(self.measured.iter().filter_map(|measured| measured.extents.get(observable.index()).copied()));
        let [low, high] = extent(known.flatten().filter(|end| end.is_finite()));
        let [path_low, path_high] = of(&self.path);
        if low > high {
            return [path_low, path_high];
        }
        let max_overshoot = (high - low).max(0.5 * low.abs().max(high.abs()));
        [path_low.max(low - max_overshoot).min(low), path_high.min(high + max_overshoot).max(high)]
    }

    pub(crate) fn voltage_trace(&self) -> Figure {
        self.trace(self.description().voltage)
    }

    /// The figure of one state against time.
    pub(crate) fn trace(&self, observable: Observable) -> Figure {
        let [from, to] = self.span;
        let time = Axis::new(with_unit("t", self.units.time.as_deref())).range(from, to);
        let mut figure = Figure::new(format!("{}(t)", self.name_of(observable)), time, self.label_of(observable));
        if let Some([start, end]) = self.window.filter(|&[start, end]| start > from || end < to) {
            figure = figure.with(Layer::span(LayerRole::Muted, start, end).label("window").without_autoscale());
        }
        let [low, high] = self.range_of(observable);
        let fit = series(&self.path, observable);
        let is_within_range = fit.iter().all(|[_, value]| (low..=high).contains(value));
        let band = self.sds.as_ref().map(|sds| {
            let row = |(&[time, mean], sd): (&[f64; 2], f64)| [time, mean - NORMAL_95 * sd, mean + NORMAL_95 * sd];
            Layer::band(LayerRole::Fit, fit.iter().zip(sds.of(observable)).map(row)).label("95%")
        });
        let fit = Layer::line(LayerRole::Fit, fit).label(self.label);
        let truth =
            self.truth.iter().map(|(_, path)| Layer::line(LayerRole::Truth, series(path, observable)).label("truth"));
        let data = self.measured.iter().filter_map(|measured| measured.series.get(observable.index()).cloned());
        let data = data.filter(|series| !series.is_empty());
        if !is_within_range {
            figure.y = figure.y.range(low - 0.05 * (high - low), high + 0.05 * (high - low));
        }
        figure
            .with_all(band)
            .with_all(truth)
            .with(fit)
            .with_all(data.map(|data| Layer::points(LayerRole::Data, Marker::Dot, data).label("data")))
    }
}

/// One state of a trajectory against time.
pub(crate) fn series(path: &Trajectory, observable: Observable) -> PointSeries {
    path.times.iter().zip(path.states.of(observable)).map(|(&time, value)| [time, value]).collect()
}

/// "t (ms)", or the name alone.
pub(crate) fn with_unit(name: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| name.to_owned(), |unit| format!("{name} ({unit})"))
}

/// Enough times for a smooth curve over the part of a time range that is simulated.
fn sample_times(options: &SolverOptions, [from, to]: [f64; 2]) -> Vec<f64> {
    let shown = SolverOptions { start: from.max(options.start), end: to.min(options.end), ..*options };
    if shown.span() <= 0.0 {
        return Vec::new();
    }
    let steps = (shown.span() / options.step).round().max(1.0);
    // A whole number of points to a step keeps a fixed solver's nodes among them.
    let count = (steps * (MIN_SAMPLES / steps).ceil()).min(MAX_SAMPLES);
    shown.evenly_spaced(count as usize + 1)
}
