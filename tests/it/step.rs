//! `fhn step` against the fit's own log and the normal equations, and a fit's page.

use serde_json::Value;

use crate::common::{assert_near, json, run_in};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_step_solves_the_normal_equations_of_its_rows_and_is_the_fits_own() {
    let (step, fit) = (json("step steady-wrong-guess --iteration 2"), json("fit limit-cycle"));
    let rows = step["observations"].as_array().unwrap();
    // The preset's sigma is 0.1.
    let sum = |term: &dyn Fn(&Value) -> f64| rows.iter().map(term).sum::<f64>() / 0.01;
    let gramian = |one: &str, other: &str| number(&step["gramian"][one][other]);
    for one in ["a", "b"] {
        for other in ["a", "b"] {
            let expected = sum(&|row| number(&row["sensitivities"][one]) * number(&row["sensitivities"][other]));
            assert_near(&step["gramian"][one][other], expected, 1e-9 * expected.abs());
        }
        let side = sum(&|row| number(&row["sensitivities"][one]) * number(&row["residual"]));
        let product = gramian(one, "a") * number(&step["step"]["a"]) + gramian(one, "b") * number(&step["step"]["b"]);
        assert!((product / side - 1.0).abs() < 1e-7, "{product} against {side}");
        assert_near(&step["step"][one], 0.01 * sum(&|row| number(&row["pulls"][one])), 1e-9);
    }
    let linear = |row: &Value| {
        ["a", "b"].map(|name| number(&row["sensitivities"][name]) * number(&step["step"][name])).iter().sum::<f64>()
    };
    let [before, predicted] =
        [0.0, 1.0].map(|share| sum(&|row| (number(&row["residual"]) - share * linear(row)).powi(2)));
    assert_near(&step["predicted_fall"], before - predicted, 1e-6);
    let (middle, radius) = (
        gramian("a", "a").midpoint(gramian("b", "b")),
        (0.5 * (gramian("a", "a") - gramian("b", "b"))).hypot(gramian("a", "b")),
    );
    assert_near(&step["condition"], (middle + radius) / (middle - radius), 1e-6 * number(&step["condition"]));
    let slope = number(&step["weakest_direction"]["b"]) / number(&step["weakest_direction"]["a"]);
    assert!(((middle - radius - gramian("a", "a")) / gramian("a", "b") / slope - 1.0).abs() < 1e-6);

    let step = json("step limit-cycle --iteration 3");
    assert_eq!([&step["from"], &step["to"]], [2, 3].map(|row| &fit["trace"][row]["parameters"]));
    assert_near(&step["actual_fall"], number(&fit["trace"][2]["chi2"]) - number(&fit["trace"][3]["chi2"]), 1e-9);
}

#[test]
fn every_method_has_a_step_and_a_figure() {
    let folder = tempfile::tempdir().unwrap();
    let local = ["lm", "auto", "gears", "mcmc", "ekf", "pinn"].map(|method| format!("voltage-only --method {method}"));
    let others =
        ["tonic", "izhikevich --method lm", "voltage-only --method lm --set fit.process_noise=true --iteration 2"];
    for words in local.iter().map(String::as_str).chain(others) {
        let ran = run_in(folder.path(), &format!("step {words} --plot step.svg"), "");
        assert!(ran.code == 0 && ran.stdout.starts_with("Step "), "{words}: {}", ran.stderr);
        assert!(std::fs::read_to_string(folder.path().join("step.svg")).unwrap().contains(">The step<"));
    }
    let ran = run_in(folder.path(), "step limit-cycle --iteration 99", "");
    assert!(ran.code == 2 && ran.stderr.contains("the fit ends at iteration"), "{}", ran.stderr);
}

#[test]
fn the_page_of_a_fit_has_its_estimates_its_residuals_and_its_input() {
    let folder = tempfile::tempdir().unwrap();
    run_in(folder.path(), "fit ramp-placed --plot fit.svg", "");
    let page = std::fs::read_to_string(folder.path().join("fit.svg")).unwrap();
    assert!(
        [">estimate<", ">std error<", ">Residuals of v<", ">I(t)<", ">Quality: "]
            .iter()
            .all(|text| page.contains(text))
    );
}
