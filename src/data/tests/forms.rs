//! The many ways to save one table.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Selection, assert_noted, assert_refused, cells, read, read_with};
use crate::data::{decode, printable};

const CLEAN: &str = "t,v,w\n0,-1.5,0.25\n0.5,2,-0.125\n1.5,0.75,3\n2,1,0.5\n";

#[track_caller]
fn assert_as_clean(bytes: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let trace = read_with(bytes, &Selection::default()).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    assert_eq!(trace.times, [0.0, 0.5, 1.5, 2.0], "{shown}");
    assert_eq!(trace.v, Some(vec![-1.5, 2.0, 0.75, 1.0]), "{shown}");
    assert_eq!(trace.w, Some(vec![0.25, -0.125, 3.0, 0.5]), "{shown}");
}

fn with_header(header: &str) -> String {
    CLEAN.replace("t,v,w\n", header)
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}

#[test]
fn separators() {
    for separator in [",", ";", "\t", " ", "    ", ", ", " ; ", " \t ", "|"] {
        assert_as_clean(CLEAN.replace(',', separator));
        assert_as_clean(with_header("").replace(',', separator));
        assert_as_clean(CLEAN.replace('\n', ",\n").replace(',', separator));
    }
    assert_as_clean(format!("sep=:\n{}", CLEAN.replace(',', ":")));
    assert_as_clean(each_line(&with_header("t,v,w\n---,---,---\n"), |_, line| {
        format!("| {} |", line.replace(',', " | "))
    }));
}

#[test]
fn quoted_cells() {
    let quoted = each_line(CLEAN, |_, line| format!("\"{}\"", line.replace(',', "\",\"")));
    assert_as_clean(&quoted);
    assert_as_clean(quoted.replace('.', ","));
    assert_as_clean(each_line(CLEAN, |_, line| format!("{line},\"a \"\"b\"\",\n1,2\"")));
    assert_as_clean(with_header("\"Time\n(ms)\",v,w\n"));
    assert_as_clean(format!("\"an open quote\n{quoted}"));
}

#[test]
fn decimal_commas() {
    for separator in [";", "\t", " "] {
        for text in [CLEAN.to_owned(), with_header("")] {
            assert_as_clean(text.replace(',', separator).replace('.', ","));
        }
    }
    assert_noted(&read("t;v\n1;1,448\n2;1,007\n"), "decimal commas");
}

#[test]
fn spellings_of_numbers() {
    assert_as_clean(CLEAN.replace('-', "−"));
    assert_as_clean(
        CLEAN.replace("0.75", "+7.5E-01").replace("0.25", "2.5D-1").replace("0.5", ".5").replace('3', "３"),
    );
}

#[test]
fn numbers_are_read_to_the_last_bit() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut spell = |_| {
        let value = random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(0..16));
        format!("{value:.*}", random.random_range(0..18))
    };
    let numbers: Vec<_> = (0..20_000).map(&mut spell).collect();
    let text = numbers.iter().fold("t;v\n".to_owned(), |text, number| text + "0;" + number + "\n");
    let expected: Vec<f64> = numbers.iter().map(|number| number.parse().unwrap()).collect();
    assert!(read(text.replace('.', ",")).v.unwrap() == expected && read(text).v.unwrap() == expected);
}

#[test]
fn thousands_separators_are_read_only_where_they_are_certain() {
    for text in ["t;v\n999,5;1\n1.000,5;2\n", "t,v\n999.5,1\n\"1,000.5\",2\n", "t\tv\n999,5\t1\n1 000,5\t2\n"] {
        assert_eq!(read(text).times, [999.5, 1000.5], "{text}");
    }
    for text in ["t\tv\n999\t0.5\n1,000\t1.5\n", "t;v\n999;0,5\n1.000;1,5\n", "t,v\n999.5,1\n\"1,000\",2\n"] {
        assert_refused(text, &Selection::default(), &["line 3", "thousands"]);
    }
    for times in ["998 999 1.000", "997 999 1.001 1.003", "1.000 1.001 1.002", "0 500 1,000 1,500"] {
        let text = times.split(' ').fold("t;v\n".to_owned(), |text, time| text + time + ";-65\n");
        assert_refused(text, &Selection::default(), &["thousands"]);
    }
    assert_eq!(read("t,v\n1,100\n1.125,-56.875\n2,-65\n").times, [1.0, 1.125, 2.0]);
}

#[test]
fn encodings() {
    let text = with_header("Zelle ä\nt (µs),v,w\n");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{FEFF}{text}");
    let files = [
        (marked.clone().into_bytes(), "UTF-8"),
        (utf16(&marked, u16::to_le_bytes), "UTF-16LE"),
        (utf16(&marked, u16::to_be_bytes), "UTF-16BE"),
        (utf16(&text, u16::to_le_bytes), "UTF-16LE"),
        (utf16(&text, u16::to_be_bytes), "UTF-16BE"),
        (encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(), "windows-1252"),
    ];
    for (bytes, encoding) in files {
        let decoded = decode(&bytes).unwrap();
        assert_eq!((decoded.text.as_str(), decoded.encoding), (text.as_str(), encoding));
        assert_eq!(read(&bytes).units.time.as_deref(), Some("µs"));
        assert_as_clean(bytes);
    }
    assert_as_clean(encoding_rs::WINDOWS_1251.encode(&with_header("Опыт 3\nt,v,w\n")).0);
    assert_as_clean(encoding_rs::SHIFT_JIS.encode(&with_header("実験表\nt,v,w\n")).0);
}

#[test]
fn line_ends() {
    assert_eq!(decode(b"a\r\nb\rc\n\r\nd\r\x1A").unwrap().text, "a\nb\nc\n\nd\n");
    for end in ["\r\n", "\r", "\r\r\n", "\n\n", " \n"] {
        assert_as_clean(CLEAN.replace('\n', end));
    }
    assert_as_clean(CLEAN.trim_end());
}

#[test]
fn titles_comments_and_blank_rows() {
    let preambles =
        ["Cell 3, run 2\n\n", "Export,,\n,,\n", "Rate,20000\nTime,12:30\nGain,1,2\n", "# t = 5\n% 1,2,3\n```\n"];
    for preamble in preambles {
        assert_as_clean(format!("{preamble}{CLEAN}"));
    }
    assert_as_clean(with_header("My recording\n"));
    assert_as_clean(with_header("time course of cell 3\n").replace(',', " "));
    assert_as_clean(with_header("Clock,Cell,Cell\nt,v,w\n"));
    assert_as_clean(CLEAN.replace("\n1.5", " # a remark\n\n,,\n# 7,8,9\nt,v,w\n1.5"));
    let trace = read(format!("Title\n{CLEAN}Total,2.25,3.625\nEnd of export\n"));
    assert_eq!(trace.times.len(), 4);
    assert_noted(&trace, "skipped 1 line above the table");
    assert_noted(&trace, "skipped 2 lines of text (from line 7)");
}

#[test]
fn headers() {
    let headers =
        ["T,V,W", "time,V,R", "Time (ms),Vm [mV],w", "t / s,membrane potential,Recovery", "# t, v, w", "V1,V2,V3"];
    for header in headers {
        assert_as_clean(with_header(&format!("{header}\n")));
    }
    assert_as_clean(each_line(CLEAN, |_, line| line.rsplit(',').collect::<Vec<_>>().join(",")));
    assert_as_clean(CLEAN.replace("t,v,w\n0,", "0,1,2\n0.0,"));
    assert_eq!(read("0,1\n0.5,2\n").times, [0.0, 0.5]);
    assert_eq!(read("# v t\n7 0\n3 1\n").v, Some(vec![7.0, 3.0]));
    assert_noted(&read(with_header("")), "took column 2 as w");
    assert_as_clean(with_header("# voltage vs time\n"));
    assert_as_clean(with_header("# t x y\n"));
    assert_as_clean(with_header("# voltage at soma\n"));
}

#[test]
fn units() {
    let headers = [
        "time_ms,voltage_mV,current_pA",
        "Time (ms),Vm [mV],I (pA)",
        "time_ms,voltage_m_v,current_p_a",
        "TIME(MS),V(MV),I(PA)",
        "t/ms,v in mV,Im pA",
        "Time..ms.,Vm..mV.,I..pA.",
        "t,V,I\nms,mV,pA",
        "t,V,I\n(ms),[mV],(pA)",
        "ms,mV,pA",
        "Zeit (ms),Spannung (mV),Strom (pA)",
    ];
    let spaced = ["Time (ms) Vm (mV) I (pA)", "Time (ms)   Membrane potential (mV)   Injected current (pA)"];
    let texts = headers.map(|header| format!("{header}\n0,-65,10\n1,-64,20\n"));
    for text in texts.into_iter().chain(spaced.map(|header| format!("{header}\n0 -65 10\n1 -64 20\n"))) {
        let trace = read(&text);
        let units = [trace.units.time, trace.units.v, trace.units.stimulus].map(Option::unwrap_or_default);
        assert_eq!(units, ["ms", "mV", "pA"], "{text}");
        assert_eq!((trace.v, trace.w, trace.stimulus), (Some(vec![-65.0, -64.0]), None, Some(vec![10.0, 20.0])));
    }
    assert_eq!(read("t,V,R\n0,1,2\n").units.v, None);
    assert_eq!(read("t,v(t)\n0,1\n").units.v, None);
    assert_eq!(read("time_s,Vm_V\n0,1\n").units.v.as_deref(), Some("V"));
}

#[test]
fn index_columns() {
    let indexed = |corner: &str, label: fn(usize) -> String| {
        each_line(CLEAN, |number, line| {
            format!("{}{line}", if number == 0 { corner.to_owned() } else { label(number) })
        })
    };
    assert_as_clean(indexed(",", |number| format!("{},", number - 1)));
    assert_as_clean(indexed("Unnamed: 0,", |number| format!("{},", number * 3)));
    assert_as_clean(indexed(",", |number| format!("{},", number - 1)).replace("t,v,w", "0,1,2"));
    assert_as_clean(indexed("\"\",", |number| format!("\"{number}\",")));
    assert_as_clean(indexed("", |number| format!("\"{number}\",")));
    assert_as_clean(indexed("", |number| format!("\"{number}\",")).replace(',', " "));
    assert_eq!(read("0,0,5\n1,0.1,3\n2,0.2,4\n3,0.3,1\n").times, [0.0, 0.1, 0.2, 0.3]);
}

#[test]
fn a_missing_value_leaves_the_rest_of_its_row() {
    for missing in ["", " ", "NA", "NaN", "nan", "n/a", "#N/A", "null", "-", "\"\""] {
        let trace = read(format!("v,t,w\n{missing},0,1\n2,1,{missing}\n3,{missing},4\n5,2,6\n"));
        assert_eq!(trace.times, [0.0, 1.0, 2.0]);
        assert_eq!(cells(&trace.v), [None, Some(2.0), Some(5.0)]);
        assert_eq!(cells(&trace.w), [Some(1.0), None, Some(6.0)]);
        assert_noted(&trace, "v is missing in 1 row");
        assert_noted(&trace, "skipped 1 row with no time (from line 4)");
    }
    assert_eq!(cells(&read("t\tv\tw\n0\t\t1\n1\t2\t3\n").v), [None, Some(2.0)]);
    assert_eq!(read("t,v,w\n0,1,\n1,2,\n").w, None);
}

#[test]
fn times_are_sorted_and_repeats_keep_their_order() {
    let trace = read("t,v\n5,1\n0,2\n5,3\n-0,4\n0.01,5\n");
    assert_eq!(trace.times, [0.0, 0.0, 0.01, 5.0, 5.0]);
    assert_eq!(trace.v, Some(vec![2.0, 4.0, 5.0, 1.0, 3.0]));
    assert_noted(&trace, "sorted");
    assert_noted(&trace, "2 rows with the same time");
}

#[test]
fn short_rows_are_kept_and_a_cut_off_one_is_not() {
    let trace = read("t,v,w\n0,1,2\n1,3\n2,4,5\n3,6,7\n4,8.");
    assert_eq!(cells(&trace.w), [Some(2.0), None, Some(5.0), Some(7.0)]);
    assert_noted(&trace, "1 short row");
    assert_noted(&trace, "cut short (line 6)");
}

#[test]
fn a_long_table_reads_the_same_in_chunks_as_line_by_line() {
    for separator in [",", ";", "\t", "  "] {
        let row = |n: usize| match n {
            15_000 => "# a pause\n".to_owned(),
            _ if n.is_multiple_of(999) => format!("{n}.5, NaN,1e-3 \n"),
            _ => format!("{n}.5,-{}.25,{}\n", n % 70, n % 9),
        };
        let rows = (0..40_000).map(row).collect::<String>().replace(',', separator);
        let text = format!("t{separator}v{separator}w\n{rows}");
        // A quote anywhere makes the whole table go line by line.
        let (fast, slow) = (read(&text), read(format!("{text}# \"\n")));
        assert_eq!(fast.times.len(), 39_999);
        assert!(
            (&fast.times, cells(&fast.v), &fast.w, &fast.notes) == (&slow.times, cells(&slow.v), &slow.w, &slow.notes)
        );
        assert_refused(text.replace("\n39001.5", "\n39001.5x"), &Selection::default(), &["line 39003"]);
        if separator != "," {
            assert_refused(text.replace("\n39001.5", "\n39001,5"), &Selection::default(), &["line 39003"]);
        }
    }
}

#[test]
fn faulty_tables_are_refused_with_the_line_and_the_cause() {
    let cases: [(&str, &[&str]); 15] = [
        ("t,v\n0,1\n1,abc\n2,3\n", &["file: line 3", "\"v\"", "\"abc\" is not a number"]),
        ("t,v\n0,abc\n1,2\n2,3\n", &["line 2", "abc"]),
        ("0,abc\n1,2\n2,3\n", &["line 1", "abc"]),
        ("t,v\n0,1\nabc,2\n2,3\n", &["line 3", "abc"]),
        ("t,v\n0,1\n1,-inf\n", &["line 3", "not finite"]),
        ("t,v\n0,1\n1e999,2\n", &["line 3", "not finite"]),
        ("t,v\n0,1\n1,2,3\n2,4\n", &["line 3", "3 cells in a table of 2 columns"]),
        ("t,v\n1,1,5\n2,2,25\n", &["line 2", "commas in them"]),
        ("t v w\n0 1 2\n1 3\n2 4 5\n", &["line 3", "NaN"]),
        ("t;v\n0;1.5\n1;2,5\n", &["line 3", "one decimal mark"]),
        ("t,v\n0,1\n1,2\nx,y\n2,3\n", &["line 4", "second table"]),
        ("t,v\n0 ms,1 mV\n1 ms,2 mV\n", &["line 2", "plain numbers"]),
        ("t,v\n", &["no rows"]),
        ("v\n1\n2\n", &["no time column", "--sample-interval"]),
        ("", &["empty"]),
    ];
    for (text, phrases) in cases {
        assert_refused(text, &Selection::default(), phrases);
    }
}

#[test]
fn text_from_a_file_is_made_printable() {
    assert_eq!(printable("a\x1B[31m\u{9B}b\u{202E}c\td µ"), "a�[31m�bc d µ");
    let trace = read("t (\x1Bc),v,\x07x\n0,1,2\n");
    assert_eq!(trace.units.time.as_deref(), Some("�c"));
    assert!(!trace.notes.concat().contains(char::is_control));
}
