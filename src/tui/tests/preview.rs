//! The preview of an ambiguous file.

use std::path::Path;

use super::{Harness, built_in};
use crate::tui::message::Message;
use crate::tui::terminal::TerminalEvent;

fn previewing(path: &Path) -> Harness {
    let mut harness = built_in("classic");
    harness.app.update(Message::Terminal(TerminalEvent::Paste(path.display().to_string())));
    harness.press("\r");
    assert!(harness.app.preview.is_some(), "{}", harness.screen(80, 24));
    harness
}

fn case(name: &str) -> Harness {
    previewing(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name))
}

/// The file is gone afterwards, so nothing can read it a second time.
fn table(header: &str, row: impl Fn(usize) -> String) -> Harness {
    let folder = tempfile::tempdir().unwrap();
    let rows: String = (0..20).map(|n| format!("\n{}", row(n))).collect();
    std::fs::write(folder.path().join("table.csv"), format!("{header}{rows}\n")).unwrap();
    previewing(&folder.path().join("table.csv"))
}

/// Asserts that the smallest screen holds these phrases, however they are spaced.
#[track_caller]
fn assert_shows(harness: &mut Harness, phrases: &[&str]) {
    let screen = harness.screen(80, 24);
    let words = screen.replace(['│', '"'], " ").split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(phrases.iter().all(|phrase| words.contains(phrase)), "{screen}");
}

/// The flags that read the file as the preview has.
fn flags(harness: &Harness) -> String {
    assert!(harness.app.preview.is_none());
    harness.app.document.preset.arguments().unwrap().join(" ")
}

#[test]
fn a_file_without_times_opens_with_a_sample_interval() {
    let mut harness = case("tables/i_v_notime_nohead.csv");
    assert_shows(
        &mut harness,
        &["there is no time column", "Press i", "Read as ‹stimulus› v", "50 -63.5", "Esc cancel"],
    );
    assert_shows(harness.press("\r"), &["the samples have no times"]);
    assert_shows(harness.press("i1mV\r"), &["the sample interval must be a time above 0"]);
    assert_shows(harness.press("i20kHz\ru"), &["Sample interval 0.05ms", "Voltage unit mV", "Press Enter"]);
    let trace = harness.press("\r").app.experiment().trials[0].file().unwrap().trace.clone();
    assert_eq!((trace.times[2], trace.v.as_ref().unwrap()[2], trace.stimulus.as_ref().unwrap()[2]), (0.1, -63.5, 50.0));
    assert!(flags(&harness).contains("--stimulus-column=0 --sample-interval=0.05ms --v-unit=mV"));
}

#[test]
fn roles_move_between_columns_and_a_further_refusal_is_shown() {
    let mut harness = table("t,a,b,c", |n| format!("{n},{},{},-{}", n * 7 % 5, n * 3 % 7, n * 5 % 11));
    assert_shows(&mut harness, &["cannot tell which column is v", "Read as time ‹v?› v? v?", "press v"]);
    assert_shows(harness.press("vlvld"), &["Read as time none v ‹sd›"]);
    assert_shows(harness.press("\r"), &["Not opened: line 2", "an sd must be above 0", "Read as time none v ‹sd›"]);
    assert!(flags(harness.press("xhhw\r")).contains("--v-column=2 --w-column=1 --sd-column=none"));
}

#[test]
fn a_column_shown_as_none_is_not_read() {
    let mut harness = table("", |n| format!("{n},{},{}.5", n * 7 % 5, n * 3 % 7));
    let trace = harness.press("tlvlx\r").app.experiment().trials[0].file().unwrap().trace.clone();
    assert_eq!((trace.times[3], trace.v.as_ref().unwrap()[1], &trace.w), (3.0, 2.0, &None));
}

#[test]
fn a_mislabelled_voltage_opens_with_its_unit() {
    let mut harness = table("t,IN 0 (pA)", |n| format!("{n},-6{}", n * 7 % 5));
    assert_shows(harness.press("v\r"), &["chosen as v, is a current"]);
    assert!(flags(harness.press("u\r")).contains("--v-unit=mV"));
}

#[test]
fn a_sheet_is_chosen() {
    let mut harness = case("containers/two.xlsx");
    assert_shows(&mut harness, &["each hold a table", "Sheet Cell 1", "Tab sheet"]);
    assert_shows(harness.press("\t"), &["Sheet Cell 2"]);
    assert!(flags(harness.press("\r")).contains("--sheet=Cell 2"));
}

#[test]
fn a_wide_table_scrolls_at_any_size_and_esc_goes_back() {
    let names: Vec<String> = ('a'..='h').map(|letter| format!("{letter}{}", "電極".repeat(9))).collect();
    let mut harness =
        table(&format!("t,{}", names.join(",")), |n| format!("{n}{}", format!(",{}", n * 7 % 5).repeat(8)));
    assert_shows(&mut harness, &["columns 0 to 2 of 9", "…"]);
    assert_shows(harness.press("llllllllll"), &["columns 7 to 8 of 9", "‹v?›"]);
    for (width, height) in [1, 2, 5, 9, 20, 41].into_iter().flat_map(|width| (1..20).map(move |height| (width, height)))
    {
        harness.screen(width, height);
    }
    assert_shows(harness.press("?"), &["It holds the voltage v"]);
    assert_shows(harness.press("\x1b\x1b"), &["classic", "Phase plane"]);
}
