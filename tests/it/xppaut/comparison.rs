//! Solving one file with both programs.

use std::fs;
use std::path::Path;
use std::time::Duration;

use assert_cmd::Command;

use crate::common::run_in;

pub(super) type Rows = Vec<Vec<f64>>;

/// XPPAUT stores single-precision numbers, which have 7 digits.
pub(super) const ROUNDING: f64 = 3e-7;

pub(super) struct Solution {
    pub(super) columns: Vec<String>,
    pub(super) rows: Rows,
    pub(super) warnings: String,
}

/// What `fhn simulate` gives for a file in `folder`, its transient included.
pub(super) fn fhn(folder: &Path, words: &str) -> Result<Solution, String> {
    let ran = run_in(folder, &format!("simulate {words} --set time.skip="), "");
    let Some((header, body)) = ran.stdout.split_once('\n').filter(|_| ran.code == 0) else { return Err(ran.stderr) };
    let rows = body.lines().map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    // A warning may be wrapped anywhere.
    let warnings = ran.stderr.split_whitespace().collect::<Vec<_>>().join(" ");
    Ok(Solution { columns: header.split(',').map(str::to_owned).collect(), rows, warnings })
}

pub(super) struct Reference {
    pub(super) rows: Rows,
    /// The number of columns between t and those of `aux`.
    pub(super) states: usize,
}

/// What XPPAUT writes for `text` with the lines `changes` at its end, when nothing limits the rows and columns.
/// It works in `folder`, where the file's tables must be.
pub(super) fn xppaut(folder: &Path, text: &str, changes: &str) -> Reference {
    let is_done = |line: &&str| ["d", "done"].contains(&line.trim().to_lowercase().as_str());
    let lines = text.lines().take_while(|line| !is_done(line));
    // With a `set`, XPPAUT solves that instead. It ignores a line with an unknown keyword.
    let kept = lines.map(|line| {
        if line.starts_with("set ") || line.starts_with("only ") { format!("x{line}\n") } else { format!("{line}\n") }
    });
    let unlimited = "@ bound=1e30,maxstor=100000,trans=0,output=output.dat";
    fs::write(folder.join("reference.ode"), format!("{}{unlimited}\n{changes}\ndone\n", kept.collect::<String>()))
        .unwrap();

    let output = folder.join("output.dat");
    fs::write(&output, "").unwrap();
    let mut command = Command::new("xppaut");
    command
        .args(["reference.ode", "-silent"])
        .current_dir(folder)
        .env("HOME", folder)
        .timeout(Duration::from_secs(120));
    let said = command.write_stdin("").output().expect("xppaut is installed").stdout;
    let said = String::from_utf8_lossy(&said);

    // Its exit code is 0 whatever happens.
    let written = fs::read_to_string(output).unwrap();
    assert!(!written.is_empty(), "XPPAUT wrote nothing for\n{text}\n{said}");
    let rows = written.lines().map(|row| row.split_whitespace().map(|cell| cell.parse().unwrap()).collect()).collect();
    let states = said.split_whitespace().find_map(|word| word.strip_prefix("nvar=")?.parse().ok()).unwrap();
    Reference { rows, states }
}

/// How many rows, from the first, differ from the `reference` by at most `tolerance` times the size of each column.
/// That size is the largest so far, and at least a thousandth, below which absolute errors matter.
pub(super) fn agreeing_rows(rows: &[Vec<f64>], reference: &[Vec<f64>], tolerance: f64) -> usize {
    let mut sizes = vec![1e-3_f64; reference[0].len()];
    let agrees = |(row, expected): &(&Vec<f64>, &Vec<f64>)| {
        sizes.iter_mut().zip(*expected).for_each(|(size, value)| *size = size.max(value.abs()));
        let mut cells = row.iter().zip(*expected).zip(&sizes);
        row.len() == expected.len()
            && cells.all(|((found, expected), size)| (found - expected).abs() <= tolerance * size)
    };
    rows.iter().zip(reference).take_while(agrees).count()
}

/// Checks that all rows of the `reference` are matched.
pub(super) fn compare(rows: &[Vec<f64>], reference: &[Vec<f64>], tolerance: f64) -> Result<(), String> {
    let count = agreeing_rows(rows, reference, tolerance);
    match reference.get(count) {
        Some(expected) => Err(format!("row {count} of {} is {:?}, not {expected:?}", reference.len(), rows.get(count))),
        None => Ok(()),
    }
}
