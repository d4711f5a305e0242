use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::dispatch::with_ode;
use super::ode::Ode;
use super::vector::initial_state;
use super::*;
use crate::model::cubic::Form;
use crate::model::{Model, ParameterKey, Samples, Schedule, Shape, rossler};
use crate::random::{Purpose, generator};

fn paper() -> Model {
    Model::new(Form::Standard, &[("a", 0.15), ("b", 0.35), ("tau", 10.0), ("w0", 1.0)])
}

fn run(model: Model, solver: Solver, step: f64, end: f64) -> Simulation {
    Simulation { model, options: SolverOptions { solver, step, ..SolverOptions::adaptive(0.0, end) } }
}

fn last(simulation: &Simulation) -> Vec<f64> {
    simulation.states(&[simulation.options.end]).unwrap()[0].to_vec()
}

fn distance(left: impl AsRef<[f64]>, right: impl AsRef<[f64]>) -> f64 {
    left.as_ref().iter().zip(right.as_ref()).map(|(left, right)| left - right).fold(0.0, f64::hypot)
}

fn keys(model: &Model, names: &[&str]) -> Vec<ParameterKey> {
    names.iter().map(|name| model.key(name).unwrap()).collect()
}

/// Three states and no cubic, driven through b.
fn three_states() -> Model {
    let model = Model::new(rossler(), &[("a", 0.2), ("c", 2.5), ("x0", 1.0), ("y0", -3.0), ("z0", 0.3)]);
    model.with_named("b", schedule(Shape::Sine, &[0.2, 7.0, 0.1, 0.4]))
}

/// A model for each implementation of [`Ode`], both of which depend on time.
fn driven_models() -> [Model; 2] {
    [paper().with_named("I", schedule(Shape::Sine, &[0.1, 7.0, 0.3, 0.4])), three_states()]
}

fn schedule(shape: Shape, numbers: &[f64]) -> Schedule {
    Schedule { shape, numbers: numbers.to_vec() }
}

fn bursting() -> Model {
    Model::new(Form::Threshold, &[("a", 1e5), ("c", 0.3), ("I", 1.0)])
        .with_named("b", schedule(Shape::Sine, &[0.5, 12.0, 0.5, 0.0]))
}

#[test]
fn rk4_gives_the_papers_state_and_sensitivities() {
    let found = run(paper(), Solver::Rk4, 0.1, 100.0).sensitivities(&keys(&paper(), &["a", "b"]), &[100.0]).unwrap();
    assert!(distance(&found.states[0], [-1.11790854, -0.79545868]) < 1e-8);
    assert!(distance(&found.by_key[0][0], [-2.65605253, 1.40904745]) < 1e-8);
    assert!(distance(&found.by_key[1][0], [-1.04744046, 0.59665992]) < 1e-8);
}

#[test]
fn fixed_solvers_show_their_order() {
    for model in driven_models() {
        let exact = last(&run(model.clone(), Solver::Rk4, 1e-3, 10.0));
        for (solver, step, order) in [(Solver::Euler, 0.002, 1.0), (Solver::Rk4, 0.025, 4.0)] {
            let error = |step| distance(last(&run(model.clone(), solver, step, 10.0)), &exact);
            let found = (error(step) / error(step / 2.0)).log2();
            assert!((found - order).abs() < 0.15, "{solver:?} has order {found}");
        }
    }
}

/// The state after equal steps of one of the adaptive methods, from 0 to 4.
fn after_equal_steps<O: Ode<f64>>(ode: O, model: &Model, is_stiff: bool, steps: u32) -> Vec<f64> {
    let (size, options) = (4.0 / f64::from(steps), SolverOptions::adaptive(0.0, 4.0));
    let mut solver = Adaptive::new(ode, initial_state(model), &options);
    solver.controller.is_stiff = is_stiff;
    for step in 0..steps {
        solver.time = f64::from(step) * size;
        let attempt = solver.attempt(size);
        (solver.state, solver.rhs) = (attempt.state, attempt.rhs);
    }
    solver.state().to_vec()
}

#[test]
fn both_adaptive_methods_have_order_five() {
    for model in &driven_models() {
        let exact = last(&run(model.clone(), Solver::Rk4, 5e-4, 4.0));
        for is_stiff in [false, true] {
            let error =
                |steps| distance(with_ode!(model, None, |ode| after_equal_steps(ode, model, is_stiff, steps)), &exact);
            let order = (error(80) / error(160)).log2();
            assert!((4.7..6.0).contains(&order), "{}, stiff: {is_stiff}, order {order}", model.description.name);
        }
    }
}

#[test]
fn three_states_agree_with_an_independent_solver() {
    // SciPy's DOP853 at a tolerance of 1e-13, with the variational equations for a.
    for solver in [Solver::Adaptive, Solver::Rk4] {
        let found =
            run(three_states(), solver, 0.005, 20.0).sensitivities(&keys(&three_states(), &["a"]), &[20.0]).unwrap();
        assert!(distance(&found.states[0], [0.92193602, 2.96835340, 4.36486393]) < 1e-6, "{found:?}");
        assert!(distance(&found.by_key[0][0], [-74.12533236, 6.80559916, -47.15614019]) < 1e-5, "{found:?}");
    }
}

#[test]
fn three_stiff_states_take_implicit_steps() {
    let stiff = three_states().with_named("c", Schedule::constant(1e4));
    let options = SolverOptions { tolerance: 1e-7, ..SolverOptions::adaptive(0.0, 10.0) };
    let mut solver = stiff.integrator(&options);
    while solver.time() < 10.0 {
        solver.step(10.0).unwrap();
    }
    // Explicit steps would have to number 30,000.
    assert!(solver.attempts() < 500, "{} steps", solver.attempts());
    assert!(distance(solver.state(), last(&run(stiff.clone(), Solver::Rk4, 1e-4, 10.0))) < 1e-5);
}

#[test]
fn noise_enters_only_the_state_that_it_is_on() {
    let simulation = run(three_states(), Solver::Euler, 0.01, 0.01);
    let mut generator = generator(0, Purpose::ProcessNoise, 0);
    let noisy = simulation.noisy_trajectory(&Noise(vec![0.0, 0.0, 1.0]), &mut generator, vec![0.01]).states;
    assert!(distance(&noisy[0][..2], last(&simulation)) < 1e-12 && distance(&noisy[0], last(&simulation)) > 1e-3);
}

#[test]
fn dense_output_follows_the_tolerance() {
    let times = SolverOptions::adaptive(0.0, 100.0).evenly_spaced(777);
    let exact = run(paper(), Solver::Rk4, 1e-3, 100.0).states(&times).unwrap();
    for tolerance in [1e-6, 1e-9] {
        let mut simulation = run(paper(), Solver::Adaptive, 0.1, 100.0);
        simulation.options.tolerance = tolerance;
        let states = simulation.states(&times).unwrap();
        let worst = states.iter().zip(exact.iter()).map(|(ours, exact)| distance(ours, exact)).fold(0.0, f64::max);
        assert!(worst < 300.0 * tolerance, "{worst} at {tolerance}");
    }
}

#[test]
fn stiff_bursting_is_accurate_in_few_steps() {
    let (model, options) = (bursting(), SolverOptions::adaptive(0.0, 2.0));
    let times = options.evenly_spaced(401);
    let exact = run(model.clone(), Solver::Rk4, 1e-6, 2.0).states(&times).unwrap();
    let states = run(model.clone(), Solver::Adaptive, 0.1, 2.0).states(&times).unwrap();
    let worst = states.iter().zip(exact.iter()).map(|(ours, exact)| distance(ours, exact)).fold(0.0, f64::max);
    assert!(worst < 1e-5, "{worst}");
    let mut solver = model.integrator(&options);
    while solver.time() < 36.0 {
        solver.step(36.0).unwrap();
    }
    assert!(solver.attempts() < 55_000, "{} steps", solver.attempts());
}

#[test]
fn the_whole_gears_box_solves() {
    let decades = [1e-5, 1e-3, 0.1, 1.0, 10.0, 1e3, 1e5];
    for (a, b, c) in decades.into_iter().flat_map(|a| decades.map(|b| decades.map(|c| (a, b, c)))).flatten() {
        let model = Model::new(Form::Fitzhugh, &[("a", a), ("b", b), ("c", c), ("v0", -1.0), ("w0", 1.0)]);
        let mut simulation = run(model, Solver::Adaptive, 0.1, 20.0);
        simulation.options.max_steps = 20_000;
        let found = simulation.sensitivities(&keys(&simulation.model, &["a", "b", "c"]), &[1.0, 20.0]);
        let found = found.unwrap_or_else(|error| panic!("{a} {b} {c}: {error}"));
        assert!(
            found.by_key.iter().flat_map(|series| series.iter()).flatten().all(|entry| entry.is_finite()),
            "{a} {b} {c}"
        );
    }
}

#[test]
fn standard_mirrors_fitzhugh() {
    let values = |v0| [("a", 0.7), ("b", 0.8), ("c", 3.0), ("tau", 2.0), ("I", 0.4), ("v0", v0), ("w0", 0.3)];
    let standard = last(&run(Model::new(Form::Standard, &values(0.6)), Solver::Adaptive, 0.1, 50.0));
    let fitzhugh = last(&run(Model::new(Form::Fitzhugh, &values(-0.6)), Solver::Adaptive, 0.1, 50.0));
    assert!(distance(standard, [-fitzhugh[0], fitzhugh[1]]) < 1e-12);
}

#[test]
fn no_solver_steps_over_a_pulse() {
    let rest =
        Model::new(Form::Standard, &[("a", 0.7), ("b", 0.8), ("tau", 12.5), ("v0", -1.199408), ("w0", -0.62426)]);
    let kicked = rest.with_named("I", schedule(Shape::Pulses { count: 1 }, &[0.0, 1e9, 50.033, 1e-9]));
    for solver in Solver::ALL {
        for hold_inputs in [false, true] {
            let mut simulation = run(kicked.clone(), solver, 0.1, 50.0331);
            simulation.options.hold_inputs = hold_inputs;
            assert!((last(&simulation)[0] + 0.1994).abs() < 1e-3, "{solver:?}");
        }
    }
    let mut after = 0.0;
    let (noise, mut generator) = (Noise(vec![1e-6, 0.0]), generator(0, Purpose::ProcessNoise, 0));
    let simulation = run(kicked, Solver::Euler, 0.1, 60.0);
    simulation.visit_noisy(&noise, &mut generator, &[50.0331], &mut |_, state| after = state[0]).unwrap();
    assert!((after + 0.1994).abs() < 1e-3);
}

#[test]
fn sensitivities_at_rest_are_accurate() {
    let rest = Model::new(Form::Standard, &[("a", 0.0), ("b", 2.0), ("tau", 1.0), ("v0", 1.5_f64.sqrt())]);
    let rest = rest.with_named("w0", Schedule::constant(1.5_f64.sqrt() / 2.0));
    let sensitivity = |solver| {
        run(rest.clone(), solver, 0.01, 50.0).sensitivities(&keys(&rest, &["a"]), &[1.0, 50.0]).unwrap().by_key
    };
    assert!(distance(&sensitivity(Solver::Adaptive)[0][0], &sensitivity(Solver::Rk4)[0][0]) < 1e-5);
}

#[test]
fn a_blow_up_names_its_time() {
    let runaway = paper().with_named("b", Schedule::constant(-20.0));
    for solver in Solver::ALL {
        let trajectory =
            run(runaway.clone(), solver, 0.1, 100.0).trajectory(SolverOptions::adaptive(0.0, 100.0).grid());
        let Some(SolveError::BlowUp { time }) = trajectory.failure else { panic!("{solver:?} did not blow up") };
        assert!(time > 0.5 && time < 20.0 && time >= *trajectory.times.last().unwrap());
    }
}

#[test]
fn a_coarse_step_is_warned_about() {
    assert_eq!(run(paper(), Solver::Rk4, 0.1, 100.0).step_warning(), None);
    assert!(run(paper(), Solver::Euler, 0.3, 100.0).step_warning().unwrap().contains("halving"));
    assert!(run(bursting(), Solver::Rk4, 0.01, 1.0).step_warning().unwrap().contains("stable"));
}

#[test]
fn a_noisy_path_depends_on_the_seed_and_not_on_the_times() {
    let simulation = run(paper(), Solver::Euler, 0.01, 10.0);
    let end = |seed, times: Vec<f64>| {
        let mut generator = generator(seed, Purpose::ProcessNoise, 0);
        let path = simulation.noisy_trajectory(&Noise(vec![0.1, 0.02]), &mut generator, times);
        path.states.iter().last().unwrap().to_vec()
    };
    assert_eq!(end(1, vec![10.0]), end(1, vec![0.123, 4.5, 10.0]));
    assert_ne!(end(1, vec![10.0]), end(2, vec![10.0]));
}

fn schedules() -> [Schedule; 7] {
    let samples = Samples::new(&[0.0, 2.0, 3.0, 4.0, 9.0], &[0.0, 1.0, 1.0, 1.0, -1.0], false);
    [
        Schedule::constant(0.3),
        schedule(Shape::Ramp, &[0.1, 0.9, 1.013, 7.71]),
        schedule(Shape::Sine, &[0.3, 5.0, 0.2, 0.4]),
        schedule(Shape::Harmonics, &[0.3, 5.0, 0.2, 0.4, 0.1, -1.0]),
        schedule(Shape::Steps, &[0.1, 2.517, 0.6, 6.039, 0.2]),
        schedule(Shape::Pulses { count: 2 }, &[0.1, 0.5, 1.231, 0.713, 3.119]),
        schedule(Shape::Samples(Arc::new(samples)), &[0.2, 0.3]),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn sensitivities_agree_with_finite_differences(
        form in 0..4_usize, solver in 0..3_usize, shape in 0..7_usize, time in 8.0..10.0,
        a in 0.1..1.0, b in 0.1..1.0, c in 0.7..1.5, v0 in -1.0..1.0,
    ) {
        let (solver, units) = (Solver::ALL[solver], [("v_scale", 2.0), ("t_scale", 0.9)]);
        let (model, input) = match Form::ALL.get(form) {
            Some(&form) => {
                let epsilon = (form == Form::Standard).then_some(("epsilon", 0.1));
                let constants = [("a", a), ("b", b), ("c", c), ("v0", v0)].into_iter().chain(units).chain(epsilon);
                (Model::new(form, &constants.collect::<Vec<_>>()), "I")
            }
            None => (Model::new(rossler(), &[[("a", 0.2 * a), ("c", 2.0 * c)], [("x0", v0), ("z0", b)], units].concat()), "b"),
        };
        let input = model.description.parameter(input).unwrap();
        let mut simulation = run(model.with(input, schedules()[shape].clone()), solver, 0.02, time);
        simulation.options.tolerance = 1e-12;
        // Moving a discontinuity also moves the partial steps around it, which matters at Euler's order only.
        let is_checked = |key: &ParameterKey| {
            solver != Solver::Euler || key.parameter != input || !schedules()[shape].is_timing(key.index)
        };
        let keys: Vec<ParameterKey> = simulation.model.keys().filter(is_checked).collect();
        let found = simulation.sensitivities(&keys, &[time]).unwrap();
        for (&key, sensitivity) in keys.iter().zip(&found.by_key) {
            let [ahead, behind] = [1e-6, -1e-6].map(|by| {
                let mut other = simulation.clone();
                other.model.set(key, simulation.model.get(key) + by);
                last(&other)
            });
            let difference: Vec<f64> = ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) * 5e5).collect();
            let allowed = 2e-5 * (1.0 + distance(&sensitivity[0], [0.0; 3]));
            let name = simulation.model.name(key);
            prop_assert!(distance(&difference, &sensitivity[0]) < allowed, "{name}: {difference:?} {sensitivity:?}");
        }
    }
}
