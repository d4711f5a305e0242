//! What commit db2af75 saved still opens and gives its results, and a program written against it still builds.

#[path = "../format-1/program.rs"]
mod program;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::{assert_near, json, run_in};

/// These must keep their type only: times, advice, the course of a search, and the sampling of a curve.
const MAY_CHANGE: [&str; 7] = ["seconds", "version", "warnings", "trace", "search", "gears", "hopf"];
const TOLERANCE: f64 = 1e-5;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1")
}

fn saved(kind: &str) -> Vec<String> {
    let name = |entry: fs::DirEntry| format!("{kind}/{}", entry.file_name().display());
    fs::read_dir(folder().join(kind)).unwrap().map(Result::unwrap).map(name).collect()
}

fn read(name: &str) -> Value {
    serde_json::from_slice(&fs::read(folder().join(name)).unwrap()).unwrap()
}

/// Asserts that all that was saved is still there. Fields may have been added.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().for_each(|(key, value)| {
            let (place, kept) = (format!("{place}.{key}"), new.get(key));
            assert_eq!(kept.map(std::mem::discriminant), Some(std::mem::discriminant(value)), "{place}");
            if !MAY_CHANGE.contains(&key.as_str()) {
                assert_kept(value, &new[key], &place);
            }
        }),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new, place));
        }
        (Value::Number(old), Value::Number(new)) => {
            let [old, new] = [old, new].map(|number| number.as_f64().unwrap());
            assert!((old - new).abs() <= TOLERANCE * old.abs().max(0.01), "{place}: {old} became {new}");
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn every_saved_result_runs_again_to_the_same_fields_and_values() {
    let names = saved("results");
    for name in &names {
        let (old, ran) = (read(name), run_in(&folder(), &format!("rerun {name} --json"), ""));
        assert_eq!(ran.code, i32::from(old["status"] == "max_iterations"), "{name}: {}", ran.stderr);
        assert_kept(&old, &ran.json(), name);
    }
    assert_eq!(names.len(), 19);
}

#[test]
fn every_saved_preset_opens_whole() {
    let names = saved("presets");
    for name in &names {
        let old: toml::Table = fs::read_to_string(folder().join(name)).unwrap().parse().unwrap();
        let opened = run_in(&folder(), &format!("stability {name} --json"), "").json();
        assert_kept(&serde_json::to_value(old).unwrap(), &opened["settings"], name);
    }
    assert_eq!(names.len(), 16);
    let fitted = run_in(&folder(), "fit presets/fitted.toml --json", "").json();
    assert_kept(&json("fit steady")["parameters"], &fitted["parameters"], "the fit from a saved estimate");
}

#[test]
fn a_preset_with_every_table_gives_its_saved_fit() {
    let chi2 = read("result.json")["chi2"].as_f64().unwrap();
    for arguments in ["rerun result.json --json", "fit preset.toml --method lm --json"] {
        assert_near(&run_in(&folder(), arguments, "").json()["chi2"], chi2, 1e-4);
    }
}
