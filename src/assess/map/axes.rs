//! The two axes of a map, and what is drawn in their plane besides its cells.

use std::f64::consts::TAU;

use super::error::MapError;
use crate::estimate::{Iterate, Problem};
use crate::experiment::Experiment;
use crate::numeric::{evenly, extent, significant};

/// The 95% point of chi² with two degrees of freedom: −2·ln 0.05.
const ELLIPSE_95: f64 = 5.991464547107979;

/// Evenly spaced values of one parameter of the model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MapAxis {
    pub(crate) name: String,
    /// Finite and rising.
    pub(crate) range: [f64; 2],
    /// At least 2.
    pub(crate) count: usize,
}

impl MapAxis {
    /// The parameters that a map would show first: the free ones, and then the rest of the model's.
    pub(crate) fn choices(experiment: &Experiment) -> Vec<String> {
        let model = &experiment.simulation.model;
        let mut names: Vec<String> = experiment.free.iter().map(|free| free.name.clone()).collect();
        let is_free = |name: &str| names.iter().any(|free| experiment.is_same_parameter(free, name));
        let rest: Vec<String> = model.keys().map(|key| model.name(key)).filter(|name| !is_free(name)).collect();
        names.extend(rest);
        names
    }

    /// A round range with room around the guess, the model's value and the `others` given, within the user's bounds.
    pub(crate) fn around(experiment: &Experiment, name: &str, others: &[f64], count: usize) -> Result<Self, MapError> {
        let free = experiment.freed(name).ok_or_else(|| MapError::unknown(experiment, name))?;
        let known = [free.guess, value_of(experiment, name)].into_iter().chain(others.iter().copied());
        let [least, most] = extent(known.filter(|value| value.abs() < 1e100 && (*value > 0.0 || !free.is_positive)));
        let usual = 0.4 * least.midpoint(most).abs().max(((free.search[1] - free.search[0]) / 4.0).min(1.0));
        let margin = (0.25 * (most - least)).max(usual - (most - least) / 2.0);
        let [low, high] = if free.is_positive { [least / 2.0, most * 2.0] } else { [least - margin, most + margin] };
        let unit = |size: f64| 10_f64.powf((size / 2.0).log10().floor());
        let (fine, coarse) = (unit(if free.is_positive { low } else { high - low }), unit(high - low));
        let [low, high] = [(low / fine).floor() * fine, (high / coarse).ceil() * coarse].map(tidy);
        let bounded = [low.max(free.bounds[0]), high.min(free.bounds[1])];
        let range = [bounded, free.search].into_iter().find(|[low, high]| low < high && (high - low).is_finite());
        Ok(Self { name: name.into(), range: range.unwrap_or([0.0, 1.0]), count: count.max(2) })
    }

    /// The value at the centre of each cell.
    pub(crate) fn values(&self) -> Vec<f64> {
        let [low, high] = self.range;
        // Rounding must not leave 1e-17 where the grid passes through 0.
        let clean = |value: f64| if value.abs() < 1e-14 * (high - low).min(low.abs()) { 0.0 } else { tidy(value) };
        evenly(self.range, self.count).map(clean).collect()
    }

    /// The cell nearest to a value.
    pub(crate) fn cell(&self, value: f64) -> usize {
        let ([low, high], last) = (self.range, self.count.saturating_sub(1));
        (((value - low) / (high - low) * last as f64).round() as usize).min(last)
    }
}

impl MapError {
    pub(super) fn unknown(experiment: &Experiment, name: &str) -> Self {
        Self::Unknown { name: name.into(), known: MapAxis::choices(experiment).join(", ") }
    }
}

/// To 14 digits: 0.3 for 0.30000000000000004.
fn tidy(value: f64) -> f64 {
    significant(value, 14)
}

/// The value that the preset's model gives a parameter; NaN if it has none.
fn value_of(experiment: &Experiment, name: &str) -> f64 {
    let alone = Experiment { free: experiment.freed(name).into_iter().collect(), ..experiment.clone() };
    alone.nominal().first().copied().unwrap_or(f64::NAN)
}

/// A fit and the truth, seen in the plane of a map.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overlay {
    /// From the guess to the latest iterate.
    pub(crate) path: Vec<[f64; 2]>,
    /// Whether each iterate is a step from the last, and not the leader of a search.
    pub(crate) is_descent: bool,
    /// The 95% confidence region around the latest iterate, if both parameters are free and determined.
    pub(crate) ellipse: Vec<[f64; 2]>,
    pub(crate) truth: Option<[f64; 2]>,
}

impl Overlay {
    /// The truth if it is known, and of a fit, if there is one, the iterates given.
    pub(crate) fn new(axes: &[MapAxis; 2], experiment: &Experiment, fit: Option<(&Problem, &[Iterate])>) -> Self {
        let nominal = axes.each_ref().map(|axis| value_of(experiment, &axis.name));
        let truth = experiment.is_truth_known().then_some(nominal);
        let Some((problem, history)) = fit else { return Self { truth, ..Self::default() } };
        let columns = axes
            .each_ref()
            .map(|axis| problem.free.iter().position(|free| experiment.is_same_parameter(&free.name, &axis.name)));
        let place = |iterate: &Iterate| [0, 1].map(|axis| columns[axis].map_or(nominal[axis], |at| iterate.values[at]));
        let ellipse = || {
            let (last, [x, y]) = (history.last()?, [columns[0]?, columns[1]?]);
            let (objective, at) = last.objective(problem);
            let linear = objective.linearise(at).ok()?.leading(last.values.len());
            let covariance = linear.covariance(ELLIPSE_95 * objective.widened_variance(at, linear.cost));
            let (across, up, phase) =
                (covariance.std_error(x)?, covariance.std_error(y)?, covariance.correlation(x, y)?.acos());
            let point =
                |angle: f64| [last.values[x] + across * angle.cos(), last.values[y] + up * (angle - phase).cos()];
            Some((0..=72).map(|step| point(TAU * f64::from(step) / 72.0)).collect())
        };
        let is_descent = history.iter().all(|iterate| iterate.stage.is_none());
        Self { path: history.iter().map(place).collect(), is_descent, ellipse: ellipse().unwrap_or_default(), truth }
    }
}
