//! Choosing among the forms and scales: the simplest model that fits as well as the most general.
//!
//! The standard form with all scales holds every other candidate. So only it and the first guess are searched
//! globally; the others descend from its fit, restated in their terms, and face a likelihood-ratio test.

use std::sync::Arc;

use super::canonical::{Canonical, Scales};
use super::constraints::Constraints;
use super::excerpt::{Excerpt, TrialFit, best};
use super::first_guess;
use super::proposal::Proposal;
use super::stretch::Stretch;
use crate::data::Trace;
use crate::model::Description;
use crate::model::cubic::Form;

/// The most steps of a search: of the first guess, of the general model on v, and of that on v and w.
const FIRST_GUESS_STEPS: usize = 3;
const GENERAL_STEPS: usize = 16;
const JOINT_STEPS: usize = 4;
/// A true model with up to four parameters fewer exceeds the general one's deviance by this once in 1000 fits.
const CHANCE_DEVIANCE: f64 = 18.5;
/// Correlated residuals widen that, but only so far: they may as well come from a poor fit.
const MAX_INFLATION: f64 = 8.0;
/// w is fitted if the model leaves less than this share of its variance, and v's residual variance grows by less than
/// this factor.
const MAX_UNEXPLAINED_W: f64 = 0.5;
const MAX_COST_TO_V: f64 = 1.2;

/// The model for a stretch. `is_unscaled` says whether the data look to be in the model's own units.
pub(super) fn simplest(trace: &Trace, stretch: &Stretch, is_unscaled: bool, constraints: Constraints) -> Proposal {
    let mut first = match (is_unscaled, constraints.form) {
        (true, form) => first_guess::unscaled(trace, stretch, form),
        (false, None | Some(Form::Standard)) => first_guess::scaled(trace, stretch),
        (false, Some(form)) => Proposal {
            reason: "the scales start from the data's period and amplitude".into(),
            ..Canonical::of(&first_guess::scaled(trace, stretch)).proposal(form, Scales::Voltage, false)
        },
    };
    if constraints.is_input_scheduled {
        first.parameters.iter_mut().for_each(|parameter| parameter.is_free &= parameter.name != "I");
        return first;
    }
    // For the spikes of a recording, the first guess is the general model already.
    let is_general = !is_unscaled && !stretch.spikes.is_empty() && trace.w.is_none() && first.form == Form::Standard;
    // No candidate can follow a stimulus to the noise.
    let is_driven = !is_unscaled && stretch.spikes.is_empty() && stretch.stimulus_change(trace).is_some();
    if is_general || is_driven {
        return first;
    }
    let comparison = Excerpt::new(trace, stretch).map(|excerpt| Comparison { excerpt, form: constraints.form });
    let better =
        comparison.and_then(|found| found.better_than(&first, &first_guess::general(trace, stretch), is_unscaled));
    better.unwrap_or(first)
}

struct Comparison {
    excerpt: Excerpt,
    /// The only form that may be chosen.
    form: Option<Form>,
}

impl Comparison {
    /// `None` if the first guess stands. Unless that is unscaled, only a model that reaches the noise replaces it.
    fn better_than(&self, first: &Proposal, general: &Proposal, is_unscaled: bool) -> Option<Proposal> {
        let excerpt = &self.excerpt;
        let first = excerpt.search(first, FIRST_GUESS_STEPS);
        let freed = first.as_ref().and_then(|fit| self.general_from(fit.canonical(), fit.w.is_some()));
        let stands = |against: &TrialFit| first.as_ref().is_some_and(|first| is_as_good(first, against));
        if freed.as_ref().is_some_and(|fit| fit.reaches_noise() && fit.w.is_some() == excerpt.has_w() && stands(fit)) {
            return None;
        }
        let mut voltage = freed.as_ref().and_then(|fit| self.general_from(fit.canonical(), false));
        if !voltage.as_ref().is_some_and(TrialFit::reaches_noise) {
            voltage = best([voltage, excerpt.search(general, GENERAL_STEPS)]);
        }
        let voltage = voltage.filter(|fit| is_unscaled || fit.reaches_noise())?;
        let joint = self.joint(&voltage, freed.filter(|fit| fit.w.is_some()));
        let reference =
            joint.filter(|joint| !voltage.reaches_noise() || is_w_worth_fitting(joint, &voltage)).unwrap_or(voltage);
        (!stands(&reference)).then(|| self.simplest_like(&reference))
    }

    fn general_from(&self, start: Canonical, uses_w: bool) -> Option<TrialFit> {
        let form = if uses_w { start.upright_form() } else { Form::Standard };
        self.excerpt.descend(&start.proposal(form, Scales::Recovery, uses_w))
    }

    /// The general model on v and w, from its fit to v or else as it is `known`.
    fn joint(&self, voltage: &TrialFit, known: Option<TrialFit>) -> Option<TrialFit> {
        let regressed = self.excerpt.with_w_regressed(voltage);
        let fit = best([regressed.and_then(|start| self.general_from(start, true)), known])?;
        let searched = (!fit.reaches_noise()).then(|| self.excerpt.search(&fit.proposal, JOINT_STEPS)).flatten();
        best([Some(fit), searched])
    }

    /// The candidate with the fewest free parameters that is as good as the general model's fit.
    fn simplest_like(&self, general: &TrialFit) -> Proposal {
        let (canonical, uses_w) = (general.canonical(), general.w.is_some());
        let usual = self.form.unwrap_or(if uses_w { canonical.upright_form() } else { Form::Standard });
        let mut candidates = vec![(usual, Scales::None), (usual, Scales::Time), (usual, Scales::Voltage)];
        if self.form.is_none() {
            candidates.extend([(Form::Threshold, Scales::None), (Form::Threshold, Scales::Time)]);
        }
        let mut candidates: Vec<_> =
            candidates.into_iter().map(|(form, scales)| (canonical.proposal(form, scales, uses_w), scales)).collect();
        candidates.retain(|(proposal, scales)| {
            general.reaches_noise() && !(*scales == Scales::None && needs_time_scale(proposal))
        });
        candidates.sort_by_key(|(proposal, _)| proposal.free().count());
        let simplest = candidates.iter().find_map(|(proposal, scales)| {
            let fit = self.excerpt.descend(proposal).filter(|fit| is_as_good(fit, general))?;
            Some(fit.canonical().proposal(proposal.form, *scales, uses_w))
        });
        let proposal = simplest.unwrap_or_else(|| canonical.proposal(usual, Scales::Recovery, uses_w));
        let reason = match general.reaches_noise() {
            true => "it is the simplest of the models tried that reaches the noise",
            false => "none of the models tried reaches the noise, and this one comes nearest",
        };
        let input = if uses_w || proposal.form == Form::Threshold {
            ""
        } else {
            "; without w, I cannot be told from a and stays 0"
        };
        Proposal { is_fitted: general.reaches_noise(), reason: format!("{reason}{input}"), ..proposal }
    }
}

/// Whether c or tau stands in for `t_scale` only by leaving its usual range.
fn needs_time_scale(proposal: &Proposal) -> bool {
    // Of the two forms with a tau, this one has the wider ranges.
    let widest: Arc<Description> = Form::Fitzhugh.into();
    let is_outside = |name| {
        let usual = widest.parameter(name).map(|parameter| widest.info(parameter).bounds);
        proposal.value(name).zip(usual).is_some_and(|(value, [low, high])| !(low..high).contains(&value))
    };
    proposal.form != Form::Threshold && (is_outside("c") || is_outside("tau"))
}

/// Whether a fit to the same states is worse than the general model's by no more than chance.
fn is_as_good(fit: &TrialFit, general: &TrialFit) -> bool {
    let inflation = general.states().map(|state| state.inflation()).fold(1.0, f64::max).min(MAX_INFLATION);
    fit.w.is_some() == general.w.is_some() && fit.deviance() <= general.deviance() + CHANCE_DEVIANCE * inflation
}

fn is_w_worth_fitting(joint: &TrialFit, voltage: &TrialFit) -> bool {
    let allowed = CHANCE_DEVIANCE.max(voltage.v.count * MAX_COST_TO_V.ln());
    joint.w.is_some_and(|w| w.unexplained < MAX_UNEXPLAINED_W) && joint.v.deviance() <= voltage.deviance() + allowed
}
