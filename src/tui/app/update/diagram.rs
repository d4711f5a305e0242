//! View 4's keys: what is varied, the cursor on the diagram, and taking its values.

use std::cmp::Reverse;

use crate::dynamics::{Diagram, Sweep, Variation, VariedName};
use crate::numeric::extent;
use crate::preset::number_value;
use crate::report::Tone;
use crate::report::bifurcation::{DiagramPoint, iterates, with_iterates};
use crate::report::figure::{Figure, Layer, LayerRole, Marker, number};
use crate::tui::app::App;
use crate::tui::app::view_settings::DiagramSettings;
use crate::tui::jobs::{Analysis, AnalysisDetail};
use crate::tui::keys::ViewAction;
use crate::tui::navigation::{Pane, View, wrapping_offset, zoomed};

/// Steps of the cursor across the figure.
const CURSOR_STEPS: f64 = 48.0;
/// The digits of a value that is taken from the cursor, where the range is about as wide as the value is large.
const TAKEN_DIGITS: f64 = 5.0;

/// The branches of a diagram as points of its figure, and how far apart those are.
struct DrawnBranches<'a> {
    sweep: &'a Sweep,
    points: Vec<Vec<[f64; 2]>>,
    height: f64,
}

impl<'a> DrawnBranches<'a> {
    /// `None` for a model with resets, whose cursor must also reach the values at which it fires.
    fn of(diagram: &'a Diagram) -> Option<Self> {
        let points = DiagramPoint::branches(diagram);
        let [low, high] = extent(points.iter().flatten().map(|point| point[1]));
        (low <= high && !diagram.sweep.model.description.has_resets()).then(|| Self {
            sweep: &diagram.sweep,
            points,
            height: (high - low).max(f64::MIN_POSITIVE),
        })
    }

    /// Where the figure measures 1 each way. Without a height, only across.
    fn distance(&self, one: [f64; 2], other: [f64; 2]) -> f64 {
        let across = self.sweep.spacing().share(one[0]) - self.sweep.spacing().share(other[0]);
        across.hypot(((one[1] - other[1]) / self.height).abs().max(0.0))
    }

    /// The indices of the branch and the point nearest to a place, with a `preferred` branch winning a tie.
    fn nearest(&self, place: [f64; 2], preferred: usize, is_allowed: impl Fn(usize) -> bool) -> Option<(usize, usize)> {
        let branches = self.points.iter().enumerate().filter(|(branch, _)| is_allowed(*branch));
        let all = branches.flat_map(|(branch, points)| (0..points.len()).map(move |index| (branch, index)));
        let miss = |&(branch, index): &(usize, usize)| {
            self.distance(self.points[branch][index], place) + if branch == preferred { 0.0 } else { 1e-9 }
        };
        all.min_by(|one, other| miss(one).total_cmp(&miss(other)))
    }

    /// One step to the right or the left along a branch, and from its end onto one that goes on that way.
    fn along(&self, (branch, index): (usize, usize), is_rightwards: bool) -> (usize, usize) {
        let here = self.points[branch][index];
        let onward = |(branch, index): (usize, usize)| {
            let points = &self.points[branch];
            let is_forwards = (points[points.len() - 1][0] >= points[0][0]) == is_rightwards;
            let ahead: Vec<usize> =
                if is_forwards { (index + 1..points.len()).collect() } else { (0..index).rev().collect() };
            let reached = ahead.iter().find(|&&next| self.distance(points[next], here) >= 0.9 / CURSOR_STEPS);
            reached.or(ahead.last()).map(|&next| (branch, next))
        };
        let others = (0..self.points.len()).filter(|&other| other != branch);
        let touching = others.filter_map(|other| self.nearest(here, other, |own| own == other));
        let mut touching =
            touching.filter(|&(other, at)| self.distance(self.points[other][at], here) < 0.5 / CURSOR_STEPS);
        onward((branch, index)).or_else(|| touching.find_map(onward)).unwrap_or((branch, index))
    }
}

impl App {
    /// What can be varied: the usual parameter, then the free ones, then the states from the last, then the rest.
    fn diagram_choices(&self) -> Vec<&str> {
        let (experiment, mut names) = (self.experiment(), Variation::choices(&self.experiment().simulation.model));
        let is_fixed = |name: &str| experiment.free.iter().all(|free| free.name != name);
        // A recording's model that neither fits its input nor follows the stimulus has another parameter in its role.
        let is_idle =
            |name: &&str| experiment.has_recording() && experiment.simulation.model.is_autonomous() && is_fixed(name);
        let first = usize::from(!names.first().is_some_and(is_idle));
        let state = |name: &str| experiment.description().observable(name).map(|state| state.index());
        names.get_mut(first..).unwrap_or_default().sort_by_key(|name| (is_fixed(name), Reverse(state(name))));
        names
    }

    pub(in crate::tui) fn varied_names(&self) -> Vec<VariedName> {
        let (choices, mut varied) = (self.diagram_choices(), self.view_settings.diagram.varied.clone());
        varied.retain(|own| choices.contains(&own.name.as_str()));
        varied.extend(
            choices.first().filter(|_| varied.is_empty()).map(|&name| VariedName { name: name.into(), range: None }),
        );
        varied
    }

    fn diagram_detail(&self) -> Option<&AnalysisDetail> {
        Some(&self.analysis().filter(|_| self.view == View::Dynamics)?.detail)
    }

    /// The cursor, if the diagram has the focus, and what lies there.
    fn diagram_cursor(&self) -> Option<([f64; 2], DiagramPoint)> {
        let (detail, settings) =
            (self.diagram_detail().filter(|_| self.pane == Pane::Diagram)?, &self.view_settings.diagram);
        let place = [0, 1].map(|axis| {
            let (given, sweep) = (settings.cursor.map(|cursor| cursor[axis]), detail.sweeps().get(axis));
            sweep.map_or(given.unwrap_or(f64::NAN), |own| {
                given.unwrap_or(own.current()).clamp(own.range[0], own.range[1])
            })
        });
        match detail {
            AnalysisDetail::Plane(diagram) => Some((place, DiagramPoint::in_plane(diagram, place))),
            AnalysisDetail::Diagram(diagram) => match DrawnBranches::of(diagram) {
                Some(drawn) => {
                    let (branch, index) = drawn.nearest(place, settings.branch, |_| true)?;
                    Some((drawn.points[branch][index], DiagramPoint::on_branch(diagram, branch, index)?))
                }
                None => Some(([place[0], f64::NAN], DiagramPoint::at_value(diagram, place[0]))),
            },
            _ => None,
        }
    }

    pub(in crate::tui) fn selection(&self) -> Option<DiagramPoint> {
        self.diagram_cursor().map(|(_, selection)| selection)
    }

    pub(super) fn diagram_mark(&self) -> Option<Layer> {
        let ([x, y], _) = self.diagram_cursor()?;
        Some(if y.is_nan() {
            Layer::vertical(LayerRole::Data, x)
        } else {
            Layer::point(LayerRole::Accent, Marker::Target, [x, y])
        })
    }

    pub(super) fn move_diagram_cursor(&mut self, [across, up]: [i32; 2]) {
        let (Some((mut cursor, _)), Some(detail)) = (self.diagram_cursor(), self.diagram_detail()) else { return };
        let mut branch = self.view_settings.diagram.branch;
        let drawn = if let AnalysisDetail::Diagram(diagram) = detail { DrawnBranches::of(diagram) } else { None };
        match drawn.as_ref().and_then(|drawn| Some((drawn, drawn.nearest(cursor, branch, |_| true)?))) {
            Some((drawn, from)) => {
                let next = wrapping_offset(from.0, up.signum(), drawn.points.len());
                let from = if up == 0 {
                    from
                } else {
                    drawn.nearest([cursor[0], f64::NAN], next, |own| own == next).unwrap_or(from)
                };
                let reached = (0..across.abs()).fold(from, |at, _| drawn.along(at, across > 0));
                (branch, cursor) = (reached.0, drawn.points[reached.0][reached.1]);
            }
            None => {
                // A character is about twice as high as it is wide.
                for ((value, sweep), steps) in cursor.iter_mut().zip(detail.sweeps()).zip([across, 2 * up]) {
                    *value = sweep.spacing().value(sweep.spacing().share(*value) + f64::from(steps) / CURSOR_STEPS);
                }
            }
        }
        (self.view_settings.diagram.cursor, self.view_settings.diagram.branch) = (Some(cursor), branch);
    }

    pub(super) fn handle_diagram_action(&mut self, action: ViewAction) {
        let (mut varied, cursor) = (self.varied_names(), self.diagram_cursor());
        match action {
            ViewAction::Axis(axis) => {
                let other = varied.get(1 - axis).map(|own| own.name.clone());
                let free = self.diagram_choices().into_iter().filter(|&name| Some(name) != other.as_deref()).map(Some);
                let mut names: Vec<Option<&str>> = (axis == 1).then_some(None).into_iter().chain(free).collect();
                // A second axis is seldom a state.
                let is_state = |name: &str| self.experiment().description().observable(name).is_some();
                names.sort_by_key(|name| axis == 1 && name.is_some_and(is_state));
                let now = names.iter().position(|&name| name == varied.get(axis).map(|own| own.name.as_str()));
                // The first press takes the selected parameter.
                let selected = names.iter().position(|&name| name == Some(&self.editor.field().label));
                let is_first = axis == 0 && self.view_settings.diagram.varied.is_empty() && self.editor.selected > 0;
                let next = selected.filter(|_| is_first && selected != now);
                let next = next.unwrap_or(wrapping_offset(now.unwrap_or(0), 1, names.len()));
                let next = names.get(next).copied().flatten();
                let replaced = axis.min(varied.len())..(axis + 1).min(varied.len());
                varied.splice(replaced, next.map(|name| VariedName { name: name.into(), range: None }));
                self.view_settings.diagram = DiagramSettings::default();
            }
            ViewAction::Adjust(steps) => {
                let sweeps = self.diagram_detail().map_or(&[][..], AnalysisDetail::sweeps);
                for (axis, (own, sweep)) in
                    varied.iter_mut().zip(sweeps).enumerate().filter(|(_, (own, sweep))| own.name == sweep.name())
                {
                    let centre = cursor.as_ref().map_or(sweep.current(), |(place, _)| place[axis]);
                    own.range = Some(zoomed(
                        own.range.unwrap_or(sweep.range),
                        centre,
                        steps,
                        sweep.model.is_positive(sweep.key),
                    ));
                }
            }
            ViewAction::Accept => return cursor.into_iter().for_each(|(_, selection)| self.take_values(&selection)),
            _ => varied.iter_mut().for_each(|own| own.range = None),
        }
        self.view_settings.diagram.varied = varied;
    }

    /// A free parameter's value becomes its guess while that is edited, and a frozen state's its initial value.
    fn take_values(&mut self, selection: &DiagramPoint) {
        let (experiment, sweeps) = (self.experiment(), self.diagram_detail().map_or(&[][..], AnalysisDetail::sweeps));
        let (description, is_free) =
            (experiment.description(), |name: &str| experiment.free.iter().any(|free| free.name == name));
        let assignment = |((name, &value), sweep): ((&String, &f64), &Sweep)| {
            let name =
                description.observable(name).map_or(name, |state| &description.info(description.initial(state)).name);
            let table = if self.editor.edits_guess && is_free(name) { "fit.guess" } else { "model" };
            let digits = TAKEN_DIGITS + (value.abs() / (sweep.range[1] - sweep.range[0])).log10().max(0.0);
            (format!("{table}.{name}"), number(value, digits as usize))
        };
        let assignments = Vec::from_iter(selection.names.iter().zip(&selection.values).zip(sweeps).map(assignment));
        // The ranges stay, so that the diagram does not move under the cursor.
        let pinned = sweeps.iter().map(|sweep| VariedName { name: sweep.name(), range: Some(sweep.range) }).collect();
        self.view_settings.diagram.varied = pinned;
        let text = Vec::from_iter(assignments.iter().map(|(key, value)| format!("{key} = {value}"))).join(", ");
        self.set_status(Tone::Note, format!("Set {text}; u undoes that."));
        self.set(assignments.into_iter().filter_map(|(key, value)| Some((key, number_value(value.parse().ok()?)))));
    }

    /// The diagram with the fit's iterates, then the orbit at the cursor, and then the rest.
    pub(super) fn diagram_figures(&self, analysis: &Analysis) -> Vec<Figure> {
        let (mut figures, sweeps) = (analysis.report.figures.clone(), analysis.detail.sweeps());
        if let Some((progress, diagram)) = self.playback.current().zip(figures.first_mut()) {
            let (names, currents): (Vec<String>, Vec<f64>) =
                sweeps.iter().map(|sweep| (sweep.name(), sweep.current())).unzip();
            let history = &progress.record.history[..=self.playback.shown().min(progress.record.iterations())];
            *diagram = with_iterates(diagram.clone(), &iterates(&progress.record.problem, history, &names, &currents));
        }
        if let Some((orbit, _)) = self.orbit.as_ref().filter(|_| self.pane == Pane::Diagram && !figures.is_empty()) {
            figures.splice(1..figures.len().min(2), [orbit.clone()]);
        }
        figures
    }
}
