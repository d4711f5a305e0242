//! Tapes in SIMD lanes: instructions outside, and lanes inside.

use crate::model::typed::{Instruction, Machine, Table, Tape, execute};
use crate::model::{Dual, Model, Real};
use crate::simd::widest;
use crate::solve::lanes::{LANES, Lanes};

/// The registers of one tape, for every lane.
pub(super) struct LaneRegisters<'a, const N: usize> {
    pub(super) tape: &'a Tape,
    tables: &'a [Table],
    pub(super) registers: Vec<Lanes<N>>,
}

impl<const N: usize> Machine<Dual<N>> for &mut [Lanes<N>] {
    #[inline(always)]
    fn apply(&mut self, instruction: &Instruction, function: impl Fn(Dual<N>, Dual<N>, Dual<N>) -> Dual<N>) {
        let ([a, b, c], mask) = (instruction.operands, self.len() - 1);
        let (a, b, c) = (&self[a as usize & mask], &self[b as usize & mask], &self[c as usize & mask]);
        let mut result = Lanes::ZERO;
        for lane in 0..LANES {
            result.set(lane, function(a.get(lane), b.get(lane), c.get(lane)));
        }
        self[instruction.result as usize & mask] = result;
    }
}

impl<'a, const N: usize> LaneRegisters<'a, N> {
    /// With the parameters and the initial state of each solution. Spare lanes repeat the first.
    pub(super) fn new(tape: &'a Tape, tables: &'a [Table], models: &[&Model<Dual<N>>]) -> Self {
        let mut own = Self { tape, tables, registers: vec![Lanes::ZERO; tape.registers] };
        for lane in 0..LANES {
            let model = models.get(lane).unwrap_or(&models[0]);
            own.load(0, lane, model.initial_state());
            let parameters = tape.parameters.iter().map(|&index| model.value_at(index, 0.0, 0.0));
            own.load(tape.first_parameter(), lane, parameters.chain(tape.numbers.iter().copied().map(Dual::constant)));
        }
        own.run(&tape.setup);
        own
    }

    /// Writes one lane of the registers from the `first` on.
    #[inline(always)]
    pub(super) fn load(&mut self, first: usize, lane: usize, values: impl Iterator<Item = Dual<N>>) {
        self.registers[first..].iter_mut().zip(values).for_each(|(register, value)| register.set(lane, value));
    }

    #[inline(never)]
    pub(super) fn run(&mut self, instructions: &[Instruction]) {
        widest(
            #[inline(always)]
            || {
                let mask = self.registers.len().saturating_sub(1);
                execute(instructions, self.tables, &mut &mut self.registers[..=mask]);
            },
        );
    }
}
