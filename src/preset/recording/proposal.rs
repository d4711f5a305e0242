//! The model, free parameters, guesses and bounds that suit a stretch of data.

use std::fmt::Write;

use super::rounding::{rounded, significant};
use super::stretch::Stretch;
use crate::data::Trace;
use crate::model::cubic::Form;
use crate::numeric::{extent, mean};
use crate::preset::number_value;

/// A cell that fires narrow spikes, as real ones do, with its period and the swing of its v.
const FIRING: [f64; 3] = [0.9, 0.1, 12.0];
const FIRING_PERIOD: f64 = 42.0;
const FIRING_SWING: f64 = 3.8;
/// The periods that the model reaches without a scale on time.
const OWN_PERIODS: std::ops::Range<f64> = 3.0..200.0;

/// The order in which parameters are written.
const ORDER: [&str; 10] = ["a", "b", "c", "tau", "I", "v0", "w0", "v_scale", "v_offset", "t_scale"];

/// One parameter of the proposed model.
struct Number {
    parameter: &'static str,
    value: f64,
    is_free: bool,
    /// `None` leaves the form's default.
    bounds: Option<[f64; 2]>,
}

/// A model for some data.
pub(super) struct Proposal {
    form: Form,
    numbers: Vec<Number>,
    /// Why it is as it is, in a clause.
    pub(super) reason: &'static str,
}

impl Proposal {
    /// Whether data are in the model's own units, as simulated ones are.
    pub(super) fn is_plain(trace: &Trace, whole: &Stretch) -> bool {
        let [low, high] = extent(whole.values(trace.v.as_deref()));
        let is_cycle =
            whole.intervals().is_none_or(|intervals| high - low > 2.0 && OWN_PERIODS.contains(&intervals.median));
        let is_sized = (0.3..5.0).contains(&high.max(-low));
        trace.v.is_none() || trace.units.v.is_none() && is_sized && (is_cycle || trace.w.is_some())
    }

    /// For data in the model's own units: as many of its numbers as the data can bear.
    pub(super) fn plain(trace: &Trace, stretch: &Stretch) -> Self {
        let [v, w] = [&trace.v, &trace.w].map(|series| stretch.values(series.as_deref()));
        let (form, has_w) =
            (if turns_clockwise(trace, stretch) { Form::Fitzhugh } else { Form::Standard }, trace.w.is_some());
        let (v0, w0) = (v.clone().next().unwrap_or(0.0), w.clone().next().unwrap_or(0.0));
        let [c, tau] = if form == Form::Fitzhugh { [3.0, 1.0] } else { [1.0, 12.5] };
        let (mut room, mut numbers) = ((2 * (v.count() + w.count()) / 3).max(1), Vec::new());
        for (parameter, value) in [("a", 0.3), ("b", 0.8), ("I", 0.0), ("v0", v0), ("w0", w0), ("tau", tau), ("c", c)] {
            let is_free = room > 0 && (parameter != "I" || has_w);
            room -= usize::from(is_free);
            let bounds = (parameter == "w0").then_some([w0 - 6.0, w0 + 6.0]);
            numbers.push(Number { parameter, value, is_free, bounds });
        }
        let reason = match has_w {
            true => "the data look to be in the model's own units",
            false => "the data look to be in the model's own units; without w, I cannot be told from a and stays 0",
        };
        Self { form, numbers, reason }
    }

    /// For a recording: the standard form with a scale on voltage and time.
    pub(super) fn scaled(trace: &Trace, stretch: &Stretch) -> Self {
        let v = stretch.values(trace.v.as_deref());
        let [low, high] = Some(extent(v.clone())).filter(|[low, high]| low <= high).unwrap_or([0.0; 2]);
        let swing = if high > low { high - low } else { high.abs().max(1.0) };
        let span = Some(stretch.window[1] - stretch.window[0]).filter(|&span| span > 0.0).unwrap_or(1.0);
        let period = stretch.intervals().map(|intervals| intervals.median).filter(|&period| period > 0.0);
        let (v_scale, t_scale) = (swing / FIRING_SWING, FIRING_PERIOD / period.unwrap_or(span));
        let grain = 10.0_f64.powf(swing.log10().floor() - 2.0);
        let [least, v_offset, most] =
            [low - swing, low.midpoint(high), high + swing].map(|level| rounded(level, grain));
        let v0 = v.clone().next().map_or(0.0, |first| ((first - v_offset) / v_scale).clamp(-2.0, 2.0));
        let fires = !stretch.spikes.is_empty();
        let [a, b, tau] = if fires { FIRING } else { [0.7, 0.8, 12.5] };
        let number = |parameter, value, is_free, bounds| Number { parameter, value, is_free, bounds };
        let numbers = vec![
            number("a", a, fires, None),
            number("b", b, fires, None),
            number("tau", tau, fires, Some([1.0, 2000.0])),
            number("I", 0.0, false, None),
            number("v0", v0, true, None),
            number("w0", v0 - v0.powi(3) / 3.0, true, None),
            number("v_scale", v_scale, true, Some([v_scale / 5.0, v_scale * 5.0])),
            number("v_offset", v_offset, true, Some([least, most])),
            number("t_scale", t_scale, true, Some([t_scale / 10.0, t_scale * 200.0])),
        ];
        let reason = match fires {
            true => "the scales start from the data's period and amplitude; I cannot be told from a and stays 0",
            false => "a, b and tau stay at the values of a resting cell, since only spikes could determine them",
        };
        Self { form: Form::Standard, numbers, reason }
    }

    /// "the standard form with a, b free".
    pub(super) fn description(&self) -> String {
        let names: Vec<&str> = self.free().map(|number| number.parameter).collect();
        format!("the {} form with {} free", self.form.name(), names.join(", "))
    }

    /// The table `[model]`.
    pub(super) fn model(&self) -> String {
        let mut text = format!("[model]\nform = \"{}\"\n", self.form.name());
        for parameter in ORDER {
            let remark = match parameter {
                "v0" => "  # the state at time.start, in the model's own units",
                "v_scale" => "  # recorded voltage = v_scale·v + v_offset",
                "t_scale" => "  # model time = t_scale·recorded time",
                _ => "",
            };
            for number in self.numbers.iter().filter(|number| number.parameter == parameter) {
                _ = writeln!(text, "{parameter} = {}{remark}", number.written(number.value));
            }
        }
        text
    }

    /// The tables of guesses and bounds.
    pub(super) fn fit(&self) -> String {
        let mut text = String::from(
            "[fit]\nmethod = \"auto\"\n\n# The free parameters. Remove one to hold it at its value in [model].\n[fit.guess]\n",
        );
        for number in self.free() {
            _ = writeln!(text, "{} = {}", number.parameter, number.written(number.value));
        }
        text.push_str("\n[fit.bounds]\n");
        for (number, [low, high]) in self.free().filter_map(|number| Some((number, number.bounds?))) {
            _ = writeln!(text, "{} = [{}, {}]", number.parameter, number.written(low), number.written(high));
        }
        text
    }

    /// In the model's order.
    fn free(&self) -> impl Iterator<Item = &Number> {
        let find = |parameter| self.numbers.iter().find(|number| number.parameter == parameter && number.is_free);
        ORDER.into_iter().filter_map(find)
    }
}

impl Number {
    /// An offset may be large beside the swing, and so keeps the digits that it was given.
    fn written(&self, value: f64) -> String {
        number_value(if self.parameter == "v_offset" { value } else { significant(value, 3) }).to_string()
    }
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
