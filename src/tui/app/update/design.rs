//! View 2's keys: adding, moving and deleting observations, and taking up a proposal.

use toml_edit::Value;

use crate::assess::design::Criterion;
use crate::preset::number_value;
use crate::report::Tone;
use crate::report::figure::{Layer, Role, number};
use crate::tui::app::{App, Popup, Prompt};
use crate::tui::jobs::{Basis, Detail};
use crate::tui::keys::Own;
use crate::tui::navigation::{cycled, shifted};

/// Beyond this many times, single observations are not worth editing.
const MOST_TIMES: usize = 400;

/// Steps of an observation across the span.
const STEPS: f64 = 200.0;

impl App {
    pub(super) fn plan(&mut self, action: Own) {
        let (proposed, next) = match self.analysis().map(|analysis| &analysis.detail) {
            Some(Detail::Design { proposed, next }) => (proposed.clone(), *next),
            _ => (Vec::new(), None),
        };
        let choice = &mut self.explorer.design;
        match action {
            Own::Choose => {
                let now = Criterion::ALL.iter().position(|&criterion| criterion == choice.criterion).unwrap_or(0);
                choice.criterion = Criterion::ALL[cycled(now, 1, Criterion::ALL.len())];
            }
            Own::More(steps) => {
                choice.points = Some(shifted(choice.points.unwrap_or(proposed.len()), steps, MOST_TIMES).max(1))
            }
            Own::Mode => choice.basis = [Basis::Estimate, Basis::Uncertainty, Basis::Model][choice.basis as usize],
            Own::Gap => self.popup = Some(Popup::prompt(Prompt::Gap, "The least gap between two times", "")),
            _ => match (action, self.observation_times(), next) {
                (Own::Accept, ..) if !proposed.is_empty() && self.experiment().is_truth_known() => {
                    self.observe_at(proposed, None, true)
                }
                (_, Err(reason), _) => self.say(Tone::Aside, reason),
                (Own::Add, Ok(times), Some(next)) if !times.contains(&next) => {
                    self.observe_at([times, vec![next]].concat(), Some(next), true)
                }
                (Own::Delete, Ok(mut times), _) if times.len() > 1 => {
                    times.remove(self.explorer.observation.min(times.len() - 1));
                    self.observe_at(times, None, true);
                }
                (Own::Delete, ..) => self.say(Tone::Aside, "The last observation has to stay."),
                _ => self.say(Tone::Aside, "There is no proposal yet."),
            },
        }
    }

    pub(super) fn move_observation(&mut self, [across, up]: [i32; 2]) {
        let mut times = match self.observation_times() {
            Ok(times) if !times.is_empty() => times,
            other => {
                return self.say(
                    Tone::Aside,
                    other.err().unwrap_or("There are no observations yet; Enter accepts the proposal."),
                );
            }
        };
        let selected = cycled(self.explorer.observation.min(times.len() - 1), -up.signum(), times.len());
        self.explorer.observation = selected;
        if across != 0 {
            let clock = self.experiment().simulation.clock;
            let moved = times[selected] + f64::from(across) * clock.span() / STEPS;
            times[selected] = number(moved, 9).parse().unwrap_or(moved).clamp(clock.start, clock.end);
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
        let mut times: Vec<f64> = listed.take(MOST_TIMES + 1).collect();
        if times.is_empty() {
            times = trial.observations.rows().map(|(time, _)| time).take(MOST_TIMES + 1).collect();
        }
        times.sort_by(f64::total_cmp);
        if times.len() > MOST_TIMES {
            Err("There are too many observations to edit here; raise \"every\" first.")
        } else {
            Ok(times)
        }
    }

    fn observe_at(&mut self, mut times: Vec<f64>, selected: Option<f64>, refits: bool) {
        times.sort_by(f64::total_cmp);
        if let Some(index) = times.iter().position(|&time| Some(time) == selected) {
            self.explorer.observation = index;
        }
        let table = self.experiment().trials.first().map_or("observations", |trial| &trial.key);
        let mut values = vec![(format!("{table}.times"), times.into_iter().map(number_value).collect::<Value>())];
        // Without an end of its own, the span would follow the last observation.
        values.push(("time.end".into(), number_value(self.experiment().simulation.clock.end)));
        self.fitting.runs_when_ready = self.set(values) && refits;
    }

    pub(super) fn selection_mark(&self) -> Option<Layer> {
        let times = self.observation_times().ok()?;
        let time = *times.get(self.explorer.observation).or(times.last())?;
        Some(Layer::vertical(Role::Accent, time).label(format!("selected {}", number(time, 5))))
    }
}
