//! Dividing a long computation: among machines by shards, and among threads around one shared result.

use std::fmt;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The time between two reports of progress.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(40);

/// The K-th of N shares of some numbered work: every N-th item, so that all shares take about as long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    /// From 1 to `count`.
    pub(crate) number: usize,
    pub(crate) count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };

    /// How many of `total` items are this shard's.
    pub(crate) fn len(self, total: usize) -> usize {
        total.saturating_sub(self.number - 1).div_ceil(self.count)
    }

    /// The number among all items of one of this shard's.
    pub(crate) fn item(self, index: usize) -> usize {
        self.number - 1 + index * self.count
    }

    pub(crate) fn holds(self, item: usize) -> bool {
        item % self.count == self.number - 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| [number, count].map(|part| part.trim().parse())) {
            Some([Ok(number @ 1..), Ok(count @ ..=1_000_000)]) if number <= count => Ok(Self { number, count }),
            _ => Err("write K/N with K from 1 to N, as in 2/8; N is at most 1000000"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.count)
    }
}

/// Is shown a result now and then while it is being made, on whichever thread has just added to it. Work waits for it.
pub(crate) type ProgressCallback<'a, T> = &'a mut (dyn FnMut(&T) + Send);

/// A result that many threads add to.
pub(super) struct SharedResult<'a, T>(Mutex<(T, ProgressCallback<'a, T>, Instant)>);

impl<'a, T> SharedResult<'a, T> {
    pub(super) fn new(result: T, on_progress: ProgressCallback<'a, T>) -> Self {
        Self(Mutex::new((result, on_progress, Instant::now() + PROGRESS_INTERVAL / 4)))
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut T)) {
        let (result, on_progress, due) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        change(result);
        if Instant::now() >= *due {
            on_progress(result);
            *due = Instant::now() + PROGRESS_INTERVAL;
        }
    }

    pub(super) fn finish(self) -> T {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).0
    }
}
