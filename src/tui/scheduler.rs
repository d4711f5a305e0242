//! Starting jobs. Each is a function of the state, and starts whenever its inputs have changed.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use anyhow::{Context, Result, ensure};

use super::app::{App, Popup};
use super::jobs::{
    self, AnalysisInputs, AnalysisKind, AnalysisRequest, AssessmentKey, Classification, DesignPoint, Export,
    SceneInputs, SceneKey, Thumbnail,
};
use super::late::{LateWorker, Pending};
use super::message::Message;
use super::navigation::View;
use super::worker::{JobContext, JobSlot};
use crate::assess::intervals::IntervalKind;
use crate::data::printable;
use crate::estimate::Method;
use crate::report::bifurcation::DiagramPoint;
use crate::report::export::ImageFormat;
use crate::report::result::OutputFormat;
use crate::report::{Report, Tone, methods};

/// A worker for each kind of job, so that a slow one delays no other.
pub(super) struct Scheduler {
    load: JobSlot<u64>,
    fit: JobSlot<u64>,
    /// Each message asks the fit's job for one step.
    step_requests: Sender<()>,
    last_requested_step: usize,
    ranking: JobSlot<u64>,
    /// Each message asks the ranking's job to go on, and answers the report of this number.
    ranking_requests: (Sender<()>, usize),
    /// Classifies the fit's iterates.
    pub(super) classifier: Arc<LateWorker>,
    scene: JobSlot<SceneKey>,
    /// Analyses the stability in each scene.
    pub(super) stability: Arc<LateWorker>,
    assessment: JobSlot<AssessmentKey>,
    analysis: JobSlot<AnalysisRequest>,
    /// Draws the orbit at a diagram's cursor.
    orbit: JobSlot<DiagramPoint>,
    /// Draws what is selected in the picker.
    thumbnail: JobSlot<PathBuf>,
}

impl Scheduler {
    pub(super) fn new(sender: &Sender<Message>) -> io::Result<Self> {
        Ok(Self {
            load: JobSlot::new("load", sender)?,
            fit: JobSlot::new("fit", sender)?,
            step_requests: channel().0,
            last_requested_step: 0,
            ranking: JobSlot::new("ranking", sender)?,
            ranking_requests: (channel().0, 0),
            classifier: Arc::new(LateWorker::new("classifier")?),
            scene: JobSlot::new("plot", sender)?,
            stability: Arc::new(LateWorker::new("stability")?),
            assessment: JobSlot::new("summary", sender)?,
            analysis: JobSlot::new("analysis", sender)?,
            orbit: JobSlot::new("orbit", sender)?,
            thumbnail: JobSlot::new("thumbnail", sender)?,
        })
    }

    /// Starts whatever the state needs and lacks.
    pub(super) fn start_jobs(&mut self, app: &App) {
        self.start_load(app);
        self.start_fit(app);
        self.start_ranking(app);
        self.start_scene(app);
        self.start_assessment(app);
        self.start_analysis(app);
        self.start_orbit(app);
        self.start_thumbnail(app);
    }

    fn start_load(&mut self, app: &App) {
        let Some((load_id, load)) = &app.document.pending else { return };
        self.load.submit(*load_id, || {
            let (load_id, load) = (*load_id, load.clone());
            move |context: &JobContext| context.send(Message::Loaded(load_id, load.run()))
        });
    }

    fn start_fit(&mut self, app: &App) {
        let revision = app.document.revision;
        self.fit.submit(revision, || {
            let (loaded, (sender, requests)) = (app.document.loaded.clone(), channel());
            (self.step_requests, self.last_requested_step) = (sender, 0);
            let classifier = Arc::clone(&self.classifier);
            move |context: &JobContext| {
                let mut published = 0;
                jobs::run_fit(&loaded, &requests, |progress| {
                    let pending = progress.clone().ok().map(|progress| {
                        let first = std::mem::replace(&mut published, progress.record.history.len());
                        let classify = move || Classification::of(&progress.record, first);
                        classifier.start(context, classify, move |found| Message::Classified(revision, found))
                    });
                    context.send(Message::Fitted(revision, progress, pending.as_ref().and_then(Pending::in_time)));
                })
            }
        });
        if let Some(step) = app.playback.wanted_step().filter(|&step| step > self.last_requested_step) {
            _ = self.step_requests.send(());
            self.last_requested_step = step;
        }
    }

    fn start_ranking(&mut self, app: &App) {
        let Some(ranking) = &app.ranking else {
            if self.ranking_requests.1 != 0 {
                self.ranking_requests = (channel().0, 0);
            }
            return self.ranking.cancel();
        };
        self.ranking.submit(ranking.id, || {
            let (id, request, (sender, requests)) = (ranking.id, ranking.request.clone(), channel());
            self.ranking_requests = (sender, 0);
            move |context: &JobContext| {
                jobs::run_ranking(&request, &requests, |progress| context.send(Message::Ranked(id, progress)))
            }
        });
        if ranking.is_running && ranking.reports > self.ranking_requests.1 {
            _ = self.ranking_requests.0.send(());
            self.ranking_requests.1 = ranking.reports;
        }
    }

    fn start_scene(&mut self, app: &App) {
        let key = scene_key(app);
        self.scene.submit(key, || {
            let loaded = app.document.loaded.clone();
            let (iterate, earlier) = (loaded.iterate(app.playback.iterate()), app.playback.earlier_values());
            let stability = Arc::clone(&self.stability);
            move |context: &JobContext| {
                let inputs = SceneInputs::new(key, &loaded, iterate);
                let late_message = move |panes| Message::Stability(key, Box::new(panes));
                let pending = stability.start(context, inputs.analysis(), late_message);
                context.send(Message::Scene(Box::new(inputs.scene(&earlier, || pending.in_time()))));
            }
        });
    }

    fn start_assessment(&mut self, app: &App) {
        let key = assessment_key(app);
        self.assessment.submit(key.clone(), || {
            let (loaded, progress) = (app.document.loaded.clone(), app.playback.current().cloned());
            move |context: &JobContext| {
                context.send(Message::Assessment(Box::new(jobs::assess(key, &loaded, progress, &context.cancel))))
            }
        });
    }

    fn start_orbit(&mut self, app: &App) {
        let (Some(selection), options) = (app.selection(), app.experiment().simulation.options) else { return };
        self.orbit.submit(selection.clone(), || {
            let plane = app.timeline.plot.unwrap_or(app.experiment().plot).plane;
            let names = plane.map(|state| app.experiment().description().name_of(state).to_owned());
            move |context: &JobContext| {
                context.send(Message::Orbit(Box::new((selection.figure(&options, &names), selection))))
            }
        });
    }

    fn start_thumbnail(&mut self, app: &App) {
        let Some(path) = app.picked_file() else { return self.thumbnail.cancel() };
        self.thumbnail.submit(path.clone(), || {
            move |context: &JobContext| context.send(Message::Thumbnail(Box::new(Thumbnail::of(path))))
        });
    }

    fn start_analysis(&mut self, app: &App) {
        let is_done = |request: &AnalysisRequest| {
            app.analysis().is_some_and(|done| done.request == *request && done.pending.is_none())
        };
        let Some(request) = analysis_request(app).filter(|request| !is_done(request)) else {
            return self.analysis.cancel();
        };
        self.analysis.submit(request.clone(), || {
            let inputs = AnalysisInputs {
                iterate: request.iteration.and_then(|_| app.document.loaded.iterate(app.playback.iterate())),
                request,
                loaded: app.document.loaded.clone(),
                progress: app.playback.current().cloned(),
                previous_figures: app.analysis().map(|analysis| analysis.report.figures.clone()).unwrap_or_default(),
            };
            move |context: &JobContext| {
                jobs::analyse(&inputs, &context.cancel, &|analysis| context.send(Message::Analysis(Box::new(analysis))))
            }
        });
    }
}

/// Whether all the quick workers have caught up with the state. Late results do not count.
pub(super) fn is_settled(app: &App) -> bool {
    let has_scene = app.scene.as_ref().is_some_and(|scene| scene.key == scene_key(app));
    let has_summary = app.assessment.as_ref().is_some_and(|assessment| assessment.key == assessment_key(app));
    let has_view =
        app.view == View::Fit || app.analysis().map(|analysis| &analysis.request) == analysis_request(app).as_ref();
    let has_orbit =
        app.selection().is_none_or(|selection| app.orbit.as_ref().is_some_and(|orbit| orbit.1 == selection));
    let has_thumbnail = app.picked_file().is_none_or(|path| app.thumbnail.as_ref().is_some_and(|own| own.path == path));
    app.document.pending.is_none()
        && !app.playback.is_waiting()
        && has_scene
        && has_summary
        && has_view
        && has_orbit
        && has_thumbnail
}

fn scene_key(app: &App) -> SceneKey {
    SceneKey { revision: app.document.revision, iteration: app.playback.shown(), timeline: app.timeline }
}

fn assessment_key(app: &App) -> AssessmentKey {
    AssessmentKey {
        revision: app.document.revision,
        iteration: app.playback.current().map(|_| app.playback.shown()),
        has_ended: app.playback.current().is_some_and(|progress| progress.record.stop.is_some()),
        axes: (app.view == View::Landscape).then(|| app.map_axes()).flatten(),
        is_choosing_method: matches!(app.popup, Some(Popup::Methods(_))),
        shows_method_regimes: matches!(app.popup, Some(Popup::Details(_)))
            && app.playback.iterate().is_some_and(methods::has_regimes),
    }
}

/// What the view on screen needs.
fn analysis_request(app: &App) -> Option<AnalysisRequest> {
    let (view_settings, experiment) = (&app.view_settings, app.experiment());
    let (kind, uses_fit) = match app.view {
        View::Fit => return None,
        View::Sensitivity => {
            (AnalysisKind::Design(view_settings.design), view_settings.design.design_point != DesignPoint::Model)
        }
        View::Landscape => {
            let (axes, is_basin) = (app.map_axes()?, view_settings.landscape.is_basin);
            let holds_others = experiment.free.iter().any(|free| axes.iter().all(|axis| axis.name != free.name));
            (AnalysisKind::Map { axes, is_basin }, holds_others && !is_basin)
        }
        View::Dynamics => {
            let time = app.timeline.cursor.filter(|_| !experiment.simulation.model.is_autonomous());
            let varied = app.varied_names();
            let holds_others = experiment.free.iter().any(|free| varied.iter().all(|own| own.name != free.name));
            let uses_fit = app.editor.edits_guess && (varied.len() < 2 || holds_others);
            (AnalysisKind::Dynamics { varied, time }, uses_fit)
        }
        View::Uncertainty => match view_settings.study_exponent {
            Some(power) => {
                let is_quick = matches!(experiment.settings.method, Method::Fsm | Method::Lm);
                (AnalysisKind::Study { runs: 10_u32.pow((power + 2 + i32::from(is_quick)) as u32) }, false)
            }
            None if app.playback.is_running => (AnalysisKind::Uncertainty(IntervalKind::Wald), true),
            None => (AnalysisKind::Uncertainty(view_settings.intervals()), true),
        },
        View::Compare if view_settings.shows_reproduction => {
            return Some(AnalysisRequest { revision: 0, iteration: None, kind: AnalysisKind::Reproduce });
        }
        View::Compare => (AnalysisKind::Compare, false),
        View::Cell => (AnalysisKind::Cell { trial: app.timeline.trial }, true),
        View::Step => {
            let iteration = app.playback.current().map(|_| app.playback.shown());
            return Some(AnalysisRequest { revision: app.document.revision, iteration, kind: AnalysisKind::Step });
        }
    };
    let iteration = (uses_fit && app.document.loaded.problem.is_ok()).then(|| app.playback.shown());
    Some(AnalysisRequest { revision: app.document.revision, iteration, kind })
}

/// The job that copies the command line of the view on screen.
pub(super) fn copy_command_job(app: &App) -> Result<impl FnOnce(&JobContext) + use<>> {
    let (command, preset) = (command(app)?, app.document.preset.clone());
    Ok(move |context: &JobContext| {
        context.send(match jobs::command_line(command, &preset) {
            Ok(text) => Message::Clipboard(text),
            Err(error) => Message::Status(Tone::Bad, error.to_string()),
        });
    })
}

/// The job that writes the view on screen to a file.
pub(super) fn export_job(app: &App, path: &Path) -> Result<impl FnOnce(&JobContext) + use<>> {
    let is_image = ImageFormat::of(path).is_ok();
    ensure!(
        OutputFormat::of(path).is_some_and(|format| format != OutputFormat::Toml) || is_image,
        "{}: the name must end in .svg, .png, .csv, .json or .txt",
        path.display()
    );
    let report = match app.scene.as_ref().filter(|_| is_image && app.view == View::Fit) {
        // A figure shows what the screen does, zoom and all.
        Some(scene) => {
            let figures = scene
                .traces
                .iter()
                .chain([&scene.stability.phase])
                .chain(scene.residuals.iter().chain(&scene.inputs))
                .chain(&scene.method_report.figures)
                .cloned()
                .collect();
            Some(Report { figures, ..Report::default() })
        }
        None => app.analysis().map(|analysis| Report { figures: app.figures(analysis), ..analysis.report.clone() }),
    };
    let export = Export {
        path: path.to_owned(),
        loaded: app.document.loaded.clone(),
        command: command(app)?,
        report,
        has_estimates: is_image && app.view == View::Fit && app.playback.shown() > 0,
        record: app.playback.current().map(|progress| progress.record.until(app.playback.shown())),
    };
    let success = printable(&format!("Exported {}", path.display()));
    Ok(move |context: &JobContext| {
        context.send(match export.write() {
            Ok(()) => Message::Status(Tone::Good, success),
            Err(error) => Message::Status(Tone::Bad, printable(&error.to_string())),
        });
    })
}

/// The command, with its own flags, that computes the view on screen.
fn command(app: &App) -> Result<Vec<String>> {
    Ok(match app.view {
        View::Fit if app.document.loaded.problem.is_ok() => vec!["fit".into()],
        View::Fit => vec!["simulate".into()],
        _ => {
            let command = app.analysis().filter(|analysis| !analysis.command.is_empty());
            command.context("this view has no result yet")?.command.clone()
        }
    })
}
