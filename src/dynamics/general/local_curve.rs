//! Curves of folds and of Hopf points in two parameters, with their Bogdanov-Takens, cusp and Bautin points.
//!
//! The unknowns are the point, a vector v, for Hopf points κ = ω², and the parameters. A fold has J·v = 0 (Moore and
//! Spence 1980). A Hopf point has (J² + κ)·v = 0 (Roose and Hlavacek 1985), which stays regular where κ passes 0.

use std::f64::consts::FRAC_PI_4;

use super::continuation::{Curve, End, Located, Point, Step, correct_holding, remote_end};
use super::equilibrium_curve::{signature, state_weights};
use super::family::{Family, Field};
use super::hopf::NormalForm;
use super::linear::{Linearisation, Matrix, Vector, joined, null_vector, solve};
use crate::dynamics::branch::{BranchKind, CodimensionTwo, Obstacle};

const MAX_STEP: f64 = 0.015;
/// Half the interval of the central differences by a state.
const DIFFERENCE: f64 = 1e-5;

#[derive(Clone)]
pub(super) struct LocalCurve<'a> {
    family: &'a Family,
    condition: Condition,
}

#[derive(Clone)]
enum Condition {
    /// With the last left null vector, whose sign the next one keeps.
    Fold { left: Vector },
    /// With two directions in the plane of the eigenvectors. v has 1 along the first, and 0 along the second.
    Hopf { frame: [Vector; 2] },
}

#[derive(Clone)]
pub(super) struct LocalSample {
    /// It begins with the shares.
    signature: Vector,
    /// The test function for a Bogdanov-Takens point, and that for a cusp or a Bautin point.
    tests: [f64; 2],
}

/// The unit vectors along `vector` and across it, in the plane that the Jacobian turns it in.
fn frame(jacobian: &Matrix, vector: &Vector) -> [Vector; 2] {
    let (along, turned) = (vector.normalize(), jacobian * vector);
    let across = (&turned - &along * turned.dot(&along)).normalize();
    [along, across]
}

impl<'a> LocalCurve<'a> {
    /// The curve through a fold, with the parameter `held`, counted from the last, as it is.
    pub(super) fn through_fold(
        family: &'a Family,
        point: &[f64],
        shares: &[f64],
        held: usize,
    ) -> Option<(Self, Point)> {
        let jacobian = family.with_field(shares, |field| field.jacobian(point));
        let curve = Self { family, condition: Condition::Fold { left: null_vector(jacobian.transpose())? } };
        let start = correct_holding(&curve, joined(&[point, null_vector(jacobian)?.as_slice(), shares]), held)?;
        Some((curve, start))
    }

    /// The same for a Hopf point.
    pub(super) fn through_hopf(
        family: &'a Family,
        point: &[f64],
        shares: &[f64],
        frequency: f64,
        held: usize,
    ) -> Option<(Self, Point)> {
        let frame = family.with_field(shares, |field| {
            let [real, imaginary] = NormalForm::at(field, point, frequency)?.eigenvector;
            Some(frame(&field.jacobian(point), if real.norm() < imaginary.norm() { &real } else { &imaginary }))
        })?;
        let unknowns = joined(&[point, frame[0].as_slice(), &[frequency * frequency], shares]);
        let curve = Self { family, condition: Condition::Hopf { frame } };
        correct_holding(&curve, unknowns, held).map(|start| (curve, start))
    }

    /// The curve of Hopf points that leaves a Bogdanov-Takens point of this curve of folds.
    pub(super) fn hopf_curve(&self, unknowns: &Vector) -> Option<(Self, Point)> {
        let (point, vector, shares) = self.split(unknowns);
        let (size, jacobian) = (point.len(), self.family.with_field(shares, |field| field.jacobian(point)));
        // The generalised eigenvector u has J·u = v, and is orthogonal to v.
        let left = null_vector(jacobian.transpose())?;
        let bordered = Matrix::from_fn(size + 1, size + 1, |row, column| match (row < size, column < size) {
            (true, true) => jacobian[(row, column)],
            (true, false) => left[row],
            (false, _) => vector.get(column).copied().unwrap_or(0.0),
        });
        let generalised = solve(bordered, &joined(&[vector.as_slice(), &[0.0]]))?;
        let frame = frame(&jacobian, &Vector::from_column_slice(&generalised.as_slice()[..size]));
        let unknowns = joined(&[point, frame[0].as_slice(), &[0.0], shares]);
        let curve = Self { family: self.family, condition: Condition::Hopf { frame } };
        let mut start = correct_holding(&curve, unknowns, 2)?;
        start.unknowns[2 * size] = f64::MIN_POSITIVE;
        Some((curve, start))
    }

    pub(super) fn kind(&self) -> BranchKind {
        match self.condition {
            Condition::Fold { .. } => BranchKind::Folds,
            Condition::Hopf { .. } => BranchKind::HopfPoints,
        }
    }

    /// The point, v and the shares.
    pub(super) fn split<'u>(&self, unknowns: &'u Vector) -> (&'u [f64], Vector, &'u [f64]) {
        let (size, all) = (self.family.dimension(), unknowns.as_slice());
        (&all[..size], Vector::from_column_slice(&all[size..2 * size]), self.family.shares(unknowns))
    }

    /// κ, on a curve of Hopf points.
    pub(super) fn squared_frequency(&self, unknowns: &Vector) -> f64 {
        unknowns[2 * self.family.dimension()]
    }

    fn residual(&self, field: &Field, unknowns: &Vector) -> Vector {
        let (point, vector, _) = self.split(unknowns);
        let (rhs, jacobian) = (field.rhs(point), field.jacobian(point));
        let image = &jacobian * &vector;
        match &self.condition {
            Condition::Fold { .. } => joined(&[rhs.as_slice(), image.as_slice(), &[vector.norm_squared() - 1.0]]),
            Condition::Hopf { frame: [along, across] } => {
                let defect = jacobian * image + &vector * self.squared_frequency(unknowns);
                joined(&[rhs.as_slice(), defect.as_slice(), &[along.dot(&vector) - 1.0, across.dot(&vector)]])
            }
        }
    }

    fn left_vector(jacobian: &Matrix, last: &Vector) -> Option<Vector> {
        null_vector(jacobian.transpose()).map(|left| if left.dot(last) < 0.0 { -left } else { left })
    }

    fn tests(&self, unknowns: &Vector) -> [f64; 2] {
        let (point, vector, shares) = self.split(unknowns);
        self.family.with_field(shares, |field| match &self.condition {
            Condition::Fold { left } => Self::left_vector(&field.jacobian(point), left).map_or([f64::NAN; 2], |left| {
                let [before, after] = field.jacobians_around(point, &(&vector * DIFFERENCE));
                [left.dot(&vector), left.dot(&((after - before) * &vector)) / DIFFERENCE]
            }),
            Condition::Hopf { .. } => {
                let squared = self.squared_frequency(unknowns);
                let form =
                    (squared > f64::MIN_POSITIVE).then(|| NormalForm::at(field, point, squared.sqrt())).flatten();
                [squared, form.map_or(f64::NAN, |form| form.coefficient)]
            }
        })
    }
}

impl Curve for LocalCurve<'_> {
    type Sample = LocalSample;
    type Event = CodimensionTwo;

    const TOLERANCE: f64 = 1e-8;

    fn family(&self) -> &Family {
        self.family
    }

    fn weights(&self, unknowns: &Vector) -> Vector {
        let (size, count) = (self.family.dimension(), unknowns.len());
        let others = (size..count).map(|index| f64::from(u8::from(index + 2 >= count)));
        Vector::from_iterator(count, state_weights(unknowns, size).chain(others))
    }

    fn linearise(&self, unknowns: &Vector, row: &Vector) -> Option<Linearisation> {
        let (size, shares) = (self.family.dimension(), self.family.shares(unknowns));
        let (residual, mut columns) = self.family.with_field(shares, |field| {
            let column = |index: usize| {
                // In v and κ the equations are at most quadratic, so a difference of any size is exact.
                let half = unknowns[index].abs().max(1.0) * if index < size { DIFFERENCE } else { 1.0 };
                let [below, above] = [-half, half].map(|shift| {
                    let mut moved = unknowns.clone();
                    moved[index] += shift;
                    self.residual(field, &moved)
                });
                (above - below) / (2.0 * half)
            };
            (self.residual(field, unknowns), Vec::from_iter((0..unknowns.len() - 2).map(column)))
        });
        columns.extend(self.family.parameter_slopes(shares, |field| self.residual(field, unknowns)));
        Linearisation::bordered(&columns, &residual, row)
    }

    fn work(&self, _: &Vector) -> f64 {
        20.0 + 0.02 * (self.family.dimension() as f64).powi(3)
    }

    fn adapt(&mut self, Point { unknowns, tangent }: &mut Point) -> Result<bool, Obstacle> {
        let (point, vector, shares) = self.split(unknowns);
        let (size, jacobian) = (point.len(), self.family.with_field(shares, |field| field.jacobian(point)));
        match &mut self.condition {
            Condition::Fold { left } => *left = Self::left_vector(&jacobian, left).ok_or(Obstacle::Divergence)?,
            Condition::Hopf { frame: own } => {
                // v is the direction that J turns most, since near κ = 0 there is one that it does not turn at all.
                let [along, across] = frame(&jacobian, &vector);
                let candidates = (0..4).map(|eighth| (f64::from(eighth) * FRAC_PI_4).sin_cos());
                let frames = candidates.map(|(sine, cosine)| frame(&jacobian, &(&along * cosine + &across * sine)));
                let turn = |[along, across]: &[Vector; 2]| (&jacobian * along).dot(across);
                *own = frames.max_by(|one, other| turn(one).total_cmp(&turn(other))).ok_or(Obstacle::Divergence)?;
                unknowns.as_mut_slice()[size..2 * size].copy_from_slice(own[0].as_slice());
                tangent.as_mut_slice()[size..2 * size].fill(0.0);
            }
        }
        Ok(false)
    }

    fn max_step(&self, _: &Point, _: &[LocalSample]) -> f64 {
        MAX_STEP
    }

    fn sample(&self, Point { unknowns, .. }: &Point) -> LocalSample {
        let (point, _, shares) = self.split(unknowns);
        LocalSample { signature: signature(point, shares), tests: self.tests(unknowns) }
    }

    fn signature(sample: &LocalSample) -> &Vector {
        &sample.signature
    }

    fn special_points(&self, step: &Step<Self>, ends: [&LocalSample; 2]) -> Vec<(Located, CodimensionTwo)> {
        let second = if self.kind() == BranchKind::Folds { CodimensionTwo::Cusp } else { CodimensionTwo::Bautin };
        let locate = |(test, event): (usize, CodimensionTwo)| {
            Some((step.root(ends.map(|sample| sample.tests[test]), |point| self.tests(&point.unknowns)[test])?, event))
        };
        [CodimensionTwo::BogdanovTakens, second].into_iter().enumerate().filter_map(locate).collect()
    }

    fn ends_at(&self, event: CodimensionTwo) -> bool {
        event == CodimensionTwo::BogdanovTakens && self.kind() == BranchKind::HopfPoints
    }

    fn end(&self, point: &Point, _: &[LocalSample]) -> Option<End> {
        remote_end(self.family, point, [self.split(&point.unknowns).0].into_iter())
    }
}
