//! The times that a design may choose from, and the gap that it must keep between them.
//!
//! A design is a sorted list of indices into these times.

use nalgebra::DVector;

use crate::solve::SolverOptions;

const MIN_CANDIDATES: f64 = 500.0;
const MAX_CANDIDATES: f64 = 4000.0;

/// The solver's output times if the span has a suitable number of them, and otherwise about as many round times.
pub(super) fn times(options: &SolverOptions, [from, to]: [f64; 2]) -> Vec<f64> {
    if to <= from {
        return vec![from];
    }
    let is_step_fit =
        from == options.start && (MIN_CANDIDATES..=MAX_CANDIDATES).contains(&((to - from) / options.step));
    let decade = 10_f64.powf(((to - from) / MAX_CANDIDATES).log10().floor());
    let round = [2.0, 5.0].map(|times| times * decade).into_iter().find(|&step| (to - from) / step <= MAX_CANDIDATES);
    let step = if is_step_fit { options.step } else { round.unwrap_or(10.0 * decade) };
    SolverOptions { start: from, end: to, step, ..*options }.grid()
}

/// Which candidates are far enough from which.
pub(super) struct Spacing {
    /// For each, the first that may follow it; the number of candidates if there is none.
    after: Vec<usize>,
    /// For each, how many may precede it.
    before: Vec<usize>,
}

impl Spacing {
    pub(super) fn new(times: &[f64], gap: f64) -> Self {
        let after: Vec<usize> = times.iter().map(|time| times.partition_point(|other| other - time < gap)).collect();
        Self { before: (0..times.len()).map(|index| after.partition_point(|&next| next <= index)).collect(), after }
    }

    pub(super) fn len(&self) -> usize {
        self.after.len()
    }

    /// How many times fit, counting no further than `most`.
    pub(super) fn room(&self, most: usize) -> usize {
        let packed = std::iter::successors(Some(0), |&index| self.after.get(index).copied());
        packed.take_while(|&index| index < self.len()).take(most).count()
    }

    /// The candidates that could join a design.
    fn open(&self, design: &[usize]) -> impl Iterator<Item = usize> {
        let starts = [0].into_iter().chain(design.iter().map(|&index| self.after[index]));
        let ends = design.iter().map(|&index| self.before[index]).chain([self.len()]);
        starts.zip(ends).flat_map(|(start, end)| start..end)
    }

    /// Pushes times apart, first towards one end and then back from it. There must be room for all.
    pub(super) fn push_apart(&self, design: &mut [usize], is_forwards: bool) {
        for is_forwards in [is_forwards, !is_forwards] {
            let (mut floor, mut ceiling) = (0, self.len());
            if is_forwards {
                for index in design.iter_mut() {
                    *index = floor.max(*index).min(self.len() - 1);
                    floor = self.after[*index];
                }
            } else {
                for index in design.iter_mut().rev() {
                    *index = ceiling.saturating_sub(1).min(*index);
                    ceiling = self.before[*index];
                }
            }
        }
    }

    /// A design for which the curves take turns, each choosing the open time at which it is highest. There must be room
    /// for all `points`; where the gaps that are left get too short, the times are pushed apart.
    pub(super) fn peaks(&self, curves: &[DVector<f64>], points: usize) -> Vec<usize> {
        let mut design = Vec::with_capacity(points);
        for curve in curves.iter().cycle().take(points) {
            let peak = self.highest(&design, curve.as_slice()).unwrap_or_else(|| curve.imax());
            design.insert(design.partition_point(|&index| index < peak), peak);
            self.push_apart(&mut design, true);
        }
        design
    }

    /// Of the candidates that could join a design, the first whose value is highest.
    pub(super) fn highest(&self, design: &[usize], values: &[f64]) -> Option<usize> {
        self.open(design).reduce(|best, next| if values[next] > values[best] { next } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_keep_their_gap_also_where_it_is_tight() {
        let spacing = Spacing::new(&[0.0, 1.0, 2.0, 3.0, 4.0], 2.0);
        let curves = [vec![4.0, 5.0, 4.0, 1.0, 0.0], vec![9.0, 9.0, 9.0, 1.0, 2.0]].map(DVector::from_vec);
        assert_eq!((spacing.peaks(&curves, 2), spacing.peaks(&curves, 3)), (vec![1, 4], vec![0, 2, 4]));
        assert_eq!(spacing.room(10), 3);
        assert_eq!(spacing.open(&[1]).collect::<Vec<_>>(), [3, 4]);
        for is_forwards in [true, false] {
            let mut design = [1, 3, 3];
            spacing.push_apart(&mut design, is_forwards);
            assert_eq!(design, [0, 2, 4]);
        }
    }
}
