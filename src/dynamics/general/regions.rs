//! The regime all over a plane of two parameters, from a few samples.
//!
//! The bifurcation curves part a raster into areas, and each cell takes the regime of the nearest sample in its own.
//! Where two regimes meet with no curve between them, further samples narrow the border down.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::dynamics::attractor::Regime;
use crate::dynamics::sweep::Spacing;

/// Along each side.
const CELLS: usize = 160;
/// The cells between the first samples, and the least between those of each later round.
const LATTICE: usize = 20;
const REFINEMENTS: [usize; 3] = [8, 4, 2];
/// The most samples that one round adds.
const MAX_SAMPLES: usize = 64;
/// A smaller region is not listed.
const MIN_CELLS: usize = 20;

/// A connected part of the plane with one regime.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Region {
    pub(crate) regime: Regime,
    /// The values at one of its samples.
    pub(crate) example: [f64; 2],
    /// Of the plane.
    pub(crate) share: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Regions {
    spacings: [Spacing; 2],
    /// Row by row, the first parameter varying fastest.
    pub(crate) cells: Vec<Regime>,
    samples: Vec<(usize, Regime)>,
}

fn place(cell: usize) -> [usize; 2] {
    [cell % CELLS, cell / CELLS]
}

fn centre(cell: usize) -> [f64; 2] {
    place(cell).map(|index| (index as f64 + 0.5) / CELLS as f64)
}

fn cell_at(shares: [f64; 2]) -> usize {
    let [column, row] = shares.map(|share| ((share * CELLS as f64) as usize).min(CELLS - 1));
    row * CELLS + column
}

fn neighbours(cell: usize) -> impl Iterator<Item = usize> {
    let [column, row] = place(cell);
    let all =
        [(column > 0, -1), (column + 1 < CELLS, 1), (row > 0, -(CELLS as isize)), (row + 1 < CELLS, CELLS as isize)];
    all.into_iter().filter(|(is_inside, _)| *is_inside).map(move |(_, offset)| cell.wrapping_add_signed(offset))
}

fn distance(one: usize, other: usize) -> usize {
    (0..2).map(|axis| place(one)[axis].abs_diff(place(other)[axis])).sum()
}

/// Spreads the labels of some cells to those without, breadth first. Returns all these cells in that order.
fn spread<T: Copy>(labels: &mut [Option<T>], from: Vec<usize>, is_open: impl Fn(usize) -> bool) -> Vec<usize> {
    let (mut waiting, mut reached) = (VecDeque::from(from), Vec::new());
    while let Some(cell) = waiting.pop_front() {
        for next in neighbours(cell) {
            if labels[next].is_none() && is_open(next) {
                labels[next] = labels[cell];
                waiting.push_back(next);
            }
        }
        reached.push(cell);
    }
    reached
}

/// The connected sets of cells of one class, the largest first.
fn components<K: PartialEq>(class: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
    let (mut seen, mut found) = (vec![None; CELLS * CELLS], Vec::new());
    for cell in 0..seen.len() {
        if seen[cell].replace(()).is_none() {
            found.push(spread(&mut seen, vec![cell], |next| class(next) == class(cell)));
        }
    }
    found.sort_by_key(|cells| std::cmp::Reverse(cells.len()));
    found
}

/// The one of some cells that is nearest to the middle of an area.
fn most_central(area: &[usize], cells: impl Iterator<Item = usize>) -> Option<usize> {
    let [column, row] = [0, 1].map(|axis| area.iter().map(|&cell| place(cell)[axis]).sum::<usize>() / area.len());
    cells.min_by_key(|&cell| distance(cell, row * CELLS + column))
}

impl Regions {
    pub(crate) const COLUMNS: usize = CELLS;

    /// From the curves, and the regime at any two shares.
    pub(in crate::dynamics) fn new<'a>(
        spacings: [Spacing; 2],
        curves: impl Iterator<Item = &'a [[f64; 2]]>,
        regime: &(dyn Fn([f64; 2]) -> Regime + Sync),
    ) -> Self {
        let mut is_curve = vec![false; CELLS * CELLS];
        for pair in curves.flat_map(|curve| curve.windows(2)) {
            let [from, to] = [pair[0], pair[1]].map(|values| [0, 1].map(|axis| spacings[axis].share(values[axis])));
            let steps = (3.0 * CELLS as f64 * (to[0] - from[0]).hypot(to[1] - from[1]).min(2.0)).ceil().max(1.0);
            for share in (0..=steps as u32).map(|step| f64::from(step) / steps) {
                is_curve[cell_at([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))] = true;
            }
        }
        let is_on_lattice =
            |&cell: &usize| !is_curve[cell] && place(cell).iter().all(|index| index % LATTICE == LATTICE / 2);
        let areas = components(|cell| is_curve[cell]).into_iter().filter(|area| !is_curve[area[0]]);
        let missed = areas.filter(|area| !area.iter().any(is_on_lattice)).take(MAX_SAMPLES);
        let centres = missed.filter_map(|area| most_central(&area, area.iter().copied()));
        let mut wanted: Vec<usize> = (0..CELLS * CELLS).filter(is_on_lattice).chain(centres).collect();
        let (mut samples, mut labels) = (Vec::new(), Vec::new());
        for gap in REFINEMENTS.into_iter().chain([usize::MAX]) {
            samples.par_extend(wanted.par_drain(..).map(|cell| (cell, regime(centre(cell)))));
            labels = vec![None; CELLS * CELLS];
            samples.iter().for_each(|&(cell, regime)| labels[cell] = Some(regime));
            spread(&mut labels, samples.iter().map(|sample| sample.0).collect(), |cell| !is_curve[cell]);
            let is_border =
                |cell: usize| neighbours(cell).any(|next| labels[next].zip(labels[cell]).is_some_and(|(a, b)| a != b));
            for cell in (0..CELLS * CELLS).filter(|&cell| is_border(cell)) {
                if samples.iter().map(|sample| &sample.0).chain(&wanted).all(|&other| distance(cell, other) >= gap) {
                    wanted.push(cell);
                }
            }
            wanted = wanted.iter().copied().step_by(wanted.len().div_ceil(MAX_SAMPLES).max(1)).collect();
        }
        let labelled = (0..labels.len()).filter(|&cell| labels[cell].is_some()).collect();
        spread(&mut labels, labelled, |_| true);
        Self { spacings, cells: labels.into_iter().map(|label| label.unwrap_or(Regime::Unknown)).collect(), samples }
    }

    pub(crate) fn at(&self, values: [f64; 2]) -> Regime {
        self.cells[cell_at([0, 1].map(|axis| self.spacings[axis].share(values[axis])))]
    }

    /// The centres of the first and the last cell along each axis.
    pub(crate) fn centres(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| [0, CELLS * CELLS - 1].map(|cell| self.spacings[axis].value(centre(cell)[axis])))
    }

    /// The largest first.
    pub(crate) fn list(&self) -> Vec<Region> {
        let region = |area: Vec<usize>| {
            let own = self.samples.iter().map(|sample| sample.0).filter(|cell| area.contains(cell));
            let shares = centre(most_central(&area, own)?);
            let example = [0, 1].map(|axis| self.spacings[axis].value(shares[axis]));
            Some(Region { regime: self.cells[area[0]], example, share: area.len() as f64 / self.cells.len() as f64 })
        };
        components(|cell| self.cells[cell])
            .into_iter()
            .filter(|area| area.len() >= MIN_CELLS)
            .filter_map(region)
            .collect()
    }
}
