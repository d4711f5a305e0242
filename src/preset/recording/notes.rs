//! What the user is told about a choice.

use super::stretch::Stretch;
use crate::data::Trace;
use crate::numeric::significant;
use crate::preset::number_value;

/// Spikes that take up less than this share of their interval are out of the model's reach.
const NARROWEST: f64 = 0.05;
/// Intervals that vary more than this are not regular.
const IRREGULAR: f64 = 0.15;

/// Says which sweep and window were chosen, and how to choose others.
pub(super) fn choice_note(sweep: Option<usize>, is_window_chosen: bool, stretch: &Stretch, trace: &Trace) -> String {
    let [from, to] = stretch.window.map(number_value);
    let parts = [
        sweep.map(|sweep| (format!("sweep {sweep}"), "--sweep")),
        is_window_chosen.then(|| (format!("the window {from} to {}", with_unit(to, &trace.units.time)), "--window")),
    ];
    let (parts, flags): (Vec<_>, Vec<_>) = parts.into_iter().flatten().unzip();
    let firing = match stretch.intervals() {
        None => "a single spike".into(),
        Some(intervals) => format!(
            "the most regular firing, {} spikes {} apart",
            stretch.spikes.len(),
            with_unit(significant(intervals.mean, 3), &trace.units.time)
        ),
    };
    format!("chose {} for {firing}; change that with {}", parts.join(" and "), flags.join(" and "))
}

/// What in the data the model will not be able to follow.
pub(super) fn caveats(stretch: &Stretch, trace: &Trace, suits_model: bool, is_input_constant: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some([low, high]) = stretch.stimulus_change(trace).filter(|_| is_input_constant) {
        notes.push(format!(
            "the stimulus changes inside the window, between {} and {}, while the model's input is constant; choose a window where it is steady",
            significant(low, 4),
            with_unit(significant(high, 4), &trace.units.stimulus)
        ));
    }
    if suits_model || stretch.samples.is_empty() {
        return notes;
    } else if stretch.spikes.is_empty() {
        notes.push("found no spikes, so the fit can only describe the level and drift of the voltage, and says nothing about firing".into());
    }
    if let Some(variation) = stretch.intervals().and_then(|intervals| intervals.cv).filter(|&cv| cv > IRREGULAR) {
        notes.push(format!(
            "the intervals between spikes vary by {:.0}%, while the model fires at one steady rate, so it cannot place them all",
            100.0 * variation
        ));
    }
    if let Some(duty) = stretch.duty(trace).filter(|&duty| duty < NARROWEST) {
        notes.push(format!(
            "each spike lasts only {}% of its interval, far less than the model's do, so expect the fit to follow the voltage between spikes and to miss their peaks",
            significant(100.0 * duty, 2)
        ));
    }
    notes
}

fn with_unit(value: impl std::fmt::Display, unit: &Option<String>) -> String {
    unit.as_ref().map_or_else(|| value.to_string(), |unit| format!("{value} {unit}"))
}

/// A note as an item of a list in a TOML comment.
pub(in crate::preset) fn comment(note: &str) -> String {
    let (mut text, mut column) = (String::from("# -"), 0);
    for word in note.split_whitespace() {
        if column + word.len() > 100 {
            text.push_str("\n#  ");
            column = 0;
        }
        text.extend([" ", word]);
        column += word.len() + 1;
    }
    text + "\n"
}
