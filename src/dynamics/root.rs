//! Roots of any function that changes sign.

/// An argument with a function's value there.
pub(super) type Evaluation = (f64, f64);

/// Whether a root or a jump lies between two evaluations. Zero counts as negative.
pub(super) fn brackets_root(first: Evaluation, second: Evaluation) -> bool {
    (first.1 > 0.0 && second.1 <= 0.0) || (first.1 <= 0.0 && second.1 > 0.0)
}

/// Narrows a bracket by Chandrupatla's method until it is `width` wide or the value is within `residual` of 0.
///
/// Returns the better end. The caller tells a root from a jump by its value.
pub(super) fn find_root(
    mut function: impl FnMut(f64) -> f64,
    [mut newest, mut other]: [Evaluation; 2],
    width: f64,
    residual: f64,
) -> Evaluation {
    let better = |first: Evaluation, second: Evaluation| if first.1.abs() < second.1.abs() { first } else { second };
    let mut share = newest.1 / (newest.1 - other.1);
    for _ in 0..80 {
        let span = other.0 - newest.0;
        let margin = (0.5 * width + 2.0 * f64::EPSILON * newest.0.abs()) / span.abs();
        if margin >= 0.5 || margin.is_nan() || better(newest, other).1.abs() <= residual {
            break;
        }
        let x = newest.0 + span * if share.is_nan() { 0.5 } else { share.clamp(margin, 1.0 - margin) };
        let evaluation = (x, function(x));
        let dropped = if brackets_root(evaluation, newest) { std::mem::replace(&mut other, newest) } else { newest };
        newest = evaluation;
        let ((a, fa), (b, fb), (c, fc)) = (newest, other, dropped);
        let (place, level) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        let is_smooth = level * level < place && (1.0 - level).powi(2) < 1.0 - place;
        share = match is_smooth {
            true => fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb),
            false => 0.5,
        };
    }
    better(newest, other)
}

/// Where a function changes sign between two arguments, to within `share` of their distance.
pub(super) fn crossing(mut function: impl FnMut(f64) -> f64, [from, to]: [f64; 2], share: f64) -> f64 {
    let ends = [(from, function(from)), (to, function(to))];
    find_root(function, ends, share * (to - from).abs(), 0.0).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrowing_is_fast_on_smooth_functions_and_sure_on_jumps() {
        let mut calls = 0;
        let counted = |x: f64| {
            calls += 1;
            x.cos() - x
        };
        assert!((crossing(counted, [0.0, 1.0], 1e-14) - 0.7390851332151607).abs() < 1e-13);
        assert!(calls <= 10, "{calls}");
        assert!((crossing(|x| (x - 0.3).signum(), [0.0, 1.0], 1e-12) - 0.3).abs() < 1e-11);
    }
}
