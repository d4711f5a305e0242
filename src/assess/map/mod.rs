//! The cost and the regime over two parameters of the model, and the fits that start from there.

mod axes;
mod cells;
mod error;

use std::sync::{LazyLock, OnceLock};

pub(crate) use axes::{MapAxis, Overlay};
pub(crate) use cells::{BestFit, Cell, Map};
use error::{MAX_CELLS, MapError};
use rayon::prelude::*;

use super::shard::{ProgressCallback, Shard, SharedResult};
use crate::cancel::Cancel;
use crate::dynamics::{ParameterPlane, PlaneCurves, Regime, Regions};
use crate::estimate::{BatchFit, FitOutcome, FreeParameter, Problem, Settings, Status};
use crate::experiment::Experiment;
use crate::model::{Model, ParameterKey};

/// A fit counts as the best one if its chi2 is within this many variances of it: a tenth of a standard error away.
const SAME_FIT_VARIANCES: f64 = 0.01;
const MAX_OBSERVATIONS_FOR_FINE_GRID: usize = 2000;

/// Whether the cost sums so many observations that a fine grid of it would keep the user waiting.
pub(crate) fn needs_coarse_grid(problem: &Problem) -> bool {
    problem.len() > MAX_OBSERVATIONS_FOR_FINE_GRID
}

/// The fits of a basin map.
#[derive(Clone, Debug)]
pub(crate) struct Basin {
    /// Frees both axes and all else that the preset frees, which starts from its guess.
    pub(crate) problem: Problem,
    pub(crate) settings: Settings,
    /// Where the axes are among its free parameters.
    columns: [usize; 2],
}

/// How a fit from a cell ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BasinOutcome {
    Best,
    /// Converged, to a higher chi2.
    Other,
    Failed,
}

/// A map that is ready to be computed.
#[derive(Clone, Debug)]
pub(crate) struct Landscape {
    pub(crate) axes: [MapAxis; 2],
    /// The free parameters that are on neither axis, with the values at which they stay.
    pub(crate) held: Vec<(String, f64)>,
    /// When the regime is judged, if the model varies in time: at the last observation, or else at the end.
    pub(crate) regime_time: Option<f64>,
    pub(crate) basin: Option<Basin>,
    /// The values along each axis.
    pub(crate) ticks: [Vec<f64>; 2],
    /// Frees the two axes alone. `None` without observations.
    cost: Option<Problem>,
    /// The first trial's model, and where each axis acts in it.
    model: Model,
    keys: Vec<(usize, ParameterKey)>,
    /// The curves of folds and Hopf points, once they are known.
    local_curves: OnceLock<PlaneCurves>,
}

impl Landscape {
    /// The other free parameters stay at `values`, which follow the experiment's free parameters; by default at
    /// `[model]`'s. With `basin`, a fit under those settings starts from every cell.
    pub(crate) fn new(
        experiment: &Experiment,
        axes: [MapAxis; 2],
        values: Option<&[f64]>,
        basin: Option<&Settings>,
    ) -> Result<Self, MapError> {
        let ([x, y], mut wider) = (&axes, experiment.clone());
        if experiment.is_same_parameter(&x.name, &y.name) {
            return Err(MapError::Twice(x.name.clone()));
        } else if x.count.min(y.count) < 2 || x.count.saturating_mul(y.count) > MAX_CELLS {
            return Err(MapError::Size(x.count, y.count));
        }
        let mut column = |MapAxis { name, .. }: &MapAxis| -> Result<usize, MapError> {
            let free = experiment.freed(name).ok_or_else(|| MapError::unknown(experiment, name))?;
            Ok(wider.free.iter().position(|listed| experiment.is_same_parameter(&listed.name, name)).unwrap_or_else(
                || {
                    wider.free.push(free);
                    wider.free.len() - 1
                },
            ))
        };
        let columns = [column(x)?, column(y)?];
        let mut given = wider.nominal();
        given.iter_mut().zip(values.unwrap_or_default()).for_each(|(given, value)| *given = *value);
        let others = wider.free.iter().zip(&given).enumerate().filter(|(index, _)| !columns.contains(index));
        let held = others.map(|(_, (free, &value))| (free.name.clone(), value)).collect();

        let problem = (!wider.trials.is_empty() || basin.is_some()).then(|| wider.problem()).transpose()?;
        let cost = problem.as_ref().map(|problem| problem.sliced(&given, columns));
        let (model, keys, time) = match cost.as_ref().map(|cost| &cost.datasets[0]) {
            Some(first) => {
                (first.simulation.model.clone(), first.keys.clone(), first.observations.times.last().copied())
            }
            None => {
                let model = wider.simulation.model.clone();
                let keys =
                    axes.iter().enumerate().filter_map(|(index, axis)| Some((index, model.key(&axis.name)?))).collect();
                (model, keys, None)
            }
        };
        let regime_time = (!model.is_autonomous()).then_some(time.unwrap_or(wider.simulation.options.end));
        let basin =
            basin.zip(problem).map(|(settings, problem)| Basin { problem, settings: settings.clone(), columns });
        if let Some(Basin { problem, settings, .. }) = &basin {
            settings.estimator(problem)?;
        }
        let (ticks, local_curves) = (axes.each_ref().map(MapAxis::values), OnceLock::new());
        Ok(Self { ticks, axes, held, regime_time, basin, cost, model, keys, local_curves })
    }

    pub(crate) fn has_cost(&self) -> bool {
        self.cost.is_some()
    }

    /// The map before any cell.
    pub(crate) fn empty(&self) -> Map {
        Map::new(&self.axes)
    }

    /// The values of the two parameters in a cell.
    pub(crate) fn point(&self, cell: usize) -> [f64; 2] {
        [self.ticks[0][cell % self.axes[0].count], self.ticks[1][cell / self.axes[0].count]]
    }

    fn plane(&self, cancel: &Cancel) -> ParameterPlane {
        let ranges = self.axes.each_ref().map(|axis| axis.range);
        ParameterPlane::new(&self.model, &self.keys, self.regime_time.unwrap_or(0.0), ranges, cancel)
    }

    /// The curves of folds and Hopf points, however coarse the grid is. They take milliseconds.
    pub(crate) fn local_curves(&self, cancel: &Cancel) -> PlaneCurves {
        let found = self.local_curves.get().cloned().unwrap_or_else(|| self.plane(cancel).curves(false));
        self.local_curves.get_or_init(|| found).clone()
    }

    /// The same with the folds of cycles, which may take seconds.
    pub(crate) fn all_curves(&self, cancel: &Cancel) -> PlaneCurves {
        self.plane(cancel).curves(true)
    }

    /// Computes a shard's cells on all threads, from coarse to fine. If cancelled, it gives those that it has.
    pub(crate) fn run(&self, shard: Shard, cancel: &Cancel, on_progress: ProgressCallback<Map>) -> Map {
        let empty = self.empty();
        let (order, map) = (empty.order(shard), SharedResult::new(empty, on_progress));
        // A search for equilibria in every cell would cost many times its solution.
        let is_searched = self.model.description.program().is_some();
        let regions = is_searched.then(|| self.plane(cancel).regions_from_equilibria(&self.local_curves(cancel)));
        if let Some(basin) = &self.basin {
            self.fit_from(basin, &order, &map, regions.as_ref(), cancel);
            return map.finish();
        }
        // A bridge hands the chunks out in their order, which an even split among the threads would not.
        let chunks = order.chunks(self.cost.as_ref().map_or(256, Problem::lanes));
        chunks.take_while(|_| !cancel.is_requested()).par_bridge().for_each(|chunk| {
            let cells = self.cells(chunk, regions.as_ref());
            map.update(|map| chunk.iter().zip(cells).for_each(|(&index, cell)| map.set(index, cell)));
        });
        map.finish()
    }

    /// How the fit from a cell ended, compared with the best so far.
    pub(crate) fn basin_outcome(&self, map: &Map, cell: Cell) -> BasinOutcome {
        let (Some(chi2), Some(best), Some(basin)) = (cell.fitted, &map.best, &self.basin) else {
            return BasinOutcome::Failed;
        };
        let slack = (SAME_FIT_VARIANCES * basin.problem.variance(best.chi2)).max(1e-6 * best.chi2 + 1e-12);
        let is_best = match best.deviance {
            Some(least) => cell.deviance.is_some_and(|deviance| deviance <= least + SAME_FIT_VARIANCES),
            None => chi2 <= best.chi2 + slack,
        };
        if is_best { BasinOutcome::Best } else { BasinOutcome::Other }
    }

    /// `None` outside the model's domain.
    fn regime(&self, model: &mut Model, point: &[f64], regions: Option<&Regions>) -> Option<Regime> {
        self.keys.iter().for_each(|&(axis, key)| model.set(key, point[axis]));
        model.check().ok()?;
        regions
            .map(|regions| regions.at([point[0], point[1]]))
            .or_else(|| Regime::in_closed_form(model, self.regime_time.unwrap_or(0.0)))
    }

    fn cells(&self, indices: &[usize], regions: Option<&Regions>) -> Vec<Cell> {
        let points: Vec<Vec<f64>> = indices.iter().map(|&index| self.point(index).into()).collect();
        let (mut costs, mut model) = (self.cost.iter().flat_map(|cost| cost.costs(&points)), self.model.clone());
        let cell = |point: &Vec<f64>| Cell {
            chi2: costs.next().and_then(Result::ok),
            regime: self.regime(&mut model, point, regions),
            ..Cell::default()
        };
        points.iter().map(cell).collect()
    }

    fn fit_from(
        &self,
        Basin { problem, settings, columns }: &Basin,
        order: &[usize],
        map: &SharedResult<Map>,
        regions: Option<&Regions>,
        cancel: &Cancel,
    ) {
        let problem_of = |index: usize| {
            let (mut problem, point) = (problem.clone(), self.point(order[index]));
            for (&column, value) in columns.iter().zip(point) {
                let FreeParameter { guess, bounds: [low, high], search, is_positive, .. } = &mut problem.free[column];
                *guess = Some(value.max(*low).min(*high)).filter(|&value| value > 0.0 || !*is_positive)?;
                *search = [search[0].min(*guess), search[1].max(*guess)];
            }
            let guess = problem.guess();
            problem.datasets.iter_mut().for_each(|dataset| dataset.simulation = dataset.at(&guess));
            Some((problem, settings.seed))
        };
        // The costs of the starts take their lanes by chunks, each when its first fit has ended.
        let width = problem.lanes();
        let starts: Vec<_> = order.chunks(width).map(|chunk| LazyLock::new(|| self.cells(chunk, regions))).collect();
        let receive = |index: usize, outcome: Option<FitOutcome>| {
            let fit = outcome.filter(|outcome| outcome.status == Status::Converged).map(|outcome| outcome.iterate);
            let deviance = fit.as_ref().and_then(|fit| Some(fit.filter.as_ref()?.deviance));
            let cell =
                Cell { fitted: fit.as_ref().map(|fit| fit.chi2), deviance, ..starts[index / width][index % width] };
            map.update(|map| {
                map.set(order[index], cell);
                fit.into_iter().for_each(|fit| {
                    map.keep_if_best(BestFit { chi2: fit.chi2, deviance, cell: order[index], values: fit.values })
                });
            });
        };
        BatchFit { template: problem, settings, count: order.len(), problem_of: &problem_of, receive: &receive }
            .run(cancel);
    }
}

impl Problem {
    /// The problem in two of its free parameters, with the others fixed at `values`.
    fn sliced(&self, values: &[f64], columns: [usize; 2]) -> Self {
        let mut datasets = self.datasets.clone();
        for dataset in &mut datasets {
            dataset.simulation = dataset.at(values);
            let on_axis = |&(index, key): &(usize, ParameterKey)| {
                Some((columns.iter().position(|&column| column == index)?, key))
            };
            dataset.keys = dataset.keys.iter().filter_map(on_axis).collect();
        }
        Self::new(datasets, columns.map(|column| self.free[column].clone()).into())
    }
}
