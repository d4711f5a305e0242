//! The interpreter for one solution, on plain or dual numbers.

use std::hint::black_box;

use crate::model::typed::{Function, GROUP, Instruction, Machine, Table, execute};
use crate::model::{Real, unrolled};

/// A tape that needs no more registers than this gets as many, so that any byte is the index of one.
pub(super) const NARROW: usize = 256;

/// Runs instructions with the SIMD instructions of the caller.
#[inline(always)]
pub(super) fn run_narrow<T: Real>(registers: &mut [T; NARROW], instructions: &[Instruction], tables: &[Table]) {
    let places = |instruction: &Instruction| {
        let byte = |place: u32| (instruction.bytes >> (8 * place)) as usize % NARROW;
        [byte(0), byte(1), byte(2), byte(3)]
    };
    execute(instructions, tables, &mut Scalar { registers, places, finish: |value| value });
}

/// Runs instructions on any power of two of registers, and applies `finish` to each result.
#[inline(always)]
pub(super) fn run_wide<T: Real>(
    registers: &mut [T],
    instructions: &[Instruction],
    tables: &[Table],
    finish: impl Fn(T) -> T,
) {
    let mask = registers.len().saturating_sub(1);
    let places = |&Instruction { operands: [a, b, c], result, .. }: &Instruction| {
        [a as usize & mask, b as usize & mask, c as usize & mask, result as usize & mask]
    };
    execute(instructions, tables, &mut Scalar { registers: &mut registers[..=mask], places, finish });
}

struct Scalar<'a, T, P, F> {
    registers: &'a mut [T],
    /// The registers of an instruction's operands and result, in a way that needs no check of bounds.
    places: P,
    finish: F,
}

impl<T: Real, P: Fn(&Instruction) -> [usize; 4], F: Fn(T) -> T> Machine<T> for Scalar<'_, T, P, F> {
    #[inline(always)]
    fn apply(&mut self, instruction: &Instruction, function: impl Fn(T, T, T) -> T) {
        let [a, b, c, result] = (self.places)(instruction);
        self.registers[result] = (self.finish)(function(self.registers[a], self.registers[b], self.registers[c]));
    }

    #[inline(always)]
    fn map(&mut self, group: &[Instruction], function: Function) {
        let mut values = [0.0; GROUP];
        unrolled(
            GROUP,
            #[inline(always)]
            |slot| values[slot] = group.get(slot).map_or(0.0, |own| self.registers[(self.places)(own)[0]].value()),
        );
        for value in &mut values {
            *value = function.value(*value);
        }
        // The compiler vectorises that loop only if its results are stored side by side.
        let values = black_box(&values);
        unrolled(
            GROUP,
            #[inline(always)]
            |slot| {
                if let Some(own) = group.get(slot) {
                    let [operand, _, _, result] = (self.places)(own);
                    let value = function.with_derivatives(self.registers[operand], values[slot]);
                    self.registers[result] = (self.finish)(value);
                }
            },
        );
    }
}
