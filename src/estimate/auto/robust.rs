//! A redescending loss, which gives up on large residuals.
//!
//! A spike that is slightly late leaves a few large residuals, whose sensitivities mislead. Between spikes the misfit still
//! says which way to go.

use nalgebra::DMatrix;

use super::settings::racing::{LOSS_RESCALE, LOSS_SCALE, OUTLIER_RARITY, OUTLIER_SIZE};
use crate::estimate::{Linearisation, Problem};
use crate::numeric::median;
use crate::solve::SolveError;

/// Geman and McClure's loss e²/(1 + e²/s²). Its scale s is set by the first residuals that it sees.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RobustLoss {
    scale: Option<f64>,
    /// Whether the residuals have since shrunk so far that a new loss would tell more of them apart.
    pub(super) needs_rescaling: bool,
}

impl RobustLoss {
    /// Weights the rows of [H | e] as reweighted least squares does, and returns how much the loss exceeds ‖e‖² then.
    pub(super) fn reweight(&mut self, matrix: &mut DMatrix<f64>) -> f64 {
        let last = matrix.ncols() - 1;
        let suitable =
            LOSS_SCALE * median(matrix.column(last).iter().map(|residual| residual.abs())).unwrap_or(0.0).max(1e-100);
        let scale = *self.scale.get_or_insert(suitable);
        self.needs_rescaling = suitable < LOSS_RESCALE * scale;
        let weights = matrix.column(last).map(|residual| (1.0 + (residual / scale).powi(2)).recip());
        let excess = matrix.column(last).iter().zip(&weights).map(|(e, weight)| e * e * weight * (1.0 - weight)).sum();
        matrix.column_iter_mut().for_each(|mut column| column.component_mul_assign(&weights));
        excess
    }
}

/// The linearisation of [H | e], under a loss if there is one. `extend` may add rows.
pub(super) fn linearise(
    mut matrix: DMatrix<f64>,
    loss: Option<&mut RobustLoss>,
    extend: impl FnOnce(DMatrix<f64>) -> DMatrix<f64>,
) -> Result<Linearisation, SolveError> {
    let excess = loss.map_or(0.0, |loss| loss.reweight(&mut matrix));
    let linear = Linearisation::new(extend(matrix))?;
    Ok(Linearisation { cost: linear.cost + excess, ..linear })
}

/// The chi2 that is left once a few outliers among the residuals are set aside.
pub(super) fn trimmed_chi2(problem: &Problem, values: &[f64]) -> f64 {
    let mut sizes = Vec::with_capacity(problem.len());
    for dataset in &problem.datasets {
        let observed = &dataset.observations;
        let note = |index: usize, model: f64| sizes.push(observed.weighted_residual(index, model).abs());
        if dataset.predict(values, note).is_err() {
            return f64::INFINITY;
        }
    }
    sizes.sort_unstable_by(f64::total_cmp);
    let (limit, spared) = (OUTLIER_SIZE * sizes[sizes.len() / 2], sizes.len() - sizes.len() / OUTLIER_RARITY);
    sizes.iter().enumerate().filter(|&(rank, &size)| rank < spared || size <= limit).map(|(_, size)| size * size).sum()
}
