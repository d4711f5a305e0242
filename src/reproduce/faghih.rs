//! Faghih, Savla, Dahleh and Brown: firing modes under a varying threshold, and two ways to estimate it.

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::Publication;
use super::reproduction::{Reproduction, build, estimate, status, trace};
use super::verdict::{Agreement, CheckRow, MAX_STD_ERRORS, is_within, list};
use crate::dynamics::{FiringMode, Runs};
use crate::estimate::Method;
use crate::experiment::Experiment;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, number};

/// The draws of the noise that the paper's tables average.
const PUBLISHED_REPLICATES: f64 = 5.0;

pub(super) const PUBLICATION: Publication =
    Publication { name: "faghih", title: "Faghih, Savla, Dahleh and Brown: fast-slow dynamics", recompute };

/// The paper does not say how its process noise enters. We take it as an intensity on v.
const PROCESS_NOISE: &str = "noise.v=0.1";
const DENSE_SAMPLING: &str = "observations.every=1e-5";

/// The parameters of the sinusoid in the order of the paper's tables: its name for each, ours, and the truth.
/// The tables give the cosine of the phase.
const SINE: [(&str, &str, f64); 4] = [
    ("amplitude", "b.amplitude", 0.5),
    ("period", "b.period", 12.0),
    ("cos phase", PHASE, 0.0),
    ("mean", "b.mean", 0.5),
];
const PHASE: &str = "b.phase";

/// One of the paper's tables for a varying b.
struct PublishedTable {
    name: &'static str,
    sampling: &'static [&'static str],
    fsd: [f64; 4],
    /// `None` where its filter diverged.
    ekf: Option<[f64; 4]>,
    /// Whether the sensor's noise is small enough for the highest sample to stand for the peak.
    has_low_noise: bool,
}

impl PublishedTable {
    fn quantity(&self, method: Method, label: &str) -> String {
        format!("{}, {}: {label}", self.name, method.name())
    }

    /// A row for each parameter of the sinusoid, by [`no_worse`].
    fn judge(&self, method: Method, published: [f64; 4], ours: &[[f64; 2]]) -> Vec<CheckRow> {
        let row = |(((label, name, truth), published), &ours)| {
            no_worse(self.quantity(method, label), name, truth, published, ours)
        };
        SINE.into_iter().zip(published).zip(ours).map(row).collect()
    }
}

const TABLES: [PublishedTable; 3] = [
    PublishedTable {
        name: "I",
        sampling: &[DENSE_SAMPLING],
        fsd: [0.4926, 11.933, 0.9804, 0.4937],
        ekf: Some([0.5, 12.0, 1.0, 0.5]),
        has_low_noise: true,
    },
    PublishedTable {
        name: "II",
        // The paper states a variance of 0.1.
        sampling: &[DENSE_SAMPLING, "observations.sigma=0.316"],
        fsd: [0.5708, 11.933, 0.9944, 0.5602],
        ekf: Some([0.5045, 12.1461, 1.0, 0.5062]),
        has_low_noise: false,
    },
    PublishedTable {
        name: "III",
        sampling: &[],
        fsd: [0.4638, 12.029, 0.9215, 0.4996],
        ekf: None,
        has_low_noise: true,
    },
];

fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    modes(reproduction)?;
    sweep(reproduction)?;
    constant(reproduction)?;
    TABLES.iter().try_for_each(|table| varying(reproduction, table))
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
        let [value, _] = estimate(&experiment, &reproduction.fit(&experiment, Method::FsdPaper)?, "b");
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

/// Section III-B: b = 0.5 under noise, in its three examples.
fn constant(reproduction: &mut Reproduction) -> Result<()> {
    let examples: [(&[&str], f64); 3] =
        [(&[DENSE_SAMPLING], 0.5079), (&[DENSE_SAMPLING, "observations.sigma=0.01"], 0.5253), (&[], 0.5175)];
    let (mut rows, mut as_published) = (Vec::new(), Vec::new());
    for ((sampling, published), example) in examples.into_iter().zip(1..) {
        let experiment = build("tonic", &[&[PROCESS_NOISE, "fit.fsd.average=true"], sampling].concat())?;
        let [ours, theirs] = estimates(reproduction, &experiment, [Method::Fsd, Method::FsdPaper], &["b"])?;
        rows.push(no_worse(format!("example {example}, fsd: b"), "b", 0.5, published, ours[0]));
        as_published.push(theirs[0][0]);
    }
    let note = format!(
        "Examples 1 to 3 sample every 1e-5, 1e-5 and 1e-3, with a sensor sd of 0.001, 0.01 and 0.001. The published \
         algorithm, as we read it, does not give the paper's figures here, but {}. The paper does not say how it \
         averages its cycles. The rows show our refinement, which must be no further from 0.5 than the paper, give or \
         take {MAX_STD_ERRORS} standard errors.",
        list(&as_published)
    );
    reproduction.rows.extend(rows.into_iter().map(|row| row.because(Agreement::Differs, &note)));

    // The paper's filter has one cycle, but starts at the truth. Ours has two, from the preset's guess.
    let [first, second, third] =
        examples.map(|(sampling, _)| build("tonic", &[&[PROCESS_NOISE, "time.end=1.1"], sampling].concat()));
    let (first, second, third) = (first?, second?, third?);
    let filter =
        |experiment, method| reproduction.fit(experiment, method).map(|record| estimate(experiment, &record, "b"));
    let (quiet, noisy) = (filter(&first, Method::EkfEuler)?, filter(&second, Method::EkfEuler)?);
    let (sparse, euler) = (filter(&third, Method::Ekf)?, status(&reproduction.fit(&third, Method::EkfEuler)?));
    let found = |quantity, published, [value, error]: [f64; 2]| {
        CheckRow::new(quantity, published, list(&[value]), is_within(value - 0.5, MAX_STD_ERRORS * error))
    };
    let converges = format!(
        "Our filters converge where the paper's does not, to within {MAX_STD_ERRORS} standard errors of the truth. ekf \
         solves the model between samples, where ekf-euler takes the paper's one step."
    );
    reproduction.rows.extend([
        no_worse("example 1, ekf-euler: b".into(), "b", 0.5, 0.5001, quiet)
            .because(Agreement::Recipe, own_noise_note()),
        found("example 2, ekf-euler: b", "0.1358 to 1.47", noisy).because(Agreement::Differs, &converges),
        CheckRow::words("example 3, ekf-euler", "diverged", euler),
        found("example 3, ekf: b", "diverged", sparse).because(Agreement::Differs, &converges),
    ]);
    Ok(())
}

/// Section III-C: b = 0.5 + 0.5·sin(2πt/12) under noise.
fn varying(reproduction: &mut Reproduction, table: &PublishedTable) -> Result<()> {
    let changes = [&[PROCESS_NOISE, "fit.guess.\"b.phase\"=0.3", "time.end=24"], table.sampling].concat();
    let experiment = build("bursting", &changes)?;
    extremes(reproduction, table, &experiment)?;
    let filter = |reproduction: &Reproduction, experiment: &Experiment, method| -> Result<[[f64; 2]; 4]> {
        let record = reproduction.fit(experiment, method)?;
        Ok(SINE.map(|(_, name, _)| estimate(experiment, &record, name)))
    };
    match table.ekf {
        None => {
            let euler = status(&reproduction.fit(&experiment, Method::EkfEuler)?);
            reproduction.rows.push(CheckRow::words(format!("{}, ekf-euler", table.name), "diverged", euler));
        }
        Some(published) if table.has_low_noise => {
            let thinned = build("bursting", &[&changes[..], &["observations.every=1e-4"]].concat())?;
            let ours = filter(reproduction, &thinned, Method::Ekf)?;
            let note = "The paper's filter starts at the truth and stays there. Ours starts from a wrong guess, so it \
                        is ekf, which makes several passes, on a tenth of the samples. Its errors must round to the \
                        table's 0%.";
            for (((label, name, _), published), [value, _]) in SINE.into_iter().zip(published).zip(ours) {
                let row = CheckRow::within(
                    table.quantity(Method::Ekf, label),
                    published,
                    tabulated(name, value),
                    0.005 * published,
                );
                reproduction.rows.push(row.because(Agreement::Differs, note));
            }
        }
        Some(published) => {
            let rows = table.judge(Method::EkfEuler, published, &filter(reproduction, &experiment, Method::EkfEuler)?);
            reproduction.rows.extend(rows.into_iter().map(|row| row.because(Agreement::Recipe, own_noise_note())));
        }
    }
    Ok(())
}

/// The half of a table that is by the fast-slow method.
fn extremes(reproduction: &mut Reproduction, table: &PublishedTable, experiment: &Experiment) -> Result<()> {
    let names = SINE.map(|(_, name, _)| name);
    let [ours, theirs] = estimates(reproduction, experiment, [Method::Fsd, Method::FsdPaper], &names)?;
    if table.has_low_noise {
        let note = format!(
            "Tables I and III sample every 1e-5 and 1e-3, with a sensor sd of 0.001. The paper averages five draws of \
             the noise and we make one, so the two may differ by {MAX_STD_ERRORS} standard errors of that difference."
        );
        for (((label, name, _), published), [value, error]) in SINE.into_iter().zip(table.fsd).zip(theirs) {
            // A cosine hides the sign of the phase.
            let difference = if name == PHASE { value.abs() - published.acos() } else { value - published };
            let holds = is_within(difference, MAX_STD_ERRORS * error * (1.0 + 1.0 / PUBLISHED_REPLICATES).sqrt());
            let row = CheckRow::new(
                table.quantity(Method::FsdPaper, label),
                published,
                list(&[tabulated(name, value)]),
                holds,
            );
            reproduction.rows.push(row.because(Agreement::Recipe, &note));
        }
    } else {
        let theirs: Vec<f64> = names.iter().zip(theirs).map(|(name, [value, _])| tabulated(name, value)).collect();
        let note = format!(
            "Table II has a sensor variance of 0.1, at which the highest sample is far above the peak. The published \
             algorithm, as we read it, does not give this table, but {}. The rows show our refinement, judged as in \
             the examples. The table's error of the amplitude, 4.72%, should read {}%.",
            list(&theirs),
            number(100.0 * (table.fsd[0] / SINE[0].2 - 1.0), 4)
        );
        let rows = table.judge(Method::Fsd, table.fsd, &ours);
        reproduction.rows.extend(rows.into_iter().map(|row| row.because(Agreement::Differs, &note)));
    }
    Ok(())
}

/// The note on a result of the paper's own filter.
fn own_noise_note() -> String {
    format!(
        "The noise is our own draw, and our filter starts from a wrong guess where the paper's starts at the truth. \
         It must be no further from the truth than the paper's, give or take {MAX_STD_ERRORS} standard errors."
    )
}

/// For each of two methods, the value and the standard error of each named parameter.
fn estimates(
    reproduction: &Reproduction,
    experiment: &Experiment,
    methods: [Method; 2],
    names: &[&str],
) -> Result<[Vec<[f64; 2]>; 2]> {
    let fit = |method| -> Result<Vec<[f64; 2]>> {
        let record = reproduction.fit(experiment, method)?;
        Ok(names.iter().map(|name| estimate(experiment, &record, name)).collect())
    };
    let (first, second) = rayon::join(|| fit(methods[0]), || fit(methods[1]));
    Ok([first?, second?])
}

/// Holds if our estimate is no further from the truth than the paper's, give or take its sampling error.
fn no_worse(quantity: String, name: &str, truth: f64, published: f64, [value, error]: [f64; 2]) -> CheckRow {
    let theirs = if name == PHASE { published.acos() } else { published };
    let holds = is_within(value - truth, (theirs - truth).abs() + MAX_STD_ERRORS * error);
    CheckRow::new(quantity, published, list(&[tabulated(name, value)]), holds)
}

/// A number as the paper's tables give it.
fn tabulated(name: &str, value: f64) -> f64 {
    if name == PHASE { value.cos() } else { value }
}
