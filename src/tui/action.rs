//! What keys ask for.

use super::navigation::View;

/// What a key asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    /// An arrow, for the focused pane: right and up are positive.
    Arrow([i32; 2]),
    Page(i32),
    Fit(FitAction),
    Edit(EditAction),
    Time(TimeAction),
    /// An action whose meaning depends on the view.
    InView(ViewAction),
    Preview(PreviewAction),
    Show(View),
    NextPane(i32),
    ZoomPane,
    NextFigure,
    Glyphs,
    Open,
    Save,
    Export,
    CopyEstimates,
    CopyCommand,
    Method,
    Model,
    Equations,
    Traces,
    Plane,
    Details,
    Help,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FitAction {
    Step(isize),
    Run,
    Reset,
    Latest,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum EditAction {
    Type,
    Column,
    Free,
    Bounds,
    Schedule,
    Adopt,
    Assign,
    Undo,
    Redo,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimeAction {
    Cursor(i32),
    Pan(i32),
    Zoom(i32),
    FullRange,
    Window,
    Sweep(i32),
    Channel,
    Trial,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ViewAction {
    Add,
    Delete,
    Accept,
    Adjust(i32),
    NextOption,
    Axis(usize),
    ToggleMode,
    MinGap,
    FullRange,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PreviewAction {
    Column(i32),
    /// Give the selected column this role, or none.
    Assign(Option<&'static str>),
    Interval,
    Unit,
    Sheet(i32),
    Open,
    Leave,
}
