//! A trajectory cut into segments that start from states of their own, with a penalty on the gaps between them.
//!
//! The Jacobian is block bidiagonal in those states, so one QR step for each segment eliminates them. What is left is a
//! least-squares problem in the free parameters alone.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::estimate::{Dataset, Linearisation, Problem};
use crate::model::{ParameterKey, ParameterKind};
use crate::numeric::evenly;
use crate::solve::SolveError;

/// The observations between two nodes.
struct Segment {
    /// Its simulation starts at the first node.
    dataset: Dataset,
    /// Those of the observations, and then that of the next node.
    times: Vec<f64>,
    is_first: bool,
    is_last: bool,
}

/// All the datasets of a problem, in segments.
pub(super) struct Segments {
    list: Vec<Segment>,
    /// The size of each state's swings.
    scales: Vec<f64>,
}

/// The state at the start of each segment, in the model's units. That of a dataset's first is not used.
pub(super) type Nodes = Vec<DVector<f64>>;

/// For each segment its rows of [H | e]. The columns are its node, the next node, the parameters, and the residual.
pub(super) struct SegmentRows(Vec<DMatrix<f64>>);

/// The same with the nodes eliminated.
pub(super) struct Elimination {
    /// For each segment, the rows of R that give the step of its node from those of the next node and the parameters.
    rows: Vec<DMatrix<f64>>,
    /// With the cost that is left once the nodes have taken their step.
    pub(super) linear: Linearisation,
}

impl Segments {
    /// Cuts each dataset into `count` segments of equal length, whose nodes lie on the trajectory at `values`.
    pub(super) fn new(problem: &Problem, values: &[f64], count: usize) -> Result<(Self, Nodes), SolveError> {
        let (mut list, mut nodes) = (Vec::new(), Vec::new());
        for dataset in &problem.datasets {
            let (simulation, all) = (dataset.at(values), &dataset.observations.times);
            let edges: Vec<f64> = evenly([simulation.options.start, all[all.len() - 1]], count + 1).collect();
            let states = simulation.states(&edges)?;
            for (index, (state, ends)) in states.iter().zip(edges.windows(2)).enumerate() {
                let (is_first, is_last) = (index == 0, index + 1 == count);
                let [from, to] = [ends[0], ends[1]].map(|edge| all.partition_point(|&time| time < edge));
                let observations = dataset.observations.select(from..if is_last { all.len() } else { to });
                let times = observations.times.iter().copied().chain((!is_last).then_some(ends[1])).collect();
                let mut dataset = Dataset { observations: Arc::new(observations), ..dataset.clone() };
                dataset.simulation.options.start = ends[0];
                dataset.keys.retain(|&(_, key)| is_first || simulation.model.kind(key) != ParameterKind::Initial);
                list.push(Segment { dataset, times, is_first, is_last });
                let own = problem.description().states().map(|of| simulation.model.in_model_units(of, of.of(state)));
                nodes.push(DVector::from_iterator(own.len(), own));
            }
        }
        let first = problem.datasets[0].at(values);
        Ok((Self { list, scales: first.model.state_scales(first.options.start) }, nodes))
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn set_tolerance(&mut self, tolerance: f64) {
        self.list.iter_mut().for_each(|segment| segment.dataset.simulation.options.tolerance = tolerance);
    }

    /// A gap of one scale adds `weight`² to the cost.
    pub(super) fn linearise(&self, values: &[f64], nodes: &Nodes, weight: f64) -> Result<SegmentRows, SolveError> {
        let rows = |(index, segment): (usize, &Segment)| segment.rows(values, &nodes[index..], &self.scales, weight);
        Ok(SegmentRows(self.list.iter().enumerate().map(rows).collect::<Result<_, _>>()?))
    }

    /// A step of one scale by a node, or of one of the `widths` by a parameter, counts as a residual of `damping`.
    pub(super) fn eliminate(
        &self,
        found: &SegmentRows,
        damping: f64,
        widths: &[f64],
    ) -> Result<Elimination, SolveError> {
        let (size, shared) = (self.scales.len(), widths.len() + 1);
        let mut carried = DMatrix::zeros(widths.len(), size + shared);
        widths.iter().enumerate().for_each(|(index, width)| carried[(index, size + index)] = damping / width);
        let mut rows = Vec::with_capacity(self.len());
        for own in &found.0 {
            let (above, count) = (own.nrows() + size, carried.nrows());
            let mut stacked = own.clone().resize_vertically((above + count).max(own.ncols()), 0.0);
            self.scales
                .iter()
                .enumerate()
                .for_each(|(state, scale)| stacked[(own.nrows() + state, state)] = damping / scale);
            stacked.view_mut((above, 0), (count, size)).copy_from(&carried.columns(0, size));
            stacked.view_mut((above, 2 * size), (count, shared)).copy_from(&carried.columns_range(size..));
            let triangle = stacked.qr().unpack_r();
            rows.push(triangle.rows(0, size).into_owned());
            carried = triangle.view_range(size.., size..).into_owned();
        }
        Ok(Elimination { rows, linear: Linearisation::new(carried.columns_range(size..).into_owned())? })
    }
}

impl SegmentRows {
    pub(super) fn cost(&self) -> f64 {
        self.0.iter().map(|rows| rows.column(rows.ncols() - 1).norm_squared()).sum()
    }
}

impl Segment {
    /// Its rows of [H | e]: for its observations, and for the gap to the next node.
    fn rows(
        &self,
        values: &[f64],
        nodes: &[DVector<f64>],
        scales: &[f64],
        weight: f64,
    ) -> Result<DMatrix<f64>, SolveError> {
        let (size, mut simulation, observed) = (scales.len(), self.dataset.at(values), &self.dataset.observations);
        let description = simulation.model.description.clone();
        let mut unknowns: Vec<(usize, ParameterKey)> =
            self.dataset.keys.iter().map(|&(index, key)| (2 * size + index, key)).collect();
        if !self.is_first {
            simulation.model.set_initial_state(nodes[0].as_slice());
            unknowns.extend(description.states().map(|state| (state.index(), description.initial(state).into())));
        }
        let keys: Vec<ParameterKey> = unknowns.iter().map(|&(_, key)| key).collect();
        let (found, model) = (simulation.sensitivities(&keys, &self.times)?, &simulation.model);
        let (end, last) = (observed.len(), 2 * size + values.len());
        let mut matrix = DMatrix::zeros(end + size, last + 1);
        for (row, state) in observed.observables.iter().enumerate() {
            let [residual, weight] = observed.deviance_residual(row, state.of(&found.states[row]));
            matrix[(row, last)] = residual;
            for (&(column, _), by_key) in unknowns.iter().zip(&found.by_key) {
                matrix[(row, column)] = weight * state.of(&by_key[row]);
            }
        }
        for state in description.states().filter(|_| !self.is_last) {
            let (index, weight) = (state.index(), weight / state.of(scales));
            matrix[(end + index, last)] =
                weight * (nodes[1][index] - model.in_model_units(state, state.of(&found.states[end])));
            matrix[(end + index, size + index)] = -weight;
            let moving = unknowns.iter().zip(&found.by_key).filter(|((_, key), _)| model.kind(*key).moves_the_state());
            for (&(column, _), by_key) in moving {
                matrix[(end + index, column)] = weight * state.of(&by_key[end]) / model.gain(state);
            }
        }
        Ok(matrix)
    }
}

impl Elimination {
    /// The nodes after their step, if the parameters take this one.
    pub(super) fn moved(&self, nodes: &Nodes, step: &DVector<f64>) -> Nodes {
        let (mut moved, size) = (nodes.clone(), nodes[0].len());
        let mut next = DVector::zeros(size);
        for (node, rows) in moved.iter_mut().zip(&self.rows).rev() {
            next = rows.column(rows.ncols() - 1)
                - rows.columns(size, size) * &next
                - rows.columns(2 * size, step.len()) * step;
            rows.columns(0, size).solve_upper_triangular_mut(&mut next);
            *node += &next;
        }
        moved
    }
}
