//! The names that `--form` and the dashboard's menu offer.

/// The name that asks for a ranking of the forms that suit.
pub(crate) const BEST_FORM: &str = "best";
/// Those that are ranked, the likeliest first.
pub(super) const SHAPE_FORMS: [&str; 3] = ["conductance-adapting", "conductance", "morris-lecar"];
pub(super) const WHOLE_CELL_FORMS: [&str; 3] = ["gif", "adex", "izhikevich"];

/// A built-in model.
pub(crate) struct FormInfo {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    /// The built-in preset that shows it.
    pub(crate) preset: &'static str,
}

const fn typed(name: &'static str, summary: &'static str) -> FormInfo {
    FormInfo { name, summary, preset: name }
}

pub(crate) const FORMS: [FormInfo; 12] = [
    typed(BEST_FORM, "tries those that suit, and ranks them"),
    FormInfo { name: "standard", summary: "FitzHugh-Nagumo", preset: "classic" },
    FormInfo { name: "fitzhugh", summary: "the same, as FitzHugh wrote it", preset: "fitzhugh-1961" },
    FormInfo { name: "threshold", summary: "the same, with its threshold as a parameter", preset: "tonic" },
    typed("conductance", "the shape of real spikes"),
    typed("conductance-adapting", "the same, with a slow potassium current"),
    typed("gif", "a whole cell: adaptation, a moving threshold"),
    typed("adex", "adaptive exponential integrate-and-fire"),
    typed("izhikevich", "a quadratic upstroke and a reset"),
    typed("hodgkin-huxley", "the squid's giant axon"),
    typed("morris-lecar", "calcium against potassium"),
    typed("hindmarsh-rose", "bursts from a slow current"),
];
