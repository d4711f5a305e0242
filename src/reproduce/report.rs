//! The findings as text, JSON, a table and figures.

use serde_json::{Value, json};

use super::verdict::CheckRow;
use super::{Findings, Publication};
use crate::assess::summary::listed;
use crate::report::export::CsvTable;
use crate::report::{Report, TextBlock, TextTable, Tone};

/// The heading of the figures and of the dashboard's pane.
pub(crate) const TITLE: &str = "Published results, recomputed";

const COLUMNS: [&str; 6] = ["source", "quantity", "published", "ours", "verdict", "note"];

/// The report on the findings. It fails if one is a mismatch, or if any of the `wanted` publications is unfinished.
pub(crate) fn report(wanted: &[&Publication], findings: &[Findings]) -> Report {
    let mut report = Report::default();
    let (mut table, mut objects) = (CsvTable::new(COLUMNS), Vec::new());
    for Findings { publication, rows, figures, .. } in findings.iter().filter(|found| !found.rows.is_empty()) {
        report.text.extend(text(publication, rows));
        report.figures.extend(figures.iter().cloned());
        for row @ CheckRow { quantity, published, ours, note, .. } in rows {
            table.push([
                publication.name,
                quantity,
                published,
                ours,
                row.verdict(),
                note.as_deref().unwrap_or_default(),
            ]);
            let values =
                [json!(publication.name), json!(quantity), value(published), value(ours), json!(row.verdict())];
            objects.push(COLUMNS.into_iter().zip(values.into_iter().chain([json!(note)])).collect::<Value>());
        }
    }
    let is_done = |name: &str| findings.iter().any(|found| found.publication.name == name && found.is_complete);
    let unfinished: Vec<&str> =
        wanted.iter().map(|publication| publication.name).filter(|name| !is_done(name)).collect();
    if !unfinished.is_empty() {
        report.warnings.push(format!("interrupted, with {} unfinished", listed(&unfinished)));
    }
    let mismatches = findings.iter().flat_map(|found| &found.rows).filter(|row| !row.holds).count();
    if !objects.is_empty() {
        let tone = if mismatches == 0 { Tone::Good } else { Tone::Bad };
        report.text.extend([TextBlock::heading("In all"), TextBlock::Text(tone, verdict_counts(findings))]);
    }
    report.add_json(json!({"rows": objects, "mismatches": mismatches, "complete": unfinished.is_empty()}));
    Report { table: Some(table), has_failed: mismatches > 0 || !unfinished.is_empty(), ..report }
}

/// How many rows have each verdict, in a line.
fn verdict_counts(findings: &[Findings]) -> String {
    let mut verdicts: Vec<&str> = findings.iter().flat_map(|found| &found.rows).map(CheckRow::verdict).collect();
    verdicts.sort_unstable();
    let mut counts: Vec<String> =
        verdicts.chunk_by(|one, other| one == other).map(|same| format!("{} {}", same[0], same.len())).collect();
    counts.extend((!verdicts.contains(&"mismatch")).then(|| "no mismatch".into()));
    counts.join(", ")
}

/// One publication's table, and below it the notes that its rows point to.
fn text(publication: &Publication, rows: &[CheckRow]) -> Vec<TextBlock> {
    let mut text_table = TextTable::new(["quantity", "published", "ours", "verdict"]);
    let mut notes: Vec<&str> = Vec::new();
    for row in rows {
        let mark = row.note.as_deref().map(|note| {
            let index = notes.iter().position(|&known| known == note).unwrap_or_else(|| {
                notes.push(note);
                notes.len() - 1
            });
            format!(" [{}]", index + 1)
        });
        text_table.push([
            &row.quantity,
            &row.published,
            &row.ours,
            &format!("{}{}", row.verdict(), mark.unwrap_or_default()),
        ]);
    }
    let notes = notes.iter().zip(1..).map(|(note, index)| TextBlock::note(format!("[{index}] {note}")));
    [TextBlock::heading(publication.title), text_table.into()].into_iter().chain(notes).collect()
}

/// A cell for scripts: a number, a list of numbers, or else its words.
fn value(cell: &str) -> Value {
    match cell.split(", ").map(str::parse).collect::<Result<Vec<f64>, _>>().as_deref() {
        Ok([only]) => json!(only),
        Ok(several) => json!(several),
        Err(_) => json!(cell),
    }
}
