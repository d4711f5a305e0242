//! The cubic's Hopf points and folds, from test functions in closed form.

use std::mem::discriminant;
use std::ops::Deref;

use super::polynomial::ROUNDING;
use crate::dynamics::branch::{Bifurcation, Event};
use crate::dynamics::root::{Evaluation, brackets_root, find_root};
use crate::dynamics::sweep::Sweep;
use crate::model::cubic::{CubicModel, Form, System};
use crate::numeric::sort_by_number;

/// A sweep of a model that is known to be the cubic.
#[derive(Clone, Copy)]
pub(in crate::dynamics) struct CubicSweep<'a> {
    sweep: &'a Sweep,
    form: Form,
}

impl Deref for CubicSweep<'_> {
    type Target = Sweep;

    fn deref(&self) -> &Sweep {
        self.sweep
    }
}

impl<'a> CubicSweep<'a> {
    pub(in crate::dynamics) fn of(sweep: &'a Sweep) -> Option<Self> {
        Some(Self { sweep, form: sweep.model.as_cubic()?.form })
    }

    pub(in crate::dynamics) fn system(&self, value: f64) -> System {
        CubicModel { form: self.form, model: &self.model_at(value) }.system(self.time)
    }

    /// Whether the parameter only shifts a nullcline, unless it must be positive.
    pub(in crate::dynamics) fn is_shift(&self) -> bool {
        [Form::A, self.form.input()].contains(&self.key.parameter)
    }

    /// The Hopf points and folds, by rising value.
    ///
    /// Each half of the cubic has test functions of its own, so points on different halves are found however close.
    pub(in crate::dynamics) fn local_bifurcations(&self) -> Vec<Bifurcation> {
        let samples: Vec<(f64, System)> = self.samples().into_iter().map(|value| (value, self.system(value))).collect();
        let mut found: Vec<Bifurcation> = Vec::new();
        for (test, side) in [hopf_test, fold_test].into_iter().flat_map(|test| [(test, -1.0), (test, 1.0)]) {
            let evaluations: Vec<_> =
                samples.iter().map(|(value, system)| (*value, test(system, side).residual)).collect();
            for pair in evaluations.windows(2) {
                let Some(point) = self.locate(|system| test(system, side), [pair[0], pair[1]]) else { continue };
                let is_same = |known: &Bifurcation| {
                    discriminant(&known.event) == discriminant(&point.event)
                        && (known.value - point.value).abs() <= 1e-9 * (pair[1].0 - pair[0].0)
                        && (known.v[0] - point.v[0]).abs() <= 1e-4 * self.system(point.value).knee_distance()
                };
                if !found.iter().any(is_same) {
                    found.push(point);
                }
            }
        }
        sort_by_number(&mut found, |own| own.value);
        found
    }

    /// The bifurcation between two samples of a test function, if there is one.
    fn locate(&self, test: impl Fn(&System) -> TestFunctionValue, [low, high]: [Evaluation; 2]) -> Option<Bifurcation> {
        if !brackets_root(low, high) && (low.1 == 0.0) == (high.1 == 0.0) {
            return None;
        }
        let width = high.0 - low.0;
        let (value, left) = find_root(|value| test(&self.system(value)).residual, [low, high], ROUNDING * width, 0.0);
        let (event, v) = test(&self.system(value)).outcome?;
        // A schedule of steps makes the test jump over zero, and at a cusp it is zero while no equilibrium is born.
        let is_root = left.abs() <= 1e-4 * (low.1 - high.1).abs();
        let has_three = |offset: f64| self.system(value + offset * width).force().roots().len() == 3;
        let is_real = is_root && (event != Event::Fold || [-1e-3, -1e-7, 1e-7, 1e-3].into_iter().any(has_three));
        is_real.then_some(Bifurcation { value, event, v: [v; 2] })
    }
}

/// A function that is zero at a bifurcation, and the event with its v if a zero here would be one.
struct TestFunctionValue {
    residual: f64,
    outcome: Option<(Event, f64)>,
}

/// Zero if a root of the trace is an equilibrium. It goes on through the birth of the roots, to change sign there too.
fn hopf_test(system: &System, side: f64) -> TestFunctionValue {
    let (squared, [g0, g1, g3]) = (system.squared_trace_half_width(), system.centred_force());
    let x = side * squared.abs().sqrt().copysign(squared);
    let v = system.inflection() + x;
    let determinant = g1 + 3.0 * g3 * x * x;
    // With a negative determinant this is a neutral saddle, where nothing happens.
    let is_hopf = determinant > 0.0 && squared >= -1e-12 * system.knee_distance().powi(2);
    let event = Event::Hopf { lyapunov: system.lyapunov(v), period: std::f64::consts::TAU / determinant.sqrt() };
    TestFunctionValue { residual: g0 + (g1 + g3 * x * x) * x, outcome: is_hopf.then_some((event, v)) }
}

/// One of the two factors of the force's discriminant, 27g₃g₀² + 4g₁³.
fn fold_test(system: &System, side: f64) -> TestFunctionValue {
    let [g0, g1, g3] = system.centred_force();
    let squared = -g1 / (3.0 * g3);
    let is_fold = squared.is_finite() && squared >= -1e-12 * system.knee_distance().powi(2);
    let v = system.inflection() + side * squared.abs().sqrt();
    let residual = (27.0 * g3.abs()).sqrt() * g0 + side * 2.0 * g1 * g1.abs().sqrt();
    TestFunctionValue { residual, outcome: is_fold.then_some((Event::Fold, v)) }
}
