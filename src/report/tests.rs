//! Every report on a model that has three states.

use serde_json::{Value, json};

use super::figure::{Figure, LayerMark};
use super::result::{OutputFormat, Provenance};
use super::{IterateContext, Report, WantedOutputs, design, fit, map, observe, simulate, spikes, uncertainty};
use crate::assess::design::{Planner, Request};
use crate::assess::intervals::{IntervalKind, Uncertainty};
use crate::assess::map::{Landscape, MapAxis, Overlay};
use crate::assess::shard::Shard;
use crate::assess::summary::Summary;
use crate::cancel::Cancel;
use crate::dynamics::Runs;
use crate::estimate::{Fit, Method};
use crate::experiment::Experiment;
use crate::preset::Preset;

const ALL_OUTPUTS: WantedOutputs = WantedOutputs { json: true, figures: true };

/// Rössler's system with x and y observed, and with a and c free.
pub(crate) fn three_states() -> Preset {
    let text = r#"
        title = "Rössler"
        seed = 1
        model = { equations = "x' = -y - z; y' = x + a*y; z' = b + z*(x - c)", a = 0.2, b = 0.2, c = 2.5, x0 = 2, y0 = -2 }
        time = { end = 15 }
        observations = { states = ["x", "y"], every = 0.25, sigma = 0.05 }
        fit = { method = "lm", guess = { a = 0.15, c = 2.8 }, bounds = { a = [0, 0.4], c = [1, 6] } }
    "#;
    Preset::parse("rossler", text).unwrap()
}

fn written(report: &Report, format: OutputFormat) -> String {
    let mut bytes = Vec::new();
    report.write(format, &Provenance::default(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn csv_header(report: &Report) -> String {
    written(report, OutputFormat::Csv).lines().next().unwrap().into()
}

fn titles(figures: &[Figure]) -> Vec<&str> {
    figures.iter().map(|figure| figure.title.as_str()).collect()
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

/// The report of a fit with its figures, after checking what all methods share.
fn fitted(method: Method) -> Report {
    let experiment = three_states().build().unwrap();
    let fit = Fit::new(&experiment.problem().unwrap(), &experiment.settings.with(method)).unwrap();
    let record = fit.finish(&Cancel::default());
    let (problem, iterate) = (&record.problem, record.last());
    let context = IterateContext { experiment: &experiment, problem, iterate };
    let mut report = fit::report(&experiment, &record, &Summary::of(&experiment, problem, iterate));
    uncertainty::add_to_fit(
        &mut report,
        context,
        &Uncertainty::of(&experiment, problem, iterate, IntervalKind::Wald, &Cancel::default()),
    );
    assert_eq!(titles(&fit::figures(context)), ["x(t)", "y(t)", "z(t)", "Phase plane", "Residuals of x"]);
    assert_eq!(report.json["trace"][0]["regime"], "oscillating");
    assert_eq!(keys(&report.json["trace"][0]["equilibria"][0]["state"]), ["x", "y", "z"]);
    assert_eq!(report.json["uncertainty"]["residuals"][0]["state"][1], "y");
    report
}

#[test]
fn a_simulation_has_a_column_and_a_trace_for_each_state() {
    let experiment = three_states().build().unwrap();
    let report = simulate::report(&experiment, &simulate::sensitivity_keys(&experiment), ALL_OUTPUTS);
    assert_eq!(csv_header(&report), "t,x,y,z,dx_da,dy_da,dz_da,dx_dc,dy_dc,dz_dc");
    assert_eq!(titles(&report.figures), ["x(t)", "y(t)", "z(t)", "Phase plane", "Sensitivities"]);
    assert_eq!(report.figures[4].layers.len(), 6);
    let plane = &report.figures[3];
    assert_eq!([&plane.x.label, &plane.y.label], ["x", "y"]);
    assert!(!plane.layers.iter().any(|layer| matches!(layer.mark, LayerMark::Arrows(..))));
}

#[test]
fn observations_and_spikes_are_named_after_their_states() {
    let experiment = three_states().build().unwrap();
    let report = observe::report(&experiment, ALL_OUTPUTS);
    assert_eq!((csv_header(&report).as_str(), titles(&report.figures)), ("t,x,y", vec!["x(t)", "y(t)"]));
    let (simulation, noise, cancel) = (&experiment.simulation, &experiment.noise, &Cancel::default());
    let report = spikes::simulated(&experiment, &Runs::of(simulation, noise, 1, 1, cancel.into()).unwrap(), true);
    assert!(
        written(&report, OutputFormat::Text).contains("These follow from its range; model.spike_levels sets them.")
    );
    assert!(spikes::misfire(simulation, noise, 1, None, cancel).is_none());
}

#[test]
fn a_fit_is_reported_with_its_regime() {
    for method in [Method::Lm, Method::Auto] {
        let report = fitted(method);
        let estimate = &report.estimate.as_ref().unwrap().values;
        assert!(!report.has_failed && (estimate[0] - 0.2).abs() < 0.01, "{estimate:?}");
        assert!(written(&report, OutputFormat::Text).contains("oscillating"));
    }
}

#[test]
fn the_filter_reports_every_state() {
    let report = fitted(Method::Ekf);
    assert_eq!(keys(&report.json["filter"]["noise"]), ["x", "y", "z", "sigma"]);
    assert_eq!(keys(&report.json["filter"]["track"])[..6], ["t", "x", "y", "y_sd", "z", "z_sd"]);
    assert!(titles(&report.figures).contains(&"z, as the filter sees it"));
}

#[test]
fn a_posterior_has_the_shares_of_its_regimes() {
    let report = fitted(Method::Mcmc);
    assert_eq!(report.json["posterior"]["regimes"]["oscillating"], 1.0);
}

#[test]
fn a_design_names_the_observed_states() {
    let planner = Planner::new(&three_states().build().unwrap(), None).unwrap();
    let proposal = planner.propose(&Request { points: Some(3), ..Request::default() }, &Cancel::default()).unwrap();
    let report = design::report(&planner, &planner.present().unwrap(), &proposal, "the model");
    assert!(written(&report, OutputFormat::Text).contains(r#"observations.states=["x", "y"]"#));
    let figures = design::figures(&planner, &planner.curves().unwrap(), &proposal.times);
    assert_eq!(figures[1].layers[1].label.as_deref(), Some("y"));

    let unobserved = Planner::new(&Experiment { trials: Vec::new(), ..three_states().build().unwrap() }, None).unwrap();
    assert!(design::assumptions(&unobserved)[0].contains("x, y and z are assumed"));
}

#[test]
fn a_map_has_its_cost_and_its_regimes() {
    let experiment = three_states().build().unwrap();
    let axes = ["a", "c"].map(|name| MapAxis::around(&experiment, name, &[], 5).unwrap());
    let landscape = Landscape::new(&experiment, axes, None, None).unwrap();
    let cells = landscape.run(Shard::WHOLE, &Cancel::default(), &mut |_| {});
    let overlay = Overlay::new(&landscape.axes, &experiment, None);
    let report = map::report(&landscape, &cells, &overlay, ALL_OUTPUTS, &Cancel::default());
    assert_eq!(
        (titles(&report.figures), &report.json["regime"][2][2]),
        (vec!["Cost", "Regime"], &json!("oscillating"))
    );
}
