use super::*;
use crate::dynamics::{Kind, Regime, Stability, equilibria, nullclines, threshold};
use crate::model::cubic::State;
use crate::model::{Observable, Schedule};
use crate::numeric::extent;
use crate::solve::{Simulation, SolverOptions};

fn analyse(model: &Model) -> Stability {
    Stability::of(model, 0.0)
}

#[test]
fn periods_match_the_references() {
    for (model, period) in
        [(standard(0.15, 0.35, 10.0, 0.0), 29.11905), (classic(0.5), 39.47441), (stiff(0.5), 0.515606)]
    {
        assert_near(analyse(&model).cycle().unwrap().period, period, 2e-6 * period);
    }
    let cycle = analyse(&stiff(0.5)).cycle().unwrap().clone();
    assert_near(cycle.v_min, -0.0782, 1e-3);
    assert_near(cycle.v_max, 1.0774, 1e-3);
}

#[test]
fn a_cycle_around_a_stable_equilibrium_is_seen_right_up_to_its_fold() {
    let regimes = [0.324170, 0.324185, 0.3312, 0.3314].map(|input| Regime::of(&classic(input), 0.0));
    assert_eq!(regimes, [Regime::Resting, Regime::Bistable, Regime::Bistable, Regime::Oscillating]);
    let both = analyse(&classic(0.328));
    assert_eq!(
        (both.equilibria[0].kind, both.cycles.iter().filter(|cycle| !cycle.is_stable()).count()),
        (Kind::StableFocus, 1)
    );
}

/// The extremes of v over the last third of a simulation.
fn settle(model: &Model, start: State, end: f64) -> Option<[f64; 2]> {
    let model =
        model.clone().with_named("v0", Schedule::constant(start.v)).with_named("w0", Schedule::constant(start.w));
    let options = SolverOptions { tolerance: 1e-8, ..SolverOptions::adaptive(0.0, end) };
    let states = Simulation { model, options }.states(&options.evenly_spaced(6000)[4000..]).ok()?;
    Some(extent(states.of(Observable::V)))
}

#[test]
fn cycles_agree_with_long_simulations_from_far_away() {
    let mut generator = generator(1, Purpose::Repetition, 0);
    let mut coexisting = 0;
    for _ in 0..1500 {
        let model = random_model(&mut generator);
        let (system, found) = (system(&model), analyse(&model));
        assert_eq!(Regime::of(&model, 0.0), found.regime);
        let slowest = found.equilibria.iter().map(|point| point.eigenvalues[0][0].abs()).fold(f64::INFINITY, f64::min);
        let turn = (system.coupling * system.line[1]).abs();
        if found.escapes || slowest < 1e-3 * turn.sqrt() {
            continue;
        }
        let v = system.inflection() + 3.0 * system.knee_distance();
        let time_scale = system.trace().at(system.inflection()).abs() / turn + 1.0 / turn.sqrt();
        let [low, high] =
            settle(&model, State { v, w: system.nullcline(v) }, 300.0 * time_scale + 40.0 / slowest).unwrap();
        assert_eq!(found.cycle().is_some(), high - low > 1e-3, "{model:?} {found:?}");
        if let Some(cycle) = found.cycle() {
            assert!(cycle.v_min < low + 1e-4 && cycle.v_max > high - 1e-4, "{model:?}");
            assert_near(high - low, cycle.v_max - cycle.v_min, 0.05 * (high - low));
            coexisting += usize::from(found.regime == Regime::Bistable);
        }
    }
    assert!(coexisting >= 5, "{coexisting}");
}

#[test]
fn any_coefficients_give_an_answer() {
    let mut generator = generator(2, Purpose::Repetition, 0);
    for index in 0..1500 {
        let is_wild = index % 2 == 1;
        let mut draw = || {
            let size = 10_f64.powf(generator.random_range(-5.0..5.0) * if index % 10 == 1 { 60.0 } else { 1.0 });
            if is_wild { size * [1.0, 1.0, -1.0, 0.0][generator.random_range(0..4_usize)] } else { size }
        };
        let form = if is_wild { Form::ALL[index % 3] } else { Form::Fitzhugh };
        let input = if is_wild { draw() } else { 0.0 };
        let model = Model::new(form, &[("a", draw()), ("b", draw()), ("c", draw()), ("tau", 1.0), ("I", input)]);
        let found = analyse(&model);
        threshold(&model, 0.0, &found, [[-3.0, 3.0], [-2.0, 2.0]]);
        if !is_wild {
            assert!(!found.equilibria.is_empty() && found.regime != Regime::Unbounded, "{model:?}");
            assert!(found.regime != Regime::Oscillating || found.cycle().is_some(), "{model:?}");
        }
    }
}

#[test]
fn non_hyperbolic_points_are_judged_by_their_nonlinear_terms() {
    // With b = 0 and a = 1 the Hopf point is supercritical, so it still attracts. The triple root repels.
    for (model, regime) in [
        (standard(1.0, 0.0, 12.5, 0.0), Regime::Resting),
        (standard(0.0, 1.0, 12.5, 0.0), Regime::Oscillating),
        (standard(0.0, 1.0, 0.5, 0.0), Regime::Resting),
    ] {
        let found = analyse(&model);
        assert_eq!((found.equilibria.len(), found.equilibria[0].kind, found.regime), (1, Kind::NonHyperbolic, regime));
    }
    let at_fold = equilibria(&standard(0.0, 2.0, 12.5, 0.5_f64.sqrt() / 3.0), 0.0);
    assert_eq!(at_fold.iter().map(|point| point.kind).collect::<Vec<_>>(), [Kind::NonHyperbolic, Kind::StableNode]);
}

#[test]
fn a_negative_b_lets_far_orbits_escape_and_at_last_all() {
    let mild = analyse(&standard(0.7, -0.05, 12.5, 0.0));
    assert_eq!((mild.regime, mild.escapes), (Regime::Oscillating, true));
    let strong = standard(0.7, -3.0, 12.5, 0.0);
    assert_eq!(analyse(&strong).regime, Regime::Unbounded);
    assert_eq!(settle(&strong, State::default(), 1000.0), None);
}

#[test]
fn the_threshold_parts_spikes_from_returns_to_rest() {
    // No sharp threshold, an unstable cycle, and a saddle.
    for model in [classic(0.0), classic(0.328), standard(0.0, 2.0, 12.5, 0.0)] {
        let found = analyse(&model);
        let rest = State { v: found.equilibria[0].state[0], w: found.equilibria[0].state[1] };
        let curves = threshold(&model, 0.0, &found, [[-2.5, 2.5], [-1.5, 2.0]]);
        let pieces = curves.iter().flat_map(|curve| curve.windows(2));
        let crossings = pieces.filter(|pair| (pair[0][1] > rest.w) != (pair[1][1] > rest.w)).map(|pair| pair[0][0]);
        let edge = crossings.filter(|&v| v > rest.v).fold(f64::INFINITY, f64::min);
        let peaks = [-0.03, 0.03].map(|offset| {
            let model = model
                .clone()
                .with_named("v0", Schedule::constant(edge + offset))
                .with_named("w0", Schedule::constant(rest.w));
            let options = SolverOptions::adaptive(0.0, 300.0);
            extent(Simulation { model, options }.trajectory(options.grid()).states.of(Observable::V))[1]
        });
        assert!(peaks[0] < 0.5 && peaks[1] > 1.0, "{edge} {peaks:?}");
    }
}

#[test]
fn nothing_moves_across_its_own_nullcline() {
    for model in [classic(0.5), standard(0.7, 0.0, 12.5, 0.0), standard(0.7, 30.0, 12.5, 0.0)] {
        let system = system(&model);
        let [fast, slow] = nullclines(&model, 0.0, model.description.plane(), [[-2.0, 2.0], [-1.0, 1.0]])
            .map(|curves| curves.concat());
        assert!(fast.len() > 100 && fast.iter().all(|&point| system.rhs(point.into()).v.abs() < 1e-12));
        assert!(slow.len() == 2 && slow.iter().all(|&point| system.rhs(point.into()).w.abs() < 1e-12));
    }
}
