//! Starts from the local minima of chi2 along each parameter, with the others held at the best fit.
//!
//! A parameter that matters little, such as the length of a pulse, can have several minima while the others stay.

use rayon::prelude::*;

use super::context::SearchContext;
use super::diagnostics::StartCounts;
use super::settings::line_scan::*;
use crate::numeric::sort_by_number;

/// A point with its chi2 on the thinned data, which is infinite if the model cannot be solved.
type ScanPoint = (f64, Vec<f64>);

pub(super) fn line_scan(context: &SearchContext, centre: &[f64], counts: &mut StartCounts) -> Vec<Vec<f64>> {
    let directions: Vec<_> = (0..centre.len()).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]).collect();
    let rays: Vec<_> = directions.into_par_iter().map(|(axis, sign)| ray(context, centre, axis, sign)).collect();
    counts.screened += rays.iter().map(Vec::len).sum::<usize>();
    counts.blown_up += rays.iter().flatten().filter(|(chi2, _)| chi2.is_infinite()).count();
    let mut found: Vec<&ScanPoint> = rays.iter().flat_map(|ray| local_minima(ray)).collect();
    sort_by_number(&mut found, |own| own.0);
    let ceiling = MAX_CHI2_FACTOR * context.whole.chi2(centre) / context.whole.thinning;
    found.into_iter().take_while(|(chi2, _)| *chi2 <= ceiling).take(STARTS).map(|(_, point)| point.clone()).collect()
}

/// Points ever further from the centre, to one side along one axis.
fn ray(context: &SearchContext, centre: &[f64], axis: usize, sign: f64) -> Vec<ScanPoint> {
    let point = |place: i32| {
        let mut unit = context.usual.unit(centre);
        unit[axis] += sign * FIRST_DISTANCE * GROWTH.powi(place);
        context.point_at(&unit)
    };
    let mut points: Vec<Vec<f64>> = (0..POINTS).map(point).collect();
    points.dedup();
    let costs = context.whole.problem.costs(&points);
    costs.into_iter().map(|cost| cost.unwrap_or(f64::INFINITY)).zip(points).collect()
}

fn local_minima(ray: &[ScanPoint]) -> impl Iterator<Item = &ScanPoint> {
    let is_minimum = |&at: &usize| ray[at].0 < ray[at - 1].0 && ray.get(at + 1).is_none_or(|next| ray[at].0 <= next.0);
    (1..ray.len()).filter(is_minimum).map(|at| &ray[at])
}
