//! The training as an [`Estimator`], with its choice of units and its check against the solved model.

use std::sync::Arc;

use super::diagnostics::{Diagnostics, Losses};
use super::loss::Objective;
use super::network::Network;
use super::options::UNITS;
use super::training::{Progress, STAGES, Training};
use crate::estimate::{self, Caveat, Dataset, Estimator, Iterate, Problem, Refusal, Settings, Status, Step, Stop};
use crate::model::{ParameterKey, StateSeries};
use crate::numeric::{evenly, extent, median, moments};
use crate::random::{Purpose, generator};
use crate::solve::Trajectory;

const MIN_DEFAULT_UNITS: f64 = 40.0;
/// The units in the time that the voltage takes to cross the middle half of its range.
const UNITS_PER_RISE: f64 = 2.0;
/// A step trains until the units times the iterations reach this, which keeps it short.
const WORK_PER_STEP: usize = 400;
/// A long stage yields an iterate after this many iterations.
const ITERATIONS_PER_ITERATE: usize = 8;
/// The misfits are compared on about this many observations at most.
const MAX_CHECKED_OBSERVATIONS: usize = 4000;
/// The model disagrees with the network if its RMSE exceeds this many times the network's, plus the margin.
const MAX_RMSE_RATIO: f64 = 1.2;
/// As a share of the data's range.
const RMSE_MARGIN: f64 = 0.005;
/// An estimate this near to a minimum of chi2 has reached it.
const SETTLED_STD_ERRORS: f64 = 0.5;

struct Pinn {
    problem: Problem,
    /// The data on which the misfits are compared.
    checked: Dataset,
    span: [f64; 2],
    training: Training,
    losses: Vec<Losses>,
    /// The iterations that the last iterate had seen.
    shown: usize,
}

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let pinn = Pinn::new(problem, settings).map_err(|reason| Refusal(format!("pinn {reason}")))?;
    Ok(Box::new(pinn))
}

/// How many units it takes to follow the quickest change: that of the data, or that of the model at the guess.
fn units_needed(dataset: &Dataset, [start, end]: [f64; 2]) -> f64 {
    let (model, voltage) = (dataset.model(), dataset.model().voltage());
    let scale = voltage.of(&model.state_scales(start));
    let modelled = scale / voltage.of(&model.time_scales(start).speeds);
    let observed = dataset.observations.of(voltage);
    let [low, high] = extent(observed.clone().map(|found| found.value));
    let sd = moments(&dataset.observations.series(voltage).1).1.sqrt();
    let (mut rises, mut last) = (Vec::new(), None);
    for found in observed.filter(|found| (found.value - low.midpoint(high)).abs() > (high - low) / 4.0) {
        let is_high = found.value > low.midpoint(high);
        let before = last.replace((is_high, found.time)).filter(|&(was_high, _)| was_high != is_high);
        rises.extend(before.map(|(_, time)| found.time - time));
    }
    // The samples on either side of a rise lie one gap further apart than its ends, on average.
    let gap = (end - start) / dataset.observations.rows().count() as f64;
    let swing = scale * model.gain(voltage).abs();
    let is_moving = high - low > swing && sd > 2.0 * dataset.observations.noise_estimate(voltage);
    let rise = median(rises).filter(|_| is_moving).map_or(modelled, |seen| (seen - gap).max(gap / 2.0).min(modelled));
    (UNITS_PER_RISE * (end - start) / rise).max(MIN_DEFAULT_UNITS).ceil()
}

impl Pinn {
    /// An error continues a sentence that starts with the method's name.
    fn new(problem: &Problem, settings: &Settings) -> Result<Self, String> {
        let [dataset] = &problem.datasets[..] else {
            return Err("learns one trace at a time: remove [[experiments]], or use ekf or auto".into());
        };
        let (model, observed) = (&dataset.simulation.model, &dataset.observations);
        let is_timing = |key: &ParameterKey| {
            model.schedule(key.parameter).is_some_and(|own| own.is_timing(key.index)) || model.moves_a_jump(*key)
        };
        if let Some((index, _)) = dataset.keys.iter().find(|(_, key)| is_timing(key)) {
            let name = &problem.free[*index].name;
            return Err(format!("tests the equations at fixed times, which cannot place {name}: fix it, or use auto"));
        }
        if model.description.has_resets() {
            return Err("learns a smooth trace, which cannot jump at a reset: use auto".into());
        }
        let span = [dataset.simulation.options.start, observed.times.last().copied().unwrap_or(f64::NAN)];
        if let Some(reason) = dataset.too_sparse() {
            return Err(reason);
        } else if !observed.covers(model.voltage()) || span[1] <= span[0] {
            let name = model.description.name_of(model.voltage());
            return Err(format!("needs observations of {name} after the start: use ekf or auto"));
        }
        let units = settings.pinn.units.unwrap_or_else(|| units_needed(dataset, span) as usize);
        if !UNITS.contains(&units) {
            return Err(format!(
                "would need about {units} units to follow changes this fast for this long, and has {} at most: fit a \
                 shorter window, or use ekf",
                UNITS.end()
            ));
        }
        let objective = Objective::new(dataset, &problem.free, span, units);
        let voltage = model.voltage();
        let of_voltage: Vec<_> = objective.data_points.iter().filter(|point| point.observable == voltage).collect();
        let nearest = |time: f64| {
            let next = of_voltage.partition_point(|point| point.time < time).min(of_voltage.len() - 1);
            let mut state: Vec<f64> = model.initial_state().collect();
            state[voltage.index()] = model.in_model_units(voltage, of_voltage[next].value);
            state
        };
        let weights = objective.layout.initial_weights(nearest, &mut generator(settings.seed, Purpose::Estimation, 0));
        // A stride of one more than whole rows keeps all states where they take turns.
        let states = model.description.observables().len();
        let observations = Arc::new(
            observed.iter().step_by(observed.len() / MAX_CHECKED_OBSERVATIONS / states * states + 1).collect(),
        );
        Ok(Self {
            problem: problem.clone(),
            checked: Dataset { observations, ..dataset.clone() },
            span,
            training: Training::new(objective, weights, settings.pinn.residual_weight),
            losses: Vec::new(),
            shown: 0,
        })
    }

    fn diagnostics(&self, values: &[f64]) -> Diagnostics {
        let (layout, observed) = (self.training.objective.layout, &self.checked.observations);
        let (network, model) = (Network::new(layout, &self.training.unknowns), self.checked.at(values).model);
        let output = |time| -> Vec<f64> {
            let state = network.state(time);
            model
                .description
                .observables()
                .map(|each| model.recorded(each, model.observe(each, time, &state)))
                .collect()
        };
        let own: f64 =
            observed.iter().map(|found| (found.observable.of(&output(found.time)) - found.value).powi(2)).sum();
        let mut simulated = 0.0;
        let solved = self.checked.predict(values, |index, value| simulated += (value - observed.values[index]).powi(2));
        let [network_rmse, simulated_rmse] = [own, simulated].map(|sum| (sum / observed.len() as f64).sqrt());
        let times: Vec<f64> = evenly(self.span, (4 * layout.units).max(500) + 1).collect();
        let mut states = StateSeries::with_capacity(model.description.observables().len(), times.len());
        times.iter().for_each(|&time| states.push(&output(time)));
        Diagnostics {
            units: layout.units,
            weights: layout.weights(),
            losses: self.losses.clone(),
            path: Trajectory { times, states, failure: None },
            network_rmse,
            simulated_rmse: solved.map_or(f64::NAN, |()| simulated_rmse),
        }
    }

    /// Whether the data could not tell the estimate from the nearest minimum of chi2. The network's loss may go on
    /// falling long after that.
    fn is_at_best_fit(&self, values: &[f64]) -> bool {
        self.problem.linearise(values).is_ok_and(|linear| {
            linear.full_reduction(|_| true) <= SETTLED_STD_ERRORS.powi(2) * self.problem.variance(linear.cost)
        })
    }

    fn stop(&self, progress: Progress, values: &[f64], diagnostics: &Diagnostics) -> Stop {
        let mut stop = match progress {
            Progress::NonFinite => Stop::new(Status::Diverged, "the loss is no longer finite"),
            Progress::Plateau => Stop::new(Status::Converged, "the loss has stopped falling"),
            _ if self.is_at_best_fit(values) => Stop::new(Status::Converged, "the estimate has reached the best fit"),
            _ => Stop::new(Status::MaxIterations, format!("still learning after {} iterations", self.losses.len())),
        };
        let (own, simulated) = (diagnostics.network_rmse, diagnostics.simulated_rmse);
        let [low, high] = extent(self.checked.observations.values.iter().copied());
        if simulated > MAX_RMSE_RATIO * own + RMSE_MARGIN * (high - low) {
            stop.caveats.push(
                Caveat::new("the model does not follow the network", "the method auto").warning_with_remedy(format!(
                    "the network fits the data with an RMSE of {own:.3}, but the model solved with its estimate has \
                 {simulated:.3}: do not trust the estimate, unless process noise explains that. Try a larger \
                 fit.pinn.residual_weight or fit.pinn.units, or --method auto"
                )),
            );
        }
        stop
    }
}

impl Estimator for Pinn {
    fn step(&mut self) -> Step {
        let mut progress = Progress::Falling;
        for _ in 0..(WORK_PER_STEP / self.training.objective.layout.units).clamp(1, ITERATIONS_PER_ITERATE) {
            if progress == Progress::Falling {
                progress = self.training.step();
                self.losses.push(self.training.losses);
            }
        }
        if progress == Progress::Falling && self.losses.len() - self.shown < ITERATIONS_PER_ITERATE {
            return Step::default();
        }
        self.shown = self.losses.len();
        let values = self.training.objective.values(&self.training.unknowns);
        let diagnostics = self.diagnostics(&values);
        let stage = match self.training.stage {
            0 => "learning the trace".into(),
            _ => format!("residual weight {:.2}", self.training.residual_weights().voltage),
        };
        let is_over =
            progress == Progress::NonFinite || (progress != Progress::Falling && self.training.stage == STAGES);
        let stop = is_over.then(|| self.stop(progress, &values, &diagnostics));
        if progress != Progress::Falling {
            self.training.next_stage();
        }
        let chi2 = self.problem.chi2(&values).unwrap_or(f64::NAN);
        let diagnostics = Some(Arc::new(estimate::Diagnostics::Pinn(diagnostics)));
        Step { iterate: Some(Iterate { stage: Some(stage), diagnostics, ..Iterate::new(values, chi2) }), stop }
    }
}
