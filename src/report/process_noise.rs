//! What a fit says of process noise: its likelihood, the noise that it found, and the filtered states.

use serde_json::{Map, Value, json};

use super::TextBlock;
use super::export::CsvTable;
use super::figure::number;
use super::serialise::by_state;
use crate::assess::summary::listed;
use crate::estimate::NoiseTest;
use crate::estimate::filter::FilterEstimate;
use crate::estimate::{Diagnostics, Iterate};
use crate::model::{Description, Observable};
use crate::solve::Noise;

/// The process noise that an iterate estimates or assumes; `None` if it has none.
pub(crate) fn of(iterate: &Iterate) -> Option<Noise> {
    match iterate.diagnostics.as_deref() {
        Some(Diagnostics::Ekf(run)) => Some(run.levels.process.clone()),
        _ => iterate.filter.as_deref().map(FilterEstimate::process_noise),
    }
}

/// The noise that a fit by the filter found, and why it was made so.
pub(super) fn lines(iterate: &Iterate) -> Vec<TextBlock> {
    let Some(filter) = &iterate.filter else { return Vec::new() };
    let (description, noise) = (filter.problem.description(), filter.process_noise());
    let levels = |levels: Vec<(Observable, f64)>| {
        let on = |(state, level)| format!("{} on {}", number(level, 3), description.name_of(state));
        let parts: Vec<String> = levels.into_iter().map(on).collect();
        listed(&parts.iter().map(String::as_str).collect::<Vec<_>>())
    };
    let process = levels(description.states().map(|state| (state, noise.on(state))).collect());
    let why = match &iterate.noise_test {
        Some(NoiseTest::Needed { gain, .. }) => {
            format!("The data need process noise, which lowers -2 ln L by {}.", number(*gain, 3))
        }
        Some(NoiseTest::NotNeeded) => "The data do not need process noise, but fit.process_noise asks for it.".into(),
        _ => "The fit allows for process noise.".into(),
    };
    vec![
        TextBlock::plain(format!("Process noise {process}; sensor noise {}", levels(filter.sensor_noise()))),
        TextBlock::note(format!(
            "{why} So chi², RMSE and R² are those of a filter, which predicts each sample from the earlier ones."
        )),
    ]
}

pub(super) fn fields(description: &Description, iterate: &Iterate) -> Value {
    let (noise, filter) = (of(iterate), iterate.filter.as_deref());
    let named = |(state, sd)| (description.name_of(state).to_owned(), json!(sd));
    let test = iterate.noise_test.as_ref().map(|found| match found {
        NoiseTest::Needed { .. } => "needed",
        NoiseTest::NotNeeded => "not_needed",
        NoiseTest::Constrained(_) | NoiseTest::Misfit(_) => "misfit",
        NoiseTest::CorrelatedSensor => "correlated_sensor",
        NoiseTest::TooSparse => "too_sparse",
        NoiseTest::Unavailable => "unavailable",
    });
    json!({
        "likelihood": if noise.is_some() { "filter" } else { "trajectory" },
        "process_noise": by_state(description, &noise.unwrap_or(Noise::zero(description.dimension())).0),
        "sensor_noise": filter.map(|filter| filter.sensor_noise().into_iter().map(named).collect::<Map<_, _>>()),
        "deviance": filter.map(|filter| filter.deviance),
        "noise_test": test,
    })
}

/// Each state with its sd, at every time of the first trial.
pub(crate) fn filtered_states(iterate: &Iterate) -> Option<CsvTable> {
    let filter = iterate.filter.as_ref()?;
    let (description, path) =
        (filter.problem.description(), filter.path(0, [f64::NEG_INFINITY, f64::INFINITY], usize::MAX)?);
    let columns = description.observables().flat_map(|state| {
        let name = description.name_of(state);
        [(name.to_owned(), path.means.of(state).collect()), (format!("{name}_sd"), path.sds.of(state).collect())]
    });
    Some(CsvTable::from_columns([("t".to_owned(), path.times.clone())].into_iter().chain(columns)))
}
