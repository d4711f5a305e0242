//! How well the data determine a parameter, in a word.
//!
//! An interval's half-width is set against the size of the parameter. A size near 0 would make any interval look wide,
//! so for a parameter that may cross 0 the size counts as at least a tenth of its usual range.

use serde::Serialize;

use super::branch::IntervalEnd;
use crate::estimate::{FreeParameter, Problem};
use crate::model::ParameterKind;
use crate::numeric::extent;

/// Half-widths, as shares of the size: up to the first is well determined, and beyond the second not at all.
const WELL_DETERMINED_WIDTH: f64 = 0.25;
const UNDETERMINED_WIDTH: f64 = 2.5;
/// An interval that fills this share of the range that it was confined to says nothing more than that range.
const UNINFORMATIVE_SHARE: f64 = 0.85;

/// The verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Determined {
    Well,
    Weakly,
    NotAtAll,
}

/// The practical identifiability of a parameter, on which its verdict rests.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Identifiability {
    /// The interval's half-width, and the size that it was set against.
    Width { half: f64, size: f64 },
    /// The data set a limit on this side only: 0 below, 1 above.
    OneSided(usize),
    /// The interval has no ends but those of the bounds or the prior.
    Unlimited,
    /// It rests on a bound, beyond which the data would take it.
    HeldByBound,
    /// These other parameters can make up for any change in it. With none, it has no effect on the data.
    Confounded(Vec<usize>),
    /// There is no interval, as when the model cannot be solved.
    Unknown,
}

impl Identifiability {
    /// Judges the interval of a parameter with this value, which could not have left the range `confined`.
    pub(super) fn of(problem: &Problem, index: usize, value: f64, [low, high]: [f64; 2], confined: [f64; 2]) -> Self {
        let shared = high.min(confined[1]) - low.max(confined[0]);
        match [low.is_finite(), high.is_finite()] {
            _ if shared >= UNINFORMATIVE_SHARE * (confined[1] - confined[0])
                && (confined[1] - confined[0]).is_finite() =>
            {
                Self::Unlimited
            }
            [true, true] => Self::Width { half: (high - low) / 2.0, size: value.abs().max(min_size(problem, index)) },
            [true, false] if low > confined[0] => Self::OneSided(0),
            [false, true] if high < confined[1] => Self::OneSided(1),
            _ => Self::Unlimited,
        }
    }

    /// A profile interval that a bound cuts short is narrow because of the bound, and not of the data.
    pub(super) fn with_ends(self, ends: [IntervalEnd; 2]) -> Self {
        match ends.map(|end| end == IntervalEnd::Bound) {
            _ if self.verdict() != Determined::Well => self,
            [false, false] => self,
            [false, true] => Self::OneSided(0),
            [true, false] => Self::OneSided(1),
            [true, true] => Self::Unlimited,
        }
    }

    pub(crate) fn verdict(&self) -> Determined {
        match self {
            Self::Width { half, size } if *half <= WELL_DETERMINED_WIDTH * size => Determined::Well,
            Self::Width { half, size } if *half <= UNDETERMINED_WIDTH * size => Determined::Weakly,
            Self::OneSided(_) => Determined::Weakly,
            _ => Determined::NotAtAll,
        }
    }
}

/// A tenth of the usual range, whatever the bounds are; 0 for a parameter that only ever acts as a factor.
fn min_size(problem: &Problem, index: usize) -> f64 {
    let FreeParameter { guess, is_positive, .. } = problem.free[index];
    let mut places = problem.datasets.iter().flat_map(|dataset| dataset.keys.iter().map(move |key| (dataset, key)));
    let Some((dataset, &(_, key))) = places.find(|(_, (free, _))| *free == index) else { return 0.0 };
    let [low, high] = match dataset.model().kind(key) {
        kind if is_positive || matches!(kind, ParameterKind::VoltageScale | ParameterKind::RecoveryScale) => {
            return 0.0;
        }
        // Its default range has to suit millivolts and dimensionless values alike.
        ParameterKind::VoltageOffset => {
            extent(dataset.observations.of(dataset.model().voltage()).map(|found| found.value))
        }
        _ => {
            FreeParameter::new(String::new(), guess, [f64::NEG_INFINITY, f64::INFINITY], &dataset.simulation, key)
                .search
        }
    };
    (high - low).max(0.0) / 10.0
}
