//! The exponential solver against the adaptive one.

use super::{CELL, CUBIC, simulation};
use crate::solve::{ExponentialSolver, Guidance, Simulation, SolverOptions};

/// The largest errors of the exponential solver with a step: in the voltage, and in the spike times.
fn exponential_errors(simulation: &Simulation, step: f64) -> [f64; 2] {
    let times = SolverOptions { step, ..simulation.options }.grid();
    let (mut exact, mut error) = (Vec::new(), 0.0_f64);
    let resets = simulation.visit_resets(&times, &mut |_, state| exact.push(state[0])).unwrap();
    let solver = ExponentialSolver::new(&simulation.model, times).unwrap();
    let models = std::slice::from_ref(&simulation.model);
    let found = solver.solve(models, Guidance::None, &mut |index, v, _| error = error.max((v[0] - exact[index]).abs()));
    let spikes = found[0].as_ref().unwrap();
    assert_eq!(spikes.len(), resets.len());
    [error, spikes.iter().zip(resets).map(|(own, exact)| (own - exact).abs()).fold(0.0, f64::max)]
}

#[test]
fn the_exponential_solver_is_of_second_order_also_through_resets() {
    let [coarse, fine] = [0.1, 0.025].map(|step| exponential_errors(&simulation(CUBIC, &CELL, 100.0), step)[0]);
    assert!(fine < 2e-3 && coarse > 12.0 * fine, "{coarse} {fine}");
    let text = "10*v' = 1.5 - v - w\n50*w' = -w\nwhen v >= 1: v = 0; w = w + 0.1; refractory = 2.3";
    let [coarse, fine] = [1.0, 0.25].map(|step| exponential_errors(&simulation(text, &[], 300.0), step)[1]);
    assert!(fine < 0.02 && coarse > 8.0 * fine, "{coarse} {fine}");
}

#[test]
fn guidance_keeps_the_exponential_solver_with_the_data() {
    let cell = simulation("10*v' = 1.5 - v\nwhen v >= 1: v = 0", &[], 50.0);
    let solver = ExponentialSolver::new(&cell.model, cell.options.evenly_spaced(101)).unwrap();
    let (models, mut last) = (std::slice::from_ref(&cell.model), [0.0; 2]);
    let forced = solver.solve(models, Guidance::Resets { times: &[3.2, 30.0], ceiling: 2.0 }, &mut |_, v, margin| {
        last = [v[0], margin[0]]
    });
    assert_eq!(forced, [Some(vec![3.2, 30.0])]);
    let expected = 1.5 * (1.0 - (-2.0_f64).exp());
    assert!((last[0] - expected).abs() < 1e-4 && (last[1] - (expected - 1.0)).abs() < 1e-4, "{last:?}");
    // (1.5 − v)/10 + 0.9·(0.5 − v) vanishes at 0.6.
    solver.solve(models, Guidance::Coupling { gain: 0.9, target: &[0.5; 101] }, &mut |_, v, _| last[0] = v[0]);
    assert!((last[0] - 0.6).abs() < 1e-9, "{last:?}");
}
