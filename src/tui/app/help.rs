//! Searching the table of keys.

use tui_input::Input;

use crate::tui::keys::{BINDINGS, Binding, Scope};
use crate::tui::navigation::View;

pub(in crate::tui) struct Help {
    pub(in crate::tui) input: Input,
    /// Among the matches.
    pub(in crate::tui) selected: usize,
    /// By section, with that of the view on screen first.
    bindings: Vec<&'static Binding>,
}

impl Help {
    /// `view` is `None` in the preview of a file, which has only its own keys.
    pub(super) fn new(view: Option<View>) -> Self {
        let applies =
            |binding: &&Binding| !binding.help.is_empty() && (view.is_some() || binding.scope == Scope::Preview);
        let mut bindings = Vec::from_iter(BINDINGS.iter().filter(applies));
        let is_own = |binding: &Binding| view != Some(View::Fit) && binding.scope.view() == view;
        bindings.sort_by_key(|binding| {
            (!is_own(binding), binding.scope == Scope::Preview, binding.scope.view().map(|view| view as usize))
        });
        Self { input: Input::default(), selected: 0, bindings }
    }

    /// The key that is typed, and then those whose text or section has a word that starts with each typed word.
    pub(in crate::tui) fn matches(&self) -> Vec<&'static Binding> {
        let (typed, lowered) = (self.input.value().trim(), self.input.value().to_lowercase());
        let has_words = |text: &str| {
            let words = Vec::from_iter(text.split(|letter: char| !letter.is_alphanumeric()).map(str::to_lowercase));
            lowered.split_whitespace().all(|part| words.iter().any(|word| word.starts_with(part)))
        };
        let rank = |binding: &Binding| {
            let with_section = || has_words(&format!("{} {} {}", binding.help, binding.hint, binding.scope.title()));
            [binding.shown == typed, has_words(binding.help), with_section()].iter().position(|&is_met| is_met)
        };
        let mut ranked = Vec::from_iter(self.bindings.iter().filter_map(|&binding| Some((rank(binding)?, binding))));
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, binding)| binding).collect()
    }
}
