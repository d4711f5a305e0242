//! The event loop: it blocks while idle, carries out effects, and draws only when something has happened.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::app::{App, Document, Effect, ExitReason, Popup, Preview, Question, WriteTarget};
use super::jobs::LoadedPreset;
use super::message::Message;
use super::resume::{self, UnsavedEdits};
use super::scheduler::{self, Scheduler};
use super::terminal::{Screen, listen};
use super::theme::{Glyphs, Theme};
use super::watcher::FileWatcher;
use super::{disk, views, worker};
use crate::preset::{DataRequest, FilePreview, Preset, read_text};
use crate::report::Tone;

/// How long a frame waits for quick workers, so that one key costs one frame and not three.
const FRAME_DEBOUNCE: Duration = Duration::from_millis(5);
/// The least time before a frame that shows only a fit's progress. More of them would stand in the way of keys.
const PROGRESS_FRAME_TIME: Duration = Duration::from_millis(40);

/// How the dashboard uses its terminal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TerminalOptions {
    /// The cap on the frame rate.
    pub(crate) fps: f64,
    /// `None` leaves it to the locale.
    pub(crate) glyphs: Option<Glyphs>,
    pub(crate) mouse: bool,
}

/// What the dashboard opens on.
pub(crate) struct OpenedDocument {
    document: Document,
    unsaved: Option<UnsavedEdits>,
    preview: Option<FilePreview>,
    /// How its data were opened, which may ask for a ranking.
    pub(crate) request: Option<DataRequest>,
}

impl OpenedDocument {
    /// Checks a preset, so that a mistake in it is printed before the terminal enters raw mode.
    pub(crate) fn new(preset: Preset, unsaved: Option<UnsavedEdits>) -> Result<Self> {
        let mut document = Document::new(Arc::new(LoadedPreset::new(preset)?));
        if unsaved.is_some() {
            document = document.unsaved();
            document.on_disk = None;
            document.last_seen = document.preset.path.as_deref().and_then(|path| read_text(path).ok());
        }
        Ok(Self { document, unsaved, preview: None, request: None })
    }

    /// The preview of an ambiguous file. The preset behind it is never shown.
    pub(crate) fn previewing(preview: FilePreview) -> Result<Self> {
        Ok(Self { preview: Some(preview), ..Self::new(Preset::built_in("limit-cycle")?, None)? })
    }

    pub(crate) fn name(&self) -> String {
        self.document.preset.name.clone()
    }
}

/// Runs the dashboard to its end. Returns whether edits were kept for `--resume` and there is a terminal to say so on.
pub(crate) fn run(
    OpenedDocument { document, unsaved, preview, request }: OpenedDocument,
    options: TerminalOptions,
) -> Result<bool> {
    let (sender, messages) = channel();
    let theme = Theme::from_environment();
    let mut app = App::new(document, Theme { glyphs: options.glyphs.unwrap_or(theme.glyphs), ..theme }, Instant::now());
    app.preview = preview.map(|file| Preview::new(file, true));
    request.into_iter().for_each(|request| app.rank_if_asked(request));
    listen(sender.clone())?;
    rayon::spawn_broadcast(|_| worker::yield_to_keys());
    let (scheduler, screen) = (Scheduler::new(&sender)?, Screen::enter(options.mouse)?);
    let mut runtime =
        Runtime { screen, scheduler, sender, messages, watcher: FileWatcher::default(), exports: Vec::new() };
    let exit_reason =
        catch_unwind(AssertUnwindSafe(|| runtime.run(&mut app, Duration::from_secs_f64(1.0 / options.fps))));
    let exports = std::mem::take(&mut runtime.exports);
    drop(runtime);
    let is_kept = !matches!(exit_reason, Ok(ExitReason::Quit)) && app.document.has_unsaved_edits();
    if is_kept {
        resume::keep(&app.document.preset).context("the unsaved edits could not be kept")?;
    }
    unsaved.into_iter().for_each(UnsavedEdits::discard);
    let exit_reason = exit_reason.unwrap_or_else(|panic| resume_unwind(panic));
    if exit_reason == ExitReason::Quit {
        exports.into_iter().for_each(|export| _ = export.join());
    }
    if let Some(preview) = app.preview.filter(|preview| preview.is_alone && exit_reason == ExitReason::Quit) {
        return Err(preview.file.refusal.into());
    }
    Ok(is_kept && exit_reason != ExitReason::Disconnected)
}

struct Runtime {
    screen: Screen,
    scheduler: Scheduler,
    sender: Sender<Message>,
    messages: Receiver<Message>,
    watcher: FileWatcher,
    exports: Vec<JoinHandle<()>>,
}

impl Runtime {
    fn run(&mut self, app: &mut App, frame_time: Duration) -> ExitReason {
        // When the oldest change that is not on screen happened, and the earliest time for the next frame.
        let (mut changed, mut allowed) = (Some(Instant::now()), Instant::now());
        // Whether input awaits its frame, and whether the workers were already behind when it came.
        let (mut has_input, mut was_behind) = (false, false);
        loop {
            self.scheduler.start_jobs(app);
            warn_if_unwatched(self.watcher.follow(app.document.preset.path.as_deref(), &self.sender), app);
            // A running fit never settles, and keys must not wait for it.
            let is_settled = scheduler::is_settled(app);
            let waits = !(app.playback.is_running || is_settled || (has_input && was_behind));
            // Input may borrow the next frame, which keeps the mean rate within the cap.
            let earliest = match app.playback.is_running || app.playback.wanted_step().is_some() {
                _ if has_input => allowed.checked_sub(frame_time).unwrap_or(allowed),
                true => allowed + PROGRESS_FRAME_TIME.saturating_sub(frame_time),
                false => allowed,
            };
            let due =
                changed.map(|changed| earliest.max(changed + if waits { FRAME_DEBOUNCE } else { Duration::ZERO }));
            if due.is_some_and(|due| due <= Instant::now()) {
                (changed, allowed, has_input) = (None, allowed.max(Instant::now()) + frame_time, false);
                if self.screen.draw(|frame| app.hit_map = views::draw(app, frame)).is_err() {
                    return ExitReason::Disconnected;
                }
                continue;
            }
            let first = match due.into_iter().chain(app.playback.deadline()).min() {
                Some(time) => self.messages.recv_timeout(time.saturating_duration_since(Instant::now())).ok(),
                None => self.messages.recv().ok(),
            };
            app.tick(Instant::now());
            changed.get_or_insert_with(Instant::now);
            // All that has arrived is handled before the next frame, so a held key builds no backlog.
            let batch: Vec<Message> = first.into_iter().chain(self.messages.try_iter()).collect();
            if !has_input && batch.iter().any(|message| matches!(message, Message::Terminal(_))) {
                (has_input, was_behind) = (true, !is_settled);
            }
            for message in batch {
                app.update(message);
                while !app.effects.is_empty() {
                    let effect = app.effects.remove(0);
                    if let Some(exit_reason) = self.perform(effect, app) {
                        return exit_reason;
                    }
                }
            }
        }
    }

    fn perform(&mut self, effect: Effect, app: &mut App) -> Option<ExitReason> {
        let on_terminal = match effect {
            Effect::Exit(exit_reason) => return Some(exit_reason),
            Effect::Repaint => self.screen.repaint(),
            Effect::Suspend => self.screen.suspend(),
            Effect::Resume => self.screen.resume(),
            Effect::Copy(text) => {
                app.set_status(
                    Tone::Good,
                    format!("Sent to the clipboard: {}", text.trim().replace(['\n', '\t'], " ")),
                );
                self.screen.copy(&text)
            }
            Effect::CopyCommand => {
                if let Err(error) =
                    scheduler::copy_command_job(app).and_then(|job| Ok(worker::spawn("copy", &self.sender, job)?))
                {
                    app.set_status(Tone::Bad, error.to_string());
                }
                Ok(())
            }
            Effect::List(folder) => {
                if let Some(Popup::Picker(picker)) = &mut app.popup {
                    picker.fill(disk::listing(&folder));
                }
                Ok(())
            }
            Effect::Reload => {
                let watching = self.watcher.resolve_links(&self.sender);
                let found = app.document.preset.path.as_deref().map(Preset::load);
                found.into_iter().for_each(|found| app.file_changed(found));
                warn_if_unwatched(watching, app);
                Ok(())
            }
            Effect::Write { what, path, is_confirmed } => {
                if let Err(error) = self.write(what, &path, is_confirmed, app) {
                    app.popup = Some(Popup::error("Cannot write", format!("{error:#}")));
                }
                Ok(())
            }
        };
        on_terminal.is_err().then_some(ExitReason::Disconnected)
    }

    fn write(&mut self, what: WriteTarget, path: &Path, is_confirmed: bool, app: &mut App) -> Result<()> {
        let is_own = what != WriteTarget::Export && disk::is_own_file(&app.document, path);
        if path.is_file() && !is_confirmed && !is_own {
            app.popup = Some(Popup::Ask(Question::Overwrite(what, path.to_owned())));
        } else if what == WriteTarget::Export {
            self.exports.push(worker::spawn("export", &self.sender, scheduler::export_job(app, path)?)?);
        } else {
            disk::save(&mut app.document, path)?;
            let has_estimate = app.playback.shown() > 0 && !app.experiment().is_truth_known();
            let hint = if has_estimate {
                ", with the guess. To keep the estimate instead, press A and save again."
            } else {
                ""
            };
            app.set_status(Tone::Good, format!("Saved {}{hint}", app.document.preset.name));
            app.effects.extend((what == WriteTarget::PresetThenQuit).then_some(Effect::Exit(ExitReason::Quit)));
        }
        Ok(())
    }
}

fn warn_if_unwatched(watching: notify::Result<()>, app: &mut App) {
    if let Err(error) = watching {
        app.set_status(Tone::Warning, format!("Changes to the file may go unnoticed: {error}"));
    }
}
