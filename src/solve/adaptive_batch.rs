//! Adaptive steps for many solutions at once. Each has its own time and step size, and its own solver to choose them;
//! only the arithmetic of the explicit steps is shared, one solution in each SIMD lane.

use super::adaptive::Adaptive;
use super::error::SolveError;
use super::ode::Ode;
use crate::model::Real;

/// One explicit attempt in each lane.
pub(super) trait AttemptBatch<T: Real, O: Ode<T>> {
    /// Puts the attempt that a solver proposes in a lane.
    fn load(&mut self, lane: usize, solver: &Adaptive<T, O>, size: f64);

    /// Computes the attempts in the first `count` lanes.
    fn attempt(&mut self, count: usize);

    /// Has a solver accept or reject its attempt. It needs the stages if it gets as far as `next_time`.
    fn unload(&mut self, lane: usize, solver: &mut Adaptive<T, O>, next_time: f64) -> Result<(), SolveError>;
}

/// Receives a lane, the index of a time, and the state there.
type Sink<'a, S> = &'a mut dyn FnMut(usize, usize, S);

/// The solver of one lane.
struct LaneSolver<T: Real, O: Ode<T>> {
    lane: usize,
    solver: Adaptive<T, O>,
    /// How many of the times it has passed.
    passed: usize,
    has_failed: bool,
}

impl<T: Real, O: Ode<T>> LaneSolver<T, O> {
    /// Puts the next explicit attempt in the batch. Implicit ones are taken here, alone.
    #[inline(always)]
    fn load(
        &mut self,
        batch: &mut impl AttemptBatch<T, O>,
        times: &[f64],
        sink: Sink<O::State>,
    ) -> Result<(), SolveError> {
        while let Some(&last) = times[self.passed..].last() {
            let size = self.solver.propose_step(last)?;
            if !self.solver.controller.is_stiff {
                batch.load(self.lane, &self.solver, size);
                break;
            }
            self.solver.try_step(size)?;
            self.report(times, sink);
        }
        Ok(())
    }

    /// Tells the sink of the times that the last step passed.
    fn report(&mut self, times: &[f64], sink: Sink<O::State>) {
        let mut dense = None;
        while let Some(&time) = times.get(self.passed).filter(|&&time| time <= self.solver.time) {
            sink(self.lane, self.passed, dense.get_or_insert_with(|| self.solver.dense_output()).at(time));
            self.passed += 1;
        }
    }
}

/// Runs at most [`LANES`](super::LANES) solvers from their start, and says which reached the end.
pub(super) fn integrate<T: Real, O: Ode<T>>(
    solvers: impl Iterator<Item = Adaptive<T, O>>,
    batch: &mut impl AttemptBatch<T, O>,
    times: &[f64],
    sink: Sink<O::State>,
) -> Vec<bool> {
    let start = |(lane, solver): (usize, Adaptive<T, O>)| {
        let passed = times.partition_point(|&time| time <= solver.time);
        (0..passed).for_each(|index| sink(lane, index, solver.state.clone()));
        LaneSolver { lane, solver, passed, has_failed: false }
    };
    let mut lane_solvers: Vec<_> = solvers.enumerate().map(start).collect();
    let mut running: Vec<&mut LaneSolver<T, O>> = lane_solvers.iter_mut().collect();
    loop {
        running.retain_mut(|own| {
            own.has_failed = own.has_failed || own.load(batch, times, sink).is_err();
            !own.has_failed && own.passed < times.len()
        });
        let Some(last) = running.last() else { break };
        batch.attempt(last.lane + 1);
        for own in &mut running {
            own.has_failed = batch.unload(own.lane, &mut own.solver, times[own.passed]).is_err();
            if !own.has_failed && times[own.passed] <= own.solver.time {
                own.report(times, sink);
            }
        }
    }
    lane_solvers.iter().map(|own| !own.has_failed).collect()
}
