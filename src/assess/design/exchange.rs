//! The search for D- and A-optimal designs, by iterated local search: exchange and shift times until none gains,
//! perturb the design, and repeat.

use std::cell::Cell;

use nalgebra::DMatrix;
use rand::RngExt;

use super::SensitivityCurves;
use super::candidates::Spacing;
use super::criterion::Criterion;
use super::rank_update::{lower_triangle, rank_update};
use crate::cancel::Cancel;
use crate::random::{Purpose, generator};

/// Added to the diagonal of the scaled Gramian, so that designs that determine too little can still be compared.
const RIDGE: f64 = 1e-10;
/// A smaller rise in the score is rounding.
const NEGLIGIBLE_GAIN: f64 = 1e-9;
/// The effort, in multiplications or so, after which no further start is tried. Counting keeps the result repeatable.
const MAX_EFFORT: usize = 60_000_000;
const MAX_STARTS: usize = 400;
/// A local search that is under way may go on to this multiple of the effort.
const LOCAL_SEARCH_EFFORT_FACTOR: usize = 20;

/// What each candidate time would tell, at one setting of the free parameters.
pub(super) struct Information {
    /// For each measured state, a row of weighted sensitivities for each candidate. Each parameter's are scaled to a
    /// mean square of 1.
    rows: Vec<DMatrix<f64>>,
    scales: Vec<f64>,
    /// The scaled Gramian of the observations that stay.
    kept: DMatrix<f64>,
}

impl Information {
    pub(super) fn new(curves: &SensitivityCurves, kept: &DMatrix<f64>) -> Self {
        let (count, size) = (curves.times.len(), curves.sensitivities.len());
        let scale = |free| (curves.gramian(free).iter().sum::<f64>() / count as f64 + kept[(free, free)]).sqrt();
        let scales: Vec<f64> = (0..size).map(scale).map(|scale| if scale.is_normal() { scale } else { 1.0 }).collect();
        let rows = (0..curves.weights.len()).map(|sensor| {
            let columns = scales.iter().enumerate();
            let scaled = columns.flat_map(|(free, scale)| curves.weighted(free, sensor).map(move |x| x / scale));
            DMatrix::from_vec(count, size, scaled.collect())
        });
        let rows = rows.collect();
        let ridge = |row, column| if row == column { RIDGE } else { 0.0 };
        let kept = DMatrix::from_fn(size, size, |i, j| kept[(i, j)] / (scales[i] * scales[j]) + ridge(i, j));
        Self { rows, scales, kept }
    }

    /// L⁻¹ for the design's Gramian LLᵀ; `None` if rounding has made that singular.
    fn whitening(&self, design: &[usize]) -> Option<DMatrix<f64>> {
        let (mut gramian, size) = (self.kept.clone(), self.scales.len());
        for (i, j) in lower_triangle(size) {
            let product = |rows: &DMatrix<f64>| design.iter().map(|&at| rows[(at, i)] * rows[(at, j)]).sum::<f64>();
            gramian[(i, j)] += self.rows.iter().map(product).sum::<f64>();
        }
        gramian.cholesky()?.l_dirty().solve_lower_triangular(&DMatrix::identity(size, size))
    }

    /// The sum of the unscaled variances.
    fn variance(&self, whitening: &DMatrix<f64>) -> f64 {
        whitening.column_iter().zip(&self.scales).map(|(column, scale)| column.norm_squared() / (scale * scale)).sum()
    }

    /// The logarithm of what the criterion maximises, up to a constant.
    fn score(&self, design: &[usize], criterion: Criterion) -> f64 {
        self.whitening(design).map_or(f64::NEG_INFINITY, |whitening| match criterion {
            Criterion::A => -self.variance(&whitening).ln(),
            _ => (0..self.scales.len()).map(|index| -2.0 * whitening[(index, index)].ln()).sum(),
        })
    }

    /// With xᵢ a candidate's row for each measured state under a linear map, xᵢ·xⱼ for each candidate: the lower
    /// triangle of a matrix, row by row.
    fn products(&self, map: &DMatrix<f64>) -> Vec<Vec<f64>> {
        let count = self.rows[0].nrows();
        let mut products = vec![vec![0.0; count]; lower_triangle(self.rows.len()).count()];
        let mut mapped = vec![vec![0.0; count]; self.rows.len()];
        for weights in map.row_iter() {
            for (mapped, rows) in mapped.iter_mut().zip(&self.rows) {
                mapped.fill(0.0);
                for (column, weight) in rows.as_slice().chunks_exact(count).zip(&weights) {
                    mapped.iter_mut().zip(column).for_each(|(sum, entry)| *sum += weight * entry);
                }
            }
            for (sums, (i, j)) in products.iter_mut().zip(lower_triangle(self.rows.len())) {
                let pairs = mapped[i].iter().zip(&mapped[j]);
                sums.iter_mut().zip(pairs).for_each(|(sum, (left, right))| *sum += left * right);
            }
        }
        products
    }

    /// The factor by which each candidate would improve the design.
    fn gains(&self, design: &[usize], criterion: Criterion) -> Option<Vec<f64>> {
        let whitening = self.whitening(design)?;
        let whitened = self.products(&whitening);
        if criterion != Criterion::A {
            return Some(rank_update(self.rows.len(), whitened, None).determinant_factors);
        }
        let mut inverse = whitening.tr_mul(&whitening);
        inverse.row_iter_mut().zip(&self.scales).for_each(|(mut row, scale)| row /= *scale);
        let variance = self.variance(&whitening);
        let reductions = rank_update(self.rows.len(), whitened, Some(self.products(&inverse))).variance_reductions;
        Some(reductions.into_iter().map(|reduction| variance / (variance - reduction).max(1e-15 * variance)).collect())
    }
}

/// A design with its score.
type ScoredDesign = (Vec<usize>, f64);

/// The search for the design whose score, summed over the settings, is highest.
pub(super) struct ExchangeSearch<'a> {
    pub(super) settings: &'a [Information],
    pub(super) spacing: &'a Spacing,
    pub(super) criterion: Criterion,
    pub(super) cancel: &'a Cancel,
    pub(super) effort: Cell<usize>,
}

impl ExchangeSearch<'_> {
    /// The best design found that has as many times as `start`.
    pub(super) fn run(&self, start: Vec<usize>) -> Vec<usize> {
        let (mut random, points) = (generator(0, Purpose::Estimation, 0), start.len());
        let mut best = self.local_search(start);
        for round in 0..MAX_STARTS {
            if self.is_over(1) {
                break;
            }
            let mut design = best.0.clone();
            // Good designs crowd around a few peaks, so a time is often sent to join another.
            for _ in 0..[1, 2, 1, 3 * points][round % 4] {
                let (anywhere, beside) = (random.random_range(0..self.spacing.len()), random.random_range(0..points));
                design[random.random_range(0..points)] = if round % 4 == 0 { design[beside] } else { anywhere };
            }
            design.sort_unstable();
            self.spacing.push_apart(&mut design, random.random());
            let found = self.local_search(design);
            if found.1 > best.1 + NEGLIGIBLE_GAIN {
                best = found;
            }
        }
        best.0
    }

    /// Whether to stop, given a multiple of the usual effort. Averaged designs are allowed more.
    fn is_over(&self, multiple: usize) -> bool {
        self.cancel.is_requested() || self.effort.get() / multiple / self.settings.len().min(8) > MAX_EFFORT
    }

    fn spend(&self, rows: usize) {
        let each = self.settings.iter().map(|setting| 500 + 3 * rows * setting.scales.len().pow(2));
        self.effort.set(self.effort.get().saturating_add(each.sum()));
    }

    fn score(&self, design: &[usize]) -> f64 {
        self.spend(design.len());
        self.settings.iter().map(|setting| setting.score(design, self.criterion)).sum()
    }

    /// Takes `design` if it is better, and says whether it was.
    fn accept_if_better(&self, best: &mut ScoredDesign, design: Vec<usize>) -> bool {
        let score = if design == best.0 { best.1 } else { self.score(&design) };
        let is_better = score > best.1 + NEGLIGIBLE_GAIN;
        if is_better {
            *best = (design, score);
        }
        is_better
    }

    fn local_search(&self, design: Vec<usize>) -> ScoredDesign {
        let (points, score) = (design.len(), self.score(&design));
        let mut best = (design, score);
        loop {
            let before = best.1;
            for (point, is_forwards) in (0..points).flat_map(|point| [(point, true), (point, false)]) {
                while !self.is_over(LOCAL_SEARCH_EFFORT_FACTOR) && self.shift(&mut best, point, is_forwards) {}
            }
            for point in (0..points).take_while(|_| !self.is_over(LOCAL_SEARCH_EFFORT_FACTOR)) {
                if let Some(design) = self.exchanged(&best.0, point) {
                    self.accept_if_better(&mut best, design);
                }
            }
            if best.1 <= before {
                return best;
            }
        }
    }

    /// Tries one time at the next candidate, pushing its neighbours along: a cluster at the minimum gap only moves as
    /// one.
    fn shift(&self, best: &mut ScoredDesign, point: usize, is_forwards: bool) -> bool {
        let mut design = best.0.clone();
        design[point] = design[point].saturating_add_signed(if is_forwards { 1 } else { -1 });
        self.spacing.push_apart(&mut design, is_forwards);
        self.accept_if_better(best, design)
    }

    /// The design with one time moved to wherever it adds most to the others.
    fn exchanged(&self, design: &[usize], point: usize) -> Option<Vec<usize>> {
        let mut design = design.to_vec();
        design.remove(point);
        self.spend(self.spacing.len());
        let gains = match self.settings {
            [only] => only.gains(&design, self.criterion)?,
            all => all.iter().try_fold(vec![0.0; self.spacing.len()], |mut sums, setting| {
                sums.iter_mut().zip(setting.gains(&design, self.criterion)?).for_each(|(sum, gain)| *sum += gain.ln());
                Some(sums)
            })?,
        };
        let best = self.spacing.highest(&design, &gains)?;
        design.insert(design.partition_point(|&index| index < best), best);
        Some(design)
    }
}
