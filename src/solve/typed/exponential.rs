//! A quick solver for searches: the exponential midpoint rule on given times, with a model in each SIMD lane.
//!
//! Each state takes the exact step of its own equation, linearised in that state alone (Rush and Larsen 1978; to second
//! order as by Sundnes and others 2009). That is stable for gates and membranes at any step. A reset is located by
//! linear interpolation. There is no error control, so no result is reported from this solver.

use super::lane_registers::LaneRegisters;
use crate::model::typed::{DiagonalTapes, Input, Program};
use crate::model::{Dual, Model, Parameter, Schedule, Shape};
use crate::numeric::{max_or, mean, min_or};
use crate::simd::widest;
use crate::solve::error::BLOW_UP;
use crate::solve::lanes::{LANES, Lanes};

/// A schedule is averaged over each step from this many values.
const INPUT_SAMPLES: usize = 10;
/// Growth within one step is cut to this exponent, up to which the Padé approximant rises.
const MAX_EXPONENT: f64 = 2.0;
/// Adding and subtracting this turns a decayed state into 0 before it is subnormal, which is slow.
const FLUSH: f64 = 1e-100;

/// A number for each lane.
type Row = [f64; LANES];

/// What keeps a model in step with a recording.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Guidance<'a> {
    None,
    /// A term gain·(target − voltage) in the equation of the voltage, with a target or NaN for each of the solver's times.
    Coupling {
        gain: f64,
        target: &'a [f64],
    },
    /// The voltage is reset at these times and at no others. An upstroke in between stops at the recorded `ceiling`.
    Resets {
        times: &'a [f64],
        ceiling: f64,
    },
}

/// Receives the index of a time, and there the recorded voltages and the margins of the reset of the voltage.
type Sink<'a> = &'a mut dyn FnMut(usize, &Row, &Row);

/// One model's equations and schedules, prepared for some times.
#[derive(Debug)]
pub(crate) struct ExponentialSolver {
    tapes: DiagonalTapes,
    times: Vec<f64>,
    /// By parameter: the mean of its schedule over the step from each time, before a file's offset and scale.
    inputs: Vec<Vec<f64>>,
}

/// The offset and scale of a schedule from a file, which are all that may differ between lanes.
fn offset_and_scale(schedule: &Schedule<Dual<0>>) -> [f64; 2] {
    match schedule.shape {
        Shape::Samples(_) => [schedule.numbers[0].value, schedule.numbers[1].value],
        _ => [0.0, 1.0],
    }
}

/// (e^z − 1)/z, from the L-stable Padé approximant of degrees 1 and 2.
#[inline(always)]
fn phi(z: f64) -> f64 {
    let z = min_or(z, MAX_EXPONENT);
    (6.0 - z) / (6.0 + z * (z - 4.0))
}

impl ExponentialSolver {
    /// The `times` rise from that of the initial state. `None` unless the equations are typed.
    pub(crate) fn new(model: &Model, times: Vec<f64>) -> Option<Self> {
        let (mut inputs, mut scheduled) = (vec![Vec::new(); model.description.parameters().len()], Vec::new());
        for (parameter, schedule) in model.schedules().filter(|(_, schedule)| schedule.shape != Shape::Constant) {
            let mut schedule = schedule.clone();
            if matches!(schedule.shape, Shape::Samples(_)) {
                schedule.numbers = vec![0.0, 1.0];
            }
            let average = |(&from, &to): (&f64, &f64)| {
                let shares = (0..INPUT_SAMPLES).map(|sample| (sample as f64 + 0.5) / INPUT_SAMPLES as f64);
                mean(shares.map(|share| from + share * (to - from)).map(|time| schedule.at(time, time)))
            };
            inputs[parameter.index()] =
                times.iter().zip(times.iter().skip(1).chain(times.last())).map(average).collect();
            scheduled.push(parameter.index());
        }
        Some(Self { tapes: DiagonalTapes::new(model.description.program()?, &scheduled), times, inputs })
    }

    pub(crate) fn times(&self) -> &[f64] {
        &self.times
    }

    /// In proportion to the time that [`ExponentialSolver::solve`] takes.
    pub(crate) fn work(&self) -> usize {
        self.times.len() * (self.tapes.flow.body.len() + 4 * self.tapes.flow.states)
    }

    /// Solves up to [`LANES`] models, and passes each time to the sink.
    ///
    /// They may differ from the one that it was made for in constants, and in the offset and scale of a file's
    /// schedule. Returns the times at which each had its voltage reset, or `None` if it failed.
    pub(crate) fn solve(&self, models: &[Model], guidance: Guidance, sink: Sink) -> Vec<Option<Vec<f64>>> {
        let lifted: Vec<Model<Dual<0>>> = models.iter().take(LANES).map(Model::lift).collect();
        let Some(program) = models.first().and_then(|model| model.description.program()) else { return Vec::new() };
        let mut batch = Batch::new(self, program, &Vec::from_iter(&lifted), guidance);
        widest(
            #[inline(always)]
            || batch.integrate(sink),
        );
        let states = &batch.flow.registers[..program.states.len()];
        let is_sound = |lane: usize| states.iter().all(|state| state.values[lane].abs() < BLOW_UP);
        let results = batch.spikes.into_iter().zip(models).enumerate();
        results.map(|(lane, (spikes, model))| spikes.filter(|_| is_sound(lane) && model.check().is_ok())).collect()
    }
}

/// The solutions under way. The first registers of `flow` are their states.
struct Batch<'a> {
    solver: &'a ExponentialSolver,
    program: &'a Program,
    guidance: Guidance<'a>,
    flow: LaneRegisters<'a, 0>,
    assignments: Vec<LaneRegisters<'a, 0>>,
    /// By parameter: the offset and the scale of its input.
    inputs: Vec<[Row; 2]>,
    voltage: usize,
    /// `v_offset`, `v_scale` and `t_scale`.
    units: [Row; 3],
    /// By state: its value at the start of the step, and the time from which it moves, which a reset sets.
    start: Vec<Lanes<0>>,
    moving_from: Vec<Lanes<0>>,
    /// A buffer for the next states.
    next: Vec<Lanes<0>>,
    /// By reset: its margin at the start of the step.
    margins: Vec<Lanes<0>>,
    spikes: Vec<Option<Vec<f64>>>,
}

impl<'a> Batch<'a> {
    fn new(
        solver: &'a ExponentialSolver,
        program: &'a Program,
        models: &[&Model<Dual<0>>],
        guidance: Guidance<'a>,
    ) -> Self {
        let (description, states) = (&models[0].description, program.states.len());
        let row = |read: &dyn Fn(&Model<Dual<0>>) -> f64| -> Row {
            std::array::from_fn(|lane| read(models.get(lane).unwrap_or(&models[0])))
        };
        let input = |parameter: Parameter| {
            [0, 1].map(|part| row(&|model| model.schedule(parameter).map_or(0.0, |own| offset_and_scale(own)[part])))
        };
        let registers = |tape| LaneRegisters::new(tape, &program.dialect.tables, models);
        let flow = registers(&solver.tapes.flow);
        let mut from_start = Lanes::ZERO;
        from_start.fill(solver.times.first().copied().unwrap_or(0.0));
        Self {
            solver,
            program,
            guidance,
            assignments: solver.tapes.resets.iter().map(registers).collect(),
            inputs: description.parameters().map(input).collect(),
            voltage: description.voltage.index(),
            units: [description.voltage_offset(), description.voltage_scale(), description.time_scale()]
                .map(|parameter| row(&|model| model.constant(parameter).value)),
            start: flow.registers[..states].to_vec(),
            moving_from: vec![from_start; states],
            next: vec![Lanes::ZERO; states],
            margins: vec![Lanes::ZERO; program.resets.len()],
            spikes: vec![Some(Vec::new()); LANES],
            flow,
        }
    }

    #[inline(always)]
    fn integrate(&mut self, sink: Sink) {
        let (times, states) = (&self.solver.times, self.start.len());
        let spike_reset = self.program.resets.iter().position(|reset| reset.held.contains(&self.voltage));
        let mut forced =
            if let Guidance::Resets { times, .. } = self.guidance { Some(times.iter().peekable()) } else { None };
        for (index, &time) in times.iter().enumerate() {
            self.evaluate(index, time);
            for reset in 0..self.margins.len() {
                let (before, now) = (&self.margins[reset].values, self.margin(reset));
                let crossed = (0..LANES).fold(false, |any, lane| any | ((before[lane] < 0.0) & (now[lane] >= 0.0)));
                if let Some(forced) = forced.as_mut().filter(|_| spike_reset == Some(reset)) {
                    while let Some(&spike) = forced.next_if(|&&spike| spike <= time) {
                        self.fire(reset, index, Some(spike));
                    }
                } else if crossed || index == 0 {
                    self.fire(reset, index, None);
                }
            }
            for reset in 0..self.margins.len() {
                self.margins[reset].values = *self.margin(reset);
            }
            let ([offset, scale, _], voltage) = (&self.units, &self.flow.registers[self.voltage].values);
            let mut recorded = [0.0; LANES];
            for lane in 0..LANES {
                recorded[lane] = scale[lane] * voltage[lane] + offset[lane];
            }
            sink(index, &recorded, spike_reset.map_or(&[0.0; LANES], |reset| &self.margins[reset].values));
            let Some(&end) = times.get(index + 1) else { break };
            for state in 0..states {
                self.start[state] = self.flow.registers[state];
            }
            self.advance::<false>(index, end);
            self.evaluate(index, time.midpoint(end));
            self.advance::<true>(index, end);
        }
    }

    #[inline(always)]
    fn evaluate(&mut self, index: usize, time: f64) {
        load_inputs(&mut self.flow, self.solver, &self.inputs, index, time);
        self.flow.run(&self.solver.tapes.flow.body);
    }

    #[inline(always)]
    fn output(&self, place: usize) -> &Row {
        &self.flow.registers[self.flow.tape.outputs[place] as usize].values
    }

    #[inline(always)]
    fn margin(&self, reset: usize) -> &Row {
        self.output(2 * self.start.len() + reset)
    }

    /// Steps from the start to the midpoint, or from there again to the `end`, linearised at the present states.
    #[inline(always)]
    fn advance<const TO_END: bool>(&mut self, index: usize, end: f64) {
        let (states, [offset, scale, time_scale]) = (self.start.len(), &self.units);
        // Beyond a threshold the equations mean nothing, so a lane whose midpoint lies there goes straight on.
        let mut overshoot = [-1.0; LANES];
        let may_fire = TO_END && !matches!(self.guidance, Guidance::Resets { .. });
        for reset in (0..self.margins.len()).filter(|&reset| may_fire && !self.program.resets[reset].held.is_empty()) {
            let (before, now) = (&self.margins[reset].values, self.margin(reset));
            for lane in 0..LANES {
                overshoot[lane] = if before[lane] < 0.0 { max_or(now[lane], overshoot[lane]) } else { overshoot[lane] };
            }
        }
        for state in 0..states {
            let (mut rhs, mut diagonal) = (*self.output(state), *self.output(states + state));
            let (start, present) = (&self.start[state].values, &self.flow.registers[state].values);
            for lane in 0..LANES {
                (rhs[lane], diagonal[lane]) = (rhs[lane] * time_scale[lane], diagonal[lane] * time_scale[lane]);
            }
            if let (Guidance::Coupling { gain, target }, true) = (self.guidance, state == self.voltage)
                && !(target[index] + target[index + 1]).is_nan()
            {
                let target = if TO_END { target[index].midpoint(target[index + 1]) } else { target[index] };
                for lane in 0..LANES {
                    rhs[lane] += gain * ((target - offset[lane]) / scale[lane] - present[lane]);
                    diagonal[lane] -= gain;
                }
            }
            let (mut next, from) = ([0.0; LANES], &mut self.moving_from[state].values);
            for lane in 0..LANES {
                let size = max_or(end - from[lane], 0.0) * if TO_END { 1.0 } else { 0.5 };
                let slope = if TO_END { rhs[lane] + diagonal[lane] * (start[lane] - present[lane]) } else { rhs[lane] };
                next[lane] = start[lane] + size * phi(size * diagonal[lane]) * slope;
                if TO_END {
                    let straight = 2.0 * present[lane] - start[lane];
                    next[lane] = (if overshoot[lane] >= 0.0 { straight } else { next[lane] } + FLUSH) - FLUSH;
                    from[lane] = max_or(from[lane], end);
                }
            }
            if let (Guidance::Resets { ceiling, .. }, true) = (self.guidance, state == self.voltage) {
                for lane in 0..LANES {
                    let highest = (ceiling - offset[lane]) / scale[lane];
                    next[lane] = if next[lane] > highest { highest } else { next[lane] };
                }
            }
            self.next[state].values = next;
        }
        for state in 0..states {
            self.flow.registers[state] = self.next[state];
        }
    }

    /// Resets the lanes that have crossed in the step up to the time of this index, or all at a `forced` time.
    /// The next step makes up the rest.
    #[inline(never)]
    fn fire(&mut self, reset: usize, index: usize, forced: Option<f64>) {
        let (rule, times) = (&self.program.resets[reset], &self.solver.times);
        let (before, now) = (self.margins[reset].values, *self.margin(reset));
        let (earlier, is_spike) = (times[index.saturating_sub(1)], rule.held.contains(&self.voltage));
        let share = |lane: usize| match (index, forced) {
            (_, Some(time)) => Some(min_or((time - earlier) / (times[index] - earlier), 1.0).max(0.0)),
            (0, _) => (!rule.needs_crossing && (now[lane] == 0.0 || (now[lane] > 0.0 && !rule.held.is_empty())))
                .then_some(1.0),
            _ => (before[lane] < 0.0 && now[lane] >= 0.0).then(|| before[lane] / (before[lane] - now[lane])),
        };
        let crossings: Vec<(usize, f64)> = (0..LANES).filter_map(|lane| Some((lane, share(lane)?))).collect();
        let assigned = &mut self.assignments[reset];
        for (state, start) in self.start.iter().enumerate() {
            for &(lane, share) in &crossings {
                let present = &mut self.flow.registers[state].values[lane];
                *present = start.values[lane] + share * (*present - start.values[lane]);
                assigned.registers[state].values[lane] = *present;
            }
        }
        load_inputs(assigned, self.solver, &self.inputs, index, times[index]);
        assigned.run(&assigned.tape.body);
        for &(lane, share) in &crossings {
            let time = earlier + share * (times[index] - earlier);
            let value = |place: usize| assigned.registers[assigned.tape.outputs[place] as usize].values[lane];
            for (place, &state) in rule.targets.iter().enumerate() {
                self.flow.registers[state].values[lane] = value(place);
            }
            for from in self.moving_from.iter_mut().filter(|from| from.values[lane] <= times[index]) {
                from.values[lane] = time;
            }
            rule.held.iter().for_each(|&state| self.moving_from[state].values[lane] = time + value(rule.targets.len()));
            self.spikes[lane].iter_mut().filter(|_| is_spike).for_each(|spikes| spikes.push(time));
        }
        self.evaluate(index, times[index]);
        for (lane, _) in crossings {
            // As for every solver, a reset must end its own condition.
            if is_spike && forced.is_none() && self.margin(reset)[lane] >= 0.0 {
                self.spikes[lane] = None;
            }
        }
    }
}

#[inline(always)]
fn load_inputs(lanes: &mut LaneRegisters<0>, solver: &ExponentialSolver, inputs: &[[Row; 2]], index: usize, time: f64) {
    for (register, &input) in lanes.registers[lanes.tape.states..].iter_mut().zip(&lanes.tape.varying) {
        if let Input::Scheduled(parameter, _) = input {
            let ([offset, scale], sample) = (&inputs[parameter], solver.inputs[parameter][index]);
            for lane in 0..LANES {
                register.values[lane] = offset[lane] + scale[lane] * sample;
            }
        } else {
            register.values = [time; LANES];
        }
    }
}
