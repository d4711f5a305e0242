//! Typed equations through every command.

use std::fs;

use fhn::{Experiment, Method};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::{assert_near, estimate, json, run, run_in};

const DECAY: &str = r#"[model]
equations = """
x' = rate - k*x + y
y' = -y/τ   # relaxes
flux = k*x
"""
rate = 1
k = 0.5
"τ" = 3
initial = { x = 0.2, y = 2 }

[time]
end = 10

[observations]
states = ["flux", "x"]
every = 0.1
sigma = 0.02

[fit]
guess = { k = 0.8, "τ" = 2, y0 = 1.5 }
"#;

fn folder_with(name: &str, text: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    folder
}

#[test]
fn the_typed_cubic_gives_the_estimates_of_the_built_in_one() {
    for preset in ["limit-cycle", "steady", "steady-wrong-guess", "steady-placed", "ramp", "ramp-placed"] {
        let built_in = Experiment::load(preset).unwrap();
        let typed = built_in.with("model.equations=v' = v - v^3/3 - w + I; w' = (v + a - b*w)/tau").unwrap();
        // Plain steps from the wrong guess wander, and rounding decides where to.
        let method = if preset == "steady-wrong-guess" { Method::Auto } else { Method::Fsm };
        let [one, other] = [built_in, typed].map(|each| each.fit(method).unwrap().last().unwrap().values);
        assert!(one.iter().zip(&other).all(|(one, other)| (one - other).abs() < 1e-6), "{preset}: {one:?} {other:?}");
    }
}

#[test]
fn hodgkin_huxley_has_its_published_period_and_starts_on_a_singularity() {
    let times = json("spikes hodgkin-huxley --set model.I=6.2645 --set time.end=600")["times"].clone();
    let times: Vec<f64> = serde_json::from_value(times).unwrap();
    // Just above the fold of cycles, whose period is 19.895 ms.
    assert!((19.7..19.895).contains(&(times[20] - times[19])), "{times:?}");
    let [on, beside] = ["-40", "-40.000001"].map(|v| json(&format!("spikes hodgkin-huxley --set model.v0={v}")));
    assert_near(&on["times"][0], beside["times"][0].as_f64().unwrap(), 1e-6);
}

#[test]
fn a_form_stands_for_the_model_of_its_preset() {
    let text = "[model]\nform = \"izhikevich\"\nu0 = -10\n[time]\nend = 200\nstep = 0.02";
    let own = Experiment::parse(text).unwrap().trajectory().unwrap();
    assert_eq!(own, Experiment::load("izhikevich").unwrap().with("model.u0=-10").unwrap().trajectory().unwrap());
    assert_eq!((own.states[0][0], own.states[1][0]), (-65.0, -10.0));
}

#[test]
fn every_method_but_fsd_fits_a_state_and_a_quantity() {
    let folder = folder_with("decay.toml", DECAY);
    for method in ["auto", "fsm", "lm", "gears", "mcmc", "ekf", "ekf-euler", "pinn", "lm --set fit.process_noise=true"]
    {
        let fit = run_in(folder.path(), &format!("fit decay.toml --json --method {method}"), "").json();
        for (name, truth) in [("k", 0.5), ("τ", 3.0), ("y0", 2.0)] {
            assert!((estimate(&fit, name) / truth - 1.0).abs() < 0.08, "{method}: {}", fit["parameters"]);
        }
    }
    let said = run_in(folder.path(), "fit decay.toml", "").stdout.replace('\n', " ");
    assert!(said.contains("it looked around the guess: k from 0.08 to 8, τ from 0.2 to 20"), "{said}");
    for (words, reason) in [
        ("morris-lecar --method fsd", "needs the threshold form"),
        ("izhikevich --method pinn", "reset"),
        ("izhikevich --method ekf", "reset"),
        ("izhikevich --set fit.process_noise=true", "reset"),
    ] {
        let ran = run(&format!("fit {words}"));
        assert!(ran.code == 2 && ran.stderr.contains(reason), "{words}: {}", ran.stderr);
    }
}

#[test]
fn auto_finds_the_process_noise_of_typed_equations() {
    let fit = json("fit morris-lecar --set noise.v=1 --set observations.sigma=0.5 --set observations.every=0.5");
    assert_eq!(fit["likelihood"], "filter");
    assert_near(&fit["process_noise"]["v"], 1.0, 0.15);
    assert!((estimate(&fit, "gK") - 8.0).abs() < 3.0 * fit["parameters"]["gK"]["std_error"].as_f64().unwrap());
}

#[test]
fn the_other_commands_work_and_their_results_run_again() {
    let folder = folder_with("decay.toml", DECAY);
    let ran = |words: &str| {
        let ran = run_in(folder.path(), words, "");
        assert_eq!(ran.code, 0, "{words}: {}", ran.stderr);
        ran
    };
    assert!(ran("simulate decay.toml").stdout.starts_with("t,x,y\n0,0.2,2\n"));
    assert!(
        ran("simulate decay.toml --set model.outputs=[\"J=flux\"] --set time.skip=10")
            .stdout
            .starts_with("t,x,y,J\n10,")
    );
    let timeless = |words: &str| {
        let mut result = ran(&format!("{words} --json")).json();
        result.as_object_mut().unwrap().retain(|key, _| !["seconds", "command"].contains(&key.as_str()));
        result
    };
    for command in ["fit --intervals profile", "design", "map", "study --runs 8 --method lm", "spikes", "observe"] {
        ran(&format!("{command} decay.toml --output result.json --plot figure.svg"));
        assert_eq!(timeless("rerun result.json"), timeless(&format!("{command} decay.toml")), "{command}");
    }
    assert!(ran("compare decay.toml").stdout.contains("pinn"));
    for shard in 1..=2 {
        ran(&format!("map izhikevich --vary a=0.01:0.1:9 --vary d=1:9:9 --shard {shard}/2 --output {shard}.json"));
    }
    assert_eq!(timeless("merge 1.json 2.json"), timeless("map izhikevich --vary a=0.01:0.1:9 --vary d=1:9:9"));
    // A local fit of spike times needs a guess that is near.
    let study = "study adex --runs 6 --method lm --set fit.guess.a=4.1 --set fit.guess.b=80 --set fit.guess.tauw=143";
    assert_eq!(timeless(&format!("{study} --threads 1")), timeless(&format!("{study} --threads 2")));
}

#[test]
fn the_columns_of_a_file_are_matched_by_name() {
    let folder = folder_with("decay.toml", DECAY);
    let chi2 = |words: &str, stdin: &str| {
        run_in(folder.path(), &format!("fit {words} --method lm --json"), stdin).json()["chi2"].clone()
    };
    let table = run_in(folder.path(), "observe decay.toml", "").stdout;
    assert!(table.starts_with("t,x,flux\n"));
    let swap = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    fs::write(folder.path().join("data.csv"), table.lines().map(swap).collect::<String>()).unwrap();
    let expected = chi2("decay.toml", "").as_f64().unwrap();
    assert_near(&chi2("decay.toml --data data.csv", ""), expected, 1e-6);
    assert_near(&chi2("decay.toml --data - --output saved.toml", &table), expected, 1e-6);
    assert_near(&chi2("saved.toml", ""), expected, 1e-6);

    let both = "coupled --set observations.states=[\"v1\",\"v2\",\"w2\"]";
    let table = run_in(folder.path(), &format!("observe {both}"), "").stdout;
    assert_eq!(run_in(folder.path(), "observe coupled --data -", &table).stdout, table);
}

#[test]
fn an_error_names_its_line_and_points_at_its_place() {
    let cases = [
        (
            "k*x + y",
            "kk*x + y",
            "line 3: kk has no value",
            "did you mean \"k\"?\n  x' = rate - kk*x + y\n              ^^\n",
        ),
        ("-y/τ", "-y/exq(τ)", "line 4: there is no function exq", "did you mean \"exp\"?"),
        ("flux = k*x", "flux = k*flux", "line 5: flux is defined by itself", "^^^^"),
        ("rate = 1\n", "rate = 1\nrat = 2\n", "line 8: unknown key model.rat", "\"rate\""),
        ("rate = 1\n", "rate = 1\nx = 2\n", "line 8: x is a state", "model.initial.x"),
        ("rate = 1\n", "rate = 1\nx0 = 2\n", "line 8: model.x0 is model.initial.x again", ""),
        ("x = 0.2", "z = 0.2", "line 10: unknown key model.initial.z", ""),
        ("\"flux\", ", "\"flax\", ", "line 16: observations.states.0 cannot be \"flax\"", "did you mean \"flux\"?"),
    ];
    for (old, new, place, advice) in cases {
        let ran = run_in(folder_with("bad.toml", &DECAY.replacen(old, new, 1)).path(), "simulate bad.toml", "");
        assert!(ran.code == 2 && ran.stderr.contains(place) && ran.stderr.contains(advice), "{new}: {}", ran.stderr);
    }
}

#[test]
fn an_xppaut_file_goes_wherever_a_preset_goes() {
    let text =
        "par I=2,gain=1\nV'=gain*i-v\naux twice=2*v\nglobal 1 v-1 {v=0;gain=0.9*gain}\n@ total=3,dt=0.5,trans=2\n";
    let folder = folder_with("cell.ode", text);
    let ran = |words: &str| run_in(folder.path(), words, "");
    let table = ran("simulate cell.ode --set model.I=3").stdout;
    assert!(table.starts_with("t,V,twice\n2,") && table.lines().count() == 4, "{table}");
    assert_eq!(ran("simulate cell.ode --set model.I=3 --output cell.toml").code, 0);
    assert_eq!(ran("simulate cell.toml").stdout, table);
    assert_eq!(ran("simulate cell.ode --output cell.ode").code, 2);
    let experiment = Experiment::load(folder.path().join("cell.ode")).unwrap();
    assert_eq!(experiment.output_names(), ["twice"]);
    let posed =
        ["observations.every=0.02", "observations.states=[\"twice\"]", "observations.sigma=0.01", "fit.guess.I=3"];
    let experiment = posed.into_iter().fold(experiment, |experiment, change| experiment.with(change).unwrap());
    assert!((experiment.fit(Method::Auto).unwrap().last().unwrap().values[0] - 2.0).abs() < 0.01);

    fs::write(folder.path().join("cell.ode"), "x'=-x\ny'=delay(x,1)\n").unwrap();
    assert!(ran("simulate cell.ode").stderr.contains("cell.ode: line 2: delay"));
}

/// A name, the range of its truth, and its bounds, in which the guess is drawn.
type Unknown = (&'static str, [f64; 2], [f64; 2]);

/// How many random problems `auto` ends no worse than the truth on. `FHN_PROBLEMS` sets their number.
fn solved(preset: &str, unknowns: &[Unknown], input: [f64; 2], span: f64) -> [u64; 2] {
    let count = std::env::var("FHN_PROBLEMS").map_or(10, |count| count.parse().unwrap());
    let is_solved = |&seed: &u64| {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        let mut draw = |[low, high]: [f64; 2]| generator.random_range(low..high);
        let mut changes = vec![
            format!("seed={seed}"),
            format!("model.I={}", draw(input)),
            format!("time.end={}", span * draw([0.5, 2.0])),
        ];
        changes.push(format!("observations.sigma={}", draw([1.0, 4.0])));
        let mut at_truth = Vec::new();
        for &(name, usual, bounds) in unknowns {
            let truth = draw(usual);
            changes.extend([
                format!("fit.bounds.{name}={bounds:?}"),
                format!("model.{name}={truth}"),
                format!("fit.guess.{name}={}", draw(bounds)),
            ]);
            at_truth.push(format!("fit.guess.{name}={truth}"));
        }
        let words = |changes: &[String]| {
            changes.iter().map(|change| format!(" --set {}", change.replace(' ', ""))).collect::<String>()
        };
        let fit = run(&format!("fit {preset} --json{}", words(&changes))).json();
        let truth = run(&format!(
            "fit {preset} --json --method lm --set fit.max_iterations=1{}{}",
            words(&changes),
            words(&at_truth)
        ))
        .json();
        let [found, truth] = [&fit["chi2"], &truth["trace"][0]["chi2"]].map(|chi2| chi2.as_f64().unwrap());
        println!("{preset} {seed}: chi2 {found:.1} against {truth:.1} in {:.2} s", fit["seconds"].as_f64().unwrap());
        found <= truth && fit["likelihood"] == "trajectory"
    };
    [(0..count).filter(is_solved).count() as u64, count]
}

#[test]
#[ignore = "slow"]
fn auto_fits_other_neurons_from_any_guess() {
    let morris_lecar = [
        ("gCa", [3.8, 5.0], [1.0, 10.0]),
        ("gK", [6.5, 9.5], [2.0, 20.0]),
        ("phi", [0.02, 0.08], [0.005, 0.3]),
        ("V3", [-2.0, 8.0], [-20.0, 20.0]),
    ];
    let hodgkin_huxley =
        [("gNa", [90.0, 160.0], [10.0, 500.0]), ("gK", [25.0, 45.0], [2.0, 150.0]), ("gL", [0.15, 0.5], [0.01, 5.0])];
    let izhikevich = [
        ("a", [0.01, 0.1], [0.001, 0.3]),
        ("b", [0.15, 0.26], [0.0, 0.5]),
        ("c", [-68.0, -50.0], [-90.0, -40.0]),
        ("d", [1.0, 8.0], [0.0, 15.0]),
    ];
    let shares = [
        solved("morris-lecar", &morris_lecar, [90.0, 140.0], 400.0),
        solved("hodgkin-huxley", &hodgkin_huxley, [8.0, 25.0], 80.0),
        solved("izhikevich", &izhikevich, [6.0, 15.0], 200.0),
    ];
    assert!(shares.iter().all(|[solved, count]| 100 * solved >= 98 * count), "{shares:?}");
}
