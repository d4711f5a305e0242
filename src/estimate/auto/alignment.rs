//! Starts that put two of the model's spikes on two of the data's.
//!
//! A model that fires at one rate cannot meet all the spikes of an irregular cell, and each choice of those that it does
//! meet is a minimum of its own. Growing windows always choose the first few.

use rayon::prelude::*;

use super::context::SearchContext;
use super::diagnostics::StartCounts;
use super::features::Oscillation;
use super::matching::match_oscillation;
use super::settings::alignment::*;
use crate::numeric::sort_by_number;

/// The cheapest alignments of the cycle that the model has at each of the `shapes`, in the first dataset.
pub(super) fn aligned_starts(context: &SearchContext, shapes: &[Vec<f64>], counts: &mut StartCounts) -> Vec<Vec<f64>> {
    let (problem, observed) = (&context.whole.problem, &context.features.voltages[0]);
    let spikes = &observed.upcrossings[..observed.upcrossings.len().min(SPIKES)];
    let pairs = (0..spikes.len()).flat_map(|last| (0..last).map(move |first| (first, last)));
    // Between the two, the model fires as often as the data do, or once less or more.
    let alignments = pairs.flat_map(|(first, last)| {
        ((last - first).max(2) - 1..=last - first + 1).map(move |cycles| (first, last, cycles))
    });
    let cheapest = |(first, last, cycles): (usize, usize, usize)| {
        let period = (spikes[last] - spikes[first]) / cycles as f64;
        let target = Oscillation { upcrossings: vec![spikes[first], spikes[first] + period], ..*observed };
        let aligned = shapes.iter().cloned().map(|mut values| {
            match_oscillation(context, &problem.datasets[0], &target, &mut values);
            (context.whole.chi2(&values), values)
        });
        aligned.min_by(|left, right| left.0.total_cmp(&right.0))
    };
    let mut found: Vec<(f64, Vec<f64>)> = alignments.collect::<Vec<_>>().into_par_iter().filter_map(cheapest).collect();
    counts.screened += found.len() * shapes.len();
    sort_by_number(&mut found, |own| own.0);
    found.dedup_by(|later, earlier| later.1 == earlier.1);
    found.into_iter().take(STARTS).filter(|(chi2, _)| chi2.is_finite()).map(|(_, values)| values).collect()
}
