//! Loading a batch of the cubic's solutions into SIMD lanes.

use super::lanes::Member;
use super::ode::CubicOde;
use super::{adaptive_batch, fixed_batch};
use crate::model::cubic::CubicModel;
use crate::model::{Dual, ParameterKey};
use crate::solve::lanes::LANES;
use crate::solve::options::{Solver, SolverOptions};
use crate::solve::vector::{BatchSink, initial_state};

/// Whether at most the input varies in time, and alike for all values of the `keys`.
pub(in crate::solve) fn is_batchable(cubic: CubicModel, mut keys: impl Iterator<Item = ParameterKey>) -> bool {
    match CubicOde::new(cubic) {
        CubicOde::Constant(_) => true,
        CubicOde::Forced(..) => keys.all(|key| key.parameter != cubic.form.input()),
        CubicOde::Scheduled(_) => false,
    }
}

/// [`Simulation::solve_batch`](crate::solve::Simulation::solve_batch) for the cubic.
pub(in crate::solve) fn solve_batch<const N: usize>(
    (cubic, options): (CubicModel, &SolverOptions),
    keys: &[(usize, ParameterKey)],
    first: usize,
    points: &[&[f64]],
    times: &[f64],
    sink: BatchSink<N>,
) -> Vec<bool> {
    let (form, mut plain, mut model) = (cubic.form, cubic.model.clone(), cubic.model.lift::<Dual<N>>());
    let (mut members, mut sources) = (Vec::with_capacity(points.len()), Vec::with_capacity(points.len()));
    for (place, point) in points.iter().enumerate().take(LANES) {
        for (slot, &(index, key)) in keys.iter().enumerate() {
            plain.set(key, point[index]);
            model.set(key, Dual::variable(point[index], slot.checked_sub(first).unwrap_or(N)));
        }
        let ode = CubicOde::new(CubicModel { form, model: &model });
        if let (Ok(()), CubicOde::Constant(system) | CubicOde::Forced(_, system)) = (plain.check(), ode) {
            members.push(Member { system, state: initial_state(&model) });
            sources.push((place, model.instrument()));
        }
    }
    let mut record = |lane: usize, index, mut state: [Dual<N>; 2]| {
        let (place, instrument) = &sources[lane];
        instrument.record(&mut state);
        sink(*place, index, &state);
    };
    let (ode, lifted) = (CubicOde::new(cubic), CubicModel { form, model: &model });
    let finished = match options.solver {
        Solver::Adaptive => adaptive_batch::integrate(&members, lifted, &ode, options, times, &mut record),
        Solver::Euler | Solver::Rk4 => fixed_batch::integrate(&members, &ode, options, times, &mut record),
    };
    let mut solved = vec![false; points.len()];
    sources.iter().zip(finished).for_each(|((place, _), is_finished)| solved[*place] = is_finished);
    solved
}
