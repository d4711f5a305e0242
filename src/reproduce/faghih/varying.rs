//! Section III-C: b = 0.5 + 0.5·sin(2πt/12) under noise, in three tables.

use anyhow::Result;

use super::runs::*;
use crate::estimate::Method;
use crate::estimate::ekf::FilteredPoint;
use crate::experiment::Experiment;
use crate::numeric::{mean, median};
use crate::reproduce::reproduction::{Reproduction, build};

/// The parameters of the sinusoid in the order of the paper's tables, with their truth.
const SINE: [(&str, f64); 4] = [("b.amplitude", 0.5), ("b.period", 12.0), ("b.phase", 0.0), ("b.mean", 0.5)];
/// The tables give the cosine of the phase.
const LABELS: [&str; 4] = ["amplitude", "period", "cos phase", "mean"];
const PHASE: usize = 2;
const WRONG_GUESS: &str = r#"fit.guess={"b.amplitude"=0.3,"b.period"=10,"b.phase"=0.3,"b.mean"=0.4}"#;
/// The paper does not say how long it records. Its periods are read off a plot, which takes two of them.
const SPAN: &str = "time.end=24";
/// The paper fits the average of this many data sets.
const AVERAGED: u64 = 5;

/// One of the paper's tables.
struct PublishedTable {
    name: &'static str,
    /// One in this many of the dense samples is taken.
    stride: usize,
    sigma: f64,
    fsd: [&'static str; 4],
    /// With whether the paper leaves out its uncertain estimates. `None` where its filter diverged.
    ekf: Option<([&'static str; 4], bool)>,
}

const TABLES: [PublishedTable; 3] = [
    PublishedTable {
        name: "I",
        stride: 1,
        sigma: 0.001,
        fsd: ["0.4926", "11.933", "0.9804", "0.4937"],
        // Its errors are given as 0%.
        ekf: Some((["0.50", "12.0", "1.00", "0.50"], true)),
    },
    PublishedTable {
        name: "II",
        stride: 1,
        // The paper states a variance of 0.1.
        sigma: 0.316,
        fsd: ["0.5708", "11.933", "0.9944", "0.5602"],
        ekf: Some((["0.5045", "12.1461", "1.00", "0.5062"], false)),
    },
    PublishedTable { name: "III", stride: 100, sigma: 0.001, fsd: ["0.4638", "12.029", "0.9215", "0.4996"], ekf: None },
];

const FSD_SETTING: &str = "Tables I to III sample every 1e-5, 1e-5 and 1e-3, with a sensor sd of 0.001, 0.316 and 0.001, and \
                           average five data sets. The paper reads the period off a plot, and we fit it. Table II's error \
                           of the amplitude, 4.72%, should read 14.16%.";
const FILTER_SETTING: &str = "The filter starts at the truth with no uncertainty, and we give each parameter the paper's \
                              process noise of 0.1. Its estimates are averaged over time; for Table I, over the half of \
                              them that it is surer of.";

/// v under process noise, at the dense times.
struct DensePaths {
    single: Vec<f64>,
    /// Of that one and others, sample by sample.
    average: Vec<f64>,
}

impl DensePaths {
    fn draw(reproduction: &Reproduction, exact: &Experiment, seed: u64) -> Result<Self> {
        let (mut single, mut average) = (Vec::new(), vec![0.0; exact.trials[0].observations.len()]);
        for set in 0..AVERAGED {
            reproduction.check_cancelled()?;
            single.clone_from(&exact.repeated(AVERAGED * seed + set).trials[0].observations.values);
            average.iter_mut().zip(&single).for_each(|(sum, value)| *sum += value / AVERAGED as f64);
        }
        Ok(Self { single, average })
    }
}

impl PublishedTable {
    /// Its setting for a fit to the average of so many data sets, whose sensor noise is the smaller for it.
    fn experiment(&self, sets: u64, changes: &[String]) -> Result<Experiment> {
        let every = format!("observations.every={}e-5", self.stride);
        let sigma = format!("observations.sigma={}", self.sigma / (sets as f64).sqrt());
        build(
            "bursting",
            &[SPAN, &every, &sigma].into_iter().chain(changes.iter().map(String::as_str)).collect::<Vec<_>>(),
        )
    }

    /// The figures of `fsd-paper`, `fsd` and `ekf-euler`, each in its setting. Ours takes a single path: an average of
    /// spikes that jitter lacks the branches that it fits.
    fn figures(
        &self,
        reproduction: &Reproduction,
        settings: &[Experiment; 3],
        DensePaths { single, average }: &DensePaths,
        seed: u64,
    ) -> Result<[[f64; 4]; 3]> {
        let run = |setting, path: &[f64], method| {
            let exact: Vec<f64> = path.iter().copied().skip(self.stride - 1).step_by(self.stride).collect();
            Run::of(reproduction, &measuring(setting, &exact, seed), method)
        };
        let (theirs, ours) = (run(&settings[0], average, Method::FsdPaper)?, run(&settings[1], single, Method::Fsd)?);
        let filter = run(&settings[2], average, Method::EkfEuler)?;
        let filtered = |index| match self.ekf {
            Some((_, is_selective)) => time_average(filter.track(), index, is_selective),
            None => filter.filtered(index),
        };
        let tabulated = |figure: &dyn Fn(usize) -> f64| std::array::from_fn(|index| tabulated(index, figure(index)));
        Ok([tabulated(&|index| theirs.estimate(index)), tabulated(&|index| ours.estimate(index)), tabulated(&filtered)])
    }
}

pub(super) fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    let exact = build("bursting", &[PROCESS_NOISE, SPAN, DENSE_SAMPLING, "observations.sigma=0"])?;
    let paths = over_seeds(|seed| DensePaths::draw(reproduction, &exact, seed))?;
    let (wrong, true_start) = ([WRONG_GUESS.into()], published_filter(&SINE));
    for table in &TABLES {
        let settings = [
            table.experiment(AVERAGED, &wrong)?,
            table.experiment(1, &wrong)?,
            table.experiment(AVERAGED, &true_start)?,
        ];
        let figures = over_seeds(|seed| table.figures(reproduction, &settings, &paths[seed as usize], seed))?;
        let of = |method: usize, index: usize| figures.iter().map(|draw| draw[method][index]).collect::<Vec<_>>();
        let name = |method: Method, index: usize| format!("{}, {}: {}", table.name, method.name(), LABELS[index]);
        let (all, rows) = (0..SINE.len(), &mut reproduction.rows);
        rows.extend(
            all.clone().map(|index| {
                published_row(name(Method::FsdPaper, index), table.fsd[index], &of(0, index), FSD_SETTING)
            }),
        );
        rows.extend(all.clone().map(|index| {
            own_row(name(Method::Fsd, index), table.fsd[index], tabulated(index, SINE[index].1), &of(1, index))
        }));
        match table.ekf {
            Some((published, _)) => rows.extend(all.map(|index| {
                published_row(name(Method::EkfEuler, index), published[index], &of(2, index), FILTER_SETTING)
            })),
            None => rows.push(divergence_row(name(Method::EkfEuler, 0), SINE[0].1, &of(2, 0))),
        }
    }
    Ok(())
}

/// The mean of a filter's estimates of one parameter; if asked, of those whose sd is at most their median.
fn time_average(track: &[FilteredPoint], index: usize, is_selective: bool) -> f64 {
    let estimates = track.iter().map(|point| point.estimates[index]);
    let limit = median(estimates.clone().map(|[_, sd]| sd)).filter(|_| is_selective).unwrap_or(f64::INFINITY);
    mean(estimates.filter(|&[_, sd]| sd <= limit).map(|[value, _]| value))
}

/// A parameter as the paper's tables give it.
fn tabulated(index: usize, value: f64) -> f64 {
    if index == PHASE { value.cos() } else { value }
}
