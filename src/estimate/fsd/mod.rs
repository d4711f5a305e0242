//! The fast-slow dynamics method of Faghih and others: the threshold b from the extremes of v, cycle by cycle.
//!
//! A stiff cell creeps along the outer branches of its cubic and jumps at the knees. Where it lands depends on b alone.

mod extremes;
mod jumps;
mod knee;
mod published;
mod regression;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::jumps::Trace;
use super::{BadOption, Estimator, Iterate, Method, Problem, Refusal, Settings, Status, Step, Stop};
use crate::model::Shape;
use crate::model::cubic::Form;
use crate::numeric::{mean, root_mean_square};

/// The cycles are read in this many helpings, unless the trace is long.
const HELPINGS: usize = 12;
const MOST_CYCLES_A_STEP: usize = 2000;
/// Below this noise a trace counts as exact, and its most extreme samples are the nearest to the true extremes.
const EXACT: f64 = 5e-5;

/// A preset's `[fit.fsd]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The largest share of a slow branch from which `fsd` extrapolates its extreme.
    branch_share: f64,
    /// Whether `fsd-paper` averages the cycles' samples before it looks for the extremes, if b is constant.
    average: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { branch_share: 0.7, average: false }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        match (0.01..=0.9).contains(&self.branch_share) {
            true => Ok(()),
            false => Err(("branch_share", "must be between 0.01 and 0.9".into())),
        }
    }
}

/// What one cycle says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cycle {
    /// The time that its estimate refers to.
    pub(crate) time: f64,
    pub(crate) b: f64,
    /// The time and the value of the highest v, in the model's units.
    pub(crate) peak: [f64; 2],
    pub(crate) trough: [f64; 2],
}

/// What the method shows of its work.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    /// Those read so far.
    pub(crate) cycles: Vec<Cycle>,
    /// The root-mean-square distance of their estimates from the fitted b.
    pub(crate) scatter: f64,
    pub(crate) is_published: bool,
}

struct FastSlow {
    problem: Problem,
    trace: Trace,
    /// For each cycle, the first of its jumps.
    openings: Vec<usize>,
    options: Options,
    diagnostics: Diagnostics,
}

pub(super) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let refuse = |reason: String| Refusal(format!("{} {reason}", settings.method.name()));
    check(problem).map_err(refuse)?;
    let trace = Trace::new(&problem.datasets[0]).map_err(refuse)?;
    let is_published = settings.method == Method::FsdPaper;
    let openings = if is_published { published::openings(&trace) } else { extremes::openings(&trace) };
    let needed = if problem.free.len() == 1 { 1 } else { problem.free.len() + 2 };
    if openings.len() < needed {
        let found = openings.len();
        return Err(refuse(format!(
            "found {found} whole cycles and needs at least {needed}: record for longer, or use ekf or auto"
        )));
    }
    let diagnostics = Diagnostics { cycles: Vec::new(), scatter: f64::NAN, is_published };

    Ok(Box::new(FastSlow { problem: problem.clone(), trace, openings, options: settings.fsd.clone(), diagnostics }))
}

/// Whether the model and its free parameters suit the method. An error continues a sentence that starts with its name.
fn check(problem: &Problem) -> Result<(), String> {
    let [dataset] = &problem.datasets[..] else {
        return Err("reads one trace at a time: remove [[experiments]], or use ekf or auto".into());
    };
    let model = &dataset.simulation.model;
    if model.as_cubic().is_none_or(|cubic| cubic.form != Form::Threshold) {
        return Err(format!("needs the threshold form, not {}: use ekf, pinn or auto", model.description.name));
    }
    for &(index, key) in &dataset.keys {
        let name = &problem.free[index].name;
        if key.parameter != Form::B {
            return Err(format!("estimates only b and the numbers of its schedule: fix {name}, or use ekf or auto"));
        } else if model.schedule(Form::B).is_some_and(|schedule| schedule.is_timing(key.index)) {
            return Err(format!("sees b once a cycle, too seldom to place {name}: fix it, or use auto"));
        }
    }
    if dataset.observations.covers(model.voltage()) { Ok(()) } else { Err("needs observations of v".into()) }
}

impl Estimator for FastSlow {
    fn step(&mut self) -> Step {
        let (read, total) = (self.diagnostics.cycles.len(), self.openings.len());
        let helping = total.div_ceil(HELPINGS).min(MOST_CYCLES_A_STEP);
        let upto = (read + helping).max(self.problem.free.len() + 1).min(total);
        let model = &self.problem.datasets[0].simulation.model;
        for &opening in &self.openings[read..upto] {
            self.diagnostics.cycles.push(match self.diagnostics.is_published {
                true => published::cycle(&self.trace, opening),
                false => extremes::cycle(&self.trace, opening, self.options.branch_share, model),
            });
        }
        let Some(fitted) = regression::fit(&self.problem, &self.diagnostics.cycles, self.pooled()) else {
            return Stop::new(Status::Diverged, "the extremes of v give no finite b").into();
        };
        self.diagnostics.scatter = root_mean_square(fitted.residuals.iter().copied());
        let stop = (upto == total).then(|| Stop {
            warnings: self.doubts(&fitted.residuals),
            ..Stop::new(Status::Converged, format!("read all {total} cycles"))
        });
        let chi2 = self.problem.chi2(&fitted.values).unwrap_or(f64::NAN);
        let iterate = Iterate {
            stage: Some(format!("{upto} of {total} cycles")),
            interval_estimates: Some(fitted.interval_estimates),
            diagnostics: Some(Arc::new(super::Diagnostics::Fsd(self.diagnostics.clone()))),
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
            true if self.options.average => Some(published::averaged(&self.trace, &self.openings[..cycles.len()])),
            true if self.trace.noise < EXACT => Some(published::overall(cycles)),
            _ => None,
        }
    }

    /// Signs that the trace is not what the method takes it for.
    fn doubts(&self, residuals: &[f64]) -> Vec<String> {
        let Diagnostics { cycles, is_published, .. } = &self.diagnostics;
        let mut doubts = Vec::new();
        let ratio = |cycle: &Cycle| (cycle.peak[1] - cycle.trough[1]) / (4.0 * extremes::half_width(cycle.b));
        let height = mean(cycles.iter().map(ratio));
        if (height - 1.0).abs() > 0.05 {
            let noise = if *is_published { "noise, which the method fsd resists, or " } else { "" };
            doubts.push(format!(
                "the spikes are {height:.2} times as tall as their b implies, so the estimate is unreliable: the cause \
                 may be {noise}a wrong a, v_scale or v_offset"
            ));
        }
        // Independent errors differ from their neighbours by √2 times their size; a missed trend by much less.
        let steps = root_mean_square(residuals.windows(2).map(|pair| pair[1] - pair[0]));
        let mean = mean(residuals.iter().copied());
        let scatter = root_mean_square(residuals.iter().map(|residual| residual - mean));
        if residuals.len() >= 8 && scatter > 0.02 && steps < 0.9 * scatter {
            doubts.push(format!(
                "the cycles' estimates wander {scatter:.2} from the fitted b in a pattern that it misses: give b a \
                 schedule with that shape, or free more of its numbers"
            ));
        }
        doubts
    }
}
