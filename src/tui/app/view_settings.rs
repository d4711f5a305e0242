//! What the user has chosen in views 2 to 6.

use crate::assess::intervals::IntervalKind;
use crate::assess::map::MapAxis;
use crate::dynamics::VariedName;
use crate::experiment::Experiment;
use crate::tui::jobs::{DesignPoint, DesignSettings};

/// The kinds of interval, in the order in which a key goes through them.
pub(super) const INTERVALS: [IntervalKind; 3] = [IntervalKind::Profile, IntervalKind::Posterior, IntervalKind::Wald];

#[derive(Debug, Default)]
pub(in crate::tui) struct ViewSettings {
    pub(in crate::tui) design: DesignSettings,
    /// The selected observation in the design.
    pub(super) observation: usize,
    pub(in crate::tui) landscape: LandscapeSettings,
    pub(super) diagram: DiagramSettings,
    pub(super) intervals: usize,
    /// While a study is shown, the power of ten by which its runs differ from the default.
    pub(in crate::tui) study_exponent: Option<i32>,
    pub(in crate::tui) shows_reproduction: bool,
}

impl ViewSettings {
    /// Where no truth is known, the model's own values are only a start, so designs are made at the estimate.
    pub(super) fn new(experiment: &Experiment) -> Self {
        let design_point = if experiment.is_truth_known() { DesignPoint::Model } else { DesignPoint::Estimate };
        Self { design: DesignSettings { design_point, ..DesignSettings::default() }, ..Self::default() }
    }

    pub(in crate::tui) fn intervals(&self) -> IntervalKind {
        INTERVALS[self.intervals]
    }
}

#[derive(Clone, Debug, Default)]
pub(in crate::tui) struct LandscapeSettings {
    /// `None` follows the guess, the truth and the estimate.
    pub(super) axes: Option<[MapAxis; 2]>,
    pub(in crate::tui) is_basin: bool,
    /// `None` is at the guess.
    pub(in crate::tui) cursor: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct DiagramSettings {
    /// None for the usual parameter. They are kept by name, as indices differ between models.
    pub(super) varied: Vec<VariedName>,
    /// A point of the figure. It stands for the nearest on a branch, so that it outlives the diagram.
    pub(super) cursor: Option<[f64; 2]>,
    /// That branch, where several meet.
    pub(super) branch: usize,
}
