//! The three losses as one sum of squares: misfit to the data, residual of the equations, and initial state.
//!
//! The unknowns are the network's weights and then the free parameters, positive ones by their logarithm.

use super::diagnostics::Losses;
use super::network::{ForwardPass, Network, NetworkLayout, NetworkOutput};
use super::normal::NormalEquations;
use crate::estimate::{Dataset, FreeParameter, Observation};
use crate::model::{Dual, Model, Observable, Real};
use crate::numeric::{evenly, root_mean_square};

const COLLOCATIONS_PER_UNIT: usize = 5;
/// Denser observations are averaged in bins of this share of the spacing, across which the network is nearly straight.
const BIN_SHARE: f64 = 0.08;

/// An observation, or the mean of a few, with the weight of its residual.
#[derive(Clone, Copy, Debug)]
pub(super) struct DataPoint {
    pub(super) time: f64,
    pub(super) observable: Observable,
    pub(super) value: f64,
    weight: f64,
}

pub(super) struct Objective {
    pub(super) dataset: Dataset,
    pub(super) free: Vec<FreeParameter>,
    pub(super) layout: NetworkLayout,
    pub(super) data_points: Vec<DataPoint>,
    collocations: Vec<f64>,
    /// The scale of each state, which makes them comparable.
    scales: Vec<f64>,
}

/// The weights of the equations' residuals beside the data's. The initial state has the larger of the two.
#[derive(Clone, Copy, Debug)]
pub(super) struct ResidualWeights {
    pub(super) voltage: f64,
    pub(super) others: f64,
}

/// The model at some unknowns, and a copy for each free parameter that carries the derivative by it.
struct Models {
    plain: Model,
    varied: Vec<Model<Dual<1>>>,
}

impl Objective {
    pub(super) fn new(dataset: &Dataset, free: &[FreeParameter], span: [f64; 2], units: usize) -> Self {
        let (layout, model) =
            (NetworkLayout::new(span, units, dataset.model().description.dimension()), dataset.model());
        let collocations = evenly(span, COLLOCATIONS_PER_UNIT * units).collect();
        let scales = model.state_scales(span[0]);
        let recorded = |observable: Observable| match scales.get(observable.index()) {
            Some(&scale) => model.recorded(observable, scale) - model.recorded(observable, 0.0),
            None => root_mean_square(dataset.observations.of(observable).map(|found| found.value)),
        };
        let mut data_points = binned(dataset, BIN_SHARE * layout.spacing);
        // The data loss is then a weighted mean of squares, in units of the scales.
        let total: f64 = data_points.iter().map(|point| (point.weight * recorded(point.observable)).powi(2)).sum();
        data_points.iter_mut().for_each(|point| point.weight /= total.sqrt());
        Self { dataset: dataset.clone(), free: free.to_vec(), layout, data_points, collocations, scales }
    }

    /// The free parameters among the unknowns.
    pub(super) fn values(&self, unknowns: &[f64]) -> Vec<f64> {
        self.free
            .iter()
            .zip(&unknowns[self.layout.weights()..])
            .map(|(free, &unknown)| free.untransformed(unknown))
            .collect()
    }

    /// The weighted sum of the losses, and each without its weight. `normal` receives the derivatives of the sum.
    pub(super) fn evaluate(
        &self,
        unknowns: &[f64],
        weights: ResidualWeights,
        normal: Option<&mut NormalEquations>,
    ) -> (f64, Losses) {
        let models = self.models(unknowns, normal.is_some());
        let network = Network::new(self.layout, unknowns);
        let (pass, by_weight, by_free) = (ForwardPass::default(), Vec::new(), Vec::new());
        let mut sum = SumOfSquares { network, normal, pass, by_weight, by_free, total: 0.0 };
        let data = self.data_loss(&models, &mut sum);
        let residual = self.residual_loss(&models, weights, &mut sum);
        let initial = self.initial_loss(&models, weights, &mut sum);
        (sum.total, Losses { data, residual, initial })
    }

    fn data_loss(&self, Models { plain, varied }: &Models, sum: &mut SumOfSquares) -> f64 {
        let (instrument, lifted, mut loss) = (plain.instrument(), plain.lift(), 0.0);
        for &DataPoint { time, observable, value, weight } in &self.data_points {
            if observable.index() >= self.layout.states {
                let state: Vec<f64> = sum.evaluate_at(time).iter().map(|output| output.value).collect();
                let observe = |model: &Model<Dual<1>>, by: Option<usize>| {
                    let seeded = |(index, &value)| Dual::variable(value, usize::from(by != Some(index)));
                    model.observe(observable, time, &Vec::from_iter(state.iter().enumerate().map(seeded))).derivatives
                        [0]
                };
                let gradient: Vec<f64> = (0..state.len()).map(|by| observe(&lifted, Some(by))).collect();
                loss += sum.add(
                    [weight, 1.0],
                    plain.observe(observable, time, &state) - value,
                    |outputs| outputs.iter().zip(&gradient).map(|(output, slope)| output.value * slope).sum(),
                    varied.iter().map(|model| observe(model, None)),
                );
                continue;
            }
            let (own, zero) = (observable.of(sum.evaluate_at(time)).value, instrument.read(observable, 0.0));
            loss += sum.add(
                [weight, 1.0],
                instrument.read(observable, own) - value,
                |outputs| instrument.read(observable, observable.of(outputs).value) - zero,
                varied.iter().map(|model| model.recorded(observable, Dual::constant(own)).derivatives[0]),
            );
        }
        loss
    }

    fn residual_loss(
        &self,
        Models { plain, varied }: &Models,
        weights: ResidualWeights,
        sum: &mut SumOfSquares,
    ) -> f64 {
        let (size, mut loss) = (self.layout.states, 0.0);
        let (mut rhs, mut jacobian) = (vec![0.0; size], vec![0.0; size * size]);
        let mut varied_rhs = vec![vec![Dual::constant(0.0); size]; varied.len()];
        for &time in &self.collocations {
            let outputs = sum.evaluate_at(time).to_vec();
            let state: Vec<f64> = outputs.iter().map(|output| output.value).collect();
            let lifted: Vec<Dual<1>> = state.iter().copied().map(Dual::constant).collect();
            let field = plain.vector_field(time);
            field.rhs(&state, &mut rhs);
            field.jacobian(&state, &mut jacobian);
            varied.iter().zip(&mut varied_rhs).for_each(|(model, rhs)| model.vector_field(time).rhs(&lifted, rhs));
            for own in plain.description.states() {
                // As a share of the scale, gained or lost from one unit to the next.
                let unit = self.layout.spacing / own.of(&self.scales) / (self.collocations.len() as f64).sqrt();
                let row: Vec<f64> = jacobian.chunks_exact(size).map(|column| own.of(column)).collect();
                loss += sum.add(
                    [unit, if own == plain.voltage() { weights.voltage } else { weights.others }],
                    own.of(&outputs).time_derivative - own.of(&rhs),
                    |by| {
                        row.iter().zip(by).fold(own.of(by).time_derivative, |left, (entry, by)| left - entry * by.value)
                    },
                    varied_rhs.iter().map(|rhs| -own.of(rhs).derivatives[0]),
                );
            }
        }
        loss
    }

    fn initial_loss(&self, Models { plain, varied }: &Models, weights: ResidualWeights, sum: &mut SumOfSquares) -> f64 {
        let (outputs, mut loss) = (sum.evaluate_at(self.collocations[0]).to_vec(), 0.0);
        for state in plain.description.states() {
            let parameter = plain.description.initial(state);
            loss += sum.add(
                [
                    state.of(&self.scales).recip(),
                    weights.voltage.max(weights.others) / (self.layout.units as f64).sqrt(),
                ],
                state.of(&outputs).value - plain.constant(parameter),
                |outputs| state.of(outputs).value,
                varied.iter().map(|model| -model.constant(parameter).derivatives[0]),
            );
        }
        loss
    }

    fn models(&self, unknowns: &[f64], with_derivatives: bool) -> Models {
        let values = self.values(unknowns);
        let plain = self.dataset.at(&values).model;
        let vary = |&(index, key): &(usize, _)| {
            let (mut model, value) = (plain.lift(), values[index]);
            model.set(key, Dual { value, derivatives: [if self.free[index].is_positive { value } else { 1.0 }] });
            model
        };
        Models { varied: self.dataset.keys.iter().filter(|_| with_derivatives).map(vary).collect(), plain }
    }
}

/// A sum of squares in the making, with its normal equations if they are wanted.
struct SumOfSquares<'a> {
    network: Network<'a>,
    normal: Option<&'a mut NormalEquations>,
    /// At the time of the residuals that are being added.
    pass: ForwardPass,
    by_weight: Vec<f64>,
    by_free: Vec<f64>,
    total: f64,
}

impl SumOfSquares<'_> {
    fn evaluate_at(&mut self, time: f64) -> &[NetworkOutput] {
        self.network.evaluate(time, self.normal.is_some(), &mut self.pass);
        &self.pass.outputs
    }

    /// Adds the square of scale·weight·residual, and returns it without the weight. `by_weight` gives the residual's
    /// derivative by one of the network's weights, from those of the outputs.
    fn add(
        &mut self,
        [scale, weight]: [f64; 2],
        residual: f64,
        by_weight: impl Fn(&[NetworkOutput]) -> f64,
        by_free: impl Iterator<Item = f64>,
    ) -> f64 {
        let factor = scale * weight;
        self.total += (factor * residual).powi(2);
        if let Some(normal) = &mut self.normal {
            let derivatives = self.pass.by_weight.chunks_exact(self.pass.outputs.len());
            self.by_weight.clear();
            self.by_weight.extend(derivatives.map(|outputs| factor * by_weight(outputs)));
            self.by_free.clear();
            self.by_free.extend(by_free.map(|derivative| factor * derivative));
            normal.add(factor * residual, self.pass.first_weight, &self.by_weight, &self.by_free);
        }
        (scale * residual).powi(2)
    }
}

/// The observations of each state in turn, with those that lie within `width` of each other merged.
fn binned(dataset: &Dataset, width: f64) -> Vec<DataPoint> {
    let mut data_points: Vec<DataPoint> = Vec::new();
    for observable in dataset.model().description.observables() {
        let mut closes = f64::NEG_INFINITY;
        for Observation { time, value, sd, .. } in dataset.observations.of(observable) {
            let weight = sd.map_or(1.0, f64::recip);
            match data_points.last_mut().filter(|_| time < closes) {
                Some(bin) => {
                    bin.weight = bin.weight.hypot(weight);
                    let share = (weight / bin.weight).powi(2);
                    bin.time += share * (time - bin.time);
                    bin.value += share * (value - bin.value);
                }
                None => {
                    data_points.push(DataPoint { time, observable, value, weight });
                    closes = time + width;
                }
            }
        }
    }
    data_points
}
