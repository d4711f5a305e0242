//! Searches on random problems, whose truth is known but hidden from them.

use std::sync::Arc;
use std::time::Instant;

use rand::RngExt;

use super::context::SearchContext;
use super::features::DataFeatures;
use super::minima::Minima;
use super::refinement::Refinement;
use super::stopping::Adequacy;
use super::window::SolverAccuracy;
use super::*;
use crate::cancel::Cancel;
use crate::dynamics::Stability;
use crate::estimate::{Dataset, FreeParameter, Observation};
use crate::estimate::{Problem, distance};
use crate::model::Observable;
use crate::model::cubic::Form;
use crate::model::{Model, Schedule, Shape};
use crate::random::{Generator, Purpose, generator, normal};
use crate::solve::{Simulation, Solver, SolverOptions};

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// A truth, and how it is observed and fitted.
struct Case {
    model: Model,
    options: SolverOptions,
    count: usize,
    is_regular: bool,
    observables: Vec<Observable>,
    sd: f64,
    is_noise_known: bool,
    free: Vec<&'static str>,
    bounds: [f64; 2],
}

impl Case {
    /// Sixty irregular samples of v over some cycles, or over as long at rest.
    fn new(model: Model, cycles: f64, sd: f64, free: &[&'static str]) -> Self {
        let at_rest = (8.0 + 2.5 * model.key("tau").map_or(0.0, |tau| model.get(tau))) / model.time_scale();
        let period = Stability::of(&model, 0.0)
            .cycle()
            .map(|cycle| cycle.period)
            .unwrap_or(if model.description.name == "threshold" { 0.5 } else { at_rest });
        let (options, observables) = (SolverOptions::adaptive(0.0, cycles * period), vec![Observable::V]);
        Self {
            model,
            options,
            count: 60,
            is_regular: false,
            observables,
            sd,
            is_noise_known: true,
            free: free.into(),
            bounds: UNBOUNDED,
        }
    }

    /// The problem with a random guess, and the truth.
    fn pose(self, random: &mut Generator) -> (Problem, Vec<f64>) {
        let mut times = self.options.evenly_spaced(self.count);
        if !self.is_regular {
            times.iter_mut().for_each(|time| *time = random.random_range(0.0..self.options.end));
            times.sort_by(f64::total_cmp);
        }
        let simulation = Simulation { model: self.model, options: self.options };
        let mut observations = Vec::new();
        for (state, time) in simulation.states(&times).unwrap().iter().zip(times) {
            for &observable in &self.observables {
                let noise = normal(random);
                let sd = self.is_noise_known.then_some(self.sd);
                observations.push(Observation { time, observable, value: observable.of(state) + self.sd * noise, sd });
            }
        }
        let keys: Vec<_> = self.free.iter().map(|name| simulation.model.key(name).unwrap()).collect();
        let truth: Vec<f64> = keys.iter().map(|&key| simulation.model.get(key)).collect();
        let free = |guesses: &[f64]| -> Vec<FreeParameter> {
            let each = self.free.iter().zip(guesses).zip(&keys);
            each.map(|((&name, &guess), &key)| FreeParameter::new(name.into(), guess, self.bounds, &simulation, key))
                .collect()
        };
        let guess = SearchSpace::new(&free(&truth)).values(&keys.iter().map(|_| random.random()).collect::<Vec<_>>());
        let (free, observations) = (free(&guess), Arc::new(observations.into_iter().collect()));
        let dataset = Dataset { simulation, observations, keys: keys.into_iter().enumerate().collect() };
        (Problem::new(vec![Dataset { simulation: dataset.at(&guess), ..dataset }], free), truth)
    }
}

fn model(form: Form, ranges: &[(&str, f64, f64)], random: &mut Generator) -> Model {
    let values: Vec<_> =
        ranges.iter().map(|&(parameter, low, high)| (parameter, random.random_range(low..=high))).collect();
    Model::new(form, &values)
}

fn standard(random: &mut Generator) -> Model {
    let ranges = [("a", -0.2, 1.2), ("b", 0.05, 1.3), ("I", -0.2, 1.6), ("v0", -2.0, 2.0), ("w0", -1.0, 1.5)];
    let tau = 2.0 * 15.0_f64.powf(random.random());
    model(Form::Standard, &ranges, random).with_named("tau", Schedule::constant(tau))
}

fn fitzhugh(random: &mut Generator) -> Model {
    model(
        Form::Fitzhugh,
        &[("a", 0.02, 0.9), ("b", 0.05, 0.95), ("c", 1.0, 6.0), ("v0", -2.0, 2.0), ("w0", -1.0, 1.0)],
        random,
    )
}

fn threshold(random: &mut Generator) -> Model {
    let ranges = [("b", 0.1, 0.7), ("c", 0.2, 0.4), ("I", 1.0, 1.0), ("w0", 1.0, 1.0)];
    let a = 1e3 * 100.0_f64.powf(random.random());
    model(Form::Threshold, &ranges, random).with_named("a", Schedule::constant(a))
}

/// a, b and tau from sixty irregular samples of v, over up to eight cycles.
fn sparse(random: &mut Generator) -> Case {
    Case::new(standard(random), random.random_range(1.0..8.0), random.random_range(0.02..0.3), &["a", "b", "tau"])
}

/// Any subset of the parameters, from v, w or both, with any solver and with or without stated noise.
fn assorted(random: &mut Generator) -> Case {
    let model = if random.random() { standard(random) } else { fitzhugh(random) };
    let mut free = vec!["a", "b", "c", "tau", "I", "v0", "w0"];
    let kept = free[random.random_range(0..4)];
    free.retain(|&name| name == kept || random.random());
    let case = Case::new(model, random.random_range(1.0..10.0), random.random_range(0.02..0.2), &free);
    let solver = if random.random_bool(0.3) { Solver::Rk4 } else { Solver::Adaptive };
    Case {
        count: [12, 40, 150, 3000][random.random_range(0..4)].max((6.0 * free.len() as f64) as usize),
        observables: [&[Observable::V][..], &[Observable::W], &Observable::BOTH][random.random_range(0..3)].into(),
        is_noise_known: random.random(),
        options: SolverOptions { solver, step: 0.05, ..case.options },
        ..case
    }
}

/// A dense trace in the units of an instrument, from an unknown state.
fn recorded(random: &mut Generator) -> Case {
    let units = [
        ("v_scale", random.random_range(10.0..40.0)),
        ("v_offset", random.random_range(-60.0..0.0)),
        ("t_scale", random.random_range(0.2..10.0)),
    ];
    let model = units
        .into_iter()
        .fold(standard(random), |model, (unit, value)| model.with_named(unit, Schedule::constant(value)));
    let free = ["a", "b", "tau", "v0", "w0", "v_scale", "v_offset", "t_scale"];
    Case {
        count: 800,
        is_regular: true,
        is_noise_known: false,
        ..Case::new(model, random.random_range(2.0..8.0), 1.5, &free)
    }
}

/// Bounds of ten decades.
fn wide(random: &mut Generator) -> Case {
    let case = Case::new(fitzhugh(random), random.random_range(1.0..4.0), 0.15, &["a", "b", "c"]);
    Case { count: random.random_range(6..40), bounds: [1e-5, 1e5], ..case }
}

/// Spikes that are as good as jumps.
fn stiff(random: &mut Generator) -> Case {
    let free: &[_] = [&["b"][..], &["b", "c"], &["a", "b", "c"]][random.random_range(0..3)];
    let case =
        Case::new(threshold(random), random.random_range(2.0..20.0), [0.001, 0.02][random.random_range(0..2)], free);
    Case { count: [300, 5000][random.random_range(0..2)], is_regular: true, ..case }
}

/// An input that swings or pulses, with its own parameters free.
fn driven(random: &mut Generator) -> Case {
    let mut between = |low, high| random.random_range(low..high);
    let sine = vec![between(0.0, 0.8), between(20.0, 150.0), between(0.1, 0.6), between(-3.0, 3.0)];
    let pulse = vec![0.0, between(0.3, 1.0), between(10.0, 80.0), between(10.0, 80.0)];
    let (schedule, free): (_, &[_]) = match random.random() {
        true => (Schedule { shape: Shape::Sine, numbers: sine }, &["I.mean", "I.period", "I.amplitude", "I.phase"]),
        false => (
            Schedule { shape: Shape::Pulses { count: 1 }, numbers: pulse },
            &["I.amplitude", "I.start", "I.width", "tau"],
        ),
    };
    let model = Model::new(Form::Standard, &[("a", 0.7), ("b", 0.8), ("tau", 12.5), ("v0", -1.2), ("w0", -0.6)])
        .with_named("I", schedule);
    Case { count: 200, options: SolverOptions::adaptive(0.0, 200.0), ..Case::new(model, 1.0, 0.1, free) }
}

/// A cell that rests until a step of current.
fn stepped(random: &mut Generator) -> Case {
    let mut between = |low, high| random.random_range(low..high);
    let step = Schedule { shape: Shape::Steps, numbers: vec![0.0, between(100.0, 300.0), between(0.4, 1.0)] };
    let cell =
        [("a", between(0.6, 0.8)), ("b", between(0.6, 0.9)), ("tau", between(5.0, 20.0)), ("v0", -1.2), ("w0", -0.6)];
    let case = Case::new(Model::new(Form::Standard, &cell).with_named("I", step), 1.0, 0.1, &["a", "b", "tau", "c"]);
    Case { count: 400, is_regular: true, options: SolverOptions::adaptive(0.0, 500.0), ..case }
}

/// The seeds on which the search ends above the truth's chi2. With `--nocapture` it prints its times.
fn misses(family: fn(&mut Generator) -> Case, seeds: std::ops::Range<u64>) -> Vec<u64> {
    let mut seconds = Vec::new();
    let is_missed = |&seed: &u64| {
        let random = &mut generator(seed, Purpose::Repetition, 0);
        let (problem, truth) = family(random).pose(random);
        let started = Instant::now();
        let best = minima(&problem, seed, &Cancel::default()).remove(0);
        seconds.push(started.elapsed().as_secs_f64());
        let allowed = problem.chi2(&truth).unwrap() * (1.0 + 1e-6);
        if best.cost > allowed {
            println!(
                "seed {seed}: {:?} on {} values: {best:.4?}, not {truth:.4?} with {allowed:.4}",
                problem.names(),
                problem.len()
            );
        }
        best.cost > allowed
    };
    let missed = seeds.filter(is_missed).collect();
    seconds.sort_by(f64::total_cmp);
    println!(
        "missed {missed:?}; median {:.4} s, longest {:.3} s",
        seconds[seconds.len() / 2],
        seconds[seconds.len() - 1]
    );
    missed
}

#[test]
fn random_problems_end_no_worse_than_their_truth() {
    assert!(misses(sparse, 0..30).is_empty());
}

#[test]
fn every_kind_of_problem_is_solved() {
    for family in [assorted, recorded, wide, stiff, driven, stepped] {
        assert!(misses(family, 0..2).is_empty());
    }
}

#[test]
#[ignore = "slow"]
fn at_most_two_of_500_random_problems_are_missed() {
    assert!(misses(sparse, 1_000_000..1_000_500).len() <= 2);
}

#[test]
#[ignore = "slow"]
fn few_problems_of_any_kind_are_missed() {
    for family in [assorted, recorded, wide, stiff, driven, stepped] {
        assert!(misses(family, 1_000_000..1_000_040).len() <= 2);
    }
}

#[test]
fn a_minimum_that_wins_only_under_the_exact_solver_still_descends() {
    let random = &mut generator(0, Purpose::Repetition, 0);
    let (problem, truth) = sparse(random).pose(random);
    let accuracy = SolverAccuracy { max_steps: 10_000, is_strict: false };
    let context = SearchContext::new(&problem, DataFeatures::of(&problem), accuracy);
    // A negative resolution puts even the first minimum beyond the rivals' limit, so that it is only evaluated.
    let mut rough = Minima::new(&problem, -1.0);
    rough.list.push(Minimum { cost: problem.chi2(&truth).unwrap(), values: truth, starts: 1 });
    let mut refinement = Refinement::new(&context, &rough, Adequacy { is_adequate: true, ..Adequacy::UNKNOWN }, 1e3);
    while !refinement.is_finished() {
        refinement.advance(&context, 1e5);
    }
    let (found, best) = (refinement.leader().unwrap(), minima(&problem, 0, &Cancel::default()).remove(0));
    assert!(found.cost < rough.list[0].cost - 0.01 && (found.cost - best.cost).abs() < 1e-3, "{found:?} {best:?}");
}

#[test]
fn the_unit_cube_maps_to_the_box_and_back() {
    let space = SearchSpace { ranges: vec![[-2.0, 2.0], [1e-5, 1e5], [1.0, 3.0]] };
    let values = space.values(&[0.25, 0.6, 1.0]);
    assert!(distance(&values, &[-1.0, 10.0, 3.0]) < 1e-12);
    assert!(distance(&space.unit(&values), &[0.25, 0.6, 1.0]) < 1e-12);
}
