//! The continuous extension of an adaptive step.

use super::vector::Vector;
use crate::model::Real;

/// The solution within one step, as a quartic in time.
#[derive(Clone, Copy)]
pub(crate) struct DenseOutput<S> {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(super) origin: S,
    pub(super) change: S,
    pub(super) coefficients: [S; 3],
}

impl<S> DenseOutput<S> {
    #[inline(always)]
    pub(super) fn zeros<T: Real>(dimension: usize) -> Self
    where
        S: Vector<T>,
    {
        let zeros = || S::zeros(dimension);
        Self { start: 0.0, end: 0.0, origin: zeros(), change: zeros(), coefficients: [zeros(), zeros(), zeros()] }
    }

    #[inline(always)]
    pub(crate) fn at<T: Real>(&self, time: f64) -> S
    where
        S: Vector<T>,
    {
        let share = (time - self.start) / (self.end - self.start);
        let [first, second, third] = &self.coefficients;
        S::from_fn(
            self.origin.dimension(),
            #[inline(always)]
            |index| {
                let departure = first[index] + (second[index] + third[index] * share) * share;
                self.origin[index] + (self.change[index] + departure * (1.0 - share)) * share
            },
        )
    }
}
