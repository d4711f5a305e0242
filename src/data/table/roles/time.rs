//! Finding the times, and with them the sweeps.

use super::assigner::{Assigner, Choice, TimeBase};
use crate::data::error::ReadError;
use crate::data::table::column::Column;
use crate::data::table::heading::Role;
use crate::data::table::pattern::{Pattern, is_evenly_spaced, is_nearly_sorted};
use crate::data::table::sweeps::StackedSweeps;

impl<'a> Assigner<'a> {
    /// Takes the columns of times, and gives the sweeps that lie below each other.
    pub(super) fn find_times(&mut self, time: Choice, v: Choice) -> Result<&'a StackedSweeps, ReadError> {
        let named = self.named_times();
        self.time_columns = match (time, self.selection.sample_interval) {
            (Choice::Column(_), Some(_)) => {
                return Err(ReadError::new("give either --time-column or --sample-interval, not both"));
            }
            (Choice::Column(index), None) => vec![index],
            (Choice::Automatic, Some(_)) => self.check_untimed(&named, v).map(|()| Vec::new())?,
            (Choice::LeftOut, Some(_)) => Vec::new(),
            (Choice::Automatic, None) if !named.is_empty() => self.distinct_times(&named)?,
            (Choice::Automatic | Choice::LeftOut, None) => vec![self.unnamed_time()?],
        };
        self.taken.extend(&self.time_columns);
        let stacked = self.table.stacked_sweeps(self.time_columns.first().or(named.first()).copied())?;
        if stacked.rows.len() > 1 {
            self.side_by_side = 1;
        }
        self.taken.extend(stacked.label.filter(|label| self.table.classification.unknown.contains(label)));
        Ok(stacked)
    }

    /// Where the times of the column `values` come from.
    pub(super) fn time_base(&self, values: usize) -> TimeBase {
        let times = &self.time_columns;
        if let Some(interval) = self.selection.sample_interval {
            return TimeBase::Sampled(interval);
        }
        let are_adjacent = times.is_sorted_by(|a, b| a + 1 == *b);
        let times_lead = self.voltages.first().is_none_or(|signal| times[0] < signal.columns[0]);
        let own = match self.in_sweep(times)[..] {
            [own] if are_adjacent => Some(own),
            _ if times_lead => times.iter().copied().rfind(|&time| time < values),
            _ => times.iter().copied().find(|&time| time > values),
        };
        TimeBase::Column(own.unwrap_or(times[0]))
    }

    fn named_times(&self) -> Vec<usize> {
        let named = |outright: bool| -> Vec<usize> {
            let columns = self.table.classification.with_role(Role::Time, outright).flat_map(|signal| &signal.columns);
            columns.copied().filter(|index| !self.taken.contains(index)).collect()
        };
        Some(named(true)).filter(|found| !found.is_empty()).unwrap_or_else(|| named(false))
    }

    /// Equal columns of times are one. Unequal ones with the same name each time the values beside them.
    fn distinct_times(&self, named: &[usize]) -> Result<Vec<usize>, ReadError> {
        let (first, others) =
            (&self.table.columns[named[0]], named[1..].iter().map(|&index| &self.table.columns[index]));

        let is_alike =
            |other: &Column| other.heading.words == first.heading.words && other.heading.unit == first.heading.unit;
        if others.clone().all(|other| other.equals(first)) {
            return Ok(vec![named[0]]);
        }
        let is_one_each = named.len() == self.side_by_side || named.is_sorted_by(|a, b| a + 1 < *b);
        if others.clone().all(is_alike) && is_one_each {
            Ok(named.to_vec())
        } else {
            Err(self.undecided("time", named))
        }
    }

    /// Refuses a sample interval that would override the table's own times in silence.
    fn check_untimed(&self, named: &[usize], v: Choice) -> Result<(), ReadError> {
        let pattern = |index: usize| self.table.columns[index].pattern();
        let unnamed =
            self.free().into_iter().filter(|&index| v == Choice::Automatic && pattern(index) == Pattern::Linear);
        // Row names with gaps between them show that samples were left out.
        let index = self.table.classification.index.filter(|&index| pattern(index) == Pattern::Rising);
        match named.iter().copied().chain(unnamed).chain(index).next() {
            Some(time) if self.table.columns.len() > 1 => {
                let cause = format!(
                    "column {} seems to say when each sample was taken; leave out --sample-interval, or add \
                     --time-column none",
                    self.table.label(time)
                );
                Err(ReadError::new(cause).settled_by("time", &[time]))
            }
            _ => Ok(()),
        }
    }

    /// The first column that varies, if it runs like a clock and no other could as well be the time.
    fn unnamed_time(&mut self) -> Result<usize, ReadError> {
        let columns = &self.table.columns;
        let pattern = |index: usize| columns[index].pattern();
        let mut varying = self.free();
        varying.retain(|&index| !matches!(pattern(index), Pattern::Constant | Pattern::Staircase));
        // Two columns may be a time and a rising voltage, unless the voltage is known to be elsewhere.
        let has_third = varying.len() > 2 || !self.voltages.is_empty();
        let is_no_counter = |index: &usize| pattern(*index) != Pattern::Counter;
        if has_third && varying.iter().copied().find(is_no_counter).map(pattern) == Some(Pattern::Linear) {
            varying.retain(is_no_counter);
        }
        let leading = varying.first().copied();
        varying.retain(|&index| leading.is_none_or(|first| index == first || !columns[index].equals(&columns[first])));
        let candidates = &varying[..];
        let timelike: Vec<_> = candidates.iter().copied().filter(|&index| could_be_time(&columns[index])).collect();
        let Some((&first, rest)) = candidates.split_first().filter(|_| !timelike.is_empty() && columns.len() > 1)
        else {
            return Err(self.no_time());
        };
        // Rising whole numbers may be the names of the rows, and the next column their times.
        let could_name_rows = has_third
            && columns[first].is_whole()
            && rest.first().is_some_and(|&next| pattern(next) == Pattern::Rising);
        if timelike[0] != first
            || could_name_rows
            || timelike[1..].iter().any(|&index| matches!(pattern(index), Pattern::Linear | Pattern::Counter))
        {
            return Err(self.undecided("time", if timelike.len() > 1 { &timelike } else { candidates }));
        }
        // A counter is the time only for want of any other column that could be.
        let mut others = self.free();
        others.retain(|&index| pattern(index) != Pattern::Constant && !columns[index].equals(&columns[first]));
        if pattern(first) == Pattern::Counter
            && (others.len() > 1 || !self.voltages.is_empty())
            && let Some(&rival) = others.iter().find(|&&index| rivals_counter(&columns[index]))
        {
            return Err(self.undecided("time", &[first, rival]));
        }
        Ok(self.assume(first, "time"))
    }

    fn no_time(&self) -> ReadError {
        let is_counter = |index: &usize| self.table.columns[*index].pattern() == Pattern::Counter;
        let counter = self.free().into_iter().find(is_counter);
        let reason = counter.map(|index| format!(" (column {} only counts the rows)", self.table.label(index)));
        let other_way = if self.table.columns.len() > 1 {
            ". If a column does hold the times, name it with --time-column"
        } else {
            ""
        };
        let cause = format!(
            "there is no time column{}; give the time between samples, as in --sample-interval 0.1ms{other_way}{}",
            reason.unwrap_or_default(),
            self.transposition_hint()
        );
        ReadError::new(cause).settled_by("time", &[])
    }
}

/// Whether a column could be the time beside a row index, even if it starts below 0 or repeats its values.
fn rivals_counter(column: &Column) -> bool {
    let values = column.present();
    could_be_time(column) || (is_nearly_sorted(&values) && values.first() < values.last() && keeps_moving(&values))
}

fn keeps_moving(values: &[f64]) -> bool {
    /// More rows than this at one time are a level, not repeated measurements.
    const MAX_REPEATS: usize = 4;
    values.chunk_by(|a, b| a == b).all(|run| run.len() <= MAX_REPEATS)
}

/// Whether the values alone make a column fit to be the time.
fn could_be_time(column: &Column) -> bool {
    let values = column.present();
    let starts_at_zero_or_later = || values.iter().all(|&time| time >= 0.0);
    let is_shuffled_grid = || {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        !column.is_whole() && sorted.is_sorted_by(|a, b| a < b) && is_evenly_spaced(&sorted)
    };
    match column.pattern() {
        Pattern::TooShort => values.is_sorted(),
        Pattern::Constant | Pattern::Staircase => false,
        // Times in steps of 1 are usually written as 3.0, and the number of a row as 3.
        Pattern::Counter => column.has_decimals,
        Pattern::Linear => true,
        Pattern::Rising => starts_at_zero_or_later() && keeps_moving(&values),
        Pattern::Irregular => {
            starts_at_zero_or_later() && ((is_nearly_sorted(&values) && keeps_moving(&values)) || is_shuffled_grid())
        }
    }
}
