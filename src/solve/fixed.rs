//! Solving with fixed steps.
//!
//! A requested time between two nodes is reached by a partial step that branches off the grid, so the solution does not
//! depend on where it is observed. A step is split at every discontinuity.

use std::ops::Range;

use super::error::{SolveError, has_blown_up};
use super::grid::StepGrid;
use super::ode::Ode;
use super::options::SolverOptions;
use super::piece::Piece;
use crate::model::Real;

pub(super) fn integrate<T: Real, O: Ode<T>>(
    ode: &O,
    mut state: O::State,
    options: &SolverOptions,
    times: &[f64],
    mut sink: impl FnMut(usize, O::State),
) -> Result<(), SolveError> {
    let (grid, mut piece, mut taken) = (StepGrid(options), Piece::starting_at(ode, options.start), 0);
    for (index, &time) in times.iter().enumerate() {
        let target = grid.node_before(time);
        if taken < target {
            whole_steps(ode, options, &mut piece, &mut state, taken..target)?;
            taken = target;
        }
        let mut reached = state.clone();
        if !grid.is_at(taken, time) {
            split_step(ode, options, &mut piece.clone(), &mut reached, [grid.time(taken), time]);
        }
        if has_blown_up(reached.as_ref()) {
            return Err(SolveError::BlowUp { time });
        }
        sink(index, reached);
    }
    Ok(())
}

/// Takes the steps that begin at the `nodes`.
#[inline(always)]
fn whole_steps<T: Real, O: Ode<T>>(
    ode: &O,
    options: &SolverOptions,
    piece: &mut Piece<T>,
    state: &mut O::State,
    mut nodes: Range<u64>,
) -> Result<(), SolveError> {
    let grid = StepGrid(options);
    while grid.time(nodes.end) >= piece.end {
        let Some(broken) = nodes.clone().find(|&node| grid.time(node + 1) >= piece.end) else { return Ok(()) };
        if nodes.start < broken {
            ode.fixed_steps(options, nodes.start..broken, piece.within, state)?;
        }
        split_step(ode, options, piece, state, grid.interval(broken));
        if has_blown_up(state.as_ref()) {
            return Err(SolveError::BlowUp { time: grid.time(broken + 1) });
        }
        nodes.start = broken + 1;
    }
    if nodes.is_empty() { Ok(()) } else { ode.fixed_steps(options, nodes, piece.within, state) }
}

/// Goes from one time to another in one step for each smooth piece between them.
#[inline(never)]
fn split_step<T: Real, O: Ode<T>>(
    ode: &O,
    options: &SolverOptions,
    piece: &mut Piece<T>,
    state: &mut O::State,
    [mut from, to]: [f64; 2],
) {
    while from < to {
        let until = to.min(piece.end);
        ode.fixed_step(options, [from, until], piece.within, state);
        if until == piece.end {
            piece.cross(ode, state);
        }
        from = until;
    }
}
