//! The state as a solver holds it: an array where the dimension is known, and a `Vec` where it is not.

use std::ops::{Index, IndexMut};

use super::matrix::{Dense, Matrix};
use crate::model::{Dual, Model, Real};

/// Receives the index of each requested time with the states and then the outputs there, in the recording's units.
pub(super) type Sink<'a, T> = &'a mut dyn FnMut(usize, &[T]);

/// Receives the index of a point in a batch, the index of a time, and the state there in the recording's units.
pub(super) type BatchSink<'a, const N: usize> = &'a mut dyn FnMut(usize, usize, &[Dual<N>]);

/// A state, or its derivative in time.
pub(crate) trait Vector<T: Real>:
    Clone + AsRef<[T]> + AsMut<[T]> + Index<usize, Output = T> + IndexMut<usize>
{
    /// A square matrix of the same dimension.
    type Matrix: Matrix<T>;

    fn from_fn(dimension: usize, entry: impl FnMut(usize) -> T) -> Self;

    /// Replaces each entry by a function of its index and its old value.
    fn update(&mut self, entry: impl FnMut(usize, T) -> T);

    #[inline(always)]
    fn dimension(&self) -> usize {
        self.as_ref().len()
    }

    #[inline(always)]
    fn zeros(dimension: usize) -> Self {
        Self::from_fn(dimension, |_| T::constant(0.0))
    }

    /// Copies entry by entry. A copy of the whole would have to wait until the entries' own writes had landed.
    #[inline(always)]
    fn assign(&mut self, source: &Self) {
        self.update(|index, _| source[index]);
    }

    #[inline(always)]
    fn from_slice(entries: &[T]) -> Self {
        Self::from_fn(entries.len(), |index| entries[index])
    }
}

/// Written out without loops, so that a loop over SIMD lanes around it can be vectorised.
impl<T: Real> Vector<T> for [T; 2] {
    type Matrix = [[T; 2]; 2];

    #[inline(always)]
    fn from_fn(_: usize, mut entry: impl FnMut(usize) -> T) -> Self {
        [entry(0), entry(1)]
    }

    #[inline(always)]
    fn update(&mut self, mut entry: impl FnMut(usize, T) -> T) {
        *self = [entry(0, self[0]), entry(1, self[1])];
    }
}

impl<T: Real> Vector<T> for Vec<T> {
    type Matrix = Dense<T>;

    #[inline(always)]
    fn from_fn(dimension: usize, entry: impl FnMut(usize) -> T) -> Self {
        (0..dimension).map(entry).collect()
    }

    #[inline(always)]
    fn update(&mut self, mut entry: impl FnMut(usize, T) -> T) {
        for (index, value) in self.iter_mut().enumerate() {
            *value = entry(index, *value);
        }
    }
}

pub(super) fn initial_state<T: Real, S: Vector<T>>(model: &Model<T>) -> S {
    let mut state = S::zeros(model.description.dimension());
    state.as_mut().iter_mut().zip(model.initial_state()).for_each(|(entry, value)| *entry = value);
    state
}
