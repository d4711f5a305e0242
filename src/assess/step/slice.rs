//! The cost around a step, over the one or two parameters that it moves most.
//!
//! Any others move along with the step, so that the slice holds both of its ends.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::{LinearModel, StepAnalysis};
use crate::assess::map::needs_coarse_grid;
use crate::cancel::Cancel;
use crate::estimate::{Method, Record};
use crate::numeric::{evenly, sort_by_number};

/// Along each axis, and fewer where cells are costly.
const FINE_CELLS: usize = 65;
const COARSE_CELLS: usize = 25;
/// The slice reaches so many steps from the middle of the step, and at least so many standard errors.
const HALF_WIDTH_IN_STEPS: f64 = 0.9;
const HALF_WIDTH_IN_ERRORS: f64 = 3.0;
/// Along an axis in which the step hardly moves, this share of that.
const MIN_ASPECT: f64 = 0.5;
const ELLIPSE_POINTS: usize = 721;

pub(crate) struct CostSlice {
    /// The indices of the parameters along x, and along y if there are two.
    pub(crate) axes: Vec<usize>,
    pub(crate) ranges: Vec<[f64; 2]>,
    /// Along each axis.
    pub(crate) cells: usize,
    /// With x varying fastest; NaN where the model cannot be solved. Empty until it is [filled](Self::fill).
    pub(crate) costs: Vec<f64>,
    start: DVector<f64>,
    /// Column by column, the change of all parameters for a unit change along an axis.
    basis: DMatrix<f64>,
}

impl CostSlice {
    /// `None` for `spike-train`, whose cost is not the problem's.
    pub(crate) fn of(record: &Record, analysis: &StepAnalysis) -> Option<Self> {
        (record.method != Method::SpikeTrain).then(|| Self::around(analysis))
    }

    fn around(analysis: &StepAnalysis) -> Self {
        let StepAnalysis { problem, from, linear, .. } = analysis;
        let step = analysis.step();
        let usable = |size: &f64| size.is_normal();
        let unit = |index: usize| {
            let own = linear.as_ref().map(|linear| linear.unit(index)).filter(usable);
            own.unwrap_or(0.03 * from[index].abs().max(0.1))
        };
        let mut axes = Vec::from_iter(0..problem.model_parameters());
        sort_by_number(&mut axes, |&index| -(step[index] / unit(index)).abs());
        axes.truncate(2);
        axes.sort_unstable();

        let longest = axes.iter().map(|&index| (step[index] / unit(index)).abs()).fold(0.0, f64::max);
        let sd = Some(problem.variance(analysis.costs[0]).sqrt()).filter(usable).unwrap_or(1.0);
        let least = (MIN_ASPECT * HALF_WIDTH_IN_STEPS * longest).max(HALF_WIDTH_IN_ERRORS * sd);
        let half_width = |&index: &usize| (HALF_WIDTH_IN_STEPS * step[index].abs()).max(least * unit(index));
        let range =
            |index: &usize| [-1.0, 1.0].map(|side| from[*index] + step[*index] / 2.0 + side * half_width(index));
        let squared_length: f64 = axes.iter().map(|index| (step[*index] / half_width(index)).powi(2)).sum();
        let entry = |row: usize, column: usize| match axes.contains(&row) || squared_length == 0.0 {
            true => f64::from(u8::from(row == axes[column])),
            false => step[row] * step[axes[column]] / half_width(&axes[column]).powi(2) / squared_length,
        };
        let is_costly = needs_coarse_grid(problem) || problem.is_filtered();
        Self {
            ranges: axes.iter().map(range).collect(),
            cells: if is_costly { COARSE_CELLS } else { FINE_CELLS },
            costs: Vec::new(),
            start: DVector::from_column_slice(from),
            basis: DMatrix::from_fn(from.len(), axes.len(), entry),
            axes,
        }
    }

    /// The place of a point of the step.
    pub(crate) fn place(&self, values: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|&index| values[index]).collect()
    }

    /// The change of all parameters from the start of the step to a place.
    fn shift(&self, place: &[f64]) -> DVector<f64> {
        &self.basis * (DVector::from_column_slice(place) - DVector::from_vec(self.place(self.start.as_slice())))
    }

    /// The centres of the cells.
    pub(crate) fn places(&self) -> Vec<Vec<f64>> {
        let along = |earlier: Vec<Vec<f64>>, &range: &[f64; 2]| {
            let with = |value: f64| earlier.iter().map(move |place| [&place[..], &[value]].concat());
            evenly(range, self.cells).flat_map(with).collect()
        };
        self.ranges.iter().fold(vec![Vec::new()], along)
    }

    /// Computes the costs on all threads. Those that are cancelled are NaN.
    pub(crate) fn fill(&mut self, StepAnalysis { problem, .. }: &StepAnalysis, cancel: &Cancel) {
        let points =
            Vec::from_iter(self.places().iter().map(|place| (&self.start + self.shift(place)).as_slice().to_vec()));
        let is_allowed =
            |point: &Vec<f64>| point.iter().zip(&problem.free).all(|(value, free)| *value > 0.0 || !free.is_positive);
        let costs = |chunk: &[Vec<f64>]| {
            let allowed =
                Vec::from_iter(chunk.iter().filter(|point| is_allowed(point) && !cancel.is_requested()).cloned());
            let mut found = problem.costs(&allowed).into_iter();
            Vec::from_iter(
                chunk.iter().map(|point| is_allowed(point).then(|| found.next()?.ok()).flatten().unwrap_or(f64::NAN)),
            )
        };
        self.costs = points.par_chunks(problem.lanes()).flat_map_iter(costs).collect();
    }

    /// The fall in the cost that the quadratic model gives a place.
    pub(crate) fn predicted_fall(&self, linear: &LinearModel, place: &[f64]) -> f64 {
        linear.predicted_fall(self.shift(place).as_slice())
    }

    /// The contour of the quadratic model through the start, around its minimum. Empty unless that is an ellipse.
    pub(crate) fn ellipse(&self, linear: &LinearModel) -> Vec<[f64; 2]> {
        let curvature = self.basis.tr_mul(&linear.gramian) * &self.basis;
        let Some(factored) = curvature.cholesky().filter(|_| self.axes.len() == 2) else { return Vec::new() };
        let centre = factored.solve(&self.basis.tr_mul(&linear.negative_half_gradient()));
        let (root, start) = (factored.l().transpose(), self.place(self.start.as_slice()));
        let to_start = -(&root * &centre);
        let (radius, first) = (to_start.norm(), to_start[1].atan2(to_start[0]));
        let point = |angle: f64| {
            let offset =
                root.solve_upper_triangular(&DVector::from_vec(vec![radius * angle.cos(), radius * angle.sin()]))?;
            Some([0, 1].map(|axis| start[axis] + centre[axis] + offset[axis]))
        };
        // The points crowd near the start, which may be all that is in view of a large ellipse.
        evenly([-1.0, 1.0], ELLIPSE_POINTS).map(|share| first + PI * share.powi(3)).filter_map(point).collect()
    }
}
