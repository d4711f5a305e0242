//! The phase plane: nullclines, flow, orbits, observations and equilibria.

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number, turning_points};
use super::traces::PlotData;
use crate::dynamics::{Kind, Stability, flow, knees, nullclines, threshold};
use crate::model::{Model, Observable};
use crate::numeric::{evenly, extent};
use crate::solve::Trajectory;

/// Before a renderer thins them.
const ARROWS_PER_AXIS: usize = 24;
const PHASE_LINE_POINTS: usize = 400;
/// On each side, as a share of the range.
const AXIS_MARGIN: f64 = 0.1;
/// Of a driven orbit with more turns than the first, as many as the second are drawn.
const MAX_TURNS: usize = 20;
const RECENT_TURNS: usize = 3;

/// The symbol of an equilibrium: filled if it is stable, a square for a node and a diamond for a focus.
fn symbol(kind: Kind) -> (LayerRole, Marker) {
    match kind {
        Kind::StableNode => (LayerRole::Stable, Marker::Square),
        Kind::StableFocus => (LayerRole::Stable, Marker::Diamond),
        Kind::UnstableFocus => (LayerRole::Unstable, Marker::OpenDiamond),
        Kind::UnstableNode => (LayerRole::Unstable, Marker::OpenSquare),
        Kind::Saddle => (LayerRole::Unstable, Marker::Cross),
        Kind::NonHyperbolic => (LayerRole::Accent, Marker::OpenTriangle),
    }
}

impl PlotData {
    /// The plane of two of the fitted model's states, with its schedules frozen at `time`.
    /// Without `stability` it lacks the equilibria and the threshold.
    pub(crate) fn phase_plane(&self, time: f64, stability: Option<&Stability>) -> Figure {
        let model = &self.simulation.model;
        let axes = self.plot.plane;
        if axes[0] == axes[1] {
            return self.phase_line(time);
        }
        let project = |state: &[f64]| axes.map(|axis| axis.of(state));
        let record = |point: [f64; 2]| recorded(model, axes, point);
        let curve = |points: &[[f64; 2]]| points.iter().copied().map(record).collect::<PointSeries>();
        let orbit = |path: &Trajectory| {
            let shown = self.recent_part(path, time);
            path.states.iter().take(shown.end).skip(shown.start).map(project).collect::<PointSeries>()
        };
        let ranges = self.axis_ranges(time, stability);
        let own_ranges = [0, 1].map(|axis| extent(ranges[axis].map(|end| model.in_model_units(axes[axis], end))));

        let nullclines = nullclines(model, time, axes, own_ranges);
        let nullclines =
            [(0, LayerRole::FirstNullcline), (1, LayerRole::SecondNullcline)].into_iter().flat_map(|(axis, role)| {
                let label = format!("{}' = 0", self.name_of(axes[axis]));
                nullclines[axis].iter().map(move |points| Layer::line(role, curve(points)).label(&label))
            });
        let in_usual_plane = stability.filter(|_| axes == model.description.plane());
        let thresholds = in_usual_plane.into_iter().flat_map(|stability| threshold(model, time, stability, own_ranges));
        let start = record(project(&model.initial_state().collect::<Vec<_>>()));
        let pairs = self.measured.iter().map(|measured| measured.pairs.clone()).filter(|pairs| !pairs.is_empty());
        let equilibria = stability.into_iter().flat_map(|stability| &stability.equilibria).map(|equilibrium| {
            let (role, marker) = symbol(equilibrium.kind);
            Layer::point(role, marker, record(project(&equilibrium.state))).label(equilibrium.kind.to_string())
        });
        let [x, y] = [0, 1].map(|axis| Axis::new(self.label_of(axes[axis])).range(ranges[axis][0], ranges[axis][1]));
        Figure::new(self.title("Phase plane", time), x, y)
            .with_all(arrows(model, time, axes, own_ranges))
            .with_all(nullclines)
            .with_all(thresholds.map(|points| Layer::line(LayerRole::Warning, curve(&points)).label("threshold")))
            .with_all(self.truth.iter().map(|(_, path)| Layer::line(LayerRole::Truth, orbit(path)).label("truth")))
            .with(Layer::line(LayerRole::Fit, orbit(&self.path)).label(self.label))
            .with(Layer::point(LayerRole::Fit, Marker::Ring, start).label("start"))
            .with_all(pairs.map(|pairs| Layer::points(LayerRole::Data, Marker::Dot, pairs).label("data")))
            .with_all(equilibria)
    }

    /// The samples of an orbit that are drawn. Many turns under a moving input would fill the plane, whose nullclines
    /// hold only at `time`.
    fn recent_part(&self, path: &Trajectory, time: f64) -> std::ops::Range<usize> {
        let voltages = Vec::from_iter(path.states.of(self.description().voltage));
        let [_, peaks] = turning_points(voltages.iter().copied());
        if peaks.len() <= MAX_TURNS || self.simulation.model.is_autonomous() {
            return 0..voltages.len();
        }
        let end = path.times.partition_point(|&sample| sample <= time);
        let passed = peaks.partition_point(|&peak| peak < end);
        passed.checked_sub(RECENT_TURNS).map_or(0, |first| peaks[first])..end
    }

    /// The right-hand side of a model's only state, against that state.
    fn phase_line(&self, time: f64) -> Figure {
        let (model, axes) = (&self.simulation.model, self.plot.plane);
        let ([range, _], mut flow) = (self.axis_ranges(time, None), flow(model, time, axes));
        let speed = |value: f64| [value, model.gain(axes[0]) * flow([model.in_model_units(axes[0], value); 2])[0]];
        let name = format!("{}'", self.name_of(axes[0]));
        Figure::new(self.title("Phase line", time), self.label_of(axes[0]), name.as_str())
            .with(Layer::line(LayerRole::Muted, range.into_iter().map(|end| [end, 0.0]).collect::<PointSeries>()))
            .with(
                Layer::line(LayerRole::Fit, evenly(range, PHASE_LINE_POINTS).map(speed).collect::<PointSeries>())
                    .label(name),
            )
    }

    fn title(&self, name: &str, time: f64) -> String {
        if self.simulation.model.is_autonomous() { name.into() } else { format!("{name} at t = {}", number(time, 4)) }
    }

    /// Ranges that hold the orbits, and the knees of the nullcline, the equilibria and the cycle if they are near.
    fn axis_ranges(&self, time: f64, stability: Option<&Stability>) -> [[f64; 2]; 2] {
        let model = &self.simulation.model;
        let axes = self.plot.plane;
        let mut landmarks = if axes == model.description.plane() { knees(model, time) } else { Vec::new() };
        if let Some(stability @ Stability { equilibria, .. }) = stability {
            let cycle = stability.cycle().into_iter().flat_map(|cycle| cycle.orbit.iter());
            let states = cycle.chain(equilibria.iter().map(|point| &point.state[..]));
            landmarks.extend(states.map(|state| axes.map(|axis| axis.of(state))));
        }
        [0, 1].map(|axis| {
            let observable = axes[axis];
            let [low, high] = self.range_of(observable);
            let marks = landmarks.iter().map(|point| model.recorded(observable, point[axis]));
            let unit =
                model.gain(observable).abs() * model.description.states[observable.index()].magnitude.unwrap_or(0.0);
            let max_distance = (0.5 * (high - low)).max(if high - low < 2.0 * unit { 3.0 * unit } else { 0.0 });
            let near = marks.filter(|mark| low > high || (low - max_distance..=high + max_distance).contains(mark));
            let [low, high] = extent(near.chain([low, high]).filter(|value| value.is_finite()));
            let margin = if high > low { AXIS_MARGIN * (high - low) } else { 1.0 };
            if low <= high { [low - margin, high + margin] } else { [-1.0, 1.0] }
        })
    }
}

/// A point of the plane in the recording's units.
fn recorded(model: &Model, axes: [Observable; 2], point: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| model.recorded(axes[axis], point[axis]))
}

/// Arrows across ranges in the model's own units, if a point of the plane determines them.
fn arrows(model: &Model, time: f64, axes: [Observable; 2], [x_range, y_range]: [[f64; 2]; 2]) -> Option<Layer> {
    if !(0..2).all(|axis| model.description.is_determined_by(axes[axis], axes[1 - axis])) {
        return None;
    }
    let (mut flow, gains) = (flow(model, time, axes), axes.map(|axis| model.gain(axis)));
    let centres = |[low, high]: [f64; 2]| {
        (0..ARROWS_PER_AXIS).map(move |cell| low + (high - low) * (cell as f64 + 0.5) / ARROWS_PER_AXIS as f64)
    };
    let arrows = centres(y_range).flat_map(|y| centres(x_range).map(move |x| [x, y])).map(|point| {
        let ([x, y], rhs) = (recorded(model, axes, point), flow(point));
        [x, y, rhs[0] * gains[0], rhs[1] * gains[1]]
    });
    Some(Layer::arrows(LayerRole::Muted, arrows))
}
