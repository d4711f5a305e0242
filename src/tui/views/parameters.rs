//! The parameter editor.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Painter;
use super::layout::first_visible;
use crate::assess::summary::{Estimate, Summary};
use crate::report::figure::{LayerRole, number};
use crate::tui::app::EditorField;
use crate::tui::navigation::Pane;

/// The widths of the columns, without their gaps.
struct Widths {
    label: usize,
    value: usize,
    guess: usize,
    rest: usize,
}

impl Painter<'_> {
    pub(super) fn parameters(&mut self, area: Rect) {
        let (app, editor) = (self.app, &self.app.editor);
        let form = app.experiment().description().name.as_str();
        let inside = self.border(Some(Pane::Parameters), area, "Parameters", Line::styled(form, self.theme.dim()));
        let height = usize::from(inside.height.saturating_sub(1));
        let first = first_visible(editor.selected, editor.fields.len(), height);
        let shown = || editor.fields.iter().enumerate().skip(first).take(height);
        let widest = |text: &dyn Fn(&EditorField) -> String| {
            shown().map(|(_, field)| text(field).chars().count()).max().unwrap_or(0)
        };
        let has_guesses = !app.experiment().free.is_empty();
        let gap = usize::from(inside.width > 36);
        let (label, value) =
            (widest(&|field| field.label.clone()).clamp(2, 16) + gap, widest(&|field| self.value(field)).max(5));
        let guess = if has_guesses { widest(&|field| self.guess(field)).max(5 + gap) + 2 } else { 0 };
        let widths = Widths {
            label,
            value: value + 2,
            guess,
            rest: usize::from(inside.width).saturating_sub(label + value + guess + 4),
        };
        let is_truth = has_guesses && app.experiment().is_truth_known();
        let summary = app.assessment.as_ref().and_then(|assessment| assessment.summary.as_ref());
        let basis = summary
            .filter(|summary| summary.has_intervals())
            .map(|summary| summary.basis)
            .filter(|&basis| basis != "wald");
        let mut wordings = basis.map(|basis| format!("estimate, {basis}")).into_iter().chain(["estimate".into()]);
        let estimate = wordings.find(|title| title.len() <= widths.rest + 1).unwrap_or("fit".into());
        let titles = if has_guesses { [" guess", &estimate] } else { [""; 2] };
        let header = format!(
            "  {:label$} {:<width$}{:guess$}{}",
            "",
            match (is_truth, has_guesses && editor.edits_guess) {
                (true, _) => "truth",
                (false, true) => "fixed",
                (false, false) => "value",
            },
            titles[0],
            titles[1],
            width = value + 1
        );
        let mut lines = vec![Line::styled(header, self.theme.dim())];
        for ((index, field), y) in shown().zip(inside.y + 1..) {
            lines.push(self.row(field, index == editor.selected, &widths));
            self.hit_map.rows.push((index, Rect { y, height: 1, ..inside }));
        }
        self.lines(lines, inside);
        let more = if first + height < editor.fields.len() { "  ↓ more" } else { "" };
        let keys = match (editor.field().free, editor.field().is_in_model()) {
            _ if !self.has_focus(Pane::Parameters) => "",
            (Some(_), _) if !editor.edits_guess => "t guess  f fix",
            (Some(_), _) if is_truth => "t truth  f fix",
            (Some(_), _) => "f fix  B bounds",
            (None, true) => "f free  v schedule",
            (None, false) => "Enter type",
        };
        self.caption(area, format!("{keys}{more}").trim());
    }

    /// Measured data have no truth, so a free parameter has only its guess, unless the model is being edited.
    fn value(&self, field: &EditorField) -> String {
        let is_unknown = field.free.is_some() && self.app.editor.edits_guess && !self.app.experiment().is_truth_known();
        if is_unknown { String::new() } else { field.text(&self.app.document.preset) }
    }

    fn guess(&self, field: &EditorField) -> String {
        let guess = field.free.and_then(|_| self.app.document.preset.number(&field.guess_key()));
        guess.map(|guess| number(guess, 4)).unwrap_or_default()
    }

    fn row(&self, field: &EditorField, is_selected: bool, widths: &Widths) -> Line<'static> {
        let (app, theme) = (self.app, &self.theme);
        let cell = |text: String, width: usize, is_active: bool| match is_selected && is_active {
            true => Span::styled(format!("{:width$}", format!("‹{text}›")), theme.accent()),
            false => Span::raw(format!("{:width$}", format!(" {text}"))),
        };
        let (mark, style) = theme.row_mark(is_selected);
        let label = field.label.chars().skip(field.label.chars().count().saturating_sub(widths.label));
        let mut line = Line::from(Span::styled(format!("{mark}{:1$}", label.collect::<String>(), widths.label), style));
        line.push_span(cell(self.value(field), widths.value, !app.editor.is_on_guess()));
        let summary = app.assessment.as_ref().and_then(|assessment| assessment.summary.as_ref());
        if field.free.is_none() {
            line.push_span(Span::styled(format!(" {}", field.note), theme.dim()));
            return line;
        }
        line.push_span(cell(self.guess(field), widths.guess, app.editor.is_on_guess()));
        let estimate =
            summary.and_then(|summary| summary.estimates.iter().find(|estimate| estimate.name == field.label));
        line.extend(estimate.map(|estimate| self.estimate(estimate, widths.rest)).into_iter().flatten());
        line
    }

    /// The value and its standard error, with as many digits as there is room for.
    fn estimate(&self, estimate: &Estimate, width: usize) -> [Span<'static>; 2] {
        let texts = |digits: usize| {
            let error = match estimate.std_error {
                _ if estimate.at_bound => " at bound".into(),
                Some(error) => format!(" ±{}", number(error, (digits - 1).min(2))),
                None if !self.app.assessment.iter().flat_map(|found| &found.summary).all(Summary::has_intervals) => {
                    String::new()
                }
                None => " ±?".into(),
            };
            [number(estimate.value, digits), self.theme.ascii_maths(&error)]
        };
        let fitting = (2..=4).rev().map(texts).find(|[value, error]| value.len() + error.chars().count() <= width);
        let [value, error] = fitting.unwrap_or([number(estimate.value, 3), String::new()]);
        [Span::styled(value, self.theme.role(LayerRole::Fit)), Span::styled(error, self.theme.dim())]
    }
}
