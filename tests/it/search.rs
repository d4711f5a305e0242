//! The method `auto`, and the weights and experiments that it fits.

use serde_json::Value;

use crate::common::{assert_near, estimate, json, reference, run, run_in};

/// The paper's data sets, and the lowest chi2 of each as SciPy finds it.
const PAPER: [(&str, f64); 5] = [
    ("limit-cycle", 14.2887),
    ("steady", 12.9984),
    ("steady-placed", 12.9199),
    ("ramp", 12.9901),
    ("ramp-placed", 10.6220),
];

fn assert_best_from(guesses: &[[f64; 2]]) {
    for ((preset, best), [a, b]) in PAPER.into_iter().flat_map(|set| guesses.iter().map(move |guess| (set, guess))) {
        let chi2 =
            json(&format!("fit {preset} --method auto --set fit.guess={{a={a},b={b}}}"))["chi2"].as_f64().unwrap();
        assert!((chi2 - best).abs() < 1e-3, "{preset} from {a}, {b}: {chi2}");
    }
}

pub(crate) fn warns(fit: &Value, words: &str) -> bool {
    fit["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}

/// Every estimate lies within four standard errors of its truth.
#[track_caller]
fn assert_recovers(fit: &Value, truth: &[(&str, f64)]) {
    for &(name, value) in truth {
        let found = &fit["parameters"][name];
        assert_near(&found["estimate"], value, 4.0 * found["std_error"].as_f64().unwrap());
    }
}

#[test]
fn the_best_fit_of_the_papers_data_needs_no_good_guess() {
    assert_best_from(&[[0.2, 0.2], [1.0, 0.0]]);
}

#[test]
#[ignore = "slow"]
fn the_best_fit_is_reached_from_a_whole_grid_of_guesses() {
    assert_best_from(
        &(0..121).map(|cell| [cell / 11, cell % 11].map(|step| f64::from(step) / 10.0)).collect::<Vec<_>>(),
    );
}

#[test]
fn a_hidden_state_defeats_a_local_fit_but_not_the_search() {
    let (local, global) = (json("fit voltage-only --method lm"), json("fit voltage-only"));
    assert!(local["chi2"].as_f64() > Some(1e4) && warns(&local, "--method auto"));
    assert_recovers(&global, &[("epsilon", 0.08), ("a", 0.7)]);
    assert_eq!(global["warnings"], serde_json::json!([]));
    let search = &global["search"];
    assert!(search["agreeing"].as_u64() >= Some(3) && search["agreeing"].as_u64() <= search["starts"].as_u64());
    assert!(global["trace"].as_array().unwrap()[1..].iter().all(|row| row["stage"].is_string()));
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| json(&format!("fit gears --method auto --threads {threads}")));
    assert_eq!((&one["trace"], &one["search"]), (&three["trace"], &three["search"]));
}

#[test]
fn the_number_of_starts_can_be_set() {
    assert_eq!(json("fit voltage-only --set fit.auto.starts=17")["search"]["starts"], 17);
    let ran = run("fit voltage-only --set fit.auto.starts=0");
    assert!(ran.code == 2 && ran.stderr.contains("between 1 and"), "{}", ran.stderr);
}

#[test]
fn a_stiff_cell_gives_up_its_threshold() {
    let fit = json("fit tonic --method auto --set time.end=4 --set fit.guess.b=0.9");
    assert_near(&fit["parameters"]["b"]["estimate"], 0.5, 1e-5);
    assert_near(&fit["rmse"], 0.001, 1e-4);
}

#[test]
#[ignore = "slow"]
fn the_swing_of_a_bursting_cell_is_found() {
    let fit = json("fit bursting --method auto");
    for (name, truth) in [("b.mean", 0.5), ("b.amplitude", 0.5), ("b.period", 12.0)] {
        assert_near(&fit["parameters"][name]["estimate"], truth, 0.01 * truth);
    }
}

#[test]
fn a_default_bound_is_named_as_one_and_can_be_widened() {
    let beyond = "fit voltage-only --set model.a=2.3 --set model.I=2.5 --set fit.guess={a=0.3}";
    let held = json(beyond);
    assert!(
        held["parameters"]["a"]["at_bound"] == true && warns(&held, "default bound") && warns(&held, "fit.bounds.a")
    );
    assert_recovers(&json(&format!("{beyond} --set fit.bounds.a=[-5,5]")), &[("a", 2.3)]);
}

#[test]
fn a_mirror_image_is_reported_as_a_rival() {
    // A sine of the opposite amplitude and phase is the same input.
    let fit = json(
        "fit voltage-only --set model.I={kind=\"sine\",mean=0.5,amplitude=0.2,period=30,phase=1} \
         --set fit.guess={\"I.amplitude\"=0.1,\"I.phase\"=0}",
    );
    let [best, rival] = [0, 1].map(|place| &fit["search"]["minima"][place]);
    assert!(rival["rival"] == true && warns(&fit, "about as well"));
    assert_near(&rival["parameters"]["I.amplitude"], -best["parameters"]["I.amplitude"].as_f64().unwrap(), 1e-4);
}

#[test]
fn a_model_that_always_blows_up_fails_plainly() {
    let ran = run("fit limit-cycle --method auto --set model.c=500 --json");
    assert_eq!((ran.code, &ran.json()["status"]), (1, &"diverged".into()));
    assert!(ran.json()["search"]["blown_up"].as_u64() >= ran.json()["search"]["screened"].as_u64());
}

#[test]
fn experiments_are_fitted_jointly_with_their_own_states() {
    let others = "experiments=[{I=0,v0=1.5,every=0.5},{I=1,w0=0,states=[\"w\"],every=1,sigma=0.02}]";
    let free = "fit.guess={epsilon=0.5,a=0,b=2,\"experiments.0.v0\"=-2}";
    let fit = json(&format!("fit voltage-only --set {others} --set {free}"));
    assert_eq!(fit["degrees_of_freedom"], 300 + 100 + 50 - 4);
    assert_recovers(&fit, &[("epsilon", 0.08), ("a", 0.7), ("b", 0.8), ("experiments.0.v0", 1.5)]);
}

#[test]
fn noise_comes_from_a_column_a_formula_or_the_residuals() {
    let folder = tempfile::tempdir().unwrap();
    let observed = run("observe voltage-only").stdout;
    let rows: Vec<(&str, f64)> = observed
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect::<Vec<_>>())
        .map(|cells| (cells[0], cells[1].parse().unwrap()))
        .collect();
    let fit = |header: &str, row: &dyn Fn(&str, f64) -> String, words: &str| {
        let table: Vec<String> = rows.iter().map(|&(time, v)| row(time, v)).collect();
        std::fs::write(folder.path().join("data.csv"), format!("{header}\n{}\n", table.join("\n"))).unwrap();
        run_in(folder.path(), &format!("fit voltage-only --data data.csv --json --set observations.sigma={words}"), "")
            .json()
    };
    let plain = |time: &str, v: f64| format!("{time},{v}");
    let (stated, estimated) = (fit("t,v", &plain, "0.05"), fit("t,v", &plain, ""));
    let sigma = estimated["sigma"].as_f64().unwrap();
    assert!(stated["sigma"].is_null() && (sigma - 0.05).abs() < 0.005);
    let error = |fit: &Value| fit["parameters"]["a"]["std_error"].as_f64().unwrap();
    assert!((error(&estimated) / error(&stated) - sigma / 0.05).abs() < 1e-3);

    let relative = fit("t,v", &plain, "0.05 --set observations.relative_sigma=0.1 --set observations.weights=measured");
    let column = fit("t,v,sd", &|time, v| format!("{time},{v},{}", (0.1 * v).hypot(0.05)), "");
    assert_near(&column["chi2"], relative["chi2"].as_f64().unwrap(), 1e-6);
    assert!(relative["chi2"].as_f64().unwrap() < 0.5 * stated["chi2"].as_f64().unwrap());
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_data_the_benchmarks_give_their_known_optima() {
    let fit = |preset: &str, file: &str, words: &str| {
        json(&format!(
            "fit {preset} --method auto --data {} {words}",
            reference(&format!("benchmarks/{file}")).display()
        ))
    };
    let assert_at = |fit: &Value, expected: &[(&str, f64)], tolerance: f64| {
        assert!(
            expected.iter().all(|(name, value)| (estimate(fit, name) - value).abs() <= tolerance),
            "{}",
            fit["parameters"]
        );
    };
    for seed in 0..5 {
        let gears = fit("gears", "gears-fit.csv", &format!("--seed {seed}"));
        assert_near(&gears["chi2"], 0.774393, 1e-5);
        assert_near(&gears["search"]["minima"][1]["chi2"], 3.878, 1e-3);
    }
    let unweighted = "--set observations.sigma= --set observations.relative_sigma= --set validation=";
    let fixed = fit("gears", "collocinfer.csv", unweighted);
    assert_at(&fixed, &[("a", 0.1993), ("b", 0.1606), ("c", 3.0086)], 1e-4);
    assert_near(&fixed["chi2"], 3.1369, 1e-4);
    let free = fit("gears", "collocinfer.csv", &format!("{unweighted} --set fit.guess.v0=0 --set fit.guess.w0=0"));
    assert_at(&free, &[("a", 0.2095), ("b", 0.1433), ("c", 3.0261), ("v0", -0.9415), ("w0", 0.9353)], 1e-4);
    assert_near(&free["chi2"], 3.0826, 1e-4);
    assert_at(&fit("voltage-only", "anypinn.csv", ""), &[("epsilon", 0.080074), ("a", 0.700422)], 2e-6);
}
