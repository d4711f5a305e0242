//! Colours and symbols that read on any terminal.
//!
//! Text and curves use the 16 ANSI colours on the terminal's own background, and colour never carries a meaning alone.
//! Only maps use more.

mod ascii;

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use crate::report::figure::{Hue, LayerRole, Marker};

/// The characters that plots are drawn with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Glyphs {
    /// Eight dots to a character
    Braille,
    /// Quarter blocks, for fonts without braille
    Block,
    /// Nothing but ASCII, anywhere on the screen
    Ascii,
}

impl Glyphs {
    /// The set that follows this one when the user cycles through them.
    pub(crate) fn next(self) -> Self {
        match self {
            Self::Braille => Self::Block,
            Self::Block => Self::Ascii,
            Self::Ascii => Self::Braille,
        }
    }

    /// The set's name on the command line.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Braille => "braille",
            Self::Block => "block",
            Self::Ascii => "ascii",
        }
    }
}

/// The colours that a terminal has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Colours {
    None,
    Sixteen,
    /// At least the 256 of xterm.
    Many,
}

/// What the terminal can show, and the styles that follow from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Theme {
    pub(crate) colours: Colours,
    pub(crate) glyphs: Glyphs,
}

impl Theme {
    /// The theme that `NO_COLOR`, `TERM`, `COLORTERM` and the locale ask for.
    pub(crate) fn from_environment() -> Self {
        Self::from_variables(|name| std::env::var_os(name).map(|value| value.to_string_lossy().into_owned()))
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let set = |name: &str| variable(name).filter(|value| !value.is_empty());
        let term = set("TERM").unwrap_or_default();
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
        let utf8 = locale.map_or(cfg!(windows), |locale| locale.to_lowercase().replace('-', "").contains("utf8"));
        let plain = ["dumb", "vt100", "vt102", "vt220"].contains(&term.as_str());
        // The Linux console has colours, but its fonts have few symbols.
        let glyphs = if plain || !utf8 || term == "linux" { Glyphs::Ascii } else { Glyphs::Braille };
        let has_many = ["256color", "direct", "kitty", "alacritty", "ghostty", "wezterm", "foot"];
        let colours = match set("NO_COLOR").is_none() && !plain {
            false => Colours::None,
            true if has_many.iter().any(|part| term.contains(part)) => Colours::Many,
            true if set("COLORTERM").is_some_and(|kind| kind == "truecolor" || kind == "24bit") => Colours::Many,
            true => Colours::Sixteen,
        };
        Self { colours, glyphs }
    }

    pub(crate) fn has_colour(&self) -> bool {
        self.colours != Colours::None
    }

    /// What stands before a row of a list, and the style of its name.
    pub(crate) fn row_mark(&self, is_selected: bool) -> (&'static str, Style) {
        if is_selected { ("> ", self.accent()) } else { ("  ", Style::new()) }
    }

    /// Whether maps are drawn in coloured half blocks.
    pub(crate) fn has_colour_maps(&self) -> bool {
        self.colours == Colours::Many && self.glyphs != Glyphs::Ascii
    }

    /// Text in a colour. Without colour, grey is faint and the rest plain.
    pub(crate) fn hue(&self, hue: Hue) -> Style {
        let colour = match hue {
            Hue::Grey if !self.has_colour() => return Style::new().fg(Color::Reset).add_modifier(Modifier::DIM),
            _ if !self.has_colour() => Color::Reset,
            Hue::Foreground => Color::Reset,
            Hue::Grey => Color::DarkGray,
            // Plain blue is nearly black in many palettes.
            Hue::Blue => Color::LightBlue,
            Hue::Cyan => Color::Cyan,
            Hue::Green => Color::Green,
            Hue::Amber => Color::Yellow,
            Hue::Red => Color::Red,
            Hue::Purple => Color::Magenta,
        };
        Style::new().fg(colour)
    }

    /// Text that belongs with a plot's layer.
    pub(crate) fn role(&self, role: LayerRole) -> Style {
        self.hue(role.hue())
    }

    /// The border of a pane.
    pub(crate) fn border(&self) -> Style {
        self.dim()
    }

    /// The border of the pane that has the focus.
    pub(crate) fn focused_border(&self) -> Style {
        if self.has_colour() { self.hue(Hue::Blue) } else { self.title() }
    }

    /// Headers, units and hints.
    pub(crate) fn dim(&self) -> Style {
        self.hue(Hue::Grey)
    }

    /// The name of a pane, even when it is laid over a dim border.
    pub(crate) fn title(&self) -> Style {
        self.strong(Hue::Foreground)
    }

    /// A key to press, or whatever is selected (which also needs a symbol, for when there is no colour).
    pub(crate) fn accent(&self) -> Style {
        self.strong(Hue::Blue)
    }

    /// A success.
    pub(crate) fn good(&self) -> Style {
        self.hue(Hue::Green)
    }

    /// Something to be careful of.
    pub(crate) fn warning(&self) -> Style {
        self.hue(Hue::Amber)
    }

    /// A failure.
    pub(crate) fn error(&self) -> Style {
        self.strong(Hue::Red)
    }

    fn strong(&self, hue: Hue) -> Style {
        self.hue(hue).add_modifier(Modifier::BOLD).remove_modifier(Modifier::DIM)
    }

    /// The character that plots draw for a marker.
    pub(crate) fn marker(&self, marker: Marker) -> char {
        self.symbol(match marker {
            Marker::Dot => '●',
            Marker::Ring => '○',
            Marker::Diamond => '◆',
            Marker::OpenDiamond => '◇',
            Marker::Square => '■',
            Marker::OpenSquare => '□',
            Marker::TriangleDown => '▼',
            Marker::OpenTriangle => '△',
            Marker::Cross => '×',
            Marker::Plus => '+',
            Marker::Star => '★',
            Marker::Target => '◎',
            Marker::Pixel => '·',
        })
    }

    /// The character itself, or its ASCII fallback if the terminal cannot show it.
    pub(crate) fn symbol(&self, symbol: char) -> char {
        match self.glyphs {
            Glyphs::Ascii => ascii::fallback(symbol),
            Glyphs::Block if ascii::BRAILLE.contains(&symbol) => ascii::fallback(symbol),
            _ => symbol,
        }
    }

    /// The last pass over a frame. It takes out what the terminal cannot show, so that views need not care.
    pub(crate) fn finish(&self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if !self.has_colour() {
                (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
            }
            if let Some(first) = cell.symbol().chars().next().filter(|_| !cell.symbol().is_ascii())
                && (self.glyphs == Glyphs::Ascii || self.symbol(first) != first)
            {
                cell.set_char(self.symbol(first));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ratatui::layout::Rect;

    use super::*;

    fn theme(variables: &[(&str, &str)]) -> (bool, Glyphs) {
        let lookup = |name: &str| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| value.to_string());
        let theme = Theme::from_variables(lookup);
        (theme.has_colour(), theme.glyphs)
    }

    #[test]
    fn the_environment_chooses_colour_and_glyphs() {
        assert_eq!(theme(&[("LANG", "en_GB.UTF-8"), ("LC_ALL", ""), ("NO_COLOR", "")]), (true, Glyphs::Braille));
        assert_eq!(theme(&[("LANG", "C.utf8"), ("NO_COLOR", "1")]), (false, Glyphs::Braille));
        assert_eq!(theme(&[("LANG", "en_GB.UTF-8"), ("LC_ALL", "C")]), (true, Glyphs::Ascii));
        assert_eq!(theme(&[("LANG", "C.UTF-8"), ("TERM", "dumb")]), (false, Glyphs::Ascii));
        assert_eq!(theme(&[("LANG", "C.UTF-8"), ("TERM", "linux")]), (true, Glyphs::Ascii));
    }

    #[test]
    fn maps_are_coloured_only_where_the_terminal_says_that_it_can() {
        let colours =
            |name: &str, value: &str| Theme::from_variables(|own| (own == name).then(|| value.into())).colours;
        assert_eq!([colours("TERM", "screen"), colours("NO_COLOR", "1")], [Colours::Sixteen, Colours::None]);
        assert_eq!([colours("TERM", "tmux-256color"), colours("COLORTERM", "truecolor")], [Colours::Many; 2]);
    }

    #[test]
    fn the_last_pass_leaves_only_ascii_and_no_colour() {
        let mut buffer = Buffer::empty(Rect::new(0, 0, 20, 1));
        buffer.set_string(0, 0, "╭─χ²·←→ ▁█ e\u{301}神│", Style::new().fg(Color::Red));
        Theme { colours: Colours::None, glyphs: Glyphs::Ascii }.finish(&mut buffer);
        assert_eq!(buffer, Buffer::with_lines(["+-X2.<> _# e? |     "]));
    }

    #[test]
    fn markers_differ_in_ascii_too() {
        use Marker::*;
        let markers = [Dot, Ring, Diamond, OpenDiamond, Square, OpenSquare, TriangleDown];
        let markers = markers.into_iter().chain([OpenTriangle, Cross, Plus, Star, Target, Pixel]);
        let theme = Theme { colours: Colours::None, glyphs: Glyphs::Ascii };
        let mut seen = vec!['?'];
        for symbol in markers.map(|marker| theme.marker(marker)) {
            assert!(symbol.is_ascii_graphic() && !seen.contains(&symbol), "{symbol}");
            seen.push(symbol);
        }
    }
}
