//! ABF and ATF files built by the tests.

use super::builder::{ATF, DATA, EPOCHS, File, INPUTS, OUTPUTS, PROTOCOL, SAMPLES, abf1, abf2, voltage};
use super::{Recording, Selection, assert_noted, assert_refused, at, read, read_with, with};

#[test]
fn both_versions_give_scaled_sweeps_of_the_voltage_channel() {
    for file in [abf1(), abf2()] {
        let recording = Recording::from_bytes("file", &file.0).unwrap();
        let channels: Vec<_> = recording.channels().iter().map(ToString::to_string).collect();
        assert_eq!((recording.sweeps(), channels.join(", ").as_str()), (2, "\"Im\" in pA, \"Vm\" in mV"));
        let trace = recording.trace(&at(1, None)).unwrap();
        assert_eq!((trace.sweep, trace.channel, &trace.times[..4]), (1, 1, &[0.0, 0.1, 0.2, 0.3][..]));
        assert_eq!(trace.v, Some((SAMPLES..2 * SAMPLES).map(voltage).collect()));
        assert_eq!([trace.units.time, trace.units.v, trace.units.stimulus].map(Option::unwrap), ["ms", "mV", "pA"]);
        assert_eq!(recording.column("im", &at(1, None)).unwrap().1[..2], [64.0, 65.0]);
    }
}

#[test]
fn the_stimulus_is_rebuilt_from_the_epochs() {
    for file in [abf1(), abf2()] {
        let stimulus = read_with(&file.0, &at(1, None)).unwrap().stimulus.unwrap();
        assert_eq!(stimulus[..9], [-5.0, 30.0, 30.0, 30.0, 30.0, 30.0, 15.0, 0.0, -5.0]);
    }
}

/// The stimulus from the last sample of a step to 10, through a train to 0 of this kind, duration, period and width.
fn train(kind: i16, [duration, period, width]: [i32; 3]) -> Vec<f64> {
    let (mut first, mut second) = (abf1(), abf2());
    first.short(2310, kind).long(2512, duration).long(2140, period).long(2220, width);
    second.short(EPOCHS + 52, kind).long(EPOCHS + 62, duration).long(EPOCHS + 70, period).long(EPOCHS + 74, width);
    let [first, second] = [first, second].map(|file| read(&file.0).stimulus.unwrap());
    assert_eq!(first, second);
    first[3..5 + duration as usize].iter().map(|value| (value * 1e9).round() / 1e9).collect()
}

#[test]
fn trains_play_the_periods_that_fit_their_epoch() {
    assert_eq!(train(3, [4, 2, 1]), [10.0, 0.0, 10.0, 0.0, 10.0, -5.0]);
    assert_eq!(train(3, [5, 3, 1]), [10.0, 0.0, 10.0, 10.0, 10.0, 10.0, -5.0]);
    assert_eq!(train(4, [6, 6, 3]), [10.0, 10.0, 5.0, 0.0, 0.0, 5.0, 10.0, -5.0]);
    assert_eq!(train(5, [5, 5, 0]), [10.0, 10.0, 5.0, 0.0, 5.0, 10.0, -5.0]);
    assert_eq!(train(7, [3, 3, 2]), [10.0, 0.0, 20.0, 10.0, -5.0]);
}

#[test]
fn a_second_train_rests_at_the_level_of_the_first() {
    let mut file = abf2();
    file.short(EPOCHS + 4, 3).long(EPOCHS + 14, 2).long(EPOCHS + 22, 2).long(EPOCHS + 26, 1);
    file.short(EPOCHS + 52, 3).long(EPOCHS + 62, 2).long(EPOCHS + 70, 2).long(EPOCHS + 74, 1);
    assert_eq!(read(&file.0).stimulus.unwrap()[..6], [-5.0, 10.0, -5.0, 0.0, 10.0, -5.0]);
}

#[test]
fn the_times_of_a_gap_free_file_jump_at_its_pauses() {
    // Three runs of 3, 2 and 123 samples, of which the second follows the first at once and the third starts at 50 ms.
    let runs = |file: &mut File, at: usize, starts: [i32; 3]| {
        for (run, length) in [6, 4, 246].into_iter().enumerate() {
            file.long(at + 8 * run, starts[run]).long(at + 8 * run + 4, length);
        }
    };
    let (mut first, mut second) = (abf1(), abf2());
    runs(first.short(8, 3).long(92, 13).long(96, 3), 6656, [0, 6, 1000]);
    runs(second.short(PROTOCOL, 3).float(PROTOCOL + 14, 12.5).section(316, 7, 8, 3), 3584, [80, 104, 4080]);
    for file in [&first, &second] {
        let trace = read(&file.0);
        assert_eq!(trace.times[..7], [0.0, 0.1, 0.2, 0.3, 0.4, 50.0, 50.1]);
        assert_noted(&trace, "1 pause in the recording, of 49.5 ms in all, from 0.5 ms on");
    }
    assert_noted(&read(&second.long(3584 + 16, 0).0), "record of pauses is damaged");
}

#[test]
fn a_protocol_that_commands_a_current_is_current_clamp() {
    let mut file = abf2();
    file.long(INPUTS + 128 + 78, 2);
    assert_refused(&file.0, &Selection::default(), &["commands a current", "--channel", "--v-unit"]);
    let unlabelled = read_with(&file.0, &at(0, Some(1))).unwrap();
    assert_eq!((&unlabelled.units.v, unlabelled.v.as_ref().unwrap()[1]), (&None, voltage(1)));
    assert_noted(&unlabelled, "--v-unit");
    let labelled = read_with(&file.0, &Selection { v_unit: Some("mV"), ..at(0, Some(1)) }).unwrap();
    assert_eq!(
        (labelled.units.v.as_deref(), labelled.v, labelled.stimulus),
        (Some("mV"), unlabelled.v, unlabelled.stimulus)
    );
}

#[test]
fn the_recorded_current_stands_in_for_a_waveform_that_is_not_known() {
    assert_eq!(read(&abf2().short(EPOCHS + 4, 6).0).stimulus.unwrap()[..3], [0.0, 1.0, 2.0]);
    let chosen = read_with(&abf2().0, &with(|columns| columns.stimulus = Some("Im".into())));
    assert_eq!(chosen.unwrap().stimulus.unwrap()[..3], [0.0, 1.0, 2.0]);
}

#[test]
fn gap_free_variable_length_and_floating_point_files() {
    assert_eq!(read(&abf2().short(PROTOCOL, 3).0).times.len(), 2 * SAMPLES);

    let mut events = abf2();
    events.short(PROTOCOL, 1).section(316, 7, 8, 2).long(3584 + 4, 250).long(3584 + 12, 6);
    assert_eq!(read_with(&events.0, &at(1, None)).unwrap().v, Some((125..128).map(voltage).collect()));

    let mut floats = abf2();
    floats.short(30, 1).short(PROTOCOL, 3).section(236, 6, 4, 4).float(DATA + 4, -61.5).float(DATA + 12, 20.25);
    assert_eq!(read(&floats.0).v, Some(vec![-61.5, 20.25]));
}

#[test]
fn voltage_clamp_is_refused() {
    assert_refused(
        &abf2().long(INPUTS + 128 + 78, 2).long(OUTPUTS + 28, 4).0,
        &Selection::default(),
        &["voltage-clamp", "only currents"],
    );
    assert_refused(ATF.replace("mV", "nA"), &Selection::default(), &["voltage-clamp", "only currents"]);
    let mut monitored = abf2();
    monitored.long(OUTPUTS + 28, 4);
    assert_refused(&monitored.0, &Selection::default(), &["voltage-clamp", "--channel"]);
    assert_eq!(read_with(&monitored.0, &at(0, Some(1))).unwrap().channel, 1);
}

#[test]
fn wrong_choices_are_refused() {
    for bytes in [abf2().0, ATF.into()] {
        assert_refused(&bytes, &at(2, None), &["no sweep 2", "2 sweeps"]);
        assert_refused(&bytes, &at(0, Some(2)), &["no channel 2"]);
        assert_refused(&bytes, &at(0, Some(0)), &["channel 0 is a current"]);
    }
}

#[test]
fn every_truncation_of_an_abf_file_is_refused() {
    for file in [abf1(), abf2()] {
        for length in 4..file.0.len() {
            assert_refused(&file.0[..length], &Selection::default(), &["truncated"]);
        }
    }
}

#[test]
fn corrupt_headers_are_refused_with_their_cause() {
    let cases = [
        (abf2().long(244, i32::MAX).0.clone(), "for its samples"),
        (abf2().long(12, i32::MAX).0.clone(), "2147483647 sweeps"),
        (abf2().long(12, 4).0.clone(), "do not make 4 sweeps"),
        (abf2().long(100, 0).0.clone(), "0 channels"),
        (abf2().float(PROTOCOL + 2, f32::NAN).0.clone(), "sampling interval"),
        (abf2().long(PROTOCOL + 118, 0).0.clone(), "gain"),
        (abf1().long(10, -1).0.clone(), "for its samples"),
        (abf1().short(120, -3).0.clone(), "-3 channels"),
        (abf1().short(412, 99).0.clone(), "input 99"),
    ];
    for (bytes, cause) in cases {
        assert_refused(bytes, &Selection::default(), &["corrupt", cause]);
    }
    let error = Recording::from_bytes("cell.ABF", &abf2().put(0, b"XXXX").0).unwrap_err();
    assert!(error.to_string().contains("ABF signature"));
}

#[test]
fn atf_has_sweeps_channels_and_times_in_ms() {
    for text in [ATF.to_owned(), ATF.replace('\t', ","), ATF.replace("3.5", "3,5"), ATF.replace("Signals", "Other")] {
        let trace = read_with(&text, &at(1, None)).unwrap();
        assert_eq!((trace.times, trace.units.time.as_deref(), trace.channel), (vec![0.0, 0.35], Some("ms"), 1));
        assert_eq!((trace.v, trace.stimulus), (Some(vec![-50.0, -51.0]), Some(vec![3.0, 4.0])));
    }
}

#[test]
fn damaged_atf_is_refused() {
    assert_refused(&ATF[..30], &Selection::default(), &["ends inside its header"]);
    assert_refused(&ATF[..ATF.len() - 9], &Selection::default(), &["line 7", "truncated"]);
    assert_refused(ATF.replace("2\t5", "2\t7"), &Selection::default(), &["5 columns", "says 7"]);
    assert_refused(ATF.replace("-61", "x"), &Selection::default(), &["line 7", "not a number"]);
}
