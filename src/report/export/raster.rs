//! PNG, rendered from the SVG with an embedded font.

use std::io;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree};

use super::page::{Page, svg};

/// Pixels to a unit of the SVG. One panel, printed 16 cm wide, then has 250 dots to the inch.
const MAGNIFICATION: f32 = 2.5;
/// A page of very many panels is magnified less, to bound the memory it takes.
const MAX_PIXELS: f32 = 4e7;

/// DejaVu Sans, whatever font is asked for.
struct EmbeddedFont;

impl FontResolver for EmbeddedFont {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        Some(FontKey(u64::from(font.weight() >= 600)))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, FontKey(bold): FontKey) -> Option<FontData> {
        Some(FontData::new(if bold == 1 { dejavu::sans::bold() } else { dejavu::sans::regular() }, 0))
    }
}

/// The page that [`svg`] draws, as the bytes of a PNG file.
pub(super) fn png(page: Page) -> io::Result<Vec<u8>> {
    let resolvers = Resolvers { font: &EmbeddedFont, ..Resolvers::default() };
    let tree = Tree::from_str(&svg(page), &Options::default(), &resolvers).map_err(io::Error::other)?;
    let (width, height) = (tree.size().width(), tree.size().height());
    let scale = MAGNIFICATION.min((MAX_PIXELS / (width * height)).sqrt());
    let mut pixmap = Pixmap::new((width * scale) as u32, (height * scale) as u32)
        .ok_or_else(|| io::Error::other("the page is too large for a PNG"))?;
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(io::Error::other)
}
