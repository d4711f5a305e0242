//! Section III-B: b = 0.5 under noise, in three examples.

use anyhow::Result;

use super::runs::*;
use crate::estimate::Method;
use crate::numeric::extent;
use crate::reproduce::reproduction::{Reproduction, build};

const TRUTH: f64 = 0.5;
/// Each example's sampling, and the paper's estimate by the fast-slow method.
const EXAMPLES: [(&[&str], &str); 3] =
    [(&[DENSE_SAMPLING], "0.5079"), (&[DENSE_SAMPLING, "observations.sigma=0.01"], "0.5253"), (&[], "0.5175")];
/// The paper reads its filter after one cycle.
const ONE_CYCLE: &str = "time.end=0.52";
const TWO_CYCLES: &str = "time.end=1.1";

const FSD_SETTING: &str = "Examples 1 to 3 sample every 1e-5, 1e-5 and 1e-3, with a sensor sd of 0.001, 0.01 and 0.001. The \
                           paper does not say how it lines up the 24 cycles that it averages.";
const FILTER_SETTING: &str = "The filter starts at the truth with no uncertainty. We give b the paper's process noise of 0.1, \
                              without which it could not move.";

pub(super) fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    let mut rows = Vec::new();
    let runs = |example: usize, changes: &[&str], methods: &[Method]| {
        let experiment = build("tonic", &[&[PROCESS_NOISE], EXAMPLES[example].0, changes].concat())?;
        over_seeds(|seed| {
            let drawn = experiment.repeated(seed);
            methods.iter().map(|&method| Run::of(reproduction, &drawn, method)).collect::<Result<Vec<_>>>()
        })
    };
    let each =
        |runs: &[Vec<Run>], figure: &dyn Fn(&[Run]) -> f64| runs.iter().map(|draw| figure(draw)).collect::<Vec<_>>();
    let name =
        |example: usize, method: Method, figure: &str| format!("example {}, {}: {figure}", example + 1, method.name());

    for (example, (_, published)) in EXAMPLES.into_iter().enumerate() {
        let found = runs(example, &["fit.fsd.average=true"], &[Method::FsdPaper, Method::Fsd])?;
        let [theirs, ours] = [0, 1].map(|method| each(&found, &|draw| draw[method].estimate(0)));
        rows.push(published_row(name(example, Method::FsdPaper, "b"), published, &theirs, FSD_SETTING));
        rows.push(own_row(name(example, Method::Fsd, "b"), published, TRUTH, &ours));
    }

    let filter = published_filter(&[("b", TRUTH)]);
    let filter: Vec<&str> = filter.iter().map(String::as_str).chain([ONE_CYCLE]).collect();
    let [quiet, noisy, sparse] = [0, 1, 2].map(|example| runs(example, &filter, &[Method::EkfEuler]));
    let (last, noisy) = (|draw: &[Run]| draw[0].filtered(0), noisy?);
    rows.push(published_row(name(0, Method::EkfEuler, "b"), "0.5001", &each(&quiet?, &last), FILTER_SETTING));
    for (end, (figure, published)) in [("min", "0.1358"), ("max", "1.47")].into_iter().enumerate() {
        let ours = each(&noisy, &|draw| extent(draw[0].track().iter().map(|point| point.estimates[0][0]))[end]);
        rows.push(published_row(name(1, Method::EkfEuler, figure), published, &ours, FILTER_SETTING));
    }
    rows.push(divergence_row(name(2, Method::EkfEuler, "b"), TRUTH, &each(&sparse?, &last)));
    let ours = each(&runs(2, &[TWO_CYCLES], &[Method::Ekf])?, &|draw| draw[0].estimate(0));
    rows.push(own_row(name(2, Method::Ekf, "b"), "diverged", TRUTH, &ours));
    reproduction.rows.extend(rows);
    Ok(())
}
