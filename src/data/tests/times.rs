//! Where the times come from: an unnamed column, several columns, or a sample interval.

use super::{I, Selection, T, V, assert_refused, cells, read, read_with, rows, sampled, spike, with};
use crate::data::SampleInterval;

#[test]
fn a_table_without_times_needs_a_sample_interval() {
    let tables = [
        rows("{v}", 0),
        format!("Vm (mV)\n{}", rows("{v}", 0)),
        format!("Cell 3, run 2\nsoma\n{}", rows("\"{v}\"", 0)),
        format!("0\n{}", rows("{v}", 0)),
        format!("12\n{}", rows("{v}", 0)),
        rows("{v}", 0).replace('.', ","),
        rows("{v}", 0).replace('\n', "\r\r\n"),
        rows("{i},{v}", 0),
        rows("{n},{v}", 0),
        rows("10{n} {v}", 0).replace("\n101", "\n11").replace("\n11 ", "\n101 "),
        format!(",Vm\n{}", rows("{n},{v}", 0)),
        format!(",0\n{}", rows("{n},{v}", 0)),
        format!("sample,I,v\n{}", rows("{n},{i},{v}", 0)),
    ];
    for text in tables {
        assert_refused(&text, &Selection::default(), &["no time column", "--sample-interval"]);
        let trace = read_with(&text, &sampled("0.1ms")).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!((trace.times, trace.v, trace.units.time.as_deref()), (T.into(), spike(0), Some("ms")), "{text}");
    }
}

#[test]
fn sweeps_without_times() {
    let tables = [
        format!("Vm1,Vm2\n{}", (0..12).map(|n| format!("0,{}\n", spike(1).unwrap()[n])).collect::<String>()),
        format!("trial,v\n{}{}", rows("1,{v}", 0), rows("2,{v}", 1)),
        format!(",v\n{}{}", rows("{n},{v}", 0), rows("{n},{v}", 1)),
    ];
    for text in tables {
        let trace = read_with(&text, &Selection { sweep: Some(1), ..sampled("10kHz") }).unwrap();
        assert_eq!((trace.times, trace.v), (T.into(), spike(1)), "{text}");
    }
}

#[test]
fn a_sample_interval_is_refused_where_it_could_give_wrong_times() {
    for text in [format!("t,v\n{}", rows("{t},{v}", 0)), rows("{t},{v}", 0)] {
        assert_refused(&text, &sampled("1"), &["--time-column none"]);
        let selection =
            Selection { columns: with(|columns| columns.time = Some("none".into())).columns, ..sampled("2") };
        assert_eq!(read_with(&text, &selection).unwrap().times[3], 6.0);
    }
    assert_refused("v\n1\n2\n\n3\n", &sampled("1"), &["line 4", "missing sample"]);
    assert_eq!(cells(&read_with("v\n1\nNaN\n3\n", &sampled("1")).unwrap().v), [Some(1.0), None, Some(3.0)]);
    assert_refused("-65,1\n-65,3\n-65,2\n-64,9\n-64,5\n-64,7\n", &sampled("1"), &["decimal marks"]);
    assert_refused(",v\n3,1.5\n4,2\n9,1\n10,3\n", &sampled("1"), &["column 0"]);
}

#[test]
fn an_interval_is_a_time_or_a_rate() {
    for (text, shown) in
        [("0.05ms", "0.05ms"), (" 5e-5 s", "0.00005s"), ("50us", "50µs"), ("20kHz", "0.05ms"), ("2", "2")]
    {
        assert_eq!(text.parse::<SampleInterval>().unwrap().to_string(), shown);
        assert_eq!(shown.parse::<SampleInterval>(), text.parse());
    }
    for text in ["", "0", "-1ms", "1mV", "ms", "inf", "0Hz", "1e999"] {
        assert!(text.parse::<SampleInterval>().is_err(), "{text}");
    }
}

#[test]
fn names_of_rows_are_not_times() {
    let named = |header: &str, name: fn(usize) -> usize| {
        let lines = rows("{t},{v}", 0);
        lines.lines().enumerate().fold(header.to_owned(), |text, (n, line)| format!("{text}\"{}\",{line}\n", name(n)))
    };
    for text in [named("", |n| 101 + n), named("\"\",\"V1\",\"V2\"\n", |n| 3 + n * n), named("V1,V2\n", |n| 7 + 2 * n)]
    {
        assert_eq!((read(&text).times, read(&text).v), (T.into(), spike(0)), "{text}");
    }
    assert_eq!(read(format!(",V1,V2,note,\n{}", rows("{n},{t},{v},fine,", 0))).times, T);
    assert_refused(named("", |n| 3 + n * n), &Selection::default(), &["--time-column"]);
    assert_eq!(read(rows("{n}.0,{v}", 0)).times[2], 2.0);
    assert_eq!(read_with(rows("{n},{v}", 0), &with(|columns| columns.time = Some("0".into()))).unwrap().times[2], 2.0);
}

#[test]
fn a_counter_with_decimals_yields_to_a_column_of_times() {
    let named = format!("x,t,v\n{}", rows("{n}.0,{t},{v}", 0));
    for text in ["{n}.0,{t},{v}", "{t},{n}.0,{v}", "{t},{v},{n}.0"].map(|row| rows(row, 0)).into_iter().chain([named]) {
        let trace = read(&text);
        assert_eq!((trace.times, trace.v, trace.w), (T.into(), spike(0), None), "{text}");
    }
}

#[test]
fn a_counter_with_decimals_is_refused_beside_another_reading() {
    let times: [fn(f64) -> f64; 5] =
        [|n| n / 8.0, |n| n * n / 8.0, |n| n * n / 8.0 - 2.0, |n| (n / 2.0).floor() / 8.0, |n| n * 5.0 % 12.0 / 8.0];
    for (kind, time) in times.into_iter().enumerate() {
        let table = |row: fn(f64, f64) -> String| -> String {
            (0..12).map(|n| format!("{n}.0,{}\n", row(time(n as f64), V[n]))).collect()
        };
        assert_refused(table(|t, v| format!("{v},{t}")), &Selection::default(), &["which column is time"]);
        if kind > 0 {
            assert_refused(table(|t, v| format!("{t},{v}")), &Selection::default(), &["which column is time"]);
        }
    }
}

#[test]
fn a_line_of_sizes_or_column_numbers_is_no_sample() {
    for first in ["12 2", "2 12", "12", "0 1", "# made by a script\n12 2"] {
        assert_eq!(read(format!("{first}\n{}", rows("{t} {v}", 0))).v, spike(0), "{first}");
    }
    assert_refused(format!("20 2\n{}", rows("{t} {v}", 0)), &Selection::default(), &["line 1", "20 rows, but 12"]);
    assert_eq!(read("0 1\n0.1 1.05\n0.2 1.08\n0.3 1.07\n0.4 1.01\n").times.len(), 5);
    assert_eq!(read("2 2\n2.5 1\n3 4\n").times.len(), 3);
}

#[test]
fn each_signal_has_the_times_beside_it() {
    let equal = read(format!("time_v,v,time_i,I\n{}", rows("{t},{v},{t},{i}", 0)));
    assert_eq!((equal.times, equal.stimulus), (T.into(), Some(I.into())));
    let slower = read("t,I,t,v\n0,5,0,1\n2,7,1,2\n,,2,3\n,,3,4\n");
    assert_eq!((slower.times, slower.stimulus), (vec![0.0, 1.0, 2.0, 3.0], Some(vec![5.0, 5.0, 7.0, 7.0])));
}
