//! The published results that fhn rests on, recomputed with the built-in presets and judged.

mod aft;
mod ahmed;
mod anypinn;
mod faghih;
mod gears;
mod publication;
mod report;
mod reproduction;
mod verdict;

pub(crate) use self::publication::{Findings, Publication};
pub(crate) use self::report::{TITLE, report};
use self::reproduction::Reproduction;
use self::verdict::{Agreement, CheckRow};
use crate::cancel::Cancel;

/// All of them, with the slowest last.
pub(crate) const PUBLICATIONS: [&Publication; 5] =
    [&ahmed::PUBLICATION, &aft::PUBLICATION, &anypinn::PUBLICATION, &gears::PUBLICATION, &faghih::PUBLICATION];

/// Recomputes each publication in turn. Before each, `progress` is given the findings so far and the next publication.
/// If cancelled, it returns the rows that were finished.
pub(crate) fn run(
    publications: &[&'static Publication],
    cancel: &Cancel,
    mut progress: impl FnMut(&[Findings], &Publication),
) -> Vec<Findings> {
    let mut all = Vec::new();
    for &publication in publications.iter().take_while(|_| !cancel.is_requested()) {
        progress(&all, publication);
        let mut reproduction = Reproduction { cancel, rows: Vec::new(), figures: Vec::new() };
        let failure = (publication.recompute)(&mut reproduction).err();
        let is_complete = failure.is_none() || !cancel.is_requested();
        if let Some(error) = failure.filter(|_| is_complete) {
            let row = CheckRow::new("the remaining results", "", "not computed", false);
            reproduction.rows.push(row.because(Agreement::Agrees, format!("{error:#}")));
        }
        all.push(Findings { publication, rows: reproduction.rows, figures: reproduction.figures, is_complete });
    }
    all
}

#[cfg(test)]
mod tests {
    use anyhow::{Result, bail};

    use super::*;

    fn one_row(reproduction: &mut Reproduction) -> Result<()> {
        reproduction.rows.push(CheckRow::digits("x", "0.5", &[0.5]));
        Ok(())
    }

    const SOUND: Publication = Publication { name: "sound", title: "", recompute: one_row };

    #[test]
    fn an_error_is_a_mismatch_and_the_next_source_still_runs() {
        const BROKEN: Publication = Publication { name: "broken", title: "", recompute: |_| bail!("no solution") };
        let publications = [&BROKEN, &SOUND];
        let report = report(&publications, &run(&publications, &Cancel::default(), |_, _| ()));
        let rows = &report.json["rows"];
        assert!(report.has_failed && report.json["complete"] == true);
        assert_eq!([&rows[0]["verdict"], &rows[0]["note"], &rows[1]["verdict"]], ["mismatch", "no solution", "agrees"]);
    }

    #[test]
    fn an_interruption_keeps_the_finished_rows_and_is_no_success() {
        const CUT: Publication = Publication {
            name: "cut",
            title: "",
            recompute: |reproduction| {
                one_row(reproduction)?;
                reproduction.cancel.request();
                reproduction.check_cancelled()
            },
        };
        let publications = [&CUT, &SOUND];
        let report = report(&publications, &run(&publications, &Cancel::default(), |_, _| ()));
        assert!(report.has_failed && report.json["complete"] == false && report.json["mismatches"] == 0);
        assert_eq!(report.json["rows"].as_array().unwrap().len(), 1);
        assert!(report.warnings[0].contains("cut and sound"));
    }
}
