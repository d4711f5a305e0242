//! The link between a long computation and whoever waits for it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Cancelled work is left to finish for this long. While a key is held, the results in between are worth showing.
const GRACE: Duration = Duration::from_millis(100);

thread_local! {
    /// The token of this thread's work, when that began, and whether it was abandoned.
    static WORK: RefCell<Option<(Cancel, Instant, bool)>> = const { RefCell::new(None) };
}

/// A request to stop, shared by its clones. A computation that sees it returns what it has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cancel(pub(crate) Arc<AtomicBool>);

impl Cancel {
    pub(crate) fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// From now on, a slow solution on this thread gives up once the token is cancelled. All that the thread computes after
/// that is worthless, which [`was_abandoned`] tells.
pub(crate) fn abandon_slow_work_on(cancel: Cancel) {
    WORK.set(Some((cancel, Instant::now(), false)));
}

/// Whether a solution under way should give up.
#[inline(never)]
pub(crate) fn should_abandon() -> bool {
    WORK.with_borrow_mut(|work| {
        work.as_mut().is_some_and(|(cancel, began, is_abandoned)| {
            *is_abandoned = cancel.is_requested() && began.elapsed() > GRACE;
            *is_abandoned
        })
    })
}

pub(crate) fn was_abandoned() -> bool {
    WORK.with_borrow(|work| matches!(work, Some((_, _, true))))
}
