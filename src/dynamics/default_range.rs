//! The range of a parameter for which none is given.

use super::cubic::CubicSweep;
use super::sweep::{Sweep, round_outwards};
use crate::cancel::Cancel;
use crate::model::{Model, ParameterKey};
use crate::numeric::extent;

/// The few bifurcations along a parameter that only shifts a nullcline always matter. They are looked for this many
/// times the usual range away, in the cubic and in other models.
const SHIFT_MARGINS: [f64; 2] = [100.0, 8.0];
/// Other models' positive parameters are searched up to this factor from their value.
const POSITIVE_FACTOR: f64 = 8.0;

impl Sweep {
    /// A sweep over the current value and the Hopf points and folds near it. Its ends are round, so they stay put while
    /// the model is edited a little.
    pub(crate) fn around(model: &Model, key: ParameterKey, time: f64, cancel: &Cancel) -> Self {
        let (current, name, is_typed) = (model.get(key), model.name(key), model.description.program().is_some());
        let is_constant = name == model.parameter_name(key.parameter);
        // Nothing is known of a typed parameter. A current may change its sign, and most others must not.
        let is_positive = model.is_positive(key) || (is_typed && current > 0.0 && !name.starts_with(['I', 'i']));
        let usual = match model.description.info(key.parameter).bounds {
            bounds if is_constant && bounds[1].is_finite() => extent([bounds[0], bounds[1], current]),
            _ if is_positive && is_typed => [current / POSITIVE_FACTOR, current * POSITIVE_FACTOR],
            _ if is_positive => [current / 4.0, current * 4.0],
            _ => [current - current.abs().max(1.0), current + current.abs().max(1.0)],
        };
        let width = usual[1] - usual[0];
        let sweep = Self { model: model.clone(), key, time, range: usual };
        let margin = match CubicSweep::of(&sweep) {
            _ if is_positive || !is_constant => 0.0,
            Some(cubic) => f64::from(u8::from(cubic.is_shift())) * SHIFT_MARGINS[0] * width,
            None => SHIFT_MARGINS[1] * width,
        };
        let wide = Self { range: [usual[0] - margin, usual[1] + margin], ..sweep };
        let values: Vec<f64> = wide.local_bifurcations(cancel).iter().map(|point| point.value).collect();
        let [low, high] = extent(values.iter().copied().chain([current]));
        let range = if is_positive {
            let factor = if values.is_empty() { 4.0 } else { 2.0 };
            [round_outwards(low / factor, low / factor, -1.0), round_outwards(high * factor, high * factor, 1.0)]
        } else {
            // The fewer points there are to go by, the more of the usual range is shown.
            let min_pad = [0.5, 0.3, 0.01][values.len().min(2)];
            let pad = (0.25 * (high - low)).max(width * min_pad);
            let floor = if usual[0] >= 0.0 && !is_typed { 0.0 } else { f64::NEG_INFINITY };
            [round_outwards(low - pad, pad, -1.0).max(floor), round_outwards(high + pad, pad, 1.0)]
        };
        Self { range, ..wide }
    }
}
