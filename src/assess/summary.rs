//! What one iterate says: its estimates with their uncertainty, its misfit, and warnings.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::goodness::Goodness;
use super::validation::{Validation, rmse};
use crate::estimate::{Covariance, Diagnostics, FreeParameter, IntervalEstimates, Iterate, Linearisation, Problem};
use crate::experiment::Experiment;

/// A correlation above this leaves two parameters as good as inseparable.
const INSEPARABLE_CORRELATION: f64 = 0.995;
/// So does a smaller singular value of the sensitivities, once their columns have unit length.
const COLLINEAR_SINGULAR_VALUE: f64 = 0.03;
const POOR_FIT_P_VALUE: f64 = 1e-3;

/// One free parameter at an iterate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) name: String,
    pub(crate) value: f64,
    /// `None` if the data do not determine it.
    pub(crate) std_error: Option<f64>,
    /// At 95%.
    pub(crate) interval: Option<[f64; 2]>,
    pub(crate) at_bound: bool,
}

/// An iterate, assessed.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub(crate) estimates: Vec<Estimate>,
    /// What the intervals rest on: `wald`, or a word of the method's own.
    pub(crate) basis: &'static str,
    /// In the data's units.
    pub(crate) rmse: f64,
    /// The sd of the noise, if it had to be estimated from the residuals.
    pub(crate) sigma: Option<f64>,
    pub(crate) goodness: Goodness,
    /// Whether the standard errors and intervals have been widened for correlated residuals.
    pub(crate) is_widened: bool,
    /// From the Gramian, widened for correlated residuals. `None` if the model cannot be solved here.
    pub(crate) covariance: Option<Covariance>,
    pub(crate) validation: Option<Validation>,
    pub(crate) warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn of(experiment: &Experiment, problem: &Problem, iterate: &Iterate) -> Self {
        let values = &iterate.values;
        let linear = problem.linearise(values).ok();
        let variance = linear.as_ref().map_or(f64::NAN, |linear| problem.variance(linear.cost));
        let goodness = Goodness::of(problem, values);
        let covariance = linear.as_ref().map(|linear| linear.covariance(variance * goodness.inflation));
        let is_widened =
            goodness.is_correlated() && iterate.interval_estimates.as_ref().is_none_or(|own| own.basis == "posterior");
        let is_searched = matches!(iterate.diagnostics.as_deref(), Some(Diagnostics::Auto(_)));
        let interval_estimates =
            iterate.interval_estimates.clone().unwrap_or_else(|| wald(problem, values, covariance.as_ref()));
        let estimate = |(index, free): (usize, &FreeParameter)| Estimate {
            name: free.name.clone(),
            value: values[index],
            std_error: interval_estimates.std_errors.get(index).copied().flatten(),
            interval: interval_estimates.intervals.get(index).copied().flatten(),
            at_bound: is_at_bound(free, values[index], is_searched),
        };
        let estimates: Vec<Estimate> = problem.free.iter().enumerate().map(estimate).collect();
        // These intervals do not rest on the residuals of the model solved at the estimate.
        let ignores_residuals = matches!(interval_estimates.basis, "cycles" | "filter")
            && goodness.spikes.is_some_and(|spikes| spikes.is_complete());
        let mut warnings =
            if ignores_residuals { Vec::new() } else { residual_warnings(problem, &goodness, is_widened) };
        warnings.extend(
            linear
                .iter()
                .zip(&covariance)
                .flat_map(|(linear, covariance)| identifiability_warnings(problem, &estimates, linear, covariance)),
        );
        warnings
            .extend(problem.free.iter().zip(&estimates).filter_map(|(free, estimate)| bound_warning(free, estimate)));
        if !problem.is_noise_known() && problem.degrees_of_freedom() == 0 {
            warnings.push("there are too few observations to estimate the noise; give observations.sigma".into());
        }
        warnings.extend(problem.datasets.iter().find_map(|dataset| dataset.at(values).step_warning()));
        Self {
            estimates,
            basis: interval_estimates.basis,
            rmse: rmse(&problem.datasets, values),
            sigma: Some(variance.sqrt()).filter(|sigma| sigma.is_finite() && !problem.is_noise_known()),
            goodness,
            is_widened,
            covariance,
            validation: Validation::of(experiment, values),
            warnings,
        }
    }
}

impl Problem {
    /// The variance that a weighted residual counts as having near a point, allowing for correlation.
    pub(super) fn widened_variance(&self, values: &[f64], chi2: f64) -> f64 {
        self.variance(chi2) * self.inflation(values)
    }
}

/// Standard errors from the Gramian, and intervals of ±1.96 of them; of Student's t if the noise was estimated.
pub(crate) fn wald(problem: &Problem, values: &[f64], covariance: Option<&Covariance>) -> IntervalEstimates {
    let std_errors: Vec<Option<f64>> = (0..values.len()).map(|index| covariance?.std_error(index)).collect();
    IntervalEstimates::around(
        "wald",
        values,
        std_errors,
        (!problem.is_noise_known()).then(|| problem.degrees_of_freedom()),
    )
}

/// Whether a value rests on an end of the user's bounds or of the default range of a search.
fn is_at_bound(free: &FreeParameter, value: f64, is_searched: bool) -> bool {
    let is_on = |end: &f64| (value - end).abs() <= 1e-9 * end.abs();
    let mut ends = free
        .bounds
        .iter()
        .filter(|end| end.is_finite())
        .chain(free.search.iter().filter(|_| is_searched || value != free.guess));
    ends.any(is_on)
}

/// What to say of an estimate that rests on a bound, or that a local fit has carried far from the usual range.
fn bound_warning(free: &FreeParameter, Estimate { name, value, at_bound, .. }: &Estimate) -> Option<String> {
    let [low, high] = free.search;
    let end = usize::from(high - value < value - low);
    let key = if name.contains('.') { format!("fit.bounds.\"{name}\"") } else { format!("fit.bounds.{name}") };
    let is_far = if free.is_positive {
        *value < low / 10.0 || *value > 10.0 * high
    } else {
        (value - low.midpoint(high)).abs() > 3.0 * (high - low)
    };
    match (at_bound, free.bounds[end] == free.search[end]) {
        (true, true) => Some(format!("{name} sits on its bound at {value}, so its standard error is only a guide")),
        (true, false) => Some(format!(
            "{name} sits on its default bound at {value}, so its standard error is only a guide; to look further, set {key} = [low, high]"
        )),
        (false, _) => {
            is_far.then(|| format!("{name} has run off to {value:.3e}, far outside its usual range of {low} to {high}"))
        }
    }
}

/// What the residuals say against the fit.
fn residual_warnings(problem: &Problem, goodness: &Goodness, is_widened: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(share) = goodness.r_squared.filter(|&share| share < 0.5 && !problem.is_noise_known()) {
        let explained = if share < 0.005 { "none".into() } else { format!("only {:.0}%", 100.0 * share) };
        warnings.push(format!(
            "the fit explains {explained} of the data's variance: unless the rest is noise, the estimates mean little"
        ));
    }
    // With nothing but noise left, a difference is a marginal spike that the detector may or may not count.
    if let Some(spikes) = goodness.spikes.filter(|spikes| !spikes.is_complete() && goodness.is_correlated()) {
        warnings.push(format!(
            "the model does not fire as the data do: it has {} spikes and the data {}, with {} in the same place",
            spikes.model, spikes.data, spikes.matched
        ));
    }
    if goodness.is_correlated() {
        let (count, factor) = (problem.len(), goodness.inflation.sqrt());
        let consequence = match is_widened {
            true => format!("standard errors and intervals are widened {factor:.1} times, and are still only a guide"),
            false => format!("intervals that assume independent noise are about {factor:.1} times too narrow"),
        };
        warnings.push(format!(
            "the residuals are correlated, so the model misses part of the data's shape or the noise is not white: \
             the {count} observations count as about {:.0} independent ones, and {consequence}",
            count as f64 / goodness.inflation
        ));
    }
    warnings
}

/// Whether chi2 is too large for the stated noise: chance gives one as large less than once in a thousand fits.
pub(crate) fn is_poor_fit(problem: &Problem, chi2: f64) -> bool {
    let distribution = ChiSquared::new(problem.degrees_of_freedom().max(1) as f64);
    problem.is_noise_known()
        && chi2.is_finite()
        && distribution.is_ok_and(|distribution| distribution.sf(chi2) < POOR_FIT_P_VALUE)
}

/// Names the parameters that the data cannot, or can hardly, tell apart.
fn identifiability_warnings(
    problem: &Problem,
    estimates: &[Estimate],
    linear: &Linearisation,
    covariance: &Covariance,
) -> Vec<String> {
    let names = problem.names();
    let singular = covariance.confounded.iter().map(|group| match group[..] {
        [alone] => format!("the data do not depend on {}: fix it, or observe something that does", names[alone]),
        _ => {
            let group: Vec<&str> = group.iter().map(|&index| names[index]).collect();
            format!("the data cannot tell {} apart: fix one of them, or add observations", listed(&group))
        }
    });
    let pairs = (0..names.len()).flat_map(|first| (first + 1..names.len()).map(move |second| vec![first, second]));
    let correlated = pairs.filter(|pair| {
        covariance.correlation(pair[0], pair[1]).is_some_and(|found| found.abs() > INSEPARABLE_CORRELATION)
    });
    // A period correlates all the parameters that set it. Three or more are named only if one of them is imprecise.
    let is_imprecise =
        |&index: &usize| covariance.std_error(index).is_some_and(|error| error > 0.1 * estimates[index].value.abs());
    let collinear_groups = collinear_groups(linear).into_iter().map(|mut group| {
        group.retain(|&index| covariance.std_error(index).is_some());
        group
    });
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for mut group in
        correlated.chain(collinear_groups.filter(|group| group.len() > 2 && group.iter().any(is_imprecise)))
    {
        let linked: Vec<_> = groups.extract_if(.., |other| other.iter().any(|index| group.contains(index))).collect();
        group.extend(linked.concat());
        group.sort_unstable();
        group.dedup();
        groups.push(group);
    }
    let near = groups.iter().map(|group| match group[..] {
        [first, second] => {
            let correlation = covariance.correlation(first, second).unwrap_or(1.0);
            format!("the data can hardly tell {} from {} (correlation {correlation:.4})", names[first], names[second])
        }
        _ => {
            let group: Vec<&str> = group.iter().map(|&index| names[index]).collect();
            format!(
                "the data can hardly tell {} apart: a change of one can be made up for by the others",
                listed(&group)
            )
        }
    });
    singular.chain(near).collect()
}

/// The parameters that take part in each joint change whose effects on the model nearly, but not quite, cancel.
fn collinear_groups(linear: &Linearisation) -> Vec<Vec<usize>> {
    let mut scaled = linear.factor.clone();
    for (mut column, norm) in scaled.column_iter_mut().zip(linear.column_norms()) {
        column *= if norm > 0.0 { norm.recip() } else { 0.0 };
    }
    let Some(svd) = scaled.try_svd_unordered(false, true, f64::EPSILON, 1000) else { return Vec::new() };
    let modes = svd.v_t.iter().flat_map(|directions| directions.row_iter()).zip(&svd.singular_values);
    let weak = modes.filter(|(_, strength)| (1e-7..COLLINEAR_SINGULAR_VALUE).contains(*strength));
    weak.map(|(mode, _)| (0..mode.len()).filter(|&index| mode[index].abs() > 0.15).collect()).collect()
}

/// "a", "a and b", "a, b and c".
pub(crate) fn listed(names: &[&str]) -> String {
    match names {
        [leading @ .., last] if !leading.is_empty() => format!("{} and {last}", leading.join(", ")),
        _ => names.concat(),
    }
}
