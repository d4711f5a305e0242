//! View 2's keys: adding, moving and deleting observations, and accepting a proposal.

use toml_edit::Value;

use crate::assess::design::Criterion;
use crate::preset::number_value;
use crate::report::Tone;
use crate::report::figure::{Layer, LayerRole, number};
use crate::tui::app::{App, Popup, Prompt};
use crate::tui::jobs::{AnalysisDetail, DesignPoint};
use crate::tui::keys::ViewAction;
use crate::tui::navigation::{clamped_offset, wrapping_offset};

/// Beyond this many times, single observations are not worth editing.
const MAX_EDITABLE_TIMES: usize = 400;

/// The arrow presses that move an observation across the whole span.
const STEPS_PER_SPAN: f64 = 200.0;

impl App {
    pub(super) fn handle_design_action(&mut self, action: ViewAction) {
        let (proposed, next) = match self.analysis().map(|analysis| &analysis.detail) {
            Some(AnalysisDetail::Design { proposed, next }) => (proposed.clone(), *next),
            _ => (Vec::new(), None),
        };
        let choice = &mut self.view_settings.design;
        match action {
            ViewAction::NextOption => {
                let now = Criterion::ALL.iter().position(|&criterion| criterion == choice.criterion).unwrap_or(0);
                choice.criterion = Criterion::ALL[wrapping_offset(now, 1, Criterion::ALL.len())];
            }
            ViewAction::Adjust(steps) => {
                choice.points =
                    Some(clamped_offset(choice.points.unwrap_or(proposed.len()), steps, MAX_EDITABLE_TIMES).max(1))
            }
            ViewAction::ToggleMode => {
                choice.design_point =
                    [DesignPoint::Estimate, DesignPoint::Uncertainty, DesignPoint::Model][choice.design_point as usize]
            }
            ViewAction::MinGap => {
                self.popup = Some(Popup::prompt(Prompt::MinGap, "The minimum gap between two times", ""))
            }
            _ => match (action, self.observation_times(), next) {
                (ViewAction::Accept, ..) if !proposed.is_empty() && self.experiment().is_truth_known() => {
                    self.observe_at(proposed, None, true)
                }
                (_, Err(reason), _) => self.set_status(Tone::Note, reason),
                (ViewAction::Add, Ok(times), Some(next)) if !times.contains(&next) => {
                    self.observe_at([times, vec![next]].concat(), Some(next), true)
                }
                (ViewAction::Delete, Ok(mut times), _) if times.len() > 1 => {
                    times.remove(self.view_settings.observation.min(times.len() - 1));
                    self.observe_at(times, None, true);
                }
                (ViewAction::Delete, ..) => self.set_status(Tone::Note, "The last observation has to stay."),
                _ => self.set_status(Tone::Note, "There is no proposal yet."),
            },
        }
    }

    pub(super) fn move_observation(&mut self, [across, up]: [i32; 2]) {
        let mut times = match self.observation_times() {
            Ok(times) if !times.is_empty() => times,
            other => {
                return self.set_status(
                    Tone::Note,
                    other.err().unwrap_or("There are no observations yet; Enter accepts the proposal."),
                );
            }
        };
        let selected = wrapping_offset(self.view_settings.observation.min(times.len() - 1), -up.signum(), times.len());
        self.view_settings.observation = selected;
        if across != 0 {
            let options = self.experiment().simulation.options;
            let moved = times[selected] + f64::from(across) * options.span() / STEPS_PER_SPAN;
            times[selected] = number(moved, 9).parse().unwrap_or(moved).clamp(options.start, options.end);
            self.observe_at(times.clone(), Some(times[selected]), false);
        }
    }

    /// The times that are observed now, or why they cannot be edited.
    fn observation_times(&self) -> Result<Vec<f64>, &'static str> {
        let Some(trial) = self.experiment().trials.first() else { return Ok(Vec::new()) };
        if !trial.is_from_model() {
            return Err("These data were measured, so they cannot be moved. The proposal is for your next experiment.");
        }
        // A key that is held edits faster than experiments are built.
        let listed = (0..).map_while(|index| self.document.preset.number(&format!("{}.times.{index}", trial.key)));
        let mut times: Vec<f64> = listed.take(MAX_EDITABLE_TIMES + 1).collect();
        if times.is_empty() {
            times = trial
                .observations
                .rows()
                .map(|row| trial.observations.times[row.start])
                .take(MAX_EDITABLE_TIMES + 1)
                .collect();
        }
        times.sort_unstable_by(f64::total_cmp);
        if times.len() > MAX_EDITABLE_TIMES {
            Err("There are too many observations to edit here; raise \"every\" first.")
        } else {
            Ok(times)
        }
    }

    fn observe_at(&mut self, mut times: Vec<f64>, selected: Option<f64>, refits: bool) {
        times.sort_unstable_by(f64::total_cmp);
        if let Some(index) = times.iter().position(|&time| Some(time) == selected) {
            self.view_settings.observation = index;
        }
        let table = self.experiment().trials.first().map_or("observations", |trial| &trial.key);
        let mut values = vec![(format!("{table}.times"), times.into_iter().map(number_value).collect::<Value>())];
        // Without an end of its own, the span would follow the last observation.
        values.push(("time.end".into(), number_value(self.experiment().simulation.options.end)));
        self.playback.runs_when_ready = self.set(values) && refits;
    }

    pub(super) fn selection_mark(&self) -> Option<Layer> {
        let times = self.observation_times().ok()?;
        let time = *times.get(self.view_settings.observation).or(times.last())?;
        Some(Layer::vertical(LayerRole::Accent, time).label(format!("selected {}", number(time, 5))))
    }
}
