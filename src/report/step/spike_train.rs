//! A step of `spike-train`, which has no gradient: what it changed, and which terms of the cost fell.

use serde_json::json;

use crate::assess::step::StepAnalysis;
use crate::estimate::Record;
use crate::estimate::spike_train::COST_TERMS;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::{Report, TextBlock, TextTable};

/// The terms of the cost at both ends of the step, and their course up to it.
pub(super) fn terms(record: &Record, analysis: &StepAnalysis) -> Report {
    let history = Vec::from_iter(record.history[..=analysis.iteration].iter().map(|iterate| iterate.cost_terms()));
    let ends = [analysis.iteration.saturating_sub(1), analysis.iteration].map(|index| history[index]);
    let Some(after) = ends[1] else { return Report::default() };
    let mut table = TextTable::new(["term", "from", "to"]);
    let mut figure = Figure::new("Terms of the cost", Axis::new("iteration").count(), Axis::new("").including(0.0));
    for (term, name) in COST_TERMS.into_iter().enumerate() {
        let [from, to] = ends.map(|terms| terms.map(|terms| number(terms[term], 4)).unwrap_or_default());
        table.push([name.into(), from, to]);
        let known = (0..).zip(&history).filter_map(|(index, terms)| Some([f64::from(index), (*terms)?[term]]));
        let (points, role) = (PointSeries::from_iter(known), LayerRole::Indexed(term));
        figure =
            figure.with(Layer::line(role, points.clone()).label(name)).with(Layer::points(role, Marker::Dot, points));
    }
    let note =
        "They are the weighted errors of the voltage between spikes, of the spike counts, and of the spike times.";
    let mut report =
        Report { text: vec![table.into(), TextBlock::note(note)], figures: vec![figure], ..Report::default() };
    report.add_json(json!({"cost_terms": COST_TERMS.into_iter().zip(after).collect::<serde_json::Value>()}));
    report
}
