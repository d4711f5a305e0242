//! Releasing what a fit holds fixed, to see whether the data contradict it.

use super::descent::FilterDescent;
use crate::estimate::descent::DescentOptions;
use crate::estimate::problem::{Dataset, FreeParameter, Problem};
use crate::model::ParameterKey;
use crate::solve::Simulation;

/// Of a schedule with more values than this, none is released.
const MAX_SCHEDULE_VALUES: usize = 8;
/// A later parameter is named only if it promises this many times more.
const CLEARLY_MORE: f64 = 1.05;
/// The steps of a descent with everything released.
const STEPS: usize = 8;

/// One dataset as a problem of its own in all its parameters, without bounds. The simulation is its guess.
pub(super) fn all_free(dataset: &Dataset, simulation: Simulation) -> Problem {
    let model = &simulation.model;
    let is_released = |key: &ParameterKey| {
        let is_short = model.schedule(key.parameter).is_some_and(|own| own.numbers.len() <= MAX_SCHEDULE_VALUES);
        is_short || dataset.keys.iter().any(|(_, free)| free == key)
    };
    let keys: Vec<(usize, ParameterKey)> = model.keys().filter(is_released).enumerate().collect();
    let unbounded = [f64::NEG_INFINITY, f64::INFINITY];
    let free =
        keys.iter().map(|&(_, key)| FreeParameter::new(model.name(key), model.get(key), unbounded, &simulation, key));
    let free = free.collect();
    Problem::new(vec![Dataset { simulation, observations: dataset.observations.clone(), keys }], free)
}

/// The same under a problem's own likelihood, and the point that corresponds to `values`.
fn released(problem: &Problem, dataset: &Dataset, values: &[f64]) -> (Problem, Vec<f64>) {
    let (mut freed, count) = (all_free(dataset, dataset.at(values)), problem.model_parameters());
    let point = [&freed.guess(), &values[count..]].concat();
    freed.free.extend_from_slice(&problem.free[count..]);
    (Problem { likelihood: problem.likelihood.clone(), ..freed }, point)
}

/// The one parameter, fixed or held by a bound, whose release promises the largest fall in the cost from a minimum, and
/// that fall. This is Rao's score test of each.
pub(super) fn most_contradicted(problem: &Problem, values: &[f64]) -> Option<(String, f64)> {
    let mut most: Option<(String, f64)> = None;
    for dataset in &problem.datasets {
        let (freed, point) = released(problem, dataset, values);
        let (linear, keys) = (freed.linearise(&point).ok()?, &freed.datasets[0].keys);
        // The place among the problem's own free parameters. The variances follow the model's in both.
        let place = |index: usize| match keys.get(index) {
            Some((_, key)) => dataset.keys.iter().find(|(_, free)| free == key).map(|&(place, _)| place),
            None => Some(index - keys.len() + problem.model_parameters()),
        };
        let moves = |index| place(index).is_some_and(|place| !problem.free[place].search.contains(&values[place]));
        // Of parameters that act alike, one on a bound is named, and then the first in the model.
        let mut held: Vec<usize> = (0..keys.len()).filter(|&index| !moves(index)).collect();
        held.sort_by_key(|&index| place(index).is_none());
        for released in held {
            let fall = linear.full_reduction(|index| index == released || moves(index)) - linear.full_reduction(moves);
            if most.as_ref().is_none_or(|(_, most)| fall > CLEARLY_MORE * most) {
                most = Some((freed.free[released].name.clone(), fall));
            }
        }
    }
    most
}

/// Each dataset's model after a few steps on the filter's likelihood with everything released.
pub(super) fn released_models(filtered: &Problem, values: &[f64]) -> Vec<Simulation> {
    let model = |dataset| {
        let (freed, point) = released(filtered, dataset, values);
        let mut descent = FilterDescent::refine(&point, DescentOptions::LM.coordinates(&freed.free));
        (0..STEPS).for_each(|_| descent.advance(&freed));
        freed.datasets[0].at(descent.reached().map_or(&point, |(values, _)| values))
    };
    filtered.datasets.iter().map(model).collect()
}
