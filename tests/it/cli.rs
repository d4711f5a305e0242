//! What scripts rely on: formats, exit codes, files and pipes.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::common::{assert_near, estimate, json, run, run_in};

#[test]
fn presets_are_listed_and_print_as_files_that_load() {
    let folder = tempfile::tempdir().unwrap();
    assert!(run("presets").stdout.lines().any(|line| line.starts_with("steady-wrong-guess ")));
    std::fs::write(folder.path().join("mine.toml"), run("presets ramp").stdout).unwrap();
    assert_eq!(run_in(folder.path(), "fit mine.toml --json", "").json()["iterations"], 37);
}

#[test]
fn simulate_prints_the_path_and_its_sensitivities() {
    let csv = run("simulate limit-cycle --sensitivities").stdout;
    let lines: Vec<&str> = csv.lines().collect();
    assert_eq!((lines.len(), lines[0], lines[1]), (1002, "t,v,w,dv_da,dw_da,dv_db,dw_db", "0,0,1,0,0,0,0"));
    assert_eq!(run("simulate limit-cycle --set time.end=50").stdout.lines().count(), 502);
    assert!(lines[4].starts_with("0.3,"));
    let expected = [100.0, -1.11790854, -0.79545868, -2.65605253, 1.40904745, -1.04744046, 0.59665992];
    for (cell, expected) in lines[1001].split(',').zip(expected) {
        assert!((cell.parse::<f64>().unwrap() - expected).abs() < 1e-8);
    }
}

#[test]
fn observations_go_round_through_a_file_and_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let table = run("observe limit-cycle").stdout;
    assert!(table.starts_with("t,v,w\n20,2.01249609398,-0.241637126793\n"));
    std::fs::write(folder.path().join("my.csv"), &table).unwrap();
    for (data, stdin) in [("my.csv", ""), ("-", table.as_str())] {
        let ran = run_in(folder.path(), &format!("fit limit-cycle --data {data} -o fit.json"), stdin);
        assert!(ran.stdout.contains("0.159077") && ran.stderr.contains("5 rows"), "{}", ran.stderr);
        assert_near(&run_in(folder.path(), "rerun fit.json --json", "").json()["chi2"], 14.2887, 1e-4);
    }
}

#[test]
fn any_parameters_can_be_fitted_between_steps_and_from_one_state() {
    let data =
        "--set observations.every=0.737 --set observations.sigma=0 --set observations.states=[\"w\"] --set time.end=40";
    let fit = json(&format!("fit limit-cycle --method lm {data} --set fit.guess={{a=0.16,tau=10.2,v0=0.1,w0=0.95}}"));
    for (name, truth) in [("a", 0.15), ("tau", 10.0), ("v0", 0.0), ("w0", 1.0)] {
        assert!((estimate(&fit, name) - truth).abs() < 1e-5, "{name}");
    }
}

#[test]
fn a_singular_gramian_names_what_cannot_be_told_apart() {
    let free = "--set fit.guess={a=0.7,I=0.5,w0=1,epsilon=0.08}";
    let fit = json(&format!("fit voltage-only --method lm {free}"));
    assert!(fit["warnings"].to_string().contains("cannot tell a, I and w0 apart"), "{}", fit["warnings"]);
    assert!(fit["parameters"]["a"]["std_error"].is_null() && fit["parameters"]["epsilon"]["std_error"].is_f64());
}

#[test]
fn exit_codes_tell_failure_from_bad_input() {
    let cases = [
        ("fit limit-cycle --set model.tau=0", 2, "model.tau must be greater than 0"),
        ("fit limit-cycle --set model.tua=1", 2, "did you mean \"tau\"?"),
        ("fit limit-cycle --method newton", 2, "newton"),
        ("fit absent.toml", 2, "absent.toml"),
        ("fit classic", 2, "no observations"),
        ("fti steady", 2, "did you mean \"fit\"?"),
        ("fit steady --set I=1", 2, "did you mean \"model.I\"?"),
        ("fit steady --set model.I=4.9", 0, "they stay as they are"),
        ("fit", 2, "name a preset"),
        ("fit limit-cycle --plot fit.pdf", 2, ".svg or .png"),
        ("limit-cycle", 2, "fhn fit limit-cycle"),
        ("simulate classic --set model.b=-20", 1, "blows up at t ="),
        ("fit limit-cycle --set fit.guess.b=-50", 1, "cannot be solved at the guess"),
        ("simulate limit-cycle --set time.solver=euler --set time.step=0.3", 0, "halving the step"),
    ];
    for (arguments, code, message) in cases {
        let ran = run(arguments);
        assert!(ran.code == code && ran.stderr.contains(message), "fhn {arguments}: {} {}", ran.code, ran.stderr);
    }
    let fit = run("fit limit-cycle --set fit.guess.b=-50 --json").json();
    assert!(fit["status"] == "diverged" && fit["chi2"].is_null());
}

#[test]
fn a_result_holds_what_it_takes_to_run_again() {
    let folder = tempfile::tempdir().unwrap();
    let arguments =
        "fit voltage-only --method lm --seed 7 --set fit.bounds.a=[0,inf] --set fit.guess.epsilon=0.08 --json";
    let first = run_in(folder.path(), arguments, "");
    std::fs::write(folder.path().join("result.json"), &first.stdout).unwrap();
    let [mut first, mut second] = [first, run_in(folder.path(), "rerun result.json --json", "")].map(|ran| ran.json());
    assert_eq!((&first["seed"], &first["version"]), (&7.into(), &env!("CARGO_PKG_VERSION").into()));
    (first["seconds"], second["seconds"]) = Default::default();
    assert_eq!(first, second);
}

#[test]
fn a_fit_is_saved_as_a_preset_but_never_over_its_input() {
    let folder = tempfile::tempdir().unwrap();
    let table = run("observe limit-cycle").stdout;
    std::fs::write(folder.path().join("my.csv"), &table).unwrap();
    assert_eq!(run_in(folder.path(), "fit limit-cycle --data my.csv --output ./my.csv", "").code, 2);
    assert_eq!(std::fs::read_to_string(folder.path().join("my.csv")).unwrap(), table);
    assert_eq!(run_in(folder.path(), "fit limit-cycle --data my.csv --output fitted.toml", "").code, 0);
    assert_near(
        &run_in(folder.path(), "stability fitted.toml --json", "").json()["settings"]["model"]["a"],
        0.159077,
        1e-6,
    );
}

#[test]
fn a_method_gives_its_own_table() {
    let table = run("fit tonic --set time.end=4 --working").stdout;
    assert!(table.lines().count() > 5 && !table.starts_with("parameter"), "{table}");
}

#[test]
fn every_command_draws_its_figure() {
    let folder = tempfile::tempdir().unwrap();
    let commands = [
        "simulate ramp",
        "observe ramp",
        "fit ramp",
        "stability classic",
        "bifurcation classic --vary I=0:2",
        "spikes classic",
        "design ramp --points 3",
        "map steady --vary a=0:1:9 --vary b=0:1:9",
        "study steady --runs 20",
        "compare steady --method lm",
    ];
    for (index, arguments) in commands.into_iter().enumerate() {
        let ran = run_in(folder.path(), &format!("{arguments} --plot {index}.svg --output {index}.csv"), "");
        assert_eq!(ran.code, 0, "{arguments}: {}", ran.stderr);
        let read = |extension| std::fs::read_to_string(folder.path().join(format!("{index}.{extension}"))).unwrap();
        assert!(read("svg").contains("<path") && read("csv").lines().count() > 1, "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_and_the_result_is_printed() {
    let ran = run("fit limit-cycle --json --output /dev/full");
    assert!(ran.code == 1 && ran.stderr.contains("disk is full"), "{}", ran.stderr);
    assert_eq!(ran.json()["status"], "converged");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fhn"));
    let command = command.args(["simulate", "classic", "--set", "time.step=0.001"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn help_completions_and_the_man_page_know_the_commands() {
    assert!(run("--help").stdout.contains("Examples:") && run("fit --help").stdout.contains("fhn fit limit-cycle"));
    assert!(run("completions bash").stdout.contains("bifurcation"));
    assert!(run("man").stdout.contains(".TH fhn 1"));
}

#[test]
fn a_rerun_keeps_the_order_of_the_free_parameters() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "simulate ramp --sensitivities --set fit.guess={I.to=4,a=0.2} --set time.end=2 --json";
    let first = run_in(folder.path(), arguments, "");
    std::fs::write(folder.path().join("result.json"), &first.stdout).unwrap();
    assert!(first.stdout.find("dv_dI.to").unwrap() < first.stdout.find("dv_da").unwrap());
    assert_eq!(run_in(folder.path(), "rerun result.json --json", "").stdout, first.stdout);
}

#[test]
fn a_rerun_counts_the_spikes_that_came_from_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let first = run_in(folder.path(), "spikes --data - --json", &run("observe voltage-only").stdout);
    std::fs::write(folder.path().join("result.json"), &first.stdout).unwrap();
    let again = run_in(folder.path(), "rerun result.json --json", "").json();
    assert_eq!((&again["source"], &again["times"]), (&"data".into(), &first.json()["times"]));
}

#[test]
fn a_result_cannot_send_control_codes_to_the_terminal() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("result.json"), r#"{"command": ["fit", "--\u001b[2J"]}"#).unwrap();
    let ran = run_in(folder.path(), "rerun result.json", "");
    assert!(ran.code == 2 && ran.stderr.contains("not a JSON result"), "{}", ran.stderr);
}
