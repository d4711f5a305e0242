//! Pseudo-arclength continuation (Keller 1977), the one routine that follows every branch and curve.
//!
//! A step goes along the tangent, and Newton's method brings it back to the curve at right angles. Its length follows
//! from how far the tangent turns.

use super::family::Family;
use super::linear::{Linearisation, Vector, unit_vector};
use crate::dynamics::branch::Obstacle;
use crate::dynamics::root::find_root;
use crate::numeric::sort_by_number;

/// Lengths, where the range of each parameter and the scale of each state measure 1.
const FIRST_STEP: f64 = 2e-3;
const MIN_STEP: f64 = 1e-9;
const MAX_CORRECTION: f64 = 0.3;
const MAX_ITERATIONS: u32 = 7;
/// The turn in radians that a step aims at and may take. One shorter than `CORNER_STEP` may turn a corner.
const USUAL_TURN: f64 = 0.15;
const MAX_TURN: f64 = 0.35;
const CORNER_STEP: f64 = 1e-5;
const MAX_CORNER_TURN: f64 = 1.5;
const MAX_GROWTH: f64 = 2.0;
/// A curve that stalls this near the edge of a range has reached it: many models degenerate there, as at a rate of 0.
const NEAR_EDGE: f64 = 1e-3;
/// A point lies on a curve if it misses the chord of a step by less than this share of it.
const ON_CHORD: f64 = 0.2;
/// One runs off to infinity if it is so many radii of the search out, and the parameters make up less of its tangent.
const MAX_REMOTENESS: f64 = 2.0;
const ASYMPTOTE: f64 = 0.02;
const MAX_SAMPLES: usize = 6000;
/// The work, in about microseconds, that one curve of a model of four states may take.
const WORK: f64 = 4e6;

/// A solution, and the unit tangent there.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) unknowns: Vector,
    pub(super) tangent: Vector,
}

/// Why a curve was followed no further.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    /// It leaves the range of a parameter.
    Edge,
    /// It has come back to its start.
    Closed,
    /// It began or ended at a special point.
    Special,
    /// A cycle has shrunk to an equilibrium, or to two turns of another.
    Shrunk,
    Homoclinic,
    /// A cycle has run into the fold of this index.
    OnFold(usize),
    Cancelled,
    Lost(Obstacle),
}

/// Equations with one unknown more than they are many. The family's parameters are the last unknowns.
pub(super) trait Curve: Clone {
    /// What is kept of each point.
    type Sample: Clone;
    /// What can happen at a special point.
    type Event: Copy;

    /// The length of the correction at which Newton's method stops.
    const TOLERANCE: f64;

    fn family(&self) -> &Family;

    /// Of the squares in a length.
    fn weights(&self, unknowns: &Vector) -> Vector;

    fn linearise(&self, unknowns: &Vector, row: &Vector) -> Option<Linearisation>;

    /// In about microseconds, for one linearisation.
    fn work(&self, unknowns: &Vector) -> f64;

    /// Before a step, fits the equations to the point and the point to them. Says whether it must then be corrected.
    fn adapt(&mut self, _point: &mut Point) -> Result<bool, Obstacle> {
        Ok(false)
    }

    /// The longest step from a point, which the samples lead up to.
    fn max_step(&self, point: &Point, samples: &[Self::Sample]) -> f64;

    fn sample(&self, point: &Point) -> Self::Sample;

    /// Numbers that tell the points of such curves apart.
    fn signature(sample: &Self::Sample) -> &Vector;

    /// The special points in a step, from the samples at its ends.
    fn special_points(&self, step: &Step<Self>, ends: [&Self::Sample; 2]) -> Vec<(Located, Self::Event)>;

    /// Whether the curve means nothing beyond such a point.
    fn ends_at(&self, _event: Self::Event) -> bool {
        false
    }

    /// Whether the curve ends at the last of the samples.
    fn end(&self, point: &Point, samples: &[Self::Sample]) -> Option<End>;
}

pub(super) fn norm(vector: &Vector, weights: &Vector) -> f64 {
    vector.iter().zip(weights).map(|(entry, weight)| weight * entry * entry).sum::<f64>().sqrt()
}

/// The point of the curve that Newton's method reaches at right angles to a row, with its tangent along that row.
pub(super) fn correct<C: Curve>(curve: &C, mut unknowns: Vector, row: &Vector) -> Option<Point> {
    let (weights, mut last) = (curve.weights(&unknowns), MAX_CORRECTION);
    for iteration in 0..MAX_ITERATIONS {
        let Linearisation { correction, mut tangents, .. } = curve.linearise(&unknowns, row)?;
        let size = Some(norm(&correction, &weights)).filter(|&size| size < last)?;
        unknowns += correction;
        if size < C::TOLERANCE {
            let tangent = tangents.swap_remove(0);
            return Some(Point { unknowns, tangent: &tangent / norm(&tangent, &weights) });
        }
        // The first correction may mend the unknowns that do not count in a length.
        last = if iteration == 0 { MAX_CORRECTION } else { size };
    }
    None
}

/// The same at right angles to a point's own tangent.
pub(super) fn correct_in_place<C: Curve>(curve: &C, point: &Point) -> Option<Point> {
    correct(curve, point.unknowns.clone(), &point.tangent.component_mul(&curve.weights(&point.unknowns)))
}

/// The same with the unknown of this index, counted from the last, held still.
pub(super) fn correct_holding<C: Curve>(curve: &C, unknowns: Vector, from_last: usize) -> Option<Point> {
    let row = unit_vector(unknowns.len(), unknowns.len() - 1 - from_last);
    correct(curve, unknowns, &row)
}

pub(super) fn is_in_range(family: &Family, point: &Point) -> bool {
    family.shares(&point.unknowns).iter().all(|share| (0.0..=1.0).contains(share))
}

/// A first point on the curve that leaves a singular one in a direction, at the first of the distances that works,
/// and if possible within the ranges.
pub(super) fn branch_off<C: Curve>(curve: &C, from: &Vector, direction: &Vector, distances: &[f64]) -> Option<Point> {
    let weights = curve.weights(from);
    let direction = direction / norm(direction, &weights);
    let row = direction.component_mul(&weights);
    let mut found =
        distances.iter().filter_map(|&distance| correct(curve, from + &direction * distance, &row)).peekable();
    let first = found.peek().cloned();
    found.find(|point| is_in_range(curve.family(), point)).or(first)
}

/// The direction in which another curve crosses this one at a branch point.
pub(super) fn crossing_direction<C: Curve>(curve: &C, point: &Point) -> Option<Vector> {
    let row = point.tangent.component_mul(&curve.weights(&point.unknowns));
    Some(curve.linearise(&point.unknowns, &row)?.null_vector)
}

/// The end of a curve whose states, which are at these places, grow without bound while its parameters hardly move.
pub(super) fn remote_end<'a>(
    family: &Family,
    point: &Point,
    mut places: impl Iterator<Item = &'a [f64]>,
) -> Option<End> {
    let is_still = family.shares(&point.tangent).iter().all(|part| part.abs() < ASYMPTOTE);
    (is_still && places.any(|at| family.coordinates.remoteness(at) > MAX_REMOTENESS))
        .then_some(End::Lost(Obstacle::Infinity))
}

/// A point within a step, and the share of the step at which it lies.
pub(super) struct Located {
    pub(super) share: f64,
    pub(super) point: Point,
}

/// Two neighbouring points of a curve.
pub(super) struct Step<'a, C> {
    curve: &'a C,
    pub(super) from: &'a Point,
    pub(super) to: &'a Point,
}

impl<C: Curve> Step<'_, C> {
    /// By cubic interpolation, corrected unless it is too near a branch point for that. The tangent is not corrected.
    fn at(&self, share: f64) -> Point {
        let (Self { from, to, .. }, weights) = (self, self.curve.weights(&self.from.unknowns));
        let (chord, rest) = (&to.unknowns - &from.unknowns, 1.0 - share);
        let length = norm(&chord, &weights);
        let bulge = (&from.tangent * length - &chord) * rest - (&to.tangent * length - &chord) * share;
        let guess = &from.unknowns + &chord * share + bulge * (share * rest);
        let corrected = correct(self.curve, guess.clone(), &chord.component_mul(&weights));
        let is_near = |point: &Point| norm(&(&point.unknowns - &guess), &weights) < ON_CHORD * length + C::TOLERANCE;
        let unknowns = corrected.filter(is_near).map_or(guess, |point| point.unknowns);
        Point { unknowns, tangent: &from.tangent * rest + &to.tangent * share }
    }

    /// The root of a test function with these values at the ends. `None` unless it changes sign, and passes through 0.
    pub(super) fn root(&self, [first, last]: [f64; 2], test: impl Fn(&Point) -> f64) -> Option<Located> {
        let change = Some((last - first).abs()).filter(|change| change.is_finite() && (first > 0.0) != (last > 0.0))?;
        let residual = C::TOLERANCE * change.min(first.abs().max(last.abs()));
        let (share, left) =
            find_root(|share| test(&self.at(share)), [(0.0, first), (1.0, last)], C::TOLERANCE, residual);
        (left.abs() < 1e-2 * change).then(|| Located { share, point: self.at(share) })
    }

    /// Whether the last parameter turns back.
    pub(super) fn turns_back(&self) -> bool {
        let last = self.from.tangent.len() - 1;
        self.from.tangent[last] * self.to.tangent[last] <= 0.0
    }
}

/// A special point, with all that is needed to start another curve there.
pub(super) struct SpecialPoint<C: Curve> {
    pub(super) event: C::Event,
    pub(super) sample: C::Sample,
    pub(super) curve: C,
    pub(super) point: Point,
}

/// A curve as far as it was followed.
pub(super) struct Path<C: Curve> {
    /// In order, each with its event if it is special.
    pub(super) samples: Vec<(C::Sample, Option<C::Event>)>,
    pub(super) special: Vec<SpecialPoint<C>>,
    /// At the first sample and at the last.
    pub(super) ends: [End; 2],
    /// The unknowns there.
    pub(super) end_unknowns: [Vector; 2],
    pub(super) work: f64,
}

fn is_on_chord(signature: &Vector, [from, to]: [&Vector; 2]) -> bool {
    let (mut length, mut along, mut distance) = (0.0, 0.0, 0.0);
    for ((point, from), to) in signature.iter().zip(from).zip(to) {
        length += (to - from).powi(2);
        along += (to - from) * (point - from);
        distance += (point - from).powi(2);
    }
    let share = (along / length).clamp(0.0, 1.0);
    distance - share * (2.0 * along - share * length) <= ON_CHORD.powi(2) * length + 1e-10
}

impl<C: Curve> Path<C> {
    pub(super) fn passes(&self, sample: &C::Sample) -> bool {
        let chord =
            |pair: &[(C::Sample, _)]| is_on_chord(C::signature(sample), [0, 1].map(|end| C::signature(&pair[end].0)));
        self.samples.windows(2).any(chord)
    }

    /// Follows a curve both ways from a point.
    pub(super) fn through(curve: C, point: Point) -> Self {
        let mut path = Self::from(curve.clone(), Point { tangent: -&point.tangent, ..point.clone() });
        if path.ends[1] != End::Closed {
            let onward = Self::from(curve, point);
            path.samples.reverse();
            path.samples.extend(onward.samples.into_iter().skip(1));
            path.special.extend(onward.special);
            path.end_unknowns = [path.end_unknowns, onward.end_unknowns].map(|[_, last]| last);
            (path.ends, path.work) = ([path.ends[1], onward.ends[1]], path.work + onward.work);
        }
        path
    }

    /// Follows a curve along the tangent of a point.
    pub(super) fn from(mut curve: C, mut point: Point) -> Self {
        let mut plain = vec![curve.sample(&point)];
        let mut path = Self {
            samples: vec![(plain[0].clone(), None)],
            special: Vec::new(),
            ends: [End::Special; 2],
            end_unknowns: [point.unknowns.clone(), Vector::zeros(0)],
            work: 0.0,
        };
        let (mut length, max_work) = (FIRST_STEP, WORK * (0.5 + curve.family().dimension() as f64 / 8.0));
        path.ends[1] = loop {
            if curve.family().cancel.is_requested() {
                break End::Cancelled;
            } else if path.work > max_work || plain.len() > MAX_SAMPLES {
                break End::Lost(Obstacle::Work);
            }
            match curve.adapt(&mut point) {
                Ok(false) => {}
                Ok(true) => point = correct_in_place(&curve, &point).unwrap_or(point),
                Err(obstacle) => break End::Lost(obstacle),
            }
            length = length.min(curve.max_step(&point, &plain));
            let (next, is_at_edge) = match advance(&curve, &point, &mut length, &mut path.work) {
                Ok(reached) => reached,
                Err(end) => break end,
            };
            plain.push(curve.sample(&next));
            let ends = [&plain[plain.len() - 2], &plain[plain.len() - 1]];
            if path.add_special_points(&Step { curve: &curve, from: &point, to: &next }, ends) {
                break End::Special;
            } else if closes::<C>(&plain) {
                path.samples.push((plain[0].clone(), None));
                break End::Closed;
            }
            path.samples.push((ends[1].clone(), None));
            point = next;
            if let Some(end) = is_at_edge.then_some(End::Edge).or_else(|| curve.end(&point, &plain)) {
                break end;
            }
        };
        let is_near_edge =
            curve.family().shares(&point.unknowns).iter().any(|share| share.min(1.0 - share) < NEAR_EDGE);
        if is_near_edge && matches!(path.ends[1], End::Lost(obstacle) if obstacle != Obstacle::Work) {
            path.ends[1] = End::Edge;
        }
        path.end_unknowns[1] = point.unknowns;
        path
    }

    /// Adds those of a step, with a plain sample between each two. Says whether the curve ends at one.
    fn add_special_points(&mut self, step: &Step<C>, ends: [&C::Sample; 2]) -> bool {
        let (curve, mut earlier) = (step.curve, None);
        let mut found = curve.special_points(step, ends);
        sort_by_number(&mut found, |own| own.0.share);
        for (Located { share, point }, event) in found {
            let between = earlier.replace(share).map(|earlier: f64| curve.sample(&step.at(earlier.midpoint(share))));
            let sample = curve.sample(&point);
            self.samples
                .extend(between.map(|sample| (sample, None)).into_iter().chain([(sample.clone(), Some(event))]));
            self.special.push(SpecialPoint { event, sample, curve: curve.clone(), point });
            self.work += 4.0 * f64::from(MAX_ITERATIONS) * curve.work(&step.from.unknowns);
            if curve.ends_at(event) {
                return true;
            }
        }
        false
    }
}

/// Whether the last step passes the start again, the same way.
fn closes<C: Curve>(samples: &[C::Sample]) -> bool {
    let [first, second, _, _, .., before, last] = samples else { return false };
    let [first, second, before, last] = [first, second, before, last].map(C::signature);
    let step = last - before;
    (first - before).dot(&step) > 0.0
        && (second - first).dot(&step) > 0.0
        && is_on_chord(first, [before, last])
        && (last - first).dot(&step) >= 0.0
}

/// Takes one step, as long as the curve allows, and sets the length of the next. Says whether it ends on an edge.
fn advance<C: Curve>(curve: &C, point: &Point, length: &mut f64, work: &mut f64) -> Result<(Point, bool), End> {
    let (weights, mut failures) = (curve.weights(&point.unknowns), 0);
    let tangent = &point.tangent / norm(&point.tangent, &weights);

    while *length >= MIN_STEP && !curve.family().cancel.is_requested() {
        *work += 4.0 * curve.work(&point.unknowns);
        let (row, predicted) = (tangent.component_mul(&weights), &point.unknowns + &tangent * *length);
        let reached = match to_edge(curve, point, &predicted)? {
            None => match correct(curve, predicted, &row) {
                Some(next) => {
                    to_edge(curve, point, &next.unknowns)?.map_or(Some((next, false)), |at| at.zip(Some(true)))
                }
                None => None,
            },
            Some(at_edge) => at_edge.zip(Some(true)),
        };
        if let Some((next, is_at_edge)) = reached {
            let chord = &next.unknowns - &point.unknowns;
            let angle = |vector: &Vector| (vector.dot(&row) / norm(vector, &weights)).clamp(-1.0, 1.0).acos();
            // A chord that turns further than the tangent has jumped to another curve.
            let turn = angle(&next.tangent).max(if norm(&chord, &weights) > CORNER_STEP { angle(&chord) } else { 0.0 });
            if turn <= if *length < CORNER_STEP { MAX_CORNER_TURN } else { MAX_TURN } {
                *length *= (USUAL_TURN / turn).clamp(0.5, if failures == 0 { MAX_GROWTH } else { 1.0 });
                *length = length.max(if turn > MAX_TURN { CORNER_STEP / 4.0 } else { 0.0 });
                return Ok((next, is_at_edge));
            }
        }

        (*length, failures) = (*length / if failures < 3 { 2.0 } else { 4.0 }, failures + 1);
    }
    Err(if curve.family().cancel.is_requested() { End::Cancelled } else { End::Lost(Obstacle::Divergence) })
}

/// If a step to `target` leaves a range, the point on that edge, or `Some(None)` if there is none.
fn to_edge<C: Curve>(curve: &C, from: &Point, target: &Vector) -> Result<Option<Option<Point>>, End> {
    let (size, family) = (target.len(), curve.family());
    let outside = (size - family.axes.len()..size).filter(|&index| !(0.0..=1.0).contains(&target[index]));
    let share =
        |index: usize| (target[index].clamp(0.0, 1.0) - from.unknowns[index]) / (target[index] - from.unknowns[index]);
    let Some(index) = outside.min_by(|&one, &other| share(one).total_cmp(&share(other))) else { return Ok(None) };
    if !(f64::MIN_POSITIVE..=1.0).contains(&share(index)) {
        return Err(End::Edge);
    }
    let (edge, mut guess) = (target[index].clamp(0.0, 1.0), from.unknowns.lerp(target, share(index)));
    guess[index] = edge;
    let mut found = correct(curve, guess, &(unit_vector(size, index) * (2.0 * edge - 1.0)));
    found.iter_mut().for_each(|point| point.unknowns[index] = edge);
    Ok(Some(found))
}
