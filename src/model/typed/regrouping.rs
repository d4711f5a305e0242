//! Tree-height reduction: a sum takes its slowest term last, so that the other additions need not wait for it.

use std::mem::take;

use super::function::Operation::{Add, Divide, Subtract};
use super::graph::{Graph, Id, Node};

/// Roughly how many additions a division, and a function, take as long as.
const DIVISION_LATENCY: u32 = 3;
const FUNCTION_LATENCY: u32 = 6;

#[derive(Clone, Copy)]
struct Summand {
    id: Id,
    /// The longest chain of operations that leads to it. Constants have 0, and inputs that vary 1.
    depth: u32,
    is_subtracted: bool,
}

impl Graph {
    /// The roots, equal but for rounding. Only functions of the state change, and a sum that is used twice stays whole.
    pub(super) fn regrouped(&mut self, roots: &[Id]) -> Vec<Id> {
        let needed = self.needed(roots);
        let (uses, mut is_partial_sum) = (self.uses(&needed, roots), vec![false; self.len()]);
        for operand in needed.iter().filter(|&&id| self.is_sum(id)).flat_map(|&id| self.node(id).operands()) {
            is_partial_sum[operand.index()] = uses[operand.index()] == 1 && self.is_sum(operand);
        }
        // A partial sum has its terms here, and any other node its new form.
        let mut terms: Vec<Vec<Summand>> = vec![Vec::new(); self.len()];
        for id in needed {
            terms[id.index()] = match self.node(id) {
                Node::Binary(operation, a, b) if self.is_sum(id) => {
                    let [mut all, others] = [a, b].map(Id::index).map(|operand| match is_partial_sum[operand] {
                        true => take(&mut terms[operand]),
                        false => terms[operand].clone(),
                    });
                    let signed =
                        |term: Summand| Summand { is_subtracted: term.is_subtracted ^ (operation == Subtract), ..term };
                    all.extend(others.into_iter().map(signed));
                    if is_partial_sum[id.index()] { all } else { vec![self.sum_by_depth(all)] }
                }
                node => {
                    let deepest = node.operands().map(|operand| terms[operand.index()][0].depth).max().unwrap_or(0);
                    vec![self.term(node.map(|operand| terms[operand.index()][0].id), deepest)]
                }
            };
        }
        roots.iter().map(|root| terms[root.index()][0].id).collect()
    }

    fn is_sum(&self, id: Id) -> bool {
        matches!(self.node(id), Node::Binary(Add | Subtract, ..)) && self.dependence(id).states != 0
    }

    /// Inserts a node whose deepest operand has this depth.
    fn term(&mut self, node: Node, deepest: u32) -> Summand {
        let latency = match node {
            Node::Binary(Divide, ..) => DIVISION_LATENCY,
            Node::Unary(..) => FUNCTION_LATENCY,
            _ => 1,
        };
        let id = self.insert(node);
        Summand { id, depth: if self.dependence(id).varies { deepest + latency } else { 0 }, is_subtracted: false }
    }

    /// Of two or more terms, not all of which are subtracted.
    fn sum_by_depth(&mut self, mut terms: Vec<Summand>) -> Summand {
        terms.sort_by_key(|term| term.depth);
        terms[1..].iter().fold(terms[0], |sum, next| {
            let node = match (sum.is_subtracted, next.is_subtracted) {
                (false, true) => Node::Binary(Subtract, sum.id, next.id),
                (true, false) => Node::Binary(Subtract, next.id, sum.id),
                _ => Node::Binary(Add, next.id.max(sum.id), next.id.min(sum.id)),
            };
            Summand {
                is_subtracted: sum.is_subtracted && next.is_subtracted,
                ..self.term(node, sum.depth.max(next.depth))
            }
        })
    }
}
