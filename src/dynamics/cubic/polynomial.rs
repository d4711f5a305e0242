//! Cubic polynomials and their roots.

/// Coefficients from the constant term up.
#[derive(Clone, Copy, Debug)]
pub(in crate::dynamics) struct Cubic(pub(in crate::dynamics) [f64; 4]);

/// A sum counts as zero below this share of the sizes of its terms.
pub(in crate::dynamics) const ROUNDING: f64 = 1e-14;

impl Cubic {
    pub(in crate::dynamics) fn at(self, x: f64) -> f64 {
        let [c0, c1, c2, c3] = self.0;
        ((c3 * x + c2) * x + c1) * x + c0
    }

    pub(in crate::dynamics) fn derivative(self) -> Self {
        let [_, c1, c2, c3] = self.0;
        Self([c1, 2.0 * c2, 3.0 * c3, 0.0])
    }

    /// The summed sizes of the terms at `x`, to which the rounding error of the value is proportional.
    pub(in crate::dynamics) fn size(self, x: f64) -> f64 {
        Self(self.0.map(f64::abs)).at(x.abs())
    }

    /// The real roots in rising order, a multiple one once. A constant has none.
    pub(in crate::dynamics) fn roots(self) -> Vec<f64> {
        let Some(degree @ 1..) = self.0.iter().rposition(|&coefficient| coefficient != 0.0) else { return Vec::new() };
        let monic = Self(self.0.map(|coefficient| coefficient / self.0[degree]));
        let [c0, c1, c2, _] = monic.0;
        if !(c0.is_finite() && c1.is_finite() && c2.is_finite()) {
            // The leading term is too small to matter anywhere within the range of numbers.
            let mut lower = self;
            lower.0[degree] = 0.0;
            return if self.0.iter().all(|coefficient| coefficient.is_finite()) { lower.roots() } else { Vec::new() };
        }
        match degree {
            1 => vec![-c0],
            2 => quadratic_roots(c0, c1),
            _ => monic.monic_roots(),
        }
    }

    /// Cuts the line at the extremes and the inflection. On each piece Newton's method converges from one end.
    fn monic_roots(self) -> Vec<f64> {
        let [c0, c1, c2, _] = self.0;
        let (inflection, slope) = (-c2 / 3.0, self.derivative());
        let bound = 3.0 * c2.abs().max(c1.abs().sqrt()).max(c0.abs().cbrt());
        let cuts: &[f64] = match quadratic_roots(c1 / 3.0, c2 / 1.5)[..] {
            [left, right] => &[-bound, left, inflection, right, bound],
            _ => &[-bound, inflection, bound],
        };
        let value = |x: f64| {
            let value = self.at(x);
            if value.is_finite() && value.abs() <= ROUNDING * self.size(x) { 0.0 } else { value }
        };
        let mut roots = Vec::with_capacity(3);
        for piece in cuts.windows(2) {
            let (low, high) = (value(piece[0]), value(piece[1]));
            if high == 0.0 && (low != 0.0 || roots.is_empty()) {
                roots.push(piece[1]);
            } else if (low < 0.0 && high > 0.0) || (low > 0.0 && high < 0.0) {
                let is_convex = piece[0] >= inflection;
                let (mut x, direction) = if (high > 0.0) == is_convex { (piece[1], -1.0) } else { (piece[0], 1.0) };
                for _ in 0..400 {
                    let step = -self.at(x) / slope.at(x);
                    x += if step.is_finite() { step } else { -x / 3.0 };
                    if step * direction <= 1e-15 * x.abs() && step.is_finite() {
                        break;
                    }
                }
                roots.push(x);
            }
        }
        roots
    }
}

/// The roots of x² + c₁x + c₀, without the cancellation of the textbook formula.
fn quadratic_roots(c0: f64, c1: f64) -> Vec<f64> {
    let mean = -0.5 * c1;
    let discriminant = mean * mean - c0;
    if discriminant.abs() <= ROUNDING * c0.abs() {
        return vec![mean];
    } else if discriminant < 0.0 {
        return Vec::new();
    }
    let far = mean + discriminant.sqrt().copysign(mean);
    vec![far.min(c0 / far), far.max(c0 / far)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_roots([p, q, r]: [f64; 3]) -> Cubic {
        Cubic([-p * q * r, p * q + q * r + r * p, -(p + q + r), 1.0])
    }

    #[test]
    fn roots_of_very_different_sizes_keep_their_digits() {
        for roots in [[-1.0, 0.0, 1.0], [1e-9, 1.0, 1e9], [-1e5, 1e-5, 2e-5], [-3e40, -2.0, 1e-30]] {
            let found = with_roots(roots).roots();
            assert_eq!(found.len(), 3, "{roots:?}");
            assert!(
                found.iter().zip(roots).all(|(found, root)| (found - root).abs() <= 1e-12 * root.abs()),
                "{found:?}"
            );
        }
    }

    #[test]
    fn multiple_roots_count_once() {
        assert_eq!(with_roots([0.1, 0.1, 0.7]).roots().len(), 2);
        assert_eq!(with_roots([0.3; 3]).roots().len(), 1);
        assert_eq!(with_roots([0.0; 3]).roots(), [0.0]);
    }
}
