//! From expressions to nodes of a graph: names are looked up, and functions inlined.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::built_in::{self, Division, Operand};
use super::error::{EquationError, MAX_CHAIN, MAX_EXPANSION, MAX_OPERATIONS, Span, fail};
use super::graph::{Graph, Id};
use super::input::Input;
use super::syntax::{Definition, Name, Term};
use super::table::Table;
use crate::spelling::suggestion;

type Lowered<T> = Result<T, EquationError>;

/// The arguments of the function that is being inlined.
type Scope<'s> = &'s [(&'s str, Id)];

pub(super) struct Lowering<'a> {
    pub(super) graph: Graph,
    /// Each with the place of its first use.
    pub(super) parameters: Vec<(&'a str, Span)>,
    /// Each after those that it uses.
    pub(super) quantities: Vec<(&'a str, Id)>,
    /// Whether `before` has a meaning here.
    pub(super) is_in_reset: bool,
    definitions: HashMap<&'a str, &'a Definition<'a>>,
    tables: &'a [Table],
    division: Division,
    /// What names and calls have come to.
    known: HashMap<(&'a str, Vec<Id>), Id>,
    /// The definitions that are being lowered, outermost first.
    chain: Vec<&'a str>,
    terms_read: usize,
}

impl<'a> Lowering<'a> {
    /// `inputs` are the names that stand for one, other than the parameters'.
    pub(super) fn new(
        definitions: HashMap<&'a str, &'a Definition<'a>>,
        inputs: impl Iterator<Item = (&'a str, Input)>,
        tables: &'a [Table],
        division: Division,
    ) -> Self {
        let mut graph = Graph::new();
        let mut known: HashMap<_, _> = inputs.map(|(name, input)| ((name, Vec::new()), graph.input(input))).collect();
        known.extend(
            [("t", graph.input(Input::Time(0))), ("pi", graph.number(PI))].map(|(name, id)| ((name, vec![]), id)),
        );
        let (parameters, quantities, chain) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            graph,
            parameters,
            quantities,
            is_in_reset: false,
            definitions,
            tables,
            division,
            known,
            chain,
            terms_read: 0,
        }
    }

    /// `place` is blamed if the graph grows too large.
    pub(super) fn expression(&mut self, terms: &[Term<'a>], scope: Scope, place: &Span) -> Lowered<Operand> {
        let mut stack: Vec<Operand> = Vec::new();
        for term in terms {
            self.terms_read += 1;
            if self.terms_read > MAX_EXPANSION || self.graph.len() > MAX_OPERATIONS {
                return fail(place, format!("the equations expand to more than {MAX_OPERATIONS} operations"));
            }
            let operands = match term {
                Term::Number(_) | Term::Name(_) => 0,
                Term::Negate => 1,
                Term::Binary(_) => 2,
                Term::Call(_, count) => *count,
            };
            let operands = stack.split_off(stack.len() - operands);
            stack.push(match term {
                Term::Number(number) => self.graph.number(*number).into(),
                Term::Name(name) => match scope.iter().find(|(argument, _)| *argument == name.text) {
                    Some(&(_, id)) => id.into(),
                    None => self.name(name)?.into(),
                },
                Term::Negate => self.graph.negate(operands[0].value).into(),
                Term::Binary(operator) => self.graph.operate(*operator, operands[0], operands[1], self.division),
                Term::Call(name, _) => self.call(name, operands.iter().map(|operand| operand.value).collect())?.into(),
            });
        }
        Ok(stack[0])
    }

    /// What a name stands for. One that is not defined becomes a parameter.
    pub(super) fn name(&mut self, name: &Name<'a>) -> Lowered<Id> {
        let key = (name.text, Vec::new());
        if let Some(&id) = self.known.get(&key) {
            return Ok(id);
        }
        let id = match self.definitions.get(name.text) {
            Some(Definition::Quantity(body)) => {
                let id = self.inline(name, body, &[])?;
                self.quantities.push((name.text, id));
                id
            }
            Some(_) => return fail(&name.span, format!("{0} is a function; write {0}(…)", name.text)),
            None => {
                self.parameters.push((name.text, name.span.clone()));
                self.graph.input(Input::Parameter(self.parameters.len() - 1))
            }
        };
        self.known.insert(key, id);
        Ok(id)
    }

    pub(super) fn call(&mut self, name: &Name<'a>, arguments: Vec<Id>) -> Lowered<Id> {
        let table = (0..=u16::MAX).zip(self.tables).find(|(_, table)| table.name == name.text);
        let function = match self.definitions.get(name.text) {
            Some(Definition::Function(names, body)) => Some((names, body)),
            _ => None,
        };
        let own = function.map(|(names, _)| names.len()).or(table.map(|_| 1)).map(|count| count..=count);
        let Some(counts) = own.or_else(|| built_in::arity(name.text)) else { return self.unknown_function(name) };
        if !counts.contains(&arguments.len()) {
            let (least, more) = (*counts.start(), if counts.end() > counts.start() { " or more" } else { "" });
            let plural = if least == 1 { "" } else { "s" };
            let cause = format!("{} takes {least}{more} argument{plural}, not {}", name.text, arguments.len());
            return fail(&name.span, cause);
        }
        if let Some((names, body)) = function {
            let key = (name.text, arguments);
            if let Some(&id) = self.known.get(&key) {
                return Ok(id);
            }
            let scope: Vec<_> = names.iter().map(|name| name.text).zip(key.1.iter().copied()).collect();
            let id = self.inline(name, body, &scope)?;
            self.known.insert(key, id);
            Ok(id)
        } else if let Some((index, table)) = table {
            Ok(self.graph.interpolate(index, table, arguments[0]))
        } else if let Some(id) = self.graph.built_in(name.text, &arguments, self.division) {
            Ok(id)
        } else if self.is_in_reset {
            self.terms_read += self.graph.len();
            let earlier = |graph: &mut Graph, input| match input {
                Input::State(index) => Some(graph.input(Input::Before(index))),
                _ => None,
            };
            Ok(self.graph.substitute(&arguments, earlier)[0])
        } else {
            fail(&name.span, "before(…) belongs in the assignments of a reset")
        }
    }

    /// Counts work that is done on the whole graph towards the limit on expansion.
    pub(super) fn count_pass(&mut self) {
        self.terms_read += self.graph.len() / 16;
    }

    fn inline(&mut self, name: &Name<'a>, body: &[Term<'a>], scope: Scope) -> Lowered<Id> {
        if let Some(first) = self.chain.iter().position(|&outer| outer == name.text) {
            let circle = self.chain[first..].join(" → ");
            return fail(&name.span, format!("{0} is defined by itself: {circle} → {0}", name.text));
        } else if self.chain.len() >= MAX_CHAIN {
            return fail(&name.span, format!("definitions may not use each other more than {MAX_CHAIN} deep"));
        }
        self.chain.push(name.text);
        let value = self.expression(body, scope, &name.span)?.value;
        self.chain.pop();
        Ok(value)
    }

    fn unknown_function(&self, Name { text, span }: &Name) -> Lowered<Id> {
        let own = self.definitions.iter().filter(|(_, definition)| matches!(definition, Definition::Function(..)));
        let mut known: Vec<&str> =
            own.map(|(name, _)| *name).chain(self.tables.iter().map(|table| &*table.name)).collect();
        known.sort_unstable();
        built_in::names().for_each(|name| known.push(name));
        let is_value = self.definitions.contains_key(text) || self.known.contains_key(&(*text, Vec::new()));
        match suggestion(text, &known) {
            near if near.ends_with('?') && !is_value => fail(span, format!("there is no function {text}; {near}")),
            _ => fail(span, format!("there is no function {text}; for a product, write {text}*(…)")),
        }
    }
}
