//! The event loop: it waits without cost, carries out effects, and draws only when something has happened.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::app::{App, Document, Effect, Ending, Popup, Question, Written};
use super::disk::{self, Watch};
use super::jobs::Loaded;
use super::message::Message;
use super::resume::{self, Unsaved};
use super::scheduler::{self, Scheduler};
use super::terminal::{Screen, listen};
use super::theme::{Glyphs, Theme};
use super::{views, worker};
use crate::preset::{Preset, read_text};
use crate::report::Tone;

/// How long a frame waits for quick workers, so that one key costs one frame and not three.
const SETTLING: Duration = Duration::from_millis(5);

/// How the dashboard uses its terminal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    /// The most frames a second.
    pub(crate) fps: f64,
    /// `None` leaves it to the locale.
    pub(crate) glyphs: Option<Glyphs>,
    pub(crate) mouse: bool,
}

/// What the dashboard opens on.
pub(crate) struct Start {
    document: Document,
    unsaved: Option<Unsaved>,
}

impl Start {
    /// Checks a preset, so that a mistake in it is printed before the terminal is taken.
    pub(crate) fn new(preset: Preset, unsaved: Option<Unsaved>) -> Result<Self> {
        let mut document = Document::new(Arc::new(Loaded::new(preset)?));
        if unsaved.is_some() {
            document = document.unsaved();
            document.on_disk = None;
            document.last_seen = document.preset.path.as_deref().and_then(|path| read_text(path).ok());
        }
        Ok(Self { document, unsaved })
    }
}

/// Runs the dashboard to its end. Returns whether edits were kept for `--resume` and there is a terminal to say so on.
pub(crate) fn run(Start { document, unsaved }: Start, options: Options) -> Result<bool> {
    let (sender, messages) = channel();
    let theme = Theme::from_environment();
    let mut app = App::new(document, Theme { glyphs: options.glyphs.unwrap_or(theme.glyphs), ..theme }, Instant::now());
    listen(sender.clone())?;
    let (scheduler, screen) = (Scheduler::new(&sender)?, Screen::enter(options.mouse)?);
    let mut runtime = Runtime { screen, scheduler, sender, messages, watch: Watch::default(), exports: Vec::new() };
    let ending = catch_unwind(AssertUnwindSafe(|| runtime.run(&mut app, Duration::from_secs_f64(1.0 / options.fps))));
    let exports = std::mem::take(&mut runtime.exports);
    drop(runtime);
    let is_kept = !matches!(ending, Ok(Ending::Chosen)) && app.document.has_unsaved_edits();
    if is_kept {
        resume::keep(&app.document.preset).context("the unsaved edits could not be kept")?;
    }
    unsaved.into_iter().for_each(Unsaved::discard);
    let ending = ending.unwrap_or_else(|panic| resume_unwind(panic));
    if ending == Ending::Chosen {
        exports.into_iter().for_each(|export| _ = export.join());
    }
    Ok(is_kept && ending != Ending::Lost)
}

struct Runtime {
    screen: Screen,
    scheduler: Scheduler,
    sender: Sender<Message>,
    messages: Receiver<Message>,
    watch: Watch,
    exports: Vec<JoinHandle<()>>,
}

impl Runtime {
    fn run(&mut self, app: &mut App, frame_time: Duration) -> Ending {
        // When the oldest change that is not on screen happened, and the earliest time for the next frame.
        let (mut changed, mut allowed) = (Some(Instant::now()), Instant::now());
        loop {
            self.scheduler.start_jobs(app);
            if let Err(error) = self.watch.follow(app.document.preset.path.as_deref(), &self.sender) {
                app.say(Tone::Warning, format!("Changes to the file will go unnoticed: {error}"));
            }
            // A running fit never settles, and keys must not wait for it.
            let settling = if app.fitting.is_running || scheduler::is_settled(app) { Duration::ZERO } else { SETTLING };
            let due = changed.map(|changed| allowed.max(changed + settling));
            if due.is_some_and(|due| due <= Instant::now()) {
                (changed, allowed) = (None, Instant::now() + frame_time);
                if self.screen.draw(|frame| app.hits = views::draw(app, frame)).is_err() {
                    return Ending::Lost;
                }
                continue;
            }
            let first = match due.into_iter().chain(app.fitting.deadline()).min() {
                Some(time) => self.messages.recv_timeout(time.saturating_duration_since(Instant::now())).ok(),
                None => self.messages.recv().ok(),
            };
            app.tick(Instant::now());
            changed.get_or_insert_with(Instant::now);
            // All that has arrived is handled before the next frame, so a held key builds no backlog.
            let batch: Vec<Message> = first.into_iter().chain(self.messages.try_iter()).collect();
            for message in batch {
                app.update(message);
                while !app.effects.is_empty() {
                    let effect = app.effects.remove(0);
                    if let Some(ending) = self.perform(effect, app) {
                        return ending;
                    }
                }
            }
        }
    }

    fn perform(&mut self, effect: Effect, app: &mut App) -> Option<Ending> {
        let on_terminal = match effect {
            Effect::End(ending) => return Some(ending),
            Effect::Repaint => self.screen.repaint(),
            Effect::Suspend => self.screen.suspend(),
            Effect::Resume => self.screen.resume(),
            Effect::Copy(text) => {
                app.say(Tone::Good, format!("Sent to the clipboard: {}", text.trim().replace(['\n', '\t'], " ")));
                self.screen.copy(&text)
            }
            Effect::CopyCommand => {
                if let Err(error) =
                    scheduler::copy_command_job(app).and_then(|job| Ok(worker::spawn("copy", &self.sender, job)?))
                {
                    app.say(Tone::Bad, error.to_string());
                }
                Ok(())
            }
            Effect::List(folder) => {
                if let Some(Popup::Picker(picker)) = &mut app.popup {
                    picker.fill(disk::listing(&folder));
                }
                Ok(())
            }
            Effect::Reread => {
                let found = app.document.preset.path.as_deref().map(Preset::load);
                found.into_iter().for_each(|found| app.file_changed(found));
                Ok(())
            }
            Effect::Write { what, path, is_confirmed } => {
                if let Err(error) = self.write(what, &path, is_confirmed, app) {
                    app.popup = Some(Popup::error("Cannot write", format!("{error:#}")));
                }
                Ok(())
            }
        };
        on_terminal.is_err().then_some(Ending::Lost)
    }

    fn write(&mut self, what: Written, path: &Path, is_confirmed: bool, app: &mut App) -> Result<()> {
        let is_own = what != Written::Export && disk::is_own_file(&app.document, path);
        if path.is_file() && !is_confirmed && !is_own {
            app.popup = Some(Popup::Ask(Question::Overwrite(what, path.to_owned())));
        } else if what == Written::Export {
            self.exports.push(worker::spawn("export", &self.sender, scheduler::export_job(app, path)?)?);
        } else {
            disk::save(&mut app.document, path)?;
            let has_estimate = app.fitting.shown() > 0 && !app.experiment().is_truth_known();
            let hint = if has_estimate {
                ", with the guess. To keep the estimate instead, press A and save again."
            } else {
                ""
            };
            app.say(Tone::Good, format!("Saved {}{hint}", app.document.preset.name));
            app.effects.extend((what == Written::LastPreset).then_some(Effect::End(Ending::Chosen)));
        }
        Ok(())
    }
}
