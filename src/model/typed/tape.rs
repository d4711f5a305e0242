//! Expressions as straight-line code over numbered registers.

use super::function::Operation;
use super::graph::{Graph, Id, Node};
use super::input::Input;
use super::instruction::{Code, Instruction};
use super::scheduling::{Step, schedule};

/// The registers hold the states, the other inputs that vary, the parameters, the numbers, and then results.
#[derive(Clone, Debug)]
pub(crate) struct Tape {
    pub(crate) states: usize,
    pub(crate) varying: Vec<Input>,
    pub(crate) parameters: Vec<usize>,
    pub(crate) numbers: Vec<f64>,
    /// What depends on the parameters alone, and so runs once.
    pub(crate) setup: Vec<Instruction>,
    pub(crate) body: Vec<Instruction>,
    /// The register of each root.
    pub(crate) outputs: Vec<u32>,
    /// A power of two, so that a mask can stand in for a check of bounds.
    pub(crate) registers: usize,
}

impl Tape {
    pub(super) fn new(graph: &Graph, roots: &[Id], states: usize) -> Self {
        let needed = graph.needed(roots);
        let (mut varying, mut parameters, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        let mut register = vec![0; graph.len()];
        for &id in &needed {
            match graph.node(id) {
                Node::Input(Input::State(index)) => register[id.index()] = index as u32,
                Node::Input(Input::Parameter(index)) => parameters.push((id, index)),
                Node::Input(input) => varying.push((id, input)),
                Node::Number(bits) => numbers.push((id, f64::from_bits(bits))),
                _ => {}
            }
        }
        let mut count = states as u32;
        let leaves = varying.iter().map(|leaf| leaf.0).chain(parameters.iter().map(|leaf| leaf.0));
        for id in leaves.chain(numbers.iter().map(|leaf| leaf.0)) {
            (register[id.index()], count) = (count, count + 1);
        }
        let (body, setup): (Vec<Step>, Vec<Step>) =
            steps(graph, &needed, roots).into_iter().partition(|step| graph.dependence(step.result).varies);
        for step in &setup {
            (register[step.result.index()], count) = (count, count + 1);
        }
        let [setup, body] = [setup, body].map(|steps| schedule(&steps, graph.len()));
        let count = allocate(&body, roots, &mut register, count);
        let numbered = |Step { code, followers, result, operands }| {
            Instruction::new(code, followers, register[result.index()], operands.map(|id| register[id.index()]))
        };
        Self {
            states,
            varying: varying.into_iter().map(|leaf| leaf.1).collect(),
            parameters: parameters.into_iter().map(|leaf| leaf.1).collect(),
            numbers: numbers.into_iter().map(|leaf| leaf.1).collect(),
            setup: setup.into_iter().map(numbered).collect(),
            body: body.into_iter().map(numbered).collect(),
            outputs: roots.iter().map(|root| register[root.index()]).collect(),
            registers: (count as usize).next_power_of_two(),
        }
    }

    /// For a tape whose outputs are the next state: each is written over its state, unless that is still needed.
    pub(super) fn in_place(mut self) -> Self {
        for (state, output) in (0..).zip(&mut self.outputs) {
            let Some(place) = self.body.iter().rposition(|instruction| instruction.result == *output) else { continue };
            let is_read = |register| self.body[place + 1..].iter().any(|later| later.operands.contains(&register));
            if !is_read(state) && !is_read(*output) {
                let Instruction { code, followers, operands, .. } = self.body[place];
                (self.body[place], *output) = (Instruction::new(code, followers, state, operands), state);
            }
        }
        self
    }

    /// The register of the first parameter. The numbers follow the last.
    pub(crate) fn first_parameter(&self) -> usize {
        self.states + self.varying.len()
    }
}

/// The instructions in order. An operation whose result has one use joins the instruction that uses it, and a shift
/// joins every one that it can.
fn steps(graph: &Graph, needed: &[Id], roots: &[Id]) -> Vec<Step> {
    let (mut uses, mut found) = (graph.uses(needed, roots), Vec::new());
    for &result in needed.iter().rev() {
        let (code, operands) = match graph.node(result) {
            _ if uses[result.index()] == 0 => continue,
            Node::Number(_) | Node::Input(_) => continue,
            Node::Unary(function, a) => (Code::unary(function), [a; 3]),
            Node::Lookup(table, a) => (Code::Lookup(table), [a; 3]),
            Node::Select(a, b, c) => (Code::Select, [a, b, c]),
            Node::Binary(second, left, right) => {
                let pair = |(inner, other, is_reversed): (Id, Id, bool)| {
                    let Node::Binary(first, a, b) = graph.node(inner) else { return None };
                    let joins = (uses[inner.index()] == 1 || is_shift(graph, inner)) && graph.dependence(inner).varies;
                    Some((inner, Code::paired(first, second, is_reversed).filter(|_| joins)?, [a, b, other]))
                };
                match [(left, right, false), (right, left, true)]
                    .into_iter()
                    .filter_map(pair)
                    .max_by_key(|paired| (uses[paired.0.index()] == 1, paired.0))
                {
                    Some((inner, code, operands)) => {
                        uses[inner.index()] -= 1;
                        (code, operands)
                    }
                    None => (Code::binary(second), [left, right, right]),
                }
            }
        };
        let (code, operands) = match (code.scaling(), operands) {
            (Some(scaling), [a, b, c]) if !graph.dependence(b).has_derivatives => (scaling, [a, b, c]),
            (Some(scaling), [a, b, c]) if !graph.dependence(a).has_derivatives => (scaling, [b, a, c]),
            _ => (code, operands),
        };
        found.push(Step { code, followers: 0, result, operands });
    }
    found.reverse();
    found
}

/// Whether a node is a sum or difference of inputs and constants, as v + 65 is. To repeat it costs less than to store it.
fn is_shift(graph: &Graph, id: Id) -> bool {
    let Node::Binary(Operation::Add | Operation::Subtract, a, b) = graph.node(id) else { return false };
    [a, b].into_iter().all(|operand| matches!(graph.node(operand), Node::Input(_)) || !graph.dependence(operand).varies)
}

/// Gives each result a register from `count` on, and takes it back after its last use, so that the registers of SIMD
/// lanes stay in the cache. Returns the new count.
fn allocate(body: &[Step], roots: &[Id], register: &mut [u32], mut count: u32) -> u32 {
    let (first, mut last_use, mut free) = (count, vec![0; register.len()], Vec::new());
    for (place, step) in body.iter().enumerate() {
        step.operands.iter().for_each(|operand| last_use[operand.index()] = place);
    }
    roots.iter().for_each(|root| last_use[root.index()] = usize::MAX);
    for (place, step) in body.iter().enumerate() {
        for operand in step.operands.map(Id::index) {
            if last_use[operand] == place && register[operand] >= first {
                free.push(register[operand]);
                last_use[operand] = usize::MAX;
            }
        }
        register[step.result.index()] = free.pop().unwrap_or_else(|| {
            count += 1;
            count - 1
        });
    }
    count
}
