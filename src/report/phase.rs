//! The phase plane: nullclines, flow, orbits, observations and equilibria.

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use super::traces::PlotData;
use crate::dynamics::{Kind, Stability, nullclines, threshold};
use crate::estimate::Variable;
use crate::model::{Parameter, State};
use crate::numeric::extent;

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
    /// The phase plane of the fitted model, with its schedules frozen at `time`.
    pub(crate) fn phase_plane(&self, time: f64, stability: &Stability) -> Figure {
        let model = &self.simulation.model;
        let system = model.system(time);
        let point = |state: State| {
            let State { v, w } = model.recorded(state);
            [v, w]
        };
        let curve = |states: &[State]| states.iter().copied().map(point).collect::<PointSeries>();
        let [v_range, w_range] = self.axis_ranges(time, stability);
        let inner_v = extent(v_range.map(|v| model.unrecorded(State { v, w: 0.0 }).v));
        let centres = |[low, high]: [f64; 2]| {
            (0..ARROWS_PER_AXIS).map(move |cell| low + (high - low) * (cell as f64 + 0.5) / ARROWS_PER_AXIS as f64)
        };
        let flow = centres(w_range).flat_map(|w| centres(inner_v).map(move |v| State { v, w })).map(|state| {
            let ([v, w], rate) = (point(state), system.rate(state));
            [v, w, rate.v * model.constant(Parameter::VScale), rate.w]
        });
        let [fast, slow] = nullclines(&system, inner_v, w_range);
        let thresholds = threshold(&system, stability, inner_v, w_range);
        let orbit = |states: &[State]| states.iter().map(|state| [state.v, state.w]).collect::<PointSeries>();
        let pairs = self.measured.iter().map(|measured| measured.pairs.clone()).filter(|pairs| !pairs.is_empty());
        let equilibria = stability.equilibria.iter().map(|equilibrium| {
            let (role, marker) = symbol(equilibrium.kind);
            Layer::point(role, marker, point(equilibrium.state)).label(equilibrium.kind.to_string())
        });
        let title = if model.is_autonomous() {
            "Phase plane".into()
        } else {
            format!("Phase plane at t = {}", number(time, 4))
        };
        let v_axis = Axis::new(self.label_of(Variable::V)).range(v_range[0], v_range[1]);
        Figure::new(title, v_axis, Axis::new("w").range(w_range[0], w_range[1]))
            .with(Layer::arrows(LayerRole::Muted, flow))
            .with(Layer::line(LayerRole::NullclineV, curve(&fast)).label("v' = 0"))
            .with(Layer::line(LayerRole::NullclineW, curve(&slow)).label("w' = 0"))
            .with_all(thresholds.iter().map(|states| Layer::line(LayerRole::Warning, curve(states)).label("threshold")))
            .with_all(
                self.truth.iter().map(|(_, path)| Layer::line(LayerRole::Truth, orbit(&path.states)).label("truth")),
            )
            .with(Layer::line(LayerRole::Fit, orbit(&self.path.states)).label(self.label))
            .with(Layer::point(LayerRole::Fit, Marker::Ring, point(model.initial_state())).label("start"))
            .with_all(pairs.map(|pairs| Layer::points(LayerRole::Data, Marker::Dot, pairs).label("data")))
            .with_all(equilibria)
    }

    /// Ranges of v and w that hold the orbits, the knees of the cubic, and the equilibria and cycle if they are near.
    fn axis_ranges(&self, time: f64, stability: &Stability) -> [[f64; 2]; 2] {
        let model = &self.simulation.model;
        let system = model.system(time);
        let on_nullcline = |v: f64| State { v, w: -system.rate(State { v, w: 0.0 }).v / system.coupling };
        let knees = system.knees().into_iter().flatten().map(on_nullcline);
        let cycle = stability.cycle.iter().flat_map(|cycle| cycle.orbit.iter().copied());
        let landmarks: Vec<State> =
            knees.chain(cycle).chain(stability.equilibria.iter().map(|point| point.state)).collect();
        Variable::BOTH.map(|variable| {
            let [low, high] = self.range_of(variable);
            let marks = landmarks.iter().map(|&state| variable.of(model.recorded(state)));
            let unit = if variable == Variable::V { model.constant(Parameter::VScale).abs() } else { 1.0 };
            let max_distance = (0.5 * (high - low)).max(if high - low < 2.0 * unit { 3.0 * unit } else { 0.0 });
            let near = marks.filter(|mark| low > high || (low - max_distance..=high + max_distance).contains(mark));
            let [low, high] = extent(near.chain([low, high]).filter(|value| value.is_finite()));
            let margin = if high > low { AXIS_MARGIN * (high - low) } else { 1.0 };
            if low <= high { [low - margin, high + margin] } else { [-1.0, 1.0] }
        })
    }
}
