//! Computes what XPPAUT computes before it solves: tables, indices, derived parameters and initial values.

use std::f64::consts::{PI, TAU};

use super::expression::{Expr, Id, Operation};
use super::model::{Kind, Model, Table};
use super::source::{Result, Span};

/// For the whole file. About a third of a second.
const MAX_OPERATIONS: usize = 30_000_000;
const MAX_DEPTH: usize = 1000;
/// What XPPAUT divides by in place of 0.
const ZERO_DENOMINATOR: f64 = 2.23e-15;
const NOT_CONSTANT: &str = "this cannot be computed before the solution starts";

/// What the values computed so far depend on.
#[derive(Default)]
pub(super) struct Inputs {
    /// The first parameter or quantity read.
    pub(super) name: Option<Id>,
    /// The last line that defines a table read.
    pub(super) table_line: usize,
    pub(super) has_derived: bool,
    /// A state or noise.
    pub(super) has_variable: bool,
    pub(super) has_fixed: bool,
    pub(super) has_time: bool,
    pub(super) has_random: bool,
}

/// Evaluates at the initial state.
#[derive(Default)]
pub(super) struct Evaluator {
    pub(super) time: f64,
    inputs: Inputs,
    operations: usize,
    random_state: u64,
}

type Outcome = std::result::Result<f64, &'static str>;

impl Evaluator {
    pub(super) fn evaluate(&mut self, model: &Model, formula: &Expr, arguments: &[f64], place: &Span) -> Result<f64> {
        self.value(model, formula, arguments, 0).map_err(|cause| place.error(cause))
    }

    /// The inputs since the last call.
    pub(super) fn take_inputs(&mut self) -> Inputs {
        std::mem::take(&mut self.inputs)
    }

    fn value(&mut self, model: &Model, node: &Expr, arguments: &[f64], depth: usize) -> Outcome {
        self.operations += 1;
        if self.operations > MAX_OPERATIONS || depth > MAX_DEPTH {
            return Err("this takes too many operations to compute");
        }
        match node {
            Expr::Number(value) => Ok(*value),
            Expr::Pi => Ok(PI),
            Expr::Time => {
                self.inputs.has_time = true;
                Ok(self.time)
            }
            Expr::Argument(position) => arguments.get(*position).copied().ok_or(NOT_CONSTANT),
            Expr::Index => Err(NOT_CONSTANT),
            Expr::Name(id) => self.named_value(model, *id, depth),
            Expr::Apply(operation, operands) => {
                // Both branches of an `if` are computed, so that the inputs are complete.
                let mut values = Vec::with_capacity(operands.len());
                for operand in operands {
                    values.push(self.value(model, operand, arguments, depth + 1)?);
                }
                match (operation, &values[..]) {
                    (Operation::Call(id), _) => self.called_value(model, *id, &values, depth),
                    (Operation::BuiltIn("ran"), [scale]) => Ok(scale * self.uniform()),
                    (Operation::BuiltIn("normal"), [mean, deviation]) => Ok(mean + deviation * self.normal()),
                    _ => apply(*operation, &values).ok_or(NOT_CONSTANT),
                }
            }
        }
    }

    fn named_value(&mut self, model: &Model, id: Id, depth: usize) -> Outcome {
        let symbol = &model.symbols[id];
        self.inputs.name.get_or_insert(id);
        self.inputs.has_derived |= symbol.kind == Kind::Derived;
        self.inputs.has_variable |= matches!(symbol.kind, Kind::State | Kind::Noise);
        self.inputs.has_fixed |= symbol.kind == Kind::Fixed;
        match &symbol.formula {
            Some(formula) if symbol.kind == Kind::Fixed => self.value(model, formula, &[], depth + 1),
            _ => Ok(symbol.value),
        }
    }

    fn called_value(&mut self, model: &Model, id: Id, arguments: &[f64], depth: usize) -> Outcome {
        let symbol = &model.symbols[id];
        if matches!(symbol.kind, Kind::Table(_)) {
            self.inputs.table_line = self.inputs.table_line.max(symbol.source.line);
        }
        match (&symbol.kind, &symbol.formula, arguments) {
            (Kind::Function { .. } | Kind::Table(_), Some(body), _) => self.value(model, body, arguments, depth + 1),
            (Kind::Table(table), None, &[x]) => interpolate(table, x).ok_or(NOT_CONSTANT),
            _ => Err(NOT_CONSTANT),
        }
    }

    /// SplitMix64 (Steele, Lea and Flood 2014), from a fixed seed so that a file always gives the same preset.
    fn uniform(&mut self) -> f64 {
        self.inputs.has_random = true;
        self.random_state = self.random_state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.random_state;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The Box-Muller transform.
    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}

fn interpolate(table: &Table, x: f64) -> Option<f64> {
    let position = (x - table.from) / table.spacing();
    let cell = (position as usize).min(table.values.len().checked_sub(2)?);
    let (left, right) = (table.values[cell], table.values[cell + 1]);
    Some(if table.is_held { left } else { left + (right - left) * (position - cell as f64) })
}

fn apply(operation: Operation, operands: &[f64]) -> Option<f64> {
    Some(match (operation, operands) {
        (Operation::Add, _) => operands.iter().sum(),
        (Operation::Subtract, [a, b]) => a - b,
        (Operation::Multiply, [a, b]) => a * b,
        (Operation::Divide, [a, 0.0]) => a / ZERO_DENOMINATOR,
        (Operation::Divide, [a, b]) => a / b,
        (Operation::Power, [a, b]) => a.powf(*b),
        (Operation::Negate, [a]) => -a,
        (Operation::And, [a, b]) => f64::from(*a != 0.0 && *b != 0.0),
        (Operation::Or, [a, b]) => f64::from(*a != 0.0 || *b != 0.0),
        (Operation::Compare(relation), [a, b]) => f64::from(match relation {
            "<" => a < b,
            "<=" => a <= b,
            ">" => a > b,
            ">=" => a >= b,
            "==" => a == b,
            _ => a != b,
        }),
        (Operation::BuiltIn("if"), [0.0, _, otherwise]) => *otherwise,
        (Operation::BuiltIn("if"), [_, then, _]) => *then,
        (Operation::BuiltIn("atan2"), [y, x]) => y.atan2(*x),
        (Operation::BuiltIn("max"), [a, b]) => a.max(*b),
        (Operation::BuiltIn("min"), [a, b]) => a.min(*b),
        (Operation::BuiltIn("mod"), [a, b]) if a % b < 0.0 => a % b + b,
        (Operation::BuiltIn("mod"), [a, b]) => a % b,
        (Operation::BuiltIn(name), &[x]) => unary_function(name, x)?,
        _ => return None,
    })
}

fn unary_function(name: &str, x: f64) -> Option<f64> {
    Some(match name {
        "sin" => x.sin(),
        "cos" => x.cos(),
        "tan" => x.tan(),
        "asin" => x.asin(),
        "acos" => x.acos(),
        "atan" => x.atan(),
        "sinh" => x.sinh(),
        "cosh" => x.cosh(),
        "tanh" => x.tanh(),
        "abs" => x.abs(),
        "exp" => x.exp(),
        "ln" | "log" => x.ln(),
        "log10" => x.log10(),
        "sqrt" => x.sqrt(),
        "floor" => x.floor(),
        "heav" => f64::from(x >= 0.0),
        "sign" => f64::from(x > 0.0) - f64::from(x < 0.0),
        "not" => f64::from(x == 0.0),
        // The standard library lacks these. A table that needs one is written as a formula instead.
        "erf" | "erfc" | "lgamma" => f64::NAN,
        _ => return None,
    })
}
