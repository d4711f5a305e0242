//! Reading `[observations]`, `[[experiments]]` and `[[validation]]`.

use std::sync::Arc;

use super::files::Files;
use super::migration::unstated_weights;
use super::node::{Node, Reading};
use super::rows::{named_rows, rows};
use super::selection::{FILE_KEYS, selection};
use crate::data::{ModelNames, Selection, Trace};
use crate::estimate::{Observation, Observations, Sensor, Weights};
use crate::experiment::{Origin, column_of};
use crate::model::{Description, Observable};
use crate::solve::{MAX_OUTPUT_TIMES, SolverOptions};
use crate::spelling::{is_distinct, suggestion};

/// The keys that say where observations come from. A table has one of them.
pub(super) const SOURCES: [&str; 4] = ["every", "times", "file", "rows"];

/// The keys that go with any source, and that `[observations]` may have without one.
pub(super) const INHERITED_KEYS: [&str; 4] = ["states", "sigma", "relative_sigma", "weights"];

/// The keys that go with any source, and need one.
pub(super) const DATA_KEYS: [&str; 2] = ["window", "from_model"];

/// The sd of synthetic observations that do not state one.
const DEFAULT_SIGMA: f64 = 0.1;

/// What a table says was measured, before its span and model are known.
pub(super) struct Measurements {
    pub(super) origin: Origin,
    pub(super) sensor: Option<Sensor>,
    pub(super) window: Option<[f64; 2]>,
    /// Given values, or the listed times of synthetic ones; `None` for `every`, which depends on the span.
    listed: Option<Observations>,
    observables: Vec<Observable>,
}

impl Measurements {
    /// Reads a table of the preset `root`. Other trials inherit the sensor and the states of its `[observations]`.
    pub(super) fn read(table: &Node, root: &Node, description: &Description, files: &Files) -> Reading<Self> {
        let source = match SOURCES.into_iter().filter(|key| table.get(key).exists()).collect::<Vec<_>>()[..] {
            [source] => source,
            [] if table.get("window").exists() => {
                return Err(
                    table.must("has a window but no data; to shorten a simulation, set time.start and time.end")
                );
            }
            [] => return Err(table.must("needs one of every, times, file and rows")),
            [first, second, ..] => {
                return Err(table.get(second).must(format!("cannot go with {first}: give only one")));
            }
        };
        if let Some(key) = FILE_KEYS.into_iter().find(|key| source != "file" && table.get(key).exists()) {
            return Err(table.get(key).must("applies only to observations from a file"));
        }
        let is_synthetic = matches!(source, "every" | "times");
        let inherited = |key| table.get(key).or(root.get("observations").get(key));
        let stated = observables(&if is_synthetic { inherited("states") } else { table.get("states") }, description)?;
        let mut observables = stated.clone().unwrap_or_else(|| {
            if is_synthetic { description.states().collect() } else { description.observables().collect() }
        });
        observables.sort_unstable();
        let weights = inherited("weights").choice(&Weights::ALL, Weights::name)?;
        let weights = weights.unwrap_or(unstated_weights(root.get("format").exists()));
        let mut sensor = sensor(&inherited("sigma"), &inherited("relative_sigma"), weights, is_synthetic)?;
        let window = table.get("window").range()?;
        let from_model = table.get("from_model").flag()?.unwrap_or(false);
        let node = table.get(source);
        let (origin, trace) = match source {
            "every" => return Ok(Self { origin: Origin::Drawn, sensor, window, listed: None, observables }),
            "times" => {
                let mut times = node.numbers()?;
                times.sort_unstable_by(f64::total_cmp);
                let listed = Some(planned(&times, &observables, window));
                return Ok(Self { origin: Origin::Drawn, sensor, window, listed, observables });
            }
            "rows" if description.program().is_some() => {
                let listed = stated.clone().unwrap_or_else(|| description.states().collect());
                let names: Vec<&str> = listed.into_iter().map(|each| description.name_of(each)).collect();
                (Origin::Rows { from_model }, Arc::new(named_rows(&node, &names)?))
            }
            "rows" => (
                Origin::Rows { from_model },
                Arc::new(rows(&node, stated.as_deref().is_some_and(|stated| !stated.contains(&description.voltage)))?),
            ),
            _ => {
                let source = files.source(
                    node.required(Node::text)?,
                    &Selection {
                        names: model_names(description, stated.as_deref().unwrap_or_default()),
                        ..selection(table)?
                    },
                );
                let source = source.map_err(|error| node.fault(error))?;
                (Origin::File(source.clone()), source.trace)
            }
        };
        if let Some(absent) =
            stated.into_iter().flatten().find(|&observable| column_of(&trace, description, observable).0.is_none())
        {
            return Err(table
                .get("states")
                .must(format!("names {}, which the data do not hold", description.name_of(absent))));
        }
        let listed = observed(&trace, description, &observables, window, sensor).map_err(|cause| node.fault(cause))?;
        sensor = sensor.filter(|_| !trace.has_sds());
        if let (true, Some([from, to]), Some(first), Some(last)) = (
            listed.is_empty() && table.get("stimulus_only").flag()? != Some(true),
            window,
            trace.times.first(),
            trace.times.last(),
        ) {
            let cause = format!("the window {from} to {to} holds no observations: the data run from {first} to {last}");
            return Err(table.get("window").fault(cause));
        }
        Ok(Self { origin, sensor, window, listed: Some(listed.measured_by(sensor)), observables })
    }

    pub(super) fn last_time(&self) -> Option<f64> {
        let played = if let Origin::File(file) = &self.origin { file.trace.times.last() } else { None };
        self.listed.as_ref()?.times.last().or(played).copied()
    }

    /// The observations within a span. Synthetic ones have their times and states, and values still to be drawn.
    pub(super) fn on(&mut self, options: &SolverOptions, table: &Node) -> Reading<Observations> {
        let source = SOURCES.into_iter().map(|key| table.get(key)).find(Node::exists).unwrap_or(table.clone());
        let observations = match self.listed.take() {
            Some(listed) => listed,
            None => {
                let every = source.required(Node::positive)?;
                let count = options.span() / every * self.observables.len() as f64;
                if count > MAX_OUTPUT_TIMES as f64 {
                    return Err(
                        source.must(format!("asks for {count:.1e} observations; the limit is {MAX_OUTPUT_TIMES:e}"))
                    );
                }
                planned(&options.multiples(every)[1..], &self.observables, self.window)
            }
        };
        match observations.times.first() {
            None if table.get("stimulus_only").flag()? == Some(true) => Ok(observations),
            None => Err(source.must(format!("gives no observations between {} and {}", options.start, options.end))),
            Some(&first) if first < options.start => Err(source.fault(format!(
                "the observation at t = {first} comes before the initial state at {}; set time.start to {first} or earlier",
                options.start
            ))),
            Some(_) => Ok(observations),
        }
    }
}

/// The names that the columns of a file are matched with. The cubic's v and w go by the usual names of their roles.
fn model_names(description: &Description, stated: &[Observable]) -> Option<ModelNames> {
    let program = description.program()?;
    let others = description.observables().filter(|&other| other != description.voltage);
    let mut others: Vec<String> = others.map(|other| description.name_of(other).to_owned()).collect();
    others.retain(|other| other != description.voltage_name());
    let all = || program.names().chain(description.observables().map(|each| description.name_of(each)));
    let names = description.observables().map(|each| description.name_of(each));
    Some(ModelNames {
        voltage: description.voltage_name().to_owned(),
        others,
        stated: stated.iter().map(|&each| description.name_of(each).to_owned()).collect(),
        case_sensitive: names.filter(|name| !is_distinct(name, all())).map(str::to_owned).collect(),
    })
}

/// Checks the [`INHERITED_KEYS`] of a table that has no data.
pub(super) fn check_inherited(table: &Node, description: &Description) -> Reading<()> {
    observables(&table.get("states"), description)?;
    table.get("weights").choice(&Weights::ALL, Weights::name)?;
    ["sigma", "relative_sigma"].into_iter().try_for_each(|key| table.get(key).non_negative().map(drop))
}

/// The states and named quantities that a list names, in its order. The cubic's must be in their own.
fn observables(list: &Node, description: &Description) -> Reading<Option<Vec<Observable>>> {
    let outputs = description.observables().map(|each| description.name_of(each));
    let names: Vec<&str> =
        outputs.chain(description.program().into_iter().flat_map(|program| program.quantity_names())).collect();
    let mut named = Vec::new();
    for item in list.items()? {
        let name = item.required(Node::text)?;
        match description.observable(name) {
            None => return Err(item.must(format!("cannot be \"{name}\"; {}", suggestion(name, &names)))),
            Some(found) if named.contains(&found) && description.program().is_some() => {
                return Err(list.must(format!("names {name} twice")));
            }
            Some(found) => named.push(found),
        }
    }
    let is_ordered = description.program().is_some() || named.is_sorted_by(|early, late| early < late);
    if list.exists() && (named.is_empty() || !is_ordered) {
        let order = if description.program().is_some() { "" } else { ", in that order" };
        return Err(
            list.must(format!("must list one or more of {:?}{order}", Vec::from_iter(description.state_names())))
        );
    }
    Ok(list.exists().then_some(named))
}

fn sensor(sigma: &Node, relative: &Node, weights: Weights, is_synthetic: bool) -> Reading<Option<Sensor>> {
    let (stated, relative_sigma) = (sigma.non_negative()?, relative.non_negative()?.unwrap_or(0.0));
    match stated {
        Some(sigma) if sigma > 0.0 || relative_sigma > 0.0 || is_synthetic => {
            Ok(Some(Sensor { sigma, relative_sigma, weights }))
        }
        None if relative_sigma > 0.0 => Ok(Some(Sensor { sigma: 0.0, relative_sigma, weights })),
        None if is_synthetic => Ok(Some(Sensor { sigma: DEFAULT_SIGMA, relative_sigma, weights })),
        _ => Ok(None),
    }
}

fn is_within(window: Option<[f64; 2]>, time: f64) -> bool {
    window.is_none_or(|[from, to]| (from..=to).contains(&time))
}

fn planned(times: &[f64], observables: &[Observable], window: Option<[f64; 2]>) -> Observations {
    let times = times.iter().filter(|&&time| is_within(window, time));
    times
        .flat_map(|&time| {
            observables.iter().map(move |&observable| Observation { time, observable, value: 0.0, sd: None })
        })
        .collect()
}

/// The values of a trace within a window, each with the sd from its column or else from the sensor.
fn observed(
    trace: &Trace,
    description: &Description,
    observables: &[Observable],
    window: Option<[f64; 2]>,
    sensor: Option<Sensor>,
) -> Result<Observations, String> {
    let [from, to] = window.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let rows = trace.times.partition_point(|&time| time < from)..trace.times.partition_point(|&time| time <= to);
    let held = |&observable: &Observable| {
        let (values, sds) = column_of(trace, description, observable);
        Some((observable, values?, sds))
    };
    let columns: Vec<_> = observables.iter().filter_map(held).collect();
    let is_weighted = sensor.is_some() || columns.iter().any(|(.., sds)| sds.is_some());
    let mut observations = Observations::with_capacity(rows.len() * columns.len());
    for row in rows {
        for &(observable, values, sds) in columns.iter().filter(|(_, values, _)| !values[row].is_nan()) {
            let (time, value) = (trace.times[row], values[row]);
            let sd = sds.map(|sds| sds[row]).filter(|sd| !sd.is_nan()).or_else(|| sensor?.stated_sd(value));
            if is_weighted && sd.is_none() {
                return Err(format!(
                    "{} at t = {time} has no sd while other values do; give it one, or set observations.sigma for such gaps",
                    description.name_of(observable)
                ));
            }
            observations.push(Observation { time, observable, value, sd });
        }
    }
    Ok(observations)
}
