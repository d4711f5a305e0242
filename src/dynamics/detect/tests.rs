use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{detect_spikes, stimulus_levels};

type SampledTrace = (Vec<f64>, Vec<f64>);

fn sample(count: usize, duration: f64, value: impl FnMut(f64) -> f64) -> SampledTrace {
    let times: Vec<_> = (0..count).map(|index| duration * index as f64 / count as f64).collect();
    let values = times.iter().copied().map(value).collect();
    (times, values)
}

/// Adds noise whose neighbouring values have the correlation `autocorrelation`.
fn noisy((times, mut values): SampledTrace, sd: f64, autocorrelation: f64, seed: u64) -> SampledTrace {
    let (mut random, mut noise) = (ChaCha8Rng::seed_from_u64(seed), 0.0);
    for value in &mut values {
        noise = autocorrelation * noise
            + (1.0 - autocorrelation * autocorrelation).sqrt() * random.sample::<f64, _>(StandardNormal);
        *value += sd * noise;
    }
    (times, values)
}

fn count((times, values): &SampledTrace) -> usize {
    detect_spikes(times, values).len()
}

fn bump(time: f64, centre: f64, width: f64) -> f64 {
    (-((time - centre) / width).powi(2)).exp()
}

/// v of the model with a = 0.7 and b = 0.8, by small Euler steps.
fn model(samples: usize, duration: f64, current: f64, tau: f64, (mut v, mut w): (f64, f64)) -> SampledTrace {
    let mut now = 0.0;
    sample(samples, duration, |time| {
        while now < time {
            (v, w) = (v + 0.002 * (v - v.powi(3) / 3.0 - w + current), w + 0.002 * (v + 0.7 - 0.8 * w) / tau);
            now += 0.002;
        }
        v
    })
}

/// The response of a passive membrane to a step from 100 to 600 ms.
fn step(time: f64, tau: f64) -> f64 {
    let charge = |since: f64| 1.0 - (-since.max(0.0) / tau).exp();
    charge(time - 100.0) - charge(time - 600.0)
}

#[test]
fn peaks_are_located_in_any_units() {
    let centres = [20.0, 45.0, 52.0, 90.0];
    let (times, v) = sample(2000, 100.0, |t| -65.0 + 50.0 * centres.iter().map(|&c| bump(t, c, 0.5)).sum::<f64>());
    for (time_scale, scale, offset) in [(1.0, 1.0, 0.0), (1e-3, 1e-3, 0.0), (7.0, 0.02, 5.0)] {
        let times: Vec<_> = times.iter().map(|time| time * time_scale).collect();
        let v: Vec<_> = v.iter().map(|v| v * scale + offset).collect();
        let spikes = detect_spikes(&times, &v);
        assert_eq!(spikes.iter().map(|spike| spike.index).collect::<Vec<_>>(), [400, 900, 1040, 1800]);
        assert!(spikes.iter().all(|spike| (spike.time, spike.peak) == (times[spike.index], v[spike.index])));
    }
}

#[test]
fn a_shrinking_train_on_a_step_is_counted_whole() {
    let train =
        |t: f64| (0..20).map(|n| 70.0 * 0.95_f64.powi(n) * bump(t, 130.0 + 20.0 * f64::from(n), 0.6)).sum::<f64>();
    assert_eq!(count(&noisy(sample(14_000, 700.0, |t| -70.0 + 25.0 * step(t, 8.0) + train(t)), 0.4, 0.5, 1)), 20);
}

#[test]
fn a_lone_spike_on_a_tall_step_is_found() {
    let trace = sample(14_000, 700.0, |t| -75.0 + 35.0 * step(t, 10.0) + 35.0 * bump(t, 300.0, 0.6));
    assert_eq!(count(&noisy(trace, 0.3, 0.0, 2)), 1);
}

#[test]
fn broad_model_spikes_are_found_through_noise() {
    for (current, tau, duration) in [(0.5, 12.5, 200.0), (1.3, 12.5, 190.0), (0.8, 50.0, 560.0), (0.8, 4.0, 100.0)] {
        for (samples, sd) in [(60, 0.0), (60, 0.1), (300, 0.05), (300, 0.3), (5000, 0.0), (5000, 0.5), (50_000, 1.0)] {
            let clean = model(samples, duration, current, tau, (-1.5, 1.0));
            // A last spike that has not come down again may or may not count.
            let rises = clean.1.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0)).filter(|run| run[0] > 0.0).count();
            let is_cut = clean.1[samples - 1] > -1.0;
            for seed in 0..5 {
                let found = count(&noisy(clean.clone(), sd, 0.0, seed));
                let case = format!("I {current}, tau {tau}, {samples} samples, sd {sd}, seed {seed}");
                assert!(found == rises || (is_cut && found + 1 == rises), "{found} of {rises}: {case}");
            }
        }
    }
}

#[test]
fn one_excitable_response_is_a_spike_and_a_failed_one_is_not() {
    assert_eq!(count(&noisy(model(400, 80.0, 0.0, 12.5, (-0.5, -0.62)), 0.03, 0.0, 3)), 1);
    assert_eq!(count(&noisy(model(400, 80.0, 0.0, 12.5, (-0.9, -0.62)), 0.03, 0.0, 3)), 0);
}

#[test]
fn noise_is_not_a_spike() {
    for (samples, autocorrelation) in [(60, 0.0), (1000, 0.0), (1000, 0.9), (100_000, 0.0), (100_000, 0.99)] {
        for seed in 0..10 {
            assert_eq!(
                count(&noisy(sample(samples, 1.0, |_| 0.0), 1.0, autocorrelation, seed)),
                0,
                "{samples} {autocorrelation} {seed}"
            );
        }
    }
}

#[test]
fn steps_drift_and_ringing_are_not_spikes() {
    let ringing = |t: f64, decay: f64| (-t.max(0.0) / decay).exp() * (TAU * t.max(0.0) / 60.0).sin();
    let shapes: [(&str, &dyn Fn(f64) -> f64); 9] = [
        ("step", &|t| step(t, 15.0)),
        ("slow step", &|t| step(t, 120.0)),
        ("step with sag", &|t| 1.3 * step(t, 10.0) - 0.3 * step(t, 40.0)),
        ("downward step with rebound", &|t| 0.3 * step(t, 40.0) - 1.3 * step(t, 10.0)),
        ("ramp", &|t| t / 1000.0),
        ("slow wave", &|t| (TAU * t / 700.0).sin()),
        ("ringing", &|t| ringing(t, 300.0)),
        ("ringing after a kick", &|t| ringing(t - 300.0, 100.0)),
        ("flat line", &|_| 0.0),
    ];
    for (name, shape) in shapes {
        for (offset, scale, sd) in [(0.0, 1.0, 0.0), (0.0, 1.0, 0.02), (-70.0, 22.0, 0.3)] {
            let trace = noisy(sample(10_000, 1000.0, |t| offset + scale * shape(t)), sd, 0.0, 4);
            assert_eq!(count(&trace), 0, "{name} around {offset}, sd {sd}");
        }
    }
}

#[test]
fn synaptic_potentials_are_not_spikes() {
    assert_eq!(count(&sample(5000, 500.0, |t| -65.0 + 4.0 * bump(t % 100.0, 50.0, 3.0))), 0);
}

#[test]
fn missing_values_and_repeated_or_uneven_times_change_nothing() {
    let clean = model(2000, 200.0, 0.5, 12.5, (-1.5, 1.0));
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let (mut times, mut v) = (Vec::new(), Vec::new());
    for (&time, &value) in clean.0.iter().zip(&clean.1) {
        for _ in 0..random.random_range(0..3) {
            times.push(time);
            v.push(if random.random_bool(0.2) { f64::NAN } else { value + random.random_range(-0.1..0.1) });
        }
    }
    let (expected, found) = (detect_spikes(&clean.0, &clean.1), detect_spikes(&times, &v));
    assert_eq!((expected.len(), found.len()), (5, 5));
    assert!(expected.iter().zip(&found).all(|(a, b)| (a.time - b.time).abs() < 3.0 && v[b.index] == b.peak));
}

#[test]
fn any_short_series_gives_ordered_spikes_from_its_own_samples() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    let odd = [0.0, 0.0, 0.0, 1.0, -1.0, 5e-324, f64::MAX, f64::MIN, f64::NAN, f64::INFINITY];
    for _ in 0..20_000 {
        let length = random.random_range(0..30);
        let kinds = random.random_range(4..=odd.len());
        let v: Vec<_> = (0..length).map(|_| odd[random.random_range(0..kinds)]).collect();
        let mut times: Vec<_> = (0..length).map(|_| f64::from(random.random_range(0..60))).collect();
        times.sort_by(f64::total_cmp);
        let spikes = detect_spikes(&times, &v);
        assert!(spikes.is_sorted_by(|a, b| a.index < b.index), "{times:?} {v:?}");
        assert!(spikes.iter().all(|spike| spike.peak == v[spike.index]));
    }
}

#[test]
fn a_stimulus_is_cut_at_its_steps_and_not_by_noise_or_a_ramp() {
    let levels = |shape: fn(f64) -> f64, sd| stimulus_levels(&noisy(sample(1000, 1000.0, shape), sd, 0.0, 7).1);
    for sd in [0.0, 1.0] {
        assert_eq!(levels(|t| if (200.0..700.0).contains(&t) { 50.0 } else { 0.0 }, sd), [0..200, 200..700, 700..1000]);
        assert_eq!([levels(|t| t.clamp(400.0, 500.0), sd).len(), levels(|_| 3.0, sd).len()], [1, 1]);
    }
    assert_eq!(stimulus_levels(&[f64::NAN; 5]).len(), 1);
}
