//! Handing out the columns of a table, each at most once.

use crate::data::channel::{Channel, in_range};
use crate::data::error::ReadError;
use crate::data::sampling::SampleInterval;
use crate::data::table::classify::Signal;
use crate::data::table::grid::Table;
use crate::data::table::heading::Role;
use crate::data::table::sweeps::{Rows, StackedSweeps};
use crate::data::trace::{NO_COLUMN, Selection};
use crate::data::words::quote;

/// Where the times of a column come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::data::table) enum TimeBase {
    Column(usize),
    Sampled(SampleInterval),
}

/// The rows and columns of one trace.
#[derive(Debug)]
pub(in crate::data::table) struct Assignment<'a> {
    pub(in crate::data::table) time: TimeBase,
    pub(in crate::data::table) v: Option<usize>,
    pub(in crate::data::table) w: Option<usize>,
    pub(in crate::data::table) sd_v: Option<usize>,
    pub(in crate::data::table) sd_w: Option<usize>,
    pub(in crate::data::table) named: Vec<NamedColumn>,
    /// The stimulus may be sampled at times of its own.
    pub(in crate::data::table) stimulus: Option<(usize, TimeBase)>,
    pub(in crate::data::table) rows: &'a Rows,
    pub(in crate::data::table) stacked: &'a StackedSweeps,
    /// Counted within the table.
    pub(in crate::data::table) sweep: usize,
    pub(in crate::data::table) channel: usize,
    /// Whatever was assumed.
    pub(in crate::data::table) notes: Vec<String>,
}

/// A column that bears the name of one of a model's states or outputs.
#[derive(Debug)]
pub(in crate::data::table) struct NamedColumn {
    pub(in crate::data::table) name: String,
    pub(in crate::data::table) values: usize,
    pub(in crate::data::table) sd: Option<usize>,
}

/// What the user said about one role.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    Automatic,
    LeftOut,
    Column(usize),
}

/// The state of an assignment under way.
pub(in crate::data::table) struct Assigner<'a> {
    pub(in crate::data::table) table: &'a Table,
    pub(super) selection: &'a Selection,
    /// The candidates for v.
    pub(super) voltages: Vec<&'a Signal>,
    /// Empty if the times come from a sample interval.
    pub(super) time_columns: Vec<usize>,
    /// How many sweeps lie side by side: 1 if they lie below each other.
    pub(super) side_by_side: usize,
    pub(super) taken: Vec<usize>,
    pub(super) sweep: usize,
    pub(super) channel: usize,
    pub(super) notes: Vec<String>,
}

impl<'a> Assigner<'a> {
    /// `sweep` is counted within the table.
    pub(in crate::data::table) fn new(table: &'a Table, selection: &'a Selection, sweep: usize) -> Self {
        let found = &table.classification;
        let mut voltages: Vec<_> = found.channels.iter().collect();
        if voltages.is_empty() && found.unknown.is_empty() && selection.v_unit.is_some() {
            voltages = found.others.iter().filter(|signal| signal.channel.is_current()).collect();
        }
        let side_by_side = voltages.iter().map(|signal| signal.columns.len()).max().unwrap_or(1);
        let (time_columns, taken, notes) = Default::default();
        Self { table, selection, voltages, time_columns, side_by_side, taken, sweep, channel: 0, notes }
    }

    pub(in crate::data::table) fn channels(&self) -> Vec<Channel> {
        self.voltages.iter().map(|signal| signal.channel.clone()).collect()
    }

    /// The number of sweeps, whether they lie below or beside each other.
    pub(in crate::data::table) fn count_sweeps(mut self) -> usize {
        let stacked = self.choices().and_then(|[time, mut v, mut w, ..]| {
            let (named, _) = self.match_names(&mut v, &mut w)?;
            self.find_times(time, first_chosen(v, &named))
        });
        stacked.map_or(1, |stacked| stacked.rows.len()).max(self.side_by_side)
    }

    /// One column by its name or number, with its times.
    pub(in crate::data::table) fn assign_one(mut self, name: &str) -> Result<(usize, Assignment<'a>), ReadError> {
        let index = self.find(name)?;
        let time = self.choice(self.selection.columns.time.as_deref())?;
        self.taken.push(index);
        let stacked = self.find_times(time, Choice::Column(index))?;
        let rows = self.rows_of_sweep(stacked)?;
        Ok((index, self.finish(index, rows, stacked)))
    }

    /// A column for every role that the table has one for.
    pub(in crate::data::table) fn assign_all(mut self) -> Result<Assignment<'a>, ReadError> {
        let [time, mut v_choice, mut w_choice, sd, stimulus] = self.choices()?;
        let (mut named, unplaced) = self.match_names(&mut v_choice, &mut w_choice)?;
        let stacked = self.find_times(time, first_chosen(v_choice, &named))?;
        let rows = self.rows_of_sweep(stacked)?;
        if self.selection.stimulus_only {
            let index = self.find_stimulus(stimulus, rows).ok_or_else(|| self.no_voltage())?;
            let stimulus = Some((index, self.time_base(index)));
            return Ok(Assignment { stimulus, ..self.finish(index, rows, stacked) });
        }
        named.extend(self.match_places(&unplaced, &mut v_choice)?);
        if let Choice::Column(index) = v_choice {
            self.accept_chosen_voltage(index)?;
        }
        let mut w = self.resolve(w_choice, Role::W, "w")?;
        let v = match v_choice {
            Choice::Automatic => self.find_voltage(&mut w, w_choice)?,
            Choice::LeftOut => None,
            Choice::Column(index) => Some(index),
        };
        let mut others = w.into_iter().chain(named.iter().map(|column| column.values));
        let values = v.or_else(|| others.next()).ok_or_else(|| self.no_voltage())?;
        if others.any(|other| self.time_base(other) != self.time_base(values)) {
            return Err(self.undecided("time", &self.time_columns));
        }
        let mut own_sd = None;
        if let Some(names) = self.selection.names.as_ref().filter(|_| sd == Choice::Automatic) {
            own_sd = self.take_named("sd_", &names.voltage)?;
            for column in &mut named {
                column.sd = self.take_named("sd_", &column.name)?;
            }
        }
        let both = self.resolve(sd, Role::Sd, "sd")?;
        let (sd_v, sd_w) = match sd {
            Choice::Automatic => (self.named(Role::SdV, "sd")?, self.named(Role::SdW, "sd")?),
            _ => (None, None),
        };
        let stimulus = self.find_stimulus(stimulus, rows);
        if let Some((v, stimulus)) = v.filter(|_| v_choice == Choice::Automatic).zip(stimulus) {
            self.check_not_clamped(v, stimulus, rows)?;
        }
        let stimulus = stimulus.map(|index| (index, self.time_base(index)));
        let (sd_v, sd_w) = (v.and(own_sd.or(sd_v).or(both)), w.and(sd_w.or(both)));
        named.iter_mut().for_each(|column| column.sd = column.sd.or(both));
        Ok(Assignment { v, w, sd_v, sd_w, named, stimulus, ..self.finish(values, rows, stacked) })
    }

    /// The assignment with nothing but the times of the column `values`.
    fn finish(self, values: usize, rows: &'a Rows, stacked: &'a StackedSweeps) -> Assignment<'a> {
        let (time, Self { sweep, channel, notes, .. }) = (self.time_base(values), self);
        let (v, w, sd_v, sd_w, named, stimulus) = Default::default();
        Assignment { time, v, w, sd_v, sd_w, named, stimulus, rows, stacked, sweep, channel, notes }
    }

    fn rows_of_sweep(&self, stacked: &'a StackedSweeps) -> Result<&'a Rows, ReadError> {
        in_range("sweep", Some(self.sweep), stacked.rows.len().max(self.side_by_side))?;
        Ok(stacked.rows.get(self.sweep).unwrap_or(&stacked.rows[0]))
    }

    /// The user's choices of the time, v, w, sd and stimulus.
    pub(super) fn choices(&mut self) -> Result<[Choice; 5], ReadError> {
        let [time, v, w, sd, stimulus] = self.selection.columns.by_role().map(|(_, name)| self.choice(name));
        Ok([time?, v?, w?, sd?, stimulus?])
    }

    fn choice(&mut self, name: Option<&str>) -> Result<Choice, ReadError> {
        let Some(name) = name else { return Ok(Choice::Automatic) };
        match self.find(name) {
            Err(_) if name.eq_ignore_ascii_case(NO_COLUMN) => Ok(Choice::LeftOut),
            Ok(index) if self.taken.contains(&index) => {
                Err(ReadError::new(format!("column {} is chosen for two purposes", self.table.label(index))))
            }
            found => found.inspect(|&index| self.taken.push(index)).map(Choice::Column),
        }
    }

    /// The column with this name or number. Of a name that every sweep repeats, it is the sweep's own.
    fn find(&self, name: &str) -> Result<usize, ReadError> {
        match self.in_sweep(&self.table.find(name)?)[..] {
            [index] => Ok(index),
            ref several => Err(ReadError::new(format!(
                "{} could be any of the columns {}; give its number",
                quote(name),
                self.table.labels(several.iter().copied())
            ))),
        }
    }

    pub(super) fn resolve(
        &mut self,
        choice: Choice,
        role: Role,
        name: &'static str,
    ) -> Result<Option<usize>, ReadError> {
        match choice {
            Choice::Automatic => self.named(role, name),
            Choice::LeftOut => Ok(None),
            Choice::Column(index) => Ok(Some(index)),
        }
    }

    /// The free column whose name suggests `role`. Outright names come before names that only hint at it.
    fn named(&mut self, role: Role, name: &'static str) -> Result<Option<usize>, ReadError> {
        let candidates = |outright: bool| -> Vec<usize> {
            let signals = self.table.classification.with_role(role, outright);
            signals
                .flat_map(|signal| self.in_sweep(&signal.columns))
                .filter(|index| !self.taken.contains(index))
                .collect()
        };
        let found = Some(candidates(true)).filter(|found| !found.is_empty()).unwrap_or_else(|| candidates(false));
        if found.len() > 1 {
            return Err(self.undecided(name, &found));
        }
        self.taken.extend(&found);
        Ok(found.first().copied())
    }

    /// The one of a signal's columns that belongs to the sweep, or all of them if they are not one to a sweep.
    pub(super) fn in_sweep(&self, columns: &[usize]) -> Vec<usize> {
        match columns.get(self.sweep) {
            Some(&own) if columns.len() == self.side_by_side => vec![own],
            _ => columns.to_vec(),
        }
    }

    /// The columns of numbers that neither a name nor the user has given a role.
    pub(super) fn free(&self) -> Vec<usize> {
        self.table.classification.unknown.iter().copied().filter(|index| !self.taken.contains(index)).collect()
    }

    /// Takes a column that no name gives the role, and says so.
    pub(super) fn assume(&mut self, index: usize, role: &str) -> usize {
        self.taken.push(index);
        let (label, name) = (self.table.label(index), self.name_of(role));
        self.notes.push(format!("took column {label} as {name} by its place and values; --{role}-column changes that"));
        index
    }

    /// What the user calls a role.
    pub(super) fn name_of<'n>(&'n self, role: &'n str) -> &'n str {
        if role == "v" { self.selection.voltage_name() } else { role }
    }

    pub(super) fn undecided(&self, role: &'static str, candidates: &[usize]) -> ReadError {
        let (labels, hint) = (self.table.labels(candidates.iter().copied()), self.transposition_hint());
        let name = self.name_of(role);
        let cause = format!("cannot tell which column is {name} among {labels}; choose with --{role}-column{hint}");
        ReadError::new(cause).settled_by(role, candidates)
    }

    pub(super) fn transposition_hint(&self) -> &'static str {
        let is_sideways = self.table.columns.len() > 8 && self.table.row_count() <= 4;
        if is_sideways { ". If time runs along the rows, transpose the table" } else { "" }
    }
}

/// The choice of v; or if there is none, the first column that was matched by its name.
fn first_chosen(v: Choice, named: &[NamedColumn]) -> Choice {
    named.first().filter(|_| v == Choice::LeftOut).map_or(v, |column| Choice::Column(column.values))
}
