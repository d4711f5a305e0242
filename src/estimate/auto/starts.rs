//! Where descents begin: points that fill the box, and points near the best minima so far.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rayon::prelude::*;

use super::context::SearchContext;
use super::diagnostics::StartCounts;
use super::matching::match_features;
use super::minima::Minima;
use super::settings::StartKind;
use super::settings::starts::*;
use super::space::SearchSpace;
use super::window::Window;
use crate::dynamics::equilibria_in_closed_form;
use crate::random::{Generator, Purpose, generator, normal};
use crate::solve::LANES;

/// A source of starting points.
#[derive(Clone)]
pub(super) struct StartSampler {
    /// The last point of an additive recurrence in the unit cube, which fills it evenly at any length.
    point: Vec<f64>,
    stride: Vec<f64>,
    generator: Generator,
}

impl StartSampler {
    pub(super) fn new(dimensions: usize, seed: u64) -> Self {
        let mut generator = generator(seed, Purpose::Estimation, 0);
        // Roberts's generalised golden ratio: the root of x^(d + 1) = x + 1.
        let ratio = (0..40).fold(2.0_f64, |root, _| (1.0 + root).powf(1.0 / (dimensions as f64 + 1.0)));
        let stride = (1..=dimensions).map(|power| ratio.powi(-(power as i32))).collect();
        Self { point: (0..dimensions).map(|_| generator.random()).collect(), stride, generator }
    }

    /// A start of each of the kinds: the point with the lowest chi2 on a window among several, if any can be solved.
    pub(super) fn choose_starts(
        &mut self,
        kinds: &[StartKind],
        context: &SearchContext,
        window: &Window,
        minima: &Minima,
        counts: &mut StartCounts,
    ) -> Vec<Vec<f64>> {
        let screened = |kind| if kind == StartKind::Near && minima.best().is_some() { SCREENED_NEAR } else { SCREENED };
        let point_kinds: Vec<StartKind> = kinds.iter().flat_map(|&kind| vec![kind; screened(kind)]).collect();
        let mut points: Vec<Vec<f64>> = point_kinds.iter().map(|&kind| self.draw(kind, context, minima)).collect();
        let batches = points.par_chunks_mut(LANES).zip(point_kinds.par_chunks(LANES));
        let costs: Vec<_> = batches
            .flat_map_iter(|(points, kinds)| {
                let matched = points.iter_mut().zip(kinds).filter(|(_, kind)| **kind == StartKind::Matched);
                matched.for_each(|(point, _)| match_features(context, point));
                window.problem.costs(points)
            })
            .collect();
        counts.screened += points.len();
        counts.blown_up += costs.iter().filter(|cost| cost.is_err()).count();
        let (mut tried, mut starts) = (costs.into_iter().zip(points), Vec::new());
        for &kind in kinds {
            let solved = tried.by_ref().take(screened(kind)).filter_map(|(cost, point)| Some((cost.ok()?, point)));
            starts.extend(solved.min_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, point)| point));
        }
        starts
    }

    fn draw(&mut self, kind: StartKind, context: &SearchContext, minima: &Minima) -> Vec<f64> {
        match kind {
            StartKind::Near if minima.best().is_some() => self.near_minimum(context, minima),
            StartKind::Anywhere => self.next_in(&context.space),
            StartKind::Firing => self.next_firing(context),
            StartKind::Matched if context.features.cycles > 1.0 && self.generator.random_bool(MATCHED_FIRING) => {
                self.next_firing(context)
            }
            _ => self.next_in(&context.usual),
        }
    }

    /// The next point of the sequence that fills a box.
    fn next_in(&mut self, space: &SearchSpace) -> Vec<f64> {
        self.point.iter_mut().zip(&self.stride).for_each(|(share, stride)| *share = (*share + stride).fract());
        space.values(&self.point)
    }

    /// The next usual point at which the model may fire, if one comes soon.
    fn next_firing(&mut self, context: &SearchContext) -> Vec<f64> {
        let firing = (0..FIRING_DRAWS).map(|_| self.next_in(&context.usual)).find(|point| may_fire(context, point));
        firing.unwrap_or_else(|| self.next_in(&context.usual))
    }

    /// A draw from the normal approximation around one of the best minima, widened by a random factor.
    fn near_minimum(&mut self, context: &SearchContext, minima: &Minima) -> Vec<f64> {
        let (random, choices) = (&mut self.generator, minima.list.len().min(NEAR_MINIMA));
        let centre = &minima.list[(random.random::<f64>().powi(3) * choices as f64) as usize].values;
        let from = DVector::from_vec(context.usual.unit(centre));
        let white = from.map(|_| normal(random));
        let size = DISTANCE_RANGE.powf(-random.random::<f64>());
        let shift = shaped_by_covariance(context, centre, COVARIANCE_MOVE * size * minima.resolution.sqrt(), &white);
        context.point_at((from + shift.unwrap_or(white * (MAX_COVARIANCE_SD * size))).as_slice())
    }
}

/// Whether in some dataset no equilibrium is known to be stable at the time of the data's first spike.
fn may_fire(context: &SearchContext, point: &[f64]) -> bool {
    context.problem.datasets.iter().zip(&context.features.voltages).any(|(dataset, voltage)| {
        let time = voltage.upcrossings.first().copied().unwrap_or(dataset.simulation.options.start);
        equilibria_in_closed_form(&dataset.at(point).model, time)
            .into_iter()
            .flatten()
            .all(|point| !point.kind.is_stable())
    })
}

/// Gives white noise the covariance that a minimum's estimate would have under this sd of the weighted residuals.
fn shaped_by_covariance(
    SearchContext { whole, usual, .. }: &SearchContext,
    centre: &[f64],
    noise: f64,
    white: &DVector<f64>,
) -> Option<DVector<f64>> {
    let mut factor = whole.problem.linearise(centre).ok()?.factor;
    for (index, mut column) in factor.column_iter_mut().enumerate() {
        let [low, high] = usual.ranges[index];
        let per_unit = if usual.is_logarithmic(index) { centre[index] * (high / low).ln() } else { high - low };
        column *= per_unit * whole.thinning.sqrt() / noise;
    }
    let precision = factor.tr_mul(&factor) + DMatrix::identity(centre.len(), centre.len()) * MAX_COVARIANCE_SD.powi(-2);
    precision.cholesky()?.l().tr_solve_lower_triangular(white)
}
