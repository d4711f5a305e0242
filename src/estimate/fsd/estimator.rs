//! The reading of the cycles as an [`Estimator`], and the checks of whether the method suits the trace.

use std::sync::Arc;

use super::diagnostics::{CycleEstimate, Diagnostics};
use super::jumps::SegmentedTrace;
use super::options::Options;
use super::{extremes, published, regression};
use crate::estimate::{self, Caveat, Estimator, Iterate, Method, Problem, Refusal, Settings, Status, Step, Stop};
use crate::model::Shape;
use crate::model::cubic::Form;
use crate::numeric::{mean, root_mean_square};

/// The cycles are read in this many batches, unless the trace is long.
const BATCHES: usize = 12;
const MAX_CYCLES_PER_STEP: usize = 2000;
/// Below this noise a trace counts as exact, and its most extreme samples are the nearest to the true extremes.
const NOISELESS_SD: f64 = 5e-5;
/// Spikes whose height differs by a larger share from what their b implies get a warning.
const HEIGHT_TOLERANCE: f64 = 0.05;

struct FastSlow {
    problem: Problem,
    trace: SegmentedTrace,
    /// For each cycle, the first of its jumps.
    cycle_starts: Vec<usize>,
    options: Options,
    diagnostics: Diagnostics,
}

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let refuse = |reason: String| Refusal(format!("{} {reason}", settings.method.name()));
    check(problem).map_err(refuse)?;
    let trace = SegmentedTrace::new(&problem.datasets[0]).map_err(refuse)?;
    let is_published = settings.method == Method::FsdPaper;
    let cycle_starts = if is_published { published::cycle_starts(&trace) } else { extremes::cycle_starts(&trace) };
    let needed = if problem.free.len() == 1 { 1 } else { problem.free.len() + 2 };
    if cycle_starts.len() < needed {
        let found = cycle_starts.len();
        return Err(refuse(format!(
            "found {found} whole cycles and needs at least {needed}: record for longer, or use ekf or auto"
        )));
    }
    let diagnostics = Diagnostics { cycles: Vec::new(), scatter: f64::NAN, is_published };

    Ok(Box::new(FastSlow { problem: problem.clone(), trace, cycle_starts, options: settings.fsd.clone(), diagnostics }))
}

/// Whether the model and its free parameters suit the method. An error continues a sentence that starts with its name.
fn check(problem: &Problem) -> Result<(), String> {
    let [dataset] = &problem.datasets[..] else {
        return Err("reads one trace at a time: remove [[experiments]], or use ekf or auto".into());
    };
    let model = &dataset.simulation.model;
    if model.as_cubic().is_none_or(|cubic| cubic.form != Form::Threshold) {
        return Err(format!("needs the threshold form, not {}: use auto", model.description.name));
    }
    for &(index, key) in &dataset.keys {
        let name = &problem.free[index].name;
        if key.parameter != Form::B {
            return Err(format!("estimates only b and the parameters of its schedule: fix {name}, or use ekf or auto"));
        } else if model.schedule(Form::B).is_some_and(|schedule| schedule.is_timing(key.index)) {
            return Err(format!("sees b once a cycle, too seldom to place {name}: fix it, or use auto"));
        }
    }
    if dataset.observations.covers(model.voltage()) { Ok(()) } else { Err("needs observations of v".into()) }
}

impl Estimator for FastSlow {
    fn step(&mut self) -> Step {
        let (read, total) = (self.diagnostics.cycles.len(), self.cycle_starts.len());
        let batch = total.div_ceil(BATCHES).min(MAX_CYCLES_PER_STEP);
        let upto = (read + batch).max(self.problem.free.len() + 1).min(total);
        let model = &self.problem.datasets[0].simulation.model;
        for &cycle_start in &self.cycle_starts[read..upto] {
            self.diagnostics.cycles.push(match self.diagnostics.is_published {
                true => published::cycle(&self.trace, cycle_start),
                false => extremes::cycle(&self.trace, cycle_start, self.options.branch_share, model),
            });
        }
        let Some(fitted) = regression::fit(&self.problem, &self.diagnostics.cycles, self.pooled()) else {
            return Stop::new(Status::Diverged, "the extremes of v give no finite b").into();
        };
        self.diagnostics.scatter = root_mean_square(fitted.residuals.iter().copied());
        let stop = (upto == total).then(|| Stop {
            caveats: self.caveats(&fitted.residuals),
            ..Stop::new(Status::Converged, format!("read all {total} cycles"))
        });
        let chi2 = self.problem.chi2(&fitted.values).unwrap_or(f64::NAN);
        let iterate = Iterate {
            stage: Some(format!("{upto} of {total} cycles")),
            interval_estimates: Some(fitted.interval_estimates),
            diagnostics: Some(Arc::new(estimate::Diagnostics::Fsd(self.diagnostics.clone()))),
            ..Iterate::new(fitted.values, chi2)
        };
        Step { iterate: Some(iterate), stop }
    }
}

impl FastSlow {
    /// The paper's single estimate of a constant b, where it takes one from all cycles together.
    fn pooled(&self) -> Option<f64> {
        let Diagnostics { cycles, is_published, .. } = &self.diagnostics;
        let schedule = self.problem.datasets[0].simulation.model.schedule(Form::B)?;
        match *is_published && schedule.shape == Shape::Constant {
            true if self.options.average => Some(published::averaged(&self.trace, &self.cycle_starts[..cycles.len()])),
            true if self.trace.noise < NOISELESS_SD => Some(published::overall(cycles)),
            _ => None,
        }
    }

    /// Signs that the trace is not what the method takes it for.
    fn caveats(&self, residuals: &[f64]) -> Vec<Caveat> {
        let Diagnostics { cycles, is_published, .. } = &self.diagnostics;
        let mut caveats = Vec::new();
        let ratio = |cycle: &CycleEstimate| (cycle.peak[1] - cycle.trough[1]) / (4.0 * extremes::half_width(cycle.b));
        let height = mean(cycles.iter().map(ratio));
        if (height - 1.0).abs() > HEIGHT_TOLERANCE {
            let noise = if *is_published { "noise, which the method fsd resists, or " } else { "" };
            caveats.push(Caveat::new("the spikes are not as tall as their b implies", "freeing a, v_scale and v_offset with the method auto").warning(format!(
                "the spikes are {height:.2} times as tall as their b implies, so the estimate is unreliable: the cause \
                 may be {noise}a wrong a, v_scale or v_offset"
            )));
        }
        // Independent errors differ from their neighbours by √2 times their size; a missed trend by much less.
        let steps = root_mean_square(residuals.windows(2).map(|pair| pair[1] - pair[0]));
        let mean = mean(residuals.iter().copied());
        let scatter = root_mean_square(residuals.iter().map(|residual| residual - mean));
        if residuals.len() >= 8 && scatter > 0.02 && steps < 0.9 * scatter {
            caveats.push(Caveat::new("b varies in a way that its schedule misses", "another schedule for b").warning_with_remedy(
                format!(
                    "the cycles' estimates wander {scatter:.2} from the fitted b in a pattern that it misses: give b a \
                 schedule with that shape, or free more of its parameters"
                ),
            ));
        }
        caveats
    }
}
