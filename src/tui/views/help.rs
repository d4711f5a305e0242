//! The help, made from the table of keys.

use ratatui::text::{Line, Span};

use super::Painter;
use crate::tui::keys::{BINDINGS, Binding, Scope};
use crate::tui::navigation::View;

const KEYS_WIDTH: usize = 10;
pub(super) const COLUMN_WIDTH: usize = 60;

impl Painter<'_> {
    /// All keys, this view's own first, in as many columns as fit.
    pub(super) fn help(&self, width: u16) -> Vec<Line<'static>> {
        let mut sections: Vec<(String, Vec<&Binding>)> = Vec::new();
        let applies = |binding: &Binding| self.app.preview.is_none() || binding.scope == Scope::Preview;
        for binding in BINDINGS.iter().filter(|binding| !binding.help.is_empty() && applies(binding)) {
            let title = title(binding.scope);
            match sections.iter_mut().find(|(known, _)| *known == title) {
                Some((_, bindings)) => bindings.push(binding),
                None => sections.push((title, vec![binding])),
            }
        }
        let here = title(Scope::View(self.app.view));
        sections.sort_by_key(|(title, _)| self.app.view == View::Fit || *title != here);
        let total: usize = sections.iter().map(|(_, bindings)| bindings.len() + 2).sum();
        let mut columns: Vec<Vec<Line>> = vec![Vec::new(); (usize::from(width) / COLUMN_WIDTH).max(1)];
        let mut filled = 0;
        for (title, bindings) in sections {
            let place = (filled + bindings.len() / 2) * columns.len() / total;
            filled += bindings.len() + 2;
            columns[place].push(Line::from(Span::styled(title, self.theme.title())));
            columns[place].extend(bindings.iter().map(|binding| {
                Line::from(vec![
                    Span::styled(format!("{:KEYS_WIDTH$}", binding.shown), self.theme.accent()),
                    Span::raw(binding.help),
                ])
            }));
            columns[place].push(Line::default());
        }
        let rows = columns.iter().map(Vec::len).max().unwrap_or(1) - 1;
        let cell = |line: Line<'static>| {
            let padding = " ".repeat(COLUMN_WIDTH.saturating_sub(line.width()));
            line.spans.into_iter().chain([Span::raw(padding)])
        };
        (0..rows)
            .map(|row| columns.iter().flat_map(|column| cell(column.get(row).cloned().unwrap_or_default())).collect())
            .collect()
    }
}

fn title(scope: Scope) -> String {
    let view = match scope {
        Scope::All(title) => return title.into(),
        Scope::Preview => return "Preview of an ambiguous file".into(),
        Scope::View(view) => view,
        Scope::Pane(pane) => View::ALL.into_iter().find(|view| view.panes().contains(&pane)).unwrap_or(View::Fit),
    };
    format!("View {}, {}", view as usize + 1, view.name())
}
