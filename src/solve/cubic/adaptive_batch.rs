//! The cubic's explicit adaptive steps in SIMD lanes.

use super::lanes::{LaneSink, Member, StateLanes};
use super::ode::CubicOde;
use crate::model::cubic::{CubicModel, System};
use crate::model::{Dual, Real};
use crate::simd::widest;
use crate::solve::adaptive::Adaptive;
use crate::solve::adaptive_batch::{self, AttemptBatch};
use crate::solve::dormand_prince::{self, NODES};
use crate::solve::error::SolveError;
use crate::solve::lanes::{LANES, Lanes, padded};
use crate::solve::options::SolverOptions;
use crate::solve::stages::Attempt;

type CubicSolver<'a, const N: usize> = Adaptive<Dual<N>, CubicOde<'a, Dual<N>>>;

struct CubicAttempts<'a, const N: usize> {
    /// For the input that all lanes share.
    ode: &'a CubicOde<'a, f64>,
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

impl<const N: usize> AttemptBatch<Dual<N>, CubicOde<'_, Dual<N>>> for CubicAttempts<'_, N> {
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

    #[inline(always)]
    fn load(&mut self, lane: usize, solver: &CubicSolver<N>, size: f64) {
        self.sizes[lane] = size;
        self.starts.set(lane, solver.state);
        self.stages[0].set(lane, solver.rhs);
        if let CubicOde::Forced(..) = self.ode {
            for (node, share) in NODES.iter().enumerate() {
                self.inputs[node][lane] = self.ode.input(solver.time + share * size, solver.piece.within);
            }
        }
    }

    #[inline(always)]
    fn unload(&mut self, lane: usize, solver: &mut CubicSolver<N>, next_time: f64) -> Result<(), SolveError> {
        let (state, rhs, error) = (self.ends.get(lane), self.stages[6].get(lane), self.errors.get(lane));
        solver.accept_step(&Attempt { state, rhs, error })?;
        if next_time <= solver.time {
            for (stage, lanes) in self.stages.iter().enumerate() {
                solver.stages[stage] = lanes.get(lane);
            }
        }
        Ok(())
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
    let mut batch = CubicAttempts {
        ode,
        systems: System::ZERO,
        inputs,
        sizes,
        starts: zero,
        stages: [zero; 7],
        ends: zero,
        errors: zero,
    };
    members.iter().enumerate().for_each(|(lane, member)| batch.systems.set(lane, &member.system));
    let solvers = members.iter().map(|&Member { system, state }| {
        let own =
            if let CubicOde::Forced(..) = ode { CubicOde::Forced(model, system) } else { CubicOde::Constant(system) };
        Adaptive::new(own, state, options)
    });
    adaptive_batch::integrate(solvers, &mut batch, times, sink)
}
