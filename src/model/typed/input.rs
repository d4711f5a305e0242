//! What an expression may depend on.

use std::ops::BitOr;

/// A number that a tape is given. Indices count from 0 within each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Input {
    State(usize),
    /// A state just before a reset.
    Before(usize),
    /// The right-hand side of a state.
    Rhs(usize),
    Covariance(usize, usize),
    /// The time of one stage of a step. Where there is one time only, it is the first.
    Time(usize),
    StepSize,
    /// A constant parameter, by its index in the description.
    Parameter(usize),
    /// A parameter that follows a schedule, at the time of a stage; and its derivative in time.
    Scheduled(usize, usize),
    ScheduledSlope(usize),
    Noise(usize),
    /// The value that a switch in time has on the present piece.
    TimeSwitch(usize),
    /// The value that a switch of the state has had since its last event.
    StateSwitch(usize),
    /// 1 during the refractory time of a reset.
    Refractory(usize),
}

impl Input {
    /// Whether it changes with time other than by jumps.
    pub(crate) fn is_continuous(self) -> bool {
        Dependence::on(self).is_continuous()
    }
}

/// A set of kinds of inputs, and of states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Dependence {
    /// A bit for each state.
    pub(super) states: u128,
    pub(super) time: bool,
    /// On another input that changes continuously.
    pub(super) flows: bool,
    /// On an input that changes at events.
    pub(super) events: bool,
    /// On anything but constant parameters.
    pub(super) varies: bool,
    /// On anything but the size of a step, which is a plain number on dual numbers too.
    pub(super) has_derivatives: bool,
}

impl Dependence {
    pub(super) fn on(input: Input) -> Self {
        let varying = Self { varies: true, has_derivatives: true, ..Self::default() };
        match input {
            Input::Parameter(_) => Self { varies: false, ..varying },
            Input::StepSize => Self { has_derivatives: false, ..varying },
            Input::State(index) | Input::Before(index) => Self { states: 1 << index, ..varying },
            Input::Time(_) => Self { time: true, ..varying },
            Input::TimeSwitch(_) | Input::Covariance(..) => varying,
            Input::StateSwitch(_) | Input::Refractory(_) => Self { events: true, ..varying },
            Input::Rhs(_) | Input::Scheduled(..) | Input::ScheduledSlope(_) | Input::Noise(_) => {
                Self { flows: true, ..varying }
            }
        }
    }

    /// Whether it is a function of time that is known before the solution is.
    pub(super) fn is_time_alone(self) -> bool {
        self.time && self.states == 0 && !self.flows && !self.events
    }

    pub(super) fn is_continuous(self) -> bool {
        self.time || self.flows || self.states != 0
    }
}

impl BitOr for Dependence {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            states: self.states | other.states,
            time: self.time | other.time,
            flows: self.flows | other.flows,
            events: self.events | other.events,
            varies: self.varies | other.varies,
            has_derivatives: self.has_derivatives | other.has_derivatives,
        }
    }
}
