//! Advice on a name that is not known.

/// More names than this are not listed.
const MAX_LISTED: usize = 40;

/// Points from a wrong word to the nearest known one, and lists them all if none is close.
pub(crate) fn suggestion(word: &str, known: &[impl AsRef<str>]) -> String {
    let plain: String = folded(word).take(60).collect();
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let likeness = |other: &str| {
        let other: String = folded(other).collect();
        strsim::normalized_damerau_levenshtein(&plain, &other) + strsim::jaro_winkler(&plain, &other)
    };
    match known.iter().min_by(|left, right| likeness(right).total_cmp(&likeness(left))) {
        Some(nearest) if likeness(nearest) > 1.2 => {
            format!("did you mean \"{nearest}\"{}?", look_alike(word, nearest).unwrap_or_default())
        }
        Some(nearest) if known.len() > MAX_LISTED => format!("the nearest is \"{nearest}\""),
        Some(nearest) => format!("the nearest is \"{nearest}\", out of {}", known.join(", ")),
        None => "none is known here".to_owned(),
    }
}

/// The [`suggestion`], if some known word is close.
pub(crate) fn close_suggestion(word: &str, known: &[impl AsRef<str>]) -> Option<String> {
    Some(suggestion(word, known)).filter(|advice| advice.starts_with("did you mean"))
}

/// Whether two words differ in nothing but case, or in the forms of a letter such as µ and μ.
pub(crate) fn eq_ignore_case(word: &str, other: &str) -> bool {
    folded(word).eq(folded(other))
}

/// Whether a name can be told from all others without regard to case.
pub(crate) fn is_distinct<'a>(name: &str, mut all: impl Iterator<Item = &'a str>) -> bool {
    all.all(|other| other == name || !eq_ignore_case(name, other))
}

/// In lower case. The forms of a letter share their capital.
fn folded(word: &str) -> impl Iterator<Item = char> {
    word.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase)
}

/// The code points of two forms of a letter, which may look the same in print.
fn look_alike(word: &str, meant: &str) -> Option<String> {
    let is_other_form = |(written, wanted): &(char, char)| {
        written.to_uppercase().eq(wanted.to_uppercase()) && written.to_lowercase().ne(wanted.to_lowercase())
    };
    let (written, wanted) = word.chars().zip(meant.chars()).find(is_other_form)?;
    Some(format!(" (with U+{:04X}, not U+{:04X})", u32::from(wanted), u32::from(written)))
}
