//! Where the user is in the dashboard, and the arithmetic of moving about in it.

use crate::experiment::{Experiment, PlotChoice};

/// One of the screens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    Fit,
    Sensitivity,
    Landscape,
    Dynamics,
    Uncertainty,
    Compare,
    Cell,
    Step,
}

impl View {
    pub(super) const ALL: [Self; 8] = [
        Self::Fit,
        Self::Sensitivity,
        Self::Landscape,
        Self::Dynamics,
        Self::Uncertainty,
        Self::Compare,
        Self::Cell,
        Self::Step,
    ];

    pub(super) fn name(self) -> &'static str {
        ["Fit", "Sensitivity", "Landscape", "Dynamics", "Uncertainty", "Compare", "Cell", "Step"][self as usize]
    }

    /// The key that shows it.
    pub(super) fn key(self) -> char {
        ['1', '2', '3', '4', '5', '6', '7', 'D'][self as usize]
    }

    /// Its panes in the order of Tab. The first has the focus when the view opens.
    pub(super) fn panes(self) -> &'static [Pane] {
        match self {
            Self::Fit => &[Pane::Parameters, Pane::Log, Pane::Traces, Pane::Phase],
            Self::Sensitivity => &[Pane::Design, Pane::Parameters, Pane::Text],
            Self::Landscape => &[Pane::Map, Pane::Parameters, Pane::Text],
            Self::Dynamics => &[Pane::Parameters, Pane::Diagram, Pane::Text],
            Self::Cell => &[Pane::Sweeps, Pane::Text],
            Self::Uncertainty | Self::Compare | Self::Step => &[Pane::Text, Pane::Figures],
        }
    }
}

/// A part of a view that can have the focus and be zoomed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pane {
    Parameters,
    Log,
    Traces,
    Phase,
    Design,
    Map,
    Diagram,
    Sweeps,
    Figures,
    Text,
}

/// What the traces show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Timeline {
    /// Counts through the fitted trials and then the validation sets.
    pub(super) trial: usize,
    /// The time range in view, if the user has zoomed or panned.
    pub(super) span: Option<[f64; 2]>,
    pub(super) cursor: Option<f64>,
    /// If the user has chosen other traces or another plane than the preset does.
    pub(super) plot: Option<PlotChoice>,
}

impl Timeline {
    /// Of several sweeps it shows the last that is fitted, since protocols end on their strongest stimulus.
    pub(super) fn new(experiment: &Experiment) -> Self {
        Self { trial: if experiment.has_several_sweeps() { experiment.trials.len() - 1 } else { 0 }, ..Self::default() }
    }
}

/// The index `steps` away in a list of `length`, wrapping around.
pub(super) fn wrapping_offset(index: usize, steps: i32, length: usize) -> usize {
    (index as i64 + i64::from(steps)).rem_euclid(length.max(1) as i64) as usize
}

/// The index `steps` away in a list of `length`, stopping at its ends.
pub(super) fn clamped_offset(index: usize, steps: i32, length: usize) -> usize {
    index.saturating_add_signed(steps as isize).min(length.saturating_sub(1))
}

/// A range half or twice as wide around a centre, which stays above 0 if it must.
pub(super) fn zoomed([low, high]: [f64; 2], centre: f64, steps: i32, is_positive: bool) -> [f64; 2] {
    let half = ((high - low) * 0.5_f64.powi(steps + 1)).clamp(1e-9 * (1.0 + centre.abs()), 1e12);
    let from = if is_positive { (centre - half).max(low.min(centre) / 4.0) } else { centre - half };
    [from, centre + half]
}
