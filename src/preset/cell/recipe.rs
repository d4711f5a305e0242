//! What is fitted of each built-in model, with guesses and bounds from the features of the cell.

use super::features::Features;

/// A free parameter: its name, its guess and its bounds.
pub(super) type Free = (&'static str, f64, [f64; 2]);

/// One model, made ready for a cell.
#[derive(Default)]
pub(super) struct Recipe {
    /// In place of the form's own, which are not typed.
    pub(super) equations: Option<&'static str>,
    pub(super) fixed: Vec<(&'static str, f64)>,
    pub(super) free: Vec<Free>,
    /// Where a spike counts and where the next may, if the form's own levels do not serve.
    pub(super) spike_levels: Option<[f64; 2]>,
}

/// Within a factor of the guess.
fn times(name: &'static str, guess: f64, factor: f64) -> Free {
    (name, guess, [guess / factor, guess * factor])
}

/// Within a distance of the guess.
fn around(name: &'static str, guess: f64, distance: f64) -> Free {
    (name, guess, [guess - distance, guess + distance])
}

/// `None` for a name that is no form.
pub(super) fn recipe(form: &str, cell: &Features) -> Option<Recipe> {
    Some(match form {
        "gif" => Recipe { free: gif(cell), ..Recipe::default() },
        "adex" => adex(cell),
        "conductance" => conductance(cell, Vec::new()),
        "conductance-adapting" => conductance(cell, adaptation(cell)),
        _ => rescaled(form, cell)?,
    })
}

fn membrane(cell: &Features) -> [Free; 6] {
    let g = cell.conductance;
    [
        times("C", 8.0 * g, 10.0),
        times("gL", 0.5 * g, 8.0),
        around("EL", cell.rest, 20.0),
        ("a", 0.2 * g, [-0.3 * g, 2.0 * g]),
        times("tauw", 50.0, 10.0),
        around("initial.v", cell.initial, 5.0),
    ]
}

/// A refractory time cannot exceed the shortest interval.
fn refractory(cell: &Features) -> Free {
    let longest = (0.9 * cell.shortest_interval).min(12.0);
    ("tref", 0.5 * longest, [0.05 * longest, longest])
}

fn gif(cell: &Features) -> Vec<Free> {
    let g = cell.conductance;
    let spiking = [
        ("IR", 0.0, [-40.0 * g, 60.0 * g]),
        ("VR", cell.threshold - 5.0, [cell.threshold - 45.0, cell.threshold + 20.0]),
        ("kR", 6.0, [1.5, 15.0]),
        ("Iw", 0.0, [-30.0 * g, 40.0 * g]),
        ("E1", cell.threshold - 5.0, [cell.threshold - 45.0, cell.threshold + 30.0]),
        around("E2", cell.trough - 15.0, 30.0),
        around("Vs", cell.threshold - 5.0, 25.0),
        ("ks", 6.0, [1.5, 15.0]),
        around("VT", cell.threshold - 8.0, 18.0),
        ("c", 5.0, [0.0, 40.0]),
        times("dg1", g, 30.0),
        times("taug1", 8.0, 6.0),
        times("dg2", 0.05 * g, 30.0),
        times("taug2", 150.0, 8.0),
        ("dh1", 5.0, [0.3, 60.0]),
        times("tauh1", 10.0, 8.0),
        ("dh2", 0.7, [0.02, 15.0]),
        times("tauh2", 200.0, 8.0),
        ("f", 0.3, [0.0, 1.0]),
        ("drop", (cell.threshold - cell.trough).clamp(3.0, 25.0), [0.1, 35.0]),
        refractory(cell),
    ];
    membrane(cell).into_iter().chain(spiking).collect()
}

fn adex(cell: &Features) -> Recipe {
    let peak = cell.threshold + 15.0;
    let spiking = [
        around("VT", cell.threshold - 8.0, 15.0),
        ("DT", 2.0, [0.7, 6.0]),
        ("Vr", cell.trough - 2.0, [cell.trough - 20.0, cell.threshold + 5.0]),
        times("b", 2.0 * cell.conductance, 30.0),
        refractory(cell),
    ];
    Recipe {
        fixed: vec![("Vpeak", peak)],
        free: membrane(cell).into_iter().chain(spiking).collect(),
        ..Recipe::default()
    }
}

/// The capacitance is held, as a steady stimulus cannot tell it from the conductances.
fn conductance(cell: &Features, more: Vec<Free>) -> Recipe {
    let Features { threshold, peak, trough, width, .. } = *cell;
    let (capacitance, height) = (10.0 * cell.conductance, peak - threshold);
    let leak = capacitance / (0.3 * cell.interval).clamp(3.0, 30.0);
    let is_steady = cell.stimulus[1] - cell.stimulus[0] < cell.conductance;
    let rest = if is_steady { threshold - cell.stimulus[1] / leak } else { cell.rest };
    let free = vec![
        times("gL", leak, 20.0),
        around("EL", rest, 40.0 + if is_steady { 2.0 * (threshold - rest).abs() } else { 0.0 }),
        times("gNa", 10.0 * capacitance / width, 15.0),
        ("ENa", peak + 20.0, [peak, peak + 80.0]),
        times("gK", 3.0 * capacitance / width, 15.0),
        ("EK", trough - 15.0, [trough - 60.0, trough]),
        ("Vm", threshold + 0.25 * height, [threshold - 5.0, threshold + 0.7 * height]),
        ("km", 4.0, [0.7, 14.0]),
        times("taum", 0.08 * width, 8.0),
        around("Vh", threshold, 40.0),
        ("kh", 6.0, [1.5, 25.0]),
        times("tauh", 0.5 * width, 10.0),
        times("tauh1", 5.0 * width, 40.0),
        ("dh", 0.5, [0.0, 1.0]),
        around("Vn", threshold + 0.4 * height, 45.0),
        ("kn", 8.0, [1.5, 30.0]),
        times("taun", 0.7 * width, 10.0),
        times("taun1", 4.0 * width, 40.0),
        ("dn", 0.5, [0.0, 1.0]),
        around("initial.v", cell.initial, 5.0),
        ("initial.h", 0.7, [0.0, 1.0]),
        ("initial.n", 0.01, [1e-5, 1.0]),
    ];
    let spike_levels = Some([0.4, 0.15].map(|share| threshold + share * height));
    Recipe { fixed: vec![("C", capacitance)], free: [free, more].concat(), spike_levels, equations: None }
}

fn adaptation(cell: &Features) -> Vec<Free> {
    vec![
        times("gM", 3.0 * cell.conductance, 50.0),
        around("Vz", cell.threshold + 15.0, 40.0),
        ("kz", 6.0, [1.5, 20.0]),
        times("tauz", cell.interval.max(20.0), 15.0),
        ("initial.z", 0.02, [1e-4, 1.0]),
    ]
}

/// A model in units of its own, with what it does in them.
struct OwnUnits {
    /// Its voltage in the trough and at the peak; or at rest and at the threshold, if it resets.
    voltages: [f64; 2],
    period: f64,
    /// Inputs at which it rests, and at which it fires with that period.
    inputs: [f64; 2],
    recipe: Recipe,
}

/// A model that is mapped onto the cell by the scales of its voltage, its time and its input.
fn rescaled(form: &str, cell: &Features) -> Option<Recipe> {
    let OwnUnits { voltages: [low, high], period, inputs: [resting, firing], mut recipe } = own_units(form)?;
    let [cell_low, cell_high] =
        if form == "izhikevich" { [cell.rest, cell.threshold] } else { [cell.trough, cell.peak] };
    let (scale, drive) = ((cell_high - cell_low) / (high - low), firing - resting);
    let start = low + (cell.initial - cell_low) / scale;
    recipe.free.extend([
        times("v_scale", scale, 2.5),
        around("v_offset", cell_low - scale * low, 30.0 + scale * low.abs()),
        times("t_scale", period / cell.interval, 30.0),
        around(if form == "hindmarsh-rose" { "initial.x" } else { "initial.v" }, start, 0.3 * (high - low)),
    ]);
    let [least, most] = cell.stimulus;
    if most - least < cell.conductance {
        recipe.fixed.push(("I.scale", 0.0));
        recipe.free.push(around("I.offset", firing, 2.0 * drive.abs()));
    } else {
        let gain = drive / most.abs().max(least.abs());
        let bounds = if gain > 0.0 { [gain / 20.0, 20.0 * gain] } else { [10.0 * gain, gain / 20.0] };
        recipe.free.extend([("I.scale", gain, bounds), around("I.offset", resting, 2.0 * drive.abs())]);
    }
    Some(recipe)
}

fn own_units(form: &str) -> Option<OwnUnits> {
    let free = |free: &[Free]| Recipe { free: free.to_vec(), ..Recipe::default() };
    let cubic = |equations, spike_levels, own: &[Free]| Recipe {
        equations: Some(equations),
        spike_levels: Some(spike_levels),
        ..free(own)
    };
    let recovery = [around("a", 0.7, 1.0), ("b", 0.8, [0.0, 2.0]), around("initial.w", 0.0, 2.0)];
    let (voltages, period, inputs, recipe) = match form {
        "izhikevich" => {
            let own = [
                times("a", 0.03, 10.0),
                ("b", 0.2, [-0.1, 0.3]),
                around("c", -60.0, 20.0),
                times("d", 2.0, 15.0),
                around("initial.u", -14.0, 8.0),
            ];
            ([-70.0, -45.0], 30.0, [0.0, 10.0], free(&own))
        }
        "hodgkin-huxley" => {
            let own = [
                times("gNa", 120.0, 6.0),
                times("gK", 36.0, 6.0),
                times("gL", 0.3, 10.0),
                around("ENa", 50.0, 30.0),
                around("EK", -77.0, 15.0),
                times("C", 1.0, 6.0),
                ("initial.h", 0.5, [0.0, 1.0]),
                ("initial.n", 0.35, [0.0, 1.0]),
            ];
            ([-75.0, 30.0], 14.6, [0.0, 10.0], free(&own))
        }
        "morris-lecar" => {
            let own = [
                times("gCa", 4.4, 6.0),
                times("gK", 8.0, 6.0),
                times("gL", 2.0, 6.0),
                times("phi", 0.04, 15.0),
                around("V1", -1.2, 20.0),
                times("V2", 18.0, 3.0),
                around("V3", 2.0, 25.0),
                times("V4", 30.0, 4.0),
                ("initial.w", 0.1, [0.0, 1.0]),
            ];
            ([-50.0, 35.0], 85.0, [40.0, 100.0], free(&own))
        }
        "hindmarsh-rose" => {
            let own = [
                times("r", 0.005, 20.0),
                times("s", 4.0, 4.0),
                times("b", 3.0, 1.5),
                times("d", 5.0, 2.0),
                around("initial.y", -4.0, 8.0),
                around("initial.z", 3.0, 3.0),
            ];
            ([-1.0, 1.7], 20.0, [1.0, 4.0], free(&own))
        }
        "standard" => {
            let own = [&recovery[..], &[times("tau", 12.5, 10.0)]].concat();
            ([-2.0, 2.0], 39.0, [0.0, 0.5], cubic("v' = v - v^3/3 - w + I; tau*w' = v + a - b*w", [1.0, -1.0], &own))
        }
        "fitzhugh" => {
            let own = [&recovery[..], &[times("c", 3.0, 4.0)]].concat();
            (
                [-2.0, 2.0],
                10.0,
                [0.0, -0.5],
                cubic("v' = c*(v - v^3/3 + w - I); c*w' = -(v - a + b*w)", [1.0, -1.0], &own),
            )
        }
        "threshold" => {
            let own =
                [times("a", 100.0, 10.0), ("b", 0.2, [0.0, 0.9]), times("c", 0.5, 6.0), around("initial.w", 0.0, 1.0)];
            ([-0.3, 1.0], 1.0, [0.0, 0.5], cubic("v' = a*(-v*(v - 1)*(v - b) - w + I); w' = v - c*w", [0.7, 0.1], &own))
        }
        _ => return None,
    };
    Some(OwnUnits { voltages, period, inputs, recipe })
}
