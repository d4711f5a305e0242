//! Choosing the model, by name or by a ranking.

use std::path::PathBuf;

use crossterm::event::KeyCode;

use crate::data::Selection;
use crate::experiment::Trial;
use crate::preset::{BEST_FORM, DataChoice, DataRequest, FORMS, HoldOut, Sweeps};
use crate::report::Tone;
use crate::tui::app::{App, ModelMenu, Popup, Question, RankingPlayback};
use crate::tui::jobs::{LoadRequest, RankingProgress};
use crate::tui::keys::Action;
use crate::tui::navigation::{View, wrapping_offset};

impl App {
    pub(super) fn open_model_menu(&mut self) {
        let parts = self.recording_parts().unwrap_or_default();
        let own = FORMS.iter().position(|form| form.name == self.experiment().description().name);
        let row = if parts.is_empty() { own.unwrap_or(1) } else { 0 };
        self.popup = Some(Popup::Models(ModelMenu { row, parts, part: 0 }));
    }

    /// What is fitted now; then all of the recording, first with some held out.
    fn recording_parts(&self) -> Option<Vec<(String, DataChoice)>> {
        let (preset, file) = (&self.document.preset, self.experiment().trials.first().and_then(Trial::file)?);
        let present = preset.data_choice()?;
        let selection = Selection { sweep: None, ..present.selection.clone() };
        let whole = DataChoice { file: present.file.clone(), selection, ..DataChoice::default() };
        let count = file.recording.sweeps();
        let others = if count > 1 {
            let all = DataChoice { sweeps: Some(Sweeps::All), ..whole };
            let odd = HoldOut::Sweeps(Sweeps::Listed((1..count).step_by(2).collect()));
            [
                ("the even sweeps, to predict the odd", DataChoice { hold_out: Some(odd), ..all.clone() }),
                ("all sweeps", all),
            ]
        } else {
            let span = [file.trace.times.first()?, file.trace.times.last()?]
                .map(|end| end / preset.time_factor(&present.selection));
            let halves = DataChoice { hold_out: Some(HoldOut::From(span[0].midpoint(span[1]))), ..whole.clone() };
            [
                ("the first half, to predict the second", halves),
                ("the whole sweep", DataChoice { window: Some(span), ..whole }),
            ]
        };
        let others =
            others.into_iter().filter(|(_, choice)| *choice != present).map(|(name, choice)| (name.to_owned(), choice));
        Some([("the data in use".to_owned(), present.clone())].into_iter().chain(others).collect())
    }

    pub(super) fn handle_model_key(&mut self, mut menu: ModelMenu, code: KeyCode, lines: i32) -> Option<ModelMenu> {
        let form = &FORMS[menu.row];
        match (code, menu.parts.get(menu.part)) {
            (KeyCode::Char('q'), _) => return None,
            (KeyCode::Enter, Some((_, choice))) => {
                self.choose_model(self.document.preset.request(choice.clone(), Some(form.name.into())));
                return None;
            }
            (KeyCode::Enter, None) if form.name == BEST_FORM => {
                self.set_status(Tone::Note, "Only a recording has a best model: o opens one.")
            }
            (KeyCode::Enter, None) => {
                match (PathBuf::from(form.preset), self.document.has_unsaved_edits()) {
                    (preset, true) => self.popup = Some(Popup::Ask(Question::Open(preset))),
                    (preset, false) => self.document.request(LoadRequest::Open(preset)),
                }
                return None;
            }
            (KeyCode::Tab | KeyCode::Right, _) => menu.part = wrapping_offset(menu.part, 1, menu.parts.len()),
            (KeyCode::BackTab | KeyCode::Left, _) => menu.part = wrapping_offset(menu.part, -1, menu.parts.len()),
            _ => menu.row = wrapping_offset(menu.row, lines.signum(), FORMS.len()),
        }
        Some(menu)
    }

    fn choose_model(&mut self, request: DataRequest) {
        self.ranking = None;
        if request.choice.has_several_sweeps() {
            self.act(Action::Show(View::Cell));
        }
        self.document.request(LoadRequest::Remodel(request.clone()));
        self.rank_if_asked(request);
    }

    /// Starts the ranking that a request asks for, and shows it.
    pub(in crate::tui) fn rank_if_asked(&mut self, request: DataRequest) {
        if request.wants_best() {
            self.rankings_begun += 1;
            self.ranking =
                Some(RankingPlayback { id: self.rankings_begun, request, so_far: None, reports: 0, is_running: true });
            self.act(Action::Show(View::Cell));
        }
    }

    pub(super) fn receive_ranking(&mut self, id: u64, progress: RankingProgress) {
        let Some(ranking) = self.ranking.as_mut().filter(|ranking| ranking.id == id) else { return };
        match progress {
            RankingProgress::UnderWay(so_far) => {
                (ranking.so_far, ranking.reports) = (Some(so_far), ranking.reports + 1)
            }
            RankingProgress::Ended(Ok(winner)) => {
                (self.playback.runs_when_ready, self.ranking) = (ranking.is_running, None);
                self.document.request(LoadRequest::Winner(*winner));
            }
            RankingProgress::Ended(Err(error)) => {
                self.ranking = None;
                self.set_status(Tone::Bad, error.cause);
            }
        }
    }

    /// Whether a fit or a ranking goes on by itself.
    pub(in crate::tui) fn is_running(&self) -> bool {
        self.ranking.as_ref().map_or(self.playback.is_running, |ranking| ranking.is_running)
    }
}
