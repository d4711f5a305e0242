//! Views 2 to 6: a report's figures, with its text and the editor.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::Painter;
use super::layout::{editor_and_rest, indented, upper_and_lower};
use crate::report::figure::{AxisKind, Figure};
use crate::report::{TextBlock, Tone, ranking};
use crate::tui::navigation::{Pane, View};

/// The minimum width and height at which a figure is worth drawing.
const MIN_FIGURE_SIZE: [u16; 2] = [38, 10];
/// Inside the panes below the figures.
const MIN_LOWER_LINES: usize = 5;
/// Of a figure, in columns to a row.
const PREFERRED_ASPECT_RATIO: f64 = 3.5;

impl Painter<'_> {
    pub(super) fn analysis_view(&mut self, area: Rect) {
        let panes = self.app.view.panes();
        let plots =
            panes.iter().copied().find(|pane| !matches!(pane, Pane::Parameters | Pane::Text)).unwrap_or(Pane::Figures);
        if panes.contains(&Pane::Parameters) {
            // The lower row is only as high as its text and the free parameters need.
            let [_, most] = upper_and_lower(area);
            let text = Rect { width: editor_and_rest(most)[1].width.saturating_sub(3), ..most };
            let lines = self.wrapped(&self.report_blocks(), text).len().max(self.app.experiment().free.len() + 1);
            let height = (lines.max(MIN_LOWER_LINES) + 2).min(usize::from(most.height.min(area.height / 3))) as u16;
            let [upper, lower] = Layout::vertical([Constraint::Fill(1), Constraint::Length(height)]).areas(area);
            let [editor, text] = editor_and_rest(lower);
            self.figures(plots, upper);
            self.parameters(editor);
            self.report_text(text);
        } else {
            // The table matters most here, so it gets the lines that it needs, up to half.
            let needed = self.wrapped(&self.report_blocks(), Rect { width: area.width.saturating_sub(3), ..area }).len()
                as u16
                + 2;
            let figures = self.app.analysis().map_or(&[][..], |analysis| &analysis.report.figures);
            let (has_figures, height) = (!figures.is_empty(), needed.min(area.height * 11 / 20));
            // With no room for both, the focused one has the screen.
            let height = match area.height - height < min_height(figures) {
                _ if !has_figures => area.height,
                true if self.app.pane == Pane::Text => area.height,
                true => 0,
                false => height,
            };
            let [text, figures] = Layout::vertical([Constraint::Length(height), Constraint::Fill(1)]).areas(area);
            self.report_text(text);
            self.figures(plots, figures);
            if height == area.height && has_figures {
                self.caption(Rect { width: area.width.saturating_sub(10), ..area }, "Tab figures");
            }
        }
    }

    pub(super) fn figures(&mut self, pane: Pane, area: Rect) {
        let app = self.app;
        let pointed = |analysis| {
            let figures = app.figures(analysis).into_iter().enumerate();
            figures.map(|(index, figure)| figure.with_all(app.cursor_layer(analysis, index))).collect()
        };
        let figures: Vec<Figure> = app.analysis().map(pointed).unwrap_or_default();
        if figures.is_empty() {
            self.border(Some(pane), area, self.app.view.name(), Line::default());
        }
        self.figure_grid(Some(pane), &figures, area, usize::MAX);
    }

    /// As many figures as fit, up to `most`, from the current page.
    pub(super) fn figure_grid(&mut self, pane: Option<Pane>, figures: &[Figure], area: Rect, most: usize) {
        let capacity =
            [(area.width / MIN_FIGURE_SIZE[0]).max(1), (area.height / min_height(figures)).max(1)].map(usize::from);
        let count = figures.len().min(capacity[0] * capacity[1]).min(most);
        if count == 0 {
            return;
        }
        // Figures over time read best stacked; others, near the preferred aspect ratio.
        let is_stacked = pane == Some(Pane::Design);
        let distortion = |&columns: &usize| {
            let rows = count.div_ceil(columns);
            let shape = f64::from(area.width) * rows as f64 / (f64::from(area.height) * columns as f64);
            (
                rows > capacity[1],
                if is_stacked { columns as i64 } else { ((shape / PREFERRED_ASPECT_RATIO).ln().abs() * 100.0) as i64 },
            )
        };
        let columns = (1..=capacity[0].min(count)).min_by_key(distortion).unwrap_or(1);
        let rows = count.div_ceil(columns);
        let start = if count < figures.len() { self.app.figure * count % figures.len() } else { 0 };
        self.hit_map.first_figure = start;
        let mut shown = figures.iter().cycle().skip(start).take(count);
        for (row, line) in Layout::vertical(vec![Constraint::Fill(1); rows]).split(area).iter().enumerate() {
            // The shortest row has the widest figures: the leading one, unless all are of a kind.
            let short = if matches!(self.app.view, View::Sensitivity | View::Dynamics) { 0 } else { rows - 1 };
            let cells = if row == short { count - (rows - 1) * columns } else { columns };
            for (cell, figure) in
                Layout::horizontal(vec![Constraint::Fill(1); cells]).split(*line).iter().zip(&mut shown)
            {
                self.figure(pane, figure, *cell);
            }
        }
        if count < figures.len() {
            self.caption(area, &format!("/ {} more", figures.len() - count));
        }
    }

    fn report_blocks(&self) -> Vec<TextBlock> {
        let Some(analysis) = self.app.analysis() else { return Vec::new() };
        let warnings = analysis.report.warnings.iter().map(|warning| TextBlock::Text(Tone::Warning, warning.clone()));
        let warnings = warnings.filter(|warning| !analysis.report.text.contains(warning));
        // A ranking under way comes first, and one that has ended after the scores.
        let under_way = self.app.ranking.as_ref().and_then(|ranking| ranking.so_far.as_ref());
        let ranking = under_way.or(self.app.document.preset.ranking.as_deref()).filter(|_| self.app.view == View::Cell);
        let mut text = analysis.report.text.clone();
        let place = text
            .iter()
            .position(|block| matches!(block, TextBlock::Table(_)))
            .filter(|_| under_way.is_none())
            .unwrap_or(0);
        text.splice(place..place, ranking.map(|found| ranking::report(found).text).unwrap_or_default());
        self.app.cursor_readout(analysis).into_iter().chain(text).chain(warnings).collect()
    }

    pub(super) fn report_text(&mut self, area: Rect) {
        let analysis = self.app.analysis();
        let title = analysis.map_or(self.app.view.name(), |analysis| &analysis.title);
        let pending = analysis.map_or(Some("working"), |analysis| analysis.pending.as_deref());
        let search = self.search_state().filter(|_| self.app.view == View::Cell);
        let has_truth = self.app.experiment().is_truth_known() && !self.app.experiment().free.is_empty();
        let other = match (self.app.editor.edits_guess, self.app.playback.shown()) {
            (true, _) => "t shows the truth",
            (false, 0) => "t shows the guess",
            (false, _) => "t shows the fit",
        };
        let hint = (self.app.view == View::Dynamics && has_truth).then(|| Line::styled(other, self.theme.dim()));
        let note = pending
            .map(|pending| Line::styled(format!("{pending} …"), self.theme.warning()))
            .or(search.map(|state| Line::styled(state, self.theme.warning())))
            .or(hint)
            .unwrap_or_default();
        let inside = indented(self.border(Some(Pane::Text), area, title, note));
        let blocks = self.report_blocks();
        // Tables are set off where there is room.
        let parts = blocks.chunk_by(|one, next| {
            !matches!((one, next), (_, TextBlock::Table(_)) | (TextBlock::Table(_), TextBlock::Text(Tone::Plain, _)))
        });
        let spaced = Vec::from_iter(parts.map(|part| self.wrapped(part, inside))).join(&Line::default());
        let has_room =
            spaced.len() <= usize::from(inside.height) || (self.app.view == View::Step && inside.height > 30);
        let lines = if has_room { spaced } else { self.wrapped(&blocks, inside) };
        self.scrolled(lines, self.app.scroll, area, inside);
    }
}

/// The height at which the figures can be read. Each name on an axis needs a line of its own.
fn min_height(figures: &[Figure]) -> u16 {
    let lines = figures.iter().map(|figure| match &figure.y.kind {
        AxisKind::Categories(names) => names.len() as u16 + 6,
        _ => 0,
    });
    lines.fold(MIN_FIGURE_SIZE[1], u16::max)
}
