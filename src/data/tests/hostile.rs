//! Input that is damaged, endless or no recording at all.

use std::io::{self, Read};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::builder::{ATF, abf1, abf2};
use super::containers::FILES;
use super::{Recording, Selection, assert_refused, at, sampled, with};
use crate::data::input::read_stream;

const TABLES: [&str; 14] = [
    "t,v,w,sd\n0,1.5,2,0.1\n1,-2,,0.2\n2,3,4,0.3\n",
    "Title\nsep=;\n\"Time (ms)\";Vm [mV];I_pA\n0,5;−65,25;1.000,5\n1;NA;2\n",
    "# t v\n0 1\n2 3 # c\n1 4\n",
    "\"t\" \"v\"\n\"1\" 0 1\n\"2\" 1 2\n",
    "sweep\tt\tv1\tv2\nx\ts\tV\tV\n0\t0\t1\t2\n1\t0\t3\t4\n",
    ATF,
    "0,0,0,-65\n1,0.5,0,-61\n2,1,5,-70\n3,1.5,5,-62\n0,0,0,-55\n1,0.5,0,-51\n2,1,5,-60\n3,1.5,5,-52\n",
    "Vm 50 pA\n-65,5\n-64\n-63,25\n-66\n",
    "Interval=\t0.1 s\nChannelTitle=\tVm\tIm\nRange=\t2 mV\t1 pA\n0\t1\t2\n0.1\t3\t4\t#* a\nChannelTitle=\tVm\n5\n6\n",
    "Series_1_1\nSweep_1_1_1, 1\n\"Index\", \"Time[s]\", \"V-mon[V]\"\n0, 0.0, 1\n1, 0.1, 2\nSweep_1_1_2\nTrace_1_1_2_1\n0, 1\n",
    "\"SUMMARY\"\n\"1\"\t\"Waveform\"\t\"Vm\"\t\"mV\"\t3\t3\n\"CHANNEL\"\t\"1\"\n\"START\"\t0\t0.3\n1\n2\n\"GAP\"\t9\t0.3\n3\n",
    "IGOR\nWAVES/N=(2,2) 'a b'\nBEGIN\n1 2\n3 4\nEND\nWAVES Vm\nBEGIN\n5\n6\nEND\nX SetScale/P x 0,2,\"s\", Vm, 'a b'\n",
    "label:soma.v(.5)\n2\n0 1\n1 2\nlabel:c.i\n0 3\n0.5 4\n",
    "2 2\n0 1.5\n1 2\n2 2\n0 3\n1 4\n",
];

const TOKENS: [&str; 20] = [
    ",", ";", "\t", " ", "\n", "\r", "\"", "#", "(", ")", ".", "-", "−", "µ", "inf", "1e308", "\x1B", "\u{202E}", "v",
    "9",
];

/// Whatever the bytes are, they give an error or a trace that keeps its promises, in words that are safe to print.
fn check(bytes: &[u8]) {
    let is_printable = |text: &str| !text.contains(|character: char| character.is_control() || character == '\u{202E}');
    let recording = match Recording::from_bytes("file", bytes) {
        Ok(recording) => recording,
        Err(error) => return assert!(is_printable(&error.to_string())),
    };
    assert!(recording.channels().iter().all(|channel| is_printable(&channel.to_string())));
    let by_number = with(|columns| (columns.time, columns.v) = (Some("0".into()), Some("2".into())));
    for selection in [Selection::default(), at(recording.sweeps() - 1, Some(1)), at(1, None), by_number, sampled("1")] {
        if let Ok((times, values)) = recording.column("1", &selection) {
            assert!(times.is_sorted() && times.iter().chain(&values).all(|value| value.is_finite()));
        }
        let trace = match recording.trace(&selection) {
            Ok(trace) => trace,
            Err(error) => {
                assert!(is_printable(&error.to_string()));
                continue;
            }
        };
        assert!(trace.times.is_sorted() && trace.times.iter().all(|time| time.is_finite()));
        assert!(trace.v.is_some() || trace.w.is_some());
        for series in [&trace.v, &trace.w, &trace.sd_v, &trace.sd_w, &trace.stimulus].into_iter().flatten() {
            assert_eq!(series.len(), trace.times.len());
            assert!(series.iter().any(|value| value.is_finite()) && !series.iter().any(|value| value.is_infinite()));
        }
        assert!(trace.sd_v.iter().chain(&trace.sd_w).flatten().all(|&sd| sd.is_nan() || sd > 0.0));
        assert!(trace.notes.iter().all(|note| is_printable(note)));
    }
}

fn seeded() -> Config {
    Config { cases: 8000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_edit_of_a_text_file_panics(
        table in select(&TABLES[..]),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, prop_oneof![
            5 => select(&TOKENS[..]).prop_map(|token| token.as_bytes().to_vec()),
            1 => prop::collection::vec(any::<u8>(), 0..3),
        ]), 1..6),
    ) {
        let mut bytes = table.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        check(&bytes);
    }

    #[test]
    fn no_edit_of_an_abf_file_panics(
        is_first_version: bool,
        edits in prop::collection::vec((any::<Index>(), 0..4_usize, prop_oneof![
            select(&[0, 1, 2, 3, -1, 17, i32::MAX, i32::MIN, 0x7F80_0000][..]),
            any::<i32>(),
        ]), 1..4),
    ) {
        let mut file = if is_first_version { abf1() } else { abf2() };
        // Most of a header is unused, so the edits go where something is written.
        let used: Vec<_> = (4..file.0.len() - 512).filter(|&at| file.0[at] != 0).collect();
        for (place, before, value) in edits {
            file.long(place.get(&used) - before, value);
        }
        check(&file.0);
    }

    #[test]
    fn no_edit_of_a_container_panics(
        file in select(&FILES[..]),
        edits in prop::collection::vec((any::<Index>(), prop_oneof![select(&[0, 1, 8, 0x7F, 0xFF][..]), any::<u8>()]), 1..4),
    ) {
        let mut bytes = file.to_vec();
        let used: Vec<_> = (4..bytes.len()).filter(|&at| bytes[at] != 0 || bytes[at - 1] != 0).collect();
        for (place, value) in edits {
            bytes[*place.get(&used)] = value;
        }
        check(&bytes);
    }
}

#[test]
fn every_truncation_of_a_text_file_is_safe() {
    for table in TABLES {
        (0..table.len()).for_each(|length| check(&table.as_bytes()[..length]));
    }
}

#[test]
fn endless_and_oversized_input_is_refused() {
    let cause = |input: &mut dyn Read, size: u64| read_stream(input, size).unwrap_err().cause;
    assert!(cause(&mut io::repeat(0), 0).contains("binary"));
    assert!(cause(&mut io::repeat(b'1'), 0).contains("longer than 1 MiB"));
    assert!(cause(&mut io::repeat(b'\n'), 0).contains("50 million rows"));
    assert!(cause(&mut io::empty(), 3 << 30).contains("2 GiB"));
    let wide = "1,".repeat(5000) + "1\n";
    assert_refused(wide.repeat(200) + &"1\n".repeat(60_000), &Selection::default(), &["250 million cells"]);
    assert_refused("1,".repeat(20_000), &Selection::default(), &["10000 columns"]);
}

#[test]
fn what_is_no_recording_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let message = |path: &std::path::Path| Recording::open(path).unwrap_err().to_string();
    assert!(message(folder.path()).contains("a folder"));
    assert!(message(&folder.path().join("absent.csv")).ends_with("absent.csv: no such file"));
    assert_refused(b"PK\x03\x04....", &Selection::default(), &["workbook is truncated or corrupt"]);
    assert_refused(b"MATLAB 5.0 MAT-file", &Selection::default(), &["export the table as CSV"]);
    assert_refused((0..=255).collect::<Vec<u8>>(), &Selection::default(), &["binary"]);
}
