//! The published results that fhn rests on, recomputed with the built-in presets and judged.

mod aft;
mod ahmed;
mod anypinn;
mod faghih;
mod gears;
mod lab;
mod publication;
mod report;
mod verdict;

use self::lab::Lab;
pub(crate) use self::publication::{Findings, Source};
pub(crate) use self::report::{TITLE, report};
use self::verdict::{Basis, Row};
use crate::cancel::Cancel;

/// All of them, with the slowest last.
pub(crate) const SOURCES: [&Source; 5] =
    [&ahmed::SOURCE, &aft::SOURCE, &anypinn::SOURCE, &gears::SOURCE, &faghih::SOURCE];

/// Recomputes each source in turn. Before each, `progress` is given the findings so far and the source that is next.
/// If cancelled, it returns the rows that were finished.
pub(crate) fn run(
    sources: &[&'static Source],
    cancel: &Cancel,
    mut progress: impl FnMut(&[Findings], &Source),
) -> Vec<Findings> {
    let mut all = Vec::new();
    for &source in sources.iter().take_while(|_| !cancel.is_requested()) {
        progress(&all, source);
        let mut lab = Lab { cancel, rows: Vec::new(), figures: Vec::new() };
        let failure = (source.recompute)(&mut lab).err();
        let is_whole = failure.is_none() || !cancel.is_requested();
        if let Some(error) = failure.filter(|_| is_whole) {
            let row = Row::new("the remaining results", "", "not computed", false);
            lab.rows.push(row.because(Basis::Agrees, format!("{error:#}")));
        }
        all.push(Findings { source, rows: lab.rows, figures: lab.figures, is_whole });
    }
    all
}

#[cfg(test)]
mod tests {
    use anyhow::{Result, bail};

    use super::*;

    fn one_row(lab: &mut Lab) -> Result<()> {
        lab.rows.push(Row::digits("x", "0.5", &[0.5]));
        Ok(())
    }

    const SOUND: Source = Source { name: "sound", title: "", recompute: one_row };

    #[test]
    fn an_error_is_a_mismatch_and_the_next_source_still_runs() {
        const BROKEN: Source = Source { name: "broken", title: "", recompute: |_| bail!("no solution") };
        let sources = [&BROKEN, &SOUND];
        let report = report(&sources, &run(&sources, &Cancel::default(), |_, _| ()));
        let rows = &report.json["rows"];
        assert!(report.has_failed && report.json["complete"] == true);
        assert_eq!([&rows[0]["verdict"], &rows[0]["note"], &rows[1]["verdict"]], ["mismatch", "no solution", "agrees"]);
    }

    #[test]
    fn an_interruption_keeps_the_finished_rows_and_is_no_success() {
        const CUT: Source = Source {
            name: "cut",
            title: "",
            recompute: |lab| {
                one_row(lab)?;
                lab.cancel.request();
                lab.proceed()
            },
        };
        let sources = [&CUT, &SOUND];
        let report = report(&sources, &run(&sources, &Cancel::default(), |_, _| ()));
        assert!(report.has_failed && report.json["complete"] == false && report.json["mismatches"] == 0);
        assert_eq!(report.json["rows"].as_array().unwrap().len(), 1);
        assert!(report.warnings[0].contains("cut and sound"));
    }
}
