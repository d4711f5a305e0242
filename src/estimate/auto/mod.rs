//! The method `auto`: multistart Levenberg-Marquardt over growing time windows.
//!
//! 1. **Features.** Read the period, phase and amplitude off the data (`features`).
//! 2. **Starts.** Draw points that fill the box of bounds, points matched to those features, and points near the best
//!    minima so far. The cheapest of every few becomes a start (`starts`, `matching`).
//! 3. **Racing.** Descend from a round of starts on a short first window of the data, then on ever longer ones
//!    (`window`). After each window, starts that have met merge and those that lag drop out (`race`). Some rounds use a
//!    robust loss (`robust`).
//! 4. **Stopping.** Keep the distinct minima (`minima`), and repeat from 2 until the best has stood unbeaten for long
//!    enough (`stopping`). Then scan along each parameter for a lower minimum beside it (`line_scan`), and
//!    for a misfit, over the spikes that the model may meet (`alignment`).
//! 5. **Refinement.** The steps above thin the data and loosen the solver. The best minima now descend on all the data
//!    with the user's solver (`refinement`). A misfit that stalls in a narrow valley goes on by `multiple_shooting`.
//!
//! Where the voltage is reset, chi2 has jumps, and all descents are on the stand-in of `resets`.
//!
//! If the best fit stays inadequate, or hints at process noise, `model_selection` interrupts these steps. It maximises
//! the filter's likelihood from a few starts (`filter_search`), and keeps that fit if the data need it.
//!
//! `search` runs the five steps, and `settings` holds their tuning constants. Work is counted in solver steps and never
//! by the clock, so the course of a search depends on its seed alone.
//!
//! Sources: Rinnooy Kan and Timmer (1987) for multistart with clustering; Michalik, Hannemann and Marquardt (2009) for
//! incremental single shooting; Maron and Moore (1994) for racing; Geman and McClure (1987) for the loss; Roberts
//! (2018) for the low-discrepancy sequence; Bock and Plitt (1984) for multiple shooting.

mod alignment;
mod context;
mod diagnostics;
mod estimator;
mod features;
mod filter_search;
mod line_scan;
mod matching;
mod minima;
mod model_selection;
mod multiple_shooting;
mod options;
mod race;
mod refined_minimum;
mod refinement;
mod resets;
mod robust;
mod search;
mod segments;
mod settings;
mod space;
mod starts;
mod stopping;
#[cfg(test)]
mod tests;
mod window;

pub(crate) use diagnostics::{Diagnostics, Minimum, StartCounts};
pub(super) use estimator::{search_step, start};
pub(super) use model_selection::ModelSelection;
pub(crate) use options::Options;
pub(crate) use search::{Search, minima};
pub(crate) use space::SearchSpace;
