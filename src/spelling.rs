//! Advice on a name that is not known.

/// More names than this are not listed.
const MAX_LISTED: usize = 40;

/// Points from a wrong word to the nearest known one, and lists them all if none is close.
pub(crate) fn suggestion(word: &str, known: &[impl AsRef<str>]) -> String {
    let word: String = word.chars().take(60).flat_map(char::to_lowercase).collect();
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        strsim::normalized_damerau_levenshtein(&word, &other) + strsim::jaro_winkler(&word, &other)
    };
    match known.iter().min_by(|left, right| likeness(right).total_cmp(&likeness(left))) {
        Some(nearest) if likeness(nearest) > 1.2 => format!("did you mean \"{nearest}\"?"),
        Some(nearest) if known.len() > MAX_LISTED => format!("the nearest is \"{nearest}\""),
        Some(nearest) => format!("the nearest is \"{nearest}\", out of {}", known.join(", ")),
        None => "none is known here".to_owned(),
    }
}
