//! v(t) and w(t): the truth, the fit and the observations of one trial.

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries};
use crate::data::Units;
use crate::estimate::Variable;
use crate::experiment::{Experiment, Trial};
use crate::numeric::extent;
use crate::random::{Purpose, generator};
use crate::solve::{Clock, Simulation, Trajectory};

/// The limits on the number of points of a drawn solution.
const MIN_SAMPLES: f64 = 1500.0;
const MAX_SAMPLES: f64 = 20_000.0;

/// A trial's data, ready to draw. Making this reads every sample and cloning it is free.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObservedSeries {
    /// v and w against time. For a file this is the whole sweep, also outside the window.
    pub(crate) series: [PointSeries; 2],
    /// [v, w] wherever both were observed.
    pub(crate) pairs: PointSeries,
    /// The lowest and highest observed v and w.
    pub(crate) extents: [[f64; 2]; 2],
}

impl ObservedSeries {
    pub(crate) fn of(trial: &Trial) -> Self {
        let observed = &trial.observations;
        let series = Variable::BOTH.map(|variable| {
            let whole = trial.source().filter(|_| observed.covers(variable)).and_then(|source| {
                let values = if variable == Variable::V { &source.trace.v } else { &source.trace.w };
                Some(PointSeries::zip(&source.trace.times, values.as_ref()?))
            });
            whole.unwrap_or_else(|| observed.of(variable).map(|found| [found.time, found.value]).collect())
        });
        let pairs = observed.rows().filter_map(|(_, [v, w])| Some([v?.value, w?.value])).collect();
        let extents = Variable::BOTH.map(|variable| extent(observed.of(variable).map(|found| found.value)));
        Self { series, pairs, extents }
    }
}

/// The solutions and data of one trial, or of the bare model.
#[derive(Clone, Debug)]
pub(crate) struct PlotData {
    /// The fitted simulation, or the preset's own if nothing is fitted.
    pub(crate) simulation: Simulation,
    pub(crate) path: Trajectory,
    /// What the legend calls the path.
    pub(crate) label: &'static str,
    /// The simulation that made the data and its path, if they are known and differ from the above.
    pub(crate) truth: Option<(Simulation, Trajectory)>,
    pub(crate) measured: Option<ObservedSeries>,
    pub(crate) units: Units,
    pub(crate) window: Option<[f64; 2]>,
    /// The time range in view.
    pub(crate) span: [f64; 2],
}

impl PlotData {
    /// A trial over its whole span, with the free parameters at `values`.
    pub(crate) fn whole(experiment: &Experiment, trial: Option<&Trial>, values: Option<&[f64]>) -> Self {
        Self::new(experiment, trial.map(|trial| (trial, ObservedSeries::of(trial))), values, None)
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
        let span = span.unwrap_or_else(|| Self::default_span(&own.clock, window));
        let times = sample_times(&own.clock, span);
        let own_path = || {
            let mut generator =
                generator(experiment.seed, Purpose::ProcessNoise, trial.map_or(0, |trial| trial.stream));
            own.noisy_trajectory(experiment.noise, &mut generator, times.clone())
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
            label,
            truth,
            measured,
            units: trial.map(Trial::units).unwrap_or_default(),
            window,
            span,
        }
    }

    /// The part of the simulated span that lies in the window.
    pub(crate) fn default_span(clock: &Clock, window: Option<[f64; 2]>) -> [f64; 2] {
        let [from, to] = window.unwrap_or([clock.start, clock.end]);
        [from.max(clock.start), to.min(clock.end)]
    }

    /// The name of a state with its unit.
    pub(crate) fn label_of(&self, variable: Variable) -> String {
        with_unit(variable.name(), self.units.v.as_deref().filter(|_| variable == Variable::V))
    }

    /// The range of a state that keeps truth and data readable: the solution may widen it, but only so far.
    pub(crate) fn range_of(&self, variable: Variable) -> [f64; 2] {
        let of = |path: &Trajectory| extent(path.states.iter().map(|&state| variable.of(state)));
        let known = self.truth.iter().map(|(_, path)| of(path));
        let known = known.chain(self.measured.iter().map(|measured| measured.extents[variable as usize]));
        let [low, high] = extent(known.flatten().filter(|end| end.is_finite()));
        let [path_low, path_high] = of(&self.path);
        if low > high {
            return [path_low, path_high];
        }
        let max_overshoot = (high - low).max(0.5 * low.abs().max(high.abs()));
        [path_low.max(low - max_overshoot).min(low), path_high.min(high + max_overshoot).max(high)]
    }

    /// The figure of one state against time.
    pub(crate) fn trace(&self, variable: Variable) -> Figure {
        let [from, to] = self.span;
        let time = Axis::new(with_unit("t", self.units.time.as_deref())).range(from, to);
        let mut figure = Figure::new(format!("{}(t)", variable.name()), time, self.label_of(variable));
        if let Some([start, end]) = self.window.filter(|&[start, end]| start > from || end < to) {
            figure = figure.with(Layer::span(LayerRole::Muted, start, end).label("window").without_autoscale());
        }
        let [low, high] = self.range_of(variable);
        let fit = series(&self.path, variable);
        let is_within_range = fit.iter().all(|[_, value]| (low..=high).contains(value));
        let fit = Layer::line(LayerRole::Fit, fit).label(self.label);
        let truth =
            self.truth.iter().map(|(_, path)| Layer::line(LayerRole::Truth, series(path, variable)).label("truth"));
        let data = self.measured.iter().map(|measured| measured.series[variable as usize].clone());
        let data = data.filter(|series| !series.is_empty());
        if !is_within_range {
            figure.y = figure.y.range(low - 0.05 * (high - low), high + 0.05 * (high - low));
        }
        figure
            .with_all(truth)
            .with(fit)
            .with_all(data.map(|data| Layer::points(LayerRole::Data, Marker::Dot, data).label("data")))
    }
}

/// One state of a trajectory against time.
pub(crate) fn series(path: &Trajectory, variable: Variable) -> PointSeries {
    path.times.iter().zip(&path.states).map(|(&time, &state)| [time, variable.of(state)]).collect()
}

/// "t (ms)", or the name alone.
pub(crate) fn with_unit(name: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| name.to_owned(), |unit| format!("{name} ({unit})"))
}

/// Enough times for a smooth curve over the part of a time range that is simulated.
fn sample_times(clock: &Clock, [from, to]: [f64; 2]) -> Vec<f64> {
    let shown = Clock { start: from.max(clock.start), end: to.min(clock.end), ..*clock };
    if shown.span() <= 0.0 {
        return Vec::new();
    }
    let steps = (shown.span() / clock.step).round().max(1.0);
    // A whole number of points to a step keeps a fixed solver's nodes among them.
    let count = (steps * (MIN_SAMPLES / steps).ceil()).min(MAX_SAMPLES);
    shown.spread(count as usize + 1)
}
