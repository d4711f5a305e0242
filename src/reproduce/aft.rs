//! Aft: the two signs of the model, the kinds of its equilibrium, and misfires under noise.

use anyhow::{Context, Result};

use super::Publication;
use super::reproduction::{Reproduction, build, equilibrium};
use super::verdict::{Agreement, CheckRow, MAX_STD_ERRORS, is_within, list};
use crate::dynamics::{Diagram, Kind, Protocol, Runs, Stability, Sweep, Varied, equilibria};
use crate::experiment::Experiment;
use crate::model::cubic::Form;
use crate::numeric::extent;
use crate::report::bifurcation;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::traces::series;
use crate::solve::Noise;

pub(super) const PUBLICATION: Publication = Publication { name: "aft", title: "Aft: stability and noise", recompute };

/// At each intensity of the noise.
const RUNS: u64 = 40;
const PUBLISHED_RUNS: u64 = 10;
/// The paper's misfires in 100 time units at the strongest noise.
const PUBLISHED_MISFIRES: f64 = 2.72;
/// The paper's intensity from which there is a misfire in every 100 time units.
const PUBLISHED_ONSET: f64 = 0.075;
const INTENSITIES: [f64; 10] = [0.0, 0.025, 0.05, PUBLISHED_ONSET, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5];

fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    signs(reproduction)?;
    kinds(reproduction)?;
    misfires(reproduction)
}

/// Figures 1 to 3: FitzHugh's equations and the modified ones.
fn signs(reproduction: &mut Reproduction) -> Result<()> {
    let original = build("fitzhugh-1961", &[])?;
    let modified = build("fitzhugh-1961", &["model.form=standard", "model.tau=1", "model.v0=-0.5"])?;
    let rounded = "The paper's w follows from its rounded v: (0.7 - 1.20)/0.8. So w is allowed v's rounding over 0.8.";
    for (name, experiment, published) in [("original", &original, "1.20"), ("modified", &modified, "-1.20")] {
        let rest = equilibrium(experiment)?.state;
        reproduction.rows.extend([
            CheckRow::digits(format!("{name}: resting v"), published, &[rest[0]]),
            CheckRow::within(format!("{name}: resting w"), -0.625, rest[1], 0.005 / 0.8)
                .because(Agreement::Agrees, rounded),
        ]);
    }
    let options = original.simulation.options;
    let (times, v) = (options.grid(), original.description().voltage);
    let [down, up] = [&original, &modified].map(|experiment| experiment.path(times.clone()));
    let [_, gap] = extent(down.states.of(v).zip(up.states.of(v)).map(|(down, up)| (down + up).abs()));
    let is_solved = down.failure.is_none() && up.failure.is_none();
    let holds = is_solved && is_within(gap, options.tolerance * times.len() as f64);
    let sign = "The largest sum of v in the two forms over a spike. The mirror image follows from the paper's \
                equations 26 and 27; its equation 22 has the sign of the cubic wrong.";
    reproduction
        .rows
        .push(CheckRow::new("modified v + original v", 0, number(gap, 2), holds).because(Agreement::Agrees, sign));
    reproduction.figures.push(
        Figure::new("Aft: the two forms", "t", "v")
            .with(Layer::line(LayerRole::Indexed(0), series(&up, v)).label("modified"))
            .with(Layer::line(LayerRole::Indexed(1), series(&down, v)).label("original")),
    );
    Ok(())
}

/// Figures 4 and 5: the equilibrium as the input rises.
fn kinds(reproduction: &mut Reproduction) -> Result<()> {
    let cell = |input: f64| build("classic", &["model.c=3", "model.tau=5", &format!("model.I={input}")]);
    let mut rows = Vec::new();
    for (input, kind) in [(0.0, "stable node"), (0.25, "stable focus"), (0.5, "unstable node"), (0.75, "unstable node")]
    {
        rows.push(CheckRow::words(format!("I = {input}: equilibrium"), kind, equilibrium(&cell(input)?)?.kind));
    }
    let sweep = Sweep::new(&cell(0.5)?.simulation.model, Form::Standard.input().into(), 0.0, [0.0, 2.0])?;
    let points = sweep.grid(2000).flat_map(|input| equilibria(&sweep.model_at(input), sweep.time));
    let mut sequence: Vec<&str> = points.map(|point| letter(point.kind)).collect();
    sequence.dedup();
    let period = |input| {
        let found = Stability::of(&cell(input)?.simulation.model, 0.0);
        found.cycle().map(|cycle| cycle.period).context("the cell should fire")
    };
    let gain = period(0.5)? / period(0.75)?;
    rows.push(CheckRow::words("kinds as I rises to 2", "n f F N F f n", sequence.join(" ")));
    rows.push(CheckRow::new("rate at 0.75 over 0.5", "above 1", list(&[gain]), gain > 1.0));
    let note = "The paper never states tau. With its c = 3 we chose tau = 5, because that gives these kinds. In the \
                sequence n is a node and f a focus, and capitals are unstable.";
    reproduction.rows.extend(rows.into_iter().map(|row| row.because(Agreement::Assumed, note)));
    let diagram = Diagram::of(sweep, reproduction.cancel);
    reproduction.check_cancelled()?;
    reproduction.figures.push(Figure { title: "Aft: bifurcations".into(), ..bifurcation::figure(&diagram, &[]) });
    Ok(())
}

fn letter(kind: Kind) -> &'static str {
    match kind {
        Kind::StableNode => "n",
        Kind::StableFocus => "f",
        Kind::UnstableFocus => "F",
        Kind::UnstableNode => "N",
        Kind::Saddle | Kind::NonHyperbolic => "?",
    }
}

/// Figure 7: spikes in 100 time units, from rest, against the intensity k of the noise.
fn misfires(reproduction: &mut Reproduction) -> Result<()> {
    let Experiment { simulation, noise, seed, .. } = build("misfire", &[])?;
    let varied = Varied::Noise { unit: Noise(vec![1.0, 1.0]), fixed: Noise::zero(2) };
    let protocol = Protocol { simulation, noise, varied, values: INTENSITIES.into(), runs: RUNS, seed };
    let mut curve = Vec::new();
    for response in protocol.run(reproduction.cancel.into()) {
        let runs = response.runs?;
        curve.push([response.value, 100.0 * runs.rate(), 100.0 * runs.std_error().unwrap_or(0.0)]);
    }
    let driven = build("misfire", &["model.I=0.5", "time.end=100"])?;
    let driven = Runs::of(&driven.simulation, &Noise::zero(2), seed, 1, reproduction.cancel.into())?;
    reproduction.check_cancelled()?;

    let &[strongest, rate, error] = curve.last().context("there is no curve")?;
    let error_of_difference = error * (1.0 + RUNS as f64 / PUBLISHED_RUNS as f64).sqrt();
    let regular = curve.iter().rev().take_while(|&&[_, rate, _]| rate >= 1.0);
    let onset = regular.last().map_or(f64::NAN, |&[intensity, ..]| intensity);
    let rows = [
        CheckRow::within("misfires at k = 0.5", PUBLISHED_MISFIRES, rate, MAX_STD_ERRORS * error_of_difference),
        CheckRow::within("least k with one misfire", PUBLISHED_ONSET, onset, 0.0),
        CheckRow::digits("spikes at I = 0.5, k = 0", "3", &[driven.mean_count()]),
    ];
    let note = format!(
        "Counts in 100 time units, with k in steps of 0.025 up to 0.1. We chose c = 1 and tau = 12.5, which come \
         closest to the paper's curve. The rate may miss by {MAX_STD_ERRORS} standard errors of its {PUBLISHED_RUNS} \
         runs and our {RUNS}."
    );
    reproduction.rows.extend(rows.map(|row| row.sampled().because(Agreement::Assumed, &note)));
    let rates: PointSeries = curve.iter().map(|&[intensity, rate, _]| [intensity, rate]).collect();
    reproduction.figures.push(
        Figure::new("Aft: misfires", "noise k", Axis::new("spikes in 100 time units").including(0.0))
            .with(Layer::line(LayerRole::Fit, rates).label("ours"))
            .with(Layer::error_bars(
                LayerRole::Fit,
                curve.iter().map(|&[k, rate, error]| [k, rate - error, rate + error]),
            ))
            .with(Layer::point(LayerRole::Truth, Marker::Diamond, [strongest, PUBLISHED_MISFIRES]).label("published")),
    );
    Ok(())
}
