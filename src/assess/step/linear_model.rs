//! A problem to first order around a point, and what each observation adds to its Gauss-Newton step.

use nalgebra::{DMatrix, DVector, SVD};

use crate::estimate::{Covariance, Linearisation, Problem};

/// Rows are the observations of all datasets in order, and columns the free parameters.
pub(crate) struct LinearModel {
    linear: Linearisation,
    pub(crate) covariance: Covariance,
    pub(crate) gramian: DMatrix<f64>,
    /// The ratio of the Gramian's largest eigenvalue to its smallest, in the parameters' own units.
    pub(crate) condition: f64,
    /// The unit eigenvector of the smallest, with its largest entry positive.
    pub(crate) weakest_direction: Vec<f64>,
    /// The Gauss-Newton step, without damping or bounds.
    pub(crate) full_step: Vec<f64>,
    /// Observed less predicted, in the data's units.
    pub(crate) residuals: Vec<f64>,
    /// Of the predictions. It has no columns under process noise, where an observation also acts through those after it.
    pub(crate) sensitivities: DMatrix<f64>,
    /// Each observation's term of the full step: G⁻¹·hᵢ·eᵢ/σᵢ². It has as many columns.
    pub(crate) pulls: DMatrix<f64>,
}

impl LinearModel {
    /// `None` if the model cannot be solved there.
    pub(super) fn at(problem: &Problem, values: &[f64]) -> Option<Self> {
        let (mut residuals, mut weights) = (Vec::with_capacity(problem.len()), Vec::with_capacity(problem.len()));
        for dataset in &problem.datasets {
            let visit = |index: usize, prediction: f64, _| {
                residuals.push(dataset.observations.values[index] - prediction);
                weights.push(dataset.observations.deviance_residual(index, prediction)[1]);
            };
            problem.visit_residuals(dataset, values, visit).ok()?;
        }
        let (linear, rows) = match problem.is_filtered() {
            true => (problem.linearise(values).ok()?, DMatrix::zeros(problem.len(), 1)),
            false => {
                let rows = problem.augmented_jacobian(values).ok()?;
                (Linearisation::new(rows.clone()).ok()?, rows)
            }
        };
        let (covariance, columns) = (linear.covariance(1.0), rows.ncols() - 1);
        let mut pulls = rows.columns(0, columns) * covariance.matrix.view((0, 0), (columns, columns));
        pulls.column_iter_mut().for_each(|mut pull| pull.component_mul_assign(&rows.column(columns)));
        // The factor's singular values keep the digits that the Gramian's eigenvalues would lose.
        let SVD { singular_values, v_t, .. } = linear.factor.clone().try_svd(false, true, f64::EPSILON, 1000)?;
        let weakest = v_t?.row(singular_values.imin()).transpose();
        let sign = weakest[weakest.iamax()].signum();
        Some(Self {
            gramian: linear.factor.tr_mul(&linear.factor),
            condition: (singular_values.max() / singular_values.min()).powi(2),
            weakest_direction: weakest.iter().map(|entry| sign * entry + 0.0).collect(),
            full_step: (&covariance.matrix * linear.factor.tr_mul(&linear.target)).as_slice().to_vec(),
            sensitivities: DMatrix::from_fn(rows.nrows(), columns, |row, column| rows[(row, column)] / weights[row]),
            linear,
            covariance,
            residuals,
            pulls,
        })
    }

    pub(super) fn predicted_fall(&self, step: &[f64]) -> f64 {
        self.linear.predicted_reduction(&DVector::from_column_slice(step))
    }

    /// Hᵀ·R⁻¹·e.
    pub(super) fn negative_half_gradient(&self) -> DVector<f64> {
        self.linear.factor.tr_mul(&self.linear.target)
    }

    /// The change of a parameter that alone would add 1 to chi2 at a minimum.
    pub(crate) fn unit(&self, parameter: usize) -> f64 {
        self.gramian[(parameter, parameter)].sqrt().recip()
    }

    /// The length of a step, with each parameter in its [`Self::unit`].
    pub(crate) fn scaled_length<'a>(&self, step: impl IntoIterator<Item = &'a f64>) -> f64 {
        step.into_iter().enumerate().map(|(parameter, part)| (part / self.unit(parameter)).powi(2)).sum::<f64>().sqrt()
    }

    /// How hard an observation pulls.
    pub(crate) fn strength(&self, row: usize) -> f64 {
        self.scaled_length(self.pulls.row(row))
    }
}
