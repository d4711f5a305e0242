//! Short fits to the thinned start of a stretch, by which models are compared.

use std::sync::Arc;

use super::canonical::Canonical;
use super::proposal::Proposal;
use super::stretch::Stretch;
use crate::data::Trace;
use crate::estimate::auto::{Options, Search, SearchSpace};
use crate::estimate::{Dataset, Descent, DescentOptions, FreeParameter, Observation, Observations, Problem};
use crate::model::cubic::Form;
use crate::model::{Description, Model};
use crate::numeric::{mean, median, moments, sort_by_number};
use crate::solve::{Simulation, SolverOptions};

const MAX_SPIKES: usize = 6;
/// Of each state. Fewer than the least cannot tell models apart.
const MAX_VALUES: usize = 500;
const MIN_VALUES: usize = 15;
const SOLVER_TOLERANCE: f64 = 1e-6;
const MAX_SOLVER_STEPS: u64 = 20_000;
/// A descent ends after this many solutions, or once a full step promises less than this share of chi2.
const MAX_SOLVES: usize = 60;
const SETTLED: f64 = 1e-4;
/// Residuals with less than this share of the data's variance are the solver's error or the file's rounding.
const EXACT: f64 = 1e-6;
/// Noise has less correlation between neighbours than this many standard errors.
const WHITE_STD_ERRORS: f64 = 3.0;
/// Its mean square is less than this many times the median square; 2.2 times if it is normal.
const MAX_MEAN_OVER_MEDIAN: f64 = 4.0;
/// A wrong model's residuals may pass for white on sparse data. So a fit may leave no larger share of the variance
/// than the number of values over this.
const VALUES_TO_TRUST: f64 = 400.0;

/// The observations that models are tried on.
pub(super) struct Excerpt {
    span: [f64; 2],
    v: Vec<Observation>,
    /// Empty if the data have too few.
    w: Vec<Observation>,
}

/// What a fit leaves of one state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residuals {
    pub(super) count: f64,
    /// The share of the data's variance.
    pub(super) unexplained: f64,
    /// Between neighbours.
    correlation: f64,
    pub(super) is_noise: bool,
}

/// A model at its best values on the excerpt.
#[derive(Clone, Debug)]
pub(super) struct TrialFit {
    pub(super) proposal: Proposal,
    pub(super) v: Residuals,
    pub(super) w: Option<Residuals>,
}

impl Residuals {
    fn of(observed: &[Observation], modelled: &[f64]) -> Self {
        let weighted = |found: &Observation, model: f64| (found.value - model) / found.sd.unwrap_or(1.0);
        let residuals: Vec<f64> = observed.iter().zip(modelled).map(|(found, &model)| weighted(found, model)).collect();
        let (count, level) = (observed.len() as f64, mean(observed.iter().map(|found| found.value)));
        let variance = mean(observed.iter().map(|found| weighted(found, level).powi(2))).max(f64::MIN_POSITIVE);
        let squares = residuals.iter().map(|residual| residual * residual);
        let mean_square = mean(squares.clone());
        let correlation = mean(residuals.windows(2).map(|pair| pair[0] * pair[1])) / mean_square;
        let unexplained = mean_square / variance;
        let is_white = correlation < WHITE_STD_ERRORS / count.sqrt()
            && median(squares).is_some_and(|median| mean_square < MAX_MEAN_OVER_MEDIAN * median)
            && unexplained < count / VALUES_TO_TRUST;
        Self { count, unexplained: unexplained.max(EXACT), correlation, is_noise: is_white || unexplained <= EXACT }
    }

    /// −2 ln of the likelihood with the noise unknown, up to a constant.
    pub(super) fn deviance(&self) -> f64 {
        self.count * self.unexplained.ln()
    }

    /// The factor by which their correlation enlarges chance differences of deviance, as for an AR(1) process.
    pub(super) fn inflation(&self) -> f64 {
        if self.is_noise { 1.0 } else { ((1.0 + self.correlation) / (1.0 - self.correlation).max(0.0)).max(1.0) }
    }
}

impl TrialFit {
    pub(super) fn states(&self) -> impl Iterator<Item = Residuals> {
        [self.v].into_iter().chain(self.w)
    }

    pub(super) fn reaches_noise(&self) -> bool {
        self.states().all(|state| state.is_noise)
    }

    pub(super) fn deviance(&self) -> f64 {
        self.states().map(|state| state.deviance()).sum()
    }

    pub(super) fn canonical(&self) -> Canonical {
        Canonical::of(&self.proposal)
    }
}

/// The one with the least deviance.
pub(super) fn best(fits: impl IntoIterator<Item = Option<TrialFit>>) -> Option<TrialFit> {
    fits.into_iter().flatten().min_by(|left, right| left.deviance().total_cmp(&right.deviance()))
}

impl Excerpt {
    /// `None` if there are too few values of v.
    pub(super) fn new(trace: &Trace, stretch: &Stretch) -> Option<Self> {
        let rows =
            stretch.samples.start..stretch.spikes.get(MAX_SPIKES).map_or(stretch.samples.end, |spike| spike.index);
        let thinned = |observable, values: Option<&[f64]>, sds: Option<&[f64]>| {
            let values = values?;
            let known = rows.clone().filter(|&row| values[row].is_finite());
            let count = known.clone().count();
            let observation = |row: usize| {
                let sd = sds.map(|sds| sds[row]).filter(|sd| sd.is_finite());
                Observation { time: trace.times[row], observable, value: values[row], sd }
            };
            (count >= MIN_VALUES)
                .then(|| known.step_by(count.div_ceil(MAX_VALUES)).map(observation).collect::<Vec<_>>())
        };
        let [voltage, recovery] = Arc::<Description>::from(Form::Standard).plane();
        let mut v = thinned(voltage, trace.v.as_deref(), trace.sd_v.as_deref())?;
        let mut w = thinned(recovery, trace.w.as_deref(), trace.sd_w.as_deref()).unwrap_or_default();
        if v.iter().chain(&w).any(|found| found.sd.is_none()) {
            v.iter_mut().chain(&mut w).for_each(|found| found.sd = None);
        }
        let span = [stretch.window[0], trace.times[rows.end - 1]];
        let is_usable =
            span[1] > span[0] && moments(&v.iter().map(|found| found.value).collect::<Vec<_>>()).1.is_normal();
        is_usable.then_some(Self { span, v, w })
    }

    pub(super) fn has_w(&self) -> bool {
        !self.w.is_empty()
    }

    /// The best fit of a global search that ends at the noise, or after this many of its steps.
    pub(super) fn search(&self, proposal: &Proposal, steps: usize) -> Option<TrialFit> {
        let mut search = Search::new(&self.problem(proposal)?, 0, &Options::default());
        let (mut found, mut lowest) = (None, f64::INFINITY);
        for _ in 0..steps {
            search.step();
            if let Some(minimum) = search.minima().first().filter(|minimum| minimum.cost < 0.99 * lowest) {
                lowest = minimum.cost;
                found = best([found, self.descend(&proposal.at(&minimum.values))]);
            }
            if search.is_finished() || found.as_ref().is_some_and(TrialFit::reaches_noise) {
                break;
            }
        }
        found
    }

    /// A local fit from the proposal's values.
    pub(super) fn descend(&self, proposal: &Proposal) -> Option<TrialFit> {
        let problem = self.problem(proposal)?;
        let coordinates = SearchSpace::new(&problem.free).coordinates(&problem.free);
        let mut descent = Descent::new(&problem.guess(), coordinates, DescentOptions::LM);
        for _ in 0..MAX_SOLVES {
            if descent.tell(problem.linearise(descent.ask())).stop.is_some() || descent.is_within(SETTLED) {
                break;
            }
        }
        let proposal = proposal.at(descent.reached()?.0);
        let residuals = |observed| Some(Residuals::of(observed, &self.predict(&proposal, observed)?));
        let w = if proposal.uses_w && self.has_w() { Some(residuals(&self.w)?) } else { None };
        Some(TrialFit { v: residuals(&self.v)?, w, proposal })
    }

    /// A fit to v alone, with the scale and offset that best turn its w into the data's.
    pub(super) fn with_w_regressed(&self, fit: &TrialFit) -> Option<Canonical> {
        let (own, mut canonical) = (self.predict(&fit.proposal, &self.w)?, fit.canonical());
        let ((own_mean, own_variance), level) = (moments(&own), mean(self.w.iter().map(|found| found.value)));
        let products = own.iter().zip(&self.w).map(|(own, found)| (own - own_mean) * (found.value - level));
        let slope = products.sum::<f64>() / (own_variance * (own.len() as f64 - 1.0));
        canonical.w_offset = level + slope * (canonical.w_offset - own_mean);
        canonical.w_scale *= slope;
        slope.is_normal().then_some(canonical)
    }

    fn simulation(&self, proposal: &Proposal) -> Simulation {
        let constants: Vec<_> = proposal.parameters.iter().map(|parameter| (parameter.name, parameter.value)).collect();
        let options = SolverOptions::adaptive(self.span[0], self.span[1]);
        let options = SolverOptions { tolerance: SOLVER_TOLERANCE, max_steps: MAX_SOLVER_STEPS, ..options };
        Simulation { model: Model::new(proposal.form, &constants), options }
    }

    fn predict(&self, proposal: &Proposal, observed: &[Observation]) -> Option<Vec<f64>> {
        let times: Vec<f64> = observed.iter().map(|found| found.time).collect();
        Some(self.simulation(proposal).states(&times).ok()?.of(observed.first()?.observable).collect())
    }

    fn problem(&self, proposal: &Proposal) -> Option<Problem> {
        let simulation = self.simulation(proposal);
        simulation.model.check().ok()?;
        let (mut free, mut keys) = (Vec::new(), Vec::new());
        for (index, parameter) in proposal.free().enumerate() {
            let key = simulation.model.key(parameter.name)?;
            let bounds = parameter.bounds.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
            free.push(FreeParameter::new(parameter.name.into(), parameter.value, bounds, &simulation, key));
            keys.push((index, key));
        }
        let mut all: Vec<Observation> =
            self.v.iter().chain(self.w.iter().filter(|_| proposal.uses_w)).copied().collect();
        sort_by_number(&mut all, |own| own.time);
        let observations = Arc::new(Observations::from_iter(all));
        Some(Problem::new(vec![Dataset { simulation, observations, keys }], free))
    }
}
