//! Writes out `sum`, `shift` and the elements of networks, whose indices must be constant.

use super::evaluator::Evaluator;
use super::expression::{Expr, Id, Operation};
use super::model::{Kind, Model};
use super::networks;
use super::source::{Notes, Result, Span};

/// The equation language's limit.
pub(super) const MAX_OPERATIONS: usize = 200_000;
const MAX_DEPTH: usize = 700;

pub(super) struct Expander {
    pub(super) evaluator: Evaluator,
    /// The functions that are replaced by their bodies: an index may be an argument, and each call draws anew.
    is_inlined: Vec<bool>,
    /// XPPAUT's two arrays of values, which `shift` indexes: the variables and the constants.
    storage: [Vec<Id>; 2],
    nodes: usize,
}

/// What the arguments and `i'` stand for.
#[derive(Clone, Copy, Default)]
struct Scope<'a> {
    arguments: Option<&'a [Expr]>,
    index: Option<i64>,
}

/// The formula being expanded.
struct Context<'a> {
    model: &'a Model,
    place: &'a Span,
    notes: &'a mut Notes,
}

impl Expander {
    pub(super) fn new(model: &Model, order: &[Id]) -> Self {
        let mut is_inlined = vec![false; model.symbols.len()];
        for &id in order.iter().filter(|&&id| matches!(model.kind(id), Kind::Function { .. })) {
            is_inlined[id] = model.symbols[id].formula.iter().flat_map(Expr::nodes).any(|node| match node {
                Expr::Index | Expr::Apply(Operation::Sum | Operation::Shift(_), _) => true,
                Expr::Apply(Operation::Call(id), _) => is_inlined[*id] || matches!(model.kind(*id), Kind::Network(_)),
                _ => node.is_random(),
            });
        }
        let variables = model.ids_of(Kind::State).chain(model.ids_of(Kind::Fixed)).collect();
        let is_constant =
            |id: &Id| matches!(model.kind(*id), Kind::Parameter | Kind::ResetParameter | Kind::Noise | Kind::Derived);
        let constants = (0..model.symbols.len()).filter(is_constant).collect();
        Self { evaluator: Evaluator::default(), is_inlined, storage: [variables, constants], nodes: 0 }
    }

    pub(super) fn is_inlined(&self, id: Id) -> bool {
        self.is_inlined.get(id) == Some(&true)
    }

    pub(super) fn expand(&mut self, model: &Model, formula: &Expr, place: &Span, notes: &mut Notes) -> Result<Expr> {
        self.node(&mut Context { model, place, notes }, formula, Scope::default(), 0)
    }

    fn node(&mut self, context: &mut Context, node: &Expr, scope: Scope, depth: usize) -> Result<Expr> {
        self.count(1, context)?;
        if depth > MAX_DEPTH {
            return Err(context.place.error("the formula is nested too deep once its functions are written out"));
        }
        match (node, node.operands()) {
            (Expr::Index, _) => match scope.index {
                Some(index) => Ok(Expr::Number(index as f64)),
                None => Err(context.place.error("i' is used outside a sum")),
            },
            // The argument is expanded already. Going through it again counts the copy against the limits.
            (Expr::Argument(position), _) if let Some(arguments) = scope.arguments => {
                self.node(context, &arguments[*position], Scope::default(), depth)
            }
            (Expr::Apply(Operation::Sum, _), [first, last, term]) => {
                let (first, last) =
                    (self.index(context, first, scope, depth)?, self.index(context, last, scope, depth)?);
                let terms = (first..=last)
                    .map(|index| self.node(context, term, Scope { index: Some(index), ..scope }, depth + 1));
                Ok(Expr::total(terms.collect::<Result<_>>()?))
            }
            (Expr::Apply(Operation::Shift(first), _), [offset]) => {
                let offset = self.index(context, offset, scope, depth)?;
                self.shifted(*first, offset, context)
            }
            (Expr::Apply(Operation::Call(id), _), [element])
                if let Kind::Network(network) = context.model.kind(*id) =>
            {
                let element = self.index(context, element, scope, depth)?;
                self.count(4 * network.terms as usize, context)?;
                let terms = networks::terms(context.model, network, element).into_iter();
                let terms = terms.map(|(weight, offset)| Ok(weight * self.shifted(network.first, offset, context)?));
                Ok(Expr::total(terms.collect::<Result<_>>()?))
            }
            (Expr::Apply(operation, _), operands) => {
                let mut expanded = Vec::with_capacity(operands.len());
                for operand in operands {
                    expanded.push(self.node(context, operand, scope, depth + 1)?);
                }
                self.apply(context, *operation, expanded, scope.index, depth)
            }
            (leaf, _) => Ok(leaf.clone()),
        }
    }

    fn apply(
        &mut self,
        context: &mut Context,
        operation: Operation,
        operands: Vec<Expr>,
        index: Option<i64>,
        depth: usize,
    ) -> Result<Expr> {
        match operation {
            Operation::Call(id)
                if self.is_inlined(id)
                    && let Some(body) = &context.model.symbols[id].formula =>
            {
                if operands.iter().flat_map(Expr::nodes).any(Expr::is_random) {
                    return Err(context.place.unsupported("random arguments of functions with sums or random numbers"));
                }
                self.node(context, body, Scope { arguments: Some(&operands), index }, depth + 1)
            }
            _ => Ok(Expr::Apply(operation, operands)),
        }
    }

    fn count(&mut self, nodes: usize, context: &Context) -> Result<()> {
        self.nodes = self.nodes.saturating_add(nodes);
        if self.nodes > MAX_OPERATIONS {
            return Err(context.place.error(format!("the formulas expand to more than {MAX_OPERATIONS} operations")));
        }
        Ok(())
    }

    /// The value of `formula`, rounded towards 0.
    fn index(&mut self, context: &mut Context, formula: &Expr, scope: Scope, depth: usize) -> Result<i64> {
        let formula = self.node(context, formula, scope, depth + 1)?;
        let value = self.evaluator.evaluate(context.model, &formula, &[], context.place)?;
        let inputs = self.evaluator.take_inputs();
        if inputs.has_variable || inputs.has_time || inputs.has_random || !value.is_finite() {
            return Err(context.place.unsupported("indices that are not constant numbers"));
        }
        if let Some(id) = inputs.name {
            let name = &context.model.symbols[id].name;
            context.notes.add(context.place, format!("an index here is computed once, and will not follow {name}"));
        }
        Ok(i64::from(value as i32))
    }

    fn shifted(&self, first: Id, offset: i64, context: &Context) -> Result<Expr> {
        let target = self.storage.iter().find_map(|array| {
            let position = array.iter().position(|&id| id == first)?;
            array.get(usize::try_from(position as i64 + offset).ok()?)
        });
        target.map(|&id| Expr::Name(id)).ok_or_else(|| {
            let name = &context.model.symbols[first].name;
            context.place.error(format!("nothing is declared {offset} places after {name}"))
        })
    }
}
