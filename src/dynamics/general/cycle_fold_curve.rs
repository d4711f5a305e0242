//! A curve of folds of cycles in two parameters.
//!
//! The cycles form a surface, and the curve is where a Floquet multiplier is 1. Newton's method needs that test's
//! derivative only along the three vectors that collocation gives, so differences will do.

use std::convert::Infallible;

use super::collocation::Collocation;
use super::continuation::{Curve, End, Located, Point, Step, norm};
use super::cycle_curve::{common_end, max_step, remesh, slowest_point};
use super::family::Family;
use super::linear::{Linearisation, Vector};
use super::periodic_solution::signature;
use crate::dynamics::branch::Obstacle;
use crate::numeric::sort_by_number;

/// The length of the forward differences of the test.
const DIFFERENCE: f64 = 1e-7;
/// The curve has ended on a homoclinic orbit once the cycle passes a saddle, and its period grew by the factor while
/// the parameters moved by less than the share of their ranges.
const HOMOCLINIC_GROWTH: f64 = 1.2;
const HOMOCLINIC_SHIFT: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct CycleFoldCurve<'a> {
    pub(super) problem: Collocation<'a>,
    /// A direction in the surface that leaves the curve.
    pub(super) across: Vector,
}

#[derive(Clone)]
pub(super) struct CycleFoldSample {
    /// It begins with the shares.
    signature: Vector,
    /// The half-period gap and the period.
    size: [f64; 2],
}

impl CycleFoldCurve<'_> {
    /// The logarithm of the multiplier nearest to 1. Where a second is near, their product stays smooth as they meet.
    fn test(&self, unknowns: &Vector) -> f64 {
        let distance = |[growth, angle]: &[f64; 2]| growth.hypot(*angle);
        let mut multipliers = self.problem.multipliers(unknowns);
        sort_by_number(&mut multipliers, distance);
        match multipliers[..] {
            [[first, 0.0], [second, 0.0], ..] if second.abs() < 1.0 => first * second,
            [[growth, 0.0], ..] => growth,
            [pair, ..] => distance(&pair).powi(2),
            [] => f64::NAN,
        }
    }

    fn on_surface(&self, unknowns: &Vector, row: &Vector) -> Option<Linearisation> {
        self.problem.linearise(unknowns, &[row, &self.across.component_mul(&self.problem.weights(unknowns))])
    }
}

impl Curve for CycleFoldCurve<'_> {
    type Sample = CycleFoldSample;
    type Event = Infallible;

    const TOLERANCE: f64 = 1e-6;

    fn family(&self) -> &Family {
        self.problem.0
    }

    fn weights(&self, unknowns: &Vector) -> Vector {
        self.problem.weights(unknowns)
    }

    fn linearise(&self, unknowns: &Vector, row: &Vector) -> Option<Linearisation> {
        let (surface, test, weights) = (self.on_surface(unknowns, row)?, self.test(unknowns), self.weights(unknowns));
        let slope = |direction: &Vector| {
            let factor = DIFFERENCE / norm(direction, &weights).max(f64::MIN_POSITIVE.sqrt());
            (self.test(&(unknowns + direction * factor)) - test) / factor
        };
        let [along, across] = &surface.tangents[..] else { return None };
        let unit = across / slope(across);
        let correction = &surface.correction - &unit * (test + slope(&surface.correction));
        Some(Linearisation { correction, tangents: vec![along - unit * slope(along)], ..surface })
    }

    fn work(&self, unknowns: &Vector) -> f64 {
        4.0 * self.problem.work(unknowns)
    }

    fn adapt(&mut self, point: &mut Point) -> Result<bool, Obstacle> {
        let Point { unknowns, tangent } = &*point;
        let surface = self.on_surface(unknowns, &tangent.component_mul(&self.weights(unknowns)));
        let across = surface.and_then(|mut surface| surface.tangents.pop()).ok_or(Obstacle::Divergence)?;
        self.across = &across / norm(&across, &self.weights(unknowns));
        remesh(self.problem, 1.0, point, Some(&mut self.across))
    }

    fn max_step(&self, point: &Point, samples: &[CycleFoldSample]) -> f64 {
        max_step(self.problem, point, samples[samples.len() - 1].size[0])
    }

    fn sample(&self, Point { unknowns, .. }: &Point) -> CycleFoldSample {
        let orbit = self.problem.orbit(unknowns);
        let size = [orbit.half_period_gap(), orbit.mesh.period];
        CycleFoldSample { signature: signature(self.problem, unknowns), size }
    }

    fn signature(sample: &CycleFoldSample) -> &Vector {
        &sample.signature
    }

    fn special_points(&self, _: &Step<Self>, _: [&CycleFoldSample; 2]) -> Vec<(Located, Infallible)> {
        Vec::new()
    }

    fn end(&self, point: &Point, samples: &[CycleFoldSample]) -> Option<End> {
        let (last, earlier) = samples.split_last()?;
        let base = earlier.iter().rfind(|own| own.size[1] * HOMOCLINIC_GROWTH < last.size[1]);
        let is_still =
            |base: &CycleFoldSample| (&base.signature - &last.signature).rows(0, 2).amax() < HOMOCLINIC_SHIFT;
        if base.is_some_and(is_still) && slowest_point(self.problem, &point.unknowns).1 {
            return Some(End::Homoclinic);
        }
        common_end(self.problem, point, &Vec::from_iter(samples.iter().map(|sample| sample.size)))
    }
}
