//! How v leaves a knee of the cubic when a is large but finite.
//!
//! At a distance x past the knee, x' = κx² + ρt, where t counts from when w passes it. In scaled units that is
//! y' = y² + s, which is solved by y = −φ'/φ with φ(s) = Ai(−s). So v escapes late, at the first zero of φ.

use crate::model::cubic::{State, System};

const FIRST_ZERO: f64 = 2.338107;
/// The step in s with which φ is followed.
const STEP: f64 = 0.004;

/// The passage through one knee.
pub(super) struct Knee {
    v: f64,
    /// The x of y = 1, with the sign of the jump, and the t of s = 1.
    pub(super) length: f64,
    time: f64,
    /// How far beyond its limit for infinite a the jump lands, because w has run on meanwhile.
    pub(super) overshoot: f64,
}

impl Knee {
    /// The knee that an upward or a downward jump starts from.
    pub(super) fn of(system: &System, is_up: bool) -> Option<Self> {
        let [lower, upper] = system.knees()?;
        let (v, sign) = if is_up { (lower, 1.0) } else { (upper, -1.0) };
        let w = system.nullcline(v);
        let drive = (system.coupling * system.rhs(State { v, w }).w).abs();
        let curvature = 1.5 * system.cubic[3].abs() * (upper - lower);
        let steepness = system.jacobian(upper + (upper - lower) / 2.0)[0][0].abs();
        let time = (curvature * drive).cbrt().recip();
        let overshoot = FIRST_ZERO * (drive * drive / curvature).cbrt() / steepness;
        Some(Self { v, length: sign / (curvature * time), time, overshoot })
    }

    /// How long before its jump the path is at `v`.
    pub(super) fn time_left(&self, v: f64) -> f64 {
        let y = (v - self.v) / self.length;
        // Far from the knee the steps below are unstable, and the asymptotic series is accurate.
        if y < -1.6 {
            return (FIRST_ZERO + y * y + 0.5 / y + 0.125 / y.powi(4)) * self.time;
        }
        // Leapfrog steps of φ'' = −sφ, back from the zero.
        let (mut s, mut phi, mut slope) = (FIRST_ZERO, 0.0, -1.0);
        while -slope > y * phi {
            phi -= 0.5 * STEP * slope;
            slope += STEP * (s - 0.5 * STEP) * phi;
            (s, phi) = (s - STEP, phi - 0.5 * STEP * slope);
        }
        (FIRST_ZERO - s) * self.time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_airy_function() {
        let knee = Knee { v: 0.0, length: 1.0, time: 1.0, overshoot: 0.0 };
        // Ai' first vanishes at −1.018793, and Ai'(0)/Ai(0) = −0.729011.
        assert!((knee.time_left(0.0) - (FIRST_ZERO - 1.018793)).abs() < 0.005);
        assert!((knee.time_left(-0.729011) - FIRST_ZERO).abs() < 0.005);
        assert!((knee.time_left(-1.599) - knee.time_left(-1.601)).abs() < 0.05);
    }
}
