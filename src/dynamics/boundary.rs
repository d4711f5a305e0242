//! Where Hopf and fold bifurcations lie in a plane of two parameters.

use std::collections::BTreeMap;

use super::cubic;
use crate::model::{Model, ParameterKey};

/// The nodes along each side of the grid on which the curves are traced.
const NODES: usize = 129;

/// Two neighbouring nodes of the grid, the lower number first.
type Edge = [usize; 2];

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
        let place = |node: usize| {
            let shares = [node % NODES, node / NODES].map(|index| index as f64 / (NODES - 1) as f64);
            [0, 1].map(|axis| ranges[axis][0] + shares[axis] * (ranges[axis][1] - ranges[axis][0]))
        };
        let tests: Vec<_> =
            (0..NODES * NODES).map(|node| system(place(node)).map_or([f64::NAN; 3], cubic::boundary_tests)).collect();
        let curves = |test: usize| {
            let crossing = |[from, to]: Edge| {
                let share = tests[from][test] / (tests[from][test] - tests[to][test]);
                [0, 1].map(|axis| place(from)[axis] + share * (place(to)[axis] - place(from)[axis]))
            };
            let chains = chained(links(|node| tests[node][test]));
            chains.into_iter().map(|chain| chain.into_iter().map(crossing).collect()).collect::<Vec<_>>()
        };
        Self { fold: curves(0), hopf: [curves(1), curves(2)].concat() }
    }
}

/// Marching squares: for each edge on which a function changes sign, the edges to which its contour goes on.
fn links(value: impl Fn(usize) -> f64) -> BTreeMap<Edge, Vec<Edge>> {
    let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
    let is_crossed =
        |&[from, to]: &Edge| (value(from) - value(to)).is_finite() && (value(from) > 0.0) != (value(to) > 0.0);
    for corner in (0..NODES * (NODES - 1)).filter(|corner| corner % NODES < NODES - 1) {
        let (right, above, far) = (corner + 1, corner + NODES, corner + NODES + 1);
        let mut crossed = [[corner, right], [right, far], [above, far], [corner, above]].into_iter().filter(is_crossed);
        while let (Some(one), Some(other)) = (crossed.next(), crossed.next()) {
            links.entry(one).or_default().push(other);
            links.entry(other).or_default().push(one);
        }
    }
    links
}

/// Follows the links from each loose end, and then round each loop.
fn chained(mut links: BTreeMap<Edge, Vec<Edge>>) -> Vec<Vec<Edge>> {
    let mut starts: Vec<Edge> = links.keys().copied().collect();
    starts.sort_by_key(|edge| links[edge].len());
    let follow = |start: Edge| {
        let next = |&edge: &Edge| {
            let next = links.get_mut(&edge)?.pop()?;
            links.get_mut(&next)?.retain(|&back| back != edge);
            Some(next)
        };
        std::iter::successors(Some(start), next).collect::<Vec<_>>()
    };
    starts.into_iter().map(follow).filter(|chain| chain.len() > 1).collect()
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
