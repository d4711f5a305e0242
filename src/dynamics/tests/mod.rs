//! The analysis against published values, and against plain simulation.

mod diagram;
mod general;
mod spikes;
mod stability;

use crate::model::Model;
use crate::model::cubic::{Form, System};
use crate::random::{Generator, Purpose, generator};
use rand::RngExt;

fn standard(a: f64, b: f64, tau: f64, input: f64) -> Model {
    Model::new(Form::Standard, &[("a", a), ("b", b), ("tau", tau), ("I", input)])
}

fn classic(input: f64) -> Model {
    standard(0.7, 0.8, 12.5, input)
}

fn stiff(b: f64) -> Model {
    Model::new(Form::Threshold, &[("a", 1e5), ("b", b), ("c", 0.3), ("I", 1.0)])
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} ± {tolerance}");
}

/// A model drawn from the part of its form's parameters where things happen.
fn random_model(generator: &mut Generator) -> Model {
    let mut draw = |low: f64, high: f64| generator.random_range(low..high);
    let (a, b, input) = (draw(-1.0, 1.0), draw(-0.3, 3.0), draw(-0.5, 0.5));
    match draw(0.0, 4.0) as u8 {
        0 => Model::new(Form::Fitzhugh, &[("a", a), ("b", b), ("c", draw(0.0, 2.5).exp()), ("I", input)]),
        1 => Model::new(
            Form::Threshold,
            &[("a", draw(2.0, 9.0).exp()), ("b", draw(0.0, 1.0)), ("c", b.abs() * 2.0), ("I", input.abs())],
        ),
        // Near symmetry, three equilibria and their homoclinic loops are common.
        2 => standard(0.05 * a, draw(1.0, 2.2), draw(0.5, 4.0).exp(), 0.0),
        _ => standard(a, b, draw(0.0, 5.0).exp(), input),
    }
}

fn system(model: &Model) -> System {
    model.cubic_system(0.0).unwrap()
}
