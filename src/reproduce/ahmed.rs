//! Ahmed, San and Lakshmivarahan. The presets hold the paper's own noise draw, so its digits can be matched.

use anyhow::{Context, Result};

use super::Publication;
use super::reproduction::{Reproduction, build, equilibrium, status, trace};
use super::verdict::{Agreement, CheckRow, list};
use crate::dynamics::Regime;
use crate::estimate::Method;
use crate::report::StabilityClass;
use crate::report::figure::{Figure, Layer, LayerRole, Marker, PointSeries};
use crate::report::simulate::sensitivity_keys;

pub(super) const PUBLICATION: Publication =
    Publication { name: "ahmed", title: "Ahmed, San and Lakshmivarahan: forward sensitivities", recompute };

/// The preset, the case, and the paper's a and b (figures 1, 3, 5, 6 and 8).
const FITS: [(&str, &str, &str); 5] = [
    ("limit-cycle", "I = 0", "0.159, 0.364"),
    ("steady", "I = 5", "0.0344, 0.334"),
    ("steady-placed", "I = 5, placed", "0.128, 0.355"),
    ("ramp", "ramp", "0.023, 0.330"),
    ("ramp-placed", "ramp, placed", "0.128, 0.356"),
];

fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    stability(reproduction)?;
    for (preset, case, published) in FITS {
        let experiment = build(preset, &[])?;
        let record = reproduction.fit(&experiment, Method::Fsm)?;
        let row = CheckRow::digits(format!("{case}: a, b"), published, &record.last().values);
        reproduction.rows.push(CheckRow { holds: row.holds && record.has_converged(), ..row });
        reproduction.figures.push(trace(&format!("Ahmed: {case}"), &experiment, Some(&record)));
    }
    failure(reproduction)?;
    placement(reproduction)
}

/// Section 3.1.
fn stability(reproduction: &mut Reproduction) -> Result<()> {
    let [firing, resting] = [equilibrium(&build("limit-cycle", &[])?)?, equilibrium(&build("steady", &[])?)?];
    let real_parts: Vec<f64> = firing.eigenvalues.iter().map(|&[real, _]| real).collect();
    reproduction.rows.extend([
        CheckRow::digits("I = 0: equilibrium", "-0.229, -0.225", &firing.state),
        CheckRow::digits("I = 0: eigenvalues", "0.832, 0.080", &real_parts),
        CheckRow::digits("I = 5: equilibrium", "1.652, 5.149", &resting.state),
    ]);
    let regimes: [(_, &[&str], _); 4] = [
        ("I = 0: the truth", &["model.I=0"], "oscillating"),
        ("I = 5: the truth", &[], "resting"),
        ("I = 5: guess 0.2, 0.2", &["model.a=0.2", "model.b=0.2"], "oscillating"),
        ("I = 5: guess 0.5, 0.5", &["model.a=0.5", "model.b=0.5"], "resting"),
    ];
    for (quantity, changes, published) in regimes {
        let regime = Regime::of(&build("steady", changes)?.simulation.model, 0.0);
        reproduction.rows.push(CheckRow::words(quantity, published, regime));
    }
    Ok(())
}

/// Figure 2: the fit from a guess on the wrong side of the bifurcation.
fn failure(reproduction: &mut Reproduction) -> Result<()> {
    let experiment = build("steady-wrong-guess", &[])?;
    let record = reproduction.fit(&experiment, Method::Fsm)?;
    let note = format!(
        "The steps wander without end, so the behaviour is compared and not a point. The paper stops at -0.930, \
         -0.021; we stop at {} after {} steps.",
        list(&record.last().values),
        record.iterations()
    );
    let rows = [
        CheckRow::new("I = 5, bad guess: fit", "fails", status(&record), !record.has_converged()),
        CheckRow::words(
            "I = 5, bad guess: result",
            "oscillating",
            StabilityClass::of(&record.problem, record.last()).regime,
        ),
    ];
    reproduction.rows.extend(rows.map(|row| row.because(Agreement::Agrees, &note)));
    reproduction.figures.push(trace("Ahmed: I = 5, bad guess", &experiment, Some(&record)));
    Ok(())
}

/// Sections 2.3 and 3.2: whether observing where the sensitivities are large pays.
fn placement(reproduction: &mut Reproduction) -> Result<()> {
    sensitivities(reproduction, "steady-placed", "I = 5")?;
    let peak = sensitivities(reproduction, "ramp-placed", "ramp")?;
    let (ramp, steady) = (error_ratio("ramp")?, error_ratio("steady")?);
    let ratio = "The standard error of a at the paper's placed times over that at even times, both at the truth.";
    let luck = "At I = 5 the placed times carry less information; the paper's better estimate is one lucky draw.";
    reproduction.rows.extend([
        CheckRow::digits("ramp: t of peak dv/da", "12.5", &[peak]),
        CheckRow::new("ramp: error placed/even", "below 1", list(&[ramp]), ramp < 1.0)
            .because(Agreement::Agrees, ratio),
        CheckRow::new("I = 5: error placed/even", "below 1", list(&[steady]), steady > 1.0)
            .because(Agreement::Corrected, luck),
    ]);
    Ok(())
}

/// The standard error of a at the placed times of a preset, as a multiple of that at its even times.
fn error_ratio(preset: &str) -> Result<f64> {
    let error = |preset: &str| {
        let experiment = build(preset, &[])?;
        let covariance = experiment.problem()?.linearise(&experiment.nominal())?.covariance(1.0);
        covariance.std_error(0).context("the observations do not determine a")
    };
    Ok(error(&format!("{preset}-placed"))? / error(preset)?)
}

/// Draws the squared sensitivities (figures 4 and 7), and returns the time at which that of v to a peaks.
fn sensitivities(reproduction: &mut Reproduction, preset: &str, case: &str) -> Result<f64> {
    let experiment = build(preset, &[])?;
    let (simulation, keys) = (&experiment.simulation, sensitivity_keys(&experiment));
    let times = simulation.options.grid();
    let mut curves: Vec<(String, PointSeries)> = Vec::new();
    let description = experiment.description();
    for (&key, by_state) in keys.iter().zip(simulation.sensitivities(&keys, &times)?.by_key) {
        curves.extend(description.observables().map(|state| {
            let squares = times.iter().zip(by_state.of(state)).map(|(&time, sensitivity)| [time, sensitivity.powi(2)]);
            (format!("d{}/d{}", description.name_of(state), simulation.model.name(key)), squares.collect())
        }));
    }
    let (_, first) = curves.first().context("nothing is free")?;
    let peak = PointSeries::extremes(first).map_or(f64::NAN, |[_, highest]| first[highest][0]);
    let observed = experiment.trials.iter().flat_map(|trial| trial.observations.of(description.voltage));
    let placed: PointSeries = observed.map(|observation| [observation.time, 0.0]).collect();
    let lines = curves
        .into_iter()
        .enumerate()
        .map(|(index, (name, curve))| Layer::line(LayerRole::Indexed(index), curve).label(name));
    let figure = Figure::new(format!("Ahmed: {case}, sensitivities"), "t", "squared sensitivity").with_all(lines);
    reproduction.figures.push(figure.with(Layer::points(LayerRole::Data, Marker::Ring, placed).label("placed")));
    Ok(peak)
}
