//! The ranking of the forms that were tried on a recording.

use serde_json::json;

use super::figure::number;
use super::{PENDING, Report, TextBlock, TextTable};
use crate::assess::ranking::{HeldOut, Ranking, Standing};
use crate::estimate::Method;

/// Errors that differ by a smaller share might change places on other data.
const CLOSE: f64 = 0.05;

pub(crate) fn report(ranking: &Ranking) -> Report {
    let standings = Vec::from_iter(ranking.order().into_iter().map(|place| &ranking.standings[place]));
    let mut text_table = TextTable::new(["form", "free", "fitted", "held out", ""]);
    for Standing { form, free, stage, errors, .. } in &standings {
        let [fitted, held_out] = errors.map_or([PENDING; 2].map(str::to_owned), |errors| errors.map(error_text));
        let stage = stage.clone().filter(|_| errors.is_none()).unwrap_or_default();
        text_table.push([form.clone(), free.to_string(), fitted, held_out, stage]);
    }
    let reason = reason(ranking, &standings);
    let text = vec![TextBlock::heading(format!("Ranking by {}", measure(ranking))), text_table.into()];
    let mut report = Report { text, ..Report::default() };
    report.text.extend(reason.clone().map(TextBlock::plain));
    let entry = |Standing { form, free, errors, .. }: &&Standing| {
        let [fitted, held_out] = [0, 1].map(|part| errors.map(|errors| errors[part]));
        json!({"form": form, "free": free, "fitted": fitted, "held_out": held_out})
    };
    report.add_json(json!({"ranking": Vec::from_iter(standings.iter().map(entry)), "ranking_reason": reason}));
    report
}

fn error_text(error: f64) -> String {
    if error.is_finite() { number(error, 3) } else { "fails".into() }
}

fn measure(ranking: &Ranking) -> &'static str {
    if ranking.method == Method::SpikeTrain {
        "the cost of spike-train"
    } else {
        "RMSE (mV), at the best shift in time"
    }
}

/// Why the winner won, once all have been tried.
fn reason(ranking: &Ranking, standings: &[&Standing]) -> Option<String> {
    let [winner, second, ..] = standings else { return None };
    let (best, next) = ranking.error(winner).zip(ranking.error(second)).filter(|_| ranking.is_finished())?;
    let part = match ranking.held_out {
        HeldOut::EveryThirdSweep => "every third fitted sweep",
        HeldOut::LastThird => "the last third of the fitted data",
        HeldOut::EveryThirdSpike => "every third spike",
    };
    let held_out = |standing: &Standing| standing.errors.map(|[_, held_out]| held_out);
    if let Some(rival) = standings.iter().find(|other| held_out(other) < held_out(winner)) {
        return Some(format!(
            "{} wins: {} predicts {part} better, but misses the spikes that it was fitted to.",
            winner.form, rival.form
        ));
    }
    let margin = match 1.0 - best / next {
        _ if !next.is_finite() => format!("where {} fails", second.form),
        share if share < CLOSE => format!("though {} is as good within {:.0}%", second.form, 100.0 * CLOSE),
        share => format!("with an error {:.0}% below that of {}", 100.0 * share, second.form),
    };
    Some(format!("{} wins: it best predicts {part}, which no form saw, {margin}.", winner.form))
}
