//! Telling the user what was read from a table.

use super::grid::Table;
use super::roles::{Assignment, TimeBase};
use crate::data::words::count;

impl Table {
    /// How many rows were read, from which columns, and which columns were left alone.
    pub(super) fn summary(&self, assignment: &Assignment, voltage: &str, rows: usize) -> Vec<String> {
        let &Assignment { v, w, sd_v, sd_w, stacked, .. } = assignment;
        let (time, interval) = match assignment.time {
            TimeBase::Column(index) => (Some(index), None),
            TimeBase::Sampled(interval) => (None, Some(format!("a sample every {interval}"))),
        };
        let sd_of_both = sd_v.filter(|_| sd_v == sd_w);
        let sd_of_voltage = format!("sd of {voltage}");
        let roles = [
            ("time", time),
            (voltage, v),
            ("w", w),
            ("sd", sd_of_both),
            (&sd_of_voltage, sd_v.filter(|_| sd_of_both.is_none())),
            ("sd of w", sd_w.filter(|_| sd_of_both.is_none())),
            ("stimulus", assignment.stimulus.map(|(index, _)| index)),
        ];
        let named = assignment.named.iter().flat_map(|column| {
            let sd = column.sd.filter(|_| column.sd != sd_of_both);
            [(column.name.clone(), Some(column.values)), (format!("sd of {}", column.name), sd)]
        });
        let roles = roles.into_iter().map(|(role, index)| (role.to_owned(), index)).chain(named);
        let used: Vec<_> = roles.filter_map(|(role, index)| Some((role, index?))).collect();
        let sources = used.iter().map(|&(ref role, index)| {
            let unit = self.columns[index].heading.unit.as_ref().map(|unit| format!(" in {unit}")).unwrap_or_default();
            format!("{role}{unit} from column {}", self.label(index))
        });
        let sources: Vec<_> = interval.into_iter().chain(sources).collect();
        let mut notes = vec![format!("{}, {}", count(rows, "row"), self.format), sources.join(", ")];
        if stacked.rows.len() > 1 {
            notes.push(match stacked.label {
                Some(label) => format!("column {} tells the sweeps apart; --sweep chooses one", self.label(label)),
                None => "a sweep begins wherever the time starts over; --sweep chooses one".to_owned(),
            });
        }
        notes.extend(self.skipped_columns(used.iter().map(|&(_, index)| index).chain(stacked.label)));
        notes
    }

    fn skipped_columns(&self, used: impl Iterator<Item = usize>) -> Option<String> {
        let mut is_used = vec![false; self.columns.len()];
        used.for_each(|index| is_used[index] = true);
        // The columns of the other sweeps are not skipped, just not chosen.
        for signal in self.classification.channels.iter().chain(&self.classification.others) {
            if signal.columns.iter().any(|&index| is_used[index]) {
                signal.columns.iter().for_each(|&index| is_used[index] = true);
            }
        }
        let is_empty = |index: usize| self.columns[index].numbers == 0 && self.columns[index].error.is_none();
        let unused: Vec<_> = (0..self.columns.len()).filter(|&index| !is_used[index] && !is_empty(index)).collect();
        match unused[..] {
            [] => None,
            [only] if self.classification.index == Some(only) => Some("skipped the index in column 0".to_owned()),
            [only] => Some(format!("skipped column {}", self.label(only))),
            _ => Some(format!("skipped columns {}", self.labels(unused))),
        }
    }
}
