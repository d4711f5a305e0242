//! Tables with several sweeps.

use super::{
    I, Recording, Selection, T, assert_noted, assert_refused, at, count_sweeps, read, read_with, rows, spike, with,
};

#[track_caller]
fn assert_three_sweeps(text: &str) {
    assert_eq!(count_sweeps(text), 3, "{text}");
    for sweep in 0..3 {
        let trace = read_with(text, &at(sweep, None)).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!((trace.sweep, trace.times, trace.v, trace.w), (sweep, T.into(), spike(sweep), None), "{text}");
    }
}

/// Three sweeps below each other. In the pattern, `{k}` stands for the number of the sweep.
fn stacked(pattern: &str) -> String {
    (0..3).map(|sweep| rows(&pattern.replace("{k}", &sweep.to_string()), sweep)).collect()
}

#[test]
fn sweeps_lie_beside_or_below_each_other() {
    let tables = [
        "t,v1,v2\n0,1,3\n1,2,4\n",
        "Time (ms),Sweep 1,Sweep 2\n0,1,3\n1,2,4\n",
        "time,0,1\n0,1,3\n1,2,4\n",
        "t,Vm,t,Vm\n7,1,0,3\n8,2,1,4\n",
        "sweep,t,v\n5,0,1\n5,1,2\n9,0,3\n9,1,4\n",
    ];
    for text in tables {
        assert_eq!(Recording::from_bytes("file", text.as_bytes()).unwrap().sweeps(), 2, "{text}");
        let trace = read_with(text, &at(1, None)).unwrap();
        assert_eq!((trace.sweep, trace.times, trace.v), (1, vec![0.0, 1.0], Some(vec![3.0, 4.0])), "{text}");
        assert_refused(text, &at(2, None), &["no sweep 2", "2 sweeps"]);
    }
    let by_flag = read_with("t,v1,I1,v2,I2\n0,1,2,3,4\n", &with(|columns| columns.v = Some("v2".into()))).unwrap();
    assert_eq!((by_flag.sweep, by_flag.v, by_flag.stimulus), (1, Some(vec![3.0]), Some(vec![4.0])));
}

#[test]
fn a_time_that_starts_over_begins_a_sweep() {
    let tables = [
        ("t,v\n", "{t},{v}"),
        ("", "{t} {v}"),
        ("", "{k} {t} {v}"),
        ("", "{n} {t} {k} {v}"),
        ("", "{t} {v} {t} {i}"),
        ("k,x,Vm\n", "{n},{t},{v}"),
        ("Durchlauf,t,soma\n", "{k},{t},{v}"),
        ("cell,t,v\n", "cell {k},{t},{v}"),
        ("time,variable,value\n", "{t},sweep_{k},{v}"),
        ("sweep,t,v\n", "1,{t},{v}"),
    ];
    for (header, pattern) in tables {
        assert_three_sweeps(&format!("{header}{}", stacked(pattern)));
    }
    assert_three_sweeps(&(0..3).map(|sweep| format!("t,v\n{}\n", rows("{t},{v}", sweep))).collect::<String>());
    assert_three_sweeps(&(0..3).map(|sweep| format!("Sweep {sweep}\n{}", rows("{t} {v}", sweep))).collect::<String>());
    assert_refused(format!("trace,t\n{}", stacked("{k},{t}")), &Selection::default(), &["--v-column"]);
    assert_noted(&read(stacked("{t} {v}")), "wherever the time starts over");
    assert_eq!(count_sweeps("t,v\n0,1\n1,1\n2,1\n3,1\n4,1\n0.5,2\n1.5,2\n2.5,2\n3.5,2\n4.5,2\n"), 2);
}

#[test]
fn a_long_table_may_be_sorted_by_time() {
    for (header, pattern) in
        [("t,trial,v", "{t},{k},{v}"), ("t,amplitude,soma", "{t},{k}5,{v}"), ("t,id,v", "{t},c{k},{v}")]
    {
        let text = stacked(pattern);
        let mut lines: Vec<_> = text.lines().collect();
        lines.sort_by_key(|line| line.split(',').next());
        assert_three_sweeps(&format!("{header}\n{}\n", lines.join("\n")));
    }
}

#[test]
fn rows_that_are_merely_out_of_order_are_one_sweep() {
    let orders = [
        "4 5 6 7 0 1 2 3",
        "0 1 2 9 3 4 5 6 7 8",
        "1 2 3 4 0 5 6 7",
        "0 1 2 7 8 9 3 4 5 6 10 11",
        "5 4 3 2 1",
        "1 3 0 2",
    ];
    for order in orders {
        let text = order.split(' ').fold("t,v\n".to_owned(), |text, time| format!("{text}{time},{time}\n"));
        assert_eq!((count_sweeps(&text), read(&text).times.len()), (1, order.split(' ').count()), "{order}");
    }
    let w_below_v = read(format!("t,v,w\n{}{}", rows("{t},{v},", 0), rows("{t},,{i}", 0)));
    assert!(w_below_v.times.len() == 24 && w_below_v.w.is_some());
}

#[test]
fn the_sweeps_are_counted_by_the_chosen_time() {
    let recording =
        Recording::from_bytes("file", format!("t,time,v\n{}", stacked("{k}{n}.5,{t},{v}")).as_bytes()).unwrap();
    let selection = with(|columns| columns.time = Some("time".into()));
    assert_eq!(recording.counted_for(&selection).unwrap().sweeps(), 3);
}

fn side_by_side(header: &str) -> String {
    let row =
        |n: usize| (0..3).fold(T[n].to_string(), |row, sweep| format!("{row},{}", spike(sweep).unwrap()[n])) + "\n";
    header.to_owned() + &(0..T.len()).map(row).collect::<String>()
}

#[test]
fn columns_may_be_named_for_their_steps() {
    let names =
        ["# pA", "#pA", "0.# nA", "Vm # pA", "Vm (#pA)", "I=#pA", "stim_#pA", "X#.pA", "# pA (mV)", "step #pA", "#PA"];
    for name in names {
        let header = ["5", "-10", "150"].map(|level| name.replace('#', level)).join(",");
        assert_three_sweeps(&side_by_side(&format!("Time (ms),{header}\n")));
    }
    assert_three_sweeps(&side_by_side(""));
    assert_three_sweeps(&side_by_side(",-50,50,100\n"));
    assert_three_sweeps(&side_by_side("Time (ms),50 pA,100 pA,150 pA\n").replace(',', " "));
    assert_refused(side_by_side("t,Trace 1 pA,Trace 2 pA,Trace 3 pA\n"), &Selection::default(), &["voltage-clamp"]);
    assert_refused(side_by_side("t,-70 mV,-60 mV,-50 mV\n"), &Selection::default(), &["--v-column"]);
}

#[test]
fn a_column_is_read_in_the_chosen_sweep() {
    let tables = [
        format!("t,v,I\n{}{}", rows("{t},{v},0", 0), rows("{t},{v},{i}", 1)),
        format!("t,v,I,t,v,I\n{}", rows("{t},{v},0,{t},{v},{i}", 0)),
    ];
    for text in tables {
        let recording = Recording::from_bytes("file", text.as_bytes()).unwrap();
        for name in ["I", "stimulus"] {
            assert_eq!(recording.column(name, &at(1, None)).unwrap(), (T.into(), I.into()));
        }
    }
}
