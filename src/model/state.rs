//! States: what a description says about each, which one a measurement is of, and their values over time.

use std::ops::Index;

/// What a description says about one state.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StateInfo {
    pub(crate) name: String,
    /// The order of magnitude of its swings, if that is known.
    pub(crate) magnitude: Option<f64>,
    /// Where global searches look for its initial value.
    pub(crate) initial_bounds: [f64; 2],
}

/// What can be measured: a state in the recording's units or an output, by its index in the model's description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Observable(u8);

impl Observable {
    /// The first `count`, in order.
    pub(super) fn first(count: usize) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone {
        (0..u8::try_from(count).unwrap_or(u8::MAX)).map(Self)
    }

    /// The first state, which is the voltage of every built-in model.
    pub(super) const FIRST: Self = Self(0);

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    /// Its entry in a vector with one for each state, and then for each output.
    #[inline(always)]
    pub(crate) fn of<T: Copy>(self, state: &[T]) -> T {
        state[self.index()]
    }
}

/// The cubic's states.
#[cfg(test)]
impl Observable {
    pub(crate) const V: Self = Self(0);
    pub(crate) const W: Self = Self(1);
    pub(crate) const BOTH: [Self; 2] = [Self::V, Self::W];
}

/// A sequence of state vectors in one allocation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StateSeries {
    /// At least 1.
    dimension: usize,
    values: Vec<f64>,
}

impl StateSeries {
    pub(crate) fn with_capacity(dimension: usize, count: usize) -> Self {
        Self { dimension, values: Vec::with_capacity(dimension * count) }
    }

    pub(crate) fn zeros(dimension: usize, count: usize) -> Self {
        Self { dimension, values: vec![0.0; dimension * count] }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len() / self.dimension
    }

    #[inline]
    pub(crate) fn push(&mut self, state: &[f64]) {
        // For a few numbers, a loop is quicker than a call to `memcpy`.
        state.iter().for_each(|&value| self.values.push(value));
    }

    pub(crate) fn get(&self, index: usize) -> Option<&[f64]> {
        self.values.get(index * self.dimension..(index + 1) * self.dimension)
    }

    pub(crate) fn set(&mut self, index: usize, state: impl Iterator<Item = f64>) {
        self.values[index * self.dimension..][..self.dimension].iter_mut().zip(state).for_each(|(old, new)| *old = new);
    }

    /// The states at these indices.
    pub(crate) fn select(&self, indices: &[usize]) -> Self {
        Self { dimension: self.dimension, values: indices.iter().flat_map(|&index| &self[index]).copied().collect() }
    }

    pub(crate) fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.dimension)
    }

    /// The values of one state.
    pub(crate) fn of(&self, observable: Observable) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.iter().map(move |state| observable.of(state))
    }
}

impl Index<usize> for StateSeries {
    type Output = [f64];

    fn index(&self, index: usize) -> &[f64] {
        &self.values[index * self.dimension..(index + 1) * self.dimension]
    }
}
