//! How often each method's 95% intervals hold the truth, under each kind of noise. `docs/uncertainty.md` has the table.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::Value;

use crate::simulator::{Equations, normal, run_on_voltage, solve_noisy, standard};

/// A cell, how it is observed, and the preset that fits it.
struct Setting {
    name: &'static str,
    equations: fn() -> Equations,
    truth: &'static [(&'static str, f64)],
    start: [f64; 2],
    intensities: [f64; 2],
    /// The time between samples and the simulator's step.
    steps: [f64; 2],
    count: usize,
    /// The sensor's sd, and its share of the value.
    sensor: [f64; 2],
    preset: &'static str,
}

/// Four cycles, and a near guess for the local methods.
const SENSOR: Setting = Setting {
    name: "sensor",
    equations: || standard(0.7, 0.8, 12.5, 0.5),
    truth: &[("a", 0.7), ("b", 0.8), ("tau", 12.5)],
    start: [-1.2, -0.62],
    intensities: [0.0; 2],
    steps: [0.5, 0.005],
    count: 321,
    sensor: [0.1, 0.0],
    preset: "model = { I = 0.5, v0 = -1.2, w0 = -0.62 }\nfit.guess = { a = 0.69, b = 0.79, tau = 12.4 }",
};
const RELATIVE: Setting = Setting { name: "relative", sensor: [0.05, 0.2], ..SENSOR };
/// Twenty cycles, and a far guess.
const ON_V: Setting = Setting {
    name: "process on v",
    intensities: [0.1, 0.0],
    steps: [0.5, 0.02],
    count: 1601,
    preset: "model = { I = 0.5, v0 = -1.2, w0 = -0.62 }\nfit.guess = { a = 0.5, b = 0.5, tau = 8 }",
    ..SENSOR
};
const ON_W: Setting = Setting { name: "process on w", intensities: [0.0, 0.02], ..ON_V };
/// The cell rests, and noise alone makes it fire.
const NEAR_THRESHOLD: Setting = Setting {
    name: "near threshold",
    equations: || standard(0.7, 0.8, 12.5, 0.25),
    preset: "model = { I = 0.25, v0 = -1.2, w0 = -0.62 }\nfit.guess = { a = 0.5, b = 0.5, tau = 8 }",
    ..ON_V
};
/// For the methods that would take too long over twenty cycles.
const BRIEFLY_ON_V: Setting = Setting { name: "process on v, brief", intensities: [0.1, 0.0], ..SENSOR };
/// Eight cycles of the stiff form that `fsd` needs.
const STIFF: Setting = Setting {
    name: "sensor, stiff",
    equations: || Box::new(|[v, w]| [1e5 * (-v * (v - 1.0) * (v - 0.5) - w + 1.0), v - 0.3 * w]),
    truth: &[("b", 0.5)],
    start: [0.0, 1.0],
    intensities: [0.0; 2],
    steps: [1e-3, 4e-6],
    count: 4001,
    sensor: [0.001, 0.0],
    preset: "model = { form = 'threshold', a = 1e5, c = 0.3, I = 1, v0 = 0, w0 = 1 }\nfit.guess = { b = 0.3 }",
};
const STIFF_ON_V: Setting = Setting { name: "process on v, stiff", intensities: [0.1, 0.0], ..STIFF };

/// What a row must show.
#[derive(Clone, Copy, PartialEq)]
enum Claim {
    /// The intervals cover, and nearly all fits are called good.
    Holds,
    /// They cover, whatever else is doubted.
    Covers,
    /// They need not cover, but no more than 5% of the runs may miss and be called good.
    HoldsOrSaysSo,
}

fn fit(setting: &Setting, words: &str, seed: u64) -> Value {
    let (random, [sigma, relative]) = (&mut ChaCha8Rng::seed_from_u64(seed), setting.sensor);
    let path =
        solve_noisy(&(setting.equations)(), setting.start, setting.intensities, setting.steps, setting.count, random);
    let voltage = path.iter().map(|&[v, _]| v + sigma.hypot(relative * v) * normal(random)).collect();
    let preset = format!("{}\n[observations]\nsigma = {sigma}\nrelative_sigma = {relative}", setting.preset);
    let ran = run_on_voltage(&format!("fit --json --threads 1 --method {words}"), &preset, setting.steps[0], voltage);
    assert!(ran.code < 2, "{words}: {}", ran.stderr);
    ran.json()
}

/// Prints a row of the table for each method, and returns those that break their claim. Chance moves a share of 95% by
/// more than the margin in about one case of 300; over 400 runs the margin is 3%.
///
/// `FHN_CALIBRATION_SCALE` multiplies the runs.
fn broken_rows(setting: &Setting, runs: u64, claim: Claim, methods: &[&str]) -> Vec<String> {
    let runs = runs * std::env::var("FHN_CALIBRATION_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let margin = 0.6 / (runs as f64).sqrt() + 1e-9;
    let broken = |words: &&str| {
        let fits: Vec<Value> = (0..runs).into_par_iter().map(|seed| fit(setting, words, seed)).collect();
        let share = |holds: &dyn Fn(&Value) -> bool| fits.iter().filter(|fit| holds(fit)).count() as f64 / runs as f64;
        let covers = |fit: &Value, &(name, truth): &(&str, f64)| {
            let end = |end: usize| fit["parameters"][name]["interval"][end].as_f64();
            end(0).zip(end(1)).is_some_and(|(low, high)| (low..=high).contains(&truth))
        };
        let is_good = |fit: &Value| fit["quality"] == "good";
        let coverages: Vec<f64> = setting.truth.iter().map(|truth| share(&|fit| covers(fit, truth))).collect();
        let unwarned =
            setting.truth.iter().map(|truth| share(&|fit| is_good(fit) && !covers(fit, truth))).fold(0.0, f64::max);
        let mut seconds: Vec<f64> = fits.iter().map(|fit| fit["seconds"].as_f64().unwrap()).collect();
        seconds.sort_by(f64::total_cmp);
        let shown: Vec<String> = coverages.iter().map(|share| format!("{:.1}", 100.0 * share)).collect();
        let row = format!(
            "| {words} | {} | {runs} | {} | {:.1} | {:.1} | {:.2} s, at most {:.2} |",
            setting.name,
            shown.join(", "),
            100.0 * share(&is_good),
            100.0 * unwarned,
            seconds[seconds.len() / 2],
            seconds[seconds.len() - 1],
        );
        println!("{row}");
        let is_covering = coverages.iter().all(|share| (share - 0.95).abs() <= margin);
        let is_kept = match claim {
            Claim::Holds => is_covering && share(&is_good) >= 0.95 - margin,
            Claim::Covers => is_covering,
            Claim::HoldsOrSaysSo => unwarned <= 0.05 + margin,
        };
        (!is_kept).then_some(row)
    };
    methods.iter().filter_map(broken).collect()
}

#[track_caller]
fn assert_calibrated(rows: &[(&Setting, u64, Claim, &[&str])]) {
    let broken = rows.iter().flat_map(|&(setting, runs, claim, methods)| broken_rows(setting, runs, claim, methods));
    assert_eq!(broken.collect::<Vec<_>>(), Vec::<String>::new());
}

#[test]
#[ignore = "slow"]
fn auto_holds_its_coverage_under_process_noise() {
    assert_calibrated(&[&ON_V, &ON_W, &NEAR_THRESHOLD].map(|setting| (setting, 100, Claim::Holds, &["auto"][..])));
}

#[test]
#[ignore = "slow"]
fn the_likelihood_methods_hold_their_coverage() {
    let quick = ["auto", "auto --intervals profile", "lm", "fsm"];
    assert_calibrated(&[
        (&SENSOR, 100, Claim::Holds, &quick),
        (&SENSOR, 15, Claim::Holds, &["mcmc"]),
        (&RELATIVE, 100, Claim::Covers, &quick[..3]),
        (&RELATIVE, 15, Claim::Covers, &["mcmc"]),
        (&BRIEFLY_ON_V, 100, Claim::Holds, &["lm --set fit.process_noise=true"]),
        (&BRIEFLY_ON_V, 25, Claim::Holds, &["auto --intervals profile"]),
        (&BRIEFLY_ON_V, 5, Claim::Holds, &["mcmc"]),
    ]);
}

#[test]
#[ignore = "slow"]
fn the_other_methods_hold_their_coverage_or_say_so() {
    for setting in [&SENSOR, &RELATIVE, &BRIEFLY_ON_V] {
        assert_calibrated(&[
            (setting, 100, Claim::HoldsOrSaysSo, &["ekf", "ekf-euler"]),
            (setting, 10, Claim::HoldsOrSaysSo, &["gears"]),
            (setting, 3, Claim::HoldsOrSaysSo, &["pinn"]),
        ]);
    }
    assert_calibrated(&[
        (&RELATIVE, 100, Claim::HoldsOrSaysSo, &["fsm", "lm --set observations.weights=measured"]),
        (&BRIEFLY_ON_V, 100, Claim::HoldsOrSaysSo, &["lm", "fsm"]),
        (&STIFF, 25, Claim::HoldsOrSaysSo, &["fsd", "fsd-paper"]),
        (&STIFF_ON_V, 25, Claim::HoldsOrSaysSo, &["fsd", "fsd-paper"]),
    ]);
}
