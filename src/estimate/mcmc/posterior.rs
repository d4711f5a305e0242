//! A problem as a density: its likelihood under a flat prior, as cheap to evaluate as accuracy allows.

use std::ops::AddAssign;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::chains::{Chains, PosteriorMode};
use crate::estimate::auto::{Minimum, SearchSpace};
use crate::estimate::{Dataset, Descent, DescentOptions, Linearisation, Problem};
use crate::random::{Generator, normal};
use crate::solve::{SolveError, Solver};

/// Tolerances of the adaptive solver to try, loosest first.
const TOLERANCES: [f64; 5] = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8];
/// The length of the solver's error over all observations, in sds of the noise. The log-likelihood errs by about this.
const MAX_SOLVER_ERROR: f64 = 0.02;
/// The most minima that get a Gaussian.
const MAX_MODES: usize = 48;
/// The noise that a perturbed fit adds, in sds of the data's own.
const PERTURBATION_SD: f64 = 1.7;
const PERTURBED_DESCENT: DescentOptions = DescentOptions { tolerance: 1e-4, max_iterations: 25, ..DescentOptions::LM };

/// The work of a fixed step, of an observation and of a proposal, in adaptive steps. Work is counted and never timed,
/// so that a seed always gives the same result.
const FIXED_STEP_WORK: f64 = 0.25;
const OBSERVATION_WORK: f64 = 0.15;
const PROPOSAL_WORK: f64 = 30.0;
/// That of predicting an observation and taking it in.
const FILTERED_OBSERVATION_WORK: f64 = 2.0;
/// The work of one step of the estimator: about a twentieth of a second.
const WORK_PER_STEP: f64 = 8e5;

/// The density that the chains sample.
#[derive(Debug)]
pub(crate) struct Posterior {
    /// With a looser solver.
    problem: Problem,
    /// How many observations count as one, because the residuals of the best fit are correlated.
    pub(super) inflation: f64,
    /// The work of one evaluation.
    work: f64,
    /// Evaluations that were given up.
    abandoned: AtomicUsize,
}

impl Posterior {
    /// Tunes the solver at the best minimum.
    pub(crate) fn new(problem: &Problem, best: &Minimum) -> Self {
        let inflation = problem.inflation(&best.values);
        let allowed =
            MAX_SOLVER_ERROR.powi(2) * inflation * problem.variance(best.cost) / problem.datasets.len() as f64;
        let mut problem = problem.with_step_limit(&best.values);
        let mut work = PROPOSAL_WORK;
        let is_filtered = problem.is_filtered();
        for dataset in &mut problem.datasets {
            if is_filtered {
                work += FILTERED_OBSERVATION_WORK * dataset.observations.len() as f64;
                continue;
            }
            loosen_tolerance(dataset, &best.values, allowed);
            let per_step = if dataset.simulation.options.solver == Solver::Adaptive { 1.0 } else { FIXED_STEP_WORK };
            work +=
                per_step * dataset.steps(&best.values) as f64 + OBSERVATION_WORK * dataset.observations.len() as f64;
        }
        Self { problem, inflation, work, abandoned: AtomicUsize::new(0) }
    }

    /// How many evaluations make one step of the estimator.
    pub(crate) fn evaluations_per_step(&self) -> usize {
        (WORK_PER_STEP / self.work).ceil() as usize
    }

    pub(super) fn abandoned(&self) -> usize {
        self.abandoned.load(Ordering::Relaxed)
    }

    /// The cost at each point; infinite where the model cannot be solved.
    pub(crate) fn costs(&self, points: &[Vec<f64>]) -> Vec<f64> {
        let cost = |solved: Result<f64, SolveError>| {
            if matches!(solved, Err(SolveError::TooManySteps { .. })) {
                self.abandoned.fetch_add(1, Ordering::Relaxed);
            }
            solved.unwrap_or(f64::INFINITY)
        };
        self.problem.costs(points).into_iter().map(cost).collect()
    }

    /// -cost/2. An unknown sigma is integrated out under the prior 1/sigma, which leaves -n/2·ln(cost).
    pub(crate) fn log_density(&self, cost: f64) -> f64 {
        let deviance = if self.problem.is_noise_known() { cost } else { self.problem.len() as f64 * cost.ln() };
        -0.5 * deviance / self.inflation
    }

    /// How far the cost lies above its minimum `best` at the edge of the region that holds the truth with a probability.
    pub(crate) fn critical_rise(&self, best: f64, probability: f64) -> f64 {
        let squares = ChiSquared::new(self.problem.free.len() as f64);
        squares.map_or(f64::NAN, |squares| squares.inverse_cdf(probability)) * self.variance(best)
    }

    /// The variance that a weighted residual counts as having.
    fn variance(&self, cost: f64) -> f64 {
        self.inflation * self.problem.variance(cost)
    }

    pub(super) fn log_densities(&self, points: &[Vec<f64>]) -> Vec<f64> {
        self.costs(points).into_iter().map(|cost| self.log_density(cost)).collect()
    }

    /// Chains that start on the minima. `None` if these have no width.
    pub(crate) fn chains(&self, minima: &[Minimum], dispersed: &[PosteriorMode], seed: u64) -> Option<Chains> {
        let modes: Vec<PosteriorMode> =
            minima.iter().take(MAX_MODES).filter_map(|found| self.laplace_approximation(&found.values)).collect();
        let bounds = self.problem.free.iter().map(|free| free.search).collect();
        Chains::new(&|points| self.log_densities(points), bounds, &modes, dispersed, seed)
    }

    /// Randomised maximum likelihood: the fit, from a minimum, to the data with more noise added. Such fits scatter as
    /// the posterior does, but more widely, and they follow a curved ridge where no random step can.
    pub(super) fn perturbed_fit(&self, from: &Minimum, generator: &mut Generator) -> Option<PosteriorMode> {
        let Problem { free, .. } = &self.problem;
        let sd = PERTURBATION_SD * self.variance(from.cost).sqrt();
        let noise = DVector::from_fn(self.problem.len(), |_, _| sd * normal(generator));
        let mut descent = Descent::new(&from.values, SearchSpace::new(free).coordinates(free), PERTURBED_DESCENT);
        descent.finish(|values| {
            let mut matrix = self.problem.augmented_jacobian(values)?;
            matrix.column_mut(free.len()).add_assign(&noise);
            Linearisation::new(matrix)
        });
        self.laplace_approximation(descent.reached()?.0)
    }

    /// Laplace's approximation, with a Gaussian as wide as the prior to close what the data leave open.
    fn laplace_approximation(&self, centre: &[f64]) -> Option<PosteriorMode> {
        let (size, linear) = (centre.len(), self.problem.linearise(centre).ok()?);
        let mut matrix = (linear.factor / self.variance(linear.cost).sqrt()).resize(2 * size, size + 1, 0.0);
        for (index, free) in self.problem.free.iter().enumerate() {
            matrix[(size + index, index)] = 12.0_f64.sqrt() / (free.search[1] - free.search[0]);
        }
        let root = Linearisation::new(matrix).ok()?.factor.solve_upper_triangular(&DMatrix::identity(size, size))?;
        let mut covariance = &root * root.transpose();
        // Keeps it positive definite through rounding, however thin the mode is.
        covariance.set_diagonal(&(covariance.diagonal() * (1.0 + 1e-12)));
        Some(PosteriorMode { centre: centre.to_vec(), covariance })
    }
}

/// Sets the loosest tolerance at which the squared error of the weighted predictions stays within what is allowed.
fn loosen_tolerance(dataset: &mut Dataset, values: &[f64], allowed: f64) {
    let mut exact = vec![0.0; dataset.observations.len()];
    let options = dataset.simulation.options;
    if options.solver != Solver::Adaptive || dataset.predict(values, |index, model| exact[index] = model).is_err() {
        return;
    }
    for tolerance in TOLERANCES.into_iter().filter(|&tolerance| tolerance > options.tolerance) {
        dataset.simulation.options.tolerance = tolerance;
        let mut error = 0.0;
        let add = |index: usize, model: f64| {
            error += ((model - exact[index]) * dataset.observations.sd(index, model).recip()).powi(2)
        };
        if dataset.predict(values, add).is_ok() && error <= allowed {
            return;
        }
    }
    dataset.simulation.options = options;
}
