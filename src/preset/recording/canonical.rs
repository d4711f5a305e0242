//! One set of parameters that holds every form with every scale, by which a fit in one is restated in another.

use std::sync::Arc;

use super::proposal::{Proposal, ProposedParameter};
use super::rounding::rounded;
use crate::model::Description;
use crate::model::cubic::Form;
use crate::numeric::significant;

/// Enough for a fitted model to stay in phase over many cycles.
const DIGITS: usize = 6;
/// The threshold form's b where scales on v take its place.
const HELD_THRESHOLD: f64 = 0.1;
/// The threshold form reaches a given equilibrium by an I that is proportional to 1/c.
const MIN_THRESHOLD_DECAY: f64 = 0.02;

/// The scales that a model has, each with all before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Scales {
    None,
    Time,
    Voltage,
    Recovery,
}

/// x' = rate·(x − x³/3 − y) and y' = rate·(x + a − b·y)/tau, recorded as v = v_scale·x + v_offset and
/// w = w_scale·y + w_offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Canonical {
    a: f64,
    b: f64,
    tau: f64,
    rate: f64,
    x0: f64,
    y0: f64,
    v_scale: f64,
    v_offset: f64,
    pub(super) w_scale: f64,
    pub(super) w_offset: f64,
}

/// −v(v − 1)(v − b) = level + slope·width·(x − x³/3), where v = centre + width·x.
struct ThresholdCubic {
    centre: f64,
    width: f64,
    slope: f64,
    level: f64,
}

impl ThresholdCubic {
    fn new(b: f64) -> Self {
        let (centre, slope) = ((1.0 + b) / 3.0, (1.0 - b + b * b) / 3.0);
        Self { centre, width: (slope / 3.0).sqrt(), slope, level: -centre * (centre - 1.0) * (centre - b) }
    }
}

/// The sign of y in the w of a form that has a tau.
fn orientation(form: Form) -> f64 {
    if form == Form::Fitzhugh { -1.0 } else { 1.0 }
}

impl Canonical {
    pub(super) fn of(proposal: &Proposal) -> Self {
        let [a, b, input, v0, w0, v_offset] =
            ["a", "b", "I", "v0", "w0", "v_offset"].map(|name| proposal.value(name).unwrap_or(0.0));
        let [c, tau, v_scale, w_scale, t_scale] =
            ["c", "tau", "v_scale", "w_scale", "t_scale"].map(|name| proposal.value(name).unwrap_or(1.0));
        if proposal.form == Form::Threshold {
            let ThresholdCubic { centre, width, slope, level } = ThresholdCubic::new(b);
            return Self {
                a: (centre - c * (level + input)) / width,
                b: c * slope,
                tau: a * slope * slope,
                rate: a * slope * t_scale,
                x0: (v0 - centre) / width,
                y0: (w0 - level - input) / (slope * width),
                v_scale: v_scale * width,
                v_offset: v_offset + v_scale * centre,
                w_scale: w_scale * slope * width,
                w_offset: w_scale * (level + input),
            };
        }
        let sign = orientation(proposal.form);
        Self {
            a: sign * (a - b * input),
            b,
            tau: tau * c * c,
            rate: c * t_scale,
            x0: v0,
            y0: sign * (w0 - input),
            v_scale,
            v_offset,
            w_scale: sign * w_scale,
            w_offset: w_scale * input,
        }
    }

    /// Of the forms that have a tau, the one in which w needs no change of sign.
    pub(super) fn upright_form(&self) -> Form {
        if self.w_scale < 0.0 { Form::Fitzhugh } else { Form::Standard }
    }

    /// This model in a form, with every parameter free that the data can determine. Scales that it lacks are dropped.
    pub(super) fn proposal(&self, form: Form, scales: Scales, uses_w: bool) -> Proposal {
        let mut values = match form {
            Form::Threshold => self.threshold_values(scales, uses_w),
            _ => self.values_with_tau(form, scales, uses_w),
        };
        values.retain(|&(name, _)| match name {
            "t_scale" => scales >= Scales::Time,
            "v_scale" | "v_offset" => scales >= Scales::Voltage,
            "w_scale" => scales >= Scales::Recovery && uses_w,
            _ => true,
        });
        let is_held = |name| match form {
            Form::Threshold => name == "b" && scales >= Scales::Voltage && !uses_w,
            _ => (name == "I" && !uses_w) || (name == "c" && scales >= Scales::Time),
        };
        let parameters = values.into_iter().map(|(name, value)| self.parameter(form, name, value, !is_held(name)));
        Proposal { form, parameters: parameters.collect(), uses_w, is_fitted: false, reason: String::new() }
    }

    fn values_with_tau(&self, form: Form, scales: Scales, uses_w: bool) -> Vec<(&'static str, f64)> {
        let sign = orientation(form);
        let w_scale = if scales >= Scales::Recovery { sign * self.w_scale } else { 1.0 };
        let input = if uses_w { self.w_offset / w_scale } else { 0.0 };
        let c = if scales >= Scales::Time { 1.0 } else { self.rate };
        vec![
            ("a", sign * self.a + self.b * input),
            ("b", self.b),
            ("c", c),
            ("tau", self.tau / (c * c)),
            ("I", input),
            ("v0", self.x0),
            ("w0", sign * self.y0 + input),
            ("v_scale", self.v_scale),
            ("v_offset", self.v_offset),
            ("w_scale", w_scale),
            ("t_scale", self.rate),
        ]
    }

    fn threshold_values(&self, scales: Scales, uses_w: bool) -> Vec<(&'static str, f64)> {
        let b = if scales >= Scales::Voltage { HELD_THRESHOLD } else { (3.0 * self.v_offset - 1.0).clamp(0.0, 1.0) };
        let ThresholdCubic { centre, width, slope, level } = ThresholdCubic::new(b);
        let t_scale = if scales >= Scales::Time { self.rate * slope / self.tau } else { 1.0 };
        let (c, v_scale) = ((self.b / slope).max(MIN_THRESHOLD_DECAY), self.v_scale / width);
        let w_centre = if uses_w && scales < Scales::Recovery { self.w_offset } else { (centre - self.a * width) / c };
        vec![
            ("a", self.rate / (slope * t_scale)),
            ("b", b),
            ("c", c),
            ("I", w_centre - level),
            ("v0", centre + width * self.x0),
            ("w0", w_centre + slope * width * self.y0),
            ("v_scale", v_scale),
            ("v_offset", self.v_offset - v_scale * centre),
            ("w_scale", self.w_scale / (slope * width)),
            ("t_scale", t_scale),
        ]
    }

    fn parameter(&self, form: Form, name: &'static str, value: f64, is_free: bool) -> ProposedParameter {
        let within = |factor: f64| {
            let [near, far] = [value / factor, value * factor].map(|end| significant(end, 2));
            Some([near.min(far), near.max(far)])
        };
        let bounds = match name {
            "v_offset" => {
                let (margin, grain) = (4.0 * self.v_scale.abs(), 10.0_f64.powf(self.v_scale.abs().log10().floor()));
                let bounds = Some([value - margin, value + margin].map(|end| rounded(end, grain)));
                return ProposedParameter { name, value: rounded(value, 1e-5 * grain), is_free, bounds };
            }
            "v_scale" | "w_scale" => within(5.0),
            "t_scale" => within(30.0),
            "b" if form == Form::Threshold => None,
            _ => widened_bounds(form, name, value),
        };
        ProposedParameter { name, value: significant(value, DIGITS), is_free, bounds }
    }
}

/// Bounds that leave room around a value, if the form's own do not. One of 0 stays.
fn widened_bounds(form: Form, name: &str, value: f64) -> Option<[f64; 2]> {
    let description = Arc::<Description>::from(form);
    let [low, high] = description.info(description.parameter(name)?).bounds;
    let margin = (high - low) / 8.0;
    let [below, above] = match low {
        0.0 => [0.0, (value + margin).ceil()],
        _ if low > 0.0 => [value / 4.0, value * 4.0].map(|end| significant(end, 1)),
        _ => [(value - margin).floor(), (value + margin).ceil()],
    };
    (below < low || above > high).then_some([low.min(below), high.max(above)])
}
