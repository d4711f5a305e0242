//! Finding equilibria by Newton's method from many starts, and telling their kind.

use rand::RngExt;

use super::coordinates::Coordinates;
use super::family::{Family, Field};
use super::linear::{Vector, eigenvalues, solve, without_residue};
use crate::dynamics::equilibrium::{Equilibrium, Kind};
use crate::numeric::sort_by_number;

/// A multiple root takes about fifty.
const MAX_ITERATIONS: usize = 70;
const TOLERANCE: f64 = 1e-10;
/// A step covers at most this share of the radius of the search, and a start is given up so many radii out.
const MAX_STEP: f64 = 0.2;
const MAX_REMOTENESS: f64 = 3.0;
/// Points nearer than this are one equilibrium.
const SAME: f64 = 1e-6;
/// No more are looked for, and of those only the nearest to the initial state are kept, as for a state that is an angle.
const MAX_EQUILIBRIA: usize = 100;
const MAX_KEPT: usize = 27;
/// A real part counts as 0 below these shares of its own eigenvalue's modulus, and of the largest.
const NEUTRAL: [f64; 2] = [1e-11, 1e-15];

/// The equilibrium that Newton's method reaches from a point.
pub(super) fn newton(field: &Field, mut point: Vector) -> Option<Vector> {
    let limit = MAX_REMOTENESS * field.coordinates.remoteness(point.as_slice()).max(1.0);
    let mut last_step: Option<Vector> = None;
    for _ in 0..MAX_ITERATIONS {
        let Some(mut step) = solve(field.jacobian(point.as_slice()), &field.rhs(point.as_slice())) else {
            // Half way back from where the equations are undefined.
            let step = last_step.as_mut()?;
            *step /= 2.0;
            point += &*step;
            continue;
        };
        step /= (field.coordinates.remoteness(step.as_slice()) / MAX_STEP).max(1.0);
        point -= &step;
        if step.amax() < TOLERANCE * (1.0 + point.amax()) {
            return Some(point);
        } else if field.coordinates.remoteness(point.as_slice()) > limit {
            break;
        }
        last_step = Some(step);
    }
    None
}

pub(super) fn is_same(one: &Vector, other: &Vector) -> bool {
    (one - other).amax() < SAME * (1.0 + one.amax())
}

/// The equilibria of a family without axes that so many random starts lead to, and starts between those.
pub(super) fn search(family: &Family, starts: usize) -> Vec<Vector> {
    let (coordinates, model, mut random) = (&family.coordinates, family.model_at(&[]), Coordinates::generator());
    let (field, mut found) = (family.field(&model), Vec::<Vector>::new());
    let try_from = |found: &mut Vec<Vector>, start: Vector| {
        let is_wanted = found.len() < MAX_EQUILIBRIA && !family.cancel.is_requested();
        let reached = is_wanted.then(|| newton(&field, start)).flatten().filter(|point| {
            coordinates.remoteness(point.as_slice()) <= 1.0 && found.iter().all(|known| !is_same(known, point))
        });
        found.extend(reached);
    };
    let initial = coordinates.point(&Vec::from_iter(model.initial_state()));
    try_from(&mut found, initial.clone());
    try_from(&mut found, Vector::zeros(family.dimension()));
    for index in 0..starts {
        // Every other start ignores the orbit's range, and lies anywhere from a thirtieth of the radius out to it.
        let share = 30_f64.powf(index as f64 / starts as f64 - 1.0);
        let state = match index % 2 {
            0 => coordinates.random_state(&mut random),
            _ => coordinates.radii().map(|radius| radius * share * random.random_range(-1.0..1.0)).collect(),
        };
        try_from(&mut found, coordinates.point(&state));
    }
    // Between two equilibria there is often a third.
    let pairs: Vec<_> = (0..found.len()).flat_map(|one| (0..one).map(move |other| [one, other])).take(starts).collect();
    for [one, other] in pairs {
        let middle = (&found[one] + &found[other]) / 2.0;
        try_from(&mut found, middle);
    }
    found.retain(|point| model.reset_margin(&coordinates.state(point.as_slice())) < 0.0);
    sort_by_number(&mut found, |own| own.metric_distance(&initial));
    found.truncate(MAX_KEPT);
    found
}

/// From eigenvalues by falling real part.
pub(super) fn kind(eigenvalues: &[[f64; 2]]) -> Kind {
    let largest = eigenvalues.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f64::max);
    let noise = |im: f64| (NEUTRAL[0] * im.abs()).max(NEUTRAL[1] * largest);
    let growing = eigenvalues.iter().filter(|&&[re, im]| re > noise(im)).count();
    let decaying = eigenvalues.iter().filter(|&&[re, im]| re < -noise(im)).count();
    match (growing, decaying, eigenvalues.iter().any(|[_, im]| *im != 0.0)) {
        (1.., 1.., _) => Kind::Saddle,
        _ if growing + decaying < eigenvalues.len() => Kind::NonHyperbolic,
        (0, _, false) => Kind::StableNode,
        (0, _, true) => Kind::StableFocus,
        (_, _, true) => Kind::UnstableFocus,
        (_, _, false) => Kind::UnstableNode,
    }
}

/// Each conservation law adds an eigenvalue of 0, which does not count towards the kind.
pub(super) fn describe(field: &Field, point: &[f64]) -> Equilibrium {
    let mut eigenvalues = eigenvalues(field.jacobian(point));
    let kind = kind(&eigenvalues);
    eigenvalues.extend(field.coordinates.laws.iter().map(|_| [0.0; 2]));
    sort_by_number(&mut eigenvalues, |eigenvalue| -eigenvalue[0]);

    Equilibrium { state: field.coordinates.state(&without_residue(point)), kind, eigenvalues }
}
