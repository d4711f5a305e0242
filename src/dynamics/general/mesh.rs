//! Periodic functions as polynomials on the intervals of a mesh, and the choice of that mesh.

use crate::numeric::extent;

/// Of the polynomials. Each interval has this many nodes of its own, evenly spaced from its start.
pub(super) const DEGREE: usize = 4;

/// The error on an interval of width h is about this constant times h⁵ times the fifth derivative.
const ERROR_CONSTANT: f64 = 3.3e-5;
/// The error that a mesh allows, as a share of each state's swing. At the ends of the intervals it is far less.
const TOLERANCE: f64 = 1e-6;
/// A state's swing counts as at least this share of the largest.
const MIN_SWING: f64 = 1e-3;
/// This share of the intervals is spread evenly, however flat the function is.
const EVEN_SHARE: f64 = 0.15;
/// A mesh is kept until an interval is this many times too long, or it has this many times too many.
const SLACK: f64 = 1.4;
const MIN_INTERVALS: usize = 12;
const MAX_INTERVALS: usize = 1200;
/// Samples of each of the two intervals beside an extreme node.
const EXTREME_SAMPLES: usize = 48;

/// Lagrange's basis for the nodes 0, 1/4, … 1.
pub(super) fn basis(share: f64) -> [f64; DEGREE + 1] {
    let [a, b, c, d, e] = [0.0, 1.0, 2.0, 3.0, 4.0].map(|node| share * DEGREE as f64 - node);
    [b * c * d * e / 24.0, a * c * d * e / -6.0, a * b * d * e / 4.0, a * b * c * e / -6.0, a * b * c * d / 24.0]
}

/// Its derivatives, away from the nodes.
pub(super) fn basis_slopes(share: f64) -> [f64; DEGREE + 1] {
    let reciprocals: [f64; DEGREE + 1] = std::array::from_fn(|node| (share - node as f64 / DEGREE as f64).recip());
    let (values, sum) = (basis(share), reciprocals.iter().sum::<f64>());
    std::array::from_fn(|node| values[node] * (sum - reciprocals[node]))
}

/// Intervals that cover one period, as the phases from 0 to 1.
#[derive(Clone, Debug)]
pub(super) struct Mesh {
    breaks: Vec<f64>,
    pub(super) period: f64,
}

impl Mesh {
    pub(super) fn new(durations: impl Iterator<Item = f64>) -> Self {
        let (mut breaks, mut period) = (vec![0.0], 0.0);
        breaks.extend(durations.map(|duration| {
            period += duration;
            period
        }));
        breaks.iter_mut().for_each(|time| *time /= period);
        Self { breaks, period }
    }

    /// One that suits a sinusoid.
    pub(super) fn even(period: f64) -> Self {
        Self::new(std::iter::repeat_n(period / MIN_INTERVALS as f64, MIN_INTERVALS))
    }

    pub(super) fn intervals(&self) -> usize {
        self.breaks.len() - 1
    }

    pub(super) fn width(&self, interval: usize) -> f64 {
        self.breaks[interval + 1] - self.breaks[interval]
    }

    pub(super) fn nodes(&self) -> usize {
        self.intervals() * DEGREE
    }

    pub(super) fn phase(&self, node: usize) -> f64 {
        self.breaks[node / DEGREE] + self.width(node / DEGREE) * (node % DEGREE) as f64 / DEGREE as f64
    }

    pub(super) fn interval_at(&self, phase: f64) -> usize {
        self.breaks.partition_point(|&start| start <= phase).clamp(1, self.intervals()) - 1
    }
}

/// The function with these values at the nodes of a mesh.
#[derive(Clone)]
pub(super) struct PeriodicFunction<'a> {
    pub(super) mesh: Mesh,
    pub(super) dimension: usize,
    pub(super) values: &'a [f64],
}

impl<'a> PeriodicFunction<'a> {
    /// Any index will do: the nodes repeat.
    #[inline]
    pub(super) fn node(&self, index: usize) -> &'a [f64] {
        let index = if index < self.mesh.nodes() { index } else { index % self.mesh.nodes() };
        &self.values[index * self.dimension..][..self.dimension]
    }

    pub(super) fn nodes(&self) -> std::slice::ChunksExact<'a, f64> {
        self.values.chunks_exact(self.dimension)
    }

    /// Writes a weighted sum of the nodes of an interval, its end included.
    #[inline]
    pub(super) fn combine(&self, interval: usize, weights: &[f64; DEGREE + 1], sum: &mut [f64]) {
        sum.fill(0.0);
        for (offset, weight) in weights.iter().enumerate() {
            sum.iter_mut().zip(self.node(interval * DEGREE + offset)).for_each(|(sum, value)| *sum += weight * value);
        }
    }

    fn write_at(&self, phase: f64, value: &mut [f64]) {
        let (breaks, phase) = (&self.mesh.breaks, phase - phase.floor());
        let interval = self.mesh.interval_at(phase);
        self.combine(interval, &basis((phase - breaks[interval]) / self.mesh.width(interval)), value);
    }

    /// From the start of an interval to its end.
    pub(super) fn chord(&self, interval: usize) -> impl Iterator<Item = f64> {
        self.node((interval + 1) * DEGREE).iter().zip(self.node(interval * DEGREE)).map(|(end, start)| end - start)
    }

    pub(super) fn chord_length(&self, interval: usize) -> f64 {
        self.chord(interval).map(|part| part * part).sum::<f64>().sqrt()
    }

    /// The distance covered in one period.
    pub(super) fn perimeter(&self) -> f64 {
        (0..self.mesh.intervals()).map(|interval| self.chord_length(interval)).sum()
    }

    /// The values at the nodes of another mesh.
    pub(super) fn on(&self, other: &Mesh) -> Vec<f64> {
        let mut values = vec![0.0; other.nodes() * self.dimension];
        let nodes = values.chunks_exact_mut(self.dimension).enumerate();
        nodes.for_each(|(node, value)| self.write_at(other.phase(node), value));
        values
    }

    /// The first half of the period as a whole one: its mesh, and the values at the nodes.
    pub(super) fn first_half(&self) -> (Mesh, Vec<f64>) {
        // The interval that holds the middle joins the one before, lest a sliver of it remain.
        let starts = &self.mesh.breaks[..self.mesh.interval_at(0.5).max(1)];
        let phases = Vec::from_iter(starts.iter().copied().chain([0.5]));
        let durations = phases.windows(2).map(|pair| (pair[1] - pair[0]) * self.mesh.period);
        (Mesh::new(durations), self.on(&Mesh { breaks: phases, period: self.mesh.period }))
    }

    /// The range of each coordinate over the nodes.
    pub(super) fn ranges(&self) -> Vec<[f64; 2]> {
        (0..self.dimension).map(|index| extent(self.nodes().map(|node| node[index]))).collect()
    }

    /// The mean and the standard deviation of each coordinate, by Boole's rule.
    pub(super) fn moments(&self) -> Vec<[f64; 2]> {
        let mean = |of: &dyn Fn(&[f64]) -> f64| {
            let on_interval = |interval: usize| {
                let terms = [7.0, 32.0, 12.0, 32.0, 7.0].iter().zip(interval * DEGREE..);
                self.mesh.width(interval) / 90.0 * terms.map(|(weight, node)| weight * of(self.node(node))).sum::<f64>()
            };
            (0..self.mesh.intervals()).map(on_interval).sum::<f64>()
        };
        let of_coordinate = |index: usize| {
            let centre = mean(&|node| node[index]);
            [centre, mean(&|node| (node[index] - centre).powi(2)).sqrt()]
        };
        (0..self.dimension).map(of_coordinate).collect()
    }

    /// The range of a function of the value, between the nodes too.
    pub(super) fn extremes(&self, of: impl Fn(&[f64]) -> f64) -> [f64; 2] {
        let (at_nodes, mut value) = (Vec::from_iter(self.nodes().map(&of)), vec![0.0; self.dimension]);
        [-1.0, 1.0].map(|sign: f64| {
            let by_height = |&one: &usize, &other: &usize| (sign * at_nodes[one]).total_cmp(&(sign * at_nodes[other]));
            let best = (0..at_nodes.len()).max_by(by_height).unwrap_or(0);
            let widths = [best + at_nodes.len() - 1, best].map(|node| self.mesh.width(node % at_nodes.len() / DEGREE));
            let shifts = (0..EXTREME_SAMPLES).map(|step| step as f64 / (EXTREME_SAMPLES * DEGREE) as f64);
            let heights = shifts.flat_map(|shift| [-shift * widths[0], shift * widths[1]]).map(|shift| {
                self.write_at(self.mesh.phase(best) + shift, &mut value);
                sign * of(&value)
            });
            sign * heights.fold(f64::NEG_INFINITY, f64::max)
        })
    }

    /// The largest difference between values half a period apart. It vanishes where a cycle shrinks to an equilibrium,
    /// or to two turns of another cycle.
    pub(super) fn half_period_gap(&self) -> f64 {
        let mut opposite = vec![0.0; self.dimension];
        let gaps = (0..self.mesh.nodes()).step_by(2).map(|node| {
            self.write_at(self.mesh.phase(node) + 0.5, &mut opposite);
            self.node(node).iter().zip(&opposite).map(|(own, other)| (own - other).abs()).fold(0.0, f64::max)
        });
        gaps.fold(0.0, f64::max)
    }

    /// For each interval, into how many it should be cut to have just the error allowed (de Boor 1973), times
    /// the `refinement`.
    fn needs(&self, refinement: f64) -> Vec<f64> {
        let (mesh, count) = (&self.mesh, self.mesh.intervals());
        let swings: Vec<f64> = self.ranges().iter().map(|[low, high]| high - low).collect();
        let floor = MIN_SWING * swings.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut fourth = vec![0.0; count * self.dimension];
        for (interval, derivative) in fourth.chunks_exact_mut(self.dimension).enumerate() {
            let factor = (DEGREE as f64 / mesh.width(interval)).powi(DEGREE as i32);
            self.combine(interval, &[1.0, -4.0, 6.0, -4.0, 1.0].map(|weight| weight * factor), derivative);
        }
        let density_at_end = |interval: usize| {
            let next = (interval + 1) % count;
            let [own, following] = [interval, next].map(|index| &fourth[index * self.dimension..][..self.dimension]);
            let jumps = own.iter().zip(following).zip(&swings).map(|((a, b), swing)| (b - a).abs() / swing.max(floor));
            let fifth = jumps.fold(0.0, f64::max) / mesh.width(interval).midpoint(mesh.width(next));
            refinement * (fifth * ERROR_CONSTANT / TOLERANCE).powf(0.2)
        };
        let densities: Vec<f64> = (0..count).map(density_at_end).collect();
        let needed = |interval: usize| {
            mesh.width(interval) * densities[interval].midpoint(densities[(interval + count - 1) % count])
        };
        let even = EVEN_SHARE * (0..count).map(needed).sum::<f64>().max(1.0);
        (0..count).map(|interval| needed(interval) + even * mesh.width(interval)).collect()
    }

    /// Whether the mesh is neither too coarse anywhere nor much too fine.
    pub(super) fn suits_mesh(&self, refinement: f64) -> bool {
        let needs = self.needs(refinement);
        let total = needs.iter().sum::<f64>().max(MIN_INTERVALS as f64);
        needs.iter().all(|&need| need < SLACK) && total * SLACK > needs.len() as f64
    }

    /// The mesh on which every interval needs the same. `None` if it would be too large.
    pub(super) fn fitting_mesh(&self, refinement: f64) -> Option<Mesh> {
        let (mesh, count, mut cumulative) = (&self.mesh, self.mesh.intervals(), vec![0.0]);
        self.needs(refinement)
            .into_iter()
            .enumerate()
            .for_each(|(interval, need)| cumulative.push(cumulative[interval] + need));
        let total = Some(cumulative[count]).filter(|&total| total <= MAX_INTERVALS as f64)?;
        let intervals = (total.ceil() as usize).max(MIN_INTERVALS);
        let start = |index: usize| {
            let level = total * index as f64 / intervals as f64;
            let old = cumulative.partition_point(|&sum| sum <= level).clamp(1, count) - 1;
            mesh.breaks[old] + mesh.width(old) * (level - cumulative[old]) / (cumulative[old + 1] - cumulative[old])
        };
        Some(Mesh { breaks: (0..intervals).map(start).chain([1.0]).collect(), period: mesh.period })
    }
}
