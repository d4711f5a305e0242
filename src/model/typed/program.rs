//! Equations that have been read and checked.

use std::collections::HashMap;

use super::built_in::{self, Division};
use super::error::{EquationError, MAX_EXPANSION, MAX_RESETS, MAX_STATES, Span, fail};
use super::function::Function;
use super::graph::{Graph, Id, Node};
use super::input::Input;
use super::lowering::Lowering;
use super::parser::parse;
use super::syntax::{Definition, Name, ResetStatement, Statements};
use super::table::Table;
use crate::spelling::suggestion;

/// What a reset assigns its refractory time to.
const REFRACTORY: &str = "refractory";

/// What equations mean besides their text.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Dialect {
    pub(crate) tables: Vec<Table>,
    pub(crate) division: Division,
}

/// A jump of the state when a condition comes to hold.
#[derive(Clone, Debug)]
pub(crate) struct Reset {
    /// The condition as it was written.
    pub(crate) text: String,
    /// The condition is this step function of the margin.
    pub(super) function: Function,
    pub(super) margin: Id,
    /// Whether it can fire on a crossing only, and not at the start.
    pub(crate) needs_crossing: bool,
    /// The states that it sets, and their new values.
    pub(crate) targets: Vec<usize>,
    pub(super) values: Vec<Id>,
    pub(super) refractory: Option<Id>,
    /// The targets that its condition depends on. They stand still for the refractory time.
    pub(crate) held: Vec<usize>,
}

/// The equations as one graph, with the names of its parts.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) text: String,
    pub(crate) dialect: Dialect,
    pub(crate) states: Vec<String>,
    /// Each with the place of its first use.
    pub(crate) parameters: Vec<(String, Span)>,
    pub(crate) noises: Vec<String>,
    pub(crate) resets: Vec<Reset>,
    /// Each after those that it uses.
    pub(super) quantities: Vec<(String, Id)>,
    pub(super) rhs: Vec<Id>,
    pub(super) graph: Graph,
}

impl Program {
    pub(crate) fn parse(text: &str, dialect: Dialect) -> Result<Self, EquationError> {
        let statements = parse(text)?;
        let named = |is_kind: fn(&Definition) -> bool| -> Vec<&Name> {
            statements.definitions.iter().filter(|(_, found)| is_kind(found)).map(|(name, _)| name).collect()
        };
        let states = named(|definition| matches!(definition, Definition::State(_)));
        let noises = named(|definition| matches!(definition, Definition::Noise));
        if states.is_empty() {
            return fail(&(0..0), "the equations have no state; write one as v' = …");
        } else if let Some(extra) = states.get(MAX_STATES) {
            return fail(&extra.span, format!("there are {} states; the limit is {MAX_STATES}", states.len()));
        } else if let Some(extra) = statements.resets.get(MAX_RESETS) {
            return fail(&extra.span, format!("there may be no more than {MAX_RESETS} resets"));
        }
        let inputs = states.iter().enumerate().map(|(index, name)| (name.text, Input::State(index)));
        let inputs = inputs.chain(noises.iter().enumerate().map(|(index, name)| (name.text, Input::Noise(index))));
        let mut lowering =
            Lowering::new(definitions(&statements, &dialect)?, inputs, &dialect.tables, dialect.division);
        let mut rhs = Vec::new();
        for (name, definition) in &statements.definitions {
            match definition {
                Definition::State(body) => rhs.push(lowering.expression(body, &[], &name.span)?.value),
                Definition::Quantity(_) => _ = lowering.name(name)?,
                Definition::Function(arguments, _) => _ = lowering.call(name, vec![Id::ONE; arguments.len()])?,
                Definition::Noise => {}
            }
        }
        let [states, noises] =
            [states, noises].map(|names| Vec::from_iter(names.iter().map(|name| name.text.to_owned())));
        let resets = statements.resets.iter().map(|statement| reset(statement, text, &states, &mut lowering));
        let resets = resets.collect::<Result<_, _>>()?;
        let Lowering { graph, parameters, quantities, .. } = lowering;
        let partials: u32 = graph.needed(&rhs).into_iter().map(|id| graph.dependence(id).states.count_ones()).sum();
        if partials as usize > MAX_EXPANSION {
            return fail(&(0..0), format!("the Jacobian of the equations takes more than {MAX_EXPANSION} operations"));
        }
        let parameters = parameters.into_iter().map(|(name, span)| (name.to_owned(), span)).collect();
        let quantities = quantities.into_iter().map(|(name, id)| (name.to_owned(), id)).collect();
        Ok(Self { text: text.to_owned(), dialect, states, parameters, noises, resets, quantities, rhs, graph })
    }

    pub(crate) fn quantity_names(&self) -> impl Iterator<Item = &str> {
        self.quantities.iter().map(|(name, _)| name.as_str())
    }

    /// Every name that has a value.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let parameters = self.parameters.iter().map(|(name, _)| name);
        self.states.iter().chain(&self.noises).chain(parameters).map(String::as_str).chain(self.quantity_names())
    }

    /// The node of one of [`Program::names`].
    pub(super) fn value_of(&mut self, name: &str) -> Option<Id> {
        let place = |names: &[String]| names.iter().position(|known| known == name);
        let parameter = self.parameters.iter().position(|(known, _)| known == name).map(Input::Parameter);
        match place(&self.states).map(Input::State).or(place(&self.noises).map(Input::Noise)).or(parameter) {
            Some(input) => Some(self.graph.input(input)),
            None => self.quantities.iter().find(|(known, _)| known == name).map(|&(_, id)| id),
        }
    }

    /// About how many distinct operations and operands the equations have.
    pub(crate) fn operations(&self) -> usize {
        self.graph.len()
    }

    /// Whether the right-hand side or a reset depends on `t`.
    pub(crate) fn uses_time(&self) -> bool {
        let margins = self.resets.iter().map(|reset| &reset.margin);
        self.rhs.iter().chain(margins).any(|&id| self.graph.dependence(id).time)
    }

    /// Whether the right-hand side of a state depends on no states but these.
    pub(crate) fn depends_only_on(&self, state: usize, others: &[usize]) -> bool {
        others.iter().fold(self.graph.dependence(self.rhs[state]).states, |left, other| left & !(1 << other)) == 0
    }

    /// Whether a reset of this state waits for a level that neither another state nor one of these parameters moves.
    pub(crate) fn resets_at_fixed_level(&self, state: usize, parameters: &[usize]) -> bool {
        let is_moved =
            |id| matches!(self.graph.node(id), Node::Input(Input::Parameter(index)) if parameters.contains(&index));
        let mut margins = self.resets.iter().filter(|reset| reset.held.contains(&state)).map(|reset| reset.margin);
        margins.any(|margin| {
            self.graph.dependence(margin).states == 1 << state
                && !self.graph.needed(&[margin]).into_iter().any(is_moved)
        })
    }

    /// Whether a parameter moves a jump of the right-hand side in time.
    pub(crate) fn moves_a_jump(&self, parameter: usize) -> bool {
        let argument = |id| match self.graph.node(id) {
            Node::Unary(Function::Step | Function::StrictStep | Function::Floor, argument) => Some(argument),
            _ => None,
        };
        let arguments = self.graph.needed(&self.rhs).into_iter().filter_map(argument);
        let timed: Vec<Id> = arguments.filter(|&id| self.graph.dependence(id).is_time_alone()).collect();
        self.graph.needed(&timed).into_iter().any(|id| self.graph.node(id) == Node::Input(Input::Parameter(parameter)))
    }
}

/// The definitions by name, each of which must be new.
fn definitions<'a>(
    statements: &'a Statements<'a>,
    dialect: &Dialect,
) -> Result<HashMap<&'a str, &'a Definition<'a>>, EquationError> {
    let mut found = HashMap::new();
    for (Name { text, span }, definition) in &statements.definitions {
        if ["t", "pi", "when", "rises", "falls", REFRACTORY].contains(text) {
            return fail(span, format!("{text} has a meaning of its own; choose another name"));
        } else if found.insert(*text, definition).is_some() {
            return fail(span, format!("{text} is defined twice"));
        }
        let Definition::Function(arguments, _) = definition else { continue };
        if built_in::arity(text).is_some() || dialect.tables.iter().any(|table| table.name == *text) {
            return fail(span, format!("there is already a function {text}; choose another name"));
        } else if let Some(extra) = arguments.get(MAX_STATES) {
            return fail(&extra.span, format!("a function may have no more than {MAX_STATES} arguments"));
        }
        let is_repeated = |&index: &usize| arguments[..index].iter().any(|other| other.text == arguments[index].text);
        if let Some(Name { text, span }) = (0..arguments.len()).find(is_repeated).map(|index| &arguments[index]) {
            return fail(span, format!("the argument {text} is named twice"));
        }
    }
    Ok(found)
}

fn reset<'a>(
    statement: &ResetStatement<'a>,
    text: &str,
    states: &[String],
    lowering: &mut Lowering<'a>,
) -> Result<Reset, EquationError> {
    lowering.is_in_reset = false;
    let condition = lowering.expression(&statement.condition, &[], &statement.span)?;
    let Some(margin) = condition.margin else {
        return fail(&statement.span, "the condition of a reset must compare with <, <=, > or >=");
    };
    let is_strict = matches!(lowering.graph.node(condition.value), Node::Unary(Function::StrictStep, _));
    let (mut assigned, mut refractory) = (vec![None; states.len()], None);
    lowering.is_in_reset = true;
    for (name, body) in &statement.assignments {
        lowering.count_pass();
        let value = lowering.expression(body, &[], &name.span)?.value;
        let value = lowering.graph.substitute(&[value], |graph, input| match input {
            Input::State(index) => assigned[index],
            Input::Before(index) => Some(graph.input(Input::State(index))),
            _ => None,
        })[0];
        match states.iter().position(|state| state == name.text) {
            Some(state) => assigned[state] = Some(value),
            None if name.text == REFRACTORY && lowering.graph.as_number(value).is_some_and(|time| time < 0.0) => {
                return fail(&name.span, "a refractory time cannot be negative");
            }
            None if name.text == REFRACTORY => refractory = Some(value),
            None => {
                let known: Vec<&str> = states.iter().map(String::as_str).chain([REFRACTORY]).collect();
                let cause = format!("a reset can only set states, and {} is none", name.text);
                return fail(&name.span, format!("{cause}; {}", suggestion(name.text, &known)));
            }
        }
    }
    let (targets, values): (Vec<usize>, _) =
        assigned.into_iter().enumerate().filter_map(|(state, value)| Some((state, value?))).unzip();
    let tested = lowering.graph.dependence(margin).states;
    Ok(Reset {
        text: text[statement.span.clone()].to_owned(),
        function: if is_strict { Function::StrictStep } else { Function::Step },
        margin,
        needs_crossing: statement.needs_crossing,
        held: targets.iter().copied().filter(|state| tested >> state & 1 == 1).collect(),
        targets,
        values,
        refractory,
    })
}
