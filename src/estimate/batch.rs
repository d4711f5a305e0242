//! A problem at many points at once, across SIMD lanes, with the results that each point gives alone.
//!
//! All of it runs on one thread. Callers spread chunks of [`LANES`] points, or multiples of that, over the others.

use nalgebra::DMatrix;

use super::linear::Linearisation;
use super::problem::{Dataset, JacobianRows, Problem};
use crate::solve::{DUAL_WIDTH, LANES, SensitivitySink, SolveError};

/// Larger matrices [H | e] are filled one at a time, since every lane would hold one.
const MAX_ENTRIES: usize = 1 << 17;

impl Problem {
    /// [`Problem::cost`] at each point.
    pub(crate) fn costs(&self, points: &[Vec<f64>]) -> Vec<Result<f64, SolveError>> {
        let mut results = Vec::with_capacity(points.len());
        for chunk in points.chunks(LANES) {
            let points: Vec<&[f64]> = chunk.iter().map(Vec::as_slice).collect();
            let mut sums = [0.0; LANES];
            let solved = self.in_lanes(points.len(), |_, Dataset { simulation, observations, keys }| {
                simulation.solve_batch::<0>(keys, 0, &points, &observations.times, &mut |lane, row, state| {
                    let model = observations.observables[row].of(state).value;
                    sums[lane] += observations.deviance_residual(row, model)[0].powi(2);
                })
            });
            results.extend((0..points.len()).map(|lane| match solved[lane] && sums[lane].is_finite() {
                true => Ok(sums[lane]),
                false => self.cost(points[lane]),
            }));
        }
        results
    }

    /// [`Problem::linearise`] for problems that differ only in their observed values and sds, each at its own point.
    pub(super) fn linearise_each(requests: &[(&Self, &[f64])]) -> Vec<Result<Linearisation, SolveError>> {
        requests.chunks(LANES).flat_map(linearise_chunk).collect()
    }

    /// How many points are worth evaluating together: [`LANES`], or 1 if they would run one after another.
    pub(crate) fn lanes(&self) -> usize {
        let is_batchable =
            |dataset: &Dataset| dataset.simulation.is_batchable(dataset.keys.iter().map(|&(_, key)| key));
        if !self.is_filtered() && self.datasets.iter().all(is_batchable) { LANES } else { 1 }
    }

    /// Calls `solve` with each dataset and its index, if lanes apply, and says which of `count` points it always
    /// solved.
    fn in_lanes(&self, count: usize, mut solve: impl FnMut(usize, &Dataset) -> Vec<bool>) -> Vec<bool> {
        let mut solved = vec![count.min(self.lanes()) > 1; count];
        for (index, dataset) in self.datasets.iter().enumerate() {
            if solved.contains(&true) {
                solved = both(solved, solve(index, dataset));
            }
        }
        solved
    }
}

fn both(left: Vec<bool>, right: Vec<bool>) -> Vec<bool> {
    left.into_iter().zip(right).map(|(left, right)| left && right).collect()
}

fn linearise_chunk(requests: &[(&Problem, &[f64])]) -> Vec<Result<Linearisation, SolveError>> {
    let alone = |(problem, point): &(&Problem, &[f64])| problem.linearise(point);
    let problem = requests[0].0;
    let (rows, columns) = (problem.len(), problem.free.len() + 1);
    if requests.len().min(problem.lanes()) == 1 || rows * columns > MAX_ENTRIES {
        return requests.iter().map(alone).collect();
    }
    let mut matrices = vec![DMatrix::zeros(rows, columns); requests.len()];
    let solved = problem.in_lanes(requests.len(), |index, Dataset { keys, .. }| {
        // The passes are those of the scalar path, where the derivatives of one pass share its adaptive steps.
        let pass = |from: usize| match keys.len() - from {
            0 => fill_rows::<0>(requests, [index, from], &mut matrices),
            1..=2 => fill_rows::<2>(requests, [index, from], &mut matrices),
            _ => fill_rows::<DUAL_WIDTH>(requests, [index, from], &mut matrices),
        };
        (0..keys.len().max(1)).step_by(DUAL_WIDTH).map(pass).fold(vec![true; requests.len()], both)
    });
    let finish = |((matrix, is_solved), request)| if is_solved { Linearisation::new(matrix) } else { alone(request) };
    matrices.into_iter().zip(solved).zip(requests).map(finish).collect()
}

/// Fills the rows of one dataset in each request's [H | e], for `N` of its keys `from` one on.
fn fill_rows<const N: usize>(
    requests: &[(&Problem, &[f64])],
    [index, from]: [usize; 2],
    matrices: &mut [DMatrix<f64>],
) -> Vec<bool> {
    let datasets = &requests[0].0.datasets;
    let first_row: usize = datasets[..index].iter().map(|dataset| dataset.observations.len()).sum();
    let Dataset { simulation, observations, keys } = &datasets[index];
    let points: Vec<&[f64]> = requests.iter().map(|&(_, point)| point).collect();
    simulation.solve_batch::<N>(keys, from, &points, &observations.times, &mut |lane, row, state| {
        let (dataset, matrix) = (&requests[lane].0.datasets[index], &mut matrices[lane]);
        JacobianRows { dataset, first_row, matrix }.receive(row, from..keys.len(), state);
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::estimate::{FreeParameter, Observation};
    use crate::model::Observable;
    use crate::model::cubic::Form;
    use crate::model::{Model, ParameterKey, Schedule, Shape};
    use crate::solve::{Simulation, Solver, SolverOptions};

    fn linearise_many(problem: &Problem, points: &[Vec<f64>]) -> Vec<Result<Linearisation, SolveError>> {
        Problem::linearise_each(&points.iter().map(|point| (problem, point.as_slice())).collect::<Vec<_>>())
    }

    /// Two datasets observed on and off the grid, with 45 points of which one blows up and one is out of its domain.
    fn case(input: &Schedule, options: SolverOptions, parameters: &[&str]) -> (Problem, Vec<Vec<f64>>) {
        let model = Model::new(Form::Standard, &[("a", 0.15), ("b", 0.35), ("tau", 10.0), ("w0", 1.0)])
            .with_named("I", input.clone());
        let simulation = Simulation { model, options };
        let key = |name: &&str| ParameterKey::from(simulation.model.description.parameter(name).unwrap());
        let observe = |(time, observable)| Observation { time, observable, value: 0.3, sd: Some(0.1 + time / 100.0) };
        let dataset = |times: [f64; 5]| Dataset {
            simulation: simulation.clone(),
            observations: Arc::new(times.into_iter().zip(Observable::BOTH.into_iter().cycle()).map(observe).collect()),
            keys: parameters.iter().map(key).enumerate().collect(),
        };
        let free = |&name: &&str| {
            let key = key(&name);
            FreeParameter::new(
                name.into(),
                simulation.model.get(key),
                [f64::NEG_INFINITY, f64::INFINITY],
                &simulation,
                key,
            )
        };
        let datasets = vec![dataset([0.0, 3.0, 3.0, 7.77, 20.0]), dataset([1.01, 1.02, 9.0, 15.5, 19.95])];
        let problem = Problem::new(datasets, parameters.iter().map(free).collect());
        let shifted = |index| problem.guess().iter().map(|value| value + 0.03 * f64::from(index)).collect();
        let mut points: Vec<Vec<f64>> = (0..45).map(shifted).collect();
        (points[3][0], points[7][0], points[9][0]) = (-500.0, f64::NAN, 1e4);
        (problem, points)
    }

    #[test]
    fn lanes_give_the_bits_of_the_scalar_path_also_beside_a_blow_up() {
        let inputs = [
            Schedule::constant(0.2),
            Schedule { shape: Shape::Ramp, numbers: vec![0.0, 2.0, 1.234, 15.0] },
            Schedule { shape: Shape::Pulses { count: 3 }, numbers: vec![0.0, 0.5, 2.05, 1.0, 4.0] },
        ];
        let frees: [&[&str]; 4] =
            [&["b"], &["b", "tau", "v0"], &["b", "a", "c", "w0", "v_scale", "v_offset", "t_scale"], &["b", "I"]];
        for (solver, hold_inputs) in
            [(Solver::Rk4, false), (Solver::Rk4, true), (Solver::Euler, false), (Solver::Adaptive, false)]
        {
            for (input, parameters) in inputs.iter().flat_map(|input| frees.map(|parameters| (input, parameters))) {
                let options = SolverOptions {
                    solver,
                    hold_inputs,
                    step: 0.05,
                    tolerance: 1e-6,
                    ..SolverOptions::adaptive(0.0, 20.0)
                };
                let (problem, points) = case(input, options, parameters);
                let (costs, linears) = (problem.costs(&points), linearise_many(&problem, &points));
                assert!(matches!(costs[3], Err(SolveError::BlowUp { .. })) && costs[4].is_ok());
                assert!(matches!(costs[7], Err(SolveError::Domain(_))));
                let parts = |linear: Linearisation| (linear.cost, linear.factor, linear.target);
                for ((point, cost), linear) in points.iter().zip(costs).zip(linears) {
                    assert_eq!(cost, problem.chi2(point), "{solver:?} {input:?} {point:?}");
                    assert_eq!(linear.map(parts), problem.linearise(point).map(parts), "{solver:?} {input:?}");
                }
            }
        }
    }

    #[test]
    fn lanes_that_turn_stiff_or_run_out_of_steps_match_too() {
        let options = SolverOptions { max_steps: 400, tolerance: 1e-6, ..SolverOptions::adaptive(0.0, 20.0) };
        let (problem, _) = case(&Schedule::constant(0.0), options, &["c", "tau"]);
        let points: Vec<Vec<f64>> =
            (0..30).map(|index| vec![1.5_f64.powi(index % 15), [0.01, 10.0][index as usize / 15]]).collect();
        let linears = linearise_many(&problem, &points);
        assert!(
            linears[29].is_ok() && linears.iter().any(|found| matches!(found, Err(SolveError::TooManySteps { .. })))
        );
        for (point, linear) in points.iter().zip(linears) {
            assert_eq!(linear.map(|found| found.factor), problem.linearise(point).map(|found| found.factor));
        }
    }

    #[test]
    fn only_the_failing_lanes_are_left_to_the_scalar_path() {
        let options = SolverOptions { solver: Solver::Rk4, step: 0.05, ..SolverOptions::adaptive(0.0, 20.0) };
        let (problem, points) = case(&Schedule::constant(0.0), options, &["b", "a"]);
        let Dataset { simulation, observations, keys } = &problem.datasets[0];
        assert!(simulation.is_batchable(keys.iter().map(|&(_, key)| key)));
        let points: Vec<&[f64]> = points[..LANES].iter().map(Vec::as_slice).collect();
        let solved = simulation.solve_batch::<2>(keys, 0, &points, &observations.times, &mut |_, _, _| ());
        assert_eq!((0..LANES).filter(|&lane| !solved[lane]).collect::<Vec<_>>(), [3, 7, 9]);
    }
}
