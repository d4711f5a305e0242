//! Sweeps that lie below each other in a table.

use std::ops::Range;

use super::classify::Classification;
use super::column::Column;
use super::heading::Role;
use super::pattern::{Pattern, restarts};
use crate::data::error::ReadError;
use crate::data::limits::{check_memory, collect};

/// Some rows of a table.
#[derive(Clone, Debug)]
pub(super) enum Rows {
    Run(Range<usize>),
    Listed(Vec<usize>),
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Run(rows) => rows.len(),
            Self::Listed(rows) => rows.len(),
        }
    }

    /// The row of the table at a place among these.
    pub(super) fn get(&self, place: usize) -> usize {
        match self {
            Self::Run(rows) => rows.start + place,
            Self::Listed(rows) => rows[place],
        }
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = usize> {
        (0..self.len()).map(|place| self.get(place))
    }

    /// The values of a column in these rows.
    pub(super) fn gather(&self, values: &[f64]) -> Result<Vec<f64>, ReadError> {
        match self {
            Self::Run(rows) => collect(values[rows.clone()].iter().copied()),
            Self::Listed(rows) => collect(rows.iter().map(|&row| values[row])),
        }
    }
}

/// The rows of each sweep. A table whose sweeps lie side by side has one entry.
#[derive(Debug)]
pub(super) struct StackedSweeps {
    pub(super) rows: Vec<Rows>,
    /// The column that told them apart, if the times alone did not.
    pub(super) label: Option<usize>,
}

impl StackedSweeps {
    /// Groups the rows by their label, and begins a sweep wherever the column `time` starts over.
    pub(super) fn find(columns: &[Column], found: &Classification, time: Option<usize>) -> Result<Self, ReadError> {
        let all = 0..columns.first().map_or(0, |column| column.values.len());
        // Without times, a count of the samples or of the sweeps shows where each begins.
        let unnamed = || found.index.iter().chain(&found.unknown).copied().filter(|_| time.is_none());
        let counter = unnamed().find(|&index| columns[index].pattern() == Pattern::Counter);
        let times = time.or(counter).map(|index| columns[index].values.as_slice());
        let is_one_sweep = time.is_some() && times.is_some_and(|times| times.is_sorted_by(|a, b| a < b));
        let named = found.sweep_label.filter(|&(_, is_certain)| is_certain || !is_one_sweep).map(|(label, _)| label);
        let named = named.or_else(|| unnamed().find(|&index| numbers_sweeps(&columns[index])));
        if named.is_none() && (is_one_sweep || times.is_none()) {
            return Ok(Self { rows: vec![Rows::Run(all)], label: None });
        }
        // For the lists of rows, the sort, and a copy of the times.
        check_memory(4 * size_of::<usize>() * all.len())?;
        let period = times.and_then(interleaving);
        let label = named.or_else(|| cyclic_label(columns, found, period?));
        let groups = match (label.map(|label| &columns[label]), period) {
            (Some(label), _) if !label.is_text() => group_by(&label.values),
            (Some(_), Some(period)) => {
                (0..period).map(|first| Rows::Listed(all.clone().skip(first).step_by(period).collect())).collect()
            }
            _ => vec![Rows::Run(all)],
        };
        let rows = match times.filter(|_| !stacks_v_on_w(columns)) {
            Some(times) => groups.iter().flat_map(|rows| split_at_restarts(rows, times)).collect(),
            None => groups,
        };
        Ok(Self { rows, label })
    }
}

/// Whether a column goes up by one now and then. A single rise in unequal parts is more likely a trigger.
fn numbers_sweeps(column: &Column) -> bool {
    let mut runs = column.values.chunk_by(|a, b| a == b);
    column.pattern() == Pattern::Staircase
        && runs.clone().is_sorted_by(|a, b| a[0] + 1.0 == b[0])
        && runs.next().is_some_and(|first| 2 * first.len() == column.values.len() || runs.count() > 1)
}

/// How many rows each time has, if that is the same for all, as in a long table that is sorted by time.
fn interleaving(times: &[f64]) -> Option<usize> {
    let mut lengths = times.chunk_by(|a, b| a == b).map(<[f64]>::len);
    lengths.next().filter(|&period| period > 1 && period < times.len() && lengths.all(|length| length == period))
}

/// A column that goes through the same distinct values at every time.
fn cyclic_label(columns: &[Column], found: &Classification, period: usize) -> Option<usize> {
    let stimuli = found.others.iter().filter(|signal| signal.role == Role::Stimulus);
    let mut candidates = found.unknown.iter().chain(stimuli.flat_map(|signal| &signal.columns)).copied();
    let is_cyclic = |index: &usize| {
        let values = &columns[*index].values;
        let mut cycle = values[..period].to_vec();
        cycle.sort_unstable_by(f64::total_cmp);
        cycle.is_sorted_by(|a, b| a < b) && values.iter().zip(&values[period..]).all(|(a, b)| a == b)
    };
    candidates.find(is_cyclic).or_else(|| columns.iter().position(|column| column.has_cyclic_texts(period)))
}

/// The rows of each label, in rising order of the labels.
fn group_by(labels: &[f64]) -> Vec<Rows> {
    let mut rows: Vec<_> = (0..labels.len()).collect();
    rows.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
    let group = |rows: &[usize]| match rows[0]..rows[rows.len() - 1] + 1 {
        run if run.len() == rows.len() => Rows::Run(run),
        _ => Rows::Listed(rows.to_vec()),
    };
    rows.chunk_by(|&a, &b| labels[a] == labels[b]).map(group).collect()
}

fn split_at_restarts(rows: &Rows, times: &[f64]) -> Vec<Rows> {
    let timed: Vec<_> = (0..rows.len()).filter(|&place| !times[rows.get(place)].is_nan()).collect();
    let starts = restarts(&timed.iter().map(|&place| times[rows.get(place)]).collect::<Vec<_>>());
    let bounds: Vec<_> = [0].into_iter().chain(starts.iter().map(|&start| timed[start])).chain([rows.len()]).collect();
    let part = |pair: &[usize]| match rows {
        Rows::Run(rows) => Rows::Run(rows.start + pair[0]..rows.start + pair[1]),
        Rows::Listed(rows) => Rows::Listed(rows[pair[0]..pair[1]].to_vec()),
    };
    bounds.windows(2).map(part).collect()
}

/// Whether the rows of w follow those of v, or the reverse, so that the time starts over within one sweep.
fn stacks_v_on_w(columns: &[Column]) -> bool {
    let span = |role: Role| {
        let values = &columns.iter().find(|column| column.heading.suggests(role))?.values;
        values.iter().position(|value| !value.is_nan()).zip(values.iter().rposition(|value| !value.is_nan()))
    };
    span(Role::V).zip(span(Role::W)).is_some_and(|(v, w)| v.1 < w.0 || w.1 < v.0)
}
