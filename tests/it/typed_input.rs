//! What typed equations make of data files, and what is said about mistakes around them.

use std::fs;

use crate::common::{Ran, run_in};

/// The first state, and so the voltage, is called w.
const CHAIN: &str = r#"[model]
equations = "w' = -k*w; x' = k*w - x; tot = x + w"
k = 0.5
initial = { w = 5 }

[time]
end = 3

[fit]
guess = { k = 0.6 }

[observations]
"#;
const STATES: &str = "states = [\"tot\", \"x\"]\n";
const DRAWN: &str = "states = [\"tot\", \"x\"]\nevery = 0.5\n";
const ONE: &str = "0.5,4.7\n1.5,2.5\n2.5,2.7\n";
const TWO: &str = "0.5,4.7,0.9\n1.5,2.5,1.2\n2.5,2.7,0.8\n";

/// Runs a command on a preset, with a table as standard input.
fn ran(preset: &str, words: &str, table: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("cell.toml"), preset).unwrap();
    run_in(folder.path(), &format!("{words} cell.toml"), table)
}

fn observed(observations: &str, flags: &str, table: &str) -> Ran {
    ran(&format!("{CHAIN}{observations}"), &format!("observe --data - {flags}"), table)
}

#[track_caller]
fn assert_read(ran: &Ran, opening: &str, note: &str) {
    assert!(ran.stdout.starts_with(opening) && ran.stderr.contains(note), "{}{}", ran.stdout, ran.stderr);
}

#[track_caller]
fn assert_refused(ran: &Ran, cause: &str) {
    assert!(ran.code == 2 && ran.stderr.contains(cause), "{}{}", ran.stdout, ran.stderr);
}

#[test]
fn observations_without_a_source_wait_for_data() {
    let preset = format!("{CHAIN}{STATES}");
    assert_read(&ran(&preset, "simulate", ""), "t,w,x\n0,5,0\n", "");
    assert_refused(&ran(&preset, "fit", ""), "--data FILE");
    assert_refused(&ran(&preset.replace("\"tot\"", "\"total\""), "simulate", ""), "cannot be \"total\"");
    assert_refused(&ran(&preset, "simulate --sweep 1", ""), "needs one of");
    assert_read(&observed("states = [\"x\"]", "", &format!("t,w,x\n{TWO}")), "t,x\n0.5,0.9\n", "");
}

#[test]
fn columns_without_known_names_follow_the_states() {
    for observations in [STATES, DRAWN] {
        for header in ["", "t,upper,lower\n"] {
            let ran = observed(observations, "", &format!("{header}{TWO}"));
            assert_read(&ran, "t,x,tot\n0.5,0.9,4.7\n", "as tot by its place");
        }
        assert_refused(&observed(observations, "", ONE), "lists tot, x, but the table has 1 column");
        assert_refused(&observed(observations, "", &format!("t,Vm\n{ONE}")), "which the data do not hold");
    }
    assert_read(&observed("states = [\"x\", \"w\"]", "", TWO), "t,w,x\n0.5,0.9,4.7\n", "");
    assert_refused(&observed(STATES, "", &format!("t,tot,heat\n{TWO}")), "names x, which the data do not hold");
    assert_read(&observed("", "", ONE), "t,w\n0.5,4.7\n", "as w by its place");
}

#[test]
fn a_header_in_another_case_matches_unless_that_leaves_doubt() {
    for observations in ["", DRAWN] {
        assert_read(&observed(observations, "", &format!("t,Tot\n{ONE}")), "t,tot\n0.5,4.7\n", "tot from column 1");
    }
    let read = |equations: &str, header: &str| {
        ran(&format!("[model]\nequations = \"{equations}\""), "observe --data -", &format!("{header}\n{TWO}"))
    };
    assert_read(&read("y' = 1; ca' = 1; Ca' = 1", "t,y,CA"), "t,y\n", "skipped column 2");
    assert_read(&read("y' = 1; z' = 1; T' = 1", "t,Y,Z"), "t,y,z\n0.5,4.7,0.9\n", "");
}

#[test]
fn the_column_of_w_may_be_that_of_the_voltage() {
    let table = format!("t,w,x\n{TWO}");
    assert_read(&observed("", "--w-column w", &table), "t,w,x\n0.5,4.7,0.9\n", "w from column 1");
    assert_read(&observed("", "--w-column none", &table), "t,x\n0.5,0.9\n", "");
    assert_refused(&observed("", "--w-column w --v-column x", &table), "not both");
    let without = ran("[model]\nequations = \"x' = 1\"", "observe --data - --w-column w", &table);
    assert_read(&without, "t,x\n0.5,0.9\n", "the model has no w");
}

#[test]
fn a_map_knows_both_names_of_an_initial_value() {
    let preset = format!("{CHAIN}{DRAWN}").replace("{ k = 0.6 }", "{ \"initial.w\" = 4, k = 0.6 }");
    assert_refused(&ran(&preset, "map --vary w0=4:6:3 --vary initial.w=4:6:3", ""), "two different parameters");
    let cells = |name: &str| ran(&preset, &format!("map --json --vary {name}=4:6:3"), "").json()["chi2"].clone();
    assert!(!cells("w0").is_null());
    assert_eq!(cells("w0"), cells("initial.w"));
}

#[test]
fn mistakes_get_advice_that_fits() {
    let cases = [
        ("x' = 1; when x >= 1: x = 0; refractory = -1", "", "a refractory time cannot be negative"),
        ("x' = 1; when x >= 1: x = 0; y' = 1", "", "a line of its own"),
        ("-x' = 2", "", "move a sign"),
        ("x' = e^1", "", "exp(1)"),
        ("x' = \u{b5}", "\"\u{3bc}\" = 1", "did you mean \"\u{3bc}\" (with U+03BC, not U+00B5)?"),
        ("x' = pi", "pi = 3", "pi has a meaning of its own"),
        ("x' = 1", "b = 2", "the equations do not use b"),
        ("x' = 1; q = x", "outputs = ['x']", "a second column x"),
        ("x' = 1; q = x", "outputs = ['t = q']", "a second column t"),
        ("x' = 1; q = x", "outputs = ['q', 'q = x']", "a second column q"),
        ("x10' = k10", "k10 = 1\n[fit]\nguess = { x10 = 1 }", "\"initial.x10\""),
    ];
    let preset = |equations: &str, rest: &str| format!("[model]\nequations = \"{equations}\"\n{rest}");
    for (equations, rest, advice) in cases {
        assert_refused(&ran(&preset(equations, rest), "simulate", ""), advice);
    }
    assert_refused(&ran(&preset("x' = 1", ""), "bifurcation --vary k=0:1", ""), "it has none");
    assert_read(&ran(&preset("x' = 1", "spike_levels = [0, 1]"), "simulate", ""), "t,x\n", "as x falls below 0");
}
