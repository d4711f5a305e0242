//! The columns that a preset of format 1 means where it names none.
//!
//! They go by place alone: the first column without a known name is the time, the next is v, and in a table without a
//! header the third is w. A staircase or the digits before a decimal comma are never meant.

use super::assigner::{Assigner, Choice};
use crate::data::table::column::Column;
use crate::data::table::heading::Role;
use crate::data::table::pattern::Pattern;
use crate::data::trace::{Columns, NO_COLUMN};
use crate::data::unit::Quantity;

/// A sorted column with more levels than this holds repeated times, and not a step of current.
const MAX_LEVELS: usize = 3;

impl Assigner<'_> {
    /// The selected columns, with those added that go by place. `played` is the column that a schedule plays.
    pub(in crate::data::table) fn format_1_columns(mut self, played: Option<&str>) -> Option<Columns> {
        let (table, found) = (self.table, &self.table.classification);
        if table.could_be_one_column && self.selection.columns.time.is_none() && !is_sorted(&table.columns[0]) {
            return None;
        }
        let [time, v, w, ..] = self.choices().ok()?;
        self.taken.extend(played.and_then(|name| table.find(name).ok()).into_iter().flatten());
        let is_named = |role| found.others.iter().any(|signal| signal.role == role);
        let index = found.index.filter(|index| !self.taken.contains(index) && !is_index(&table.columns[*index]));
        let mut free = self.free();
        let mut columns = self.selection.columns.clone();
        if time == Choice::Automatic && !is_named(Role::Time) {
            let first = index.or_else(|| (!free.is_empty()).then(|| free.remove(0)))?;
            columns.time = Some(can_be_time(&table.columns[first]).then(|| first.to_string())?);
        }
        let unless_steps =
            |index: usize| (table.columns[index].pattern() != Pattern::Staircase).then(|| index.to_string());
        match free[..] {
            _ if v != Choice::Automatic || self.selection.channel.is_some() => {}
            _ if !self.voltages.is_empty() => columns.v = self.plain_voltage().and_then(unless_steps),
            _ if !found.is_anonymous && (is_named(Role::W) || matches!(w, Choice::Column(_))) => {
                columns.v = Some(NO_COLUMN.to_owned());
            }
            [v] => columns.v = unless_steps(v),
            [v, third] if found.is_anonymous => {
                columns.v = unless_steps(v);
                columns.w = columns.w.or_else(|| columns.v.as_ref().and(unless_steps(third)));
            }
            _ => {}
        }
        Some(columns)
    }

    /// The only voltage that is named outright, or else the only one with a unit of voltage.
    fn plain_voltage(&self) -> Option<usize> {
        let mut signals = self.voltages.clone();
        let has_outright = signals.iter().any(|signal| signal.is_named_outright);
        signals.retain(|signal| {
            if has_outright { signal.is_named_outright } else { signal.channel.quantity() == Some(Quantity::Voltage) }
        });
        let [signal] = signals[..] else { return None };
        if let [index] = signal.columns[..] { Some(index) } else { None }
    }
}

/// Format 1 skips a first column only if it counts from 0 or 1, and has one of these names.
fn is_index(column: &Column) -> bool {
    let counts_from = |start: u32| column.values.iter().zip(start..).all(|(&value, row)| value == f64::from(row));
    let has_name = ["", "unnamed", "index", "idx", "row"].contains(&column.heading.words.concat().as_str());
    column.is_text() || (has_name && (counts_from(0) || counts_from(1)))
}

fn is_sorted(column: &Column) -> bool {
    column.present().is_sorted()
}

fn can_be_time(column: &Column) -> bool {
    let values = column.present();
    match column.pattern() {
        Pattern::Constant => false,
        Pattern::Staircase => is_sorted(column) && values.chunk_by(|a, b| a == b).count() > MAX_LEVELS,
        _ => is_sorted(column) || values.iter().all(|&time| time >= 0.0),
    }
}
