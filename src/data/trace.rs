//! One sweep of one channel, and the choices that pick it from a file.

use std::fmt::Debug;

use super::channel::Channel;
use super::error::ReadError;
use super::preview::TablePreview;
use super::sampling::SampleInterval;

/// The choice that leaves a column out, whatever its name suggests.
pub(crate) const NO_COLUMN: &str = "none";

/// The user's choice of columns, each by name, by number from 0, or [`NO_COLUMN`].
///
/// `None` leaves it to the names in the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Columns {
    pub(crate) time: Option<String>,
    pub(crate) v: Option<String>,
    pub(crate) w: Option<String>,
    pub(crate) sd: Option<String>,
    pub(crate) stimulus: Option<String>,
}

impl Columns {
    /// Each choice with the name of its role, as in presets and flags.
    pub(crate) fn by_role(&self) -> [(&'static str, Option<&str>); 5] {
        let Self { time, v, w, sd, stimulus } = self;
        [("time", time), ("v", v), ("w", w), ("sd", sd), ("stimulus", stimulus)]
            .map(|(role, column)| (role, column.as_deref()))
    }
}

/// Which part of a recording to read.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// Counted from 0; the first by default.
    pub(crate) sweep: Option<usize>,
    /// Counted from 0; by default the one whose unit is a voltage.
    pub(crate) channel: Option<usize>,
    pub(crate) columns: Columns,
    /// The sheet of a workbook, by name or by number from 0.
    pub(crate) sheet: Option<String>,
    /// Gives the times of a table that has none.
    pub(crate) sample_interval: Option<SampleInterval>,
    /// The unit that the values of v are in, whatever the file calls it.
    pub(crate) v_unit: Option<&'static str>,
    /// Whether the trace is put into ms, mV and pA.
    pub(crate) convert: bool,
    /// Whether a table is read for its stimulus alone, and so needs no voltage.
    pub(crate) stimulus_only: bool,
    /// Present for typed equations.
    pub(crate) names: Option<ModelNames>,
}

/// The names that a table's columns are matched with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ModelNames {
    pub(crate) voltage: String,
    pub(crate) others: Vec<String>,
    /// What the table is said to hold, in the order of its columns if these have no names. It may be empty.
    pub(crate) stated: Vec<String>,
    /// Those that differ from another of the model's names only by case.
    pub(crate) case_sensitive: Vec<String>,
}

/// A column that was matched by its name.
#[derive(Clone, Debug)]
pub(crate) struct NamedSeries {
    pub(crate) name: String,
    pub(crate) values: Vec<f64>,
    pub(crate) sds: Option<Vec<f64>>,
    /// As the file states it.
    pub(crate) unit: Option<String>,
}

impl Selection {
    /// What the model calls the role v.
    pub(super) fn voltage_name(&self) -> &str {
        self.names.as_ref().map_or("v", |names| &names.voltage)
    }

    /// Refuses the choices that only a table offers, for a file in `format`.
    pub(super) fn check_without_table(&self, format: &str) -> Result<(), ReadError> {
        let Columns { time, w, sd, .. } = &self.columns;
        if [time, w, sd].into_iter().flatten().any(|name| name != NO_COLUMN) {
            let cause = format!("an {format} file has no time, w or sd column; choose with --sweep and --channel");
            return Err(ReadError::new(cause));
        }
        if self.sample_interval.is_some() {
            return Err(ReadError::new(format!("an {format} file states its times; leave out --sample-interval")));
        }
        Ok(())
    }
}

/// The units that a file states.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Units {
    pub(crate) time: Option<String>,
    pub(crate) v: Option<String>,
    pub(crate) stimulus: Option<String>,
}

/// Samples in order of time. Every series is as long as `times`, and NaN marks a missing value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    /// Finite and never decreasing. Samples at the same time keep the order they had in the file.
    pub(crate) times: Vec<f64>,
    pub(crate) v: Option<Vec<f64>>,
    pub(crate) w: Option<Vec<f64>>,
    /// The standard deviation of each value of `v`: positive, or missing.
    pub(crate) sd_v: Option<Vec<f64>>,
    /// The standard deviation of each value of `w`: positive, or missing.
    pub(crate) sd_w: Option<Vec<f64>>,
    pub(crate) named: Vec<NamedSeries>,
    /// What v was multiplied by, if it was converted to mV.
    pub(crate) voltage_factor: Option<f64>,
    pub(crate) stimulus: Option<Vec<f64>>,
    pub(crate) units: Units,
    pub(crate) sweep: usize,
    pub(crate) channel: usize,
    /// What was read, then anything skipped or assumed: one printable line each.
    pub(crate) notes: Vec<String>,
}

impl Trace {
    pub(crate) fn has_sds(&self) -> bool {
        self.sd_v.is_some() || self.sd_w.is_some() || self.named.iter().any(|series| series.sds.is_some())
    }
}

/// Times, and a value at each.
pub(crate) type TimeSeries = (Vec<f64>, Vec<f64>);

/// What every format offers once its file is open.
pub(super) trait SweepReader: Debug + Send + Sync {
    /// At least one. In a table the number depends on which column holds the times.
    fn sweeps(&self, selection: &Selection) -> usize;

    fn channels(&self, selection: &Selection) -> Vec<Channel>;

    fn trace(&self, selection: &Selection) -> Result<Trace, ReadError>;

    /// One column or channel in the selected sweep, with NaN for a missing value.
    fn column(&self, name_or_number: &str, selection: &Selection) -> Result<TimeSeries, ReadError>;

    /// The names of the selected table's columns, each with and without its unit, but for a stimulus.
    fn column_names(&self, _: &Selection) -> Vec<String> {
        Vec::new()
    }

    /// The first rows of the selected table. Other formats have none.
    fn preview(&self, _: &Selection) -> Option<TablePreview> {
        None
    }

    /// See [`Recording::format_1_columns`](super::Recording::format_1_columns).
    fn format_1_columns(&self, _: &Selection, _played: Option<&str>) -> Option<Columns> {
        None
    }
}
