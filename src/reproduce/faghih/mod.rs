//! Faghih, Savla, Dahleh and Brown: firing modes under a varying threshold, and two ways to estimate it.

mod constant;
mod runs;
mod varying;

use anyhow::{Context, Result};
use rayon::prelude::*;

use self::runs::DENSE_SAMPLING;
use super::Publication;
use super::reproduction::{Reproduction, build, estimate, trace};
use super::verdict::{Agreement, CheckRow};
use crate::dynamics::{FiringMode, Runs};
use crate::estimate::Method;
use crate::experiment::Experiment;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker};

pub(super) const PUBLICATION: Publication =
    Publication { name: "faghih", title: "Faghih, Savla, Dahleh and Brown: fast-slow dynamics", recompute };

fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    modes(reproduction)?;
    sweep(reproduction)?;
    constant::recompute(reproduction)?;
    varying::recompute(reproduction)
}

/// Section II, and the end of tonic firing in section III-A.
fn modes(reproduction: &mut Reproduction) -> Result<()> {
    let mode =
        |reproduction: &Reproduction, Experiment { simulation, noise, seed, .. }: &Experiment| -> Result<FiringMode> {
            let runs = Runs::of(simulation, noise, *seed, 1, reproduction.cancel.into())?;
            reproduction.check_cancelled()?;
            Ok(runs.mode())
        };
    let (bursting, varying) = (build("bursting", &["model.c=0.2"])?, build("varying-frequency", &[])?);
    let own = "The paper gives no coefficients for its two harmonics, so these are our own.";
    reproduction.rows.push(CheckRow::words("sinusoidal b", "bursting", mode(reproduction, &bursting)?));
    reproduction.rows.push(
        CheckRow::words("two-harmonic b", "varying frequency", mode(reproduction, &varying)?)
            .because(Agreement::Assumed, own),
    );
    reproduction.figures.push(trace("Faghih: tonic firing", &build("tonic", &["time.end=3"])?, None));
    reproduction.figures.push(trace("Faghih: bursting", &bursting, None));
    reproduction.figures.push(trace("Faghih: varying frequency", &varying, None));
    let mut end = f64::NAN;
    for b in thresholds(20) {
        if mode(reproduction, &build("tonic", &[&format!("model.b={b}")])?)? != FiringMode::Tonic {
            end = b;
            break;
        }
    }
    reproduction.rows.push(CheckRow::digits("first b not tonic", "0.75", &[end]));
    Ok(())
}

/// b = 0.05, 0.10 …
fn thresholds(count: u32) -> Vec<f64> {
    (1..=count).map(|step| f64::from(step) / 20.0).collect()
}

/// Section III-A: the error of the published algorithm on exact data, wherever firing is tonic.
fn sweep(reproduction: &mut Reproduction) -> Result<()> {
    let error = |b: f64| {
        let experiment =
            build("tonic", &[&format!("model.b={b}"), DENSE_SAMPLING, "observations.sigma=0", "time.end=4"])?;
        let value = estimate(&reproduction.fit(&experiment, Method::FsdPaper)?, "b");
        Ok([b, 100.0 * (value / b - 1.0).abs()])
    };
    let errors = thresholds(14).into_par_iter().map(error).collect::<Result<Vec<_>>>()?;
    let order = |one: &&[f64; 2], other: &&[f64; 2]| one[1].total_cmp(&other[1]);
    let extremes = [("best", 0.42, errors.iter().min_by(order)), ("worst", 5.2, errors.iter().max_by(order))];
    let note = "Over b = 0.05 to 0.70. The paper gives b to four decimals, so an error may miss by what one unit in \
                the fourth makes at its b.";
    let mut figure = Figure::new("Faghih: error of fsd-paper", "b", Axis::new("error (%)").including(0.0));
    for (name, published, found) in extremes {
        let &[b, error] = found.context("nothing was fitted")?;
        let row = CheckRow::within(format!("fsd-paper: {name} % error"), published, error, 100.0 * 1e-4 / b);
        reproduction.rows.push(row.because(Agreement::Agrees, note));
        figure = figure.with(Layer::horizontal(LayerRole::Truth, published).label("published range"));
    }
    reproduction.figures.push(figure.with(Layer::points(LayerRole::Fit, Marker::Dot, errors).label("ours")));
    Ok(())
}
