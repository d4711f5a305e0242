use super::*;
use crate::cancel::Cancel;
use crate::dynamics::{FiringMode, Intervals, Protocol, Runs, SpikeLevels, Train};
use crate::model::Schedule;
use crate::solve::{Noise, Simulation, Solver, SolverOptions};

fn spikes(model: Model, options: SolverOptions, noise: &Noise) -> Vec<f64> {
    Runs::of(&Simulation { model, options }, noise, 0, 1, (&Cancel::default()).into()).unwrap().trains.remove(0).times
}

fn train(times: impl IntoIterator<Item = f64>) -> Train {
    Train { times: times.into_iter().collect(), span: [0.0, 100.0] }
}

#[test]
fn levels_are_the_knees_on_the_side_to_which_each_form_spikes() {
    let fitzhugh = Model::new(Form::Fitzhugh, &[("a", 0.7), ("b", 0.8), ("c", 3.0)]);
    let knee = (1.0_f64 / 12.0).sqrt();
    for (model, fire, rearm) in [(classic(0.0), 1.0, -1.0), (fitzhugh, -1.0, 1.0), (stiff(0.5), 0.5 + knee, 0.5 - knee)]
    {
        let levels = SpikeLevels::of(&model, 0.0);
        assert_near(levels.fire, fire, 1e-12);
        assert_near(levels.rearm, rearm, 1e-12);
    }
}

#[test]
fn the_count_depends_on_neither_output_step_nor_units() {
    let options = SolverOptions::adaptive(0.0, 200.0);
    let exact = spikes(classic(0.5), options, &Noise::zero(2));
    assert_near(exact[4] - exact[3], 39.47441, 1e-4);
    let recorded =
        classic(0.5).with_named("v_scale", Schedule::constant(-30.0)).with_named("v_offset", Schedule::constant(5.0));
    let faint = &Noise(vec![1e-9, 0.0]);
    for (options, noise) in [
        (SolverOptions { step: 50.0, ..options }, &Noise::zero(2)),
        (SolverOptions { step: 50.0, ..options }, faint),
        (SolverOptions { step: 0.1, solver: Solver::Rk4, ..options }, &Noise::zero(2)),
    ] {
        let found = spikes(recorded.clone(), options, noise);
        assert_eq!(found.len(), exact.len());
        assert_near(found[4], exact[4], 0.2);
    }
}

#[test]
fn a_start_above_the_level_is_no_spike() {
    let from = |v| {
        spikes(
            classic(0.0).with_named("v0", Schedule::constant(v)),
            SolverOptions::adaptive(0.0, 100.0),
            &Noise::zero(2),
        )
        .len()
    };
    assert_eq!([from(-1.2), from(0.5), from(1.5)], [0, 1, 0]);
}

#[test]
fn modes_follow_from_the_intervals() {
    let regular = (0..20).map(|index| 5.0 * f64::from(index));
    let slowing = (0..10).map(|index| f64::from(index * index + 5 * index) / 2.0);
    let grouped = || (0..12).map(|index| f64::from(20 + index / 4 * 30 + index % 4));
    let one_pause = regular.clone().filter(|&time| time < 80.0).chain([99.0]);
    let modes = [train([]), train([3.0]), train(regular), train(slowing), train(grouped()), train(one_pause)]
        .map(|train| train.mode());
    assert_eq!(
        modes,
        [
            FiringMode::Silent,
            FiringMode::SingleSpike,
            FiringMode::Tonic,
            FiringMode::VaryingFrequency,
            FiringMode::Bursting,
            FiringMode::VaryingFrequency
        ]
    );
    assert_eq!(train(grouped()).bursts().iter().map(|burst| burst.count).collect::<Vec<_>>(), [4; 3]);
    assert_eq!(train(grouped()).burst_period(), Some(30.0));
    let intervals = Intervals::of([1.0, 2.0, 6.0]).unwrap();
    assert_eq!((intervals.mean, intervals.median, intervals.sd), (3.0, 2.0, Some(7.0_f64.sqrt())));
}

#[test]
fn jitter_is_tonic_and_a_slow_swing_of_the_same_size_is_not() {
    let with = |wave: fn(f64) -> f64| {
        let intervals = (0..60).map(|index| 1.0 + 0.12 * wave(f64::from(index)));
        train(intervals.scan(0.0, |time, interval| Some(std::mem::replace(time, *time + interval)))).mode()
    };
    assert_eq!([with(|x| (x * x).sin()), with(|x| (x / 3.0).sin())], [FiringMode::Tonic, FiringMode::VaryingFrequency]);
}

#[test]
fn a_quick_misfire_curve_rises_from_silence_in_every_form() {
    let fitzhugh = Model::new(Form::Fitzhugh, &[("a", 0.7), ("b", 0.8), ("c", 3.0)]);
    for (model, end) in [(classic(0.0), 100.0), (fitzhugh, 50.0), (stiff(0.75), 12.0)] {
        let protocol = Protocol::quick_misfire(
            &Simulation { model, options: SolverOptions::adaptive(0.0, end) },
            &Noise::zero(2),
            0,
        );
        let rates: Vec<f64> = protocol
            .unwrap()
            .run((&Cancel::default()).into())
            .into_iter()
            .map(|point| point.runs.unwrap().rate())
            .collect();
        assert!(rates[0] == 0.0 && rates[8] > rates[2], "{rates:?}");
    }
}
