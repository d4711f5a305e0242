//! A branch of equilibria. The unknowns are the point and the parameter.

use std::f64::consts::TAU;

use super::continuation::{Curve, End, Located, Point, Step, remote_end};
use super::family::Family;
use super::hopf::NormalForm;
use super::linear::{Linearisation, Vector, eigenvalues, joined, without_residue};
use super::spectrum::{Exponent, cautious_step, crossings};
use crate::dynamics::branch::Event;

/// The rounding error of an eigenvalue, as a share of the largest.
const EIGENVALUE_NOISE: f64 = 1e-13;

#[derive(Clone)]
pub(super) struct EquilibriumCurve<'a> {
    pub(super) family: &'a Family,
    pub(super) max_step: f64,
}

#[derive(Clone)]
pub(super) struct EquilibriumSample {
    pub(super) share: f64,
    pub(super) state: Vec<f64>,
    pub(super) eigenvalues: Vec<Exponent>,
    signature: Vector,
}

/// Of the squares in a length, for the first `size` unknowns: a state counts relative to its size once that is large.
pub(super) fn state_weights(unknowns: &Vector, size: usize) -> impl Iterator<Item = f64> {
    unknowns.iter().take(size).map(|value| value.abs().max(1.0).powi(-2))
}

/// Numbers whose distances are about those lengths.
pub(super) fn signature(point: &[f64], shares: &[f64]) -> Vector {
    joined(&[shares, &Vec::from_iter(point.iter().map(|value| value.asinh()))])
}

impl EquilibriumCurve<'_> {
    pub(super) fn split<'a>(&self, unknowns: &'a Vector) -> (&'a [f64], &'a [f64]) {
        unknowns.as_slice().split_at(self.family.dimension())
    }

    fn eigenvalues(&self, point: &Point) -> Vec<Exponent> {
        let (point, shares) = self.split(&point.unknowns);
        self.family.with_field(shares, |field| eigenvalues(field.jacobian(point)))
    }

    fn reset_margin(&self, point: &Point) -> f64 {
        let (point, shares) = self.split(&point.unknowns);
        self.family.model_at(shares).reset_margin(&self.family.coordinates.state(point))
    }

    fn hopf(&self, point: &Point, frequency: f64) -> Event {
        let ((point, shares), voltage) = (self.split(&point.unknowns), self.family.model.voltage().index());
        let lyapunov = self
            .family
            .with_field(shares, |field| Some(NormalForm::at(field, point, frequency)?.lyapunov(field, voltage)));
        Event::Hopf { lyapunov: lyapunov.unwrap_or(0.0), period: TAU / frequency }
    }
}

impl Curve for EquilibriumCurve<'_> {
    type Sample = EquilibriumSample;
    type Event = Event;

    const TOLERANCE: f64 = 1e-9;

    fn family(&self) -> &Family {
        self.family
    }

    fn weights(&self, unknowns: &Vector) -> Vector {
        Vector::from_iterator(unknowns.len(), state_weights(unknowns, self.family.dimension()).chain([1.0]))
    }

    fn linearise(&self, unknowns: &Vector, row: &Vector) -> Option<Linearisation> {
        let (point, shares) = self.split(unknowns);
        let (rhs, jacobian) = self.family.with_field(shares, |field| (field.rhs(point), field.jacobian(point)));
        let by_state = jacobian.column_iter().map(|column| column.into_owned());
        let columns: Vec<Vector> =
            by_state.chain(self.family.parameter_slopes(shares, |field| field.rhs(point))).collect();
        Linearisation::bordered(&columns, &rhs, row)
    }

    fn work(&self, _: &Vector) -> f64 {
        5.0 + 3e-3 * (self.family.dimension() as f64).powi(3)
    }

    fn max_step(&self, _: &Point, samples: &[EquilibriumSample]) -> f64 {
        let [.., before, now] = samples else { return self.max_step };
        cautious_step(
            self.max_step,
            [&before.eigenvalues, &now.eigenvalues],
            (&now.signature - &before.signature).norm(),
        )
    }

    fn sample(&self, at: &Point) -> EquilibriumSample {
        let (point, shares) = self.split(&at.unknowns);
        let (state, signature) = (self.family.coordinates.state(&without_residue(point)), signature(point, shares));
        EquilibriumSample { share: shares[0], state, eigenvalues: self.eigenvalues(at), signature }
    }

    fn signature(sample: &EquilibriumSample) -> &Vector {
        &sample.signature
    }

    fn special_points(&self, step: &Step<Self>, ends: [&EquilibriumSample; 2]) -> Vec<(Located, Event)> {
        let largest = ends[1].eigenvalues.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f64::max);
        let spectra = ends.map(|sample| &sample.eigenvalues[..]);
        let name = |(located, frequency): (Located, f64)| {
            let event = match frequency > 0.0 {
                true => self.hopf(&located.point, frequency),
                false if step.turns_back() => Event::Fold,
                false => Event::BranchPoint,
            };
            (located, event)
        };
        let found = crossings(step, spectra, &[0.0], EIGENVALUE_NOISE * largest, |point| self.eigenvalues(point));
        let margins =
            self.family.model.description.has_resets().then(|| [step.from, step.to].map(|at| self.reset_margin(at)));
        let threshold = margins.and_then(|margins| step.root(margins, |point| self.reset_margin(point)));
        found.into_iter().map(name).chain(threshold.map(|located| (located, Event::Threshold))).collect()
    }

    fn ends_at(&self, event: Event) -> bool {
        event == Event::Threshold
    }

    fn end(&self, point: &Point, _: &[EquilibriumSample]) -> Option<End> {
        remote_end(self.family, point, [self.split(&point.unknowns).0].into_iter())
    }
}
