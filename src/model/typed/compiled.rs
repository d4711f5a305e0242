//! A program prepared for one kind of solution, with a tape for each thing that a solver may ask of it.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use super::function::{Function, Operation};
use super::graph::{Graph, Id, Node};
use super::input::Input;
use super::interval::IntervalExpression;
use super::program::Program;
use super::stages::ButcherTableau;
use super::switches::{Switch, Switches};
use super::tape::Tape;

/// A program, with the values that are reported beside its states.
#[derive(Debug)]
pub(crate) struct TypedEquations {
    pub(crate) program: Program,
    outputs: Vec<Id>,
    variants: RwLock<Vec<Arc<Compiled>>>,
}

impl PartialEq for TypedEquations {
    fn eq(&self, other: &Self) -> bool {
        let [one, other] = [self, other].map(|side| (&side.program.text, &side.program.dialect, &side.outputs));
        one == other
    }
}

/// All that the tapes of a solution depend on besides the program.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variant {
    /// The parameters that follow a schedule.
    pub(crate) scheduled: Vec<usize>,
    /// The parameter that multiplies the right-hand side, unless it is plainly 1.
    pub(crate) time_scale: Option<usize>,
    pub(crate) is_adaptive: bool,
}

impl TypedEquations {
    /// Of the `outputs`, those that the program does not name are NaN.
    pub(crate) fn new<'a>(mut program: Program, outputs: impl Iterator<Item = &'a str>) -> Self {
        let outputs = outputs.map(|name| program.value_of(name).unwrap_or_else(|| program.graph.number(f64::NAN)));
        Self { outputs: outputs.collect(), program, variants: RwLock::default() }
    }

    pub(crate) fn compiled(&self, variant: Variant) -> Arc<Compiled> {
        let find = |all: &[Arc<Compiled>]| all.iter().find(|known| known.variant == variant).cloned();
        if let Some(known) = find(&self.variants.read().unwrap_or_else(PoisonError::into_inner)) {
            return known;
        }
        let mut all = self.variants.write().unwrap_or_else(PoisonError::into_inner);
        find(&all).unwrap_or_else(|| {
            let compiled = Arc::new(Compiled::new(self, variant.clone()));
            all.push(compiled.clone());
            compiled
        })
    }
}

/// What a tape computes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Rhs,
    /// By columns.
    Jacobian,
    /// See [`Graph::expectations`].
    Expectations,
    Outputs,
    /// The derivatives of all outputs by each state in turn.
    OutputGradients,
    /// Those of [`Compiled::quantities`].
    Quantities,
    /// Every divisor that XPPAUT's rule applies to.
    Divisors,
    /// The value of each switch in time.
    TimeSwitches,
    /// The argument of each switch in time, and then the derivative in time of each.
    TimeArguments,
    /// The same for the triggers, along the solution.
    TriggerArguments,
    EulerStep,
    Rk4Step,
    /// See [`Graph::embedded_step`].
    EmbeddedStep(&'static ButcherTableau),
    /// The values that one reset assigns, and then any refractory time.
    Reset(usize),
}

impl Kernel {
    /// Each kernel of a program has a number of its own, below [`Compiled::kernels`].
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        match self {
            Self::Rhs => 0,
            Self::Jacobian => 1,
            Self::Expectations => 2,
            Self::Outputs => 3,
            Self::OutputGradients => 4,
            Self::Quantities => 5,
            Self::Divisors => 6,
            Self::TimeSwitches => 7,
            Self::TimeArguments => 8,
            Self::TriggerArguments => 9,
            Self::EulerStep => 10,
            Self::Rk4Step => 11,
            Self::EmbeddedStep(_) => 12,
            Self::Reset(index) => 13 + index,
        }
    }
}

/// A switch whose time is known ahead.
#[derive(Debug)]
pub(crate) struct TimeSwitch {
    pub(crate) function: Function,
    /// Its argument, unless that is a straight line in time.
    pub(crate) curve: Option<IntervalExpression>,
}

#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) variant: Variant,
    pub(crate) time_switches: Vec<TimeSwitch>,
    /// What makes an event: the switches of the state, and then the condition of each reset.
    pub(crate) triggers: Vec<Switch>,
    /// Whether the right-hand side changes in time between its switches.
    pub(crate) is_forced: bool,
    /// The named quantities that the right-hand side uses, each after those that it uses.
    pub(crate) quantities: Vec<String>,
    graph: Graph,
    switches: Switches,
    rhs: Vec<Id>,
    outputs: Vec<Id>,
    quantity_values: Vec<Id>,
    resets: Vec<Vec<Id>>,
    tapes: Vec<OnceLock<Tape>>,
}

impl Compiled {
    fn new(TypedEquations { program, outputs, .. }: &TypedEquations, variant: Variant) -> Self {
        let (mut graph, used) = (program.graph.clone(), program.graph.needed(&program.rhs));
        let (quantities, values): (Vec<String>, Vec<Id>) =
            program.quantities.iter().filter(|(_, id)| used.binary_search(id).is_ok()).cloned().unzip();
        let margins: Vec<Id> = program.resets.iter().map(|reset| reset.margin).collect();
        let assignments = program.resets.iter().map(|reset| reset.values.iter().copied().chain(reset.refractory));
        let mut scheduled = |roots: &[Id]| {
            graph.substitute(roots, |graph, input| match input {
                Input::Parameter(index) if variant.scheduled.contains(&index) => {
                    Some(graph.input(Input::Scheduled(index, 0)))
                }
                _ => None,
            })
        };
        let resets: Vec<Vec<Id>> = assignments.map(|values| scheduled(&Vec::from_iter(values))).collect();
        let [roots, outputs, quantity_values] =
            [&[&program.rhs[..], &margins].concat(), outputs, &values].map(|roots| scheduled(roots));

        let (switches, mut rhs) = Switches::extract(&mut graph, &roots, variant.is_adaptive);
        let conditions = program.resets.iter().zip(rhs.split_off(program.states.len()));
        let conditions = conditions.map(|(reset, argument)| Switch { function: reset.function, argument });
        for (index, reset) in program.resets.iter().enumerate().filter(|(_, reset)| reset.refractory.is_some()) {
            let is_held = graph.input(Input::Refractory(index));
            reset.held.iter().for_each(|&state| rhs[state] = graph.select(is_held, Id::ZERO, rhs[state]));
        }
        let mut rhs = graph.regrouped(&rhs);
        if let Some(factor) = variant.time_scale.map(|parameter| graph.input(Input::Parameter(parameter))) {
            // Not simplified, so that a factor of 1 gives the bits of none.
            rhs.iter_mut().for_each(|id| *id = graph.insert(Node::Binary(Operation::Multiply, *id, factor)));
        }
        let arguments: Vec<Id> = switches.in_time.iter().map(|switch| switch.argument).collect();
        let slopes = graph.partials(&arguments, Input::Time(0));
        let time_switch = |(switch, slope): (&Switch, Id)| TimeSwitch {
            function: switch.function,
            curve: graph.dependence(slope).time.then(|| IntervalExpression::new(&graph, switch.argument)),
        };
        Self {
            variant,
            time_switches: switches.in_time.iter().zip(slopes).map(time_switch).collect(),
            triggers: switches.of_state.iter().copied().chain(conditions).collect(),
            is_forced: rhs.iter().map(|&id| graph.dependence(id)).any(|found| found.time || found.flows),
            tapes: vec![OnceLock::new(); Kernel::Reset(resets.len()).index()],
            quantities,
            graph,
            switches,
            rhs,
            outputs,
            quantity_values,
            resets,
        }
    }

    pub(crate) fn kernels(&self) -> usize {
        self.tapes.len()
    }

    /// The index of the first reset among the triggers.
    pub(crate) fn first_reset(&self) -> usize {
        self.switches.of_state.len()
    }

    #[inline(always)]
    pub(crate) fn tape(&self, kernel: Kernel) -> &Tape {
        self.tapes[kernel.index()].get_or_init(|| {
            let mut graph = self.graph.clone();
            let roots = self.roots(kernel, &mut graph);
            let tape = Tape::new(&graph, &roots, self.rhs.len());
            if matches!(kernel, Kernel::EulerStep | Kernel::Rk4Step) { tape.in_place() } else { tape }
        })
    }

    fn roots(&self, kernel: Kernel, graph: &mut Graph) -> Vec<Id> {
        match kernel {
            Kernel::Rhs => self.rhs.clone(),
            Kernel::Jacobian => graph.jacobian(&self.rhs, self.rhs.len()),
            Kernel::Expectations => graph.expectations(&self.rhs),
            Kernel::Outputs => self.outputs.clone(),
            Kernel::OutputGradients => graph.jacobian(&self.outputs, self.rhs.len()),
            Kernel::Quantities => self.quantity_values.clone(),
            Kernel::Divisors => {
                let nodes = graph.needed(&[&self.rhs[..], &self.outputs].concat()).into_iter().map(|id| graph.node(id));
                nodes
                    .filter_map(
                        |node| if let Node::Unary(Function::XppautDivisor, id) = node { Some(id) } else { None },
                    )
                    .collect()
            }
            Kernel::TimeSwitches => self.switches.values_in_time(graph),
            Kernel::TimeArguments => with_slopes(graph, &self.switches.in_time),
            Kernel::TriggerArguments => with_slopes(graph, &self.triggers),
            Kernel::EulerStep => graph.euler_step(&self.rhs),
            Kernel::Rk4Step => graph.rk4_step(&self.rhs),
            Kernel::EmbeddedStep(tableau) => graph.embedded_step(&self.rhs, tableau),
            Kernel::Reset(index) => self.resets[index].clone(),
        }
    }
}

/// The arguments of the switches, and then their derivatives in time along a solution.
fn with_slopes(graph: &mut Graph, switches: &[Switch]) -> Vec<Id> {
    let arguments: Vec<Id> = switches.iter().map(|switch| switch.argument).collect();
    let slopes = graph.derivatives(&arguments, |graph, input| match input {
        Input::Time(_) => Id::ONE,
        Input::State(index) => graph.input(Input::Rhs(index)),
        Input::Scheduled(index, _) => graph.input(Input::ScheduledSlope(index)),
        _ => Id::ZERO,
    });
    [arguments, slopes].concat()
}
