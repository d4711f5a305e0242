//! The one system that every form maps to, and its state.

use std::ops::{Add, Mul, Sub};

use crate::model::real::{Real, unrolled};

/// The membrane potential and the recovery variable, or their derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct State<T = f64> {
    pub(crate) v: T,
    pub(crate) w: T,
}

impl<T: Real> State<T> {
    /// The state without its derivatives.
    #[inline(always)]
    pub(crate) fn value(self) -> State {
        State { v: self.v.value(), w: self.w.value() }
    }
}

impl<T> From<[T; 2]> for State<T> {
    #[inline(always)]
    fn from([v, w]: [T; 2]) -> Self {
        Self { v, w }
    }
}

impl<T> From<State<T>> for [T; 2] {
    #[inline(always)]
    fn from(State { v, w }: State<T>) -> Self {
        [v, w]
    }
}

impl<T: Real> Add for State<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { v: self.v + other.v, w: self.w + other.w }
    }
}

impl<T: Real> Sub for State<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { v: self.v - other.v, w: self.w - other.w }
    }
}

impl<T: Real> Mul<f64> for State<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { v: self.v * factor, w: self.w * factor }
    }
}

/// a·b + c, rounded once if `FUSED`, which is quick only [within a dispatch](crate::simd).
#[inline(always)]
fn mul_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// v' = c₀ + c₁v + c₂v² + c₃v³ + k·w and w' = l₀ + l₁v + l₂w.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct System<T = f64> {
    /// c₀ … c₃.
    pub(crate) cubic: [T; 4],
    /// k.
    pub(crate) coupling: T,
    /// l₀ … l₂.
    pub(crate) line: [T; 3],
}

impl<T: Real> System<T> {
    /// (v', w').
    #[inline(always)]
    pub(crate) fn rhs(&self, state: State<T>) -> State<T> {
        self.rhs_given::<false>(state, false)
    }

    /// The same, in fewer operations if [`System::is_cubic_fixed`] is known to hold.
    ///
    /// Derivatives follow the variational equations, s' = J·s + ∂f/∂p: fewer operations than the product rule, and a
    /// shorter chain of them.
    #[inline(always)]
    pub(crate) fn rhs_given<const FUSED: bool>(&self, state: State<T>, is_cubic_fixed: bool) -> State<T> {
        let (plain, at, mul_add) = (self.map(Real::value), state.value(), mul_add::<FUSED>);
        let (value, [_, c1, c2, c3], [_, wv, ww]) = (plain.plain_rhs::<FUSED>(at), plain.cubic, plain.line);
        let (vv, vw) = (mul_add(mul_add(c3 * 3.0, at.v, c2 * 2.0), at.v, c1), plain.coupling);
        let mut rhs = State { v: T::constant(value.v), w: T::constant(value.w) };
        unrolled(
            T::DERIVATIVES,
            #[inline(always)]
            |index| {
                // f is linear in the coefficients, so ∂f/∂p is f with their derivatives in their place.
                let derivatives = self.map(|coefficient| coefficient.derivative(index));
                let mut by_parameter = derivatives.plain_rhs::<FUSED>(at);
                if is_cubic_fixed {
                    by_parameter.v = derivatives.cubic[0];
                }
                let (v, w) = (state.v.derivative(index), state.w.derivative(index));
                rhs.v.set_derivative(index, mul_add(vv, v, mul_add(vw, w, by_parameter.v)));
                rhs.w.set_derivative(index, mul_add(wv, v, mul_add(ww, w, by_parameter.w)));
            },
        );
        rhs
    }

    /// Whether there are derivatives, and of those of v' all but c₀'s are 0: as by a, b, tau, I or the initial state.
    pub(crate) fn is_cubic_fixed(&self) -> bool {
        let is_fixed = |coefficient: &T| (0..T::DERIVATIVES).all(|index| coefficient.derivative(index) == 0.0);
        T::DERIVATIVES > 0 && self.cubic[1..].iter().all(is_fixed) && is_fixed(&self.coupling)
    }

    /// From the system at an input of 1, the one at another input: in every form only c₀ holds it, as a factor.
    #[inline(always)]
    pub(crate) fn forced<U>(mut self, input: U) -> Self
    where
        T: Mul<U, Output = T>,
    {
        self.cubic[0] = self.cubic[0] * input;
        self
    }

    /// The system with a multiple of a state added to its constant terms, by [`Real::mul_add`].
    #[inline(always)]
    pub(crate) fn shifted(mut self, State { v, w }: State<T>, factor: f64) -> Self {
        (self.cubic[0], self.line[0]) = (v.mul_add(factor, self.cubic[0]), w.mul_add(factor, self.line[0]));
        self
    }

    /// The Jacobian of [`System::rhs`] by the state, row by row. It does not depend on w.
    #[inline(always)]
    pub(crate) fn jacobian(&self, v: T) -> [[T; 2]; 2] {
        let [_, c1, c2, c3] = self.cubic;
        [[(c3 * 3.0 * v + c2 * 2.0) * v + c1, self.coupling], [self.line[1], self.line[2]]]
    }

    /// The system with a function applied to every coefficient.
    #[inline(always)]
    pub(crate) fn map<U>(&self, function: impl Fn(T) -> U) -> System<U> {
        let ([c0, c1, c2, c3], [l0, l1, l2]) = (self.cubic, self.line);
        System {
            cubic: [function(c0), function(c1), function(c2), function(c3)],
            coupling: function(self.coupling),
            line: [function(l0), function(l1), function(l2)],
        }
    }

    /// The system with time running `factor` times as fast; backwards if that is negative.
    #[inline(always)]
    pub(crate) fn scaled(&self, factor: T) -> Self {
        self.map(|coefficient| coefficient * factor)
    }
}

impl System {
    /// The terms are grouped so that few operations wait for each other. In a fused step v is known later than w.
    #[inline(always)]
    fn plain_rhs<const FUSED: bool>(&self, State { v, w }: State) -> State {
        let ([c0, c1, c2, c3], [l0, l1, l2], k) = (self.cubic, self.line, self.coupling);
        if !FUSED {
            return State { v: (c3 * v + c2) * (v * v) + ((c1 * v + c0) + k * w), w: (l1 * v + l0) + l2 * w };
        }
        let linear = c1.mul_add(v, k.mul_add(w, c0));
        State { v: c3.mul_add(v, c2).mul_add(v * v, linear), w: l1.mul_add(v, l2.mul_add(w, l0)) }
    }

    /// The values of v at which the cubic turns, lower first; `None` if it does not.
    pub(crate) fn knees(&self) -> Option<[f64; 2]> {
        let [_, c1, c2, c3] = self.cubic;
        let (centre, half_width) = (-c2 / (3.0 * c3), (c2 * c2 - 3.0 * c1 * c3).sqrt() / (3.0 * c3.abs()));
        (centre + half_width).is_finite().then_some([centre - half_width, centre + half_width])
    }

    /// The w at which v' = 0.
    pub(crate) fn nullcline(&self, v: f64) -> f64 {
        let [c0, c1, c2, c3] = self.cubic;
        -(((c3 * v + c2) * v + c1) * v + c0) / self.coupling
    }

    /// The distance between the knees of the v nullcline, in v and in w. Without knees, v = ±1 stand in for them.
    pub(crate) fn knee_separation(&self) -> State {
        let [lower, upper] = self.knees().unwrap_or([-1.0, 1.0]);
        State { v: upper - lower, w: (self.nullcline(upper) - self.nullcline(lower)).abs() }
    }

    /// The angular frequency at which the coupling alone would turn the state.
    pub(crate) fn natural_frequency(&self) -> f64 {
        (self.coupling * self.line[1]).abs().sqrt()
    }
}
