//! Cells with known parameters, made by plain Euler steps that share nothing with fhn's solvers.

use std::fmt::Write;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// In ms.
const STEP: f64 = 0.002;

/// The time, the voltage and the stimulus of each sample.
pub(super) type Sweep = Vec<[f64; 3]>;

fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    move || generator.sample(StandardNormal)
}

/// AdEx with C = 150, gL = 8, EL = -68 and b = 30, under a step from 50 to 350 ms. Each reset shows as a peak.
pub(super) fn adex(current: f64) -> Sweep {
    let (mut v, mut w, mut fired, mut noise) = (-68.0_f64, 0.0, f64::NEG_INFINITY, noise(current.to_bits()));
    let mut samples = Vec::new();
    for index in 0..=225_000 {
        let time = f64::from(index) * STEP;
        let input = if (50.0..350.0).contains(&time) { current } else { 0.0 };
        if index % 100 == 0 {
            let spike = 85.0 * (1.0 - ((time - fired) / 0.6 - 0.5).abs()).max(0.0);
            samples.push([time, v + spike + 0.2 * noise(), input]);
        }
        w += STEP * (2.0 * (v + 68.0) - w) / 100.0;
        if time > fired + 2.0 {
            v += STEP * (input - 8.0 * (v + 68.0) + 16.0 * ((v + 50.0) / 2.0).exp() - w) / 150.0;
        }
        if v >= -30.0 {
            (v, w, fired) = (-58.0, w + 30.0, time);
        }
    }
    samples
}

/// Hodgkin and Huxley's axon with gNa = 120, gK = 36 and gL = 0.3 at I = 10, for 60 ms, with noise of 0.5 mV.
pub(super) fn axon() -> Sweep {
    let (mut v, mut gates, mut noise) = (-65.0_f64, [0.0529_f64, 0.5961, 0.3177], noise(1));
    let mut samples = Vec::new();
    // A tenth of the usual step, since the times of its spikes must hold to a sample.
    for index in 0..=300_000 {
        let (step, [m, h, n]) = (STEP / 10.0, gates);
        if index % 500 == 0 {
            samples.push([f64::from(index) * step, v + 0.5 * noise(), 10.0]);
        }
        let rates = [
            [0.1 * (v + 40.0) / (1.0 - (-(v + 40.0) / 10.0).exp()), 4.0 * (-(v + 65.0) / 18.0).exp()],
            [0.07 * (-(v + 65.0) / 20.0).exp(), 1.0 / (1.0 + (-(v + 35.0) / 10.0).exp())],
            [0.01 * (v + 55.0) / (1.0 - (-(v + 55.0) / 10.0).exp()), 0.125 * (-(v + 65.0) / 80.0).exp()],
        ];
        v += step * (10.0 - 120.0 * m.powi(3) * h * (v - 50.0) - 36.0 * n.powi(4) * (v + 77.0) - 0.3 * (v + 54.4));
        for (gate, [opening, closing]) in gates.iter_mut().zip(rates) {
            *gate += step * (opening * (1.0 - *gate) - closing * *gate);
        }
    }
    samples
}

/// Writes sweeps one below the other, each sample as a row.
pub(super) fn write(path: &Path, header: &str, sweeps: &[Sweep], row: impl Fn([f64; 3]) -> String) {
    let mut text = format!("{header}\n");
    sweeps.iter().flatten().for_each(|&sample| writeln!(text, "{}", row(sample)).unwrap());
    std::fs::write(path, text).unwrap();
}

pub(super) fn write_plain(path: &Path, sweeps: &[Sweep]) {
    write(path, "t (ms),Vm (mV),I (pA)", sweeps, |[time, v, current]| format!("{time:.2},{v:.3},{current}"));
}
