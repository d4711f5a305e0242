//! The instructions of a tape, and what each does.

use super::function::{Function, Operation, select};
use super::table::Table;
use crate::model::real::Real;
use crate::simd::with_fma;

/// What an instruction computes from its operands a, b and c.
///
/// Two operations in one instruction save a dispatch and a trip through memory. Each is still rounded on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    Add,
    Subtract,
    Multiply,
    Divide,
    AddAdd,
    AddSubtract,
    AddSubtractFrom,
    AddMultiply,
    SubtractAdd,
    SubtractSubtract,
    SubtractSubtractFrom,
    SubtractMultiply,
    MultiplyAdd,
    MultiplySubtract,
    MultiplySubtractFrom,
    MultiplyMultiply,
    /// To scale is to multiply by a b that has no derivatives, and so needs no product rule.
    ScaleAdd,
    ScaleSubtractFrom,
    Negate,
    Exp,
    ExpM1Divisor,
    XppautDivisor,
    Tanh,
    Cosh,
    Select,
    /// The rarer ones, which do not gain from SIMD lanes.
    Call(Function),
    Operate(Operation),
    Lookup(u16),
}

impl Code {
    pub(super) fn unary(function: Function) -> Self {
        match function {
            Function::Negate => Self::Negate,
            Function::Exp => Self::Exp,
            Function::ExpM1Divisor => Self::ExpM1Divisor,
            Function::XppautDivisor => Self::XppautDivisor,
            Function::Tanh => Self::Tanh,
            Function::Cosh => Self::Cosh,
            other => Self::Call(other),
        }
    }

    pub(super) fn binary(operation: Operation) -> Self {
        match operation {
            Operation::Add => Self::Add,
            Operation::Subtract => Self::Subtract,
            Operation::Multiply => Self::Multiply,
            Operation::Divide => Self::Divide,
            other => Self::Operate(other),
        }
    }

    /// Whether it takes long, but no longer for several operands side by side.
    pub(super) fn is_elementary(self) -> bool {
        matches!(self, Self::Exp | Self::ExpM1Divisor | Self::Tanh | Self::Cosh)
    }

    /// The quicker code for the same, if b has no derivatives.
    pub(super) fn scaling(self) -> Option<Self> {
        match self {
            Self::MultiplyAdd => Some(Self::ScaleAdd),
            Self::MultiplySubtractFrom => Some(Self::ScaleSubtractFrom),
            _ => None,
        }
    }

    /// (a `first` b) `second` c; or c `second` (a `first` b), if `is_reversed`.
    pub(super) fn paired(first: Operation, second: Operation, is_reversed: bool) -> Option<Self> {
        use Code::*;
        let row = match first {
            Operation::Add => [AddAdd, AddSubtract, AddSubtractFrom, AddMultiply],
            Operation::Subtract => [SubtractAdd, SubtractSubtract, SubtractSubtractFrom, SubtractMultiply],
            Operation::Multiply => [MultiplyAdd, MultiplySubtract, MultiplySubtractFrom, MultiplyMultiply],
            _ => return None,
        };
        match second {
            Operation::Add => Some(row[0]),
            Operation::Subtract => Some(row[1 + usize::from(is_reversed)]),
            Operation::Multiply => Some(row[3]),
            _ => None,
        }
    }
}

/// The most operands of which an elementary function is taken side by side.
pub(crate) const GROUP: usize = 4;

/// Its size is a power of two, which spares the dispatch a division.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Instruction {
    pub(super) code: Code,
    /// How many of those that follow share its dispatch. They have its code, and need no result of each other.
    pub(super) followers: u8,
    /// Registers.
    pub(crate) result: u32,
    pub(crate) operands: [u32; 3],
    /// The lowest byte of each operand and then of the result. Loads limit the speed of a tape, and this takes one.
    pub(crate) bytes: u32,
}

impl Instruction {
    pub(super) fn new(code: Code, followers: u8, result: u32, operands @ [a, b, c]: [u32; 3]) -> Self {
        let bytes = u32::from_le_bytes([a, b, c, result].map(|index| index as u8));
        Self { code, followers, result, operands, bytes }
    }
}

/// Registers that a tape can run on.
pub(crate) trait Machine<T: Real> {
    /// Writes a function of an instruction's operands to its result.
    fn apply(&mut self, instruction: &Instruction, function: impl Fn(T, T, T) -> T);

    /// Takes an elementary function for each of at most [`GROUP`] instructions.
    #[inline(always)]
    fn map(&mut self, group: &[Instruction], function: Function) {
        for instruction in group {
            self.apply(
                instruction,
                #[inline(always)]
                |a, _, _| function.of(a),
            );
        }
    }
}

#[inline(always)]
pub(crate) fn execute<T: Real>(instructions: &[Instruction], tables: &[Table], machine: &mut impl Machine<T>) {
    let mut rest = instructions.iter();
    macro_rules! dispatch {
        ($first:ident, $($function:ident),*; |$a:ident, $b:ident, $c:ident| $($code:pat => $result:expr,)*) => {
            match $first.code {
                $(Code::$function => {
                    let (group, after) = rest.as_slice().split_at(1 + usize::from($first.followers));
                    machine.map(group, Function::$function);
                    rest = after.iter();
                })*
                $($code => for instruction in rest.by_ref() {
                    machine.apply(instruction, #[inline(always)] |$a, $b, $c| { _ = ($b, $c); $result });
                    if instruction.followers == 0 {
                        break;
                    }
                },)*
            }
        };
    }
    while let Some(first) = rest.as_slice().first() {
        dispatch!(first, Exp, ExpM1Divisor, Tanh, Cosh; |a, b, c|
            Code::Add => a + b,
            Code::Subtract => a - b,
            Code::Multiply => a * b,
            Code::Divide => a / b,
            Code::AddAdd => (a + b) + c,
            Code::AddSubtract => (a + b) - c,
            Code::AddSubtractFrom => c - (a + b),
            Code::AddMultiply => (a + b) * c,
            Code::SubtractAdd => (a - b) + c,
            Code::SubtractSubtract => (a - b) - c,
            Code::SubtractSubtractFrom => c - (a - b),
            Code::SubtractMultiply => (a - b) * c,
            Code::MultiplyAdd => (a * b) + c,
            Code::MultiplySubtract => (a * b) - c,
            Code::MultiplySubtractFrom => c - (a * b),
            Code::MultiplyMultiply => (a * b) * c,
            Code::ScaleAdd => (a * b.value()) + c,
            Code::ScaleSubtractFrom => c - (a * b.value()),
            Code::Negate => -a,
            Code::XppautDivisor => Function::XppautDivisor.of(a),
            Code::Select => select(a, b, c),
            Code::Call(function) => call(function, a),
            Code::Operate(operation) => operate(operation, a, b),
            Code::Lookup(table) => T::constant(tables[usize::from(table)].entry(a.value())),
        );
    }
}

#[inline(never)]
fn call<T: Real>(function: Function, x: T) -> T {
    with_fma(
        #[inline(always)]
        || function.of(x),
    )
}

#[inline(never)]
fn operate<T: Real>(operation: Operation, a: T, b: T) -> T {
    operation.of(a, b)
}
