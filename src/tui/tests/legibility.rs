//! What must stay readable on each screen.

use ratatui::style::Color;

use super::{assert_shows, built_in, recording};
use crate::tui::navigation::Pane;
use crate::tui::theme::{Colours, Glyphs, Theme};

#[test]
fn the_landscape_is_in_half_blocks_or_in_labelled_contours() {
    let mut harness = built_in("limit-cycle");
    let coloured = harness.press("3").finish().drawn(120, 40);
    let is_split = |cell: &&ratatui::buffer::Cell| {
        cell.symbol() == "▄" && matches!((cell.fg, cell.bg), (Color::Indexed(_), Color::Indexed(_)))
    };
    assert!(coloured.buffer().content.iter().filter(is_split).count() > 100);
    for (colours, glyphs) in
        [(Colours::Sixteen, Glyphs::Braille), (Colours::None, Glyphs::Braille), (Colours::Many, Glyphs::Ascii)]
    {
        harness.app.theme = Theme { colours, glyphs };
        let plain = harness.drawn(120, 40);
        assert!(plain.buffer().content.iter().all(|cell| cell.bg == Color::Reset && !"▄░▒".contains(cell.symbol())));
        assert_shows(&String::from_iter(plain.to_string().lines().skip(2).take(25)), &["50", "100", "500", "1000"]);
    }
}

#[test]
fn the_landscape_holds_the_path_of_a_fit_that_is_under_way() {
    let mut harness = built_in("steady-wrong-guess");
    let axes = harness.press("3nnn").finish().app.map_axes().unwrap();
    for iterate in &harness.app.playback.current().unwrap().record.history {
        assert!(axes.iter().zip(&iterate.values).all(|(axis, value)| (axis.range[0]..axis.range[1]).contains(value)));
    }
    assert_shows(&harness.screen(120, 40), &["path", "● fit", "resting", "oscillating"]);
}

#[test]
fn the_smallest_screen_has_the_equilibrium_whole_legends_and_scales() {
    let mut harness = built_in("limit-cycle");
    assert_shows(
        &harness.press("n").screen(80, 24),
        &["fit    unstable node  0.81, 0.081", "truth  unstable node", "Equilibrium: unstable", "λ = "],
    );
    assert_shows(&built_in("hodgkin-huxley").screen(80, 24), &["truth", "saddle", "0.0041±0.59i"]);
    let screen = built_in("hodgkin-huxley").screen(80, 24);
    assert_shows(screen.lines().nth(1).unwrap(), &["truth", "guess", "data"]);
    assert_shows(&screen, &["2 of 3 shown"]);
    for (name, keys) in
        [("steady-wrong-guess", "nn"), ("ramp", "2"), ("limit-cycle", "nn3"), ("classic", "4"), ("adex", "")]
    {
        let mut harness = built_in(name);
        let screen = if keys.ends_with(char::is_numeric) { harness.press(keys).finish() } else { harness.press(keys) }
            .screen(80, 24);
        let plots = String::from_iter(screen.lines().take(10));
        assert!(!plots.contains('…'), "{screen}");
        for (_, plot) in &harness.app.hit_map.plots {
            let symbol = |y: u16| screen.lines().nth(y.into())?.chars().nth(plot.area.x.into());
            assert!(plot.area.rows().filter(|row| symbol(row.y) == Some('┤')).count() > 1, "{screen}");
        }
    }
}

#[test]
fn dense_trains_are_outlined_until_they_are_zoomed() {
    let mut harness = built_in("bursting");
    let screen = harness.screen(120, 40);
    assert_shows(&screen, &["envelopes", "Residuals of v", "b(t)"]);
    assert!(screen.matches('⣿').count() < 40, "{screen}");
    assert!(!harness.press("++++").screen(120, 40).contains("envelopes"));
}

#[test]
fn a_recording_opens_on_its_stimulus_its_residuals_and_one_line_of_notes() {
    let mut harness = recording();
    for [width, height] in [[80, 24], [120, 40]] {
        assert_shows(&harness.screen(width, height), &["Stimulus (pA): 150", "Residuals of v (mV)", "Chosen: ", "┬"]);
        let plots = &harness.app.hit_map.plots;
        assert!(
            plots.iter().filter(|(pane, _)| *pane == Pane::Traces).all(|(_, plot)| plot.area.x == plots[0].1.area.x)
        );
    }
    let screen = harness.screen(120, 40);
    assert!(!screen.contains("fitting the") && harness.press("i").screen(120, 40).contains("fitting the"));
    let row = screen.lines().find(|line| line.contains("v_scale ") && !line.contains('#')).unwrap();
    assert_eq!(row.split('│').nth(1).unwrap().split_whitespace().count(), 2, "{row}");
}

#[test]
fn the_log_says_how_many_parameters_it_hides_and_shows_the_selected_one() {
    let mut harness = recording();
    let header = |screen: String| screen.lines().find_map(|line| Some(line.split_once(" # ")?.1.to_owned())).unwrap();
    let first = header(harness.screen(80, 24));
    assert!(first.contains(" +") && !first.contains("t_scale"), "{first}");
    assert!(header(harness.press("jjjjjjjjj").screen(80, 24)).contains("t_scale"));
}

#[test]
fn the_plots_get_the_room_that_the_text_does_not_need() {
    let mut harness = built_in("limit-cycle");
    for keys in ["2", "3"] {
        harness.press(keys).finish().screen(200, 55);
        let (_, text) = harness.app.hit_map.panes.iter().find(|(pane, _)| *pane == Pane::Text).unwrap();
        assert!(text.height <= 10 && harness.app.hit_map.max_scroll == 0, "{text}");
    }
}

#[test]
fn a_popup_has_the_only_focus_and_leaves_no_scraps_beside_it() {
    let mut harness = built_in("limit-cycle");
    assert!(harness.screen(120, 40).contains('▸') && !harness.press("E").screen(120, 40).contains('▸'));
    assert!(harness.press("\x1b?").screen(80, 24).starts_with("\"╭ Keys"));
    assert_shows(&harness.press("\x1bnm").screen(80, 24), &["\"╭ Method, now fsm"]);
}

#[test]
fn the_smallest_landscape_names_its_lowest_cell() {
    assert_shows(&recording().press("3").finish().screen(80, 24), &["Lowest cell"]);
}

#[test]
fn a_recording_has_a_diagram_along_a_fitted_parameter_and_a_raster_of_whole_sweeps() {
    let mut harness = recording();
    assert_shows(&harness.press("4").finish().screen(120, 40), &["As a rises", "Hopf"]);
    let screen = harness.press("7").finish().screen(120, 40);
    assert!(screen.contains("Cell · sweep") && !screen.contains("0.6┤"), "{screen}");
}
