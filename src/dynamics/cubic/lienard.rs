//! The system with w eliminated: v'' = T(v)·v' − G(v), an oscillator of Liénard's type.
//!
//! T is the trace of the Jacobian, a parabola. G is a cubic: its roots are the equilibria, and its slope is the
//! determinant. Both are symmetric about the inflection of the v nullcline.

use super::polynomial::Cubic;
use crate::model::cubic::System;

impl System {
    /// G.
    pub(in crate::dynamics) fn force(&self) -> Cubic {
        let ([c0, c1, c2, c3], [l0, l1, l2]) = (self.cubic, self.line);
        Cubic([l2 * c0 - self.coupling * l0, l2 * c1 - self.coupling * l1, l2 * c2, l2 * c3])
    }

    /// T.
    pub(in crate::dynamics) fn trace(&self) -> Cubic {
        let mut trace = Cubic(self.cubic).derivative();
        trace.0[0] += self.line[2];
        trace
    }

    pub(in crate::dynamics) fn inflection(&self) -> f64 {
        let [_, _, c2, c3] = self.cubic;
        if c2 == 0.0 { 0.0 } else { -c2 / (3.0 * c3) }
    }

    /// g₀, g₁ and g₃ in G = g₀ + g₁x + g₃x³, with x measured from the inflection.
    pub(in crate::dynamics) fn centred_force(&self) -> [f64; 3] {
        let (force, centre) = (self.force(), self.inflection());
        [force.at(centre), force.derivative().at(centre), force.0[3]]
    }

    /// The squared distance from the inflection to the roots of T; negative if T keeps one sign.
    pub(in crate::dynamics) fn squared_trace_half_width(&self) -> f64 {
        -self.trace().at(self.inflection()) / (3.0 * self.cubic[3])
    }

    /// The distance from the inflection to the knees of the v nullcline, which sets the scale of v. NaN if it has none.
    pub(in crate::dynamics) fn knee_distance(&self) -> f64 {
        self.knees().map_or(f64::NAN, |[low, high]| 0.5 * (high - low))
    }

    /// The knee at which a spike is counted, and the other: 1 and -1 for the standard form. Spikes point down where w
    /// raises v, as in FitzHugh's form.
    pub(in crate::dynamics) fn spike_levels(&self) -> [f64; 2] {
        let offset = self.knee_distance().copysign(-self.coupling);
        [self.inflection() + offset, self.inflection() - offset]
    }

    /// Whether all orbits end up in one bounded region: far out, T must damp and G must pull back.
    pub(in crate::dynamics) fn is_dissipative(&self) -> bool {
        let [_, g1, _, g3] = self.force().0;
        self.cubic[3] < 0.0 && (g3 > 0.0 || (g3 == 0.0 && g1 > 0.0))
    }

    /// Whether theory leaves room for a closed orbit.
    ///
    /// T must change sign (Bendixson), and the curve (∫T dv, ∫G dv) must cross itself. With x in units of the
    /// half-width of T, ∫T agrees at x₁ and x₂ if x₁x₂ = s² − 3, where s = x₁ + x₂ lies in [−2, 2]. ∫G then agrees at
    /// the roots of a cubic in s.
    pub(in crate::dynamics) fn may_cycle(&self) -> bool {
        let trace_half_width = self.squared_trace_half_width().sqrt();
        if !(trace_half_width > 0.0 && trace_half_width.is_finite()) {
            return false;
        }
        let [g0, g1, g3] = self.centred_force();
        let (g1, g3) = (g1 * trace_half_width, g3 * trace_half_width.powi(3));
        Cubic([g0, 0.5 * g1 + 1.5 * g3, 0.0, -0.25 * g3]).roots().iter().any(|sum| sum.abs() < 2.0)
    }

    /// The first Lyapunov coefficient at a Hopf point: the l in r' = l·r³, for the amplitude r of v.
    pub(in crate::dynamics) fn lyapunov(&self, v: f64) -> f64 {
        let (trace_slope, stiffness) = (self.trace().derivative(), self.force().derivative());
        (trace_slope.derivative().at(v) - trace_slope.at(v) * stiffness.derivative().at(v) / stiffness.at(v)) / 16.0
    }
}
