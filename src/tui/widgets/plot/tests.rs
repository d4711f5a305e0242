use ratatui::layout::Position;

use super::*;
use crate::report::figure::samples::{edge_cases, every_mark};
use crate::report::figure::{Axis, HeatMap, Layer, LayerRole, Marker, PointSeries};
use crate::tui::theme::{Colours, Glyphs};

const GLYPHS: [Glyphs; 3] = [Glyphs::Braille, Glyphs::Block, Glyphs::Ascii];

/// The plot's rows without colour, and where its data went.
fn drawn(figure: &Figure, glyphs: Glyphs, width: u16, height: u16) -> (Vec<Vec<char>>, Placement) {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    let placement = Plot::new(figure, &Theme { colours: Colours::None, glyphs }).draw(buffer.area, &mut buffer);
    let row = |y| (0..width).filter_map(|x| buffer[(x, y)].symbol().chars().next()).collect();
    ((0..height).map(row).collect(), placement)
}

fn find(rows: &[Vec<char>], symbol: char) -> Option<(usize, usize)> {
    rows.iter().enumerate().find_map(|(y, row)| Some((row.iter().position(|&found| found == symbol)?, y)))
}

fn wave(count: u32) -> PointSeries {
    (0..=count).map(|i| f64::from(i) / f64::from(count)).map(|t| [100.0 * t, 2.0 * (12.0 * t).sin()]).collect()
}

#[test]
fn a_marker_at_round_values_lines_up_with_their_ticks_and_survives_a_curve() {
    let figure = Figure::new("v(t)", "", "v")
        .with(Layer::point(LayerRole::Data, Marker::Dot, [50.0, 0.0]))
        .with(Layer::line(LayerRole::Fit, [[0.0, -2.0], [100.0, 2.0]]));
    for (width, height) in (24..33).flat_map(|width| (7..30).map(move |height| (width, height))) {
        let (rows, placement) = drawn(&figure, Glyphs::Braille, width, height);
        let (x, y) = find(&rows, '●').unwrap();
        let label: String = rows[y].iter().take_while(|&&symbol| symbol != '┤').collect();
        assert_eq!(label.trim(), "0", "{width}x{height}");
        let bottom = usize::from(placement.area.bottom());
        assert_eq!((rows[bottom][x], &rows[bottom + 1][x - 1..=x]), ('┬', &['5', '0'][..]), "{width}x{height}");
    }
}

#[test]
fn a_cell_maps_back_to_values_that_are_drawn_in_it() {
    let figure = Figure::new("", Axis::new("a").range(1e-3, 10.0).log(), Axis::new("b").range(-1.0, 3.0));
    let (_, placement) = drawn(&figure, Glyphs::Braille, 30, 12);
    assert_eq!(placement.value_at(Position::new(0, 0)), None);
    for cell in placement.area.positions() {
        let marked =
            figure.clone().with(Layer::point(LayerRole::Data, Marker::Star, placement.value_at(cell).unwrap()));
        assert_eq!(find(&drawn(&marked, Glyphs::Braille, 30, 12).0, '★'), Some((cell.x.into(), cell.y.into())));
    }
}

#[test]
fn nan_leaves_a_gap_and_no_spike() {
    let points = [[0.0, 0.0], [3.0, 0.0], [5.0, f64::NAN], [7.0, 0.0], [10.0, 0.0]];
    let figure = Figure::new("", "", Axis::new("").range(-1.0, 1.0)).with(Layer::line(LayerRole::Fit, points));
    let (rows, placement) = drawn(&figure, Glyphs::Block, 45, 11);
    let inked: Vec<_> =
        placement.area.positions().filter(|p| rows[usize::from(p.y)][usize::from(p.x)] != ' ').collect();
    assert!(inked.len() > 20 && inked.iter().all(|cell| cell.y == inked[0].y));
    assert!(inked.iter().all(|&cell| !(3.3..6.7).contains(&placement.value_at(cell).unwrap()[0])));
}

#[test]
fn any_figure_at_any_size_stays_in_its_area() {
    let sizes = [0, 1, 2, 3, 4, 10, 12, 13, 41].into_iter().flat_map(|w| [0, 1, 2, 4, 5, 10, 11].map(|h| (w, h)));
    let figures = edge_cases();
    for (index, (width, height)) in sizes.enumerate() {
        for (figure, glyphs) in figures.iter().zip(GLYPHS.into_iter().cycle().skip(index)) {
            let (theme, area) = (Theme { colours: Colours::Many, glyphs }, Rect::new(2, 1, width, height));
            let mut buffer = Buffer::empty(Rect::new(0, 0, width + 4, height + 2));
            let plot = Plot::new(figure, &theme);
            plot.draw(area, &mut buffer);
            plot.without_x_axis().gutter(height).draw(area, &mut buffer);
            assert!(buffer.area.positions().all(|cell| area.contains(cell) || buffer[cell].symbol() == " "));
            assert!(legend(figure, &theme, width).width() <= usize::from(width));
        }
    }
}

#[test]
fn ascii_plots_are_ascii() {
    let (rows, _) = drawn(&every_mark([0.0, 1.0, 2.0]), Glyphs::Ascii, 60, 20);
    assert!(rows.concat().iter().all(|symbol| symbol.is_ascii() && *symbol != '?'));
}

#[test]
fn curves_that_are_shown_together_differ_without_colour() {
    for glyphs in GLYPHS {
        let theme = Theme { colours: Colours::None, glyphs };
        let looks =
            [LayerRole::Fit, LayerRole::Truth, LayerRole::FirstNullcline, LayerRole::SecondNullcline].map(|role| {
                let figure = Figure::new("", "t", "v").with(Layer::line(role, wave(200)).label("curve"));
                (drawn(&figure, glyphs, 40, 10).0, legend(&figure, &theme, 40).to_string())
            });
        for (index, look) in looks.iter().enumerate() {
            assert!(looks[..index].iter().all(|other| other.0 != look.0 && other.1 != look.1), "{glyphs:?} {index}");
        }
    }
}

#[test]
fn a_fit_takes_turns_with_dense_data() {
    let figure = Figure::new("", "t", Axis::new("v").range(-3.0, 3.0)).with(Layer::line(LayerRole::Fit, wave(200)));
    let noisy: PointSeries =
        wave(50_000).iter().zip(0..).map(|(&[t, v], i)| [t, v + 0.3 * f64::from(i % 3 - 1)]).collect();
    let alone = drawn(&figure, Glyphs::Braille, 60, 14).0.concat();
    let both =
        drawn(&figure.with(Layer::points(LayerRole::Data, Marker::Dot, noisy)), Glyphs::Braille, 60, 14).0.concat();
    let cells = Vec::from_iter(alone.iter().zip(&both).filter(|(alone, _)| ('⠁'..='⣿').contains(*alone)));
    let kept = cells.iter().filter(|(alone, both)| alone == both).count();
    assert!((35..65).contains(&(100 * kept / cells.len())), "{kept} of {}", cells.len());
    assert!(both.contains(&'⣿'));
}

#[test]
fn a_heat_map_reads_without_colour_and_hatches_failed_cells() {
    let map = HeatMap::new("cost", [0.0, 3.0], [0.0, 1.0], 4, [0.5, 5.0, 50.0, f64::NAN].repeat(2)).log();
    let (rows, Placement { area, .. }) = drawn(&Figure::new("", "", "").with(Layer::heat(map)), Glyphs::Braille, 60, 9);
    let inside = rows[..7].iter().map(|row| String::from_iter(&row[usize::from(area.x)..]));
    let labelled = inside.max_by_key(|row| row.matches(char::is_numeric).count()).unwrap();
    let labels = Vec::from_iter(labelled.split(|symbol: char| !symbol.is_numeric()).filter(|part| !part.is_empty()));
    assert!(labels == ["1", "3", "10", "30"] && labelled.ends_with("╱╱╱"), "{labelled}");
}

#[test]
fn stacked_plots_share_their_columns() {
    let (theme, area) = (Theme { colours: Colours::Many, glyphs: Glyphs::Braille }, Rect::new(5, 0, 60, 10));
    let figures = [1.0, 0.01].map(|top| Figure::new("", "t", Axis::new("").range(0.0, top)));
    let plots = [Plot::new(&figures[0], &theme).without_x_axis(), Plot::new(&figures[1], &theme)];
    let widths = plots.map(|plot| plot.gutter_width(area));
    assert!(widths[0] < widths[1]);
    let [upper, lower] = plots.map(|plot| plot.gutter(widths[1]).placement(area).area);
    assert_eq!((upper.x, upper.width, upper.height), (lower.x, lower.width, lower.height + 2));
}

#[test]
fn a_legend_wraps_or_says_that_it_is_cut() {
    let theme = Theme { colours: Colours::None, glyphs: Glyphs::Ascii };
    let named = |label| Layer::point(LayerRole::Data, Marker::Dot, [0.0; 2]).label(label);
    let figure = Figure::default().with_all(["one", "two", "one", "three"].map(named));
    let rows = |most| legend_rows(&figure, &theme, &vec![14; most]).iter().map(ToString::to_string).collect::<Vec<_>>();
    assert_eq!(rows(3), ["o one  o two", "o three"]);
    assert_eq!(rows(1), ["o one o two ."]);
}

#[test]
fn an_orbit_keeps_its_dashes_however_often_it_turns() {
    let ink = |turns: u32| {
        let orbit: PointSeries = (0..=400 * turns).map(|i| (f64::from(i) / 63.0).sin_cos().into()).collect();
        let cells =
            drawn(&Figure::default().with(Layer::line(LayerRole::Truth, orbit)), Glyphs::Braille, 60, 24).0.concat();
        cells
            .iter()
            .filter_map(|&cell| u8::try_from(u32::from(cell).wrapping_sub(0x2800)).ok())
            .map(u8::count_ones)
            .sum()
    };
    let [once, often]: [u32; 2] = [ink(1), ink(20)];
    assert!(once > 100 && often < once * 3 / 2, "{once} {often}");
}
