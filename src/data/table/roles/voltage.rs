//! Finding the voltage, and telling it from the stimulus.

use super::assigner::{Assigner, Choice};
use crate::data::channel::{RELABEL, describe, in_range, only_currents, voltage_channel, voltage_clamp};
use crate::data::error::ReadError;
use crate::data::table::column::Column;
use crate::data::table::heading::Role;
use crate::data::table::pattern::{Pattern, count_steps};
use crate::data::table::sweeps::Rows;
use crate::data::unit::Quantity;
use crate::numeric::extent;

/// Beside a voltage in mV, an unnamed column with a wider range than this is more likely a current than w.
const WIDEST_W: f64 = 20.0;
/// The most levels in one sweep of a voltage-clamp protocol.
const MAX_CLAMP_STEPS: usize = 8;

impl Assigner<'_> {
    /// Checks the column that the user chose as v, and follows it to its channel and sweep.
    pub(super) fn accept_chosen_voltage(&mut self, index: usize) -> Result<(), ReadError> {
        if self.table.columns[index].heading.quantity() == Some(Quantity::Current) && self.selection.v_unit.is_none() {
            let refusal = voltage_clamp(&format!(
                "column {}, chosen as {}, is a current",
                self.table.label(index),
                self.name_of("v")
            ));
            return Err(ReadError::new(format!("{refusal}. {RELABEL}")).settled_by("v", &[index]));
        }
        for (channel, signal) in self.voltages.iter().enumerate() {
            if let Some(sweep) = signal.columns.iter().position(|&column| column == index) {
                self.channel = channel;
                if signal.columns.len() > 1 && self.side_by_side > 1 {
                    self.sweep = sweep;
                }
            }
        }
        Ok(())
    }

    /// The column of v. In a table without names, the one after it may become `w`.
    pub(super) fn find_voltage(&mut self, w: &mut Option<usize>, w_choice: Choice) -> Result<Option<usize>, ReadError> {
        if self.voltages.is_empty() {
            in_range("channel", self.selection.channel, 1)?;
            return self.unnamed_voltage(w, w_choice);
        }
        self.channel = self.default_channel()?;
        let signal = self.voltages[self.channel];
        let index = match self.in_sweep(&signal.columns)[..] {
            [index] => index,
            _ => return Err(self.undecided("v", &signal.columns)),
        };
        if self.taken.contains(&index) {
            return self.unnamed_voltage(w, w_choice);
        }
        self.check_one_variable()?;
        // `IN 0` and `IN 1` are numbered like sweeps, but one may hold the stimulus.
        if signal.columns.len() > 1
            && !self.is_measured(index)
            && self.table.columns[index].pattern() != Pattern::Constant
            && !self.table.columns[index].is_like_membrane_potential()
            && signal.columns.iter().any(|&other| self.is_measured(other))
        {
            return Err(self.undecided("v", &signal.columns));
        }
        if !signal.is_named_outright
            && self.selection.channel.is_none()
            && let rivals @ [_, ..] = &self.free_measurements()[..]
            && !self.is_measured(index)
        {
            return Err(self.undecided("v", &[&[index], rivals].concat()));
        }
        if let Some(u) =
            self.free_u().filter(|_| self.is_named(index, "v") && w_choice == Choice::Automatic && w.is_none())
        {
            let cause = "with columns u and v, either may be the fast variable; choose with --v-column and --w-column";
            return Err(ReadError::new(cause).settled_by("v", &[u, index]));
        }
        if self.table.classification.is_anonymous {
            self.notes
                .push(format!("took the columns without names as sweeps of {}, by their values", self.name_of("v")));
        }
        self.taken.push(index);
        Ok(Some(index))
    }

    /// The channel that is asked for, else the one named as the voltage, else the only one that is no staircase.
    fn default_channel(&self) -> Result<usize, ReadError> {
        let (channels, all) = (self.channels(), 0..self.voltages.len());
        if self.selection.channel.is_some() || channels.len() == 1 || self.table.classification.is_declared {
            return voltage_channel(&channels, self.selection.channel, self.selection.v_unit.is_some());
        }
        let own = |channel: usize| self.in_sweep(&self.voltages[channel].columns)[0];
        let named: Vec<_> = all.clone().filter(|&channel| self.voltages[channel].is_named_outright).collect();
        let measured: Vec<_> = all.clone().filter(|&channel| self.is_measured(own(channel))).collect();
        match (&named[..], &measured[..]) {
            (&[channel], _) if measured.is_empty() || measured.contains(&channel) => Ok(channel),
            (&[], &[channel]) => Ok(channel),
            _ => {
                let cause = format!(
                    "{} could be any of {}; choose with --channel or --v-column",
                    self.name_of("v"),
                    describe(&channels)
                );
                Err(ReadError::new(cause).settled_by("v", &all.map(own).collect::<Vec<_>>()))
            }
        }
    }

    /// Goes by the values and the order of the columns, where that leaves no real doubt.
    fn unnamed_voltage(&mut self, w: &mut Option<usize>, w_choice: Choice) -> Result<Option<usize>, ReadError> {
        let (columns, is_anonymous) = (&self.table.columns, self.table.classification.is_anonymous);
        let (free, measured) = (self.free(), self.free_measurements());
        if w.is_some() && !is_anonymous {
            return match self.free_u() {
                // Many texts call the fast variable u.
                Some(u) => Ok(Some(self.assume(u, "v"))),
                None if measured.is_empty() || w_choice != Choice::Automatic => Ok(None),
                None => {
                    let labels = self.table.labels(measured.iter().copied());
                    let cause = format!(
                        "w is named but {} is not; choose among {labels} with --v-column, or give it none",
                        self.name_of("v")
                    );
                    Err(ReadError::new(cause).settled_by("v", &measured))
                }
            };
        }
        if free.is_empty() {
            return Ok(None);
        }
        self.check_one_variable()?;
        if self.table.could_be_one_column && self.time_columns.is_empty() {
            let cause = "the commas could be decimal marks or separate two columns; put a name such as Vm above a single \
                         column, or choose one of two with --v-column";
            return Err(ReadError::new(cause).settled_by("v", &free));
        }
        let is_like_voltage = |index: &usize| columns[*index].is_like_membrane_potential();
        // A name with another unit, as of a temperature, does not become v for want of a better.
        let is_foreign = |index: usize| columns[index].heading.unit.is_some() && !self.currents().is_empty();
        match measured[..] {
            [] if free.len() == 1 && columns[free[0]].pattern() == Pattern::Constant => {
                Ok(Some(self.assume(free[0], "v")))
            }
            [] => {
                let labels = self.table.labels(free.iter().copied());
                let cause = format!(
                    "no column is named as {}, and the others ({labels}) count rows or hold steps; choose with --v-column",
                    self.name_of("v")
                );
                Err(ReadError::new(cause).settled_by("v", &free))
            }
            [v] if !is_foreign(v) && (is_like_voltage(&v) || !free.iter().any(is_like_voltage)) => {
                Ok(Some(self.assume(v, "v")))
            }
            [v, third] if is_anonymous && w.is_none() && !self.time_columns.is_empty() && !is_like_voltage(&third) => {
                self.assume(v, "v");
                let [low, high] = extent(columns[third].values.iter().copied());
                if w_choice == Choice::Automatic && !(is_like_voltage(&v) && high - low > WIDEST_W) {
                    *w = Some(self.assume(third, "w"));
                }
                Ok(Some(v))
            }
            _ => Err(self.undecided("v", &free)),
        }
    }

    /// The named stimulus, or in a table without names its only staircase. A fit can do without, so doubt is a note.
    pub(super) fn find_stimulus(&mut self, choice: Choice, rows: &Rows) -> Option<usize> {
        let named = self.resolve(choice, Role::Stimulus, "stimulus").unwrap_or_else(|error| {
            self.notes.push(error.cause);
            None
        });
        if named.is_some() || choice != Choice::Automatic || !self.table.classification.is_anonymous {
            return named;
        }
        let mut staircases = self.free();
        staircases.retain(|&index| self.table.columns[index].pattern() == Pattern::Staircase);
        // One that stays level through each sweep may just number them.
        let changes = |values: &[f64]| rows.iter().any(|row| values[row] != values[rows.get(0)]);
        staircases.retain(|&index| changes(&self.table.columns[index].values));
        if let [index] = staircases[..] { Some(self.assume(index, "stimulus")) } else { None }
    }

    /// Refuses a sweep in which the voltage goes in steps and the current does not.
    pub(super) fn check_not_clamped(&self, v: usize, stimulus: usize, rows: &Rows) -> Result<(), ReadError> {
        let [voltage, current] = [v, stimulus].map(|index| &self.table.columns[index]);
        if self.selection.channel.is_some() || current.heading.quantity() == Some(Quantity::Voltage) {
            return Ok(());
        }
        let present = |column: &Column| {
            rows.gather(&column.values)
                .map(|values| values.into_iter().filter(|value| !value.is_nan()).collect::<Vec<_>>())
        };
        if count_steps(&present(voltage)?).is_some_and(|steps| steps <= MAX_CLAMP_STEPS)
            && Pattern::of(&present(current)?) == Pattern::Irregular
        {
            let candidates = [v];
            let [v, stimulus] = [v, stimulus].map(|index| self.table.label(index));
            return Err(voltage_clamp(&format!(
                "column {v} goes in steps, and the current in column {stimulus} responds (if it is not clamped, choose \
                 it with --v-column)"
            ))
            .settled_by("v", &candidates));
        }
        Ok(())
    }

    /// Read as one series, the values of different variables would be mixed up.
    fn check_one_variable(&self) -> Result<(), ReadError> {
        let is_named = self.voltages.iter().any(|signal| signal.is_named_outright);
        match self.table.columns.iter().position(Column::names_variables).filter(|_| !is_named) {
            Some(key) => {
                let key = self.table.label(key);
                Err(ReadError::new(format!("column {key} stacks the variables; give each a column of its own")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn no_voltage(&self) -> ReadError {
        let mut unnamed = self.table.columns.iter().filter(|column| column.heading.role.is_none());
        if let Some(error) = unnamed.find_map(|column| column.error.clone()) {
            return error;
        }
        match self.currents() {
            currents if currents.is_empty() => {
                let wanted = if self.selection.names.is_some() { self.name_of("v") } else { "v or w" };
                let cause =
                    format!("no column is named as {wanted} ({}); choose one with --v-column", self.table.all_labels());
                let others: Vec<_> =
                    (0..self.table.columns.len()).filter(|index| !self.taken.contains(index)).collect();
                ReadError::new(cause).settled_by("v", &others)
            }
            currents => only_currents(&self.table.labels(currents.iter().copied())).settled_by("v", &currents),
        }
    }

    fn currents(&self) -> Vec<usize> {
        let is_current = |&index: &usize| {
            let heading = &self.table.columns[index].heading;
            heading.quantity() == Some(Quantity::Current) || heading.words == ["current"] || heading.words == ["im"]
        };
        (0..self.table.columns.len()).filter(is_current).collect()
    }

    fn is_measured(&self, index: usize) -> bool {
        self.table.columns[index].pattern().could_be_measured()
    }

    fn free_measurements(&self) -> Vec<usize> {
        self.free().into_iter().filter(|&index| self.is_measured(index)).collect()
    }

    fn is_named(&self, index: usize, name: &str) -> bool {
        self.table.columns[index].heading.name.eq_ignore_ascii_case(name)
    }

    fn free_u(&self) -> Option<usize> {
        self.free().into_iter().find(|&index| self.is_named(index, "u"))
    }
}
