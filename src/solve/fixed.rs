//! Solving with fixed steps.
//!
//! A requested time between two nodes is reached by a partial step that branches off the grid, so the solution does not
//! depend on where it is observed. A step is split at every discontinuity and event.

use std::ops::Range;

use super::error::{SolveError, check_wanted, has_blown_up};
use super::events::StepEnd;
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
    let (grid, mut piece, mut taken) = (StepGrid(options), Piece::first(ode, options.start, &mut state), 0);
    for (index, &time) in times.iter().enumerate() {
        check_wanted(index as u64)?;
        let target = grid.node_before(time);
        if taken < target {
            whole_steps(ode, options, &mut piece, &mut state, taken..target)?;
            taken = target;
        }
        let mut reached = state.clone();
        if !grid.is_at(taken, time) {
            let mut outcome = Ok(());
            let mut branch =
                || outcome = split_step(ode, options, &mut piece.clone(), &mut reached, [grid.time(taken), time]);
            match ode.events() {
                Some(events) => events.aside(&mut branch),
                None => branch(),
            }
            outcome?;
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
    let may_be_split = |piece: &Piece<T>, end: u64| ode.events().is_some() || grid.time(end) >= piece.end;
    while may_be_split(piece, nodes.end) {
        let Some(broken) = nodes.clone().find(|&node| may_be_split(piece, node + 1)) else { return Ok(()) };
        check_wanted(broken)?;
        if nodes.start < broken {
            ode.fixed_steps(options, nodes.start..broken, piece.within, state)?;
        }
        split_step(ode, options, piece, state, grid.interval(broken))?;
        if has_blown_up(state.as_ref()) {
            return Err(SolveError::BlowUp { time: grid.time(broken + 1) });
        }
        nodes.start = broken + 1;
    }
    if nodes.is_empty() { Ok(()) } else { ode.fixed_steps(options, nodes, piece.within, state) }
}

/// Goes from one time to another in one step for each smooth piece between them, and one more for each event.
#[inline(never)]
fn split_step<T: Real, O: Ode<T>>(
    ode: &O,
    options: &SolverOptions,
    piece: &mut Piece<T>,
    state: &mut O::State,
    [mut from, to]: [f64; 2],
) -> Result<(), SolveError> {
    while from < to {
        let (mut until, within, start) = (to.min(piece.end), piece.within, state.clone());
        ode.fixed_step(options, [from, until], within, state);
        if let Some(events) = ode.events() {
            let partial = |time| {
                let mut reached = start.clone();
                ode.fixed_step(options, [from, time], within, &mut reached);
                reached
            };
            let end = StepEnd { start: from, time: until, within, state: state.as_ref(), rhs: None };
            if let Some(crossing) = events.find(end, &|time| partial(time).as_ref().to_vec())? {
                (until, *state) = (crossing.time, partial(crossing.time));
                piece.pass(ode, &crossing, state);
            }
        }
        if until == piece.end {
            piece.cross(ode, state);
        }
        from = until;
    }
    Ok(())
}
