//! Multiple shooting, for a valley of chi2 that is too narrow for a plain descent to follow.
//!
//! The narrowest spikes that the cubic can make are canards, which follow its unstable middle branch. So the best fit to
//! a real cell lies in a curved valley whose width falls exponentially with tau. Cut into short segments, the trajectory
//! has no such sensitivity. The gaps between them are at first allowed to be small, and then closed.

use nalgebra::{DMatrix, DVector};

use super::context::SearchContext;
use super::segments::{Nodes, SegmentRows, Segments};
use super::settings::shooting::*;
use super::window::excerpt;
use crate::estimate::{Linearisation, Problem};
use crate::solve::Solver;

/// Free parameters and nodes, with the problem to first order there.
struct ShootingPoint {
    values: Vec<f64>,
    nodes: Nodes,
    rows: SegmentRows,
}

/// Levenberg-Marquardt on the parameters and the nodes, under ever heavier penalties on the gaps.
pub(super) struct MultipleShooting {
    /// With the data that the segments have.
    problem: Problem,
    segments: Segments,
    /// Its chi2 at the start.
    chi2: f64,
    /// The ranks of its first penalty and of the present one, and the steps tried under that.
    first_stage: i32,
    stage: i32,
    steps: usize,
    /// A step of this many scales by every node is damped as if it doubled chi2.
    radius: f64,
    point: ShootingPoint,
}

impl MultipleShooting {
    /// Begins under the penalty of a stage. `None` where it does not apply, or would cost too much.
    pub(super) fn new(context: &SearchContext, values: &[f64], stage: i32) -> Option<Self> {
        let count = (SEGMENTS_PER_CYCLE * context.features.cycles.max(MIN_CYCLES)) as usize;
        let mut options = context.problem.datasets.iter().map(|dataset| dataset.simulation.options);
        // A node next to a reset would leave a gap that no small step closes.
        if context.problem.description().has_resets()
            || count * options.len() > MAX_SEGMENTS
            || options.any(|options| options.solver != Solver::Adaptive)
        {
            return None;
        }
        let problem = excerpt(&context.problem, 1.0, MAX_POINTS).0.with_step_limit(values);
        let (segments, nodes) = Segments::new(&problem, values, count).ok()?;
        let rows = segments.linearise(values, &nodes, 0.0).ok()?;
        let (chi2, point) = (rows.cost(), ShootingPoint { values: values.to_vec(), nodes, rows });
        Some(Self { problem, segments, chi2, first_stage: stage, stage, steps: 0, radius: FIRST_RADIUS, point })
    }

    /// The parameters so far.
    pub(super) fn values(&self) -> &[f64] {
        &self.point.values
    }

    /// Tries one step, and says whether that was the last.
    pub(super) fn advance(&mut self, context: &SearchContext) -> bool {
        if self.steps == 0 {
            let tolerance = self.problem.datasets[0].simulation.options.tolerance;
            self.segments.set_tolerance(tolerance.max(TOLERANCE_SHARE * self.gap().powi(2)));
            let Some(point) = self.at(self.values().to_vec(), self.point.nodes.clone()) else { return true };
            (self.point, self.radius) = (point, FIRST_RADIUS);
        }
        self.steps += 1;
        if !self.try_step(context) && self.steps < MAX_STEPS[usize::from(self.stage > self.first_stage)] {
            return false;
        }
        (self.stage, self.steps) = (self.stage + 1, 0);
        let is_closed = self.problem.chi2(self.values()).is_ok_and(|whole| whole <= CLOSED * self.point.rows.cost());
        is_closed || self.stage == MAX_STAGES
    }

    /// The gap in every segment, in scales, that the present penalty rates as high as all of chi2.
    fn gap(&self) -> f64 {
        FIRST_GAP / GAP_RATIO.powi(self.stage)
    }

    /// The weight at which a residual of `size` in every segment would add up to chi2.
    fn weight(&self, size: f64) -> f64 {
        (self.chi2 / self.segments.len() as f64).sqrt() / size
    }

    fn at(&self, values: Vec<f64>, nodes: Nodes) -> Option<ShootingPoint> {
        let rows = self.segments.linearise(&values, &nodes, self.weight(self.gap())).ok()?;
        Some(ShootingPoint { values, nodes, rows })
    }

    /// Takes a step if that lowers the cost, adapts the radius, and says whether the descent has settled.
    fn try_step(&mut self, context: &SearchContext) -> bool {
        let cost = self.point.rows.cost();
        let (promise, mut trial) = self.step_from(&self.point, self.radius, context);
        let gain =
            |trial: &Option<ShootingPoint>| trial.as_ref().map_or(0.0, |trial| (cost - trial.rows.cost()) / promise);
        // The step has opened gaps of second order. Steps that are damped harder close them, and do little else.
        for _ in 0..MAX_CORRECTIONS {
            let Some(point) = trial.as_ref().filter(|_| gain(&trial) < GOOD_GAIN) else { break };
            let (_, corrected) = self.step_from(point, CORRECTION_RADIUS * self.radius, context);
            let Some(better) = corrected.filter(|corrected| corrected.rows.cost() < point.rows.cost()) else { break };
            trial = Some(better);
        }
        let gain = gain(&trial);
        let can_grow = gain >= GOOD_GAIN && self.radius < MAX_RADIUS;
        self.radius *= if can_grow {
            RADIUS_GROWTH
        } else if gain < POOR_GAIN {
            RADIUS_GROWTH.powi(-2)
        } else {
            1.0
        };
        if let Some(better) = trial.filter(|trial| trial.rows.cost() < cost) {
            self.point = better;
        }
        promise < SETTLED * self.chi2 && !can_grow
    }

    /// The fall in the cost that a damped step promises, and where it leads if the model can be solved there.
    fn step_from(&self, from: &ShootingPoint, radius: f64, context: &SearchContext) -> (f64, Option<ShootingPoint>) {
        let width = |(index, &value): (usize, &f64)| {
            let [low, high] = context.usual.ranges[index];
            if context.problem.free[index].is_positive { value } else { high - low }
        };
        let widths: Vec<f64> = from.values.iter().enumerate().map(width).collect();
        let Ok(elimination) = self.segments.eliminate(&from.rows, self.weight(radius), &widths) else {
            return (0.0, None);
        };
        let Some(values) = bounded_minimum(&elimination.linear, &from.values, &context.space.ranges) else {
            return (0.0, None);
        };
        let step = DVector::from_column_slice(&values) - DVector::from_column_slice(&from.values);
        let promise = from.rows.cost() - elimination.linear.cost + elimination.linear.predicted_reduction(&step);
        (promise, self.at(values, elimination.moved(&from.nodes, &step)))
    }
}

/// The minimum of a regular linear problem around `values`. A parameter that would pass a bound is held on it, and the
/// others make up for that: merely cutting its step short would leave the valley.
fn bounded_minimum(linear: &Linearisation, values: &[f64], bounds: &[[f64; 2]]) -> Option<Vec<f64>> {
    let (mut found, mut target, mut moving) = (values.to_vec(), linear.target.clone(), Vec::from_iter(0..values.len()));
    while !moving.is_empty() {
        let columns: Vec<_> =
            moving.iter().map(|&index| linear.factor.column(index)).chain([target.column(0)]).collect();
        let reduced = Linearisation::new(DMatrix::from_columns(&columns)).ok()?;
        let step = reduced.factor.solve_upper_triangular(&reduced.target)?;
        let share = |place: usize| {
            let (index, wanted) = (moving[place], values[moving[place]] + step[place]);
            let allowed = wanted.max(bounds[index][0]).min(bounds[index][1]);
            (allowed != wanted).then_some(((allowed - values[index]) / step[place], place, allowed))
        };
        let Some((_, place, bound)) =
            (0..moving.len()).filter_map(share).min_by(|one, other| one.0.total_cmp(&other.0))
        else {
            moving.iter().zip(&step).for_each(|(&index, step)| found[index] += step);
            break;
        };
        let index = moving.remove(place);
        found[index] = bound;
        target -= linear.factor.column(index) * (bound - values[index]);
    }
    Some(found)
}
