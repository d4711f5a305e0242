//! Where Hopf and fold bifurcations lie in a plane of two parameters.

use super::contour::Grid;
use super::cubic;
use crate::model::{Model, ParameterKey};

/// Bifurcation curves, each a list of points.
#[derive(Clone, Debug, Default)]
pub(crate) struct Boundaries {
    pub(crate) hopf: Vec<Vec<[f64; 2]>>,
    pub(crate) fold: Vec<Vec<[f64; 2]>>,
}

impl Boundaries {
    /// Within the ranges of x and y, with the schedules held at `time`. Each key comes with the axis that sets it.
    /// There are no curves if they are not known for the model's equations.
    pub(crate) fn within(model: &Model, keys: &[(usize, ParameterKey)], time: f64, ranges: [[f64; 2]; 2]) -> Self {
        let mut model = model.clone();
        let mut system = |point: [f64; 2]| {
            keys.iter().for_each(|&(axis, key)| model.set(key, point[axis]));
            model.check().ok().and_then(|()| model.cubic_system(time))
        };
        let grid = Grid { ranges };
        let tests: Vec<_> =
            grid.points().map(|point| system(point).map_or([f64::NAN; 3], cubic::boundary_tests)).collect();
        let curves = |test: usize| grid.zero_contours(|node| tests[node][test]);
        Self { fold: curves(0), hopf: [curves(1), curves(2)].concat() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::cubic::Form;

    #[test]
    fn the_curves_pass_through_the_known_points() {
        let model = Model::new(Form::Standard, &[("a", 0.7), ("b", 0.8), ("tau", 12.5)]);
        let keys = [(0, model.key("I").unwrap()), (1, model.key("b").unwrap())];
        let found = Boundaries::within(&model, &keys, 0.0, [[-1.0, 2.0], [0.8, 2.0]]);
        let on_row = |curves: &[Vec<[f64; 2]>], b: f64, input: f64| {
            curves.iter().flatten().any(|point| (point[1] - b).abs() < 1e-12 && (point[0] - input).abs() < 1e-3)
        };
        assert!(on_row(&found.hopf, 0.8, 0.331281) && on_row(&found.hopf, 0.8, 1.418719));
        // Folds lie at I = a/b ± (2/3)·(1 − 1/b)^(3/2).
        let half_width = 2.0 / 3.0 * 0.5_f64.powf(1.5);
        assert!(on_row(&found.fold, 2.0, 0.35 - half_width) && on_row(&found.fold, 2.0, 0.35 + half_width));
        assert!(found.hopf.len() == 2 && found.fold.len() <= 2);
    }
}
