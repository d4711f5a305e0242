//! A transport map that removes the curvature of a posterior, so that a few ellipsoids can approximate it.
//!
//! Where the data fix a period, one parameter is nearly a smooth function of the others. Each additive coupling layer
//! subtracts a quadratic fit of that function. Its Jacobian determinant is 1, so densities need no correction.

use nalgebra::{DMatrix, DVector};

use super::mixture::WeightedPoint;

const MAX_LAYERS: usize = 3;
/// With more coordinates, a quadratic has too many terms to fit.
const MAX_DIMENSION: usize = 14;
/// The fewest points for each term.
const POINTS_PER_TERM: usize = 6;
/// A layer must leave this many times less variance than a linear fit does.
const MIN_VARIANCE_RATIO: f64 = 1.5;

/// A composition of layers; the identity if there are none.
#[derive(Clone, Debug, Default)]
pub(super) struct TransportMap(Vec<CouplingLayer>);

impl TransportMap {
    /// The map that flattens some points, and their images.
    pub(super) fn fitted(points: &[WeightedPoint]) -> (Self, Vec<Vec<f64>>) {
        let (mut moved, weights): (Vec<Vec<f64>>, Vec<f64>) =
            points.iter().map(|&(point, weight)| (point.to_vec(), weight)).unzip();
        let mut layers = Vec::new();
        while layers.len() < MAX_LAYERS
            && let Some(layer) = CouplingLayer::best(&moved, &weights)
        {
            moved.iter_mut().for_each(|point| point[layer.axis] -= layer.offset(point));
            layers.push(layer);
        }
        (Self(layers), moved)
    }

    pub(super) fn forward(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        self.0.iter().for_each(|layer| point[layer.axis] -= layer.offset(&point));
        point
    }

    /// The inverse of [`TransportMap::forward`].
    pub(super) fn inverse(&self, mut point: Vec<f64>) -> Vec<f64> {
        self.0.iter().rev().for_each(|layer| point[layer.axis] += layer.offset(&point));
        point
    }
}

/// A shift along one axis by a quadratic in all the others.
#[derive(Clone, Debug)]
struct CouplingLayer {
    axis: usize,
    /// The mean and sd of each coordinate.
    standardisation: Vec<[f64; 2]>,
    /// The two factors of each term, and its coefficient.
    terms: Vec<([usize; 2], f64)>,
}

impl CouplingLayer {
    /// The layer along the axis where curvature explains the most, if that is enough.
    fn best(points: &[Vec<f64>], weights: &[f64]) -> Option<Self> {
        let size = points.first()?.len();
        let pairs: Vec<[usize; 2]> = (0..=size).flat_map(|high| (0..=high).map(move |low| [low, high])).collect();
        if size > MAX_DIMENSION || points.len() < POINTS_PER_TERM * pairs.len() {
            return None;
        }
        let mean_and_sd = |axis: usize| {
            let values = DVector::from_iterator(points.len(), points.iter().map(|point| point[axis]));
            [values.mean(), values.add_scalar(-values.mean()).norm() / (points.len() as f64).sqrt()]
        };
        let standardisation: Vec<[f64; 2]> = (0..size).map(mean_and_sd).collect();
        let design = DMatrix::from_fn(points.len(), pairs.len(), |row, column| {
            weights[row].sqrt() * term(&standardisation, &points[row], pairs[column])
        });
        let gram = design.tr_mul(&design);
        // Least squares of one coordinate on the terms without it: what is left, and the terms.
        let regress = |axis: usize, is_linear: bool| {
            let is_used = |&place: &usize| !pairs[place].contains(&axis) && (!is_linear || pairs[place][1] == size);
            let used: Vec<usize> = (0..pairs.len()).filter(is_used).collect();
            let target = pairs.iter().position(|&pair| pair == [axis, size])?;
            let (rows, all) = (gram.select_rows(&used), gram[(target, target)]);
            let ridge = DMatrix::identity(used.len(), used.len()) * 1e-12 * all;
            let solution = (rows.select_columns(&used) + ridge).cholesky()?.solve(&rows.column(target));
            let terms =
                used.iter().zip(&solution).map(|(&place, factor)| (pairs[place], factor * standardisation[axis][1]));
            Some(((all - solution.dot(&rows.column(target))).max(1e-12 * all), terms.collect()))
        };
        let attempt = |axis: usize| {
            let ((linear, _), (quadratic, terms)) = (regress(axis, true)?, regress(axis, false)?);
            (linear > MIN_VARIANCE_RATIO * quadratic)
                .then(|| (linear / quadratic, Self { axis, standardisation: standardisation.clone(), terms }))
        };
        (0..size).filter_map(attempt).max_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, layer)| layer)
    }

    fn offset(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(pair, coefficient)| coefficient * term(&self.standardisation, point, pair)).sum()
    }
}

/// The product of two standardised coordinates, where the one past the last is 1.
fn term(standardisation: &[[f64; 2]], point: &[f64], pair: [usize; 2]) -> f64 {
    let factor = |axis: usize| standardisation.get(axis).map_or(1.0, |[mean, sd]| (point[axis] - mean) / sd);
    factor(pair[0]) * factor(pair[1])
}
