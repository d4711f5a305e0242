//! Files as labs have them, read through the command line.

#[cfg(target_os = "linux")]
mod memory;
mod saved;

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::{Ran, reference, run_in};

/// The voltage in sweep 0 of the files in `tests/cases`. Each later sweep is 10 higher.
const V: [f64; 12] = [-65.0, -64.75, -63.5, -56.875, -19.5, 23.75, -4.75, -44.5, -70.125, -73.5, -69.25, -66.5];

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")
}

fn on_table(words: &str) -> Ran {
    run_in(&cases().join("tables"), words, "")
}

/// A column of the CSV that a command printed.
#[track_caller]
fn column(ran: &Ran, place: usize) -> Vec<f64> {
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stdout.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: impl IntoIterator<Item = f64>, what: &str) {
    let expected: Vec<_> = expected.into_iter().collect();
    let is_close = found.len() == expected.len() && found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_close, "{what}: {found:?} is not {expected:?}");
}

#[track_caller]
fn assert_refused(ran: &Ran, phrases: &[&str]) {
    assert!(ran.code == 2 && phrases.iter().all(|phrase| ran.stderr.contains(phrase)), "{}", ran.stderr);
}

#[test]
fn every_sweep_of_the_sample_files_has_its_times_and_voltage() {
    // The file, its sweeps, the first time and the interval, the size of a mV, and what the notes must say.
    let files = [
        ("labchart_2ch.txt", 1, [0.0, 1e-4], 1.0, "v in mV from column 1 \"Vm\", stimulus in pA"),
        ("labchart_2ch_default.txt", 1, [0.0, 1e-4], 1.0, "v in mV from column 1 \"Channel 1\", stimulus in pA"),
        ("patchmaster_3sweeps.asc", 3, [0.0, 1e-4], 1e-3, "v in V"),
        ("patchmaster_2traces.asc", 1, [0.0, 1e-4], 1e-3, "stimulus in A"),
        ("pd_long_trial.csv", 3, [0.0, 0.1], 1.0, "of 3"),
        ("pd_long_trace.csv", 3, [0.0, 0.1], 1.0, "of 3"),
        ("neuron_two.dat", 2, [0.0, 0.1], 1.0, "of 2"),
        ("r_subset.csv", 1, [0.0, 0.1], 1.0, "skipped the index"),
        ("np_partial.txt", 1, [0.0, 0.1], 1.0, "v from column 2 \"Vsoma\""),
        ("pd_unnamed_noindex.csv", 1, [40.0, 0.1], 1.0, "12 rows"),
        ("neuron_count.dat", 1, [0.0, 0.1], 1.0, "12 rows"),
        ("v_only_header.csv --sample-interval 0.05ms", 1, [0.0, 0.05], 1.0, "a sample every 0.05ms"),
        ("i_v_notime_nohead.csv --sample-interval 0.1", 1, [0.0, 0.1], 1.0, "stimulus from column 0"),
        ("pd_series.csv --sample-interval 20kHz", 1, [0.0, 0.05], 1.0, "skipped the index"),
        ("igor_scaled.itx", 1, [0.0, 1e-4], 1.0, "time in s"),
        ("spike2_text.txt", 1, [0.0, 1e-4], 1.0, "time in s"),
        ("sweeps_by_current.csv", 3, [0.0, 0.1], 1.0, "0 pA\""),
        ("../containers/numbered.nwb", 2, [0.0, 0.1], 1.0, "stimulus in pA"),
        ("../containers/two.xlsx --sheet 1", 1, [0.0, 0.1], 1.0, "\"Cell 1\""),
    ];
    for (file, sweeps, [start, interval], millivolt, note) in files {
        for sweep in 0..sweeps {
            let ran = on_table(&format!("observe --data {file} --sweep {sweep}"));
            assert_close(&column(&ran, 0), (0..12).map(|sample| start + interval * f64::from(sample)), file);
            assert_close(&column(&ran, 1), V.map(|v| (v + 10.0 * f64::from(sweep)) * millivolt), file);
            assert!(
                ran.stdout.starts_with("t,v\n") && ran.stderr.replace("\n", " ").contains(note),
                "{file}: {}",
                ran.stderr
            );
        }
        assert_refused(&on_table(&format!("observe --data {file} --sweep {sweeps}")), &["there is no sweep"]);
    }
}

#[test]
fn the_voltage_is_the_column_that_is_named_or_chosen() {
    assert_eq!(column(&on_table("observe --data labchart_vm_stim.txt"), 1), [-65.1, -60.2, 20.5, -70.3]);
    assert_eq!(column(&on_table("observe --data sweeps_by_current.csv --v-column 2"), 1), V.map(|v| v + 10.0));
    assert!(on_table("observe --data u-w.csv").stdout.starts_with("t,v,w\n0,-1.01779,1.06609\n"));
    let spikes = on_table("spikes --data t-I-v.dat --json").json();
    assert_eq!(spikes["peaks"].as_array().unwrap().len(), 5);
}

#[test]
fn what_cannot_be_timed_is_refused_with_the_remedy() {
    for file in ["v_only_de_nohead.csv", "i_v_notime_nohead.csv", "pd_series.csv", "v_only_header.csv"] {
        assert_refused(&on_table(&format!("observe --data {file}")), &[file, "no time column", "--sample-interval"]);
    }
    assert_eq!(
        column(&on_table("observe --data v_only_de_nohead.csv --sample-interval 1"), 1)[..3],
        [35.0, 35.25, 36.5]
    );
    assert_refused(&on_table("observe --data excel_de_thousands_int.csv"), &["line 6", "\"1.000\"", "thousands"]);
    assert_refused(&on_table("observe --data pd_series.csv --sample-interval 1mV"), &["0.05ms"]);
}

#[test]
fn the_options_of_a_file_are_kept_in_a_result_and_dropped_with_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let rows: String = V.iter().map(|v| format!("{v}\n")).collect();
    fs::write(folder.path().join("cell.csv"), format!("IN 0 (pA)\n{rows}")).unwrap();
    fs::write(folder.path().join("other.csv"), "t,v\n0,1\n").unwrap();
    let run = |words: &str| run_in(folder.path(), words, "");
    assert_refused(&run("observe --data cell.csv --sample-interval 0.5ms"), &["--v-unit"]);
    assert_eq!(run("observe --data cell.csv --sample-interval 0.5ms --v-unit mv --output result.json").code, 0);
    let again = run("observe result.json");
    assert_eq!((column(&again, 0)[1], column(&again, 1)), (0.5, V.into()));
    assert_eq!(column(&run("observe result.json --set observations.sample_interval=2"), 0)[1], 2.0);
    assert_refused(&run("observe result.json --set observations.v_unit=pA"), &["observations.v_unit must be"]);
    assert_eq!(column(&run("observe result.json --data other.csv"), 1), [1.0]);
}

/// With these values w' = a, so w ends at the value that the schedule of `a` has at `start`.
fn played(folder: &Path, schedule: &str, observations: &str, start: u32) -> f64 {
    let (preset, end) = (folder.join("played.toml"), start + 1);
    let text = format!(
        "[model]\na = {{ kind = \"file\", column = \"stimulus\", hold = true, {schedule} }}\nb = 0\nc = 1e-30\ntau = 1e30\n\
         [time]\nstart = {start}\nend = {end}\nstep = 1\nsolver = \"euler\"\n\
         [observations]\nwindow = [{start}, {end}]\n{observations}\n"
    );
    fs::write(preset, text).unwrap();
    let w = column(&run_in(folder, "simulate played.toml ", ""), 2);
    w[w.len() - 1].round()
}

#[test]
fn a_schedule_with_its_own_file_plays_the_sweep_of_the_observations() {
    let folder = tempfile::tempdir().unwrap();
    let steps = "t,v,I\n0,1,10\n1,2,10\n0,3,20\n1,4,20\n";
    for (name, text) in [("cell.csv", steps), ("copy.csv", steps), ("single.csv", "t,stimulus\n0,7\n1,7\n")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let schedules = [
        ("scale = 1", 20.0),
        ("file = \"./cell.csv\"", 20.0),
        ("file = \"copy.csv\"", 20.0),
        ("file = \"copy.csv\", sweep = 0", 10.0),
        ("file = \"single.csv\"", 7.0),
    ];
    for (schedule, level) in schedules {
        assert_eq!(played(folder.path(), schedule, "file = \"cell.csv\"\nsweep = 1", 0), level, "{schedule}");
    }
}

fn recording(name: &str) -> String {
    reference(&format!("recordings/{name}")).display().to_string()
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_protocols_play_as_in_pyabf() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("2019_07_24_0055_fsi.abf", 16, 400, 300.0),
        ("two_trains.abf", 0, 225, 100.0),
        ("cut_pulse.abf", 0, 216, 0.0),
    ];
    for (name, sweep, start, level) in cases {
        let file = format!("file = '{}'", recording(name));
        assert_eq!(played(folder.path(), &file, &format!("{file}\nsweep = {sweep}"), start), level, "{name}");
    }
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_recordings_are_told_apart_by_their_clamp() {
    let observe = |name: &str, flags: &str| on_table(&format!("observe --data {} {flags}", recording(name)));
    assert_refused(&observe("LantyerEtAl2018_170328_AB_277_ST50_C.nwb", ""), &["voltage-clamp"]);
    let (unlabelled, labelled) = (observe("18807005.abf", ""), observe("18807005.abf", "--v-unit mV"));
    assert!(unlabelled.stderr.contains("--v-unit") && labelled.stderr.contains("taken to be in mV"));
    assert_eq!(column(&unlabelled, 1), column(&labelled, 1));
}

#[test]
fn what_came_along_with_a_pasted_preset_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let plain = "[model]\na = 0.7 # the\u{A0}offset\nb = 0.8\ntau = 12.5\n";
    let pasted = [
        (format!("```toml\n{plain}```\n"), "line 1: this line is a Markdown code fence"),
        (format!("{plain}```\n"), "line 5: this line is a Markdown code fence"),
        (plain.replace("b = ", "b =\u{A0}"), "line 3: column 4 holds a no-break space"),
        (plain.replace("tau", "\u{A0}\u{A0}tau"), "line 4: column 1 holds a no-break space"),
        (plain.replace("[model]", "[model]\u{A0}"), "line 1: column 8 holds a no-break space"),
        (format!("{plain}\u{A0}\n"), "line 5: column 1 holds a no-break space"),
        (plain.replace("0.8", "−0.8"), "line 3: column 5 holds a typographic minus"),
        (format!("{plain}form = “standard”\n"), "line 5: column 8 holds a typographic quote"),
    ];
    for (text, message) in pasted {
        fs::write(folder.path().join("pasted.toml"), text).unwrap();
        assert_refused(&run_in(folder.path(), "simulate pasted.toml", ""), &[message]);
    }
    fs::write(folder.path().join("pasted.toml"), plain.replace("0.7", "0.7.1")).unwrap();
    assert!(!run_in(folder.path(), "simulate pasted.toml", "").stderr.contains("no-break"));
}

#[test]
fn units_are_never_mixed_or_mistaken() {
    let folder = tempfile::tempdir().unwrap();
    let observe = |table: &str, flags: &str| {
        fs::write(folder.path().join("table.csv"), table).unwrap();
        run_in(folder.path(), &format!("observe {flags}"), "")
    };
    let rows = |row: &dyn Fn(f64) -> String| String::from_iter((0..40).map(|index| row(index.into()) + "\n"));
    let conductance = format!("v (mV),g (uS)\n{}", rows(&|n| format!("{},{}", n.sin() - 60.0, n.cos() + 2.0)));
    assert_refused(&observe(&conductance, "table.csv"), &["no time column"]);

    let model =
        "[model]\nequations = \"v' = vd - v; vd' = v - vd\"\n[observations]\nfile = 'table.csv'\nconvert = true";
    fs::write(folder.path().join("two.toml"), model).unwrap();
    let volts = format!("t (s),v (V),vd (V)\n{}", rows(&|n| format!("{},-0.07,-0.055", n / 1e3)));
    assert!((column(&observe(&volts, "two.toml"), 2)[0] + 55.0).abs() < 1e-9);

    let sweeps = String::from_iter([20.0, 0.1].map(|size| rows(&|n| format!("{n},{},50", size * n.sin()))));
    let flags = "classic --data table.csv --sweep all --set observations.convert=true";
    assert_refused(&observe(&format!("t (ms),v,I (pA)\n{sweeps}"), flags), &["--v-unit"]);
}

#[test]
fn the_file_that_a_schedule_plays_is_not_overwritten() {
    let (folder, input) = (tempfile::tempdir().unwrap(), "t,I\n0,0.5\n1,0.25\n2,1.5\n");
    fs::write(folder.path().join("input.csv"), input).unwrap();
    let command =
        "simulate classic --set model.I={kind='file',file='input.csv',column='I'} --set time.end=2 -o input.csv";
    assert_refused(&run_in(folder.path(), command, ""), &["the command reads it"]);
    assert_eq!(fs::read_to_string(folder.path().join("input.csv")).unwrap(), input);
}
