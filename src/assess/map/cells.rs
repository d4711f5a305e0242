//! The results on a map's grid, whole or in part.

use serde::{Deserialize, Serialize};

use super::axes::MapAxis;
use crate::assess::shard::Shard;
use crate::dynamics::Regime;

/// What is known at one point of the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    /// `None` without observations, or where the model cannot be solved.
    pub(crate) chi2: Option<f64>,
    /// `None` outside the model's domain.
    pub(crate) regime: Option<Regime>,
    /// The chi2 at which a fit from here converged; `None` if it did not, or if none was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) fitted: Option<f64>,
    /// Its −2·ln likelihood, if it allowed for process noise. Then chi2 does not tell one minimum from another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) deviance: Option<f64>,
}

/// The converged fit with the least cost. One that allowed for process noise comes before one that did not.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BestFit {
    pub(crate) chi2: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) deviance: Option<f64>,
    /// Where it started. Of equal fits the first counts, whichever ended first.
    pub(super) cell: usize,
    pub(crate) values: Vec<f64>,
}

/// One shard's cells, in their order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct MapPart {
    cells: Vec<Cell>,
    best: Option<BestFit>,
}

/// The cells of a map so far.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub(crate) axes: [MapAxis; 2],
    /// Row by row, x varying fastest; `None` for one that is still to come.
    pub(crate) cells: Vec<Option<Cell>>,
    /// How many have come.
    pub(crate) done: usize,
    pub(crate) best: Option<BestFit>,
}

impl Map {
    pub(super) fn new(axes: &[MapAxis; 2]) -> Self {
        Self { axes: axes.clone(), cells: vec![None; axes[0].count * axes[1].count], done: 0, best: None }
    }

    /// A shard's cells from coarse to fine: each comes after those on all grids of twice, four times … its spacing.
    pub(super) fn order(&self, shard: Shard) -> Vec<usize> {
        let [columns, rows] = self.axes.each_ref().map(|axis| axis.count);
        let mut order = Vec::with_capacity(shard.len(self.cells.len()));
        order.extend(shard.holds(0).then_some(0));
        for stride in self.strides().rev() {
            for row in (0..rows).step_by(stride) {
                let fresh = (0..columns).step_by(stride).filter(|column| (column | row) & stride != 0);
                order.extend(fresh.map(|column| row * columns + column).filter(|&cell| shard.holds(cell)));
            }
        }
        order
    }

    fn strides(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..=self.axes[0].count.max(self.axes[1].count).ilog2() + 1).map(|level| 1 << level)
    }

    /// A cell, or while that is still to come, the one that stands for it on the finest grid that has come.
    pub(crate) fn shown(&self, cell: usize) -> Option<Cell> {
        let columns = self.axes[0].count;
        let (column, row) = (cell % columns, cell / columns);
        self.strides().find_map(|stride| *self.cells.get((row - row % stride) * columns + column - column % stride)?)
    }

    /// The cell with the least cost, and that cost.
    pub(crate) fn lowest(&self) -> Option<(usize, f64)> {
        let costs = self.cells.iter().enumerate().filter_map(|(index, cell)| Some((index, (*cell)?.chi2?)));
        costs.min_by(|left, right| left.1.total_cmp(&right.1))
    }

    pub(super) fn set(&mut self, index: usize, cell: Cell) {
        self.done += usize::from(self.cells[index].replace(cell).is_none());
    }

    pub(super) fn keep_if_best(&mut self, fit: BestFit) {
        let rank = |fit: &BestFit| (fit.deviance.is_none(), fit.deviance.unwrap_or(fit.chi2), fit.cell);
        if self.best.as_ref().is_none_or(|best| rank(&fit) < rank(best)) {
            self.best = Some(fit);
        }
    }

    /// The cells that have come.
    pub(crate) fn part(&self) -> MapPart {
        MapPart { cells: self.cells.iter().flatten().copied().collect(), best: self.best.clone() }
    }

    /// Adds a shard's cells, and says whether they are all of that shard.
    pub(crate) fn merge_part(&mut self, shard: Shard, MapPart { cells, best }: MapPart) -> bool {
        let is_whole = cells.len() == shard.len(self.cells.len());
        if is_whole {
            cells.into_iter().enumerate().for_each(|(index, cell)| self.set(shard.item(index), cell));
            best.into_iter().for_each(|best| self.keep_if_best(best));
        }
        is_whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cell_comes_once_and_a_few_stand_for_all() {
        let axis = |count| MapAxis { name: String::new(), range: [0.0, 1.0], count };
        let mut map = Map::new(&[axis(37), axis(16)]);
        let mut order = map.order(Shard::WHOLE);
        order[..10].iter().for_each(|&index| map.set(index, Cell { chi2: Some(index as f64), ..Cell::default() }));
        assert_eq!(map.shown(37 * 15 + 36).unwrap().chi2, Some(f64::from(37 * 8 + 32)));
        assert!((0..37 * 16).all(|index| map.shown(index).is_some()));
        order.sort_unstable();
        assert!(order.into_iter().eq(0..37 * 16));
    }
}
