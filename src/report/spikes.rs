//! Spike statistics of a simulation or a recording.

mod curve;

pub(crate) use curve::{curve, misfire};
use serde_json::{Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use super::formatting::{per_time, two_digits};
use super::stability::DIGITS;
use super::traces::{PlotData, with_unit};
use super::{Report, TextBlock, TextTable};
use crate::dynamics::detect::{detect_spikes, stimulus_levels};
use crate::dynamics::{FiringMode, Intervals, Runs, SpikeLevels, SpikeRule, Train};
use crate::experiment::{Experiment, Trial};
use crate::numeric::extent;

/// Of spike times, and of bursts.
const MAX_LISTED: usize = 12;
const MAX_RASTER_RUNS: usize = 50;
/// The number of times at which to check whether a schedule moves the spike threshold.
const THRESHOLD_PROBES: usize = 17;

/// The report on runs of the experiment's model. The times, the bursts and the trace are those of the first run.
pub(crate) fn simulated(experiment: &Experiment, runs: &Runs, with_figures: bool) -> Report {
    let (model, options) = (&experiment.simulation.model, &experiment.simulation.options);
    let mut report = statistics(runs, runs, None);
    let rule = SpikeRule::of(&experiment.simulation, &experiment.noise, experiment.seed);
    let levels = |time| {
        let SpikeLevels { fire, rearm } = rule.levels(model, time);
        [fire, rearm].map(|level| model.recorded(model.voltage(), level))
    };
    let [fire, rearm] = levels(options.start).map(|level| number(level, 4));
    let name = model.description.voltage_name();
    let by_levels = |fire: &str, rearm: &str| {
        format!("A spike is counted when {name} passes {fire}, and the next once {name} is back past {rearm}.")
    };
    let is_moving = options.evenly_spaced(THRESHOLD_PROBES).into_iter().any(|time| number(levels(time)[0], 4) != fire);
    report.text.push(TextBlock::note(match (rule, model.description.spike_reset()) {
        (SpikeRule::Reset, Some(condition)) => format!("A spike is counted at each reset, when {condition}."),
        (SpikeRule::MeasuredLevels(_), _) => {
            by_levels(&fire, &rearm) + " These follow from its range; model.spike_levels sets them."
        }
        _ if is_moving => by_levels("the far knee of the cubic", "the near one"),
        _ => by_levels(&fire, &rearm),
    }));
    report.add_json(json!({"source": "simulation"}));
    if let Some(first) = runs.trains.first().filter(|_| with_figures) {
        let plot_data = PlotData::whole(experiment, None, None);
        let [_, top] = plot_data.range_of(model.voltage());
        let height = |time| if rule == SpikeRule::Reset { top } else { levels(time)[0] };
        let marks: PointSeries = first.times.iter().map(|&time| [time, height(time)]).collect();
        report.figures = figures(plot_data.voltage_trace(), marks, runs, None);
    }
    report
}

/// Only the text on the spikes of some runs, in the data's unit of time if they have one.
pub(crate) fn text(runs: &Runs, time_unit: Option<&str>) -> Vec<TextBlock> {
    statistics(runs, runs, time_unit).text
}

/// The report on a trial's observations of the voltage, within its window.
pub(crate) fn recorded(trial: &Trial) -> Report {
    let description = &trial.simulation.model.description;
    let (name, (times, voltages)) = (description.voltage_name(), trial.observations.series(description.voltage));
    let spikes = detect_spikes(&times, &voltages);
    let train = Train { times: spikes.iter().map(|spike| spike.time).collect(), span: extent(times.iter().copied()) };
    let step = busiest_step(trial, &train).map(|step| Runs { trains: vec![step] });
    let (runs, units) = (Runs { trains: vec![train] }, trial.units());
    let mut report = statistics(&runs, step.as_ref().unwrap_or(&runs), units.time.as_deref());
    for Train { times, span } in step.iter().flat_map(|step| &step.trains) {
        let ([from, to], count) = (span.map(|end| number(end, DIGITS)), times.len());
        report.text.push(TextBlock::note(format!(
            "The mode is that of one step of the stimulus, from t = {from} to {to}, which holds {count} of the spikes."
        )));
        report.add_json(json!({"mode_span": span}));
    }
    report.text.push(TextBlock::note("Spikes are told from noise and drift by their shape, and timed at their peaks."));
    let peaks: Vec<f64> = spikes.iter().map(|spike| spike.peak).collect();
    report.add_json(json!({"source": "data", "peaks": peaks, "time_unit": units.time}));
    let trace =
        Figure::new(format!("{name}(t)"), with_unit("t", units.time.as_deref()), with_unit(name, units.v.as_deref()))
            .with(Layer::line(LayerRole::Fit, PointSeries::zip(&times, &voltages)).label("data"));
    let marks = spikes.iter().map(|spike| [spike.time, spike.peak]).collect();
    Report { figures: figures(trace, marks, &runs, units.time.as_deref()), ..report }
}

/// The part of a train within the first level of the stimulus that holds the most spikes, unless it holds all.
fn busiest_step(trial: &Trial, train: &Train) -> Option<Train> {
    let trace = &trial.file()?.trace;
    let levels = stimulus_levels(trace.stimulus.as_deref()?).into_iter();
    let steps = levels.map(|level| train.within([trace.times[level.start], trace.times[level.end - 1]]));
    steps.rev().max_by_key(|step| step.times.len()).filter(|step| step.times.len() < train.times.len())
}

/// The report on a simulation that could not be carried to its end.
pub(crate) fn failed(cause: String) -> Report {
    let text = vec![TextBlock::plain("No spikes could be counted.")];
    let mut report = Report { text, warnings: vec![cause], has_failed: true, ..Report::default() };
    report.add_json(json!({"count": null, "rate": null, "times": []}));
    report
}

/// The mode and the bursts are those of `judged`, which is `runs` or a part of them.
fn statistics(runs: &Runs, judged: &Runs, unit: Option<&str>) -> Report {
    let Some((first, pattern)) = runs.trains.first().zip(judged.trains.first()) else {
        return failed("no run was finished".into());
    };
    let intervals = Intervals::of(runs.trains.iter().flat_map(Train::intervals));
    let mode = judged.mode();
    let bursts = if mode == FiringMode::Bursting { pattern.bursts() } else { Vec::new() };
    let burst_period = pattern.burst_period().filter(|_| mode == FiringMode::Bursting);
    let hertz = unit.and_then(per_second).map(|factor| factor * runs.rate());
    let is_single = runs.trains.len() == 1;

    let mut text =
        vec![TextBlock::heading(format!("Firing mode: {mode}")), TextBlock::plain(headline(runs, first, unit, hertz))];
    if let Some(Intervals { count, mean, median, min, max, sd, cv }) = intervals {
        let mut text_table = TextTable::new(["intervals", "mean", "median", "shortest", "longest", "sd", "cv"]);
        let dispersion = [sd, cv].map(|value| value.map(|value| number(value, 3)).unwrap_or_default());
        text_table.push(
            [count.to_string()]
                .into_iter()
                .chain([mean, median, min, max].map(|value| number(value, 5)))
                .chain(dispersion),
        );
        text.push(text_table.into());
    }
    let run_suffix = if is_single { "" } else { " of the first run" };
    if let Some(period) = burst_period {
        text.push(TextBlock::plain(format!("{} bursts{run_suffix} start every {}.", bursts.len(), number(period, 4))));
        let mut text_table = TextTable::new(["burst", "start", "end", "spikes"]);
        for (burst, place) in bursts.iter().take(MAX_LISTED).zip(1..) {
            text_table.push([
                format!("{place}"),
                number(burst.start, 6),
                number(burst.end, 6),
                burst.count.to_string(),
            ]);
        }
        text.push(text_table.into());
    }
    if !first.times.is_empty() {
        let listed: Vec<String> = first.times.iter().take(MAX_LISTED).map(|&time| number(time, 6)).collect();
        let rest = if first.times.len() > MAX_LISTED {
            format!(" and {} more", first.times.len() - MAX_LISTED)
        } else {
            String::new()
        };
        text.push(TextBlock::plain(format!("Times{run_suffix}: {}{rest}", listed.join(", "))));
    }

    let mut report = Report { text, table: Some(table(runs)), ..Report::default() };
    report.add_json(json!({
        "count": if is_single { json!(first.times.len()) } else { json!(runs.mean_count()) },
        "rate": runs.rate(),
        "rate_std_error": runs.std_error(),
        "rate_hz": hertz,
        "mode": mode,
        "times": first.times,
        "span": first.span,
        "intervals": intervals,
        "bursts": bursts,
        "burst_period": burst_period,
        "runs": runs.trains.len(),
        "counts": runs.trains.iter().map(|train| train.times.len()).collect::<Value>(),
    }));
    report
}

fn headline(runs: &Runs, first: &Train, unit: Option<&str>, hertz: Option<f64>) -> String {
    let [from, to] = first.span.map(|end| number(end, DIGITS));
    let count = match (runs.trains.len(), first.times.len()) {
        (1, 1) => "1 spike".into(),
        (1, count) => format!("{count} spikes"),
        (runs_made, _) => format!("{} spikes, on average over {runs_made} runs,", number(runs.mean_count(), 4)),
    };
    let error = runs.std_error().map(|error| format!(" ± {}", two_digits(error))).unwrap_or_default();
    let hertz = hertz.map(|hertz| format!(" ({} Hz)", number(hertz, 4))).unwrap_or_default();
    let (rate, per_time) = (number(runs.rate(), 4), per_time(unit));
    format!("{count} from t = {from} to {to}: {rate}{error} {per_time}{hertz}.")
}

/// How many of a unit of time make a second.
fn per_second(unit: &str) -> Option<f64> {
    match unit {
        "s" | "sec" => Some(1.0),
        "ms" | "msec" => Some(1e3),
        "us" | "µs" => Some(1e6),
        _ => None,
    }
}

/// A row for each spike, with the time since the one before.
fn table(runs: &Runs) -> CsvTable {
    let mut table = CsvTable::new(["run", "t", "interval"]);
    for (run, train) in runs.trains.iter().enumerate() {
        for (&time, interval) in train.times.iter().zip([None].into_iter().chain(train.intervals().map(Some))) {
            table.push([CsvCell::from(run), time.into(), interval.into()]);
        }
    }
    table
}

/// The trace with its spikes marked. Then the intervals over time, or for several runs a raster and their histogram.
fn figures(trace: Figure, marks: PointSeries, runs: &Runs, unit: Option<&str>) -> Vec<Figure> {
    let Some(first) = runs.trains.first() else { return Vec::new() };
    let (time, interval) = (trace.x.clone().range(first.span[0], first.span[1]), with_unit("interval", unit));
    let intervals: Vec<f64> = runs.trains.iter().flat_map(Train::intervals).collect();
    let mut figures = vec![
        Figure { x: time.clone(), ..trace }
            .with(Layer::points(LayerRole::Accent, Marker::TriangleDown, marks).label("spike")),
    ];
    if runs.trains.len() > 1 {
        let rows = runs.trains.iter().take(MAX_RASTER_RUNS).zip(0_u32..);
        let raster: PointSeries =
            rows.flat_map(|(train, run)| train.times.iter().map(move |&time| [time, run.into()])).collect();
        figures.push(Figure::new("Spikes of each run", time, Axis::new("run").count()).with(Layer::points(
            LayerRole::Fit,
            Marker::Dot,
            raster,
        )));
        let histogram = Layer::histogram(LayerRole::Fit, &intervals, intervals.len().isqrt().clamp(5, 60));
        figures.extend((intervals.len() > 1).then(|| Figure::new("Intervals", interval, "density").with(histogram)));
    } else if !intervals.is_empty() {
        let points = Layer::points(LayerRole::Fit, Marker::Dot, PointSeries::zip(&first.times[1..], &intervals));
        figures.push(Figure::new("Time since the last spike", time, Axis::new(interval).including(0.0)).with(points));
    }
    figures
}
