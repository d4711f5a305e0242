//! The findings as text, JSON, a table and figures.

use serde_json::{Value, json};

use super::verdict::CheckRow;
use super::{Findings, Publication};
use crate::assess::summary::listed;
use crate::report::export::CsvTable;
use crate::report::figure::number;
use crate::report::{Report, TextBlock, TextTable, Tone};

/// The heading of the figures and of the dashboard's pane.
pub(crate) const TITLE: &str = "Published results, recomputed";

const COLUMNS: [&str; 7] = ["source", "quantity", "published", "ours", "verdict", "note", "sd"];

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
                &scatter(row),
            ]);
            let values =
                [json!(publication.name), json!(quantity), value(published), value(ours), json!(row.verdict())];
            objects.push(
                COLUMNS.into_iter().zip(values.into_iter().chain([json!(note), json!(row.scatter)])).collect::<Value>(),
            );
        }
    }
    let is_done = |name: &str| findings.iter().any(|found| found.publication.name == name && found.is_complete);
    let unfinished: Vec<&str> =
        wanted.iter().map(|publication| publication.name).filter(|name| !is_done(name)).collect();
    if !unfinished.is_empty() {
        report.warnings.push(format!("interrupted, with {} unfinished", listed(&unfinished)));
    }
    let mismatches = findings.iter().flat_map(|found| &found.rows).filter(|row| row.is_mismatch()).count();
    let misses = findings.iter().flat_map(|found| &found.rows).filter(|row| !row.holds).count() - mismatches;
    if !objects.is_empty() {
        let tone = match (mismatches, misses) {
            (0, 0) => Tone::Good,
            (0, _) => Tone::Warning,
            _ => Tone::Bad,
        };
        report.text.extend([TextBlock::heading("In all"), TextBlock::Text(tone, verdict_counts(findings))]);
    }
    report.add_json(
        json!({"rows": objects, "mismatches": mismatches, "not_reproduced": misses, "complete": unfinished.is_empty()}),
    );
    Report { table: Some(table), has_failed: mismatches > 0 || !unfinished.is_empty(), ..report }
}

/// How many rows have each verdict, in a line.
fn verdict_counts(findings: &[Findings]) -> String {
    let mut verdicts: Vec<&str> = findings.iter().flat_map(|found| &found.rows).map(CheckRow::verdict).collect();
    verdicts.sort_unstable();
    let mut counts: Vec<String> =
        verdicts.chunk_by(|one, other| one == other).map(|same| format!("{} {}", same[0], same.len())).collect();
    counts.extend(
        (!verdicts.contains(&"mismatch") && !verdicts.contains(&"not_reproduced")).then(|| "no mismatch".into()),
    );
    counts.join(", ")
}

fn scatter(row: &CheckRow) -> String {
    row.scatter.map(|sd| number(sd, 2)).unwrap_or_default()
}

/// One publication's tables, of single results and of means over seeds, and below them the notes that their rows point to.
fn text(publication: &Publication, rows: &[CheckRow]) -> Vec<TextBlock> {
    let mut tables = [None, None];
    let mut notes: Vec<&str> = Vec::new();
    let (single, means): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.scatter.is_none());
    for row in single.into_iter().chain(means) {
        let mark = row.note.as_deref().map(|note| {
            let index = notes.iter().position(|&known| known == note).unwrap_or_else(|| {
                notes.push(note);
                notes.len() - 1
            });
            format!(" [{}]", index + 1)
        });
        let table = &mut tables[usize::from(row.scatter.is_some())];
        table.get_or_insert_with(|| TextTable::new(["quantity", "published", "ours", "sd", "verdict"])).push([
            &row.quantity,
            &row.published,
            &row.ours,
            &scatter(row),
            &format!("{}{}", row.verdict(), mark.unwrap_or_default()),
        ]);
    }
    let notes = notes.iter().zip(1..).map(|(note, index)| TextBlock::note(format!("[{index}] {note}")));
    [TextBlock::heading(publication.title)]
        .into_iter()
        .chain(tables.into_iter().flatten().map(TextBlock::from))
        .chain(notes)
        .collect()
}

/// A cell for scripts: a number, a list of numbers, or else its words.
fn value(cell: &str) -> Value {
    match cell.split(", ").map(str::parse).collect::<Result<Vec<f64>, _>>().as_deref() {
        Ok([only]) => json!(only),
        Ok(several) => json!(several),
        Err(_) => json!(cell),
    }
}
