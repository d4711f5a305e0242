//! Fixed steps for many solutions at once, one in each SIMD lane. They are the steps that `fixed` takes.

use super::grid::StepGrid;
use super::ode::Ode;
use super::options::SolverOptions;
use super::piece::Piece;

/// Solutions that take the same steps.
pub(super) trait FixedBatch {
    /// Those of all lanes.
    type States;

    /// Takes `count` steps of a size, each with the inputs of the one across `interval`.
    fn advance(&mut self, interval: [f64; 2], within: f64, size: f64, count: u64);

    fn states(&self) -> Self::States;

    fn restore(&mut self, states: Self::States);

    /// Passes the states on as those at the time of this index, and says whether any lane is still good.
    fn report(&mut self, index: usize) -> bool;
}

/// Steps a batch through the sorted `times`. Its lanes share the discontinuities of `ode`.
pub(super) fn integrate(batch: &mut impl FixedBatch, ode: &impl Ode<f64>, options: &SolverOptions, times: &[f64]) {
    let (grid, mut piece, mut taken) = (StepGrid(options), Piece::starting_at(ode, options.start), 0);
    for (index, &time) in times.iter().enumerate() {
        let target = grid.node_before(time);
        if taken < target && ode.is_autonomous() && piece.end == f64::INFINITY {
            batch.advance(grid.interval(taken), piece.within, options.step, target - taken);
        } else {
            for interval in (taken..target).map(|node| grid.interval(node)) {
                match interval[1] < piece.end {
                    true => batch.advance(interval, piece.within, options.step, 1),
                    false => split_step(batch, ode, &mut piece, interval),
                }
            }
        }
        taken = taken.max(target);
        let on_grid = (!grid.is_at(taken, time)).then(|| batch.states());
        if on_grid.is_some() {
            split_step(batch, ode, &mut piece.clone(), [grid.time(taken), time]);
        }
        if !batch.report(index) {
            return;
        }
        on_grid.into_iter().for_each(|states| batch.restore(states));
    }
}

/// Goes from one time to another in one step for each smooth piece between them.
fn split_step(batch: &mut impl FixedBatch, ode: &impl Ode<f64>, piece: &mut Piece<f64>, [mut from, to]: [f64; 2]) {
    while from < to {
        let until = to.min(piece.end);
        batch.advance([from, until], piece.within, until - from, 1);
        if until == piece.end {
            *piece = Piece::starting_at(ode, until);
        }
        from = until;
    }
}
