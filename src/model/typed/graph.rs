//! Expressions as a directed acyclic graph that holds each distinct one once, simplified as it is built.

use std::collections::HashMap;

use super::function::{Function, Operation, select};
use super::input::{Dependence, Input};

/// Whole powers up to this one become products.
const MAX_EXPANDED_POWER: f64 = 64.0;

/// A node of a graph. Its operands have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(u32);

impl Id {
    pub(super) const ZERO: Self = Self(0);
    pub(super) const ONE: Self = Self(1);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// By its bits.
    Number(u64),
    Input(Input),
    Unary(Function, Id),
    Binary(Operation, Id, Id),
    /// A condition, and the values if it holds and if not.
    Select(Id, Id, Id),
    /// A table, and the index of a value in it.
    Lookup(u16, Id),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = Id> {
        let (all, count) = match self {
            Self::Number(_) | Self::Input(_) => ([Id::ZERO; 3], 0),
            Self::Unary(_, a) | Self::Lookup(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        all.into_iter().take(count)
    }

    pub(super) fn map(self, new: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Number(_) | Self::Input(_) => self,
            Self::Unary(function, a) => Self::Unary(function, new(a)),
            Self::Lookup(table, a) => Self::Lookup(table, new(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, new(a), new(b)),
            Self::Select(a, b, c) => Self::Select(new(a), new(b), new(c)),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Graph {
    nodes: Vec<(Node, Dependence)>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub(super) fn new() -> Self {
        let mut graph = Self { nodes: Vec::new(), ids: HashMap::new() };
        _ = [0.0, 1.0].map(|number| graph.number(number));
        graph
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node(&self, id: Id) -> Node {
        self.nodes[id.index()].0
    }

    pub(super) fn dependence(&self, id: Id) -> Dependence {
        self.nodes[id.index()].1
    }

    pub(super) fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(bits) = self.node(id) { Some(f64::from_bits(bits)) } else { None }
    }

    /// The nodes that the roots need, operands first.
    pub(super) fn needed(&self, roots: &[Id]) -> Vec<Id> {
        let mut is_needed = vec![false; roots.iter().max().map_or(0, |last| last.index() + 1)];
        let mut found: Vec<Id> = Vec::new();
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        for index in (0..is_needed.len()).rev() {
            if is_needed[index] {
                self.nodes[index].0.operands().for_each(|operand| is_needed[operand.index()] = true);
                found.push(Id(index as u32));
            }
        }
        found.reverse();
        found
    }

    /// For each node, how often it is a root or an operand of the `needed` ones.
    pub(super) fn uses(&self, needed: &[Id], roots: &[Id]) -> Vec<u32> {
        let (mut uses, operands) = (vec![0; self.len()], needed.iter().flat_map(|&id| self.node(id).operands()));
        operands.chain(roots.iter().copied()).for_each(|id| uses[id.index()] += 1);
        uses
    }

    /// Builds the roots again from the bottom up. `replace` sees each node with its new operands.
    pub(super) fn rewrite(&mut self, roots: &[Id], mut replace: impl FnMut(&mut Self, Node) -> Option<Id>) -> Vec<Id> {
        let mut new = vec![Id::ZERO; self.len()];
        for id in self.needed(roots) {
            let node = self.node(id).map(|operand| new[operand.index()]);
            new[id.index()] = match replace(self, node) {
                Some(replacement) => replacement,
                None if node == self.node(id) => id,
                None => self.build(node),
            };
        }
        roots.iter().map(|root| new[root.index()]).collect()
    }

    /// The roots with some inputs replaced.
    pub(super) fn substitute(&mut self, roots: &[Id], mut new: impl FnMut(&mut Self, Input) -> Option<Id>) -> Vec<Id> {
        self.rewrite(roots, |graph, node| if let Node::Input(input) = node { new(graph, input) } else { None })
    }

    /// The node as it is.
    pub(super) fn insert(&mut self, node: Node) -> Id {
        let dependence = match node {
            Node::Input(input) => Dependence::on(input),
            _ => node.operands().fold(Dependence::default(), |all, operand| all | self.dependence(operand)),
        };
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push((node, dependence));
            Id(self.nodes.len() as u32 - 1)
        })
    }

    fn build(&mut self, node: Node) -> Id {
        match node {
            Node::Unary(function, a) => self.call(function, a),
            Node::Binary(operation, a, b) => self.binary(operation, a, b),
            Node::Select(condition, yes, no) => self.select(condition, yes, no),
            _ => self.insert(node),
        }
    }

    pub(super) fn number(&mut self, number: f64) -> Id {
        self.insert(Node::Number((number + 0.0).to_bits()))
    }

    pub(super) fn input(&mut self, input: Input) -> Id {
        self.insert(Node::Input(input))
    }

    pub(super) fn call(&mut self, function: Function, argument: Id) -> Id {
        match (function, self.node(argument)) {
            (_, Node::Number(bits)) => self.number(function.value(f64::from_bits(bits))),
            (Function::Negate, Node::Unary(Function::Negate, inner)) => inner,
            (Function::Negate, Node::Binary(Operation::Subtract, a, b)) => self.subtract(b, a),
            (Function::Negate, Node::Binary(Operation::Multiply, a, b)) if self.is_scaling(a, b) => {
                self.scaled_back(a, b)
            }
            (Function::Negate, Node::Binary(Operation::Multiply, a, b)) if self.is_scaling(b, a) => {
                self.scaled_back(b, a)
            }
            _ => self.insert(Node::Unary(function, argument)),
        }
    }

    pub(super) fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        match self.as_number(condition) {
            Some(number) if !number.is_nan() => [no, yes][select(number, 1.0, 0.0) as usize],
            _ if yes == no => yes,
            _ => self.insert(Node::Select(condition, yes, no)),
        }
    }

    pub(super) fn binary(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.as_number(a), self.as_number(b)) {
            return self.number(operation.of(a, b));
        }
        self.simplified(operation, a, b).unwrap_or_else(|| match operation {
            Operation::Add | Operation::Multiply => self.insert(Node::Binary(operation, a.max(b), a.min(b))),
            _ => self.insert(Node::Binary(operation, a, b)),
        })
    }

    /// A cheaper or more exact way to write an operation. Only in a function of the state may it round differently:
    /// the time of a switch must stay where the user put it.
    fn simplified(&mut self, operation: Operation, a: Id, b: Id) -> Option<Id> {
        use {Function::*, Operation::*};
        let is_scaling = self.is_scaling(a, b);
        Some(match (operation, self.node(a), self.node(b)) {
            (Add | Subtract, ..) if b == Id::ZERO => a,
            (Add, ..) if a == Id::ZERO => b,
            (Subtract, ..) if a == Id::ZERO => self.negate(b),
            (Add, _, Node::Unary(Negate, inner)) => self.subtract(a, inner),
            (Add, Node::Unary(Negate, inner), _) => self.subtract(b, inner),
            (Subtract, _, Node::Unary(Negate, inner)) => self.add(a, inner),
            (Subtract, Node::Unary(Exp, x), _) if b == Id::ONE => self.call(ExpM1, x),
            (Subtract, _, Node::Unary(Exp, x)) if a == Id::ONE => {
                let less_one = self.call(ExpM1, x);
                self.negate(less_one)
            }
            (Add, Node::Unary(Exp, _), _) if self.as_number(b) == Some(-1.0) => self.subtract(a, Id::ONE),
            (Add, _, Node::Unary(Exp, _)) if self.as_number(a) == Some(-1.0) => self.subtract(b, Id::ONE),
            (Multiply, ..) if a == Id::ZERO || b == Id::ZERO => Id::ZERO,
            (Multiply | Divide, ..) if b == Id::ONE => a,
            (Multiply, ..) if a == Id::ONE => b,
            (Multiply, ..) if self.dependence(b).states != 0 && !self.dependence(a).varies => self.multiply(b, a),
            (Multiply, Node::Unary(Negate, inner), _) if is_scaling => self.scaled_back(inner, b),
            (Divide, _, Node::Unary(Negate, inner)) => {
                let top = self.negate(a);
                self.divide(top, inner)
            }
            (Divide, ..) if is_scaling => {
                let reciprocal = self.divide(Id::ONE, b);
                self.multiply(a, reciprocal)
            }
            (Power, _, Node::Number(bits)) => self.whole_power(a, f64::from_bits(bits))?,
            _ => return None,
        })
    }

    /// Whether `a` is a function of the state, and `factor` a constant.
    fn is_scaling(&self, a: Id, factor: Id) -> bool {
        self.dependence(a).states != 0 && !self.dependence(factor).varies
    }

    /// a·(−factor).
    fn scaled_back(&mut self, a: Id, factor: Id) -> Id {
        let factor = self.negate(factor);
        self.multiply(a, factor)
    }

    /// By repeated squaring.
    fn whole_power(&mut self, base: Id, exponent: f64) -> Option<Id> {
        if exponent.fract() != 0.0 || exponent.abs() > MAX_EXPANDED_POWER {
            return (exponent == 0.5).then(|| self.call(Function::Sqrt, base));
        }
        let (mut power, mut square, mut left) = (Id::ONE, base, exponent.abs() as u32);
        while left > 0 {
            power = if left % 2 == 1 { self.multiply(power, square) } else { power };
            (square, left) = (self.multiply(square, square), left / 2);
        }
        Some(if exponent < 0.0 { self.divide(Id::ONE, power) } else { power })
    }

    pub(super) fn negate(&mut self, a: Id) -> Id {
        self.call(Function::Negate, a)
    }

    pub(super) fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Operation::Add, a, b)
    }

    pub(super) fn subtract(&mut self, a: Id, b: Id) -> Id {
        self.binary(Operation::Subtract, a, b)
    }

    pub(super) fn multiply(&mut self, a: Id, b: Id) -> Id {
        self.binary(Operation::Multiply, a, b)
    }

    pub(super) fn divide(&mut self, a: Id, b: Id) -> Id {
        self.binary(Operation::Divide, a, b)
    }

    /// factor·a + shift.
    pub(super) fn affine(&mut self, a: Id, factor: f64, shift: f64) -> Id {
        let [factor, shift] = [factor, shift].map(|number| self.number(number));
        let scaled = self.multiply(a, factor);
        self.add(scaled, shift)
    }

    /// sum + a·b.
    pub(super) fn add_product(&mut self, sum: Id, a: Id, b: Id) -> Id {
        let product = self.multiply(a, b);
        self.add(sum, product)
    }
}
