//! What keys do in the preview of a file.

use crate::tui::app::{App, Effect, ExitReason, Popup, Prompt};
use crate::tui::jobs::LoadRequest;
use crate::tui::keys::PreviewAction;

impl App {
    pub(super) fn handle_preview_action(&mut self, action: PreviewAction) {
        let Some(preview) = &mut self.preview else { return };
        match action {
            PreviewAction::Column(steps) => preview.select(steps),
            PreviewAction::Assign(role) => preview.assign(role),
            PreviewAction::Sheet(steps) => preview.turn_sheet(steps),
            PreviewAction::Unit => preview.next_unit(),
            PreviewAction::Interval => {
                let typed = preview.selection().sample_interval.map(|interval| interval.to_string());
                let title = "Time between samples, such as 0.1ms or 20kHz";
                self.popup = Some(Popup::prompt(Prompt::SampleInterval, title, typed.unwrap_or_default()));
            }
            PreviewAction::Open => match preview.missing() {
                Some((lack, _)) => preview.refusal = Some(lack.to_owned()),
                None => self.document.request(LoadRequest::Previewed(preview.request())),
            },
            PreviewAction::Leave if preview.is_alone => self.effects.push(Effect::Exit(ExitReason::Quit)),
            PreviewAction::Leave => self.preview = None,
        }
    }
}
