//! Writing results to files: figures as SVG or PNG, tables as CSV.

mod atomic;
mod drawing;
mod legend;
mod marks;
mod page;
mod palette;
mod panel;
mod points;
mod raster;
mod svg;
mod table;

use std::io;
use std::path::Path;

pub(crate) use atomic::{link_chain, write_atomic};
pub(crate) use page::Page;
pub(crate) use table::{CsvCell, CsvTable};

/// A file format for figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImageFormat {
    Svg,
    Png,
}

impl ImageFormat {
    /// The format that a file's extension names. Ask before a long computation, so that a typo does not waste it.
    pub(crate) fn of(path: &Path) -> io::Result<Self> {
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            _ => {
                let message = format!("cannot write {}: a figure's name must end in .svg or .png", path.display());
                Err(io::Error::new(io::ErrorKind::InvalidInput, message))
            }
        }
    }
}

/// Writes the figures as one page, in the format that the file's extension names.
pub(crate) fn write_figures(path: &Path, page: Page) -> io::Result<()> {
    let (format, drawing) = (ImageFormat::of(path)?, page::drawn(page));
    write_atomic(path, |writer| match format {
        ImageFormat::Svg => writer.write_all(svg::svg(&drawing).as_bytes()),
        ImageFormat::Png => writer.write_all(&raster::png(&drawing)?),
    })
}

#[cfg(test)]
mod tests {
    use roxmltree::Document;

    use super::*;
    use crate::report::figure::samples::{edge_cases, every_mark};
    use crate::report::figure::{Figure, Layer, LayerRole, Marker, PointSeries};

    fn page<'a>(title: &'a str, figures: &'a [Figure]) -> Page<'a> {
        Page { title, figures, caption: &[] }
    }

    fn svg(page: Page) -> String {
        svg::svg(&page::drawn(page))
    }

    fn png(page: Page) -> io::Result<Vec<u8>> {
        raster::png(&page::drawn(page))
    }

    #[test]
    fn dense_data_look_like_their_legend_and_unlike_a_rival() {
        for count in [2000, 20_000] {
            let data: PointSeries = (0..count).map(|i| [f64::from(i), f64::from(i).sin()]).collect();
            let figure = Figure::default().with(Layer::line(LayerRole::Rival, data.clone()).label("rival"));
            let text = svg(page("", &[figure.with(Layer::points(LayerRole::Data, Marker::Dot, data).label("data"))]));
            let pens = Vec::from_iter(text.lines().filter_map(|line| Some(line.split_once(r#"fill="none""#)?.1)));
            // The legend's two, then the data behind the rival, then the axes.
            assert!(
                pens.len() == 5 && pens[0] == pens[3] && pens[1] == pens[2] && pens[0][..18] != pens[1][..18],
                "{pens:?}"
            );
        }
    }

    #[test]
    fn any_figure_gives_well_formed_svg_with_finite_numbers() {
        for figures in edge_cases().chunks(5).chain([&[][..]]) {
            let page = svg(page("", figures));
            for node in Document::parse(&page).unwrap().descendants() {
                let bad = node.attributes().find(|a| a.value().contains("NaN") || a.value().contains("inf"));
                assert!(bad.is_none(), "{bad:?}");
            }
        }
    }

    #[test]
    fn a_users_text_stays_text() {
        let text = "<script>\"a\" & 'b'</script>";
        let figure =
            Figure::new(text, text, "v\x1b\u{ffff}").with(Layer::line(LayerRole::Fit, [[0.0, 0.0]]).label(text));
        let page = svg(page(text, &[figure]));
        let document = Document::parse(&page).unwrap();
        assert!(!document.descendants().any(|node| node.has_tag_name("script")));
        assert_eq!(document.descendants().filter(|n| n.has_tag_name("text") && n.text() == Some(text)).count(), 4);
    }

    #[test]
    fn a_long_recording_makes_a_small_file() {
        let trace: PointSeries = (0..500_000).map(|i| [f64::from(i), f64::from(i).sin()]).collect();
        let orbit: PointSeries = (0..500_000).map(|i| (f64::from(i) / 500.0).sin_cos().into()).collect();
        let figures = [trace, orbit].map(|series| {
            let line = Layer::line(LayerRole::Fit, series.clone());
            Figure::new("", "x", "y").with(line).with(Layer::points(LayerRole::Data, Marker::Dot, series))
        });
        assert!(svg(page("", &figures)).len() < 400_000);
    }

    #[test]
    fn a_png_has_its_text_without_system_fonts() {
        let [one, other] = ["1", "2"].map(|title| png(page(title, &[Figure::default()])).unwrap());
        assert!(one.starts_with(b"\x89PNG") && one != other);
    }

    #[test]
    fn a_png_has_each_curve_in_its_colour_and_takes_any_figure() {
        let figure = Figure::default().with(Layer::line(LayerRole::Fit, [[0.0, 0.0], [1.0, 1.0]]));
        let picture = tiny_skia::Pixmap::decode_png(&png(page("", &[figure])).unwrap()).unwrap();
        let blue = picture.data().chunks(4).filter(|pixel| *pixel == [0x00, 0x72, 0xb2, 0xff]).count();
        // The diagonal of the axes is about 1500 pixels long, and the pen covers three of its four wholly.
        assert!((3000..7000).contains(&blue), "{blue}");
        assert!(png(page("\u{10ffff}", &edge_cases()[..4])).is_ok());
    }

    #[test]
    fn the_extension_chooses_the_format() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str| write_figures(&folder.path().join(name), page("", &[every_mark([0.0, 1.0, 2.0])]));
        write("fit.SVG").unwrap();
        assert!(std::fs::read_to_string(folder.path().join("fit.SVG")).unwrap().starts_with("<svg"));
        assert!(write("fit.pdf").unwrap_err().to_string().ends_with("must end in .svg or .png"));
    }
}
