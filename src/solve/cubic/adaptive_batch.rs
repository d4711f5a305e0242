//! Adaptive steps for many solutions at once. Each has its own time and step size, and its own solver to choose them;
//! only the arithmetic of the explicit steps is shared, one solution in each SIMD lane.

use super::lanes::{LaneSink, Lanes, Member, StateLanes};
use super::ode::CubicOde;
use crate::model::cubic::{CubicModel, System};
use crate::model::{Dual, Real};
use crate::solve::adaptive::Adaptive;
use crate::solve::dormand_prince::{self, NODES};
use crate::solve::error::SolveError;
use crate::solve::options::SolverOptions;
use crate::solve::simd::{LANES, padded, widest};
use crate::solve::stages::Attempt;

/// One explicit attempt in each lane.
struct AttemptBatch<const N: usize> {
    /// At an input of 1, if the input follows a schedule.
    systems: System<Lanes<N>>,
    inputs: [[f64; LANES]; NODES.len()],
    sizes: [f64; LANES],
    starts: StateLanes<N>,
    /// The first is the right-hand side at the start, and the last that at the end.
    stages: [StateLanes<N>; 7],
    ends: StateLanes<N>,
    errors: StateLanes<N>,
}

impl<const N: usize> AttemptBatch<N> {
    #[inline(never)]
    fn attempt(&mut self, count: usize) {
        widest(
            #[inline(always)]
            move || {
                for lane in 0..padded(count) {
                    let (system, mut stages) = (self.systems.get(lane), [[Dual::constant(0.0); 2]; 8]);
                    let attempt = dormand_prince::attempt(
                        #[inline(always)]
                        |node, state, rhs| *rhs = system.forced(self.inputs[node][lane]).rhs((*state).into()).into(),
                        &self.starts.get(lane),
                        &self.stages[0].get(lane),
                        self.sizes[lane],
                        &mut stages,
                    );
                    // The second stage has no part in the dense output.
                    self.stages[2].set(lane, stages[2]);
                    self.stages[3].set(lane, stages[3]);
                    self.stages[4].set(lane, stages[4]);
                    self.stages[5].set(lane, stages[5]);
                    self.stages[6].set(lane, stages[6]);
                    self.ends.set(lane, attempt.state);
                    self.errors.set(lane, attempt.error);
                }
            },
        );
    }
}

/// The solver of one lane.
struct LaneSolver<'a, const N: usize> {
    lane: usize,
    solver: Adaptive<Dual<N>, CubicOde<'a, Dual<N>>>,
    /// How many of the times it has passed.
    passed: usize,
    has_failed: bool,
}

impl<const N: usize> LaneSolver<'_, N> {
    /// Puts the next explicit attempt in the batch. Implicit ones are taken here, alone.
    #[inline(always)]
    fn load(
        &mut self,
        batch: &mut AttemptBatch<N>,
        ode: &CubicOde<f64>,
        times: &[f64],
        sink: LaneSink<N>,
    ) -> Result<(), SolveError> {
        while let Some(&last) = times[self.passed..].last() {
            let (size, lane, solver) = (self.solver.propose_step(last)?, self.lane, &mut self.solver);
            if solver.controller.is_stiff {
                solver.try_step(size)?;
                self.report(times, sink);
                continue;
            }
            batch.sizes[lane] = size;
            batch.starts.set(lane, solver.state);
            batch.stages[0].set(lane, solver.rhs);
            if let CubicOde::Forced(..) = ode {
                for (node, share) in NODES.iter().enumerate() {
                    batch.inputs[node][lane] = ode.input(solver.time + share * size, solver.piece.within);
                }
            }
            break;
        }
        Ok(())
    }

    #[inline(always)]
    fn unload(&mut self, batch: &AttemptBatch<N>, times: &[f64], sink: LaneSink<N>) -> Result<(), SolveError> {
        let (lane, solver) = (self.lane, &mut self.solver);
        solver.accept_step(&Attempt {
            state: batch.ends.get(lane),
            rhs: batch.stages[6].get(lane),
            error: batch.errors.get(lane),
        })?;
        if times[self.passed] <= solver.time {
            for (stage, lanes) in batch.stages.iter().enumerate() {
                solver.stages[stage] = lanes.get(lane);
            }
            self.report(times, sink);
        }
        Ok(())
    }

    /// Tells the sink of the times that the last step passed.
    fn report(&mut self, times: &[f64], sink: LaneSink<N>) {
        let mut dense = None;
        while let Some(&time) = times.get(self.passed).filter(|&&time| time <= self.solver.time) {
            sink(self.lane, self.passed, dense.get_or_insert_with(|| self.solver.dense_output()).at(time));
            self.passed += 1;
        }
    }
}

/// Solves at most [`LANES`] members that share the input of `model` and of `ode`, and says which reached the end.
pub(super) fn integrate<const N: usize>(
    members: &[Member<N>],
    model: CubicModel<Dual<N>>,
    ode: &CubicOde<f64>,
    options: &SolverOptions,
    times: &[f64],
    sink: LaneSink<N>,
) -> Vec<bool> {
    let (inputs, sizes, zero) = ([[1.0; LANES]; NODES.len()], [0.0; LANES], StateLanes::ZERO);
    let mut batch = AttemptBatch {
        systems: System::ZERO,
        inputs,
        sizes,
        starts: zero,
        stages: [zero; 7],
        ends: zero,
        errors: zero,
    };
    let (passed, mut lane_solvers) =
        (times.partition_point(|&time| time <= options.start), Vec::with_capacity(members.len()));
    for (lane, &Member { system, state }) in members.iter().enumerate() {
        batch.systems.set(lane, &system);
        (0..passed).for_each(|index| sink(lane, index, state));
        let own =
            if let CubicOde::Forced(..) = ode { CubicOde::Forced(model, system) } else { CubicOde::Constant(system) };
        lane_solvers.push(LaneSolver { lane, solver: Adaptive::new(own, state, options), passed, has_failed: false });
    }
    let mut running: Vec<&mut LaneSolver<N>> = lane_solvers.iter_mut().collect();
    loop {
        running.retain_mut(|lane_solver| {
            lane_solver.has_failed = lane_solver.has_failed || lane_solver.load(&mut batch, ode, times, sink).is_err();
            !lane_solver.has_failed && lane_solver.passed < times.len()
        });
        let Some(last) = running.last() else { break };
        batch.attempt(last.lane + 1);
        for lane_solver in &mut running {
            lane_solver.has_failed = lane_solver.unload(&batch, times, sink).is_err();
        }
    }
    lane_solvers.iter().map(|lane_solver| !lane_solver.has_failed).collect()
}
