//! The smooth pieces of a right-hand side, and the passage from one to the next.

use super::events::{Cause, Crossing, Events};
use super::ode::Ode;
use super::vector::Vector;
use crate::model::Real;

/// A stretch of time on which the right-hand side is smooth.
#[derive(Clone, Copy)]
pub(super) struct Piece<T> {
    /// The end, with its derivatives.
    discontinuity: Option<T>,
    /// Infinite for the last piece.
    pub(super) end: f64,
    /// A time at which the schedules and the switches in time are as they are inside.
    pub(super) within: f64,
}

impl<T: Real> Piece<T> {
    pub(super) fn starting_at(ode: &impl Ode<T>, time: f64) -> Self {
        let discontinuity = ode.next_discontinuity(time);
        let end = discontinuity.map_or(f64::INFINITY, Real::value);
        Self { discontinuity, end, within: if end.is_finite() { time.midpoint(end) } else { time + 1.0 + time.abs() } }
    }

    /// The first piece of a solution, whose initial state may be reset.
    pub(super) fn first<O: Ode<T>>(ode: &O, time: f64, state: &mut O::State) -> Self {
        let mut piece = Self::starting_at(ode, time);
        if let Some(events) = ode.events() {
            events.start(time, piece.within, state.as_mut());
            piece.end_at_release(events);
        }
        piece
    }

    /// Becomes the next piece. Returns dτ: a zero with the derivatives of the time at which that begins.
    pub(super) fn advance(&mut self, ode: &impl Ode<T>) -> Option<T> {
        let ended = std::mem::replace(self, Self::starting_at(ode, self.end));
        Some(ended.discontinuity? + -ended.end)
    }

    /// Becomes the next piece, and carries a state over into it.
    ///
    /// The state is continuous, but moving the discontinuity by dτ moves it by (f⁻ − f⁺)·dτ, which its derivatives
    /// pick up here.
    pub(super) fn cross<O: Ode<T>>(&mut self, ode: &O, state: &mut O::State) {
        let ended = *self;
        let Some(shift) = self.advance(ode) else { return };
        if let Some(events) = ode.events() {
            events.jump(ended.end, [ended.within, self.within], Cause::Discontinuity(shift), state.as_mut());
            return self.end_at_release(events);
        }
        let (mut before, mut after) = (state.clone(), state.clone());
        ode.rhs(ended.end, ended.within, state, &mut before);
        ode.rhs(ended.end, self.within, state, &mut after);
        state.update(|index, value| value + (before[index] - after[index]) * shift);
    }

    /// Carries a state through an event within the piece.
    pub(super) fn pass<O: Ode<T>>(&mut self, ode: &O, crossing: &Crossing, state: &mut O::State) {
        if let Some(events) = ode.events() {
            events.jump(crossing.time, [self.within; 2], Cause::Crossing(crossing), state.as_mut());
            self.end_at_release(events);
        }
    }

    fn end_at_release(&mut self, events: &dyn Events<T>) {
        if let Some(release) = events.next_release().filter(|release| release.value() < self.end) {
            (self.discontinuity, self.end) = (Some(release), release.value());
        }
    }
}
