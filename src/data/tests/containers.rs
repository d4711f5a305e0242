//! NWB, workbooks, NumPy arrays and gzip. `tests/cases/containers/make.py` says what the files hold.

use std::io::{self, Cursor, Read, Write};

use flate2::Compression;
use flate2::read::GzEncoder;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::builder::abf2;
use super::{
    I, Recording, Selection, T, V, assert_noted, assert_refused, at, count_sweeps, read, read_with, rows, sampled,
    spike,
};
use crate::data::input::read_stream;

macro_rules! case {
    ($name:literal) => {
        include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/containers/", $name)).as_slice()
    };
}

const NUMBERED: &[u8] = case!("numbered.nwb");
const TABULATED: &[u8] = case!("tabulated.nwb");
const RECORDS: &[u8] = case!("records.npy");
const TWO_SHEETS: &[u8] = case!("two.xlsx");
pub(super) const FILES: [&[u8]; 5] = [NUMBERED, TABULATED, RECORDS, case!("columns.npy"), TWO_SHEETS];

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(bytes, Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

/// An array of 64-bit floats, whose values are given in the order in which they are stored.
pub(super) fn npy(shape: &str, is_fortran: bool, values: &[f64]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let stored: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &stored].concat()
}

fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive
            .start_file(*name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook of one sheet, from the XML of its rows.
fn workbook(rows: &str) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="a" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    zip(&[
        ("_rels/.rels", &relation("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", &relation("worksheet", "worksheets/a.xml")),
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="A" sheetId="1" r:id="a"/></sheets></workbook>"#),
        ("xl/worksheets/a.xml", &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ])
}

/// A workbook of one sheet, from a text with tabs between its cells.
pub(super) fn xlsx(text: &str) -> Vec<u8> {
    let cell = |cell: &str| match cell.parse::<f64>() {
        _ if cell.is_empty() => "<c/>".to_owned(),
        Ok(number) => format!("<c><v>{number}</v></c>"),
        Err(_) => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    workbook(
        &text
            .lines()
            .map(|line| format!("<row>{}</row>", line.split('\t').map(cell).collect::<String>()))
            .collect::<String>(),
    )
}

#[test]
fn nwb_sweeps_are_scaled_ordered_and_paired_with_their_stimulus() {
    for file in [NUMBERED, TABULATED] {
        assert_eq!(count_sweeps(file), 2);
        for sweep in 0..2 {
            let trace = read_with(file, &at(sweep, None)).unwrap();
            assert_eq!([trace.units.time, trace.units.v, trace.units.stimulus].map(Option::unwrap), ["ms", "mV", "pA"]);
            let stimulus = I.map(|current| current * (sweep + 1) as f64);
            assert_eq!((trace.times, trace.v, trace.stimulus), (T.into(), spike(sweep), Some(stimulus.into())));
        }
    }
    assert_noted(&read(NUMBERED), "left out 1 sweep in voltage clamp");
}

#[test]
fn nwb_electrodes_are_channels() {
    let trace = read_with(NUMBERED, &at(0, Some(1))).unwrap();
    assert_eq!((trace.times, trace.v, trace.stimulus), (T.into(), Some(V.map(|v| v - 10.0).into()), None));
    assert_refused(NUMBERED, &at(1, Some(1)), &["no sweep 1"]);
    assert_refused(NUMBERED, &at(0, Some(2)), &["no channel 2"]);
}

#[test]
fn only_the_chosen_nwb_sweep_is_read() {
    assert_refused(case!("oversized.nwb"), &at(0, None), &["\"s0\"", "50 million samples"]);
    assert_eq!(read_with(case!("oversized.nwb"), &at(1, None)).unwrap().v, spike(1));
}

#[test]
fn nwb_files_that_cannot_be_used_are_refused() {
    assert_refused(case!("clamped.nwb"), &Selection::default(), &["voltage-clamp"]);
    assert_refused(TABULATED, &sampled("1"), &["--sample-interval"]);
    for length in (8..TABULATED.len()).step_by(97) {
        assert_refused(&TABULATED[..length], &Selection::default(), &["truncated"]);
    }
}

#[test]
fn a_workbook_gives_its_only_recording_or_the_chosen_sheet() {
    let trace = read(case!("one.xlsx"));
    assert_noted(&trace, "in the sheet \"Cell 1\"");
    assert_eq!(trace.units.time.as_deref(), Some("ms"));
    assert_eq!((trace.times, trace.v, trace.stimulus), (T.into(), spike(0), Some(I.into())));

    let sheet = |name: &str| Selection { sheet: Some(name.to_owned()), ..Selection::default() };
    assert_refused(TWO_SHEETS, &Selection::default(), &["1 \"Cell 1\", 2 \"Cell 2\"", "--sheet"]);
    for name in ["cell 2", "2"] {
        assert_eq!(read_with(TWO_SHEETS, &sheet(name)).unwrap().v, spike(1));
    }
    assert_refused(TWO_SHEETS, &sheet("Cell 3"), &["no sheet \"Cell 3\"", "0 \"Notes\""]);
    assert_refused("t,v\n0,1\n", &sheet("0"), &["only a workbook"]);
}

#[test]
fn a_bad_cell_of_a_sheet_is_named_by_its_row() {
    assert_refused(xlsx("title\n\nt\tv\n0\t1\n1\tbad\n2\t3"), &Selection::default(), &["line 5", "\"bad\""]);
    assert_refused(
        workbook(r#"<row r="900000"><c r="NAA900000"><v>1</v></c></row>"#),
        &Selection::default(),
        &["250 million cells"],
    );
    assert_refused(zip(&[("t.npy", "")]), &Selection::default(), &["zip archive"]);
}

#[test]
fn numpy_arrays_have_time_along_their_longer_dimension() {
    let by_row: Vec<_> = T.iter().zip(V).flat_map(|(&time, v)| [time, v]).collect();
    let by_column = [T, V].concat();
    let arrays = [npy("2, 12", false, &by_column), npy("12, 2", true, &by_column), npy("2, 12", true, &by_row)];
    for array in arrays.iter().map(Vec::as_slice).chain([case!("columns.npy"), RECORDS]) {
        assert_eq!((read(array).times, read(array).v), (T.into(), spike(0)));
    }
    assert_eq!(read(RECORDS).stimulus, Some(I.into()));
    assert_refused(npy("12,", false, &V), &Selection::default(), &["--sample-interval"]);
    let sweeps = npy("3, 12", false, &[0, 1, 2].map(|sweep| spike(sweep).unwrap()).concat());
    assert_eq!(read_with(sweeps, &Selection { sweep: Some(2), ..sampled("0.1") }).unwrap().v, spike(2));
}

#[test]
fn numpy_arrays_that_are_no_table_are_refused() {
    assert_refused(npy("2, 2, 3", false, &V), &Selection::default(), &["[2, 2, 3]"]);
    assert_refused(npy("99999999999, 99999999999", false, &V), &Selection::default(), &["truncated"]);
    assert_refused(npy("0, 2", false, &[]), &Selection::default(), &["no data"]);
    assert_refused(npy("2,", false, &[1.0, f64::INFINITY]), &sampled("1"), &["value 1", "not finite"]);
    let mut objects = npy("12,", false, &V);
    objects[21..25].copy_from_slice(b"|O' ");
    assert_refused(objects, &Selection::default(), &["\"|O\""]);
    assert_refused(npy(&format!("{}12,{}", "(".repeat(99), ")".repeat(99)), false, &V), &sampled("1"), &["within"]);
    (6..RECORDS.len()).for_each(|length| assert_refused(&RECORDS[..length], &Selection::default(), &["truncated"]));
}

#[test]
fn any_file_may_be_packed_with_gzip() {
    let text = format!("t,v\n{}", rows("{t},{v}", 0));
    for file in [text.as_bytes(), &abf2().0, TABULATED, RECORDS, case!("one.xlsx")] {
        assert_eq!(read(gzip(file)).v, read(file).v);
    }
    let (head, tail) = text.as_bytes().split_at(30);
    assert_eq!(read([gzip(head), gzip(tail)].concat()).v, spike(0));
    let mut packed = gzip(text.as_bytes());
    assert_refused(&packed[..packed.len() - 9], &Selection::default(), &["gzip"]);
    assert_refused(gzip(&packed), &Selection::default(), &["gzip twice"]);
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert!(Recording::from_bytes("file", &packed).is_err());
}

#[test]
fn the_limits_hold_for_what_gzip_unpacks() {
    let endless = GzEncoder::new(io::repeat(b'\n'), Compression::fast());
    assert!(read_stream(endless, 0).unwrap_err().cause.contains("50 million rows"));
}
