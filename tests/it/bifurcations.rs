//! `fhn stability` and `fhn bifurcation` on typed equations, against published values and closed forms.

use std::f64::consts::TAU;

use serde_json::{Value, json as value};

use crate::common::{assert_near, json, run_in};

const LORENZ: &str = r#"equations = "x' = 10*(y - x); y' = x*(r - z) - y; z' = x*y - 8/3*z", r = 28, x0 = 1"#;
const ROESSLER: &str = r#"equations = "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c)", c = 5.7, x0 = 1"#;
/// In polar coordinates r' = r·(a + b·r² − r⁴), with one turn in 2π.
const BAUTIN: &str =
    r#"equations = "x' = g*x - y; y' = g*y + x; g = a + b*s - s^2; s = x^2 + y^2", a = 0.1, b = 1, x0 = 1"#;

/// The JSON of a command on a preset with this model.
fn on(model: &str, command: &str, flags: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("own.toml"), format!("model = {{ {model} }}\ntime.end = 50")).unwrap();
    let ran = run_in(folder.path(), &format!("{command} own.toml {flags} --json"), "");
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.json()
}

fn list(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

fn column<'a>(array: &'a Value, field: &str) -> Vec<&'a str> {
    list(array).iter().map(|entry| entry[field].as_str().unwrap()).collect()
}

/// These and no others: those of equilibria to 1e-6 of their size, and those of cycles to 1e-4.
#[track_caller]
fn assert_points(found: &Value, expected: &[(&str, f64)]) {
    assert_eq!(column(found, "kind"), Vec::from_iter(expected.iter().map(|point| point.0)), "{found}");
    for (point, &(kind, value)) in list(found).iter().zip(expected) {
        let tolerance = if ["hopf", "fold", "branch_point"].contains(&kind) { 1e-6 } else { 1e-4 };
        assert_near(&point["value"], value, (tolerance * value.abs()).max(1e-8));
    }
}

#[track_caller]
fn assert_plane_points(found: &Value, names: [&str; 2], expected: &[(&str, [f64; 2])]) {
    assert_eq!(column(&found["points"], "kind"), Vec::from_iter(expected.iter().map(|point| point.0)));
    for (point, (_, values)) in list(&found["points"]).iter().zip(expected) {
        for (name, value) in names.into_iter().zip(values) {
            assert_near(&point["values"][name], *value, 1e-5 * value.abs().max(1.0));
        }
    }
}

/// The points of the curves of one kind, of which there must be some.
fn curve_points(found: &Value, kind: &str) -> Vec<[f64; 2]> {
    let curves = list(&found["curves"]).iter().filter(|curve| curve["kind"] == kind);
    let points = Vec::from_iter(curves.flat_map(|curve| list(&curve["points"])));
    assert!(points.len() > 10, "{kind}");
    points.into_iter().map(|point| serde_json::from_value(point.clone()).unwrap()).collect()
}

#[test]
fn morris_lecar_begins_to_fire_in_three_ways() {
    let hopf = json("bifurcation morris-lecar --vary I=0:300");
    let points = [("cycle_fold", 88.293), ("hopf", 93.857618), ("hopf", 212.018816), ("cycle_fold", 216.900)];
    assert_points(&hopf["points"], &points);
    assert_eq!(column(&hopf["regimes"], "regime"), ["resting", "bistable", "oscillating", "bistable", "resting"]);
    assert_eq!(hopf["points"][1]["criticality"], "subcritical");

    let others = "bifurcation morris-lecar --vary I=-20:150 --set model.gCa=4 --set model.V3=12 --set model.V4=17.4";
    let [lower, upper] = [("fold", -9.949039), ("fold", 39.963153)];
    let on_fold = json(&format!("{others} --set model.phi=0.067"));
    assert_points(&on_fold["points"], &[lower, upper, ("hopf", 97.646164), ("cycle_fold", 115.949)]);
    assert_points(&on_fold["homoclinic"], &[("homoclinic", 39.963153)]);
    assert_eq!(column(&on_fold["homoclinic"], "ends_on"), ["fold"]);

    let on_saddle = json(&format!("{others} --set model.phi=0.23"));
    assert_points(&on_saddle["points"], &[lower, ("hopf", 36.316217), upper, ("cycle_fold", 40.593)]);
    assert_points(&on_saddle["homoclinic"], &[("homoclinic", 35.006734)]);
    assert_eq!(column(&on_saddle["homoclinic"], "ends_on"), ["saddle"]);
    assert!([hopf, on_fold, on_saddle].iter().all(|found| found["unfinished"] == value!([])));
}

#[test]
fn hodgkin_huxley_has_its_hopf_points_and_its_lowest_fold_of_cycles() {
    let found = json("bifurcation hodgkin-huxley --vary I=0:200");
    let (hopf, others): (Vec<_>, Vec<_>) = list(&found["points"]).iter().partition(|point| point["kind"] == "hopf");
    assert_points(&value!(hopf), &[("hopf", 9.779338), ("hopf", 154.526334)]);
    assert_eq!(column(&value!(hopf), "criticality"), ["subcritical", "supercritical"]);
    assert_points(&value!(others[..1]), &[("cycle_fold", 6.264221)]);
    assert_near(&others[0]["period"], 19.895, 1e-3);
    assert_eq!(column(&found["regimes"], "regime"), ["resting", "bistable", "oscillating", "resting"]);
    assert_eq!(found["unfinished"], value!([]));
}

#[test]
fn morris_lecar_has_matconts_points_in_two_parameters() {
    let found = json("bifurcation morris-lecar --vary I=-300:600 --vary V3=-80:80");
    let listed = Vec::from_iter(list(&found["points"]).iter().filter(|point| point["kind"] != "bautin"));
    let points = [
        ("bogdanov_takens", [-227.131888, 69.755737]),
        ("bogdanov_takens", [48.225939, 21.734143]),
        ("cusp", [92.105230, 6.418208]),
        ("cusp", [457.907768, -37.108631]),
        ("bogdanov_takens", [487.997703, -51.777429]),
        ("bogdanov_takens", [519.625365, -63.401902]),
    ];
    assert_plane_points(&value!({"points": listed}), ["I", "V3"], &points);
    let regimes = column(&found["regions"], "regime");
    assert!(["resting", "oscillating", "bistable"].iter().all(|regime| regimes.contains(regime)), "{regimes:?}");
}

#[test]
fn the_cubic_has_its_closed_forms_in_two_parameters() {
    let found = json("bifurcation classic --vary I=-1:2 --vary b=0.2:4");
    // An equilibrium at v has I = (v + a)/b − v + v³/3. It folds at v² = 1 − 1/b, and its trace is 0 at v² = 1 − b/tau.
    let input = |v: f64, b: f64| (v + 0.7) / b - v + v.powi(3) / 3.0;
    for (kind, squared) in [("fold", (|b| 1.0 - 1.0 / b) as fn(f64) -> f64), ("hopf", |b| 1.0 - b / 12.5)] {
        for [found, b] in curve_points(&found, kind) {
            let v = squared(b).max(0.0).sqrt();
            assert!([v, -v].iter().any(|&v| (input(v, b) - found).abs() < 1e-6), "{kind} at {found}, {b}");
        }
    }
    let (b, kinds) = (12.5_f64.sqrt(), ["bogdanov_takens", "cusp"]);
    let listed =
        Vec::from_iter(list(&found["points"]).iter().filter(|point| kinds.iter().any(|kind| point["kind"] == *kind)));
    let [low, high] = [1.0, -1.0].map(|sign: f64| (kinds[0], [input(sign * (1.0 - 1.0 / b).sqrt(), b), b]));
    assert_plane_points(&value!({"points": listed}), ["I", "b"], &[low, high, ("cusp", [0.7, 1.0])]);
}

#[test]
fn the_normal_form_of_a_bautin_point_has_its_curve_of_folds_of_cycles() {
    let found = on(BAUTIN, "bifurcation", "--vary a=-1:1 --vary b=-1:1.5");
    assert_plane_points(&found, ["a", "b"], &[("bautin", [0.0, 0.0])]);
    assert!(curve_points(&found, "hopf").iter().all(|[a, _]| a.abs() < 1e-8));
    assert!(curve_points(&found, "cycle_fold").iter().all(|[a, b]| (a + b * b / 4.0).abs() < 1e-5 && *b > -1e-5));
    // The bistable region lies between a = −b²/4 and 0.
    let bistable = list(&found["regions"]).iter().find(|region| region["regime"] == "bistable").unwrap();
    assert_near(&bistable["share"], 1.5_f64.powi(3) / 12.0 / 5.0, 0.005);
}

#[test]
fn a_cycle_has_its_period_and_its_multipliers() {
    // With s = r² on the cycle, ln μ = 2π·2s·(b − 2s).
    let (found, s) = (on(BAUTIN, "stability", ""), 0.5 + 0.35_f64.sqrt());
    assert_near(&found["period"], TAU, 1e-7);
    assert_near(&found["cycles"][0]["log_multiplier"], TAU * 2.0 * s * (1.0 - 2.0 * s), 1e-5);
    assert_eq!(found["equilibria"][0]["state"], value!({"x": 0.0, "y": 0.0}));
    assert!(found["search"]["orbits"].as_u64().unwrap() > 5);

    let van_der_pol = on(r#"equations = "x' = y; y' = (1 - x^2)*y - x", x0 = 1"#, "stability", "");
    assert_near(&van_der_pol["period"], 6.663_286_859, 1e-7);
    assert_near(&van_der_pol["cycles"][0]["multipliers"][1][0], 8.597e-4, 1e-7);
}

#[test]
fn lorenz_is_chaotic_beyond_a_pitchfork_and_a_hopf_point() {
    let found = on(LORENZ, "stability", "");
    assert_eq!((&found["regime"], column(&found["equilibria"], "kind")), (&value!("chaotic"), vec!["saddle"; 3]));
    assert_near(&found["lyapunov_exponent"], 0.906, 0.05);
    assert_near(&found["equilibria"][2]["state"]["x"], 72_f64.sqrt(), 1e-9);

    let found = on(LORENZ, "bifurcation", "--vary r=0:30");
    let hopf = ("hopf", 470.0 / 19.0);
    assert_points(&found["points"], &[("branch_point", 1.0), hopf, hopf]);
    assert_points(&found["homoclinic"], &[("homoclinic", 13.926557); 2]);
    assert_eq!(column(&found["regimes"], "regime"), ["resting", "bistable", "chaotic"]);
}

#[test]
fn roessler_doubles_its_period_on_the_way_to_chaos() {
    let found = on(ROESSLER, "bifurcation", "--vary c=2:4.16");
    assert_eq!(column(&found["points"], "kind"), ["period_doubling"; 3]);
    for (point, published) in list(&found["points"]).iter().zip([2.832, 3.837, 4.124]) {
        assert_near(&point["value"], published, 2e-3);
    }
    assert_eq!((column(&found["regimes"], "regime"), &found["unfinished"]), (vec!["oscillating"], &value!([])));
    assert_near(&on(ROESSLER, "stability", "")["lyapunov_exponent"], 0.0714, 0.01);
}

#[test]
fn a_window_in_chaos_is_followed_back_to_its_fold_and_is_not_bistable() {
    let found = on(ROESSLER, "bifurcation", "--vary c=2:6");
    assert!(!column(&found["regimes"], "regime").contains(&"bistable"), "{}", found["regimes"]);
    assert!(column(&found["unfinished"], "obstacle").iter().all(|&obstacle| obstacle == "cascade"));
    let is_window =
        |point: &Value| point["kind"] == "cycle_fold" && (5.1..5.2).contains(&point["value"].as_f64().unwrap());
    assert!(list(&found["points"]).iter().any(is_window), "{}", found["points"]);
}

#[test]
fn a_stiff_model_is_followed_through_its_canards_and_far_from_its_usual_states() {
    let model = r#"equations = "v' = 1e4*(1 - w - v*(v - 1)*(v - b)); w' = v - 0.3*w", b = 0.5, v0 = 0.1"#;
    let found = on(model, "bifurcation", "--vary b=0.2:10");
    assert_eq!(column(&found["points"], "kind"), ["hopf", "fold", "hopf"]);
    assert_eq!(column(&found["regimes"], "regime"), ["oscillating", "resting", "bistable"]);
    assert_eq!(found["unfinished"], value!([]));
}

#[test]
fn a_loop_around_three_equilibria_ends_where_the_saddles_own_orbit_changes_course() {
    // SciPy's LSODA at 1e-11, from the saddle along its unstable direction, changes course between 1.35724 and 1.35726.
    let cell =
        "bifurcation classic --vary b=0.9:1.7 --set model.I=0 --set model.a=0.01028003759 --set model.tau=4.944706398";
    for equations in ["", "--set model.equations=v'=v-v^3/3-w+I;w'=(v+a-b*w)/tau"] {
        assert_near(&json(&format!("{cell} {equations}"))["homoclinic"][1]["value"], 1.35725, 1e-5);
    }
}

#[test]
fn a_canard_of_three_states_has_one_fold_of_cycles() {
    let oregonator = r#"equations = """0.04*x' = 0.0008*y - x*y + x*(1 - x); 0.0004*y' = f*z - 0.0008*y - x*y
        z' = x - z""", f = 1, initial = { x = 0.1, y = 0.1, z = 0.1 }"#;
    let found = on(oregonator, "bifurcation", "--vary f=0:3");
    assert_eq!(column(&found["points"], "kind"), ["cycle_fold", "hopf", "hopf", "cycle_fold"]);
}

#[test]
fn a_cycle_loses_its_stability_to_a_torus() {
    let model = r#"equations = """x' = x*(1 - s) - y; y' = y*(1 - s) + x; s = x^2 + y^2
        p' = p*g - 0.37*q; q' = q*g + 0.37*p; g = a - s - p^2 - q^2""", a = 0.5, x0 = 1, p0 = 0.1"#;
    assert_points(&on(model, "bifurcation", "--vary a=0.3:1.6")["points"], &[("torus", 1.0)]);
}

#[test]
fn an_epidemic_is_analysed_within_its_conservation_law() {
    let model = r#"equations = "S' = R - beta*S*E; E' = beta*S*E - 2*E; R' = 2*E - R", beta = 3, S0 = 0.9, E0 = 0.1"#;
    assert_points(&on(model, "bifurcation", "--vary beta=0.5:5")["points"], &[("branch_point", 2.0)]);
    let found = on(model, "stability", "");
    assert_eq!((&found["regime"], &found["search"]["conserved"]), (&value!("resting"), &value!(1)));
}

#[test]
fn a_branch_that_runs_off_says_where_and_why() {
    let found = on(r#"equations = "x' = 1 - a*x", a = 1"#, "bifurcation", "--vary a=-1:2");
    assert_eq!(column(&found["unfinished"], "obstacle"), ["infinity"; 2]);
    assert_near(&found["unfinished"][0]["values"]["a"], 0.0, 0.05);
}

#[test]
fn a_model_with_a_reset_has_its_equilibria_and_its_rate() {
    let found = on(r#"equations = "v' = I - v; when v >= 1: v = 0", I = 2"#, "bifurcation", "--vary I=0:3");
    assert_points(&found["points"], &[("threshold", 1.0)]);
    assert_eq!(list(&found["rates"]).len(), 101);
    for row in list(&found["rates"]) {
        let input = row["value"].as_f64().unwrap();
        assert_near(&row["rate"], if input > 1.0 { (input / (input - 1.0)).ln().recip() } else { 0.0 }, 1e-4);
    }
}

#[test]
fn a_burst_runs_between_a_fold_and_a_homoclinic_orbit_of_the_fast_system() {
    assert_eq!(json("stability hindmarsh-rose")["regime"], "bursting");
    assert_eq!(json("stability hindmarsh-rose --set model.I=3.25")["regime"], "chaotic");
    let found = json("bifurcation hindmarsh-rose --vary z");
    // Equilibria have z = I + 1 − x³ − 2x², which folds at x = −4/3.
    let (fold, end) = (3.5 - 32.0 / 27.0, found["homoclinic"][0]["value"].as_f64().unwrap());
    assert_points(&value!(list(&found["points"])[..1]), &[("fold", fold)]);
    let slow = Vec::from_iter(list(&found["orbit"]).iter().map(|point| point[0].as_f64().unwrap()));
    assert!(fold < end && slow.iter().any(|&z| z < fold) && slow.iter().any(|&z| z > end - 0.05), "{end}");

    let found = json("bifurcation bursting --vary b");
    let hopf = list(&found["points"]).iter().rfind(|point| point["kind"] == "hopf").unwrap()["value"].as_f64().unwrap();
    let is_beyond = |point: &Value| point[0].as_f64().unwrap() > hopf;
    assert!(list(&found["orbit"]).iter().any(is_beyond) && !list(&found["orbit"]).iter().all(is_beyond));
}

#[test]
fn the_log_classifies_each_iterate_of_typed_equations() {
    let fit = json("fit morris-lecar");
    let last = list(&fit["trace"]).last().unwrap();
    assert_eq!((&fit["trace"][0]["regime"], &last["regime"]), (&value!("resting"), &value!("oscillating")));
    assert_eq!(list(&last["equilibria"][0]["eigenvalues"]).len(), 2);
}

#[test]
fn a_diagram_is_the_same_on_any_number_of_threads() {
    let [one, two] =
        [1, 2].map(|threads| json(&format!("bifurcation morris-lecar --vary I --vary gCa --threads {threads}")));
    assert!(["points", "curves", "regions"].iter().all(|field| one[field] == two[field] && one[field].is_array()));
}
