//! The terminal: entering raw mode, drawing, reading events, and restoring it however the program ends.

mod backend;
mod clipboard;
mod events;
mod modes;
#[cfg(all(test, unix))]
mod tests;

use std::io::{self, Stdout, Write};

use ratatui::layout::Size;
use ratatui::{Frame, Terminal};

use backend::AnsiBackend;
pub(crate) use events::{TerminalEvent, listen};
#[cfg(unix)]
pub(crate) use modes::shut_down;

const FALLBACK_SIZE: Size = Size::new(80, 24);
const MAX_SIZE: Size = Size::new(2000, 1000);

/// The terminal in raw mode on the alternate screen. Dropping it, or a panic on its thread, restores the terminal.
///
/// While it lives, a panic on any other thread prints nothing, for whoever catches it to report.
pub(crate) struct Screen {
    terminal: Terminal<AnsiBackend<Stdout>>,
    mouse: bool,
}

impl Screen {
    /// Takes over the terminal. With `mouse`, clicks, drags and the wheel are reported.
    ///
    /// Call [`listen`] first, so that signals are handled before the terminal is raw.
    pub(crate) fn enter(mouse: bool) -> io::Result<Self> {
        modes::install_panic_hook();
        let mut screen = Self { terminal: Terminal::new(AnsiBackend::new(io::stdout(), size()))?, mouse };
        screen.resume()?;
        Ok(screen)
    }

    /// Draws a frame at the terminal's present size and sends what changed, which may be nothing at all.
    ///
    /// An error means that the terminal is lost.
    pub(crate) fn draw(&mut self, render: impl FnOnce(&mut Frame)) -> io::Result<()> {
        if !modes::are_entered() {
            // A panic on this thread gave the terminal back, and was then caught.
            self.resume()?;
        }
        self.terminal.backend_mut().resize(size());
        self.terminal.draw(render).map(drop)
    }

    /// Makes the next frame repaint the whole screen, as for Ctrl-L.
    pub(crate) fn repaint(&mut self) -> io::Result<()> {
        self.terminal.clear()
    }

    /// Gives the terminal to the shell and stops the process. Returns, ready to draw, when the shell resumes it.
    pub(crate) fn suspend(&mut self) -> io::Result<()> {
        modes::leave();
        events::stop()?;
        self.resume()
    }

    /// Sets the terminal up again and makes the next frame repaint it, since a shell may have had it meanwhile.
    pub(crate) fn resume(&mut self) -> io::Result<()> {
        modes::enter(self.mouse)?;
        self.repaint()
    }

    /// Asks the user's own terminal to put `text` on its clipboard. Terminals do not say whether they did.
    pub(crate) fn copy(&mut self, text: &str) -> io::Result<()> {
        let mut stdout = io::stdout();
        stdout.write_all(clipboard::request(text).as_bytes())?;
        stdout.flush()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // Otherwise ratatui shows the cursor itself, and panics in reporting that a lost terminal refused.
        self.terminal.backend_mut().close();
        modes::leave();
        modes::report_silenced_panic();
    }
}

/// The size to draw at. Serial lines and some containers report none, and a wrong one must not exhaust memory.
fn size() -> Size {
    match crossterm::terminal::size() {
        Ok((0, 0)) | Err(_) => FALLBACK_SIZE,
        Ok((width, height)) => Size::new(width.min(MAX_SIZE.width), height.min(MAX_SIZE.height)),
    }
}
