//! A model seen along one of its parameters.

use crate::model::{DomainError, Model, ParameterKey};
use crate::numeric::{extent, sorted};

/// The intervals in which a range is searched for Hopf points and folds.
pub(super) const CELLS: u32 = 400;
/// The ratio of neighbouring samples near zero, where the cells are too wide.
const GROWTH: f64 = 1.05;
/// A range that spans more than this factor is spaced by its logarithm.
const LOG_ABOVE: f64 = 1e4;
/// The same for a parameter that must be positive.
const POSITIVE_LOG_ABOVE: f64 = 50.0;

/// A range, and whether it is spaced by its logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spacing {
    /// Rising.
    pub(crate) range: [f64; 2],
    pub(crate) is_logarithmic: bool,
}

impl Spacing {
    /// The value a share of the way along the range, or beyond it.
    pub(crate) fn value(self, share: f64) -> f64 {
        let [low, high] = self.range;
        match share {
            0.0 => low,
            1.0 => high,
            _ if self.is_logarithmic => (low.ln() + share * (high.ln() - low.ln())).exp(),
            _ => low + share * (high - low),
        }
    }

    /// The inverse of [`Self::value`].
    pub(crate) fn share(self, value: f64) -> f64 {
        let [value, low, high] =
            [value, self.range[0], self.range[1]].map(|x| if self.is_logarithmic { x.ln() } else { x });
        (value - low) / (high - low)
    }
}

/// One parameter of a model running over a range, with every schedule held at one time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    pub(crate) model: Model,
    pub(crate) key: ParameterKey,
    pub(crate) time: f64,
    /// Rising.
    pub(crate) range: [f64; 2],
}

impl Sweep {
    /// A sweep between two different values, in either order, at which the model is defined.
    pub(crate) fn new(model: &Model, key: ParameterKey, time: f64, ends: [f64; 2]) -> Result<Self, DomainError> {
        let sweep = Self { model: model.clone(), key, time, range: extent(ends) };
        ends.into_iter().try_for_each(|value| sweep.model_at(value).check())?;
        match (ends[1] - ends[0]).is_normal() {
            true => Ok(sweep),
            false => Err(DomainError { name: model.name(key), requirement: "must vary between two different values" }),
        }
    }

    pub(crate) fn name(&self) -> String {
        self.model.name(self.key)
    }

    /// The value that the model itself has.
    pub(crate) fn current(&self) -> f64 {
        self.model.get(self.key)
    }

    pub(crate) fn spacing(&self) -> Spacing {
        let [low, high] = self.range;
        let ratio = if self.model.is_positive(self.key) { POSITIVE_LOG_ABOVE } else { LOG_ABOVE };
        Spacing { range: self.range, is_logarithmic: low > 0.0 && high > low * ratio }
    }

    /// The value a share of the way along the range, which it never leaves.
    pub(super) fn value(&self, share: f64) -> f64 {
        self.spacing().value(share.clamp(0.0, 1.0))
    }

    /// The inverse of [`Self::value`].
    pub(super) fn share(&self, value: f64) -> f64 {
        self.spacing().share(value)
    }

    /// The ends of `cells` equal intervals of the range.
    pub(crate) fn grid(&self, cells: u32) -> impl Iterator<Item = f64> {
        (0..=cells).map(move |index| self.value(f64::from(index) / f64::from(cells)))
    }

    pub(crate) fn model_at(&self, value: f64) -> Model {
        let mut model = self.model.clone();
        model.set(self.key, value);
        model
    }

    /// The values at which to look for changes, rising. A wide range gets extra ones near zero, where most happens.
    pub(super) fn samples(&self) -> Vec<f64> {
        let [low, high] = self.range;
        let coarse = if self.spacing().is_logarithmic { 0.0 } else { (high - low) / f64::from(CELLS) / (GROWTH - 1.0) };
        let sizes = std::iter::successors(Some(1e-3), |size| Some(size * GROWTH)).take_while(|&size| size < coarse);
        let extra = sizes.flat_map(|size| [-size, size]).filter(|value| (low..high).contains(value));
        sorted(self.grid(CELLS).chain(extra))
    }
}

/// Rounds down (`direction` -1) or up (1) to the leading decimal place of `scale`.
pub(super) fn round_outwards(value: f64, scale: f64, direction: f64) -> f64 {
    let place = scale.log10().floor();
    let (unit, whole) = (10_f64.powf(place.abs()), |x: f64| direction * (direction * x - 1e-9).ceil() + 0.0);
    if place < 0.0 { whole(value * unit) / unit } else { whole(value / unit) * unit }
}
