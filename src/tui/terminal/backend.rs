//! A ratatui backend for slow links.
//!
//! Unlike the stock one it sends nothing for an unchanged frame, never asks the terminal a question, and writes the
//! 16 colours in their short codes, which are also the only ones that a 16-colour terminal knows.

use std::io::{self, Write};

use ratatui::backend::{Backend, ClearType, WindowSize};
use ratatui::buffer::Cell;
use ratatui::layout::{Position, Size};
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

const MODIFIER_CODES: [(Modifier, &str); 6] = [
    (Modifier::BOLD, "1"),
    (Modifier::DIM, "2"),
    (Modifier::ITALIC, "3"),
    (Modifier::UNDERLINED, "4"),
    (Modifier::REVERSED, "7"),
    (Modifier::CROSSED_OUT, "9"),
];

/// The attributes that the terminal gives the next character.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Pen {
    foreground: Color,
    background: Color,
    modifier: Modifier,
}

impl Pen {
    /// Whether a space drawn with this pen shows nothing.
    fn leaves_blank(self) -> bool {
        self.background == Color::Reset && (Modifier::BOLD | Modifier::DIM | Modifier::ITALIC).contains(self.modifier)
    }
}

/// Collects a frame's codes, and sends them as one synchronized update.
pub(super) struct AnsiBackend<W> {
    /// `None` once the terminal has been given back.
    output: Option<W>,
    pending: Vec<u8>,
    size: Size,
    pen: Pen,
    /// Where the cursor is, if that is certain.
    cursor: Option<Position>,
    cursor_shown: Option<bool>,
}

impl<W: Write> AnsiBackend<W> {
    pub(super) fn new(output: W, size: Size) -> Self {
        Self { output: Some(output), pending: Vec::new(), size, pen: Pen::default(), cursor: None, cursor_shown: None }
    }

    pub(super) fn resize(&mut self, size: Size) {
        self.size = size;
    }

    /// Drops whatever is drawn from now on.
    pub(super) fn close(&mut self) {
        self.output = None;
    }

    fn move_to(&mut self, to: Position) -> io::Result<()> {
        match self.cursor.replace(to) {
            Some(from) if from == to => Ok(()),
            Some(from) if from.y == to.y && from.x < to.x => write!(self.pending, "\x1b[{}C", to.x - from.x),
            _ => write!(self.pending, "\x1b[{};{}H", u32::from(to.y) + 1, u32::from(to.x) + 1),
        }
    }

    fn take_pen(&mut self, pen: Pen) -> io::Result<()> {
        let mut old = std::mem::replace(&mut self.pen, pen);
        if old == pen {
            return Ok(());
        }
        let mut codes = Vec::new();
        if pen == Pen::default() || !pen.modifier.contains(old.modifier) {
            codes.push("0".to_owned());
            old = Pen::default();
        }
        let added = MODIFIER_CODES.iter().filter(|(modifier, _)| (pen.modifier - old.modifier).contains(*modifier));
        codes.extend(added.map(|(_, code)| (*code).to_owned()));
        codes.extend((pen.foreground != old.foreground).then(|| colour_code(pen.foreground, 30)));
        codes.extend((pen.background != old.background).then(|| colour_code(pen.background, 40)));
        if codes.is_empty() { Ok(()) } else { write!(self.pending, "\x1b[{}m", codes.join(";")) }
    }

    fn set_cursor_shown(&mut self, shown: bool) -> io::Result<()> {
        if self.cursor_shown.replace(shown) == Some(shown) {
            return Ok(());
        }
        self.pending.write_all(if shown { b"\x1b[?25h" } else { b"\x1b[?25l" })
    }
}

/// The SGR parameter of a colour; `base` is 30 for text and 40 for the background.
fn colour_code(colour: Color, base: u8) -> String {
    let offset = match colour {
        Color::Black => 0,
        Color::Red => 1,
        Color::Green => 2,
        Color::Yellow => 3,
        Color::Blue => 4,
        Color::Magenta => 5,
        Color::Cyan => 6,
        Color::Gray => 7,
        Color::Reset => 9,
        Color::DarkGray => 60,
        Color::LightRed => 61,
        Color::LightGreen => 62,
        Color::LightYellow => 63,
        Color::LightBlue => 64,
        Color::LightMagenta => 65,
        Color::LightCyan => 66,
        Color::White => 67,
        Color::Indexed(index) => return format!("{};5;{index}", base + 8),
        Color::Rgb(red, green, blue) => return format!("{};2;{red};{green};{blue}", base + 8),
    };
    (base + offset).to_string()
}

impl<W: Write> Backend for AnsiBackend<W> {
    type Error = io::Error;

    fn draw<'a, I: Iterator<Item = (u16, u16, &'a Cell)>>(&mut self, content: I) -> io::Result<()> {
        for (x, y, cell) in content {
            // Text from a file must never act as a control code, by whatever way it came into a cell.
            let symbol = if cell.symbol().contains(char::is_control) { "?" } else { cell.symbol() };
            let pen = Pen { foreground: cell.fg, background: cell.bg, modifier: cell.modifier };
            self.move_to(Position::new(x, y))?;
            if !(symbol == " " && pen.leaves_blank() && self.pen.leaves_blank()) {
                self.take_pen(pen)?;
            }
            self.pending.write_all(symbol.as_bytes())?;
            // Terminals disagree about wide characters, and about the cursor after the last column.
            let next = x.saturating_add(1);
            self.cursor = (symbol.width() == 1 && next < self.size.width).then_some(Position::new(next, y));
        }
        self.take_pen(Pen::default())
    }

    fn hide_cursor(&mut self) -> io::Result<()> {
        self.set_cursor_shown(false)
    }

    fn show_cursor(&mut self) -> io::Result<()> {
        self.set_cursor_shown(true)
    }

    fn get_cursor_position(&mut self) -> io::Result<Position> {
        Ok(self.cursor.unwrap_or_default())
    }

    fn set_cursor_position<P: Into<Position>>(&mut self, position: P) -> io::Result<()> {
        self.move_to(position.into())
    }

    /// Also forgets the terminal's state, since a repaint is asked for when something else has written to it.
    fn clear(&mut self) -> io::Result<()> {
        (self.pen, self.cursor, self.cursor_shown) = (Pen::default(), None, None);
        self.pending.write_all(b"\x1b[0m\x1b[2J")
    }

    /// A full-screen terminal only ever clears everything.
    fn clear_region(&mut self, _: ClearType) -> io::Result<()> {
        self.clear()
    }

    fn size(&self) -> io::Result<Size> {
        Ok(self.size)
    }

    fn window_size(&mut self) -> io::Result<WindowSize> {
        Ok(WindowSize { columns_rows: self.size, pixels: Size::ZERO })
    }

    fn flush(&mut self) -> io::Result<()> {
        let frame = std::mem::take(&mut self.pending);
        let Some(output) = self.output.as_mut().filter(|_| !frame.is_empty()) else { return Ok(()) };
        output.write_all(&[b"\x1b[?2026h", frame.as_slice(), b"\x1b[?2026l"].concat())?;
        output.flush()
    }
}

#[cfg(test)]
mod tests {
    use ratatui::style::Stylize;
    use ratatui::text::Line;
    use ratatui::{Frame, Terminal};

    use super::*;

    fn terminal() -> Terminal<AnsiBackend<Vec<u8>>> {
        Terminal::new(AnsiBackend::new(Vec::new(), Size::new(20, 2))).unwrap()
    }

    fn sent(terminal: &mut Terminal<AnsiBackend<Vec<u8>>>, render: impl FnOnce(&mut Frame)) -> String {
        terminal.draw(render).unwrap();
        String::from_utf8(terminal.backend_mut().output.replace(Vec::new()).unwrap()).unwrap()
    }

    fn prompt(frame: &mut Frame) {
        frame.render_widget(Line::from(vec!["a".red().bold(), " 神".dark_gray(), "  b".into()]), frame.area());
        frame.set_cursor_position((3, 1));
    }

    #[test]
    fn a_terminal_shows_what_was_drawn() {
        let mut parser = vt100::Parser::new(2.try_into().unwrap(), 20.try_into().unwrap(), 0);
        parser.process(sent(&mut terminal(), prompt).as_bytes());
        let screen = parser.screen();
        assert_eq!((screen.contents().as_str(), screen.cursor_position()), ("a 神  b", (1, 3)));
        let looks = [0, 2, 6].map(|x| screen.cell(0, x).map(|cell| (cell.fgcolor(), cell.bold())).unwrap());
        assert_eq!(
            looks,
            [(vt100::Color::Idx(1), true), (vt100::Color::Idx(8), false), (vt100::Color::Default, false)]
        );
    }

    #[test]
    fn an_unchanged_frame_costs_nothing_until_a_repaint() {
        let mut terminal = terminal();
        let first = sent(&mut terminal, prompt);
        assert!(first.starts_with("\x1b[?2026h") && first.ends_with("\x1b[?2026l"));
        assert_eq!(sent(&mut terminal, prompt), "");
        terminal.clear().unwrap();
        let repaint = sent(&mut terminal, prompt);
        assert!(repaint.contains("\x1b[2J") && repaint.contains('神') && !repaint.contains("\x1b[6n"));
    }

    #[test]
    fn a_control_code_in_a_cell_is_not_sent() {
        let (mut backend, mut cell) = (AnsiBackend::new(Vec::new(), Size::new(2, 1)), Cell::EMPTY);
        cell.set_symbol("\x07");
        backend.draw([(0, 0, &cell)].into_iter()).unwrap();
        assert_eq!(backend.pending, b"\x1b[1;1H?");
    }
}
