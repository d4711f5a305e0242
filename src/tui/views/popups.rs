//! Popups: their frames, and the details, the method menu, prompts, questions and errors.

use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Padding, Widget};
use tui_input::Input;

use super::Painter;
use super::layout::first_visible;
use crate::assess::quality::Beside;
use crate::data::printable;
use crate::estimate::Method;
use crate::preset::{BEST_FORM, FORMS};
use crate::report::figure::Hue;
use crate::report::{TextBlock, Tone, fit};
use crate::tui::app::{ModelMenu, Popup, Prompt, Question, WriteTarget};

/// The width of a popup's text, where the screen allows.
const WIDTH: u16 = 72;
const DETAILS_WIDTH: u16 = 100;
/// A narrower strip beside a popup would show only scraps of the view, so the popup covers it.
const MIN_MARGIN: u16 = 12;

impl Painter<'_> {
    pub(super) fn popup(&mut self, screen: Rect) {
        let Some(popup) = &self.app.popup else { return };
        let text_area = |width: u16| Rect { width: width.min(screen.width.saturating_sub(4)), ..screen };
        match popup {
            Popup::Help(help) => self.help(help, screen),
            Popup::Details(scroll) => self.page(
                "Details",
                self.wrapped(&self.details(), text_area(DETAILS_WIDTH)),
                *scroll,
                DETAILS_WIDTH,
                screen,
            ),
            Popup::Methods(selected) => {
                let is_refused =
                    |method| self.app.assessment.as_ref().is_some_and(|found| found.refused.contains(&method));
                let rows = Method::ALL.map(|method| {
                    (method.name(), if is_refused(method) { "(does not apply here)" } else { method.summary() })
                });
                let (_, inside) = self.window(
                    &format!("Method, now {}", self.app.experiment().settings.method.name()),
                    [("↑↓", "select"), ("Enter", "choose"), ("Esc", "cancel")],
                    [WIDTH, rows.len() as u16],
                    screen,
                );
                self.list(&rows, *selected, inside);
            }
            Popup::Models(menu) => self.model_menu(menu, screen),
            Popup::Equations(editor) => self.equation_editor(editor, screen),
            Popup::Picker(picker) => self.picker(picker, screen),
            Popup::Prompt { purpose, title, input } => {
                let mut hints = vec![("Enter", "accept"), ("Esc", "cancel")];
                hints.extend((*purpose == Prompt::Path(WriteTarget::Export)).then_some(("Tab", "svg, png, csv, json")));
                let (_, inside) = self.window(title, hints, [WIDTH, 1], screen);
                self.input(input, inside);
            }
            Popup::Ask(question) => {
                let (text, hints) = wording(question);
                let lines = self.wrapped(&[TextBlock::plain(printable(&text))], text_area(WIDTH));
                let (_, inside) =
                    self.window("Are you sure?", hints.iter().copied(), [WIDTH, lines.len() as u16], screen);
                self.lines(lines, inside);
            }
            Popup::Error { title, text } => {
                let lines = self.wrapped(
                    &[TextBlock::Text(Tone::Bad, text.clone()), TextBlock::note("Nothing was changed.")],
                    text_area(WIDTH),
                );
                let (_, inside) = self.window(title, [("Esc", "close")], [WIDTH, lines.len() as u16], screen);
                self.lines(lines, inside);
            }
        }
    }

    /// Clears a box in the middle of the screen for text of a size. Returns the box and its inside.
    pub(super) fn window<'a>(
        &mut self,
        title: &str,
        hints: impl IntoIterator<Item = (&'a str, &'a str)>,
        [width, height]: [u16; 2],
        screen: Rect,
    ) -> (Rect, Rect) {
        let width = if width + 4 + 2 * MIN_MARGIN > screen.width { screen.width } else { width + 4 };
        let area = screen.centered(Constraint::Length(width), Constraint::Length(height.saturating_add(2)));
        (area, self.frame(title, hints, area))
    }

    /// Clears an area and draws a box around it. Returns its inside.
    pub(super) fn frame<'a>(
        &mut self,
        title: &str,
        hints: impl IntoIterator<Item = (&'a str, &'a str)>,
        area: Rect,
    ) -> Rect {
        let mut hints = self.hints(hints);
        hints.spans.insert(0, Span::raw(" "));
        let border = Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(self.theme.focused_border())
            .title(Span::styled(format!(" {title} "), self.theme.title()))
            .title_bottom(hints.style(self.theme.hue(Hue::Foreground)))
            .padding(Padding::horizontal(1));
        let inside = border.inner(area);
        Clear.render(area, self.buffer);
        border.render(area, self.buffer);
        inside
    }

    fn page(&mut self, title: &str, lines: Vec<Line>, scroll: usize, width: u16, screen: Rect) {
        let height = u16::try_from(lines.len()).unwrap_or(u16::MAX);
        let (area, inside) = self.window(title, [("↑↓", "scroll"), ("Esc", "close")], [width, height], screen);
        self.scrolled(lines, scroll, area, inside);
    }

    fn model_menu(&mut self, menu: &ModelMenu, screen: Rect) {
        let part = menu.parts.get(menu.part).map(|(name, _)| name);
        let rows = FORMS.map(|form| {
            (form.name, if form.name == BEST_FORM && part.is_none() { "(needs a recording)" } else { form.summary })
        });
        let hints = [("↑↓", "select")]
            .into_iter()
            .chain(part.map(|_| ("Tab", "other data")))
            .chain([("Enter", "choose"), ("Esc", "cancel")]);
        let title = format!("Model, now {}", self.app.experiment().description().name);
        let (_, inside) = self.window(&title, hints, [WIDTH, rows.len() as u16 + 2], screen);
        let [heading, list] = Layout::vertical([Constraint::Length(2), Constraint::Fill(1)]).areas(inside);
        let line = match part {
            Some(name) => Line::from(vec![Span::raw("Fit it to "), Span::styled(name.clone(), self.theme.accent())]),
            None => Line::styled("Without a recording, this opens the model's own preset.", self.theme.dim()),
        };
        self.lines(vec![line], heading);
        self.list(&rows, menu.row, list);
    }

    /// Rows of a name and a remark, one of them selected.
    fn list(&mut self, rows: &[(&str, &str)], selected: usize, area: Rect) {
        let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(40);
        let first = first_visible(selected, rows.len(), usize::from(area.height));
        let line = |(index, (name, about)): (usize, &(&str, &str))| {
            let (mark, style) = self.theme.row_mark(index == selected);
            Line::from(vec![
                Span::styled(format!("{mark}{name:width$}  "), style),
                Span::styled(about.to_string(), self.theme.dim()),
            ])
        };
        self.lines(rows.iter().enumerate().skip(first).take(usize::from(area.height)).map(line).collect(), area);
    }

    pub(super) fn input(&mut self, input: &Input, area: Rect) {
        if area.width < 3 || area.height == 0 {
            return;
        }
        let scroll = input.visual_scroll(usize::from(area.width - 3));
        let field = Rect { x: area.x + 2, width: area.width - 2, height: 1, ..area };
        self.lines(vec![Line::styled("›", self.theme.accent())], area);
        let text =
            ratatui::widgets::Paragraph::new(input.value()).scroll((0, u16::try_from(scroll).unwrap_or(u16::MAX)));
        text.render(field, self.buffer);
        self.caret = Some(Position::new(field.x + input.visual_cursor().saturating_sub(scroll) as u16, field.y));
    }

    /// All that is known about the data and the iterate on screen.
    fn details(&self) -> Vec<TextBlock> {
        let (app, preset) = (self.app, &self.app.document.preset);
        let mut blocks = vec![TextBlock::heading(&app.experiment().title)];
        blocks.extend(preset.preamble().map(TextBlock::note));
        blocks.extend(
            app.experiment()
                .simulation
                .model
                .equations()
                .lines()
                .map(|text| TextBlock::plain(self.theme.ascii_maths(&printable(text)))),
        );
        blocks.extend(preset.all_notes(app.experiment()).into_iter().map(TextBlock::plain));
        let gap = || TextBlock::plain("");
        if let Some(summary) = app.assessment.as_ref().and_then(|assessment| assessment.summary.as_ref()) {
            blocks.extend([gap(), fit::estimates(app.experiment(), summary).into()]);
        }
        match app
            .playback
            .current()
            .filter(|progress| progress.record.stop.is_some() && app.playback.shown() == progress.record.iterations())
        {
            Some(progress) => {
                blocks.extend([gap()].into_iter().chain(self.remarks(progress, app.playback.shown(), Beside::Warnings)))
            }
            None => {
                blocks.extend(app.assessment.iter().flat_map(|found| found.text.iter().chain(&found.warnings)).cloned())
            }
        }
        if let Some(scene) = &app.scene {
            blocks.extend([gap(), scene.stability.table(true, false).into(), gap()]);
            let whole = app.assessment.as_ref().and_then(|assessment| assessment.method_text.as_ref());
            blocks.extend(whole.unwrap_or(&scene.method_report.text).iter().cloned());
        }
        blocks
    }
}

/// A question, and the keys that answer it.
fn wording(question: &Question) -> (String, &'static [(&'static str, &'static str)]) {
    match question {
        Question::Quit => (
            "The preset has unsaved edits.".into(),
            &[("s", "save and quit"), ("y", "quit without them"), ("n", "stay")],
        ),
        Question::Open(path) => (
            format!("The preset has unsaved edits, which opening {} would drop.", path.display()),
            &[("s", "save them"), ("y", "open anyway"), ("n", "stay")],
        ),
        Question::Overwrite(_, path) => {
            (format!("{} exists. Overwrite it?", path.display()), &[("y", "overwrite"), ("n", "cancel")])
        }
        Question::Reload(preset) => (
            format!("{} changed on disk, and you have unsaved edits. If you reload, u brings them back.", preset.name),
            &[("y", "reload"), ("n", "keep mine")],
        ),
    }
}
