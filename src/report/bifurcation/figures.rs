//! The figures of a diagram in one parameter.

use super::words::place;
use crate::dynamics::{CyclePoint, Diagram, Event, Kind, Sweep};
use crate::report::figure::{Axis, Figure, Hue, Layer, LayerRole, LineStyle, Marker, PointSeries};
use crate::report::formatting::per_time;
use crate::report::stability::{has_spikes, recorded_extremes, stability_word};

/// The equilibria and the extremes of the cycles against the varied parameter, with its current value marked.
pub(crate) fn figure(diagram: &Diagram, orbit: &[[f64; 2]]) -> Figure {
    let model = &diagram.sweep.model;
    let voltage = |state: &[f64]| model.recorded(model.voltage(), model.voltage().of(state));
    // The cubic's saddles may leave for infinity.
    let has_others = model.as_cubic().is_some() && diagram.equilibria.iter().any(|branch| branch.kind != Kind::Saddle);
    let equilibria = diagram.equilibria.iter().map(|branch| {
        let curve: PointSeries = branch.points.iter().map(|(value, state)| [*value, voltage(state)]).collect();
        match branch.kind {
            Kind::StableNode | Kind::StableFocus => Layer::line(LayerRole::Stable, curve).label("stable"),
            Kind::UnstableNode | Kind::UnstableFocus => Layer::line(LayerRole::Unstable, curve).label("unstable"),
            Kind::NonHyperbolic => Layer::line(LayerRole::Muted, curve).label(branch.kind.to_string()),
            Kind::Saddle => Layer { autoscales: !has_others, ..Layer::line(LayerRole::Warning, curve).label("saddle") },
        }
    });
    let cycles = diagram.cycles.iter().flat_map(|branch| {
        [0, 1].map(|end| {
            let curve: PointSeries =
                branch.points.iter().map(|point| [point.value, recorded_extremes(model, point.v)[end]]).collect();
            let role = cycle_role(branch.is_stable);
            Layer::line(role, curve).label(format!("{} cycle", stability_word(branch.is_stable)))
        })
    });
    let points = diagram.points.iter().map(|point| {
        let (marker, label) = symbol(point.event);
        Layer::points(LayerRole::Data, marker, recorded_extremes(model, point.v).map(|end| [point.value, end]))
            .label(label)
    });
    // The orbit shows where the parameter is, better than one value could.
    let position = match orbit.is_empty() {
        true => current_value(&diagram.sweep),
        false => Some(Layer::line(LayerRole::Fit, orbit.to_vec()).label("orbit")),
    };
    let (behind, in_front) = if orbit.is_empty() { (None, position) } else { (position, None) };
    let layers = behind.into_iter().chain(equilibria).chain(cycles).chain(points).chain(in_front);
    Figure::new("Bifurcation diagram", axis(&diagram.sweep), model.description.voltage_name()).with_all(layers)
}

fn symbol(event: Event) -> (Marker, &'static str) {
    match event {
        Event::Hopf { .. } => (Marker::Dot, "Hopf"),
        Event::Fold => (Marker::Square, "fold"),
        Event::BranchPoint | Event::CycleBranchPoint { .. } => (Marker::OpenSquare, "branch point"),
        Event::Threshold => (Marker::Plus, "threshold"),
        Event::CycleFold { .. } => (Marker::Diamond, "fold of cycles"),
        Event::PeriodDoubling { .. } => (Marker::TriangleDown, "doubling"),
        Event::Torus { .. } => (Marker::Star, "torus"),
        Event::Homoclinic => (Marker::Cross, "homoclinic"),
        Event::Snic => (Marker::Cross, "SNIC"),
    }
}

/// The rate on each stable cycle against the varied parameter, and zero wherever the model can rest. `None` for a model
/// that can have no cycle.
pub(super) fn rate_figure(diagram: &Diagram, time_unit: Option<&str>) -> Option<Figure> {
    let (sweep, is_spiking) = (&diagram.sweep, has_spikes(&diagram.sweep.model));
    let rests = diagram.equilibria.iter().filter(|branch| branch.kind.is_stable()).map(|branch| {
        Layer::line(LayerRole::Stable, branch.points.iter().map(|&(value, _)| [value, 0.0]).collect::<PointSeries>())
            .label("rest")
    });
    let stable = diagram.cycles.iter().filter(|branch| branch.is_stable);
    let segments = stable.flat_map(|branch| branch.points.chunk_by(|a, b| fires(a) == fires(b)));
    let is_ever_firing = firing(diagram).next().is_some();
    let label = if is_spiking { "firing" } else { "cycle" };
    let cycles = segments.filter(|points| points.len() > 1).map(|points| {
        let rate = |point: &CyclePoint| if fires(point) { point.spiking().rate } else { point.period.recip() };
        let curve: PointSeries = points.iter().map(|point| [point.value, rate(point)]).collect();
        match fires(&points[0]) {
            true => Layer::line(cycle_role(true), curve).label(label),
            // Near a Hopf point of a stiff system these are many times faster than spikes.
            false => {
                Layer { autoscales: !is_ever_firing, ..Layer::line(LayerRole::Muted, curve).label("small oscillation") }
            }
        }
    });
    let simulated =
        (!diagram.rates.is_empty()).then(|| Layer::line(cycle_role(true), diagram.rates.clone()).label("simulated"));
    let (title, counted) = if is_spiking { ("Firing rate", "spikes") } else { ("Frequency", "swings") };
    let unit = format!("{counted} {}", per_time(time_unit));
    let has_rates = diagram.cycles.iter().any(|branch| branch.is_stable) || diagram.rates.iter().any(|at| at[1] > 0.0);
    let rate = if has_rates { Axis::new(unit).including(0.0) } else { Axis::new(unit).range(0.0, 1.0) };
    (sweep.model.description.dimension() > 1 || simulated.is_some()).then(|| {
        Figure::new(title, axis(sweep), rate).with_all(rests.chain(cycles).chain(simulated).chain(current_value(sweep)))
    })
}

/// Cycles are green, and like equilibria solid if stable and dashed if not.
pub(super) fn cycle_role(is_stable: bool) -> LayerRole {
    let look = (Hue::Green, if is_stable { LineStyle::Solid } else { LineStyle::Dashed });
    (0..64).map(LayerRole::Indexed).find(|role| (role.hue(), role.line_style()) == look).unwrap_or(LayerRole::Fit)
}

pub(super) fn axis(sweep: &Sweep) -> Axis {
    let axis = Axis::new(sweep.name()).range(sweep.range[0], sweep.range[1]);
    if sweep.spacing().is_logarithmic { axis.log() } else { axis }
}

fn current_value(sweep: &Sweep) -> Option<Layer> {
    let is_in_view = (sweep.range[0]..=sweep.range[1]).contains(&sweep.current());
    is_in_view.then(|| {
        Layer::vertical(LayerRole::Accent, sweep.current()).label(place(&[sweep.name()], &[sweep.current()], 5))
    })
}

fn fires(point: &CyclePoint) -> bool {
    point.spiking().rate > 0.0
}

/// The stable cycles that are trains of spikes.
pub(super) fn firing(diagram: &Diagram) -> impl Iterator<Item = &CyclePoint> {
    diagram
        .cycles
        .iter()
        .filter(|branch| branch.is_stable)
        .flat_map(|branch| &branch.points)
        .filter(|point| fires(point))
}
