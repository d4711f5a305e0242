//! A mixture of Student's t distributions, fitted to draws so that it can propose new ones.
//!
//! The posterior of an oscillator is a thin, curved sheet on which the period is right, often in several pieces. One
//! ellipsoid cannot follow that, so the draws are split in two for as long as the parts fit them better than the whole.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_distr::Exp1;

use crate::random::{Generator, normal};

/// Degrees of freedom, an even number: tails heavy enough that no chain sticks in a tail of the target.
const DEGREES_OF_FREEDOM: usize = 8;
/// Splits in a row, so there are at most 2⁵ components.
const MAX_SPLIT_DEPTH: usize = 5;
/// The axes along which each split is tried.
const AXES_TRIED: usize = 6;
/// The least gain in log-likelihood per draw that a split must bring. Splitting a Gaussian brings -0.19, a plateau 0.
const MIN_SPLIT_GAIN: f64 = -0.12;
/// Rounds of expectation-maximisation, which let the parts overlap.
const EM_ITERATIONS: usize = 3;

/// Weights are raised to this power. Light components hold the tails, where too few proposals cost more than too many.
const WEIGHT_EXPONENT: f64 = 0.7;

/// A point and how much it counts.
pub(super) type WeightedPoint<'a> = (&'a [f64], f64);

/// One ellipsoid of a mixture.
#[derive(Clone, Debug)]
pub(super) struct Component {
    centre: DVector<f64>,
    /// L, with L·Lᵀ the covariance.
    cholesky_factor: DMatrix<f64>,
    /// L⁻ᵀ, whose columns whiten a point.
    whitening: DMatrix<f64>,
    /// ln det L.
    pub(super) log_volume: f64,
    pub(super) log_weight: f64,
}

impl Component {
    /// `None` unless the covariance is positive definite.
    pub(super) fn new(centre: DVector<f64>, covariance: DMatrix<f64>, weight: f64) -> Option<Self> {
        let size = centre.len();
        let cholesky_factor = covariance.cholesky()?.unpack();
        let whitening = cholesky_factor.solve_lower_triangular(&DMatrix::identity(size, size))?.transpose();
        let (log_volume, log_weight) =
            (cholesky_factor.diagonal().iter().map(|entry| entry.ln()).sum::<f64>(), weight.ln());
        (log_volume + log_weight).is_finite().then_some(Self {
            centre,
            cholesky_factor,
            whitening,
            log_volume,
            log_weight,
        })
    }

    /// The mean, covariance and total weight of some points, with the covariance multiplied by `inflation`.
    pub(super) fn around(points: &[WeightedPoint], inflation: f64) -> Option<Self> {
        let size = points.first()?.0.len();
        let total: f64 = points.iter().map(|(_, weight)| weight).sum();
        let mean = |axis: usize| points.iter().map(|(point, weight)| point[axis] * weight).sum::<f64>() / total;
        let centre: Vec<f64> = (0..size).map(mean).collect();
        let mut covariance = DMatrix::zeros(size, size);
        for row in 0..size {
            for column in 0..=row {
                let product = |(point, weight): &WeightedPoint| {
                    (point[row] - centre[row]) * (point[column] - centre[column]) * weight
                };
                let entry = points.iter().map(product).sum::<f64>() * inflation / total;
                (covariance[(row, column)], covariance[(column, row)]) = (entry, entry);
            }
        }
        Self::new(centre.into(), covariance, total)
    }

    /// Its image under a smooth map, to first order.
    pub(super) fn mapped(&self, map: impl Fn(&[f64]) -> Vec<f64>) -> Option<Self> {
        let image = |point: DVector<f64>| DVector::from(map(point.as_slice()));
        let columns = self
            .cholesky_factor
            .column_iter()
            .map(|column| (image(&self.centre + column) - image(&self.centre - column)) / 2.0);
        let cholesky_factor = DMatrix::from_columns(&columns.collect::<Vec<_>>());
        let shape = Self::new(image(self.centre.clone()), &cholesky_factor * cholesky_factor.transpose(), 1.0)?;
        Some(Self { log_weight: self.log_weight, ..shape })
    }

    /// The squared Mahalanobis distance of a point.
    fn squared_distance(&self, point: &[f64]) -> f64 {
        let whitened = |(axis, column): (usize, &[f64])| -> f64 {
            let offsets = point.iter().zip(self.centre.as_slice()).map(|(value, centre)| value - centre);
            offsets.zip(&column[..=axis]).map(|(offset, entry)| offset * entry).sum()
        };
        self.whitening.as_slice().chunks_exact(point.len()).enumerate().map(whitened).map(|value| value * value).sum()
    }

    /// The logarithm of its weight times its density, up to a constant that all components share.
    pub(super) fn log_density(&self, point: &[f64]) -> f64 {
        let tail = (1.0 + self.squared_distance(point) / DEGREES_OF_FREEDOM as f64).ln();
        self.log_weight - self.log_volume - 0.5 * (DEGREES_OF_FREEDOM + point.len()) as f64 * tail
    }

    /// A normal draw around `from`, with this shape times `scale`.
    pub(super) fn scatter(&self, from: &[f64], scale: f64, generator: &mut Generator) -> Vec<f64> {
        let mut point = from.to_vec();
        for column in self.cholesky_factor.as_slice().chunks_exact(from.len()) {
            let length = scale * normal(generator);
            point.iter_mut().zip(column).for_each(|(value, entry)| *value += length * entry);
        }
        point
    }
}

/// A weighted sum of components.
#[derive(Clone, Debug, Default)]
pub(super) struct Mixture {
    pub(super) components: Vec<Component>,
}

impl Mixture {
    /// The mixture that follows some distinct points. It is empty if they are too few to have a shape.
    pub(super) fn fitted(points: &[WeightedPoint]) -> Self {
        let mut components = Vec::new();
        if let Some(whole) = Component::around(points, 1.0).filter(|whole| points.len() >= min_points(whole)) {
            split(points, whole, 0, &mut components);
        }
        for _ in 0..EM_ITERATIONS {
            if components.len() > 1 {
                components = em_iteration(&components, points);
            }
        }
        components.iter_mut().for_each(|component| component.log_weight *= WEIGHT_EXPONENT);
        Self { components }
    }

    /// The components, with weights that sum to `share`.
    pub(super) fn scaled(&self, share: f64) -> impl Iterator<Item = Component> {
        let shift = share.ln() - log_sum_exp(self.components.iter().map(|component| component.log_weight));
        self.components.iter().map(move |part| Component { log_weight: part.log_weight + shift, ..part.clone() })
    }

    pub(super) fn log_density(&self, point: &[f64]) -> f64 {
        log_sum_exp(self.components.iter().map(|component| component.log_density(point)))
    }

    /// A component, drawn with a probability in proportion to the exponential of `log_probability`.
    pub(super) fn choose(&self, generator: &mut Generator, log_probability: impl Fn(&Component) -> f64) -> &Component {
        let logs: Vec<f64> = self.components.iter().map(log_probability).collect();
        let highest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        let accumulate = |log: f64| {
            total += (log - highest).exp();
            total
        };
        let sums: Vec<f64> = logs.into_iter().map(accumulate).collect();
        let mark = total * generator.random::<f64>();
        &self.components[sums.partition_point(|&sum| sum < mark).min(sums.len() - 1)]
    }

    pub(super) fn draw(&self, generator: &mut Generator) -> Vec<f64> {
        let component = self.choose(generator, |component| component.log_weight);
        // A chi-squared variable of even degree is twice a sum of exponential ones.
        let squares: f64 = (0..DEGREES_OF_FREEDOM / 2).map(|_| 2.0 * generator.sample::<f64, _>(Exp1)).sum();
        component.scatter(component.centre.as_slice(), (DEGREES_OF_FREEDOM as f64 / squares).sqrt(), generator)
    }
}

/// The fewest distinct points that give a component its shape.
fn min_points(component: &Component) -> usize {
    10 * (component.centre.len() + 1)
}

/// Adds the component of these points, or those of their best two halves.
fn split(points: &[WeightedPoint], whole: Component, depth: usize, components: &mut Vec<Component>) {
    let size = whole.centre.len();
    let attempt = |index: usize| {
        let axis = (depth * AXES_TRIED + index) % size;
        let (low, high): (Vec<WeightedPoint>, _) =
            points.iter().partition(|(point, _)| point[axis] < whole.centre[axis]);
        let half = |points: Vec<_>| Some((Component::around(&points, 1.0)?, points));
        let halves = [half(low)?, half(high)?];
        let gain = |(part, _): &(Component, _)| {
            let log_share = part.log_weight - whole.log_weight;
            log_share.exp() * (log_share + whole.log_volume - part.log_volume)
        };
        let is_large = halves.iter().all(|(part, points)| points.len() >= min_points(part));
        is_large.then(|| (halves.iter().map(gain).sum::<f64>(), halves))
    };
    let attempts = (0..size.min(AXES_TRIED)).filter(|_| depth < MAX_SPLIT_DEPTH).filter_map(attempt);
    match attempts.max_by(|left, right| left.0.total_cmp(&right.0)) {
        Some((gain, halves)) if gain > MIN_SPLIT_GAIN => {
            halves.into_iter().for_each(|(part, points)| split(&points, part, depth + 1, components));
        }
        _ => components.push(whole),
    }
}

/// One round of expectation-maximisation. It uses Gaussians: heavy tails would thicken a sheet with its neighbours.
fn em_iteration(components: &[Component], points: &[WeightedPoint]) -> Vec<Component> {
    let mut members = vec![Vec::new(); components.len()];
    let mut logs = Vec::new();
    for &(point, weight) in points {
        logs.clear();
        logs.extend(
            components.iter().map(|part| part.log_weight - part.log_volume - 0.5 * part.squared_distance(point)),
        );
        let total = log_sum_exp(logs.iter().copied());
        for (members, log) in members.iter_mut().zip(&logs).filter(|(_, log)| **log > total - 7.0) {
            members.push((point, weight * (log - total).exp()));
        }
    }
    let refit = |(old, members): (&Component, Vec<WeightedPoint>)| {
        Component::around(&members, 1.0).filter(|_| members.len() >= min_points(old)).unwrap_or_else(|| old.clone())
    };
    components.iter().zip(members).map(refit).collect()
}

/// ln Σ exp, in one pass and without overflow.
fn log_sum_exp(logs: impl Iterator<Item = f64>) -> f64 {
    let (highest, sum) = logs.fold((f64::MIN, 0.0), |(highest, sum), log| match log - highest {
        rise if rise > 0.0 => (log, sum * (-rise).exp() + 1.0),
        rise if rise > -40.0 => (highest, sum + rise.exp()),
        _ => (highest, sum),
    });
    highest + sum.ln()
}
