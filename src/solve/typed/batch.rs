//! The ordinary solvers on typed equations, with a solution in each SIMD lane.

use super::lane_registers::LaneRegisters;
use super::ode::{TypedOde, step_kernel, variant};
use crate::model::typed::{Compiled, Input, Kernel, Tape, TypedEquations};
use crate::model::{Dual, Model, ParameterKey, Real, Shape};
use crate::simd::widest;
use crate::solve::adaptive::Adaptive;
use crate::solve::adaptive_batch::{self, AttemptBatch};
use crate::solve::dormand_prince::{NODES, TABLEAU};
use crate::solve::error::{BLOW_UP, SolveError};
use crate::solve::fixed_batch::{self, FixedBatch};
use crate::solve::lanes::{LANES, Lanes};
use crate::solve::ode::Ode;
use crate::solve::options::{Solver, SolverOptions};
use crate::solve::stages::Attempt;
use crate::solve::vector::{BatchSink, initial_state};

type TypedProblem<'a> = (&'a TypedEquations, &'a Model, &'a SolverOptions);

/// Receives a lane, the index of a time, and the state there.
type LaneSink<'a, const N: usize> = &'a mut dyn FnMut(usize, usize, Vec<Dual<N>>);

/// Adaptive steps always are. Fixed ones must be the same for all values of the `keys`, and so must their inputs.
pub(in crate::solve) fn is_batchable(
    (equations, model, options): TypedProblem,
    mut keys: impl Iterator<Item = ParameterKey>,
) -> bool {
    if options.solver == Solver::Adaptive {
        return true;
    }
    let compiled = equations.compiled(variant(model, false));
    let timing = &compiled.tape(Kernel::TimeArguments).parameters;
    let is_constant = |key: ParameterKey| model.schedule(key.parameter).is_some_and(|own| own.shape == Shape::Constant);
    compiled.triggers.is_empty() && keys.all(|key| is_constant(key) && !timing.contains(&key.parameter.index()))
}

/// [`Simulation::solve_batch`](crate::solve::Simulation::solve_batch) for typed equations.
pub(in crate::solve) fn solve_batch<const N: usize>(
    (equations, model, options): TypedProblem,
    keys: &[(usize, ParameterKey)],
    first: usize,
    points: &[&[f64]],
    times: &[f64],
    sink: BatchSink<N>,
) -> Vec<bool> {
    let (mut plain, mut members) = (model.clone(), Vec::with_capacity(points.len()));
    for (place, point) in points.iter().enumerate().take(LANES) {
        let mut lifted = model.lift::<Dual<N>>();
        for (slot, &(index, key)) in keys.iter().enumerate() {
            plain.set(key, point[index]);
            lifted.set(key, Dual::variable(point[index], slot.checked_sub(first).unwrap_or(N)));
        }
        members.extend(plain.check().is_ok().then_some((place, lifted)));
    }
    let odes: Vec<_> = members.iter().map(|(_, model)| TypedOde::new(equations, model, Some(options))).collect();
    let mut record = |lane: usize, index: usize, state| {
        let ((place, model), mut values) = (&members[lane], odes[lane].with_outputs(times[index], state));
        model.instrument().record(&mut values);
        sink(*place, index, &values);
    };
    // The variants differ at most by a factor on time, which changes nothing where it is 1.
    let variants = odes.iter().map(|ode| &*ode.evaluator().compiled);
    let finished = match variants.max_by_key(|compiled| compiled.variant.time_scale) {
        None => Vec::new(),
        Some(compiled) if options.solver == Solver::Adaptive => {
            integrate_adaptive(compiled, &odes, options, times, &mut record)
        }
        Some(compiled) => integrate_fixed(
            compiled,
            &odes,
            &TypedOde::new(equations, model, Some(options)),
            options,
            times,
            &mut record,
        ),
    };
    let mut solved = vec![false; points.len()];
    members.iter().zip(finished).for_each(|((place, _), is_finished)| solved[*place] = is_finished);
    solved
}

fn registers_of<'a, const N: usize>(tape: &'a Tape, odes: &[TypedOde<'a, Dual<N>>]) -> LaneRegisters<'a, N> {
    let models = Vec::from_iter(odes.iter().map(|ode| ode.evaluator().model));
    LaneRegisters::new(tape, &odes[0].evaluator().program.dialect.tables, &models)
}

struct TypedAttempts<'a, const N: usize> {
    registers: LaneRegisters<'a, N>,
    sizes: [f64; LANES],
    /// A buffer.
    attempt: Attempt<Vec<Dual<N>>>,
}

impl<'a, const N: usize> AttemptBatch<Dual<N>, TypedOde<'a, Dual<N>>> for TypedAttempts<'a, N> {
    fn load(&mut self, lane: usize, solver: &Adaptive<Dual<N>, TypedOde<'a, Dual<N>>>, size: f64) {
        let (tape, times) = (self.registers.tape, NODES.map(|share| solver.time + share * size));
        let varying = tape.varying.iter().map(|&input| match input {
            Input::StepSize => Dual::constant(size),
            Input::Rhs(index) => solver.rhs[index],
            _ => solver.ode.evaluator().input(input, &times, solver.piece.within),
        });
        self.sizes[lane] = size;
        self.registers.load(0, lane, solver.state.iter().copied());
        self.registers.load(tape.states, lane, varying);
    }

    fn attempt(&mut self, _: usize) {
        self.registers.run(&self.registers.tape.body);
    }

    fn unload(
        &mut self,
        lane: usize,
        solver: &mut Adaptive<Dual<N>, TypedOde<'a, Dual<N>>>,
        _: f64,
    ) -> Result<(), SolveError> {
        let LaneRegisters { tape, registers, .. } = &self.registers;
        let (Attempt { state, rhs, error }, mut sum) = (&mut self.attempt, Dual::constant(0.0));
        let vectors = solver.stages[1..=TABLEAU.rows.len()].iter_mut().chain([state, error]);
        for (vector, outputs) in vectors.zip(tape.outputs.chunks_exact(tape.states)) {
            for (entry, &register) in vector.iter_mut().zip(outputs) {
                *entry = registers[register as usize].get(lane);
                sum = sum + *entry;
            }
        }
        if !sum.is_all_finite() {
            // Only a solution alone takes limits.
            return solver.try_step(self.sizes[lane]).map(drop);
        }
        solver.stages[0].copy_from_slice(&solver.rhs);
        rhs.copy_from_slice(&solver.stages[TABLEAU.rows.len()]);
        solver.accept_step(&self.attempt).map(drop)
    }
}

fn integrate_adaptive<'a, const N: usize>(
    compiled: &'a Compiled,
    odes: &[TypedOde<'a, Dual<N>>],
    options: &SolverOptions,
    times: &[f64],
    sink: LaneSink<N>,
) -> Vec<bool> {
    let registers = registers_of(compiled.tape(Kernel::EmbeddedStep(&TABLEAU)), odes);
    let zeros = vec![Dual::constant(0.0); registers.tape.states];
    let attempt = Attempt { state: zeros.clone(), rhs: zeros.clone(), error: zeros };
    let solvers = odes.iter().map(|ode| Adaptive::new(ode.clone(), initial_state(ode.evaluator().model), options));
    adaptive_batch::integrate(solvers, &mut TypedAttempts { registers, sizes: [0.0; LANES], attempt }, times, sink)
}

struct TypedSteps<'a, const N: usize> {
    registers: LaneRegisters<'a, N>,
    /// For the inputs that all lanes share.
    shared: &'a TypedOde<'a, f64>,
    options: &'a SolverOptions,
    count: usize,
    /// Not 0 once a lane has blown up. As wide as a number, so that it shares the numbers' masks.
    failures: [u64; LANES],
    sink: LaneSink<'a, N>,
}

impl<const N: usize> TypedSteps<'_, N> {
    /// Makes the result of a step the state.
    #[inline(never)]
    fn take_results(&mut self) {
        let LaneRegisters { tape, registers, .. } = &mut self.registers;
        widest(
            #[inline(always)]
            || {
                for (state, &output) in tape.outputs.iter().enumerate() {
                    if output as usize != state {
                        registers[state] = registers[output as usize];
                    }
                    let result = &registers[state];
                    for (lane, failure) in self.failures.iter_mut().enumerate() {
                        *failure |= u64::from(result.get(lane).exceeds(BLOW_UP));
                    }
                }
            },
        );
    }
}

impl<const N: usize> FixedBatch for TypedSteps<'_, N> {
    type States = Vec<Lanes<N>>;

    fn advance(&mut self, interval: [f64; 2], within: f64, size: f64, count: u64) {
        let (tape, times) = (self.registers.tape, self.options.stage_values(interval, |time| time));
        for (register, &input) in self.registers.registers[tape.states..].iter_mut().zip(&tape.varying) {
            let value =
                if input == Input::StepSize { size } else { self.shared.evaluator().input(input, &times, within) };
            register.fill(value);
        }
        for _ in 0..count {
            self.registers.run(&tape.body);
            self.take_results();
        }
    }

    fn states(&self) -> Self::States {
        self.registers.registers[..self.registers.tape.states].to_vec()
    }

    fn restore(&mut self, states: Self::States) {
        self.registers.registers[..states.len()].copy_from_slice(&states);
    }

    fn report(&mut self, index: usize) -> bool {
        for lane in 0..self.count {
            let states = self.registers.registers[..self.registers.tape.states].iter();
            let state: Vec<Dual<N>> = states.map(|register| register.get(lane)).collect();
            self.failures[lane] |= u64::from(!state.iter().all(|value| value.is_all_finite()));
            if self.failures[lane] == 0 {
                (self.sink)(lane, index, state);
            }
        }
        self.failures[..self.count].contains(&0)
    }
}

fn integrate_fixed<'a, const N: usize>(
    compiled: &'a Compiled,
    odes: &[TypedOde<'a, Dual<N>>],
    shared: &TypedOde<'a, f64>,
    options: &SolverOptions,
    times: &[f64],
    sink: LaneSink<N>,
) -> Vec<bool> {
    let registers = registers_of(compiled.tape(step_kernel(options)), odes);
    let mut batch = TypedSteps { registers, shared, options, count: odes.len(), failures: [0; LANES], sink };
    fixed_batch::integrate(&mut batch, shared, options, times);
    batch.failures[..odes.len()].iter().map(|&failure| failure == 0).collect()
}
