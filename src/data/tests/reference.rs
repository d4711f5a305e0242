//! Files written by other people's programs, against their known figures.

use std::path::PathBuf;

use super::{Recording, Selection, Trace, at};
use crate::data::TimeSeries;
use crate::dynamics::detect::detect_spikes;

fn open(name: &str) -> Recording {
    Recording::open(&PathBuf::from(std::env::var_os("FHN_REFERENCE_DATA").unwrap()).join(name)).unwrap()
}

fn first(name: &str) -> Trace {
    open(name).trace(&Selection::default()).unwrap()
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn abf_files_have_their_known_lengths_and_means() {
    let cases = [
        ("2019_07_24_0055_fsi.abf", 17, 16, 0, 60_000, -61.7945),
        ("17o05027_ic_ramp.abf", 2, 0, 0, 20_000, -42.2990),
        ("File_axon_3.abf", 5, 0, 1, 20_644, -42.0618),
    ];
    for (name, sweeps, sweep, channel, samples, mean) in cases {
        let recording = open(&format!("recordings/{name}"));
        let trace = recording.trace(&at(sweep, None)).unwrap();
        let v = trace.v.unwrap();
        assert_eq!((recording.sweeps(), trace.channel, v.len()), (sweeps, channel, samples), "{name}");
        assert_eq!((trace.times[1], trace.units.v.as_deref()), (0.05, Some("mV")), "{name}");
        assert!((v.iter().sum::<f64>() / samples as f64 - mean).abs() < 1e-4, "{name}");
    }
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn an_exported_sweep_matches_its_abf_file() {
    let table = first("recordings/fsi-sweep16.csv");
    let abf = open("recordings/2019_07_24_0055_fsi.abf").trace(&at(16, None)).unwrap();
    let part = 2000..2000 + table.times.len();
    assert_eq!((table.units, &table.times[..]), (abf.units, &abf.times[part.clone()]));
    assert_eq!(table.stimulus.unwrap(), abf.stimulus.unwrap()[part.clone()]);
    assert!(table.v.unwrap().iter().zip(&abf.v.unwrap()[part]).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn a_voltage_clamp_atf_is_read_but_refused_for_fitting() {
    let recording = open("recordings/18702001-step.atf");
    assert_eq!((recording.sweeps(), recording.channels().len()), (3, 2));
    let message = recording.trace(&Selection::default()).unwrap_err().to_string();
    assert!(message.contains("voltage-clamp") && message.contains("only currents"), "{message}");
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn nwb_files_have_their_known_lengths_and_means() {
    let cases = [
        ("LantyerEtAl2018_180817_ME_9_CC.nwb", 10, 9, 23_200, 0.05, -53.8128),
        ("99111002.nwb", 16, 8, 7168, 0.1, -29.9614),
    ];
    for (name, sweeps, sweep, samples, interval, mean) in cases {
        let recording = open(&format!("recordings/{name}"));
        let trace = recording.trace(&at(sweep, None)).unwrap();
        let v = trace.v.unwrap();
        assert_eq!((recording.sweeps(), v.len(), trace.times[1]), (sweeps, samples, interval), "{name}");
        assert!((v.iter().sum::<f64>() / samples as f64 - mean).abs() < 1e-4, "{name}");
        assert_eq!(trace.stimulus.unwrap().len(), samples, "{name}");
    }
    assert_eq!(count(&reference("recordings/LantyerEtAl2018_180817_ME_9_CC.nwb", 9)), 46);
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn both_versions_of_abf_give_the_same_pulse_train() {
    let [second, first] =
        ["18425108", "18425108_abf1"].map(|name| first(&format!("recordings/{name}.abf")).stimulus.unwrap());
    assert!(first == second);
    assert_eq!(upward_crossings(&first, 2.0), 20);
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn tables_give_their_columns() {
    let headerless = first("recordings/example_trace1.txt");
    assert_eq!((headerless.times.len(), headerless.v.unwrap().len()), (12_000, 12_000));
    let has = |name: &str| {
        let trace = first(&format!("benchmarks/{name}.csv"));
        [trace.v, trace.w, trace.sd_v].map(|series| series.is_some())
    };
    assert_eq!(has("anypinn"), [true, false, false]);
    assert_eq!(has("collocinfer"), [true, true, false]);
    for name in ["gears-fit", "gears-validation-1", "gears-validation-2"] {
        assert_eq!(has(name), [true, false, true]);
    }
}

fn reference(name: &str, sweep: usize) -> TimeSeries {
    let trace = open(name).trace(&at(sweep, None)).unwrap();
    (trace.times, trace.v.unwrap())
}

fn count((times, v): &TimeSeries) -> usize {
    detect_spikes(times, v).len()
}

fn upward_crossings(values: &[f64], level: f64) -> usize {
    values.windows(2).filter(|pair| pair[0] < level && pair[1] >= level).count()
}

fn window((times, v): &TimeSeries, from: f64, to: f64) -> TimeSeries {
    times.iter().zip(v).filter(|(time, _)| (from..=to).contains(*time)).unzip()
}

const FAST_SPIKING: &str = "recordings/2019_07_24_0055_fsi.abf";

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_recordings_have_their_known_spike_counts() {
    assert_eq!(count(&reference(FAST_SPIKING, 16)), 117);
    assert_eq!(count(&window(&reference(FAST_SPIKING, 16), 400.0, 450.0)), 6);
    assert_eq!(count(&window(&reference("recordings/fsi-sweep16.csv", 0), 400.0, 450.0)), 6);
    assert_eq!(count(&reference("recordings/17o05027_ic_ramp.abf", 0)), 6);
    assert_eq!(count(&reference("recordings/example_trace1.txt", 0)), 6);
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn every_sweep_and_window_agrees_with_a_threshold_that_suits_the_cell() {
    // Each sweep of this cell starts with a stimulus artefact, which is known as one only beside a real spike.
    for sweep in 0..5 {
        let whole = reference("recordings/File_axon_3.abf", sweep);
        assert_eq!(count(&whole), upward_crossings(&whole.1, -15.0), "sweep {sweep}");
    }
    let cells = [(FAST_SPIKING, 17), ("recordings/17o05027_ic_ramp.abf", 2)];
    for (name, sweep) in cells.into_iter().flat_map(|(name, sweeps)| (0..sweeps).map(move |sweep| (name, sweep))) {
        let whole = reference(name, sweep);
        assert_eq!(count(&whole), upward_crossings(&whole.1, -15.0), "{name} sweep {sweep}");
        for (start, length) in (0..40).flat_map(|n| [20.0, 50.0, 400.0].map(|length| (73.0 * f64::from(n), length))) {
            let part = window(&whole, start, start + length);
            // A window that cuts through a spike has no single right answer.
            if [part.1.first(), part.1.last()].into_iter().flatten().all(|&v| v < -30.0) {
                assert_eq!(count(&part), upward_crossings(&part.1, -15.0), "{name} sweep {sweep}: {start}+{length}");
            }
        }
    }
}
