//! The header, the status line and the footer.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Widget};

use super::Painter;
use super::layout::indented;
use crate::report::{TextBlock, Tone};
use crate::tui::jobs::LoadRequest;
use crate::tui::keys::{self, Action, Binding};
use crate::tui::navigation::View;
use crate::tui::widgets::text::shortened;

const MAX_STATUS_LINES: u16 = 4;

impl Painter<'_> {
    /// The preset's name, the views, and the title if there is room.
    pub(super) fn header(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let tab = |view: View, names: [&str; View::ALL.len()]| match (view.key(), names[view as usize]) {
            (number, _) if view == app.view => Span::styled(format!("[{number} {}]", view.name()), theme.accent()),
            (number, "") => Span::styled(format!(" {number} "), theme.dim()),
            (number, name) => Span::styled(format!(" {number} {name} "), theme.dim()),
        };
        let mark = if app.document.has_unsaved_edits() { "*" } else { "" };
        let (whole, room) = (app.document.preset.short_name(), usize::from(area.width / 4).max(20));
        let name = shortened(whole, room);
        // The step has a tab only while it is open, and the cell also while there is a recording.
        let has_tab = |view: View| view != View::Step && (view != View::Cell || app.has_recording());
        let views = View::ALL.into_iter().filter(|&view| has_tab(view) || view == app.view);
        let tabs_width = |names| views.clone().map(|view| tab(view, names).width()).sum::<usize>();
        let spellings = [
            View::ALL.map(View::name),
            ["Fit", "Sens.", "Landsc.", "Dyn.", "Uncert.", "Comp.", "Cell", "Step"],
            ["Fit", "Sens", "Land", "Dyn", "Unc", "Comp", "Cell", "Step"],
        ];
        let mut line = Line::from(format!(" {name}{mark} "));
        let names = spellings.into_iter().find(|&names| line.width() + tabs_width(names) <= usize::from(area.width));
        if line.width() + tabs_width(names.unwrap_or_default()) + 5 <= usize::from(area.width) {
            line.spans.insert(0, Span::styled(" fhn ", theme.title()));
        }
        for view in views {
            let tab = tab(view, names.unwrap_or_default());
            let place = Rect::new(area.x.saturating_add(line.width() as u16), area.y, tab.width() as u16, 1);
            self.hit_map.tabs.push((view, place.intersection(area)));
            line.push_span(tab);
        }
        let title = Line::styled(format!("{} ", app.experiment().title), theme.dim());
        if line.width() + title.width() + 2 <= usize::from(area.width) && app.experiment().title != name {
            title.right_aligned().render(area, self.buffer);
        }
        line.render(area, self.buffer);
    }

    /// What just happened, or what is still wrong with the file, over the bottom of the body.
    pub(super) fn status(&mut self, body: Rect) {
        let document = &self.app.document;
        let block = match (&self.app.status, &document.pending, &document.disk_error) {
            (_, Some((_, LoadRequest::Open(_))), _) => TextBlock::note("Reading …"),
            (Some((tone, text)), ..) => {
                TextBlock::Text(if *tone == Tone::Note { Tone::Plain } else { *tone }, text.clone())
            }
            (.., Some(error)) => TextBlock::Text(Tone::Bad, format!("{error} (the last good state is shown)")),
            _ => return,
        };
        let lines = self.wrapped(&[block], indented(body));
        let height = (lines.len() as u16).min(MAX_STATUS_LINES).min(body.height);
        let area = Rect { y: body.bottom() - height, height, ..body };
        Clear.render(area, self.buffer);
        self.lines(lines, indented(area));
    }

    /// The keys that matter here, as many as fit.
    pub(super) fn footer(&mut self, area: Rect) {
        let app = self.app;
        let has_fit = app.document.loaded.problem.is_ok();
        let is_about_fit = |binding: &Binding| binding.scope == keys::FITTING;
        let mut hints = keys::hinted(app.view, app.pane);
        hints.retain(|binding| !is_about_fit(binding) || (has_fit && app.view != View::Compare));
        hints.retain(|binding| binding.action() != Some(Action::Model) || app.has_recording());
        hints.retain(|binding| binding.scope.view() != Some(View::Cell) || app.has_recording());
        hints.sort_by_key(|binding| !(app.view == View::Fit && is_about_fit(binding)));
        let hint = |binding: &Binding| binding.hint_while(app.is_running());
        let width = |hints: &[&Binding]| {
            hints.iter().map(|binding| binding.shown.chars().count() + hint(binding).len() + 3).sum::<usize>()
        };
        while width(&hints) > usize::from(area.width) + 1 {
            let Some(last) = hints.iter().rposition(|binding| !binding.is_essential) else { break };
            hints.remove(last);
        }
        let line = self.hints(hints.iter().map(|binding| (binding.shown, hint(binding))));
        line.render(indented(area), self.buffer);
    }

    /// Keys, each followed by a word for what it does.
    pub(super) fn hints<'a>(&self, hints: impl IntoIterator<Item = (&'a str, &'a str)>) -> Line<'static> {
        let spans = |(key, word): (&str, &str)| {
            [Span::styled(key.to_owned(), self.theme.accent()), Span::raw(format!(" {word}  "))]
        };
        hints.into_iter().flat_map(spans).collect()
    }
}
