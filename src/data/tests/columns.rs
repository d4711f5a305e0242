//! Which column is taken for what.

use super::{I, Recording, Selection, T, V, assert_noted, assert_refused, at, read, read_with, rows, spike, with};

#[test]
fn one_sd_serves_both_variables_unless_each_has_its_own() {
    let shared = read("t,v,w,sigma\n0,1,2,0.5\n");
    assert_eq!((shared.sd_v, shared.sd_w), (Some(vec![0.5]), Some(vec![0.5])));
    let own = read("t,sd_w,v,w,V_std\n0,0.25,1,2,0.5\n");
    assert_eq!((own.sd_v, own.sd_w), (Some(vec![0.5]), Some(vec![0.25])));
    assert_eq!(read("t,V,sd\n0,1,0.5\n").sd_w, None);
}

#[test]
fn an_sd_must_be_positive_and_in_the_unit_of_its_values() {
    let text = "t,v,sd\n1,1,0.5\n\n2,1,1\n0,1,0\n";
    assert_refused(text, &Selection::default(), &["line 5", "above 0", "--sd-column none"]);
    assert_eq!(read_with(text, &with(|columns| columns.sd = Some("none".into()))).unwrap().sd_v, None);
    assert_refused("t,v (mV),sd (uV)\n0,1,5\n", &Selection::default(), &["µV", "mV"]);
}

#[test]
fn other_columns_are_skipped_and_named() {
    let trace = read("cell,t,v_fit,v,R (MOhm),note\nA,0,9,1,120,fine\nA,1,9,2,inf,\n");
    assert_eq!((&trace.v, &trace.w), (&Some(vec![1.0, 2.0]), &None));
    assert_noted(&trace, "2 rows, separated by commas");
    assert_noted(&trace, "time from column 1 \"t\", v from column 3 \"v\"");
    assert_noted(&trace, "skipped columns 0 \"cell\", 2 \"v_fit\", 4 \"R (MOhm)\", 5 \"note\"");
}

#[test]
fn w_may_come_alone() {
    let trace = read("t,w\n0,1\n");
    assert_eq!((trace.v, trace.w), (None, Some(vec![1.0])));
}

#[test]
fn what_the_names_leave_open_is_refused_with_the_flag_that_settles_it() {
    let cases = [
        ("t,a,b\n0,1,2\n", "--v-column"),
        ("t,u,v\n0,1,2\n", "--w-column"),
        ("t,soma (mV),dendrite (mV)\n0,1,2\n", "--channel"),
        ("0,1,2,3\n1,2,3,4\n", "--v-column"),
        ("t,Channel 1 (V),Channel 2 (V)\n0,1,2\n", "--channel"),
        ("t,variable,value\n0,v,1\n0,w,2\n", "a column of its own"),
        ("v,w\n0,1\n", "--time-column"),
        ("t,time,v\n0,1,2\n", "--time-column"),
        ("3,0\n1,1\n4,2\n2,3\n", "--time-column"),
        ("0,0,7\n1,0.5,3\n2,2,8\n3,2.5,1\n", "--time-column"),
    ];
    for (text, flag) in cases {
        assert_refused(text, &Selection::default(), &[flag]);
    }
}

#[test]
fn flags_choose_by_name_or_number() {
    let text = "a,B (mV),c,d,e\n1,2,3,4,5\n";
    let selection = with(|columns| {
        (columns.time, columns.v, columns.w) = (Some("4".into()), Some("b".into()), Some("A".into()));
        (columns.sd, columns.stimulus) = (Some("c".into()), Some("d".into()));
    });
    let trace = read_with(text, &selection).unwrap();
    assert_eq!(trace.times, [5.0]);
    assert_eq!([trace.v, trace.w, trace.sd_v, trace.stimulus].map(|series| series.unwrap()[0]), [2.0, 1.0, 3.0, 4.0]);

    let swapped = with(|columns| (columns.v, columns.w) = (Some("u".into()), Some("v".into())));
    assert_eq!(read_with("t,u,v\n0,1,2\n", &swapped).unwrap().w, Some(vec![2.0]));
    let third_is_current = read_with("0,1,2\n1,3,4\n", &with(|columns| columns.stimulus = Some("2".into()))).unwrap();
    assert_eq!((third_is_current.w, third_is_current.stimulus), (None, Some(vec![2.0, 4.0])));
    assert_refused(text, &with(|columns| columns.v = Some("5".into())), &["no column \"5\"", "1 \"B (mV)\""]);
    assert_refused(
        text,
        &with(|columns| (columns.v, columns.w) = (Some("a".into()), Some("0".into()))),
        &["two purposes"],
    );
}

#[test]
fn different_voltages_are_channels() {
    let trace = read_with("t,soma (mV),dendrite (mV)\n0,1,2\n", &at(0, Some(1))).unwrap();
    assert_eq!((trace.channel, trace.v), (1, Some(vec![2.0])));
}

#[test]
fn a_table_of_currents_is_voltage_clamp() {
    for text in ["Time (s),Im (pA)\n0,1\n", "t,current\n0,1\n", "t,Trace 1 (nA),Command (mV)\n0,1,2\n"] {
        assert_refused(text, &Selection::default(), &["voltage-clamp", "only currents"]);
    }
}

#[test]
fn any_column_can_be_read_without_a_voltage() {
    let recording = Recording::from_bytes("file", b"t,I,a\n2,5,1\n1,,1\n0,7,1\n").unwrap();
    for name in ["I", "i", "1"] {
        assert_eq!(recording.column(name, &Selection::default()).unwrap(), (vec![0.0, 2.0], vec![7.0, 5.0]));
    }
    assert!(recording.column("b", &Selection::default()).unwrap_err().to_string().contains("no column \"b\""));
}

#[test]
fn a_staircase_or_a_counter_is_not_taken_for_the_voltage() {
    for pattern in ["{t} {i} {v}", "{t} {v} {i}", "{i} {t} {v}", "{n} {t} {i} {v}", "{t} 7 {n} {v} {i}"] {
        let trace = read(rows(pattern, 0));
        assert_eq!(
            (trace.times, trace.v, trace.w, trace.stimulus),
            (T.into(), spike(0), None, Some(I.into())),
            "{pattern}"
        );
    }
    for header in ["t,marker,soma", "t,Channel 1 (V),Channel 2 (V)", "t,Iamp,Vsoma"] {
        assert_eq!(read(format!("{header}\n{}", rows("{t},{i},{v}", 0))).v, spike(0), "{header}");
    }
    for text in [
        rows("{t} {i}", 0),
        rows("{t} {n}", 0),
        format!("t,IN 0 (mV),IN 1 (mV)\n{}", rows("{t},{i},{v}", 0)),
        rows("{t} {v} {v}", 0),
        format!("t,Ch (V),x\n{}", rows("{t},{i},{v}", 0)),
    ] {
        assert_refused(text, &Selection::default(), &["--v-column"]);
    }
}

#[test]
fn a_recorded_step_and_a_ramp_are_no_voltage_either() {
    let v = |n: usize| (n as f64 / 9.0).sin();
    let noise = |n: usize| (n * 7919 % 13) as f64 / 4.0;
    let currents: [&dyn Fn(usize) -> f64; 2] =
        [&|n| noise(n) + if (50..150).contains(&n) { 100.0 } else { 0.0 }, &|n| n.clamp(50, 150) as f64];
    for current in currents {
        let trace = read((0..200).map(|n| format!("{n}.5 {} {}\n", current(n), v(n))).collect::<String>());
        assert_eq!((trace.v, trace.w), (Some((0..200).map(v).collect()), None));
    }
}

#[test]
fn beside_w_the_voltage_is_not_dropped_in_silence() {
    let trace = read("t,u,w\n0,1,2\n");
    assert_eq!((trace.v, trace.w), (Some(vec![1.0]), Some(vec![2.0])));
    assert_refused("t,x,w\n0,1,2\n", &Selection::default(), &["1 \"x\"", "--v-column"]);
    assert_eq!(read_with("t,x,w\n0,1,2\n", &with(|columns| columns.v = Some("none".into()))).unwrap().v, None);
}

#[test]
fn a_voltage_in_steps_beside_a_current_that_responds_is_voltage_clamp() {
    let text = format!("t,V (mV),I (pA)\n{}", rows("{t},{i},{v}", 0));
    assert_refused(&text, &Selection::default(), &["voltage-clamp", "--v-column"]);
    assert_eq!(read_with(&text, &with(|columns| columns.v = Some("V".into()))).unwrap().v, Some(I.into()));
}

#[test]
fn a_mislabelled_voltage_is_read_with_its_true_unit() {
    let text = format!("t,IN 0 (pA)\n{}", rows("{t},{v}", 0));
    let by_name = with(|columns| columns.v = Some("IN 0".into()));
    for selection in [Selection::default(), by_name] {
        assert_refused(&text, &selection, &["--v-unit"]);
        let trace = read_with(&text, &Selection { v_unit: Some("mV"), ..selection }).unwrap();
        assert_eq!((trace.v, trace.stimulus, trace.units.v.as_deref()), (spike(0), None, Some("mV")));
    }
}

#[test]
fn an_ambiguous_table_shows_its_first_rows_and_what_is_undecided() {
    let recording =
        Recording::from_bytes("file", format!("cell,t,a,b\n{}", rows("A,{t},{v},{v}", 0)).as_bytes()).unwrap();
    let ambiguity = recording.trace(&Selection::default()).unwrap_err().fault.ambiguity.unwrap();
    assert_eq!((ambiguity.role, &ambiguity.candidates[..]), ("v", &[2, 3][..]));
    let columns = recording.previews(&Selection::default()).0.remove(0).columns;
    let shown: Vec<_> = columns.iter().map(|column| (&*column.name, &*column.cells[1], column.role)).collect();
    assert_eq!(shown, [("cell", "A", None), ("t", "0.1", Some("time")), ("a", "-64.75", None), ("b", "-64.75", None)]);
    let settled = with(|columns| columns.v = Some(ambiguity.candidates[1].to_string()));
    assert_eq!(recording.trace(&settled).unwrap().v, Some(V.into()));

    let untimed = Recording::from_bytes("file", rows("{v}", 0).as_bytes()).unwrap().trace(&Selection::default());
    let ambiguity = untimed.unwrap_err().fault.ambiguity.unwrap();
    assert_eq!((ambiguity.role, ambiguity.candidates), ("time", vec![]));
}
