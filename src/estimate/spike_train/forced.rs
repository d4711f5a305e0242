//! The residuals of a model that is reset whenever the cell fires, and never by itself.
//!
//! They are smooth in the parameters, and so can be descended (Pozzorini and others 2015 fit in the same way). Beside the
//! subthreshold voltage, they ask the model to be above its threshold at each spike and below it at all other times.
//! That is left out for a fixed level, which is the peak of an upstroke that the equations make themselves.

use nalgebra::DMatrix;

use super::cost::SweepTarget;
use crate::estimate::lane_descent::stacked;
use crate::solve::Guidance;

/// So many of the solver's times count, or fewer. They are at least `MIN_STRIDE` apart.
const MAX_TIMES: usize = 15_000;
const MIN_STRIDE: usize = 2;
/// The weight of a spike's distance from the threshold, against the voltage's from the data.
const THRESHOLD_WEIGHT: f64 = 0.5;
/// So many ms above the threshold count as much as a spike that is missed by the same distance.
const SILENCE: f64 = 10.0;
/// The threshold is blurred by this share of the sd of the subthreshold voltage.
const BLUR: f64 = 0.1;

/// A smooth max(x, 0).
fn ramp(x: f64, blur: f64) -> f64 {
    0.5 * (x + (x * x + blur * blur).sqrt())
}

/// A row for each point, whose squares add up to a mean. That of a failed point is not finite.
pub(super) fn residuals(
    targets: &[SweepTarget],
    voltage_sd: f64,
    has_threshold: bool,
    points: &[Vec<f64>],
) -> DMatrix<f64> {
    let times: usize = targets.iter().map(|target| target.voltage.len()).sum();
    let spikes = targets.iter().map(|target| target.spikes.len()).sum::<usize>().max(1) as f64;
    let (stride, blur) = (times.div_ceil(MAX_TIMES).max(MIN_STRIDE), BLUR * voltage_sd);
    let (voltage_weight, spike_weight) =
        ((stride as f64 / times as f64).sqrt(), if has_threshold { (THRESHOLD_WEIGHT / spikes).sqrt() } else { 0.0 });
    let in_batch = |batch: &[Vec<f64>]| {
        let (mut entries, mut has_failed) =
            (Vec::with_capacity(batch.len() * (2 * times / stride + spikes as usize)), vec![false; batch.len()]);
        for target in targets {
            let nodes = target.solver.times();
            let silence_weight = spike_weight * (stride as f64 * (nodes[1] - nodes[0]) / SILENCE).sqrt();
            let mut spikes = target.spikes.iter().peekable();
            let guidance = Guidance::Resets { times: &target.spikes, ceiling: target.ceiling };
            let solved = target.solver.solve(&target.models(batch), guidance, &mut |index, voltages, margins| {
                let (recorded, margins) = (target.voltage[index], margins[..batch.len()].iter());
                while spikes.next_if(|&&spike| nodes.get(index + 1).is_some_and(|&next| spike <= next)).is_some() {
                    entries.extend(margins.clone().map(|margin| spike_weight * ramp(-margin, blur)));
                }
                if index % stride == 0 && !recorded.is_nan() {
                    entries.extend(voltages[..batch.len()].iter().map(|voltage| voltage_weight * (voltage - recorded)));
                    entries.extend(margins.map(|&margin| silence_weight * ramp(margin, blur)));
                }
            });
            has_failed.iter_mut().zip(solved).for_each(|(failed, spikes)| *failed |= spikes.is_none());
        }
        entries.extend(has_failed.iter().map(|&failed| if failed { f64::NAN } else { 0.0 }));
        DMatrix::from_vec(batch.len(), entries.len() / batch.len(), entries)
    };
    stacked(points, in_batch)
}
