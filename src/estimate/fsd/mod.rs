//! The methods `fsd` and `fsd-paper`: the threshold b from the extremes of v, cycle by cycle.
//!
//! A stiff cell follows the outer branches of its cubic slowly, and jumps at the knees. Where it lands depends on b
//! alone.
//!
//! 1. **Segment** the trace into slow branches, at the jumps that a cumulative sum test finds (`jumps`).
//! 2. **Estimate** b in each cycle: from its extreme samples (`published`), or from whole branches (`extremes`) with a
//!    correction for a finite a (`knee`).
//! 3. **Regress** the schedule of b on those estimates (`regression`).
//!
//! Sources: Faghih, Savla, Dahleh and Brown (2010) for the fast-slow dynamics method; Page (1954) for the test.

mod diagnostics;
mod estimator;
mod extremes;
mod jumps;
mod knee;
mod options;
mod published;
mod regression;

pub(crate) use diagnostics::{CycleEstimate, Diagnostics};
pub(super) use estimator::start;
pub(crate) use options::Options;
