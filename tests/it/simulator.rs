//! Test data from a simulator that shares no code with fhn, and ways to hand them to it.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::common::{Ran, run_in};

/// v' and w'.
pub(crate) type Equations = Box<dyn Fn([f64; 2]) -> [f64; 2]>;

/// The states at `count` times that are `every` apart, by Runge-Kutta steps no longer than `longest`.
pub(crate) fn solve(rhs: &Equations, mut state: [f64; 2], every: f64, count: usize, longest: f64) -> Vec<[f64; 2]> {
    let steps = (every / longest).ceil();
    let step = every / steps;
    let advance = |_| {
        let sample = state;
        for _ in 0..steps as usize {
            let at = |slope: [f64; 2], share: f64| rhs([0, 1].map(|axis| state[axis] + share * step * slope[axis]));
            let first = rhs(state);
            let second = at(first, 0.5);
            let third = at(second, 0.5);
            let fourth = at(third, 1.0);
            state = [0, 1].map(|axis| {
                state[axis] + step / 6.0 * (first[axis] + 2.0 * (second[axis] + third[axis]) + fourth[axis])
            });
        }
        sample
    };
    (0..count).map(advance).collect()
}

pub(crate) fn standard(a: f64, b: f64, tau: f64, input: f64) -> Equations {
    Box::new(move |[v, w]| [v - v.powi(3) / 3.0 - w + input, (v + a - b * w) / tau])
}

/// The same under white noise of these intensities, by the stochastic Heun method in steps of `step`.
pub(crate) fn solve_noisy(
    rhs: &Equations,
    mut state: [f64; 2],
    intensities: [f64; 2],
    [every, step]: [f64; 2],
    count: usize,
    random: &mut ChaCha8Rng,
) -> Vec<[f64; 2]> {
    let advance = |_| {
        let sample = state;
        for _ in 0..(every / step).round() as usize {
            let kick = intensities.map(|intensity| intensity * step.sqrt() * normal(random));
            let first = rhs(state);
            let second = rhs([0, 1].map(|axis| state[axis] + step * first[axis] + kick[axis]));
            state = [0, 1].map(|axis| state[axis] + 0.5 * step * (first[axis] + second[axis]) + kick[axis]);
        }
        sample
    };
    (0..count).map(advance).collect()
}

pub(crate) fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

/// A table of v, or of v and w, from t = 0.
fn table(every: f64, columns: &[Vec<f64>]) -> String {
    let row = |index: usize| {
        let cells: String = columns.iter().map(|column| format!(",{}", column[index])).collect();
        format!("{}{cells}\n", index as f64 * every)
    };
    let header = if columns.len() == 1 { "t,v\n" } else { "t,v,w\n" };
    [header.to_owned()].into_iter().chain((0..columns[0].len()).map(row)).collect()
}

/// Fits such a table with no preset.
pub(crate) fn fit_columns(every: f64, columns: &[Vec<f64>], words: &str) -> Ran {
    run_in(&std::env::temp_dir(), &format!("fit --data - --json {words}"), &table(every, columns))
}

/// Runs a command on a preset whose last table, `[observations]`, is given these values of v.
pub(crate) fn run_on_voltage(command: &str, preset: &str, every: f64, voltage: Vec<f64>) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("v.csv"), table(every, &[voltage])).unwrap();
    std::fs::write(folder.path().join("cell.toml"), format!("{preset}\nfile = 'v.csv'\n")).unwrap();
    run_in(folder.path(), &format!("{command} cell.toml"), "")
}
