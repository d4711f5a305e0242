//! Running a tape on plain or dual numbers, and mending results that are not finite.

use std::cell::OnceCell;

use super::machine::{NARROW, run_narrow, run_wide};
use crate::model::Real;
use crate::model::typed::{Input, Instruction, Table, Tape};
use crate::simd::with_fma;

/// A limit is approached from this share of 1 + |input| away, and from twice as far.
const APPROACH: f64 = 1e-5;
/// Inputs that move together do so by this power of their rank, or by its opposite.
const SPREAD: f64 = 0.5;
/// From twice as far, the gap between the two sides of a removable singularity doubles. It must grow by this factor.
const MIN_GAP_GROWTH: f64 = 1.5;
/// And the mean of the two sides must stay within this share.
const MAX_MEAN_CHANGE: f64 = 1e-3;
/// In a Jacobian, larger intermediate results are cut to this, so that a saturated sigmoid has a slope of 0.
const SATURATION: f64 = 1e150;

/// The registers of one tape.
#[derive(Clone)]
pub(super) struct Registers<T>(Vec<T>);

impl<T: Real> Registers<T> {
    /// With all that depends on the parameters alone worked out.
    pub(super) fn new(tape: &Tape, tables: &[Table], parameter: impl Fn(usize) -> T) -> Self {
        let mut registers = Self(vec![T::constant(0.0); tape.registers.max(NARROW)]);
        let constants = tape.parameters.iter().map(|&index| parameter(index));
        let constants = constants.chain(tape.numbers.iter().copied().map(T::constant));
        registers.0[tape.first_parameter()..].iter_mut().zip(constants).for_each(|(register, value)| *register = value);
        registers.run(&tape.setup, tables);
        registers
    }

    #[inline(always)]
    pub(super) fn load_varying(&mut self, tape: &Tape, value: impl Fn(Input) -> T) {
        self.0[tape.states..].iter_mut().zip(&tape.varying).for_each(|(register, &input)| *register = value(input));
    }

    #[inline(always)]
    pub(super) fn load_state(&mut self, state: &[T]) {
        // The mask keeps this from becoming a call to `memcpy`, which is slower for a few numbers.
        let (mask, registers) = (self.0.len() - 1, &mut self.0[..]);
        state.iter().enumerate().for_each(|(index, &value)| registers[index & mask] = value);
    }

    /// `None` if there are more.
    #[inline(always)]
    pub(super) fn narrow(&mut self) -> Option<&mut [T; NARROW]> {
        self.0.as_mut_array()
    }

    #[inline(never)]
    pub(super) fn run(&mut self, instructions: &[Instruction], tables: &[Table]) {
        with_fma(
            #[inline(always)]
            move || match self.narrow() {
                Some(registers) => run_narrow(registers, instructions, tables),
                None => run_wide(&mut self.0, instructions, tables, |value| value),
            },
        );
    }

    #[inline(always)]
    pub(super) fn outputs(&self, tape: &Tape) -> impl Iterator<Item = T> {
        let registers = &self.0[..];
        tape.outputs.iter().map(|&register| registers[register as usize])
    }

    /// Makes the results of a step the state, both here and in `state`. No result is in the register of another state.
    #[inline(always)]
    pub(super) fn advance(&mut self, tape: &Tape, state: &mut [T]) {
        let registers = &mut self.0[..];
        for (index, (entry, &register)) in state.iter_mut().zip(&tape.outputs).enumerate() {
            *entry = registers[register as usize];
            if register as usize != index {
                registers[index] = *entry;
            }
        }
    }

    /// Replaces those of the tape's results that are not finite, as far as that is right.
    ///
    /// A derivative that overflows on the way to a finite value is dropped. What is still not finite becomes its limit
    /// along one input or along several, unless another way of approach gives another. The state and the time come
    /// before the parameters.
    #[cold]
    pub(super) fn mend(&self, tape: &Tape, tables: &[Table], is_jacobian: bool, results: &mut [T]) {
        let shifted = |moved: &[usize], spread: f64, steps: f64| {
            let mut copy = self.clone();
            for (rank, &input) in moved.iter().enumerate() {
                // Unequal shares, lest the difference of two equal inputs stay 0.
                let (register, share) = (&mut copy.0[input], (1.0 + rank as f64).powf(spread));
                *register = *register + steps * APPROACH * (1.0 + register.value().abs()) * share;
            }
            copy.run_guarded(tape, tables, is_jacobian)
        };
        let limits = |moved: &[usize], spread: f64, results: &[T]| -> Option<Vec<Option<T>>> {
            let above = shifted(moved, spread, 1.0);
            results.iter().zip(&above).find(|(result, near)| !result.is_all_finite() && near.is_all_finite())?;
            let [below, far_above, far_below] = [-1.0, 2.0, -2.0].map(|steps| shifted(moved, spread, steps));
            let at = |index: usize| limit([above[index], below[index]], [far_above[index], far_below[index]]);
            Some((0..results.len()).map(at).collect())
        };
        for (result, guarded) in results.iter_mut().zip(shifted(&[], 0.0, 0.0)) {
            if !result.is_all_finite() {
                *result = guarded;
            }
        }
        let flowing = tape.varying.iter().zip(tape.states..).filter(|(input, _)| input.is_continuous());
        let varying: Vec<usize> = (0..tape.states).chain(flowing.map(|(_, register)| register)).collect();
        let parameters: Vec<usize> = (tape.first_parameter()..).take(tape.parameters.len()).collect();
        for (alone, together) in [(&varying, varying.clone()), (&parameters, [&varying[..], &parameters].concat())] {
            let others = OnceCell::new();
            for moved in alone.chunks(1).chain([&together[..]]) {
                if results.iter().all(|result| result.is_all_finite()) {
                    return;
                }
                let Some(found) = limits(moved, SPREAD, results) else { continue };
                let others = others.get_or_init(|| limits(&together, -SPREAD, results));
                for (index, result) in results.iter_mut().enumerate().filter(|(_, result)| !result.is_all_finite()) {
                    let other = others.as_ref().and_then(|others| others[index]);
                    let is_only = |own: &T| other.is_none_or(|other| is_near(own.value(), other.value(), 0.0));
                    *result = found[index].filter(is_only).unwrap_or(*result);
                }
            }
        }
    }

    fn run_guarded(mut self, tape: &Tape, tables: &[Table], is_jacobian: bool) -> Vec<T> {
        let guard = |mut result: T| {
            if is_jacobian && result.value().abs() > SATURATION {
                return T::constant(SATURATION.copysign(result.value()));
            }
            for index in 0..T::DERIVATIVES {
                if !result.derivative(index).is_finite() {
                    result.set_derivative(index, 0.0);
                }
            }
            result
        };
        run_wide(&mut self.0, &[&tape.setup[..], &tape.body].concat(), tables, guard);
        self.outputs(tape).collect()
    }
}

/// The limit from the values on both sides of a point, by Richardson extrapolation. `None` at a pole or a jump.
fn limit<T: Real>(near: [T; 2], far: [T; 2]) -> Option<T> {
    let [(mean, gap), (far_mean, far_gap)] =
        [near, far].map(|[above, below]| ((above + below) * 0.5, (above.value() - below.value()).abs()));
    let is_removable = MIN_GAP_GROWTH * gap <= far_gap + MAX_MEAN_CHANGE * (mean.value().abs() + far_gap)
        && is_near(mean.value(), far_mean.value(), far_gap);
    is_removable.then(|| mean + (mean - far_mean) * (1.0 / 3.0)).filter(|limit| limit.is_all_finite())
}

/// Whether two values agree as far as the approach to a limit can tell. `variation` counts as part of their size.
fn is_near(one: f64, other: f64, variation: f64) -> bool {
    (one - other).abs() <= MAX_MEAN_CHANGE * (one.abs() + variation) + APPROACH.powi(2) * 1e3
}
