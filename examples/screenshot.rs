//! Makes the README's picture: runs the real dashboard in a pseudo-terminal and draws its screen as a PNG.
//!
//! ```sh
//! cargo build --release && cargo run --example screenshot -- target/release/fhn docs/dashboard.png
//! ```

use std::io::{Read, Write};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use portable_pty::{CommandBuilder, PtySize, native_pty_system};
use tiny_skia::{Color, FillRule, Paint, PathBuilder, Pixmap, Transform};
use ttf_parser::{Face, OutlineBuilder};

const SIZE: PtySize = PtySize { rows: 38, cols: 120, pixel_width: 0, pixel_height: 0 };
const CELL: [u16; 2] = [12, 24];
const PRESET: &str = "steady-wrong-guess";
const FONT_SIZE: f32 = 20.0;
const BASELINE: f32 = 19.0;
const PALETTE: [u32; 9] = [0x15181e, 0xf2686f, 0x7fc97a, 0xe8b84a, 0x6aa9f4, 0xc98ae8, 0x4fc8dc, 0xd8dce4, 0x78808f];

struct Glyph(PathBuilder);

impl OutlineBuilder for Glyph {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

fn main() -> Result<()> {
    let [program, picture] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        bail!("usage: screenshot FHN PICTURE.png");
    };
    Ok(std::fs::write(picture, drawn(&capture(program)?)?.encode_png()?)?)
}

/// The screen once the fit has run.
fn capture(program: &str) -> Result<vt100::Screen> {
    let terminal = native_pty_system().openpty(SIZE)?;
    let mut command = CommandBuilder::new(std::path::absolute(program)?);
    command.arg(PRESET);
    command.env_remove("NO_COLOR");
    [("TERM", "xterm-256color"), ("LC_ALL", "C.UTF-8")].into_iter().for_each(|(name, value)| command.env(name, value));
    let mut child = terminal.slave.spawn_command(command)?;
    drop(terminal.slave);
    let (mut reader, mut keys) = (terminal.master.try_clone_reader()?, terminal.master.take_writer()?);
    let listener = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        _ = reader.read_to_end(&mut bytes);
        bytes
    });
    std::thread::sleep(Duration::from_secs(1));
    keys.write_all(b" ")?;
    std::thread::sleep(Duration::from_secs(5));
    keys.write_all(b"q")?;
    child.wait()?;
    let bytes = listener.join().ok().context("the terminal could not be read")?;
    let leaving = bytes.windows(8).rposition(|code| code == b"\x1b[?1049l").context("the dashboard never opened")?;
    let mut parser = vt100::Parser::new(SIZE.rows.try_into()?, SIZE.cols.try_into()?, 0);
    parser.process(&bytes[..leaving]);
    Ok(parser.screen().clone())
}

fn colour(index: u8) -> Color {
    let [_, red, green, blue] = PALETTE[usize::from(if index == 8 { 8 } else { index % 8 })].to_be_bytes();
    Color::from_rgba8(red, green, blue, 255)
}

fn drawn(screen: &vt100::Screen) -> Result<Pixmap> {
    let [width, height] = [(SIZE.cols + 2) * CELL[0], (SIZE.rows + 1) * CELL[1]].map(u32::from);
    let mut picture = Pixmap::new(width, height).context("the picture is empty")?;
    picture.fill(colour(0));
    let faces = [Face::parse(dejavu::sans_mono::regular(), 0)?, Face::parse(dejavu::sans_mono::bold(), 0)?];
    for (row, column) in (0..SIZE.rows).flat_map(|row| (0..SIZE.cols).map(move |column| (row, column))) {
        let Some(cell) = screen.cell(row, column) else { continue };
        let Some(letter) = cell.contents().chars().next() else { continue };
        let (mut glyph, mut paint) = (Glyph(PathBuilder::new()), Paint::default());
        paint.set_color(colour(if let vt100::Color::Idx(index) = cell.fgcolor() { index } else { 7 }));
        let mut place =
            Transform::from_translate(((column + 1) * CELL[0]).into(), (row * CELL[1] + CELL[1] / 2).into());
        if let code @ 0x2800..=0x28ff = u32::from(letter) {
            let dots: [(u8, u8); 8] = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)];
            for (_, (across, down)) in dots.into_iter().enumerate().filter(|(bit, _)| code >> bit & 1 == 1) {
                glyph.0.push_circle((3 + 6 * across).into(), (3 + 6 * down).into(), 2.0);
            }
        } else {
            let face = &faces[usize::from(cell.bold())];
            let scale = FONT_SIZE / f32::from(face.units_per_em());
            face.outline_glyph(face.glyph_index(letter).unwrap_or_default(), &mut glyph);
            place = place.pre_translate(0.0, BASELINE).pre_scale(scale, -scale);
        }
        if let Some(path) = glyph.0.finish() {
            picture.fill_path(&path, &paint, FillRule::Winding, place, None);
        }
    }
    Ok(picture)
}
