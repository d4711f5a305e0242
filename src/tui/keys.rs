//! The one table of keys, from which input, the footer and the help are all made.

use crossterm::event::KeyCode::{self, BackTab, Char, Down, End, Enter, Home, Left, PageDown, PageUp, Right, Tab, Up};
use crossterm::event::{KeyEvent, KeyModifiers};

pub(super) use super::action::{Action, EditAction, FitAction, PreviewAction, TimeAction, ViewAction};
use super::navigation::{Pane, View};

/// Where a binding applies. The narrowest wins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scope {
    Pane(Pane),
    View(View),
    /// Everywhere; the text heads its part of the help.
    All(&'static str),
    /// In the preview of a file, where no other binding applies.
    Preview,
}

/// Some keys that belong together.
pub(super) struct Binding {
    pub(super) scope: Scope,
    /// The keys as the footer and the help write them.
    pub(super) shown: &'static str,
    /// A word for the footer; empty to appear in the help only.
    pub(super) hint: &'static str,
    pub(super) help: &'static str,
    keys: &'static [(KeyCode, Action)],
    /// The hint while a fit runs, if that differs.
    running_hint: Option<&'static str>,
    /// The actions whose own hints give way to this one.
    replaces: &'static [Action],
    /// The only pane of its scope in which the hint shows.
    hint_pane: Option<Pane>,
    /// Whether it works everywhere, and stays in the footer whatever else has to go.
    pub(super) is_essential: bool,
}

/// The keys that drive a fit.
pub(super) const FITTING: Scope = Scope::All("Fitting");

impl Scope {
    /// The view that it belongs to, if any.
    pub(super) fn view(self) -> Option<View> {
        match self {
            Self::All(_) | Self::Preview => None,
            Self::View(view) => Some(view),
            Self::Pane(pane) => View::ALL.into_iter().find(|view| view.panes().contains(&pane)),
        }
    }

    /// The heading of its part of the help.
    pub(super) fn title(self) -> String {
        match (self, self.view()) {
            (Self::All(title), _) => title.into(),
            (_, Some(view)) => format!("View {}, {}", view.key(), view.name()),
            (_, None) => "Preview of an ambiguous file".into(),
        }
    }
}

impl Binding {
    /// That of its first key. An arrow means nothing without its direction.
    pub(super) fn action(&self) -> Option<Action> {
        self.keys.first().map(|(_, action)| *action).filter(|action| !matches!(action, Action::Arrow(_)))
    }

    /// Its word in the footer.
    pub(super) fn hint_while(&self, is_running: bool) -> &'static str {
        self.running_hint.filter(|_| is_running).unwrap_or(self.hint)
    }

    const fn while_running(self, hint: &'static str) -> Self {
        Self { running_hint: Some(hint), ..self }
    }

    const fn replacing(self, replaces: &'static [Action]) -> Self {
        Self { replaces, ..self }
    }

    const fn only_in(self, pane: Pane) -> Self {
        Self { hint_pane: Some(pane), ..self }
    }

    const fn essential(self) -> Self {
        Self { is_essential: true, ..self }
    }
}

const fn bind(
    scope: Scope,
    shown: &'static str,
    hint: &'static str,
    help: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding { scope, shown, hint, help, keys, running_hint: None, replaces: &[], hint_pane: None, is_essential: false }
}

/// The factor by which Shift lengthens an arrow's step.
pub(super) const SHIFT_FACTOR: i32 = 10;

#[rustfmt::skip]
pub(super) const BINDINGS: &[Binding] = {
    use Action::*;
    use EditAction as E;
    use FitAction as F;
    use PreviewAction as P;
    use TimeAction as T;
    use self::ViewAction as V;
    const EDITING: Scope = Scope::All("Editing");
    const FILES: Scope = Scope::All("Files");
    const VIEWS: Scope = Scope::All("Views");
    const SCREEN: Scope = Scope::All("Screen");
    const TRACES: Scope = Scope::View(View::Fit);
    const DESIGN: Scope = Scope::View(View::Sensitivity);
    const MAP: Scope = Scope::View(View::Landscape);
    const DYNAMICS: Scope = Scope::View(View::Dynamics);
    const UNCERTAINTY: Scope = Scope::View(View::Uncertainty);
    const HORIZONTAL: &[(KeyCode, Action)] = &[
        (Left, Arrow([-1, 0])), (Char('h'), Arrow([-1, 0])), (Char('H'), Arrow([-SHIFT_FACTOR, 0])),
        (Right, Arrow([1, 0])), (Char('l'), Arrow([1, 0])), (Char('L'), Arrow([SHIFT_FACTOR, 0])),
    ];
    const VERTICAL: &[(KeyCode, Action)] = &[
        (Up, Arrow([0, 1])), (Char('k'), Arrow([0, 1])), (Char('K'), Arrow([0, SHIFT_FACTOR])),
        (Down, Arrow([0, -1])), (Char('j'), Arrow([0, -1])), (Char('J'), Arrow([0, -SHIFT_FACTOR])),
    ];
    const MORE: &[(KeyCode, Action)] = &[(Char('+'), InView(V::Adjust(1))), (Char('='), InView(V::Adjust(1)))];
    const FEWER: &[(KeyCode, Action)] = &[(Char('-'), InView(V::Adjust(-1)))];
    &[
        bind(FITTING, "n", "step", "Next iteration", &[(Char('n'), Fit(F::Step(1)))]),
        bind(FITTING, "space", "run", "Run or pause", &[(Char(' '), Fit(F::Run))]).while_running("pause"),
        bind(FITTING, "D", "why", "Why this step was taken, in detail; or back", &[(Char('D'), Show(View::Step))]),
        bind(FITTING, "p", "", "Previous iteration", &[(Char('p'), Fit(F::Step(-1)))]),
        bind(FITTING, "r", "", "Back to the guess", &[(Char('r'), Fit(F::Reset)), (Home, Fit(F::Reset))]),
        bind(FITTING, "End", "", "On to the latest iteration", &[(End, Fit(F::Latest))]),
        bind(FITTING, "m", "method", "Choose the method", &[(Char('m'), Method)]),
        bind(FITTING, "M", "model", "Choose the model, or rank those that suit", &[(Char('M'), Model)]),
        bind(FITTING, "i", "", "Details: what was read, warnings, all numbers", &[(Char('i'), Details)]),

        bind(EDITING, "↑↓", "", "Select a parameter (also k j)", VERTICAL),
        bind(EDITING, "←→", "", "Change it (also h l; Shift: coarser)", HORIZONTAL),
        bind(EDITING, "Enter", "", "Type a value", &[(Enter, Edit(E::Type))]),
        bind(EDITING, "t", "", "Edit the truth or the guess", &[(Char('t'), Edit(E::Column))]),
        bind(EDITING, "f", "", "Free or fix the parameter", &[(Char('f'), Edit(E::Free))]),
        bind(EDITING, "B", "", "Type its bounds", &[(Char('B'), Edit(E::Bounds))]),
        bind(EDITING, "v", "", "Vary it in time: ramp, sine, steps, pulses", &[(Char('v'), Edit(E::Schedule))]),
        bind(EDITING, "A", "", "Adopt the estimate as the guess", &[(Char('A'), Edit(E::Adopt))]),
        bind(EDITING, "E", "", "Edit the equations", &[(Char('E'), Equations)]),
        bind(EDITING, ":", "", "Set any key of the preset, like --set", &[(Char(':'), Edit(E::Assign))]),
        bind(EDITING, "u", "", "Undo", &[(Char('u'), Edit(E::Undo))]),
        bind(EDITING, "U", "", "Redo", &[(Char('U'), Edit(E::Redo))]),

        bind(FILES, "o", "open", "Open a preset or a data file", &[(Char('o'), Open)]),
        bind(FILES, "s", "save", "Save the preset", &[(Char('s'), Save)]),
        bind(FILES, "e", "export", "Export this view: SVG, PNG, CSV or JSON", &[(Char('e'), Export)]),
        bind(FILES, "y", "", "Copy the estimates", &[(Char('y'), CopyEstimates)]),
        bind(FILES, "Y", "", "Copy the command line of this view", &[(Char('Y'), CopyCommand)]),

        bind(VIEWS, "1", "", "Fit: traces, phase plane and log", &[(Char('1'), Show(View::Fit))]),
        bind(VIEWS, "2", "", "Sensitivity: design, where to measure", &[(Char('2'), Show(View::Sensitivity))]),
        bind(VIEWS, "3", "", "Landscape: a map of the cost", &[(Char('3'), Show(View::Landscape))]),
        bind(VIEWS, "4", "", "Dynamics: bifurcations and firing rate", &[(Char('4'), Show(View::Dynamics))]),
        bind(VIEWS, "5", "", "Uncertainty: intervals and studies", &[(Char('5'), Show(View::Uncertainty))]),
        bind(VIEWS, "6", "", "Compare all methods on these data", &[(Char('6'), Show(View::Compare))]),
        bind(VIEWS, "7", "", "Cell: its sweeps, predicted and scored", &[(Char('7'), Show(View::Cell))]),
        bind(SCREEN, "Tab", "pane", "Next pane, which then has the focus", &[(Tab, NextPane(1)), (BackTab, NextPane(-1))]),
        bind(SCREEN, "z", "", "Zoom the pane", &[(Char('z'), ZoomPane)]),
        bind(SCREEN, "/", "", "Next figure, where not all fit", &[(Char('/'), NextFigure)]),
        bind(SCREEN, "PgUp PgDn", "", "Scroll the log or the text", &[(PageUp, Page(-1)), (PageDown, Page(1))]),
        bind(SCREEN, "g", "", "Draw in braille, blocks or ASCII", &[(Char('g'), Glyphs)]),
        bind(SCREEN, "?", "help", "This help: type to search, Enter to run", &[(Char('?'), Help), (KeyCode::F(1), Help)]).essential(),
        bind(SCREEN, "q", "quit", "Quit (also Ctrl-C)", &[(Char('q'), Quit)]).essential(),

        bind(Scope::Pane(Pane::Parameters), "↑↓", "select", "", &[]),
        bind(Scope::Pane(Pane::Parameters), "←→", "change", "", &[]),
        bind(Scope::Pane(Pane::Traces), "←→", "cursor", "On the traces: move the time cursor", &[]),
        bind(Scope::Pane(Pane::Traces), "↑↓", "zoom", "On the traces: zoom", &[]),
        bind(Scope::Pane(Pane::Phase), "←↑↓→", "move the start", "On the phase plane: move the initial state", &[]),
        bind(Scope::Pane(Pane::Log), "↑↓", "iteration", "On the log: show another iteration", &[]),
        bind(Scope::Pane(Pane::Sweeps), "↑↓", "sweep", "Show another sweep, also in view 1", &[]),
        bind(Scope::Pane(Pane::Text), "↑↓", "scroll", "", &[]),
        bind(Scope::Pane(Pane::Design), "↑↓←→", "move", "Select an observation, and move it", &[]),
        bind(Scope::Pane(Pane::Design), "Enter", "accept", "Accept the proposal and refit", &[(Enter, InView(V::Accept))]),
        bind(Scope::Pane(Pane::Map), "←↑↓→", "cursor", "Move the cursor", &[]),
        bind(Scope::Pane(Pane::Map), "Enter", "fit from here", "Start a fit at the cursor", &[(Enter, InView(V::Accept))]),
        bind(Scope::Pane(Pane::Diagram), "←↑↓→", "cursor", "Move along a branch, or over the plane", &[]),
        bind(Scope::Pane(Pane::Diagram), "Enter", "set these values", "Set the parameters to the cursor's values", &[(Enter, InView(V::Accept))]),

        bind(TRACES, ",", "", "Move the time cursor back (< coarser)", &[(Char(','), Time(T::Cursor(-1))), (Char('<'), Time(T::Cursor(-SHIFT_FACTOR)))]),
        bind(TRACES, ".", "", "Move the time cursor on (> coarser)", &[(Char('.'), Time(T::Cursor(1))), (Char('>'), Time(T::Cursor(SHIFT_FACTOR)))]),
        bind(TRACES, "+", "", "Zoom in on time", &[(Char('+'), Time(T::Zoom(1))), (Char('='), Time(T::Zoom(1)))]),
        bind(TRACES, "-", "", "Zoom out of time", &[(Char('-'), Time(T::Zoom(-1)))]),
        bind(TRACES, "[", "", "Pan left", &[(Char('['), Time(T::Pan(-1)))]),
        bind(TRACES, "]", "", "Pan right", &[(Char(']'), Time(T::Pan(1)))]),
        bind(TRACES, "0", "", "Show everything, or the window again", &[(Char('0'), Time(T::FullRange))]),
        bind(TRACES, "w", "", "Fit only what is in view", &[(Char('w'), Time(T::Window))]),
        bind(TRACES, "{", "", "Previous sweep", &[(Char('{'), Time(T::Sweep(-1)))]),
        bind(TRACES, "}", "", "Next sweep", &[(Char('}'), Time(T::Sweep(1)))]),
        bind(TRACES, "T", "", "Choose the traces", &[(Char('T'), Traces)]),
        bind(TRACES, "P", "", "Choose the states of the phase plane", &[(Char('P'), Plane)]),
        bind(TRACES, "c", "", "Next channel", &[(Char('c'), Time(T::Channel))]),
        bind(TRACES, "x", "", "Next experiment or validation set", &[(Char('x'), Time(T::Trial))]),

        bind(DESIGN, "a", "add", "Add the best next observation", &[(Char('a'), InView(V::Add))]),
        bind(DESIGN, "d", "delete", "Delete the selected observation", &[(Char('d'), InView(V::Delete)), (KeyCode::Delete, InView(V::Delete))]),
        bind(DESIGN, "c", "criterion", "Criterion: D, A or the paper's", &[(Char('c'), InView(V::NextOption))]),
        bind(DESIGN, "+ -", "points", "", &[]),
        bind(DESIGN, "+", "", "Propose more times", MORE),
        bind(DESIGN, "-", "", "Propose fewer times", FEWER),
        bind(DESIGN, "b", "", "Design at the model, estimate or uncertainty", &[(Char('b'), InView(V::ToggleMode))]),
        bind(DESIGN, "G", "", "Type the minimum gap between times", &[(Char('G'), InView(V::MinGap))]),

        bind(MAP, "b", "basins", "Show the basins of a fit, or the cost", &[(Char('b'), InView(V::ToggleMode))]),
        bind(MAP, "x X", "axes", "", &[]),
        bind(MAP, "x", "", "Next parameter across", &[(Char('x'), InView(V::Axis(0)))]),
        bind(MAP, "X", "", "Next parameter up", &[(Char('X'), InView(V::Axis(1)))]),
        bind(MAP, "+ -", "zoom", "", &[]),
        bind(MAP, "+", "", "Zoom in around the cursor", MORE),
        bind(MAP, "-", "", "Zoom out", FEWER),
        bind(MAP, "0", "", "Back to the first range", &[(Char('0'), InView(V::FullRange))]),

        bind(DYNAMICS, "Tab", "cursor", "", &[]).only_in(Pane::Parameters).replacing(&[NextPane(1)]),
        bind(DYNAMICS, "x", "axis", "Next parameter, or slow state to freeze", &[(Char('x'), InView(V::Axis(0)))]),
        bind(DYNAMICS, "X", "second", "Next second parameter, or none", &[(Char('X'), InView(V::Axis(1)))]),
        bind(DYNAMICS, "+ -", "zoom", "", &[]),
        bind(DYNAMICS, "+", "", "Zoom in around the cursor or the value", MORE),
        bind(DYNAMICS, "-", "", "Zoom out", FEWER),
        bind(DYNAMICS, "0", "", "Back to the first range", &[(Char('0'), InView(V::FullRange))]),

        bind(UNCERTAINTY, "c", "intervals", "Intervals: profile, posterior or Wald", &[(Char('c'), InView(V::NextOption))]),
        bind(UNCERTAINTY, "S", "study", "Repeat the experiment with fresh noise", &[(Char('S'), InView(V::ToggleMode))]),
        bind(UNCERTAINTY, "+", "", "Ten times more runs", MORE),
        bind(UNCERTAINTY, "-", "", "Ten times fewer runs", FEWER),

        bind(Scope::View(View::Compare), "R", "reproduce", "Recompute the papers' results", &[(Char('R'), InView(V::ToggleMode))]),

        bind(Scope::View(View::Step), "n p", "next, previous", "", &[]).replacing(&[Fit(F::Step(1))]),
        bind(Scope::View(View::Step), "/", "figure", "", &[]),
        bind(Scope::View(View::Step), "D", "back", "", &[]).replacing(&[Show(View::Step)]),

        bind(Scope::Preview, "←→", "column", "Select a column (also h l)", &[
            (Left, Preview(P::Column(-1))), (Char('h'), Preview(P::Column(-1))), (PageUp, Preview(P::Column(-SHIFT_FACTOR))),
            (Right, Preview(P::Column(1))), (Char('l'), Preview(P::Column(1))), (PageDown, Preview(P::Column(SHIFT_FACTOR))),
        ]),
        bind(Scope::Preview, "t", "time", "It holds the times", &[(Char('t'), Preview(P::Assign(Some("time"))))]),
        bind(Scope::Preview, "v", "voltage", "It holds the voltage v", &[(Char('v'), Preview(P::Assign(Some("v"))))]),
        bind(Scope::Preview, "w", "recovery", "It holds the recovery variable w", &[(Char('w'), Preview(P::Assign(Some("w"))))]),
        bind(Scope::Preview, "d", "sd", "It holds the standard deviations", &[(Char('d'), Preview(P::Assign(Some("sd"))))]),
        bind(Scope::Preview, "s", "stimulus", "It holds the stimulus", &[(Char('s'), Preview(P::Assign(Some("stimulus"))))]),
        bind(Scope::Preview, "x", "none", "Leave it out", &[(Char('x'), Preview(P::Assign(None))), (KeyCode::Delete, Preview(P::Assign(None)))]),
        bind(Scope::Preview, "i", "interval", "Type the time between samples", &[(Char('i'), Preview(P::Interval))]),
        bind(Scope::Preview, "u", "unit", "Unit of the voltage: the file's, mV, V or µV", &[(Char('u'), Preview(P::Unit))]),
        bind(Scope::Preview, "Tab", "sheet", "Next sheet of a workbook", &[(Tab, Preview(P::Sheet(1))), (BackTab, Preview(P::Sheet(-1)))]),
        bind(Scope::Preview, "Enter", "open", "Open the file as shown", &[(Enter, Preview(P::Open))]),
        bind(Scope::Preview, "Esc", "cancel", "Leave without opening it", &[(KeyCode::Esc, Preview(P::Leave))]),
    ]
};

/// The bindings in force, narrowest first.
pub(super) fn active(view: View, pane: Pane) -> impl Iterator<Item = &'static Binding> {
    let scoped = |scope| BINDINGS.iter().filter(move |binding| binding.scope == scope);
    let global = BINDINGS.iter().filter(|binding| matches!(binding.scope, Scope::All(_)));
    scoped(Scope::Pane(pane)).chain(scoped(Scope::View(view))).chain(global)
}

/// Those of them that the footer may show.
pub(super) fn hinted(view: View, pane: Pane) -> Vec<&'static Binding> {
    let has_hint = |binding: &&Binding| !binding.hint.is_empty() && binding.hint_pane.is_none_or(|own| own == pane);
    let mut bindings = Vec::from_iter(active(view, pane).filter(has_hint));
    let replaced = Vec::from_iter(bindings.iter().flat_map(|binding| binding.replaces).copied());
    bindings.retain(|binding| binding.action().is_none_or(|action| !replaced.contains(&action)));
    bindings
}

/// The bindings in force in the preview of a file.
pub(super) fn in_preview() -> impl Iterator<Item = &'static Binding> {
    let own = BINDINGS.iter().filter(|binding| binding.scope == Scope::Preview);
    own.chain(BINDINGS.iter().filter(|binding| binding.is_essential))
}

/// What a key does in a pane of a view.
pub(super) fn action(key: KeyEvent, view: View, pane: Pane) -> Option<Action> {
    find(key, active(view, pane))
}

/// What a key does in the preview of a file.
pub(super) fn preview_action(key: KeyEvent) -> Option<Action> {
    find(key, in_preview())
}

fn find(key: KeyEvent, bindings: impl Iterator<Item = &'static Binding>) -> Option<Action> {
    if key.modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT) {
        return None;
    }
    let (_, action) = bindings.flat_map(|binding| binding.keys).find(|(code, _)| *code == key.code)?;
    Some(match *action {
        Action::Arrow(steps) if key.modifiers.contains(KeyModifiers::SHIFT) => {
            Action::Arrow(steps.map(|step| step.signum() * SHIFT_FACTOR))
        }
        other => other,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_enter_is_bound_twice() {
        for (view, pane) in View::ALL.into_iter().flat_map(|view| view.panes().iter().map(move |&pane| (view, pane))) {
            let codes: Vec<KeyCode> =
                active(view, pane).flat_map(|binding| binding.keys).map(|(code, _)| *code).collect();
            let repeated =
                codes.iter().enumerate().find(|(index, code)| **code != Enter && codes[..*index].contains(code));
            assert_eq!(repeated, None, "{view:?} {pane:?}");
        }
    }
}
