//! The presets that are compiled in.

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../presets/", $name, ".toml")))),*]
    };
}

/// The name and text of each, in the order in which a newcomer should meet them.
pub(super) const BUILT_IN: &[(&str, &str)] = &embed![
    "limit-cycle",
    "steady",
    "steady-wrong-guess",
    "steady-placed",
    "ramp",
    "ramp-placed",
    "gears",
    "voltage-only",
    "classic",
    "fitzhugh-1961",
    "bistable",
    "misfire",
    "tonic",
    "bursting",
    "varying-frequency",
    "coupled",
    "morris-lecar",
    "hodgkin-huxley",
    "hindmarsh-rose",
    "izhikevich",
    "adex",
    "conductance",
    "conductance-adapting",
    "gif",
];

/// The heading of each group of those, with its first preset.
const GROUPS: [(&str, &str); 6] = [
    ("Forward sensitivity paper", "limit-cycle"),
    ("Harder fits", "gears"),
    ("Dynamics", "classic"),
    ("A moving threshold", "tonic"),
    ("Other neurons", "coupled"),
    ("For real cells", "conductance"),
];

/// The presets whose models `model.form` can name: all neurons after the pair of cells.
pub(super) fn typed_forms() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|&(name, _)| name).skip_while(|&name| name != "morris-lecar")
}

/// The `[model]` of one of those.
pub(super) fn form_table(form: &str) -> Option<toml::Table> {
    let (_, text) = BUILT_IN.iter().find(|(name, _)| *name == form && typed_forms().any(|own| own == form))?;
    text.parse::<toml::Table>().ok()?.remove("model")?.try_into().ok()
}

/// The group and the name of each built-in preset.
pub(crate) fn groups() -> impl Iterator<Item = (&'static str, &'static str)> {
    BUILT_IN.iter().scan("", |group, &(name, _)| {
        *group = GROUPS.iter().find(|(_, first)| *first == name).map_or(*group, |(heading, _)| heading);
        Some((*group, name))
    })
}

/// The name and title of each built-in preset.
pub(crate) fn catalogue() -> impl Iterator<Item = (&'static str, String)> {
    let title = |text: &str| Some(text.parse::<toml::Table>().ok()?.get("title")?.as_str()?.to_owned());
    BUILT_IN.iter().map(move |&(name, text)| (name, title(text).unwrap_or_default()))
}
