//! Events: the jumps of a state or of its right-hand side whose times depend on the solution.

use super::error::SolveError;

/// The time at which some triggers leave their pieces.
#[derive(Clone, Debug)]
pub(crate) struct Crossing {
    pub(super) time: f64,
    /// The index of each, and the value that its step function takes.
    pub(super) triggers: Vec<(usize, f64)>,
    /// Whether it lies just ahead of that time, nearer than a step could go.
    pub(super) is_imminent: bool,
}

/// Why a solution may jump.
pub(crate) enum Cause<'a, T> {
    /// A piece has ended. It holds a zero with the derivatives of that time.
    Discontinuity(T),
    Crossing(&'a Crossing),
}

/// The end of a step that has just been taken from `start`.
pub(crate) struct StepEnd<'a, T> {
    pub(super) start: f64,
    pub(super) time: f64,
    pub(super) within: f64,
    pub(super) state: &'a [T],
    /// With it, a trigger that leaves its piece and returns within the step is noticed too.
    pub(super) rhs: Option<&'a [T]>,
}

/// The events of one solution, and what is remembered of those that have passed.
pub(crate) trait Events<T> {
    /// Takes note of the initial state, and resets it if need be.
    fn start(&self, time: f64, within: f64, state: &mut [T]);

    /// The first crossing in a step. `path` gives the state at any time of it.
    fn find(&self, end: StepEnd<T>, path: &dyn Fn(f64) -> Vec<T>) -> Result<Option<Crossing>, SolveError>;

    /// The crossing that the tangent at the end of a step reaches within the `horizon`.
    fn imminent(&self, end: StepEnd<T>, horizon: f64) -> Option<Crossing>;

    /// Carries a state and its derivatives through whatever happens at a time, from one piece to the next.
    fn jump(&self, time: f64, withins: [f64; 2], cause: Cause<T>, state: &mut [T]);

    /// The first time at which a refractory period ends.
    fn next_release(&self) -> Option<T>;

    /// Whether a state is in a refractory period.
    fn is_held(&self, state: usize) -> bool;

    /// Runs `excursion`, and then forgets its events.
    fn aside(&self, excursion: &mut dyn FnMut());

    /// The times at which the voltage has been reset.
    fn spikes(&self) -> Vec<T>;
}
