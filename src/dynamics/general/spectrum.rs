//! Where the stability of a solution changes within a step.
//!
//! Eigenvalues λ and Floquet multipliers μ are both exponents [growth, angle]: λ itself, or ln μ. A spectrum lists them
//! by falling growth. A change of stability is a growth that passes 0, and its angle tells which bifurcation it is.

use super::continuation::{Curve, Located, Point, Step};

pub(super) type Exponent = [f64; 2];

/// A step may go this many times as far as a growth is on course to reach 0, and always this share of the longest.
const OVERSHOOT: f64 = 1.3;
const MIN_STEP_SHARE: f64 = 0.05;

fn is_at(angle: f64, own: f64) -> bool {
    own.abs() == angle
}

/// The distance of the nearest exponent from [0, `angle`], which changes sign as one passes through there.
fn passage(spectrum: &[Exponent], angle: f64) -> f64 {
    let beyond = spectrum.iter().filter(|&&[growth, own]| growth > 0.0 && is_at(angle, own)).count();
    let nearest = spectrum.iter().map(|[growth, own]| growth.hypot(own.abs() - angle)).fold(f64::INFINITY, f64::min);
    if beyond % 2 == 0 { -nearest } else { nearest }
}

/// Each crossing with its angle: one of the `real_angles`, or else that of a complex pair. Changes within the `noise`
/// do not count.
pub(super) fn crossings<C: Curve>(
    step: &Step<C>,
    ends: [&[Exponent]; 2],
    real_angles: &[f64],
    noise: f64,
    spectrum: impl Fn(&Point) -> Vec<Exponent>,
) -> Vec<(Located, f64)> {
    let root = |test: &dyn Fn(&[Exponent]) -> f64| {
        let values = Some(ends.map(test)).filter(|[first, last]| (last - first).abs() > noise)?;
        step.root(values, |point| test(&spectrum(point)))
    };
    let real = |&angle: &f64| Some((root(&|spectrum| passage(spectrum, angle))?, angle));
    let mut found: Vec<(Located, f64)> = real_angles.iter().filter_map(real).collect();
    let is_complex = |[_, own]: Exponent| !real_angles.iter().any(|&angle| is_at(angle, own));
    let [before, after] = ends.map(|spectrum| spectrum.iter().filter(|[growth, _]| *growth > 0.0).count());
    let (real_count, mut rank) = (found.len(), before.min(after));
    while rank < before.max(after) {
        let may_be_new = before.abs_diff(after) > real_count || ends.iter().any(|spectrum| is_complex(spectrum[rank]));
        if let Some(located) = may_be_new.then(|| root(&|spectrum| spectrum[rank][0])).flatten() {
            let critical = spectrum(&located.point)[rank];
            // By a symmetry, two real ones may cross together.
            if is_complex(critical) || real_count == 0 {
                found.push((located, critical[1].abs()));
                rank += 1;
            }
        }
        rank += 1;
    }
    found
}

/// A step that will not leap over a brief change of stability, from the last two spectra and the distance between them.
pub(super) fn cautious_step(longest: f64, [before, now]: [&[Exponent]; 2], distance: f64) -> f64 {
    let steps_to_zero = before.iter().zip(now).map(|([before, _], [now, _])| now / (before - now));
    let nearest = steps_to_zero.filter(|&steps| steps > 0.0).fold(f64::INFINITY, f64::min);
    (OVERSHOOT * nearest * distance).max(MIN_STEP_SHARE * longest).min(longest)
}
