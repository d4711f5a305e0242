//! The cubic's fixed steps in SIMD lanes.

use super::lanes::{LaneSink, Member, StateLanes};
use super::ode::CubicOde;
use super::runge_kutta::{ScaledCoefficients, Scheme, norm_has_blown_up};
use crate::model::Dual;
use crate::model::cubic::System;
use crate::simd::widest;
use crate::solve::fixed_batch::{self, FixedBatch};
use crate::solve::lanes::{LANES, Lanes, padded};
use crate::solve::options::SolverOptions;

struct CubicSteps<'a, const N: usize> {
    /// For the input that all lanes share.
    ode: &'a CubicOde<'a, f64>,
    options: &'a SolverOptions,
    sink: LaneSink<'a, N>,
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

impl<const N: usize> CubicSteps<'_, N> {
    /// Takes `steps` steps, given the input at the start, middle and end of each.
    #[inline(never)]
    fn take_steps(&mut self, inputs: [f64; 3], size: f64, steps: u64) {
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
                        self.failures[lane] |= u64::from(norm_has_blown_up(state));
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
}

impl<const N: usize> FixedBatch for CubicSteps<'_, N> {
    type States = StateLanes<N>;

    fn advance(&mut self, interval: [f64; 2], within: f64, size: f64, count: u64) {
        self.take_steps(self.options.stage_values(interval, |time| self.ode.input(time, within)), size, count);
    }

    fn states(&self) -> Self::States {
        self.states
    }

    fn restore(&mut self, states: Self::States) {
        self.states = states;
    }

    fn report(&mut self, index: usize) -> bool {
        (0..self.count).for_each(|lane| (self.sink)(lane, index, self.states.get(lane)));
        self.failures[..self.count].contains(&0)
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
    let mut batch = CubicSteps {
        ode,
        options,
        sink,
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
    fixed_batch::integrate(&mut batch, ode, options, times);
    batch.failures[..count].iter().map(|&failure| failure == 0).collect()
}
