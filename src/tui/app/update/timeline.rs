//! The time axis of the traces: cursor, zoom and pan, and the choice of trial, sweep and window.

use crate::data::Selection;
use crate::experiment::Trial;
use crate::numeric::extent;
use crate::preset::DataChoice;
use crate::report::Tone;
use crate::report::figure::number;
use crate::report::traces::PlotData;
use crate::tui::app::App;
use crate::tui::jobs::LoadRequest;
use crate::tui::keys::TimeAction;
use crate::tui::navigation::{Timeline, wrapping_offset};

/// Steps of the cursor across the view.
const CURSOR_STEPS: f64 = 100.0;

impl App {
    /// The trial on screen.
    pub(in crate::tui) fn trial(&self) -> Option<&Trial> {
        self.document.loaded.trial(self.timeline.trial).map(|(trial, _)| trial)
    }

    /// The time range in view.
    pub(in crate::tui) fn span(&self) -> [f64; 2] {
        let options = &self.trial().map_or(&self.experiment().simulation, |trial| &trial.simulation).options;
        self.timeline
            .span
            .unwrap_or_else(|| PlotData::default_span(options, self.trial().and_then(|trial| trial.window)))
    }

    /// The widest time range: the simulation's, and the whole sweep of a file.
    fn whole_span(&self) -> [f64; 2] {
        let options = &self.trial().map_or(&self.experiment().simulation, |trial| &trial.simulation).options;
        let times = self.trial().and_then(Trial::file).map_or(&[][..], |source| &source.trace.times);
        extent([options.start, options.end].iter().chain(times.first()).chain(times.last()).copied())
    }

    pub(super) fn handle_time_action(&mut self, action: TimeAction) {
        let [from, to] = self.span();
        let width = to - from;
        match action {
            TimeAction::Cursor(steps) => {
                let start = self.timeline.cursor.unwrap_or(from.midpoint(to) - f64::from(steps) * width / CURSOR_STEPS);
                self.place_cursor(start + f64::from(steps) * width / CURSOR_STEPS);
            }
            TimeAction::Pan(steps) => self.show(from + f64::from(steps) * width / 4.0, width),
            TimeAction::Zoom(steps) => {
                let centre =
                    self.timeline.cursor.filter(|cursor| (from..=to).contains(cursor)).unwrap_or(from.midpoint(to));
                let factor = 0.5_f64.powi(steps.signum());
                self.show(centre - (centre - from) * factor, width * factor);
            }
            TimeAction::FullRange => self.timeline.span = Some(self.whole_span()).filter(|whole| *whole != [from, to]),
            TimeAction::Window if self.experiment().trials.is_empty() => {
                self.set_status(Tone::Note, "There are no observations.")
            }
            TimeAction::Window => {
                let digits = 4 + (from.abs().max(to.abs()) / width).log10().max(0.0) as usize;
                self.set_window([from, to].map(|end| number(end, digits).parse().unwrap_or(end)));
            }
            TimeAction::Sweep(steps) if self.experiment().has_several_sweeps() => self.step_through_sweeps(steps),
            TimeAction::Sweep(_) | TimeAction::Channel => {
                let Some(source) = self.experiment().trials.first().and_then(Trial::file) else {
                    return self.set_status(Tone::Note, "Sweeps and channels belong to recordings; o opens one.");
                };
                let (trace, recording) = (&source.trace, &source.recording);
                let channels = recording.channels();
                let later = (1..channels.len()).map(|offset| (trace.channel + offset) % channels.len());
                match (action, later.clone().find(|&other| !channels[other].is_current())) {
                    (TimeAction::Sweep(steps), _) if recording.sweeps() > 1 => {
                        self.choose_sweep(Some(wrapping_offset(trace.sweep, steps, recording.sweeps())), None);
                    }
                    (TimeAction::Channel, Some(next)) => self.choose_sweep(None, Some(next)),
                    (TimeAction::Channel, None) => {
                        self.set_status(Tone::Note, "This file has no other channel of voltage.")
                    }
                    _ => self.set_status(Tone::Note, "This file has only one sweep."),
                }
            }
            TimeAction::Trial => match self.document.loaded.measured.len() {
                0 | 1 => self.set_status(Tone::Note, "This preset has no further experiments or validation sets."),
                count => {
                    self.timeline = Timeline {
                        trial: wrapping_offset(self.timeline.trial, 1, count),
                        plot: self.timeline.plot,
                        ..Timeline::default()
                    }
                }
            },
        }
    }

    /// Shows another trial, in the order of their sweeps.
    pub(super) fn step_through_sweeps(&mut self, steps: i32) {
        let loaded = &self.document.loaded;
        let mut order = Vec::from_iter(0..loaded.measured.len());
        order.sort_by_key(|&index| Some(loaded.trial(index)?.0.file()?.trace.sweep));
        if let Some(place) = order.iter().position(|&index| index == self.timeline.trial) {
            self.timeline.trial = order[wrapping_offset(place, steps.signum(), order.len())];
        }
    }

    /// Puts the cursor at a time, and pans if that is out of view.
    pub(super) fn place_cursor(&mut self, time: f64) {
        let ([from, to], [first, last]) = (self.span(), self.whole_span());
        let time = time.clamp(first, last);
        self.timeline.cursor = Some(time);
        if !(from..=to).contains(&time) {
            self.show(time - (to - from) / 2.0, to - from);
        }
    }

    fn show(&mut self, from: f64, width: f64) {
        let [first, last] = self.whole_span();
        let width = width.max(1e-9 * first.abs().max(last.abs())).min(last - first);
        let from = from.min(last - width).max(first);
        self.timeline.span = Some([from, from + width]);
    }

    /// Fits only a window of the data. Where the initial state is fitted, the model starts with the window.
    pub(super) fn set_window(&mut self, window: [f64; 2]) {
        if let Some(choice) = self.unedited_data_choice() {
            let window = window.map(|end| end / self.document.preset.time_factor(&choice.selection));
            return self.document.request(LoadRequest::Reselect(
                self.document.preset.clone(),
                DataChoice { window: Some(window), ..choice },
            ));
        }
        let table = self.trial().map_or("observations", |trial| &trial.key).to_owned();
        if self.change(|preset| preset.set_window(&table, window)) {
            self.set_status(Tone::Note, format!("The fit now uses {} to {}.", window[0], window[1]));
        }
    }

    pub(super) fn choose_sweep(&mut self, sweep: Option<usize>, channel: Option<usize>) {
        match self.unedited_data_choice() {
            Some(DataChoice { file, selection: old, sweeps, hold_out, .. }) => {
                let selection = Selection { sweep: sweep.or(old.sweep), channel: channel.or(old.channel), ..old };
                self.document.request(LoadRequest::Reselect(
                    self.document.preset.clone(),
                    DataChoice { file, selection, window: None, sweeps, hold_out },
                ));
            }
            None => {
                let selection = Selection { sweep, channel, ..Selection::default() };
                self.change(|preset| preset.use_data(&DataChoice { selection, ..DataChoice::default() }));
            }
        }
    }

    /// The data of a preset that was chosen for a recording and not edited since, and so can be chosen afresh.
    fn unedited_data_choice(&self) -> Option<DataChoice> {
        let preset = &self.document.preset;
        let is_unedited = preset.is_chosen() && !self.document.has_unsaved_edits();
        preset.data_choice().filter(|_| is_unedited)
    }
}
