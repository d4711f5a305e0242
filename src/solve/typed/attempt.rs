//! A Dormand-Prince attempt in one loop with the tape of the right-hand side.
//!
//! Each stage is added to all the sums that need it as soon as it is known. The sums of one state lie side by side, so
//! that takes a few SIMD instructions. Their terms come in the same order as stage by stage, and so give the same bits.

use super::evaluator::Evaluator;
use super::machine::{NARROW, run_narrow};
use super::sums::{COLUMNS, LAST, Sums, WIDTH};
use crate::model::Real;
use crate::model::typed::Kernel;
use crate::simd::widest;
use crate::solve::dormand_prince::{NODES, TABLEAU};
use crate::solve::stages::{Attempt, Stages, StepStart};

impl<T: Real> Evaluator<'_, T> {
    /// See [`Ode::fused_attempt`](crate::solve::ode::Ode::fused_attempt). It takes no limits, and no wide tapes.
    #[inline(always)]
    pub(super) fn attempt(
        &self,
        start: StepStart<Vec<T>>,
        size: f64,
        stages: &mut Stages<Vec<T>>,
        Attempt { state, rhs, error }: &mut Attempt<Vec<T>>,
    ) -> bool {
        let ((tape, mut registers), mut sums) = (self.registers(Kernel::Rhs), self.sums.borrow_mut());
        let Some(registers) = registers.narrow() else { return false };
        sums.resize(tape.states, Sums([T::constant(0.0); WIDTH]));
        let (sums, tables) = (&mut sums[..], &self.program.dialect.tables[..]);
        widest(
            #[inline(always)]
            move || {
                let weights = COLUMNS[0].map(|weight| weight * size);
                for (((sums, &value), &stage), first) in
                    sums.iter_mut().zip(start.state).zip(start.rhs).zip(&mut stages[0])
                {
                    let mut own = Sums([value; WIDTH]);
                    own.0[LAST] = T::constant(0.0);
                    (*sums, *first) = (own.plus(stage, weights), stage);
                }
                for (row, &(node, _)) in TABLEAU.rows.iter().enumerate() {
                    if row == 0 || self.compiled.is_forced {
                        let times = [start.time + NODES[node] * size];
                        for (register, &input) in registers[tape.states..].iter_mut().zip(&tape.varying) {
                            *register = self.input(input, &times, start.within);
                        }
                    }
                    sums.iter().enumerate().for_each(|(index, sums)| registers[index % NARROW] = sums.0[row]);
                    run_narrow(registers, &tape.body, tables);
                    let weights = COLUMNS[row + 1].map(|weight| weight * size);
                    for ((sums, stage), &output) in sums.iter_mut().zip(&mut stages[row + 1]).zip(&tape.outputs) {
                        let value = registers[output as usize % NARROW];
                        (*sums, *stage) = (sums.plus(value, weights), value);
                    }
                }
                // Even with a weight of 0, a stage that is not finite leaves no finite error.
                let mut is_finite = true;
                for ((((sums, state), rhs), error), &last) in
                    sums.iter().zip(state).zip(rhs).zip(error).zip(&stages[LAST])
                {
                    (*state, *rhs, *error) = (sums.0[LAST - 1], last, sums.0[LAST]);
                    is_finite &= error.is_all_finite();
                }
                is_finite
            },
        )
    }
}
