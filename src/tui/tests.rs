//! The dashboard without a terminal: the real state, workers and views on a buffer.

mod cell;
mod diagram;
mod equations;
mod finding;
mod legibility;
mod preview;
mod stability;
mod step;
mod verdict;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use rand::RngExt;
use ratatui::Terminal;
use ratatui::backend::TestBackend;

use super::app::{App, Document, Popup};
use super::jobs::LoadedPreset;
use super::message::Message;
use super::scheduler::{self, Scheduler};
use super::terminal::TerminalEvent;
use super::theme::{Colours, Glyphs, Theme};
use crate::preset::Preset;
use crate::random::{Purpose, generator};

struct Harness {
    app: App,
    scheduler: Scheduler,
    sender: Sender<Message>,
    messages: Receiver<Message>,
}

impl Harness {
    fn open(preset: Preset) -> Self {
        let mut harness = Self::new(LoadedPreset::new(preset).unwrap());
        harness.wait(is_complete);
        harness
    }

    /// Before any job has started.
    fn new(loaded: LoadedPreset) -> Self {
        let (sender, messages) = channel();
        let document = Document::new(Arc::new(loaded));
        let app = App::new(document, Theme { colours: Colours::Many, glyphs: Glyphs::Braille }, Instant::now());
        Self { app, scheduler: Scheduler::new(&sender).unwrap(), sender, messages }
    }

    fn wait(&mut self, is_done: impl Fn(&App) -> bool) {
        self.scheduler.start_jobs(&self.app);
        while !is_done(&self.app) {
            let message = self.messages.recv_timeout(Duration::from_secs(60)).expect("a worker answers");
            if let Message::WorkerPanicked(text) = &message {
                panic!("{text}");
            }
            self.app.update(message);
            self.scheduler.start_jobs(&self.app);
        }
    }

    /// Presses keys, waiting for the workers after each. The vi keys stand for the arrows.
    fn press(&mut self, keys: &str) -> &mut Self {
        self.press_until(keys, is_complete)
    }

    fn press_until(&mut self, keys: &str, is_done: fn(&App) -> bool) -> &mut Self {
        for key in keys.chars() {
            let code = match key {
                '\r' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                '↓' => KeyCode::Down,
                letter => KeyCode::Char(letter),
            };
            self.app.update(TerminalEvent::Key(KeyEvent::new(code, KeyModifiers::NONE)).into());
            self.wait(is_done);
        }
        self
    }

    /// Waits for the whole result of the view.
    fn finish(&mut self) -> &mut Self {
        self.wait(|app| is_complete(app) && app.analysis().is_some_and(|analysis| analysis.pending.is_none()));
        self
    }

    fn screen(&mut self, width: u16, height: u16) -> String {
        self.drawn(width, height).to_string()
    }

    fn drawn(&mut self, width: u16, height: u16) -> TestBackend {
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| self.app.hit_map = super::views::draw(&self.app, frame)).unwrap();
        terminal.backend().clone()
    }

    fn text(&self) -> String {
        self.app.document.preset.text()
    }
}

/// Whether the late results have arrived too.
fn is_complete(app: &App) -> bool {
    let is_analysed = app.scene.iter().all(|scene| scene.stability.models.iter().all(|(_, found)| found.is_some()));
    let is_classified = app.playback.current().is_none_or(|fit| app.playback.classes.len() == fit.record.history.len());
    scheduler::is_settled(app) && is_analysed && is_classified
}

#[track_caller]
fn assert_shows(screen: &str, texts: &[&str]) {
    texts.iter().for_each(|text| assert!(screen.contains(text), "{text} in {screen}"));
}

fn built_in(name: &str) -> Harness {
    Harness::open(Preset::built_in(name).unwrap())
}

/// A firing cell in mV, with a step of current.
fn recording() -> Harness {
    let (folder, mut cell) = (tempfile::tempdir().unwrap(), Preset::built_in("classic").unwrap());
    cell.assign("time.end=400").unwrap();
    let path = cell.build().unwrap().path((0..4000).map(|index| f64::from(index) / 10.0).collect());
    let row = |(time, state): (&f64, &[f64])| {
        format!("{time},{},{}\n", 25.0 * state[0] - 30.0, if *time < 5.0 { 0 } else { 150 })
    };
    let rows = String::from_iter(path.times.iter().zip(path.states.iter()).map(row));
    std::fs::write(folder.path().join("cell.csv"), format!("Time (ms),Vm (mV),I (pA)\n{rows}")).unwrap();
    Harness::open(Preset::open(&folder.path().join("cell.csv")).unwrap())
}

#[test]
fn every_view_and_popup_draws_at_any_size() {
    let mut harness = built_in("limit-cycle");
    for keys in
        ["nn", "2", "3", "4", "6", "D", "1\tz", "\t", "\t", "\x1b?", "\x1bi", "\x1bm", "\x1bo", "\x1bs", "\x1blq"]
    {
        harness.press(keys);
        for (width, height) in
            [1, 2, 3, 5, 9, 20, 41].into_iter().flat_map(|width| (1..8).map(move |height| (width, height)))
        {
            harness.screen(width, height);
        }
        assert!([(80, 24), (250, 70)].into_iter().all(|(width, height)| harness.screen(width, height).contains('╭')));
    }
}

#[test]
fn selecting_a_row_redraws_every_pane_at_that_iterate() {
    let mut harness = built_in("steady-wrong-guess");
    let first = harness.press("n").screen(120, 40);
    let plots = |screen: &str| screen.lines().take(24).collect::<String>();
    assert_ne!(plots(&harness.press("nn").screen(120, 40)), plots(&first));
    let back = harness.press("\tkk").screen(120, 40);
    assert_eq!(plots(&back), plots(&first));
    assert!(back.contains("-1.117 ±") && back.contains("overshot") && back.contains("stay bounded"), "{back}");
}

#[test]
fn editing_the_truth_draws_new_data_and_undo_restores_the_rows() {
    let mut harness = built_in("limit-cycle");
    let original = harness.text();
    assert!(harness.press("l").text().contains("rows = "));
    assert!(harness.press("tl").text().contains("times = [20, 40, 60, 80, 100]"));
    assert_eq!(harness.app.experiment().truth().unwrap(), [0.16, 0.35]);
    assert_eq!(harness.press("uu").text(), original);
    assert!(!harness.app.document.has_unsaved_edits());
}

#[test]
fn a_parameter_can_be_freed_scheduled_and_moved_to_another_form() {
    let mut harness = built_in("steady");
    assert_eq!(harness.press("jjjjf").app.experiment().problem().unwrap().names(), ["a", "b", "I"]);
    for kind in ["ramp", "sine", "steps", "pulses"] {
        assert!(harness.press("v").text().contains(kind) && harness.screen(120, 40).contains("Stability at t = 100"));
    }
    assert!(harness.press("v").text().contains("I = 5"));
    for form in ["fitzhugh", "threshold", "standard"] {
        assert_eq!(harness.press("JJJl").app.experiment().description().name, form);
    }
}

#[test]
fn a_recording_is_zoomed_windowed_and_saved_as_a_preset() {
    let folder = tempfile::tempdir().unwrap();
    let mut cell = Preset::built_in("classic").unwrap();
    cell.assign("time.end=400").unwrap();
    let path = cell.build().unwrap().path((0..4000).map(|index| f64::from(index) / 10.0).collect());
    let rows = path
        .times
        .iter()
        .zip(path.states.iter().map(|state| state[0]))
        .map(|(time, v)| format!("{time},{}\n", 25.0 * v - 30.0));
    std::fs::write(
        folder.path().join("cell.csv"),
        rows.fold("Time (ms),Vm (mV)\n".to_owned(), |text, row| text + &row),
    )
    .unwrap();
    let mut harness = Harness::open(Preset::open(&folder.path().join("cell.csv")).unwrap());
    assert!(harness.press(".").screen(120, 40).contains("data v "));
    let [from, to] = harness.press("+]").app.span();
    let window = harness.press("w").app.experiment().trials[0].window.unwrap();
    assert!((window[0] - from).abs() < 0.1 && (window[1] - to).abs() < 0.1);
    super::disk::save(&mut harness.app.document, &folder.path().join("cell.toml")).unwrap();
    assert!(harness.text().contains("file = \"cell.csv\""));
    assert_eq!(Preset::load(&folder.path().join("cell.toml")).unwrap().build().unwrap().trials[0].window, Some(window));
}

#[test]
fn a_workers_panic_is_shown_and_the_dashboard_goes_on() {
    let mut harness = built_in("limit-cycle");
    harness.app.update(Message::WorkerPanicked("boom".into()));
    assert!(matches!(harness.app.popup, Some(Popup::Error { .. })) && harness.screen(80, 24).contains("boom"));
    assert!(harness.press("\rn").screen(120, 40).contains("0.17218"));
}

#[test]
fn no_sequence_of_keys_panics_or_leaves_a_broken_preset() {
    let keys: Vec<char> = "hjkljjlHJKL\t\t\r\x1bnnprtfvAuUzg/,.+-[]0w{}cxXadb112345D".chars().collect();
    for (seed, name) in (0..).zip(["limit-cycle", "ramp", "classic", "steady"]) {
        let (mut harness, mut random) = (built_in(name), generator(seed, Purpose::Assessment, 0));
        for _ in 0..150 {
            harness.press(&keys[random.random_range(0..keys.len())].to_string());
            harness.screen(random.random_range(1..130), random.random_range(1..45));
            assert_eq!(harness.text(), harness.app.document.loaded.preset.text());
        }
    }
}
