//! From assigned columns to a trace in order of time.

use super::grid::Table;
use super::roles::{Assignment, NamedColumn, TimeBase};
use super::sweeps::Rows;
use crate::data::error::ReadError;
use crate::data::limits::{check_memory, collect};
use crate::data::sampling::{even_times, resample};
use crate::data::trace::{NamedSeries, Selection, TimeSeries, Trace, Units};
use crate::data::words::count;

/// The rows of a sweep that have a time, in order of time, and those times.
struct TimedRows {
    rows: Rows,
    times: Vec<f64>,
    notes: Vec<String>,
}

impl Table {
    /// The assigned samples. The first of their notes counts the rows.
    pub(super) fn trace(&self, mut assignment: Assignment, selection: &Selection) -> Result<Trace, ReadError> {
        let Assignment { v, w, sd_v, sd_w, sweep, channel, .. } = assignment;
        let played = assignment.stimulus.filter(|_| selection.stimulus_only).map(|(index, _)| index);
        let observed: Vec<_> =
            v.into_iter().chain(w).chain(assignment.named.iter().map(|column| column.values)).chain(played).collect();
        let TimedRows { rows, times, mut notes } = self.timed_rows(assignment.rows, assignment.time, &observed)?;
        let stimulus = match self.stimulus(&assignment, &rows, &times) {
            Err(error) if selection.columns.stimulus.is_none() && !selection.stimulus_only => {
                notes.push(format!("skipped the stimulus: {error}"));
                assignment.stimulus = None;
                None
            }
            stimulus => stimulus?,
        };
        let mut unless_empty = |values: Option<Vec<f64>>, role: &str| {
            let missing = values.iter().flatten().filter(|value| value.is_nan()).count();
            notes.extend((missing > 0).then(|| format!("{role} is missing in {}", count(missing, "row"))));
            values.filter(|values| missing < values.len())
        };
        let values = |index: Option<usize>| index.map(|index| rows.gather(self.checked_values(index)?)).transpose();
        let unit = |index: Option<usize>| index.and_then(|index| self.columns[index].heading.unit.clone());
        let time_unit = match assignment.time {
            TimeBase::Column(index) => unit(Some(index)),
            TimeBase::Sampled(interval) => interval.unit.map(str::to_owned),
        };
        let (mut named, voltage) = (Vec::new(), selection.voltage_name());
        for NamedColumn { name, values: index, sd } in &assignment.named {
            sd.map_or(Ok(()), |sd| self.check_sd(*index, sd, &rows))?;
            let sds = unless_empty(values(*sd)?, &format!("the sd of {name}"));
            named.extend(unless_empty(values(Some(*index))?, name).map(|values| NamedSeries {
                name: name.clone(),
                values,
                sds,
                unit: self.columns[*index].heading.unit.clone(),
            }));
        }
        let mut trace = Trace {
            times,
            named,
            voltage_factor: None,
            v: unless_empty(values(v)?, voltage),
            w: unless_empty(values(w)?, "w"),
            sd_v: unless_empty(values(sd_v)?, &format!("the sd of {voltage}")),
            sd_w: unless_empty(values(sd_w)?, "the sd of w"),
            stimulus: unless_empty(stimulus, "the stimulus"),
            units: Units { time: time_unit, v: unit(v), stimulus: unit(assignment.stimulus.map(|(index, _)| index)) },
            sweep,
            channel,
            notes: Vec::new(),
        };
        let is_played = selection.stimulus_only && trace.stimulus.is_some();
        if trace.v.is_none() && trace.w.is_none() && trace.named.is_empty() && !is_played {
            return Err(ReadError::new(format!("every value is missing in column {}", self.labels(observed))));
        }
        for (values, sd) in [(v, sd_v), (w, sd_w)] {
            values.zip(sd).map_or(Ok(()), |(values, sd)| self.check_sd(values, sd, &rows))?;
        }
        trace.notes =
            [self.summary(&assignment, voltage, rows.len()), assignment.notes, self.notes.clone(), notes].concat();
        Ok(trace)
    }

    /// The times and values of one column.
    pub(super) fn time_series(&self, index: usize, assignment: &Assignment) -> Result<TimeSeries, ReadError> {
        let TimedRows { rows, times, .. } = self.timed_rows(assignment.rows, assignment.time, &[index])?;
        let values = rows.gather(self.checked_values(index)?)?;
        if values.iter().all(|value| value.is_nan()) {
            return Err(ReadError::new(format!("every value is missing in column {}", self.label(index))));
        }
        Ok((times, values))
    }

    /// The stimulus at the times of the trace.
    fn stimulus(&self, assignment: &Assignment, rows: &Rows, times: &[f64]) -> Result<Option<Vec<f64>>, ReadError> {
        let Some((index, time)) = assignment.stimulus else { return Ok(None) };
        let values = self.checked_values(index)?;
        if time == assignment.time {
            return rows.gather(values).map(Some);
        }
        let own = self.timed_rows(assignment.rows, time, &[index])?;
        resample(&own.times, &own.rows.gather(values)?, times).map(Some)
    }

    /// `columns` hold the values that are wanted at the times.
    fn timed_rows(&self, rows: &Rows, time: TimeBase, columns: &[usize]) -> Result<TimedRows, ReadError> {
        let index = match time {
            TimeBase::Column(index) => index,
            TimeBase::Sampled(interval) => {
                self.check_unbroken(rows)?;
                let times = even_times(0.0, interval.length, rows.len())?;
                return Ok(TimedRows { rows: rows.clone(), times, notes: Vec::new() });
            }
        };
        let all = self.checked_values(index)?;
        let mut timed = TimedRows { rows: rows.clone(), times: rows.gather(all)?, notes: Vec::new() };
        if timed.times.is_sorted_by(|a, b| a < b) && !timed.times[0].is_nan() {
            return Ok(timed);
        }
        let mut listed = collect(rows.iter())?;
        listed.retain(|&row| !all[row].is_nan());
        if listed.is_empty() {
            return Err(ReadError::new(format!("no row has a time in column {}", self.label(index))));
        }
        // Where a longer column stands beside these, their empty cells are no loss.
        let has_value = |row: usize| columns.iter().any(|&column| !self.columns[column].values[row].is_nan());
        let mut untimed = rows.iter().filter(|&row| all[row].is_nan() && has_value(row));
        if let Some(first) = untimed.next() {
            let from = self.lines.of(first).map(|line| format!(" (from line {line})")).unwrap_or_default();
            timed.notes.push(format!("skipped {} with no time{from}", count(1 + untimed.count(), "row")));
        }
        if !listed.is_sorted_by(|&a, &b| all[a] <= all[b]) {
            check_memory(size_of_val(listed.as_slice()))?;
            // Adding zero turns -0 into 0, which `total_cmp` would tell apart.
            listed.sort_by(|&a, &b| (all[a] + 0.0).total_cmp(&(all[b] + 0.0)));
            timed.notes.push("sorted the rows by time".to_owned());
        }
        let repeats = listed.windows(2).filter(|pair| all[pair[0]] == all[pair[1]]).count();
        if repeats > 0 {
            timed.notes.push(format!("kept {} with the same time as another", count(repeats, "row")));
        }
        timed.rows = Rows::Listed(listed);
        timed.times = timed.rows.gather(all)?;
        Ok(timed)
    }

    /// Without times, a skipped line may be a missing sample, which would shift all later ones.
    fn check_unbroken(&self, rows: &Rows) -> Result<(), ReadError> {
        let (jumps, Rows::Run(rows)) = (&self.lines.jumps, rows) else { return Ok(()) };
        let is_double_spaced = jumps.len() == self.row_count() && jumps.is_sorted_by(|a, b| a.1 + 2 == b.1);
        match jumps.iter().find(|jump| (rows.start + 1..rows.end).contains(&jump.0)).filter(|_| !is_double_spaced) {
            Some(&(_, line)) => Err(ReadError::at(
                line - 1,
                "without times, a line that holds no row could be a missing sample or the end of a sweep; remove it, or \
                 write NaN",
            )),
            None => Ok(()),
        }
    }

    fn check_sd(&self, values: usize, sd: usize, rows: &Rows) -> Result<(), ReadError> {
        let (label, values, sd) = (self.label(sd), &self.columns[values], &self.columns[sd]);
        if let Some((own, other)) = sd.heading.unit.as_ref().zip(values.heading.unit.as_ref()).filter(|(a, b)| a != b) {
            return Err(ReadError::new(format!("the sd in column {label} is in {own}, but its values are in {other}")));
        }
        match rows.iter().find(|&row| sd.values[row] <= 0.0) {
            Some(row) => Err(ReadError::at(
                self.lines.of(row),
                format!(
                    "column {label}: an sd must be above 0, not {}; --sd-column none leaves the column out",
                    sd.values[row]
                ),
            )),
            None => Ok(()),
        }
    }
}
