//! The readers, tested through [`Recording`].

mod axon;
mod builder;
mod columns;
mod containers;
mod exports;
mod forms;
mod hostile;
mod layouts;
mod reference;
mod sweeps;
mod times;

use super::{Columns, Recording, Selection, Trace};

/// A spike, its times in ms, and the step of current that caused it.
const V: [f64; 12] = [-65.0, -64.75, -63.5, -56.875, -19.5, 23.75, -4.75, -44.5, -70.125, -73.5, -69.25, -66.5];
const T: [f64; 12] = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1];
const I: [f64; 12] = [0.0, 0.0, 50.0, 50.0, 50.0, 50.0, 50.0, 50.0, 50.0, 50.0, 0.0, 0.0];

/// The voltage in a sweep of the tests' recordings.
fn spike(sweep: usize) -> Option<Vec<f64>> {
    Some(V.map(|v| v + 10.0 * sweep as f64).into())
}

/// A line for each sample, from a pattern in which `{n}`, `{t}`, `{s}`, `{v}` and `{i}` stand for its number, its time
/// in ms and in s, its voltage in `sweep`, and its current.
fn rows(pattern: &str, sweep: usize) -> String {
    let row = |n: usize| {
        let cells = [
            ("{n}", n as f64),
            ("{t}", T[n]),
            ("{s}", n as f64 / 1e4),
            ("{v}", V[n] + 10.0 * sweep as f64),
            ("{i}", I[n]),
        ];
        cells.iter().fold(format!("{pattern}\n"), |row, (name, value)| row.replace(name, &value.to_string()))
    };
    (0..V.len()).map(row).collect()
}

fn count_sweeps(bytes: impl AsRef<[u8]>) -> usize {
    Recording::from_bytes("file", bytes.as_ref()).unwrap().sweeps()
}

fn sampled(interval: &str) -> Selection {
    Selection { sample_interval: Some(interval.parse().unwrap()), ..Selection::default() }
}

fn read_with(bytes: impl AsRef<[u8]>, selection: &Selection) -> Result<Trace, String> {
    let recording = Recording::from_bytes("file", bytes.as_ref());
    recording.and_then(|recording| recording.trace(selection)).map_err(|error| error.to_string())
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Trace {
    read_with(bytes, &Selection::default()).unwrap()
}

/// Asserts that a file is refused with a message that holds all these phrases.
#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, selection: &Selection, phrases: &[&str]) {
    let message = read_with(bytes, selection).unwrap_err();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}

#[track_caller]
fn assert_noted(trace: &Trace, phrase: &str) {
    assert!(trace.notes.iter().any(|note| note.contains(phrase)), "{:?}", trace.notes);
}

fn at(sweep: usize, channel: Option<usize>) -> Selection {
    Selection { sweep: Some(sweep), channel, ..Selection::default() }
}

fn with(choose: impl FnOnce(&mut Columns)) -> Selection {
    let mut selection = Selection::default();
    choose(&mut selection.columns);
    selection
}

/// The values of a series, with `None` for the missing ones.
fn cells(series: &Option<Vec<f64>>) -> Vec<Option<f64>> {
    series.iter().flatten().map(|&value| (!value.is_nan()).then_some(value)).collect()
}
