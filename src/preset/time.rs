//! Reading `[time]`.

use super::node::{Node, Reading};
use crate::experiment::TableRows;
use crate::solve::{MAX_OUTPUT_TIMES, Solver, SolverOptions};

/// The span of a preset that has neither an end nor observations.
const DEFAULT_SPAN: f64 = 100.0;

/// Reads `[time]`. `span` is the table that holds `start` and `end`, which a trial may have of its own.
pub(super) fn read(time: &Node, span: &Node, last_observation: Option<f64>) -> Reading<SolverOptions> {
    time.only(&["start", "end", "step", "stride", "skip", "solver", "hold_inputs", "tolerance"])?;
    let start = span.get("start").or(time.get("start")).number()?.unwrap_or(0.0);
    let is_own_data = span.path != time.path && last_observation.is_some();
    let stated_end = if is_own_data { span.get("end") } else { span.get("end").or(time.get("end")) };
    let end = stated_end.number()?.or(last_observation.filter(|&last| last > start)).unwrap_or(start + DEFAULT_SPAN);
    if end <= start || !(end - start).is_finite() {
        return Err(stated_end.must(format!("must come after the start, {start}")));
    }
    let solver = time.get("solver").choice(&Solver::ALL, Solver::name)?.unwrap_or(Solver::Adaptive);
    let default_step = match ((end - start) / 1000.0).min(0.1) {
        step if solver == Solver::Adaptive => step.max((end - start) / 1e6),
        step => step,
    };
    let tolerance = time.get("tolerance");
    let options = SolverOptions {
        step: time.get("step").positive()?.unwrap_or(default_step),
        solver,
        hold_inputs: time.get("hold_inputs").flag()?.unwrap_or(false),
        tolerance: tolerance.positive()?.unwrap_or(SolverOptions::DEFAULT_TOLERANCE),
        ..SolverOptions::adaptive(start, end)
    };
    if !(1e-13..=1e-2).contains(&options.tolerance) {
        return Err(tolerance.must("must lie between 1e-13 and 1e-2"));
    }
    check_steps(&options, &time.get("step").or(stated_end))?;
    Ok(options)
}

/// The rows of a simulation's table that `[time]` asks for.
pub(super) fn rows(time: &Node) -> Reading<TableRows> {
    let from = time.get("skip").number()?.unwrap_or(f64::NEG_INFINITY);
    match time.get("stride").count()? {
        Some(0) => Err(time.get("stride").must("must be 1 or more")),
        stride => Ok(TableRows { from, stride: stride.unwrap_or(1) }),
    }
}

/// The options with the span extended to the last observation, if that comes after its end.
pub(super) fn extended(options: SolverOptions, last_observation: Option<f64>, blamed: &Node) -> Reading<SolverOptions> {
    let options = SolverOptions { end: last_observation.map_or(options.end, |last| last.max(options.end)), ..options };
    check_steps(&options, blamed)?;
    Ok(options)
}

fn check_steps(options: &SolverOptions, blamed: &Node) -> Reading<()> {
    let SolverOptions { start, end, step, .. } = *options;
    let steps = options.span() / step;
    if steps > MAX_OUTPUT_TIMES as f64 {
        let cause = format!(
            "from {start:?} to {end:?} in steps of {step:?} is {steps:.1e} steps; the limit is {MAX_OUTPUT_TIMES:e}"
        );
        return Err(blamed.fault(cause));
    } else if step < 1e3 * f64::EPSILON * start.abs().max(end.abs()) {
        return Err(blamed.fault(format!("a step of {step:?} is lost in the rounding of times as large as {end:?}")));
    }
    Ok(())
}
