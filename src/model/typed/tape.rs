//! Expressions as straight-line code over numbered registers.

use super::graph::{Graph, Id, Node};
use super::input::Input;
use super::instruction::{Code, Instruction};

/// Instructions change places within runs of this length. In longer ones too many results would be held at once.
const REORDERED: usize = 64;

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

/// An instruction on nodes.
struct Step {
    code: Code,
    result: Id,
    operands: [Id; 3],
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
        let (mut body, setup): (Vec<Step>, Vec<Step>) =
            steps(graph, &needed, roots).into_iter().partition(|step| graph.dependence(step.result).varies);
        for step in &setup {
            (register[step.result.index()], count) = (count, count + 1);
        }
        interleave(&mut body, graph.len());
        let count = allocate(&body, roots, &mut register, count);
        let numbered = |step: Step| Instruction {
            code: step.code,
            result: register[step.result.index()],
            operands: step.operands.map(|operand| register[operand.index()]),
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

    /// The register of the first parameter. The numbers follow the last.
    pub(crate) fn first_parameter(&self) -> usize {
        self.states + self.varying.len()
    }
}

/// The instructions in order. An operation whose result has one use joins the instruction that uses it.
fn steps(graph: &Graph, needed: &[Id], roots: &[Id]) -> Vec<Step> {
    let mut uses = vec![0_u32; graph.len()];
    let operands = needed.iter().flat_map(|&id| graph.node(id).operands());
    operands.chain(roots.iter().copied()).for_each(|id| uses[id.index()] += 1);
    let mut found = Vec::new();
    for &result in needed.iter().rev() {
        let (code, operands) = match graph.node(result) {
            _ if uses[result.index()] == 0 => continue,
            Node::Number(_) | Node::Input(_) => continue,
            Node::Unary(function, a) => (Code::unary(function), [a; 3]),
            Node::Lookup(table, a) => (Code::Lookup(table), [a; 3]),
            Node::Select(a, b, c) => (Code::Select, [a, b, c]),
            Node::Binary(second, left, right) => {
                let fuse = |(inner, other, is_reversed): (Id, Id, bool)| {
                    let Node::Binary(first, a, b) = graph.node(inner) else { return None };
                    let is_own = uses[inner.index()] == 1 && graph.dependence(inner).varies;
                    Some((inner, Code::fused(first, second, is_reversed).filter(|_| is_own)?, [a, b, other]))
                };
                match [(left, right, false), (right, left, true)]
                    .into_iter()
                    .filter_map(fuse)
                    .max_by_key(|fused| fused.0)
                {
                    Some((inner, code, operands)) => {
                        uses[inner.index()] = 0;
                        (code, operands)
                    }
                    None => (Code::binary(second), [left, right, right]),
                }
            }
        };
        found.push(Step { code, result, operands });
    }
    found.reverse();
    found
}

/// Orders the instructions by when their operands are ready, so that the processor can work on several chains of them
/// at once.
fn interleave(body: &mut [Step], nodes: usize) {
    let (mut start, mut ready) = (vec![0; nodes], vec![0; nodes]);
    for step in &*body {
        let operands = step.operands.iter().map(|operand| ready[operand.index()]);
        start[step.result.index()] = operands.max().unwrap_or(0);
        ready[step.result.index()] = start[step.result.index()] + step.code.latency();
    }
    body.chunks_mut(REORDERED).for_each(|run| run.sort_by_key(|step| start[step.result.index()]));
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
