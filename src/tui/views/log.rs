//! The iteration log, with the fit's outcome below it; or what the model does, if nothing is fitted.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Painter;
use super::layout::{first_visible, indented};
use crate::assess::diagnosis::Diagnosis;
use crate::assess::quality::Beside;
use crate::estimate::{Iterate, Method};
use crate::experiment::NothingToFit;
use crate::report::figure::{LayerRole, number};
use crate::report::{TextBlock, TextTable, Tone, fit};
use crate::tui::jobs::FitProgress;
use crate::tui::navigation::Pane;
use crate::tui::widgets::text::{sparkline, table_lines};

/// In the order in which they give way.
const OPTIONAL_COLUMNS: [&str; 4] = ["equilibrium", "crossed", "|step|", "stage"];

impl Painter<'_> {
    pub(super) fn log(&mut self, area: Rect) {
        let app = self.app;
        let title = format!("Iterations · {}", app.experiment().settings.method.name());
        let (title, blocks) = match (&app.playback.progress, &app.document.loaded.problem) {
            (_, Err(NothingToFit::NoObservations | NothingToFit::NothingFree)) => ("Behaviour", self.behaviour()),
            (Some(Ok(progress)), _) => return self.iterations(progress, &title, area),
            (Some(Err(reason)), _) => (
                title.as_str(),
                vec![TextBlock::Text(Tone::Warning, reason.clone()), TextBlock::note("m chooses another method.")],
            ),
            (None, _) => (title.as_str(), Vec::new()),
        };
        let inside = indented(self.border(Some(Pane::Log), area, title, Line::default()));
        self.lines(self.wrapped(&blocks, inside), inside);
    }

    /// The lines that the log needs to tell why a fit failed; 0 unless one that failed is on screen.
    pub(super) fn height_of_failure(&self, width: u16) -> u16 {
        let shown = self.app.playback.shown();
        let failed = self
            .app
            .playback
            .current()
            .filter(|progress| self.app.playback.diagnosis.is_some() && shown == progress.record.iterations());
        let explanation = failed
            .map(|progress| self.remarks(progress, shown, Beside::Outcome).into_iter().take(2).collect::<Vec<_>>());
        explanation
            .map_or(0, |blocks| self.wrapped(&blocks, Rect::new(0, 0, width.saturating_sub(3), 1)).len() as u16 + 5)
    }

    /// The warnings of the method's own report, and of a solution that blew up.
    fn method_warnings(&self) -> impl Iterator<Item = TextBlock> {
        let warnings = self.app.scene.iter().flat_map(|scene| &scene.method_report.warnings);
        warnings.map(|warning| TextBlock::Text(Tone::Warning, warning.clone()))
    }

    fn behaviour(&self) -> Vec<TextBlock> {
        let found =
            self.app.assessment.iter().flat_map(|assessment| assessment.warnings.iter().chain(&assessment.text));
        let hint = match self.app.document.loaded.problem {
            Err(NothingToFit::NothingFree) => "Nothing is free: f frees the selected parameter for a fit.",
            _ => "4 shows its bifurcations. To fit it, set \"every\" and free a parameter with f.",
        };
        self.method_warnings().chain(found.cloned()).chain([TextBlock::note(hint)]).collect()
    }

    fn iterations(&mut self, progress: &FitProgress, title: &str, area: Rect) {
        let (app, theme, record) = (self.app, self.theme, &progress.record);
        let (shown, count) = (app.playback.shown().min(record.iterations()), record.history.len());
        let note = match (app.playback.wanted_step(), count) {
            (Some(_), 1) => Line::styled("working …", theme.dim()),
            (_, 1) => Line::default(),
            _ => {
                // A filter's chi² is of other residuals.
                let alike =
                    record.history.iter().filter(|iterate| iterate.filter.is_some() == record.last().filter.is_some());
                let (name, costs) = match record.method {
                    Method::SpikeTrain => ("cost ", Vec::from_iter(alike.filter_map(Iterate::spike_train_cost))),
                    _ => ("chi² ", alike.map(|iterate| iterate.chi2).collect()),
                };
                let bars = sparkline(costs.into_iter(), usize::from(area.width / 4));
                Line::from(vec![Span::styled(name, theme.dim()), Span::styled(bars, theme.role(LayerRole::Fit))])
            }
        };
        let inside = self.border(Some(Pane::Log), area, title, note);
        let blocks = self.remarks(progress, shown, Beside::Outcome);
        let mut remarks = self.wrapped(&blocks, indented(inside));
        let room = usize::from(inside.height).saturating_sub(1);
        // The outcome of a fit matters more than its rows, and any other remark less.
        let least_rows = if shown == record.iterations() && record.stop.is_some() { room / 4 } else { room * 3 / 5 };
        let kept = remarks.len().min(room.saturating_sub(count.min(least_rows).max(1)));
        let is_cut = kept < remarks.len();
        remarks.truncate(kept);
        let height = (room - kept).min(count);
        let first = first_visible(shown, count, height);
        let text_table =
            fit::log(record, &app.playback.classes, first..first + height, if inside.width < 60 { 4 } else { 5 });
        let width = inside.width.saturating_sub(2);
        let (text_table, hidden) = self.with_fitting_parameters(text_table, &record.problem.names(), width);
        let mut lines = table_lines(&text_table, &OPTIONAL_COLUMNS, &theme, width);
        lines[0].spans.insert(0, Span::raw("  "));
        for (row, line) in (first..).zip(&mut lines[1..]) {
            let marks =
                [(row == shown, ">", theme.accent()), (app.playback.crossing(row).is_some(), "!", theme.warning())];
            line.spans
                .splice(0..0, marks.map(|(is_on, mark, style)| Span::styled(if is_on { mark } else { " " }, style)));
            if row == shown {
                line.style = theme.title();
            }
        }
        self.hit_map
            .rows
            .extend((first..first + height).zip(inside.y + 1..).map(|(row, y)| (row, Rect { y, height: 1, ..inside })));
        let used = (lines.len() as u16).min(inside.height);
        self.lines(lines, inside);
        self.lines(remarks, indented(Rect { y: inside.y + used, height: inside.height - used, ..inside }));
        let verdict = app.assessment.as_ref().and_then(|assessment| assessment.verdict.as_ref());
        if verdict.is_some_and(|verdict| verdict.warnings().next().is_some()) {
            self.caption(area, "i explains the verdict");
        } else if is_cut {
            let has_warning = blocks.iter().any(|block| matches!(block, TextBlock::Text(Tone::Warning, _)));
            self.caption(area, if has_warning { "! i shows the warnings" } else { "i details" });
        } else if hidden > 0 {
            let advice = if hidden == 1 { "parameter: select it" } else { "parameters: select one" };
            self.caption(area, &format!("+{hidden} {advice} to see it"));
        }
    }

    /// The log with as many parameters as fit, among them the selected one, and a column for the rest. Gives their number.
    fn with_fitting_parameters(&self, whole: TextTable, names: &[&str], width: u16) -> (TextTable, usize) {
        let selected = self.app.editor.field().free.unwrap_or(0).min(names.len() - 1);
        let keeping = |count: usize| {
            let first = (selected + 1).saturating_sub(count);
            let others = Vec::from_iter(names[..first].iter().chain(&names[first + count..]).copied());
            (whole.clone().merged(&others, &format!("+{}", others.len())), others.len())
        };
        // The search for a cell's model is told by its stages, and not by a few of its many parameters.
        let optional = &OPTIONAL_COLUMNS
            [..OPTIONAL_COLUMNS.len() - usize::from(self.app.experiment().settings.method.is_for_cells())];
        let fits = |(table, _): &(TextTable, usize)| table.clone().without(optional).fits(usize::from(width));
        (1..=names.len()).rev().map(keeping).find(fits).unwrap_or_else(|| keeping(1))
    }

    /// What was chosen for a recording in one line, or else the preset's comment.
    fn introduction(&self) -> Option<TextBlock> {
        let (preset, trial) = (&self.app.document.preset, self.app.experiment().trials.first()?);
        if !preset.is_chosen() {
            return preset.preamble().map(TextBlock::note);
        }
        let sweep = trial.file().filter(|file| file.recording.sweeps() > 1).map(|file| {
            match self.app.experiment().trials.len() {
                1 => format!("sweep {}, ", file.trace.sweep),
                count => format!("{count} sweeps, "),
            }
        });
        let window = trial.window.map(|[from, to]| format!("t = {} to {}, ", number(from, 5), number(to, 5)));
        let (data, form) =
            (String::from_iter(sweep.into_iter().chain(window)), &self.app.experiment().description().name);
        Some(TextBlock::note(format!("Chosen: {data}the {form} form. i says why.")))
    }

    /// What to say under the rows, most urgent first. `beside` says whether a verdict's reasons come in short or as
    /// warnings.
    pub(super) fn remarks(&self, progress: &FitProgress, shown: usize, beside: Beside) -> Vec<TextBlock> {
        let (app, record) = (self.app, &progress.record);
        let mut blocks = Vec::new();
        let has_ended = shown == record.iterations() && record.stop.is_some();
        if has_ended {
            blocks.extend(fit::outcome(record));
            blocks.extend(app.playback.diagnosis.iter().map(|Diagnosis { cause, remedy, suggests_auto }| {
                let offer = if *suggests_auto {
                    format!("{} (m, Enter, space), or ", Method::Auto.name())
                } else {
                    String::new()
                };
                TextBlock::Text(Tone::Warning, format!("{cause} Try {offer}{remedy}. D shows each step."))
            }));
            let verdict = app.assessment.as_ref().and_then(|assessment| assessment.verdict.as_ref());
            blocks.extend(verdict.map(|verdict| {
                fit::quality(
                    verdict,
                    beside,
                    verdict.remedy_beside(beside).filter(|_| app.playback.diagnosis.is_none()),
                )
            }));
        } else if shown == 0 && record.iterations() == 0 {
            blocks.push(TextBlock::plain("Paused at the guess: n takes one step, space runs the fit."));
            blocks.extend(self.introduction());
        } else if !app.playback.is_running {
            let [before, now] = [shown.saturating_sub(1), shown].map(|index| record.history[index].chi2);
            let has_overshot = record.method == Method::Fsm && now > before;
            blocks.extend(
                has_overshot
                    .then(|| TextBlock::Text(Tone::Warning, "This step overshot, and chi² rose: D shows why.".into())),
            );
            let crossing = app.playback.crossing(shown).map(|crossing| match crossing {
                "boundedness" => format!("Step {shown} changed whether distant orbits stay bounded."),
                _ => format!("Step {shown} crossed a bifurcation: {crossing}."),
            });
            blocks.extend(crossing.map(|text| TextBlock::Text(Tone::Warning, text)));
            blocks.extend(app.playback.classes.get(shown).map(|class| TextBlock::plain(class.sentence())));
        }
        if let Some(assessment) = app.assessment.as_ref().filter(|_| has_ended || shown == 0) {
            let (notes, findings): (Vec<_>, Vec<_>) =
                assessment.text.iter().cloned().partition(|block| matches!(block, TextBlock::Text(Tone::Note, _)));
            let is_in_verdict = assessment.verdict.is_some() && beside != Beside::Warnings;
            let warnings = assessment.warnings.iter().filter(|_| !is_in_verdict).cloned();
            blocks.extend(findings.into_iter().chain(warnings).chain(self.method_warnings()).chain(notes));
        }
        blocks
    }
}
