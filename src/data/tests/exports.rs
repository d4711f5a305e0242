//! The text exports of lab software.

use super::{I, Selection, T, Trace, V, assert_noted, assert_refused, at, count_sweeps, read, read_with, rows, spike};

fn seconds() -> Vec<f64> {
    (0..12).map(|sample| f64::from(sample) / 1e4).collect()
}

fn units(trace: &Trace) -> [&str; 3] {
    [&trace.units.time, &trace.units.v, &trace.units.stimulus].map(|unit| unit.as_deref().unwrap_or_default())
}

const LABCHART: &str = "Interval=\t0.0001 s\nExcelDateTime=\t4.37e+04\t10/11/19 11:08:37.48\nTimeFormat=\tStartOfBlock\n\
    DateFormat=\t\nChannelTitle=\tChannel 1\tChannel 2\nRange=\t10.000 V\t200.0 mV\nUnitName=\tpA\t*\n";

#[test]
fn labchart_blocks_are_sweeps_with_or_without_times() {
    let patterns =
        ["{s}\t{i}\t{v}", "{i}\t{v}", "{s}\t10/11/19\t{i}\t{v}", "11:08:37.4{n}\t{i}\t{v}", "{s}\t{i}\t{v}\t#* 5 mM"];
    for pattern in patterns {
        let text: String = (0..2).map(|sweep| format!("{LABCHART}{}", rows(pattern, sweep))).collect();
        for text in [text.replace('.', ","), text.replace('\t', ","), text] {
            let trace = read_with(&text, &at(1, None)).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!((count_sweeps(&text), units(&trace)), (2, ["s", "mV", "pA"]), "{text}");
            assert_eq!((trace.times, trace.v, trace.stimulus), (seconds(), spike(1), Some(I.into())), "{text}");
        }
    }
}

#[test]
fn labchart_needs_no_titles() {
    for pattern in ["{s}\t{v}", "{v}"] {
        let trace = read(format!("Interval=\t0.0001 s\nTimeFormat=\tStartOfBlock\n{}", rows(pattern, 0)));
        assert_eq!((trace.times, trace.v), (seconds(), spike(0)));
    }
}

#[test]
fn each_labchart_block_has_its_own_header() {
    let second = LABCHART.replace("0.0001 s", "0.1 ms").replace("200.0 mV", "2.000 V");
    let text = format!(
        "{LABCHART}{}{second}{}",
        rows("43.2{s}\t{i}\t{v}", 0).replace("43.20.", "43.2"),
        rows("{t}\t{i}\t{v}", 1)
    );
    assert_eq!(units(&read_with(&text, &at(1, None)).unwrap()), ["ms", "V", "pA"]);
    assert_refused(&text, &at(2, None), &["no sweep 2", "2 sweeps"]);
    assert_refused(text.replace("-54.75", "x"), &at(1, None), &["line 28", "\"x\""]);
    assert_refused(format!("{LABCHART}{}", rows("{v}", 0)), &Selection::default(), &["line 8", "2 channels"]);
}

#[test]
fn patchmaster_sweeps_are_counted_through_their_series() {
    let sweep = |path: &str, names: &str, rows: String| {
        format!(
            "Sweep_{path},  5.02E+04, 13:56:54.747, 2020/02/26 13:56:50.717, \"\"\n\"Index\", \"Time[s]\"  , {names}\n{rows}\n"
        )
    };
    let text = [
        "Series_1_1\n".to_owned(),
        sweep("1_1_1", "\"I-mon[A]\"", rows("  {n}, {s}, {v}", 0)),
        "Series_1_2\n".to_owned(),
        sweep("1_2_1", "\"I-mon[A]\", \"Time[s]\", \"V-mon[V]\"", rows("  {n}, {s}, {i}, {s}, {v}", 1)),
        sweep("1_2_2", "\"V-mon[V]\", \"Stimulus[A]\"", rows("  {n}, {s}, {v}, {i}", 2)),
        format!("Sweep_1_2_3\nTrace_1_2_3_1\nTime[s],V-mon[V]\n{}", rows("{s},{v}", 3)),
        format!("Trace_1_2_3_2\nTime[s],I-mon[A]\n{}", rows("{s},{i}", 3)),
    ]
    .concat();
    assert_refused(&text, &at(0, None), &["voltage-clamp"]);
    for sweep in 1..4 {
        let trace = read_with(&text, &at(sweep, None)).unwrap();
        assert_noted(&trace, &format!("sweep {sweep} of 4"));
        assert_eq!(units(&trace), ["s", "V", "A"]);
        assert_eq!((trace.times, trace.v, trace.stimulus), (seconds(), spike(sweep), Some(I.into())));
    }
}

#[test]
fn patchmaster_traces_that_were_exported_singly_are_grouped_by_their_sweep() {
    let trace = |sweep: usize, number: usize, name: &str, pattern: &str| {
        format!("Trace_1_2_{sweep}_{number}\n\"Index\", \"Time[s]\", \"{name}\"\n{}\n", rows(pattern, sweep))
    };
    let sweep = |k| trace(k, 1, "V-mon[V]", "{n}, {s}, {v}") + &trace(k, 2, "I-mon[A]", "{n}, {s}, {i}");
    let text = sweep(0) + &sweep(1);
    let second = read_with(&text, &at(1, None)).unwrap();
    assert_eq!((count_sweeps(&text), units(&second)), (2, ["s", "V", "A"]));
    assert_eq!((second.times, second.v, second.stimulus), (seconds(), spike(1), Some(I.into())));
}

fn spike2(rate: u32, voltage: &str) -> String {
    format!(
        "\"INFORMATION\"\n\"cell.smr\"\n\"\"\n\n\"SUMMARY\"\n\"1\"\t\"Waveform\"\t\"Im\"\t\"pA\"\t5000\t5000\t1\t0\n\
         \"2\"\t\"Waveform\"\t\"untitled\"\t\" volt\"\t{rate}\t{rate}\t1\t0\n\"31\"\t\"Marker\"\t\"Keyboard\"\n\n\
         \"CHANNEL\"\t\"1\"\n\"Waveform\"\n\"No comment\"\n\"Im\"\n\n\"pA\"\t5000\n\"START\"\t0.00000\t0.00020\n0\t50\t50\n50\t50\t0\n\n\
         \"CHANNEL\"\t\"31\"\n\"Marker\"\n\"\"\n\"Keyboard\"\n\n0.0003\t\"a???\"\t97\t0\t0\t0\n\n\
         \"CHANNEL\"\t\"2\"\n\"Waveform\"\n\"\"\n\"untitled\"\n\n\" volt\"\t{rate}\n{voltage}"
    )
}

#[test]
fn spike2_channels_have_their_own_rates() {
    let trace = read(spike2(10_000, &format!("\"START\"\t0.00000\t0.00010\n{}", rows("{v}", 0))));
    assert_eq!(units(&trace), ["s", "V", "pA"]);
    assert_eq!((trace.times, trace.v, trace.stimulus), (seconds(), spike(0), Some(I.into())));
    let rounded = read(spike2(30_000, "\"START\"\t0.00000\t0.00003\n1\n2\n3\n4\n"));
    assert!((rounded.times[3] - 1e-4).abs() < 1e-15, "{:?}", rounded.times);
    let paused = spike2(10, "\"START\"\t1.00000\t0.10000\n1\n2\n\"GAP\"\t5.00000\t0.10000\n3\n");
    assert_eq!(read(&paused).times, [1.0, 1.1, 5.0]);
    assert_eq!(read(paused.replace("\"GAP\"", "\"GAP\"\n\"START\"")).times, [1.0, 1.1, 5.0]);
    assert_refused(paused.replace("5.0", "0.5"), &Selection::default(), &["line 36", "before"]);
}

fn igor(names: &str, rows: &str, commands: &str) -> String {
    format!("IGOR\rWAVES{names}\rBEGIN\r{rows}END\r{commands}\r")
}

#[test]
fn igor_waves_are_timed_by_their_scale() {
    let scales = [
        "/P x 0,0.1,\"ms\", Vm",
        "/P x, 0.0E+00,  1.0E-01,\"ms\", vm",
        "/I x 0,1.1,\"ms\" Vm",
        " x 0,1.2,\"ms\", a, Vm",
    ];
    for scale in scales {
        let trace = read(igor("/D\tVm", &rows("\t{v}", 0), &format!("X SetScale{scale}; SetScale y 0,0,\"mV\", Vm")));
        assert!(trace.times.iter().zip(T).all(|(a, b)| (a - b).abs() < 1e-12), "{scale}");
        assert_eq!((units(&trace), &trace.v), (["ms", "mV", ""], &spike(0)));
    }
    let unscaled = "X SetScale/P x 0,1,\"\", Vm; SetScale y 0,0,\"\", Vm";
    assert_refused(igor("\tVm", &rows("\t{v}", 0), unscaled), &Selection::default(), &["--sample-interval"]);
    assert_eq!(read(igor(" Vm, 'time (ms)'", &rows("\t{v}\t{t}", 0), unscaled)).times, T);
    assert_eq!(read(igor("/N=(12,2) data", &rows("\t{t}\t{v}", 0), "")).v, spike(0));
    assert_refused("IGOR\nWAVES Vm\nBEGIN\n1\n2\n", &Selection::default(), &["line 2", "cut short"]);
}

#[test]
fn numbered_igor_waves_and_the_columns_of_a_matrix_are_sweeps() {
    let wave = |name: String, values: String, unit: &str| {
        igor(
            &format!(" {name}"),
            &values,
            &format!("X SetScale/P x 0,0.1,\"ms\", {name}; SetScale d 0,0,\"{unit}\", {name}"),
        )
    };
    let sweep =
        |k: usize| wave(format!("c_1_{k}_1"), rows("{v}", k), "V") + &wave(format!("c_1_{k}_2"), rows("{i}", k), "A");
    let trace = read_with(sweep(0) + &sweep(1), &at(1, None)).unwrap();
    assert_eq!((trace.times, trace.v, trace.stimulus), (T.into(), spike(1), Some(I.into())));
    let matrix =
        igor("/N=(12,2)\tVm", &rows("\t0\t{v}", 1), "X SetScale/P x 0,0.1,\"ms\", Vm; SetScale/P y 0,1,\"\", Vm");
    assert_eq!(read_with(matrix, &at(1, None)).unwrap().v, spike(1));
}

#[test]
fn neuron_vectors_and_graphs() {
    let vector = |label: &str, pattern: &str, sweep: usize| format!("label:{label}\n12\n{}", rows(pattern, sweep));
    let vectors = [
        vector("IClamp[0].i", "{t}\t{i}", 0),
        vector("soma.v( 0.5 )", "{t}\t{v}", 0),
        vector("soma.m_hh(0.5)", "{t}\t{s}", 0),
        vector("v(.5)", "{t}\t{v}", 1),
    ]
    .concat();
    let graph = format!(
        "Graph addvar/addexpr lines\n2 12\nx IClamp[0].i soma.v( 0.5 )\n{}1 unlabeled lines\n2\n0\t1\n1\t2\n",
        rows("{t}\t{i}\t{v}", 1)
    );
    for trace in
        [read_with(&vectors, &at(1, None)), read_with(vectors.replace("\n12\n", "\n"), &at(1, None)), Ok(read(graph))]
    {
        let trace = trace.unwrap();
        assert_eq!(units(&trace), ["ms", "mV", "nA"]);
        assert_eq!((trace.times, trace.v, trace.stimulus), (T.into(), spike(1), Some(I.into())));
    }
    assert_refused(vectors.replacen("\n12\n", "\n13\n", 1), &Selection::default(), &["line 2", "13 rows, but 12"]);
    let matrices = format!("12 2\n{}12 2\n{}", rows("{t} {v}", 0), rows("{t} {v}", 1));
    assert_eq!((count_sweeps(&matrices), read(&matrices).v), (2, Some(V.into())));
}
