//! Fixed steps for many solutions at once, one in each SIMD lane.

use std::ops::Range;

use super::lanes::{LaneSink, Lanes, Member, StateLanes};
use super::ode::CubicOde;
use super::runge_kutta::{ScaledCoefficients, Scheme, has_blown_up};
use crate::model::Dual;
use crate::model::cubic::System;
use crate::solve::grid::StepGrid;
use crate::solve::options::SolverOptions;
use crate::solve::piece::Piece;
use crate::solve::simd::{LANES, padded, widest};

/// Solutions that take the same steps.
struct FixedBatch<const N: usize> {
    count: usize,
    scheme: Scheme,
    /// At an input of 1, if the input follows a schedule.
    systems: System<Lanes<N>>,
    /// The systems as the stages of a step of `size` need them. The first serves the second too.
    scaled: [System<Lanes<N>>; 3],
    size: f64,
    states: StateLanes<N>,
    /// Not 0 once a lane has blown up. As wide as a number, so that it shares the numbers' masks.
    failures: [u64; LANES],
}

impl<const N: usize> FixedBatch<N> {
    /// Takes `steps` steps, given the input at the start, middle and end of each.
    #[inline(never)]
    fn advance(&mut self, inputs: [f64; 3], size: f64, steps: u64) {
        if size != self.size {
            self.resize(size);
        }
        self.scheme.specialised::<Dual<N>, _>(
            #[inline(always)]
            move |scheme| {
                let lanes = padded(self.count);
                for _ in 0..steps {
                    for lane in 0..lanes {
                        let [half, whole, sixth] = &self.scaled;
                        let scaled =
                            ScaledCoefficients([half.get(lane), half.get(lane), whole.get(lane), sixth.get(lane)]);
                        let state = scheme.step(&scaled.forced::<f64>(inputs), self.states.get(lane).into());
                        self.states.set(lane, state.into());
                        self.failures[lane] |= u64::from(has_blown_up(state));
                    }
                }
            },
        );
    }

    fn resize(&mut self, size: f64) {
        self.size = size;
        widest(
            #[inline(always)]
            move || {
                for lane in 0..padded(self.count) {
                    let ScaledCoefficients([half, _, whole, sixth]) =
                        ScaledCoefficients::new([&self.systems.get(lane); 3], size);
                    self.scaled[0].set(lane, &half);
                    self.scaled[1].set(lane, &whole);
                    self.scaled[2].set(lane, &sixth);
                }
            },
        );
    }

    /// Takes the whole steps that begin at the `nodes`.
    fn whole_steps(&mut self, ode: &CubicOde<f64>, options: &SolverOptions, piece: &mut Piece<f64>, nodes: Range<u64>) {
        if let CubicOde::Constant(_) = ode {
            return self.advance([1.0; 3], options.step, nodes.end - nodes.start);
        }
        for interval in nodes.map(|node| StepGrid(options).interval(node)) {
            match interval[1] < piece.end {
                true => {
                    self.advance(options.stage_values(interval, |time| ode.input(time, piece.within)), options.step, 1)
                }
                false => self.split_step(ode, options, piece, interval),
            }
        }
    }

    /// Goes from one time to another in one step for each smooth piece between them.
    fn split_step(
        &mut self,
        ode: &CubicOde<f64>,
        options: &SolverOptions,
        piece: &mut Piece<f64>,
        [mut from, to]: [f64; 2],
    ) {
        while from < to {
            let until = to.min(piece.end);
            let inputs = options.stage_values([from, until], |time| ode.input(time, piece.within));
            self.advance(inputs, until - from, 1);
            if until == piece.end {
                *piece = Piece::starting_at(ode, until);
            }
            from = until;
        }
    }
}

/// Solves at most [`LANES`] members that share the input of `ode`, and says which of them reached the end.
pub(super) fn integrate<const N: usize>(
    members: &[Member<N>],
    ode: &CubicOde<f64>,
    options: &SolverOptions,
    times: &[f64],
    sink: LaneSink<N>,
) -> Vec<bool> {
    let count = members.len();
    let scheme = Scheme::new(options.solver, members.iter().all(|member| member.system.is_cubic_fixed()));
    let mut batch = FixedBatch {
        count,
        scheme,
        systems: System::ZERO,
        scaled: [System::ZERO; 3],
        size: f64::NAN,
        states: StateLanes::ZERO,
        failures: [0; LANES],
    };
    for (lane, member) in members.iter().enumerate() {
        batch.systems.set(lane, &member.system);
        batch.states.set(lane, member.state);
    }
    let (grid, mut piece, mut taken) = (StepGrid(options), Piece::starting_at(ode, options.start), 0);
    for (index, &time) in times.iter().enumerate() {
        let target = grid.node_before(time);
        if taken < target {
            batch.whole_steps(ode, options, &mut piece, taken..target);
            taken = target;
        }
        let mut emit = |batch: &FixedBatch<N>| (0..count).for_each(|lane| sink(lane, index, batch.states.get(lane)));
        if grid.is_at(taken, time) {
            emit(&batch);
        } else {
            let on_grid = batch.states;
            batch.split_step(ode, options, &mut piece.clone(), [grid.time(taken), time]);
            emit(&batch);
            batch.states = on_grid;
        }
        if !batch.failures[..count].contains(&0) {
            break;
        }
    }
    batch.failures[..count].iter().map(|&failure| failure == 0).collect()
}
