//! Equations that the user types, from their text to tapes of instructions.
//!
//! 1. `token` and `parser` turn the text into statements, whose expressions are in postfix order (`syntax`).
//! 2. `lowering` inlines functions and named quantities into one `graph`, which holds each subexpression once. The
//!    result is a `program`.
//! 3. `compiled` prepares a program for one kind of solution. It finds the discontinuities (`switches`), and derives
//!    what each solver needs (`regrouping`, `derivative`, `stages`).
//! 4. Each of those becomes a `tape`, which runs on plain numbers, dual numbers and SIMD lanes alike (`instruction`).
//!    `scheduling` chooses the order of its instructions.

mod built_in;
mod compiled;
mod derivative;
mod diagonal;
mod elementary;
mod error;
mod frozen;
mod function;
mod graph;
mod input;
mod instruction;
mod interval;
mod lowering;
mod parser;
mod program;
mod regrouping;
mod scheduling;
mod stages;
mod switches;
mod syntax;
mod table;
mod tape;
#[cfg(test)]
mod tests;
mod token;

pub(crate) use built_in::Division;
pub(crate) use compiled::{Compiled, Kernel, TypedEquations, Variant};
pub(crate) use diagonal::DiagonalTapes;
pub(crate) use error::EquationError;
pub(crate) use function::Function;
pub(crate) use input::Input;
pub(crate) use instruction::{GROUP, Instruction, Machine, execute};
pub(crate) use interval::IntervalExpression;
pub(crate) use program::{Dialect, Program};
pub(crate) use stages::{ButcherTableau, RK4_TIMES};
pub(crate) use table::Table;
pub(crate) use tape::Tape;
