//! The models that the size and period of the data suggest, before any fit.

use super::proposal::{Proposal, ProposedParameter};
use super::rounding::rounded;
use super::stretch::Stretch;
use crate::data::Trace;
use crate::model::cubic::Form;
use crate::numeric::{extent, mean, significant};

/// A cell in the standard form.
struct CubicParameters {
    a: f64,
    b: f64,
    tau: f64,
}

/// Its spikes are narrow, as those of real cells are.
const FIRING_CELL: CubicParameters = CubicParameters { a: 0.9, b: 0.1, tau: 12.0 };
const FIRING_PERIOD: f64 = 42.0;
/// From the lowest v of the firing cell to the highest.
const FIRING_SWING: f64 = 3.8;
const MAX_TAU: f64 = 2000.0;
/// On a canard, chi2 goes on falling as tau grows, while the solution's sensitivity grows about as e^tau. Beyond this
/// the fit would hang on the solver's error.
const MAX_CANARD_TAU: f64 = 16.0;
const RESTING_CELL: CubicParameters = CubicParameters { a: 0.7, b: 0.8, tau: 12.5 };
/// The periods that the model reaches without a scale on time.
const UNSCALED_PERIODS: std::ops::Range<f64> = 3.0..200.0;

/// Whether data have the size and period of the model itself, as simulated ones do.
pub(super) fn looks_unscaled(trace: &Trace, whole: &Stretch) -> bool {
    let [low, high] = extent(whole.values(trace.v.as_deref()));
    let is_cycle =
        whole.intervals().is_none_or(|intervals| high - low > 2.0 && UNSCALED_PERIODS.contains(&intervals.median));
    let is_sized = (0.3..5.0).contains(&high.max(-low));
    trace.v.is_none() || trace.units.v.is_none() && is_sized && (is_cycle || trace.w.is_some())
}

/// A model without scales, with as many of its parameters free as the data can bear.
pub(super) fn unscaled(trace: &Trace, stretch: &Stretch, form: Option<Form>) -> Proposal {
    let [v, w] = [&trace.v, &trace.w].map(|series| stretch.values(series.as_deref()));
    let form = form.unwrap_or_else(|| if turns_clockwise(trace, stretch) { Form::Fitzhugh } else { Form::Standard });
    let (v0, w0) = (v.clone().next().unwrap_or(0.0), w.clone().next().unwrap_or(0.0));
    let by_priority: &[_] = match form {
        Form::Standard => &[("a", 0.3), ("b", 0.8), ("I", 0.0), ("v0", v0), ("w0", w0), ("tau", 12.5), ("c", 1.0)],
        Form::Fitzhugh => &[("a", 0.3), ("b", 0.8), ("I", 0.0), ("v0", v0), ("w0", w0), ("tau", 1.0), ("c", 3.0)],
        Form::Threshold => &[("a", 100.0), ("b", 0.3), ("I", 1.0), ("v0", v0), ("w0", w0), ("c", 0.3)],
    };
    let (uses_w, mut room) = (trace.w.is_some(), (2 * (v.count() + w.count()) / 3).max(1));
    let is_input_free = uses_w || form == Form::Threshold;
    let parameters = by_priority.iter().map(|&(name, value)| {
        let is_free = room > 0 && (name != "I" || is_input_free);
        room -= usize::from(is_free);
        brief(name, value, is_free, (name == "w0").then_some([w0 - 6.0, w0 + 6.0]))
    });
    let reason = match is_input_free {
        true => "the data look to be in the model's own units",
        false => "the data look to be in the model's own units; without w, I cannot be told from a and stays 0",
    };
    Proposal { form, parameters: parameters.collect(), uses_w, is_fitted: false, reason: reason.into() }
}

/// The standard form for v alone, with scales on voltage and time. Without spikes, the cell itself is held at rest.
pub(super) fn scaled(trace: &Trace, stretch: &Stretch) -> Proposal {
    let fires = !stretch.spikes.is_empty();
    let reason = match fires {
        true => "the scales start from the data's period and amplitude; I cannot be told from a and stays 0",
        false => "a, b and tau stay at the values of a resting cell, since only spikes could determine them",
    };
    let parameters = scaled_parameters(trace, stretch, fires, 1.0);
    Proposal { form: Form::Standard, parameters, uses_w: false, is_fitted: false, reason: reason.into() }
}

/// The same with the cell free in any case, and room for data that cover only a small part of a spike's swing.
pub(super) fn general(trace: &Trace, stretch: &Stretch) -> Proposal {
    let widening = if stretch.spikes.is_empty() { 8.0 } else { 1.0 };
    Proposal { parameters: scaled_parameters(trace, stretch, true, widening), ..scaled(trace, stretch) }
}

/// `widening` widens the bounds of the voltage's scale and offset.
fn scaled_parameters(trace: &Trace, stretch: &Stretch, is_cell_free: bool, widening: f64) -> Vec<ProposedParameter> {
    let v = stretch.values(trace.v.as_deref());
    let [low, high] = Some(extent(v.clone())).filter(|[low, high]| low <= high).unwrap_or([0.0; 2]);
    let swing = if high > low { high - low } else { high.abs().max(1.0) };
    let span = Some(stretch.window[1] - stretch.window[0]).filter(|&span| span > 0.0).unwrap_or(1.0);
    let period = stretch.intervals().map(|intervals| intervals.median).filter(|&period| period > 0.0);
    let (v_scale, t_scale) = (swing / FIRING_SWING, FIRING_PERIOD / period.unwrap_or(span));
    // An offset may be large beside the swing, and so is rounded to a share of that.
    let grain = 10.0_f64.powf(swing.log10().floor() - 2.0);
    let [least, v_offset, most] =
        [low - widening * swing, low.midpoint(high), high + widening * swing].map(|level| rounded(level, grain));
    let v0 = v.clone().next().map_or(0.0, |first| ((first - v_offset) / v_scale).clamp(-2.0, 2.0));
    let CubicParameters { a, b, tau } = if stretch.spikes.is_empty() { RESTING_CELL } else { FIRING_CELL };
    vec![
        brief("a", a, is_cell_free, None),
        brief("b", b, is_cell_free, None),
        brief(
            "tau",
            tau,
            is_cell_free,
            Some([1.0, if stretch.has_pointed_spikes(trace) { MAX_CANARD_TAU } else { MAX_TAU }]),
        ),
        brief("I", 0.0, false, None),
        brief("v0", v0, true, None),
        brief("w0", v0 - v0.powi(3) / 3.0, true, None),
        brief("v_scale", v_scale, true, Some([v_scale / 5.0, v_scale * 5.0 * widening])),
        ProposedParameter { name: "v_offset", value: v_offset, is_free: true, bounds: Some([least, most]) },
        brief("t_scale", t_scale, true, Some([t_scale / 10.0, t_scale * 200.0])),
    ]
}

/// A parameter whose value and bounds have three digits.
fn brief(name: &'static str, value: f64, is_free: bool, bounds: Option<[f64; 2]>) -> ProposedParameter {
    let bounds = bounds.map(|ends| ends.map(|end| significant(end, 3)));
    ProposedParameter { name, value: significant(value, 3), is_free, bounds }
}

/// Whether w falls while v is high, as in FitzHugh's form. Only samples that trace the orbit can show that.
fn turns_clockwise(trace: &Trace, stretch: &Stretch) -> bool {
    let Some((v, w)) = trace.v.as_ref().zip(trace.w.as_ref()) else { return false };
    let points: Vec<[f64; 2]> =
        stretch.samples.clone().map(|index| [v[index], w[index]]).filter(|[v, w]| (v + w).is_finite()).collect();
    let mean = mean(points.iter().map(|&[v, _]| v));
    let sum =
        |term: &dyn Fn([f64; 2], [f64; 2]) -> f64| points.windows(2).map(|pair| term(pair[0], pair[1])).sum::<f64>();
    let is_traced = sum(&|from, to| (from[0] - mean) * (to[0] - mean)) > 0.3 * sum(&|from, _| (from[0] - mean).powi(2));
    points.len() >= 12 && is_traced && sum(&|from, to| (from[0].midpoint(to[0]) - mean) * (to[1] - from[1])) < -1.0
}
