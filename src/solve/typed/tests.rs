//! Solutions of typed equations against exact ones, finite differences, and the cubic's own.

mod exponential;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::machine::NARROW;
use crate::model::cubic::Form;
use crate::model::typed::{Dialect, Program};
use crate::model::{Description, Dual, Model, Observable, Output, ParameterKey, Schedule, Shape};
use crate::random::{Purpose, generator};
use crate::solve::{Noise, Simulation, SolveError, Solver, SolverOptions};

const IZHIKEVICH: &str = "v' = 0.04*v^2 + 5*v + 140 - u + I\nu' = a*(b*v - u)\nwhen v >= top: v = c; u = u + d";
const REGULAR: [(&str, f64); 8] =
    [("I", 10.0), ("a", 0.02), ("b", 0.2), ("c", -65.0), ("d", 8.0), ("top", 30.0), ("v0", -65.0), ("u0", -13.0)];
const CUBIC: &str = "v' = v - v^3/3 - w + I\nw' = (v + a - b*w)/tau";
const CELL: [(&str, f64); 6] = [("a", 0.7), ("b", 0.8), ("tau", 12.5), ("I", 0.5), ("v0", 1.2), ("w0", 0.1)];

/// A quantity named `q` is put out.
fn simulation(text: &str, constants: &[(&str, f64)], end: f64) -> Simulation {
    let program = Program::parse(text, Dialect::default()).unwrap();
    let output = program.quantity_names().find(|name| *name == "q");
    let outputs = Vec::from_iter(output.map(|_| Output { label: "q".into(), name: "q".into(), is_tabled: true }));
    Simulation {
        model: Model::new(Description::typed("", program, outputs), constants),
        options: SolverOptions::adaptive(0.0, end),
    }
}

fn with_solver(simulation: &Simulation, solver: Solver, step: f64) -> Simulation {
    Simulation { options: SolverOptions { solver, step, ..simulation.options }, ..simulation.clone() }
}

fn last(simulation: &Simulation) -> Vec<f64> {
    simulation.states(&[simulation.options.end]).unwrap()[0].to_vec()
}

fn spikes(simulation: &Simulation) -> Vec<f64> {
    let noise = Noise::zero(simulation.model.description.dimension());
    simulation.reset_times(&noise, &mut generator(0, Purpose::ProcessNoise, 0)).unwrap()
}

fn steps(simulation: &Simulation) -> u64 {
    let mut solver = simulation.model.integrator(&simulation.options);
    while solver.time() < simulation.options.end {
        solver.step(simulation.options.end).unwrap();
    }
    solver.attempts()
}

/// The largest relative difference between the sensitivities at the end and central differences, over all parameters.
fn sensitivity_error(simulation: &Simulation) -> f64 {
    let simulation =
        Simulation { options: SolverOptions { tolerance: 1e-12, ..simulation.options }, ..simulation.clone() };
    let keys: Vec<ParameterKey> = simulation.model.keys().collect();
    let found = simulation.sensitivities(&keys, &[simulation.options.end]).unwrap();
    let errors = keys.iter().zip(found.by_key).flat_map(|(&key, exact)| {
        let step = 1e-5 * simulation.model.get(key).abs().max(0.1);
        let [above, below] = [step, -step].map(|shift| {
            let mut moved = simulation.clone();
            moved.model.set(key, simulation.model.get(key) + shift);
            last(&moved)
        });
        let error = move |index: usize| {
            ((above[index] - below[index]) / (2.0 * step) - exact[0][index]).abs() / (1.0 + exact[0][index].abs())
        };
        (0..found.states[0].len()).map(error)
    });
    errors.fold(0.0, |worst, error| if error < worst { worst } else { error })
}

#[test]
fn resets_are_located_exactly_by_every_solver() {
    let cell = simulation("v' = I - v\nwhen v >= 1: v = 0; refractory = rest", &[("I", 1.5), ("rest", 0.25)], 20.0);
    let rise = 3.0_f64.ln();
    for (solver, tolerance) in [(Solver::Adaptive, 1e-7), (Solver::Rk4, 1e-8), (Solver::Euler, 0.1)] {
        let times = spikes(&with_solver(&cell, solver, 0.01));
        assert_eq!(times.len(), 15);
        assert!((times[14] - (15.0 * rise + 14.0 * 0.25)).abs() < tolerance, "{solver:?} {times:?}");
    }
    // Where a fixed solver is asked for the state has no part in its steps.
    let fixed = with_solver(&cell, Solver::Rk4, 0.07);
    assert_eq!(fixed.states(&fixed.options.evenly_spaced(1000)).unwrap()[999], last(&fixed)[..]);
    assert_eq!(fixed.states(&[rise + 0.2]).unwrap()[0], [0.0]);
}

#[test]
fn sensitivities_pass_through_resets_switches_and_pulses() {
    let exponential = "v' = exp(v) - v + I - w\nw' = -w/9\nwhen v >= 60: v = r; w = w + b; refractory = rest\nq = v*w";
    let cases = [
        simulation(IZHIKEVICH, &REGULAR, 100.0),
        with_solver(&simulation(IZHIKEVICH, &REGULAR, 100.0), Solver::Rk4, 0.002),
        simulation(exponential, &[("I", 2.0), ("r", -1.0), ("b", 0.3), ("rest", 0.5)], 7.2),
        simulation(
            "v' = -v - w + heav(v - a) + I\nw' = e*v",
            &[("a", 0.25), ("I", 0.4), ("e", 0.1), ("w0", 0.1)],
            40.0,
        ),
        simulation("x' = A*(t > on && t < on + width) - x", &[("A", 2.0), ("on", 3.0), ("width", 1.0)], 5.0),
        simulation(
            "x' = (mod(t, T) < w) + heav(sin(k*t) - h) - x",
            &[("T", 1.3), ("w", 0.4), ("k", 2.0), ("h", 0.9)],
            6.0,
        ),
        simulation("x' = v\nv' = -g\nwhen x <= 0: v = -e*v", &[("g", 9.8), ("e", 0.8), ("x0", 1.0)], 2.0),
        simulation("x' = s - x\ns' = 0\nwhen t >= at: s = t*x; x = 2*before(s + x)", &[("at", 1.0), ("x0", 1.0)], 2.0),
        simulation(
            "v' = 0\nm' = k*(v + 40)/(1 - exp(-(v + 40)/s)) - m",
            &[("k", 0.1), ("s", 10.0), ("v0", -40.0)],
            1.0,
        ),
        simulation("x' = 1/(1 + exp((a - x)/0.001)) + 1", &[("a", 1.0)], 2.0),
    ];
    for (index, case) in cases.iter().enumerate() {
        let error = sensitivity_error(case);
        assert!(error < 1e-4, "case {index}: {error}");
    }
}

#[test]
fn no_step_passes_over_a_change_in_time() {
    let cases = [
        ("heav(t - 500)*heav(500.001 - t)", 0.001),
        ("if(abs(t - 700) < 0.01, 1, 0)", 0.02),
        ("(mod(t + 1, 100) < 0.01)", 0.1),
        ("((t - 300)^2 < 1e-6)", 0.002),
        ("heav(sin(2*pi*t/100) - cos(pi/1000))", 1.0),
        ("max(0, 1 - 100*abs(t - 123))", 0.01),
        ("exp(-((t - 800)/0.01)^2)", 0.01 * std::f64::consts::PI.sqrt()),
        ("heav(t - 50)*exp(-(t - 50)/0.05)", 0.05),
        ("-2*(t > 50)/0.05*(exp(-(t - 50)/0.025) - exp(-(t - 50)/0.05))", 1.0),
        ("heav(t + 1e6 - 1000999.5) + (t > 0) - 1", 0.5),
    ];
    for (input, area) in cases {
        let found = last(&simulation(&format!("x' = {input}"), &[], 1000.0))[0];
        assert!((found / area - 1.0).abs() < 1e-6, "{input}: {found}");
    }
    let pulse = simulation("x' = heav(t - 0.52)*heav(0.53 - t)", &[], 1.0);
    assert!((last(&with_solver(&pulse, Solver::Rk4, 0.1))[0] - 0.01).abs() < 1e-15);
}

#[test]
fn resets_fire_together_in_turn_at_the_start_and_when_they_are_only_grazed() {
    let cases: [(&str, &[f64]); 7] = [
        ("x' = 1\nn' = 0\nwhen x >= 0.75: x = 0\nwhen x >= 0.75: n = n + 1", &[0.5, 2.0]),
        ("x' = 1\nn' = 0\nwhen x >= 1.5: x = 0; n = 5\nwhen n > 2: n = n - 4", &[0.5, 1.0]),
        ("x' = 0\nwhen t >= 0: x = 7", &[7.0]),
        ("x' = 0\nwhen x > -1: x = -3", &[-3.0]),
        ("x' = 0\nwhen x rises above -1: x = -3", &[0.0]),
        ("x' = 2 - 2*t\nn' = 0\nwhen x >= 0.9999: n = n + 1", &[0.0, 1.0]),
        ("x' = -1\ny' = if(x > -1, sqrt(x + 1), 0)", &[-2.0, 2.0 / 3.0]),
    ];
    for (text, expected) in cases {
        let found = last(&simulation(text, &[], 2.0));
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-7),
            "{text}: {found:?}"
        );
    }
}

#[test]
fn a_strict_comparison_stays_strict_among_others_and_a_crossing_stands_alone() {
    let resets = |condition: &str| {
        let cell = simulation(&format!("v' = 1\nn' = 0\nwhen {condition}: v = 0"), &[], 6.0);
        Vec::from_iter(spikes(&cell).into_iter().map(|time| (time * 1e6).round() / 1e6))
    };
    assert!(resets("v > 2.5 && n > 0").is_empty());
    assert_eq!(resets("v > 2.5 || n > 0"), [2.5, 5.0]);
    for condition in ["v rises above 2.5 && t > 0.1", "t > 0.1 && v rises above 2.5"] {
        assert!(Program::parse(&format!("v' = 1\nwhen {condition}: v = 0"), Dialect::default()).is_err());
    }
}

#[test]
fn triggers_are_seen_however_long_the_steps_are() {
    use std::f64::consts::PI;
    let cases = [
        ("x' = 1\nn' = heav(sin(x))", 16.0 * PI),
        ("x' = 1\nn' = 0\nwhen sin(x) > 0.5: n = n + 1", 16.0),
        ("x' = 1\nn' = 0\nwhen cos(x) > 0.9999: n = n + 1", 15.0),
        ("x' = 1\nn' = 0\nwhen cos(x) < 0.9999: n = n + 1", 16.0),
        ("x' = 1\nn' = ((x - 70)*(x - 71)*(x - 72) > 0)", 29.0),
        ("x' = (2 - x)/10\nn' = 0\nwhen x >= 1: x = 0\nwhen x < 0.99: n = n + 1", 14.0),
        ("x' = (2 - x)/10\nn' = 0\nwhen x >= 1: x = 0\nwhen x falls below 0.99: n = n + 1", 14.0),
    ];
    for (text, expected) in cases {
        let found = last(&simulation(text, &[], 100.0))[1];
        assert!((found - expected).abs() < 1e-6, "{text}: {found}");
    }
}

#[test]
fn switches_and_resets_that_come_too_fast_are_refused() {
    let cases =
        ["x' = mod(t, 1e-9)", "x' = floor(t*1e7)", "x' = heav(sin(1/(t - 2.5)))", "x' = 1\nwhen x >= 1e-9: x = 0"];
    let rk4 = cases.map(|text| with_solver(&simulation(text, &[], 4.0), Solver::Rk4, 0.01));
    let adaptive = cases.iter().chain(&["x' = 1\ny' = mod(x, 1e-9)"]).map(|text| simulation(text, &[], 4.0));
    for (index, case) in adaptive.chain(rk4).enumerate() {
        let found = case.states(&[4.0]);
        assert!(matches!(found, Err(SolveError::TooManyEvents { .. })), "case {index}: {found:?}");
    }
}

#[test]
fn a_limit_is_taken_only_where_there_is_one() {
    let slope = |rhs: &str| {
        let case = simulation(&format!("x' = {rhs}\ny' = 0*(a + b)"), &[("a", 0.0), ("b", 0.0)], 1.0);
        let mut found = [0.0; 2];
        case.model.vector_field(0.0).rhs(&[0.0; 2], &mut found);
        found[0]
    };
    let limits = [
        ("sin(x)/x + sqrt(y)", 1.0),
        ("sin(x)/x + sin(2*y)/y", 3.0),
        ("(x + a)/(1 - exp(-(x + b)/4))", 4.0),
        ("(1 - exp(-3*a))/a", 3.0),
        ("(exp(a) - exp(b))/(a - b)", 1.0),
        ("x*y/(x + y)", 0.0),
    ];
    for (rhs, expected) in limits {
        assert!((slope(rhs) - expected).abs() < 1e-8, "{rhs}: {}", slope(rhs));
    }
    for rhs in ["a/b", "a*(1 - x)/b", "x/y", "if(t > 5, 1, 1/x)"] {
        assert!(!slope(rhs).is_finite(), "{rhs}: {}", slope(rhs));
    }
}

#[test]
fn sensitivities_are_those_of_the_sliding_motion() {
    // x reaches 0 at t = 1/(b - a), and the switch is on for a share a/b of the time from then on.
    for switch in ["heav(x)", "(sign(x) + 1)/2"] {
        let text = format!("x' = a - b*{switch}\ny' = {switch}");
        let case = simulation(&text, &[("a", 0.5), ("b", 2.0), ("x0", 1.0)], 3.3);
        let keys = ["a", "b"].map(|name| case.model.key(name).unwrap());
        let found = case.sensitivities(&keys, &[3.3]).unwrap();
        for (found, expected) in found.by_key.iter().zip([3.3 / 2.0, -(1.0 + 0.5 * 3.3) / 4.0]) {
            assert!(found[0][0].abs() < 0.01 && (found[0][1] - expected).abs() < 0.01, "{switch}: {:?}", &found[0]);
        }
    }
}

#[test]
fn a_flow_that_points_at_a_switch_from_both_sides_slides_along_it() {
    let found = last(&simulation("x' = 1.5 - 2*heav(x)\ny' = heav(x)", &[("x0", 0.5)], 5.0));
    assert!(found[0].abs() < 1e-3 && (found[1] - 4.0).abs() < 1e-2, "{found:?}");
}

#[test]
fn a_failure_names_its_equation_or_its_reset_and_the_time() {
    let cases = [
        ("x' = -1\ny' = sqrt(x + 1)", "the equation of y' is not a number at t = 1.0"),
        ("x' = -1\ny' = 2*r\nr = log(x + 1.5) + x", "the quantity r is"),
        ("x' = 1/x", "the equation of x' is infinite at t = 0.0"),
        ("x' = 1 + x^2", "blows up at t = 1."),
        ("x' = 1 + x^2\ny' = floor(x)", " t = 1.5"),
        ("x' = v - 1\nv' = -9.8\nwhen x <= -1: v = 1 - 0.5*(v - 1)", "the reset \"when x <= -1\" piles up"),
        ("x' = 1\nwhen x >= 1: x = 1 - 1e-12", "piles up"),
        ("x' = 1\nwhen x >= 1: x = 2", "leaves its condition true"),
        ("x' = 1\nwhen x >= 1: x = sqrt(-x)", "gives a value that is not finite at t = 1.0"),
    ];
    for (text, expected) in cases {
        for solver in [Solver::Adaptive, Solver::Rk4] {
            let error = with_solver(&simulation(text, &[], 3.0), solver, 0.01).states(&[3.0]).unwrap_err();
            assert!(error.to_string().contains(expected), "{text} by {solver:?}: {error}");
        }
    }
}

#[test]
fn stiff_equations_switch_method_and_small_states_keep_their_digits() {
    let robertson = "x' = -0.04*x + 1e4*y*z\ny' = 0.04*x - 1e4*y*z - 3e7*y^2\nz' = 3e7*y^2";
    let reaction = simulation(robertson, &[("x0", 1.0)], 40.0);
    // Hairer and Wanner's values.
    for (found, expected) in last(&reaction).into_iter().zip([0.715_827_068_7, 0.918_553_476_5e-5, 0.284_163_745_7]) {
        assert!((found / expected - 1.0).abs() < 1e-7, "{found}");
    }
    assert!(steps(&reaction) < 1000, "{}", steps(&reaction));
    let relaxation = simulation("x' = 1e4*(x - x^3/3 - y)\ny' = x", &[("x0", 2.0)], 10.0);
    // Explicit steps alone would be about 60,000.
    assert!(steps(&relaxation) < 15_000, "{}", steps(&relaxation));
    let tiny = last(&simulation("x' = y\ny' = -x", &[("x0", 1e-7)], 30.0))[0];
    assert!((tiny / 1e-7 - 30.0_f64.cos()).abs() < 1e-6, "{tiny}");
}

#[test]
fn the_typed_cubic_has_the_paths_and_the_moments_of_the_built_in_one() {
    let ramp = Schedule { shape: Shape::Ramp, numbers: vec![0.0, 1.0, 3.3, 20.0] };
    let pair = [simulation(CUBIC, &CELL, 50.0).model, Model::new(Form::Standard, &CELL)];
    let pair = pair.map(|model| Simulation {
        model: model.with_named("I", ramp.clone()),
        options: SolverOptions::adaptive(0.0, 50.0),
    });
    let agree = |[one, other]: [Vec<f64>; 2], tolerance| {
        assert!(one.iter().zip(&other).all(|(one, other)| (one - other).abs() < tolerance), "{one:?} {other:?}");
    };
    for (solver, tolerance) in [(Solver::Adaptive, 1e-7), (Solver::Rk4, 1e-12), (Solver::Euler, 1e-12)] {
        agree(pair.each_ref().map(|each| last(&with_solver(each, solver, 0.1))), tolerance);
    }
    let noisy = |each: &Simulation| {
        let mut generator = generator(1, Purpose::ProcessNoise, 0);
        with_solver(each, Solver::Euler, 0.01)
            .noisy_trajectory(&Noise(vec![0.1, 0.02]), &mut generator, vec![50.0])
            .states[0]
            .to_vec()
    };
    agree(pair.each_ref().map(noisy), 1e-9);
    let moments = |each: &Simulation| {
        let mut solver = each.model.moment_solver(&each.options, &[0.16, 0.01], &[0.02, 0.02]);
        solver.predict(3.0).unwrap();
        Observable::BOTH.map(|state| solver.marginal(state)).concat()
    };
    agree(pair.each_ref().map(moments), 1e-9);
}

#[test]
fn named_noise_is_white_and_shared() {
    let walk = with_solver(&simulation("noise xi\nx' = xi\ny' = -2*xi", &[], 4.0), Solver::Euler, 0.1);
    let end = |run| {
        walk.noisy_trajectory(&Noise(vec![0.0, 0.0, 0.5]), &mut generator(0, Purpose::ProcessNoise, run), vec![4.0])
    };
    let ends: Vec<_> = (0..2000).map(|run| end(run).states[0].to_vec()).collect();
    let variance = ends.iter().map(|end| end[0] * end[0]).sum::<f64>() / 2000.0;
    assert!((variance - 1.0).abs() < 0.1 && ends.iter().all(|end| (end[1] + 2.0 * end[0]).abs() < 1e-12), "{variance}");
}

#[test]
fn a_sum_keeps_its_value_when_its_slowest_term_is_moved_to_the_end() {
    let text = "x' = 1 - (exp(x) - y + 2) - (x - k) + y*s - 7\ny' = -s - k - x*y*x - x\ns = x - y - k";
    let cell = simulation(text, &[("k", 0.3)], 1.0);
    let ([x, y, k], mut found) = ([0.4_f64, -1.7, 0.3], [0.0; 2]);
    cell.model.vector_field(0.0).rhs(&[x, y], &mut found);
    let s = x - y - k;
    let expected = [1.0 - (x.exp() - y + 2.0) - (x - k) + y * s - 7.0, -s - k - x * y * x - x];
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-14), "{found:?}");
}

#[test]
fn lanes_give_the_bits_of_a_solution_alone() {
    let rates = "v' = I*heav(t - 2.05) + a*sin(t) - v/b - m\nm' = v/(1 - exp(-v)) - m*cosh(v/9)\nq = tanh(m)*v";
    let rates = simulation(rates, &[("I", 2.0), ("a", 0.3), ("b", 2.0), ("v0", 0.5)], 9.0);
    let at_the_limit =
        Simulation { model: rates.model.clone().with_named("v0", Schedule::constant(0.0)), ..rates.clone() };
    let cases = [
        rates.clone(),
        with_solver(&rates, Solver::Rk4, 0.1),
        with_solver(&rates, Solver::Euler, 0.1),
        at_the_limit,
        simulation(IZHIKEVICH, &REGULAR, 90.0),
    ];
    for case in cases {
        let keys = ["a", "b", "t_scale"].map(|name| case.model.key(name).unwrap());
        let point = |lane: i32| keys.map(|key| case.model.get(key) * (1.0 + 0.01 * f64::from(lane)));
        let (points, times): (Vec<_>, _) = ((0..20).map(point).collect(), [0.0, 3.0, 7.77, case.options.end]);
        let (slices, mut found): (Vec<&[f64]>, _) =
            (points.iter().map(|point| &point[..]).collect(), vec![Vec::new(); 20]);
        let mut sink = |lane: usize, _, state: &[Dual<2>]| found[lane].push(state.to_vec());
        assert!(case.is_batchable(keys.into_iter()));
        assert_eq!(
            case.solve_batch(&Vec::from_iter(keys.into_iter().enumerate()), 0, &slices, &times, &mut sink),
            [true; 20]
        );
        for (point, found) in points.iter().zip(found) {
            let mut alone = case.clone();
            keys.iter().zip(point).for_each(|(&key, &value)| alone.model.set(key, value));
            let exact = alone.sensitivities(&keys[..2], &times).unwrap();
            for (row, index) in (0..times.len()).flat_map(|row| (0..found[0].len()).map(move |index| (row, index))) {
                let derivatives = [0, 1].map(|key| exact.by_key[key][row][index]);
                assert_eq!(
                    found[row][index],
                    Dual { value: exact.states[row][index], derivatives },
                    "{:?}",
                    case.options
                );
            }
        }
    }
}

#[test]
fn an_attempt_has_the_same_bits_fused_as_stage_by_stage_and_with_any_number_of_registers() {
    let rates =
        "u' = v\nv' = sin(t) - u + m\nm' = exp(u/2) + exp(v/3) + exp(-m) + exp(u/5) + exp(v/7) - m/(exp(m) - 1)";
    // Each term has two numbers, and each number a register.
    let terms: String = (1..=NARROW).map(|term| format!(" + {term}.5e-3*tanh(u - {term}.25e-2)")).collect();
    let wide = simulation(&format!("{rates} - 9*m\nz' = 0{terms}"), &[], 5.0);
    let narrow = simulation(&format!("{rates} - 9*m\nz' = 0"), &[], 5.0);
    let fixed = [&wide, &narrow].map(|case| last(&with_solver(case, Solver::Rk4, 0.01)));
    assert_eq!(fixed[0][..3], fixed[1][..3]);
    for case in [wide, narrow] {
        // Derivatives of 0 leave the steps as they are, and dual numbers take them stage by stage.
        let staged = case.sensitivities(&[case.model.key("v_offset").unwrap()], &[5.0]).unwrap();
        assert_eq!(staged.states[0], last(&case)[..]);
    }
}

/// Expressions in x, y, a, b and t that are defined everywhere.
fn expressions() -> impl Strategy<Value = String> {
    const UNARY: [&str; 20] = [
        "-(_)",
        "exp(sin(_))",
        "log(2 + (_)^2)",
        "log10(2 + (_)^2)",
        "sqrt(1 + (_)^2)",
        "cos(_)",
        "tan(tanh(_))",
        "atan(_)",
        "asin(tanh(_)/2)",
        "acos(tanh(_)/2)",
        "sinh(sin(_))",
        "cosh(sin(_))",
        "asinh(_)",
        "acosh(2 + (_)^2)",
        "atanh(sin(_)/2)",
        "erf(_)",
        "erfc(_)",
        "exprel(sin(_))",
        "lgamma(2 + sin(_))",
        "abs(_ - 0.123)",
    ];
    const BINARY: [&str; 9] = [
        "(_ + @)",
        "(_ - @)",
        "(_)*(@)",
        "(_)/(2 + sin(@))",
        "(2 + sin(_))^sin(@)",
        "atan2(_, 2 + cos(@))",
        "min(_, @ + 0.071)",
        "max(_, @ - 0.037)",
        "if(t > a + b/7, _, @)",
    ];
    let leaves = prop::sample::select(&["x", "y", "a", "b", "t", "0.7"][..]).prop_map(String::from);
    leaves.prop_recursive(4, 24, 2, |inner| {
        let shapes = prop_oneof![prop::sample::select(&UNARY[..]), prop::sample::select(&BINARY[..])];
        (shapes, inner.clone(), inner).prop_map(|(shape, one, other)| shape.replace('_', &one).replace('@', &other))
    })
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(16), failure_persistence: None, ..Config::default() })]

    #[test]
    fn derivatives_of_random_expressions_agree_with_finite_differences(first in expressions(), second in expressions()) {
        let text = format!("x' = sin({first}) - a*x\ny' = sin({second}) + b\nq = {first}\nwhen y >= 0.5: y = -cos({first})^2; x = x + a");
        let case = simulation(&text, &[("a", 0.6), ("b", 1.1), ("x0", 0.4), ("y0", -0.3)], 1.5);
        prop_assert!(sensitivity_error(&case) < 1e-4, "{}", sensitivity_error(&case));

        let (lifted, mut symbolic, mut rhs) = (case.model.lift::<Dual<2>>(), [0.0; 4], [Dual::variable(0.0, 0); 2]);
        case.model.vector_field(0.9).jacobian(&[0.4, -0.3], &mut symbolic);
        lifted.vector_field(0.9).rhs(&[Dual::variable(0.4, 0), Dual::variable(-0.3, 1)], &mut rhs);
        for (index, entry) in symbolic.into_iter().enumerate() {
            prop_assert!((entry - rhs[index % 2].derivatives[index / 2]).abs() < 1e-10 * (1.0 + entry.abs()));
        }
    }
}

#[test]
fn a_solution_that_is_no_longer_wanted_gives_up() {
    let cancel = crate::cancel::Cancel::default();
    cancel.request();
    crate::cancel::abandon_slow_work_on(cancel);
    let endless = simulation("x' = y\ny' = -x", &[("x0", 1.0)], 1e9);
    assert_eq!(endless.states(&[1e9]), Err(SolveError::Abandoned));
}
