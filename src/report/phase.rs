//! The phase plane: nullclines, flow, orbits, observations and equilibria.

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use super::traces::PlotData;
use crate::dynamics::{Kind, Stability, knees, nullclines, threshold};
use crate::model::Model;
use crate::numeric::extent;
use crate::solve::Trajectory;

/// Before a renderer thins them.
const ARROWS_PER_AXIS: usize = 24;
/// On each side, as a share of the range.
const AXIS_MARGIN: f64 = 0.1;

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
    /// The plane of the fitted model's first two states, with its schedules frozen at `time`.
    /// Without `stability` it lacks the equilibria and the threshold.
    pub(crate) fn phase_plane(&self, time: f64, stability: Option<&Stability>) -> Figure {
        let model = &self.simulation.model;
        let axes = model.description.plane();
        let project = |state: &[f64]| axes.map(|axis| axis.of(state));
        let record = |point: [f64; 2]| recorded(model, point);
        let curve = |points: &[[f64; 2]]| points.iter().copied().map(record).collect::<PointSeries>();
        let orbit = |path: &Trajectory| path.states.iter().map(project).collect::<PointSeries>();
        let ranges = self.axis_ranges(time, stability);
        let own_ranges = [0, 1].map(|axis| extent(ranges[axis].map(|end| model.in_model_units(axes[axis], end))));

        let nullclines = nullclines(model, time, own_ranges);
        let has_nullclines = nullclines.iter().any(|points| !points.is_empty());
        let nullclines = [(0, LayerRole::FirstNullcline), (1, LayerRole::SecondNullcline)].map(|(axis, role)| {
            Layer::line(role, curve(&nullclines[axis])).label(format!("{}' = 0", self.name_of(axes[axis])))
        });
        let thresholds = stability.into_iter().flat_map(|stability| threshold(model, time, stability, own_ranges));
        let start = record(project(&model.initial_state().collect::<Vec<_>>()));
        let pairs = self.measured.iter().map(|measured| measured.pairs.clone()).filter(|pairs| !pairs.is_empty());
        let equilibria = stability.into_iter().flat_map(|stability| &stability.equilibria).map(|equilibrium| {
            let (role, marker) = symbol(equilibrium.kind);
            Layer::point(role, marker, record(project(&equilibrium.state))).label(equilibrium.kind.to_string())
        });
        let title = if model.is_autonomous() {
            "Phase plane".into()
        } else {
            format!("Phase plane at t = {}", number(time, 4))
        };
        let [x, y] = [0, 1].map(|axis| Axis::new(self.label_of(axes[axis])).range(ranges[axis][0], ranges[axis][1]));
        Figure::new(title, x, y)
            .with_all(flow(model, time, own_ranges))
            .with_all(nullclines.into_iter().filter(|_| has_nullclines))
            .with_all(thresholds.map(|points| Layer::line(LayerRole::Warning, curve(&points)).label("threshold")))
            .with_all(self.truth.iter().map(|(_, path)| Layer::line(LayerRole::Truth, orbit(path)).label("truth")))
            .with(Layer::line(LayerRole::Fit, orbit(&self.path)).label(self.label))
            .with(Layer::point(LayerRole::Fit, Marker::Ring, start).label("start"))
            .with_all(pairs.map(|pairs| Layer::points(LayerRole::Data, Marker::Dot, pairs).label("data")))
            .with_all(equilibria)
    }

    /// Ranges that hold the orbits, and the knees of the nullcline, the equilibria and the cycle if they are near.
    fn axis_ranges(&self, time: f64, stability: Option<&Stability>) -> [[f64; 2]; 2] {
        let model = &self.simulation.model;
        let axes = model.description.plane();
        let mut landmarks = knees(model, time);
        if let Some(Stability { cycle, equilibria, .. }) = stability {
            let cycle = cycle.iter().flat_map(|cycle| cycle.orbit.iter());
            let states = cycle.chain(equilibria.iter().map(|point| &point.state[..]));
            landmarks.extend(states.map(|state| axes.map(|axis| axis.of(state))));
        }
        [0, 1].map(|axis| {
            let observable = axes[axis];
            let [low, high] = self.range_of(observable);
            let marks = landmarks.iter().map(|point| model.recorded(observable, point[axis]));
            let unit = model.gain(observable).abs() * model.description.states[observable.index()].magnitude;
            let max_distance = (0.5 * (high - low)).max(if high - low < 2.0 * unit { 3.0 * unit } else { 0.0 });
            let near = marks.filter(|mark| low > high || (low - max_distance..=high + max_distance).contains(mark));
            let [low, high] = extent(near.chain([low, high]).filter(|value| value.is_finite()));
            let margin = if high > low { AXIS_MARGIN * (high - low) } else { 1.0 };
            if low <= high { [low - margin, high + margin] } else { [-1.0, 1.0] }
        })
    }
}

/// A point of the plane in the recording's units.
fn recorded(model: &Model, point: [f64; 2]) -> [f64; 2] {
    let axes = model.description.plane();
    [0, 1].map(|axis| model.recorded(axes[axis], point[axis]))
}

/// Arrows across ranges in the model's own units. Only with two states does a point of the plane determine them.
fn flow(model: &Model, time: f64, [x_range, y_range]: [[f64; 2]; 2]) -> Option<Layer> {
    if model.description.dimension() != 2 {
        return None;
    }
    let (field, gains) = (model.vector_field(time), model.description.plane().map(|axis| model.gain(axis)));
    let centres = |[low, high]: [f64; 2]| {
        (0..ARROWS_PER_AXIS).map(move |cell| low + (high - low) * (cell as f64 + 0.5) / ARROWS_PER_AXIS as f64)
    };
    let arrows = centres(y_range).flat_map(|y| centres(x_range).map(move |x| [x, y])).map(|point| {
        let ([x, y], mut rhs) = (recorded(model, point), [0.0; 2]);
        field.rhs(&point, &mut rhs);
        [x, y, rhs[0] * gains[0], rhs[1] * gains[1]]
    });
    Some(Layer::arrows(LayerRole::Muted, arrows))
}
