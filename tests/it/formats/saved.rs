//! Presets and results of format 1 whose tables are ambiguous.

use std::fs;
use std::path::Path;

use super::{assert_refused, cases, column};
use crate::common::{Ran, run_in};

const NOTE: &str = "as in presets of format 1";
const MODEL: &str = "[model]\na = 0.7\nb = 0.8\ntau = 12.5\n";

fn observe_through_preset(table: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("table.csv"), table).unwrap();
    fs::write(folder.path().join("saved.toml"), format!("{MODEL}[observations]\nfile = 'table.csv'\n")).unwrap();
    assert_eq!(run_in(folder.path(), "observe table.csv", "").code, 2, "{table}");
    run_in(folder.path(), "observe saved.toml", "")
}

#[test]
fn a_saved_preset_and_result_keep_a_counter_as_their_time() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let saved: serde_json::Value = serde_json::from_slice(&fs::read(folder.join("counter.json")).unwrap()).unwrap();
    for command in ["rerun counter.json --json", "observe counter.toml --json"] {
        let ran = run_in(&folder, command, "");
        assert!(["t", "v", "w"].iter().all(|name| ran.json()[name] == saved[name]), "{command}");
        assert!(ran.stderr.contains(NOTE) && ran.stderr.contains(r#"{ time = "0", v = "1", w = "2" }"#));
    }
    let stated = run_in(&folder, "observe counter.toml --time-column 0", "");
    assert!(stated.code == 0 && !stated.stderr.contains(NOTE));
    assert_refused(&run_in(&folder, "observe classic --data counter.csv", ""), &["no time column"]);
}

#[test]
fn other_tables_keep_the_columns_that_go_by_place() {
    const V: [f64; 8] = [-65.0, -64.5, -20.25, 23.5, -44.5, -70.25, -73.5, -66.5];
    let counter = [0.0_f64, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let tables = [
        ("", counter, "{t},{v}", "t,v"),
        ("sample,Vm\n", counter, "{t},{v}", "t,v"),
        ("x,y\n", counter, "{t},{v}", "t,v"),
        (",Vm\n", counter.map(|n| 5.0 * n), "{t},{v}", "t,v"),
        ("", counter.map(|n| (n / 2.0).floor() / 4.0), "{t},{v}", "t,v"),
        ("", counter.map(|n| n / 4.0), "{t},{v},{v}", "t,v,w"),
        ("t,Soma (mV),Vdend\n", counter, "{t},{v},{v}", "t,v"),
        ("t,w,temperature\n", counter, "{t},{v},{v}", "t,w"),
    ];
    for (header, times, pattern, names) in tables {
        let row = |(t, v): (&f64, f64)| pattern.replace("{t}", &t.to_string()).replace("{v}", &v.to_string()) + "\n";
        let table = header.to_owned() + &times.iter().zip(V).map(row).collect::<String>();
        let ran = observe_through_preset(&table);
        assert_eq!((column(&ran, 0), column(&ran, 1)), (times.into(), V.into()), "{table}");
        assert!(ran.stdout.lines().next() == Some(names) && ran.stderr.contains(NOTE), "{table}{}", ran.stderr);
    }
}

#[test]
fn a_misreading_is_not_kept() {
    for file in ["v_only_de_nohead.csv", "i_v_notime_nohead.csv", "pd_series.csv", "v_only_header.csv"] {
        let table = fs::read_to_string(cases().join("tables").join(file)).unwrap();
        assert_refused(&observe_through_preset(&table), &["no time column"]);
    }
}

#[test]
fn a_saved_schedule_keeps_a_counter_as_its_time() {
    let folder = tempfile::tempdir().unwrap();
    let preset = format!("{MODEL}I = {{ kind = 'file', file = 'input.csv', column = 1 }}\n[time]\nend = 4\n");
    fs::write(folder.path().join("saved.toml"), preset).unwrap();
    let [counted, timed] = ["", "t,I\n"].map(|header| {
        fs::write(folder.path().join("input.csv"), format!("{header}0,0.5\n1,0.25\n2,1.5\n3,0.75\n4,0\n")).unwrap();
        run_in(folder.path(), "simulate saved.toml", "")
    });
    assert_eq!(column(&counted, 1), column(&timed, 1));
    assert!(counted.stderr.contains(NOTE) && !timed.stderr.contains(NOTE));
}
