//! The flags that say which preset to use and how to change it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::data::{Columns, SampleInterval, Selection, voltage_unit};
use crate::preset::{BEST_FORM, DataChoice, DataRequest, FORMS, HoldOut, Preset, Sweeps};

const PREDICT_NEEDS_PRESET: &str = "name a saved model, as in \"fhn predict cell.toml --data FILE\"; \
    \"fhn fit FILE --sweep all -o cell.toml\" makes one";
const FORM_NEEDS_DATA: &str =
    "--form goes with a data file and no preset; to change a preset's, use --set model.form=NAME";

/// What a command does with a data file that comes without a preset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DataPurpose {
    /// It needs a model, which is chosen from the data.
    Fit,
    /// It only reads the data.
    Read,
    /// It plays their stimulus to a preset's model, and so refuses them.
    Predict,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Preset and data")]
pub(super) struct SourceArgs {
    /// A built-in name, a TOML preset, an XPPAUT .ode file, a JSON result or a data file
    #[arg(value_name = "PRESET", help_heading = "Arguments")]
    pub(super) preset: Option<PathBuf>,
    /// Change a key of the preset, as in model.I=5; an empty value removes it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Use this table, workbook, ABF, ATF or NWB file as the observations; - is standard input
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The model for a data file, with guesses and bounds from the data; best ranks those that suit
    #[arg(long, value_name = "NAME", value_parser = form_parser())]
    form: Option<String>,
    /// The sweep to read, from 0; or several for one model, as in 0,2,4 or 0-8 or all
    #[arg(long, value_name = "N")]
    sweep: Option<Sweeps>,
    /// Keep sweeps out of the fit and predict them, as in 1,3,5; or all from a time on, as in 10000:
    #[arg(long, value_name = "SWEEPS")]
    hold_out: Option<HoldOut>,
    /// The channel to read, from 0 [default: the voltage]
    #[arg(long, value_name = "N")]
    channel: Option<usize>,
    /// The sheet of a workbook, by name or by number from 0
    #[arg(long, value_name = "SHEET")]
    sheet: Option<String>,
    /// The time between the rows of a table without times, as in 0.05ms or 20kHz
    #[arg(long, value_name = "TIME")]
    sample_interval: Option<SampleInterval>,
    /// The unit that v is really in, if the file labels it wrongly: V, mV or uV
    #[arg(long, value_name = "UNIT", value_parser = voltage_unit)]
    v_unit: Option<&'static str>,
    /// Use only the observations in this stretch of time
    #[arg(long, value_name = "FROM:TO", value_parser = window, allow_hyphen_values = true)]
    window: Option<[f64; 2]>,
    /// The column of the times, by name or by number from 0
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,
    /// The column of v
    #[arg(long, value_name = "COLUMN")]
    v_column: Option<String>,
    /// The column of w
    #[arg(long, value_name = "COLUMN")]
    w_column: Option<String>,
    /// The column of the standard deviations; "none" leaves any column out
    #[arg(long, value_name = "COLUMN")]
    sd_column: Option<String>,
    /// The column of the stimulus
    #[arg(long, value_name = "COLUMN")]
    stimulus_column: Option<String>,
    /// The seed of all random numbers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
    /// The most threads to compute on [default: all that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl SourceArgs {
    /// Whether neither a preset nor data were named.
    pub(super) fn is_empty(&self) -> bool {
        self.preset.is_none() && self.data.is_none()
    }

    /// Starts the threads, and makes the changes to a preset that is already open.
    pub(super) fn change(&self, mut preset: Preset) -> Result<Preset> {
        start_threads(self.threads);
        ensure!(self.form.is_none(), FORM_NEEDS_DATA);
        preset.take_data(&self.choice(self.data.clone()))?;
        self.assign(preset)
    }

    /// Starts the threads, then reads the preset and applies the changes.
    pub(super) fn load(&self, purpose: DataPurpose) -> Result<Preset> {
        if purpose == DataPurpose::Predict {
            return self.load_to_predict();
        }
        match (self.data_request()?, &self.preset) {
            (Some(request), _) if purpose == DataPurpose::Read && request.chooses_model() => {
                self.assign(Preset::for_reading(&request.choice)?)
            }
            (Some(request), _) => Ok(request.preset()?),
            (None, Some(name)) => self.change(Preset::load(name)?),
            (None, None) => bail!("name a preset (\"fhn presets\" lists the built-in ones), or give --data FILE"),
        }
    }

    fn load_to_predict(&self) -> Result<Preset> {
        start_threads(self.threads);
        ensure!(self.form.is_none(), FORM_NEEDS_DATA);
        let name = self.preset.as_deref().filter(|name| self.data.is_some() || !Preset::is_data(name));
        let mut preset = Preset::load(name.context(PREDICT_NEEDS_PRESET)?)?;
        preset.prepare_prediction(&self.choice(self.data.clone()))?;
        self.assign(preset)
    }

    /// [`SourceArgs::data_request`] if it asks for the best form. Otherwise nothing is read, as a pipe can be read only once.
    pub(super) fn request_for_best(&self) -> Result<Option<DataRequest>> {
        if self.form.as_deref() == Some(BEST_FORM) { self.data_request() } else { Ok(None) }
    }

    /// Starts the threads, and says how to open the data file, if one is named.
    pub(super) fn data_request(&self) -> Result<Option<DataRequest>> {
        start_threads(self.threads);
        let (preset, file) = match (&self.preset, &self.data) {
            (Some(name), None) if Preset::is_data(name) => (None, name),
            (preset, Some(file)) => (preset.as_deref().map(Preset::load).transpose()?, file),
            (_, None) => return Ok(None),
        };
        let mut request = DataRequest::new(preset, self.choice(Some(file.clone())))?;
        ensure!(self.form.is_none() || request.chooses_model(), FORM_NEEDS_DATA);
        (request.assignments, request.form) = (self.assignments(), self.form.clone());
        Ok(Some(request))
    }

    fn assignments(&self) -> Vec<String> {
        self.set.iter().cloned().chain(self.seed.map(|seed| format!("seed={seed}"))).collect()
    }

    fn assign(&self, mut preset: Preset) -> Result<Preset> {
        let had_model_rows = preset.get("observations.from_model").is_some();
        self.assignments().iter().try_for_each(|assignment| preset.assign(assignment))?;
        let is_stale = self.seed.is_some() || preset.get("observations.from_model").is_none();
        preset.keeps_rows = had_model_rows && is_stale && preset.get("observations.rows").is_some();
        Ok(preset)
    }

    fn choice(&self, file: Option<PathBuf>) -> DataChoice {
        let columns = Columns {
            time: self.time_column.clone(),
            v: self.v_column.clone(),
            w: self.w_column.clone(),
            sd: self.sd_column.clone(),
            stimulus: self.stimulus_column.clone(),
        };
        let selection = Selection {
            sweep: self.sweep.as_ref().and_then(Sweeps::single),
            channel: self.channel,
            columns,
            sheet: self.sheet.clone(),
            sample_interval: self.sample_interval,
            v_unit: self.v_unit,
            convert: false,
            stimulus_only: false,
            names: None,
        };
        let sweeps = self.sweep.clone().filter(|sweeps| sweeps.single().is_none());
        DataChoice { file, selection, window: self.window, sweeps, hold_out: self.hold_out.clone() }
    }
}

/// Sizes the pool of threads. Without a number, it follows the process's CPU affinity and quota.
pub(super) fn start_threads(threads: Option<NonZeroUsize>) {
    if let Some(threads) = threads {
        // This fails only if a program that embeds fhn has its own pool, which then stays.
        _ = rayon::ThreadPoolBuilder::new().num_threads(threads.get().min(1024)).build_global();
    }
}

fn form_parser() -> PossibleValuesParser {
    PossibleValuesParser::new(FORMS.map(|form| PossibleValue::new(form.name).help(form.summary)))
}

fn window(text: &str) -> Result<[f64; 2], String> {
    match text.split_once(':').map(|(from, to)| [from, to].map(|end| end.trim().parse::<f64>())) {
        Some([Ok(from), Ok(to)]) if from < to => Ok([from, to]),
        _ => Err("write two rising numbers, as in 400:450".into()),
    }
}
