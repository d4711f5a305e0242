//! What the name of a column says: its unit, and what the column holds.

use super::cell::half_width;
use crate::data::unit::{Quantity, quantity, recognise, tidy};
use crate::data::words::printable;

/// What a column is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::data) enum Role {
    Time,
    V,
    W,
    /// The standard deviation of both variables.
    Sd,
    SdV,
    SdW,
    Stimulus,
    /// The sweep that each row belongs to.
    Sweep,
}

/// Whole names in lower case, without spaces, digits or punctuation.
const NAMES: [(Role, &str); 6] = [
    (Role::Time, "t time times timestamp zeit temps tiempo tempo"),
    (Role::V, "v vm vmem voltage potential membranepotential membranevoltage"),
    (Role::W, "w r recovery recoveryvariable"),
    (Role::Sd, "sd sigma σ std stdev stddev standarddeviation se sem stderr err error uncertainty"),
    (Role::Stimulus, "i iext iapp iinj istim icmd vcmd current stim stimulus input command cmd"),
    (Role::Sweep, "sweep sweepnumber sweepindex episode"),
];

/// What follows `V` or `I` in names that are written as one word, such as `Vsoma` and `Imon`.
const SITES: &str = "m mem memb soma dend axon cell pip mon rec out in amp clamp hold step pulse";

/// Parts of longer words, as in `Membranpotential`.
const STEMS: [(Role, &str); 2] = [(Role::V, "volt potential spannung"), (Role::Stimulus, "current strom")];

/// Words for one of several runs. With a number they name its column, and without one a column of such numbers.
const RUNS: &str = "sweep trace episode trial";
/// Words that only ever name a column of such numbers.
const RUN_LABELS: &str = "run rep repeat repetition block segment";

/// The name of a column, taken apart.
#[derive(Clone, Debug, Default)]
pub(in crate::data) struct Heading {
    /// As written, but safe to print. Empty if the column has no name.
    pub(super) text: String,
    /// The name without its unit.
    pub(super) name: String,
    /// The words of the name in lower case, without digits, so that `V1` and `v_2` are sweeps of one signal.
    pub(super) words: Vec<String>,
    pub(in crate::data) unit: Option<String>,
    /// The role, and whether the whole name says so rather than a word of it or the unit.
    pub(in crate::data) role: Option<(Role, bool)>,
    /// The name holds the level of a step, as `50 pA` does, which is then not the unit of the column.
    pub(super) step: Option<Quantity>,
}

impl Heading {
    /// Reads a name such as `Time (ms)`, `Vm [mV]`, `t/s` or `voltage_mV`. `unit_below` is from a row of units.
    pub(in crate::data) fn read(text: &str, unit_below: Option<&str>) -> Self {
        let text: String = printable(text).trim().chars().map(half_width).collect();
        let (rest, step) = split_step(&text).unzip();
        let (name, unit) = split_unit(rest.as_deref().unwrap_or(&text));
        let words = words(name);
        // With a capital S these are siemens, unless the name is that of a time.
        let is_timed = words.is_empty()
            || named(&words.concat()) == Some(Role::Time)
            || words.iter().any(|word| hinted(word) == Some(Role::Time));
        let read = |unit: &str| match unit.trim().trim_matches(['(', ')', '[', ']']) {
            "mS" if !is_timed => Some("millisiemens".into()),
            "uS" | "µS" | "μS" if !is_timed => Some("microsiemens".into()),
            _ => tidy(unit),
        };
        let unit = unit_below.and_then(read).or_else(|| unit.and_then(read));
        let role = match (step, role(name, &words, unit.as_deref())) {
            (Some(Quantity::Current), None | Some((Role::Sweep, _))) => Some((Role::V, false)),
            (_, role) => role,
        };
        let name = if name.is_empty() || step.is_some() { &text } else { name }.to_owned();
        Self { name, text, words, unit, role, step }
    }

    /// Whether the name suggests this role.
    pub(in crate::data) fn suggests(&self, role: Role) -> bool {
        self.role.is_some_and(|(own, _)| own == role)
    }

    /// What the column measures, going by its unit.
    pub(super) fn quantity(&self) -> Option<Quantity> {
        quantity(self.unit.as_deref())
    }
}

fn words(name: &str) -> Vec<String> {
    name.split(|character: char| !character.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn named(word: &str) -> Option<Role> {
    NAMES.iter().find(|(_, names)| is_among(word, names)).map(|(role, _)| *role)
}

/// The role that one word of a name suggests.
fn hinted(word: &str) -> Option<Role> {
    let is_at_site = |symbol: char| {
        word.strip_prefix(symbol).is_some_and(|site| is_among(site, SITES))
            || word.strip_suffix(symbol).is_some_and(|site| site.len() > 3 && is_among(site, SITES))
    };
    let by_stem = || STEMS.iter().find(|(_, stems)| stems.split(' ').any(|stem| word.contains(stem)));
    let by_symbol = [('v', Role::V), ('i', Role::Stimulus)].into_iter().find(|&(symbol, _)| is_at_site(symbol));
    named(word).or(by_symbol.map(|(_, role)| role)).or_else(|| by_stem().map(|(role, _)| *role))
}

/// A name without the level of a step in it, as in `50 pA`, `Vm (-20pA)` or `I = 0.1 nA`, and what was stepped.
///
/// In `Trace 1 pA` the number is not a level, and the unit is that of the column.
fn split_step(text: &str) -> Option<(String, Quantity)> {
    let is_numeral = |character: char| character.is_ascii_digit() || "+-−.,".contains(character);
    let lower = text.to_ascii_lowercase();
    ["pa", "na", "ua", "µa", "mv"].into_iter().flat_map(|unit| lower.match_indices(unit)).find_map(|(at, unit)| {
        let (up_to_unit, after) = (&text[..at], &text[at + unit.len()..]);
        let up_to_gap = up_to_unit.strip_suffix([' ', '_', '.']).unwrap_or(up_to_unit);
        let before = up_to_gap.trim_end_matches(is_numeral);
        let lead = before.trim_end_matches([' ', '_']);
        let is_set_apart = lead.len() < before.len() || up_to_gap[before.len()..].starts_with(['-', '−', '+']);
        let follows_voltage =
            is_set_apart && unit != "mv" && words(lead).iter().any(|word| hinted(word) == Some(Role::V));
        // R puts an X before a name that starts with a digit.
        let is_level = ["", "X"].contains(&lead)
            || lead.ends_with(['=', '@', ':', '(', '['])
            || (is_set_apart && up_to_gap == up_to_unit)
            || follows_voltage;
        let is_whole =
            up_to_gap.ends_with(|last: char| last.is_ascii_digit()) && !after.starts_with(char::is_alphanumeric);
        let rest = format!("{before}{after}").replace("()", "").replace("[]", "");
        (is_level && is_whole).then_some((rest.trim().to_owned(), recognise(unit)?.1))
    })
}

fn split_unit(text: &str) -> (&str, Option<&str>) {
    if let Some((name, unit)) = text.strip_suffix([')', ']']).and_then(|text| text.rsplit_once(['(', '['])) {
        // The brackets in `soma.v(0.5)` and `v[2]` hold a place.
        return if unit != "1" && unit.parse::<f64>().is_ok() { (text, None) } else { (name.trim_end(), Some(unit)) };
    }
    // R turns `Time (ms)` into `Time..ms.`.
    let is_gap = |character: char| !character.is_alphanumeric();
    let trimmed = text.trim_end_matches('.');
    let (name, last) = trimmed.rsplit_once(is_gap).unwrap_or(("", trimmed));
    let name = name.trim_end_matches(is_gap);
    // Tools that split names at capitals turn `voltage_mV` into `voltage_m_v`.
    if let Some((stem, prefix)) = name.rsplit_once(is_gap).filter(|(_, prefix)| prefix.len() == 1 && last.len() == 1)
        && let Some((unit, _)) = recognise(&format!("{prefix}{last}"))
    {
        // `V_m_V` may as well be in volts.
        return (stem, (stem.len() > 1).then_some(unit));
    }
    let name = name.strip_suffix(" in").or_else(|| name.strip_suffix("_in")).unwrap_or(name);
    // A lone letter is a unit only after a name of its kind: `time_s` and `Vm_V`, but not `sd_v` or `cell A`.
    let is_unit = recognise(last).is_some_and(|(_, quantity)| {
        let follows = |role: Role| words(name).iter().any(|word| hinted(word) == Some(role));
        match quantity {
            _ if last == "Na" => false,
            _ if last.len() > 1 => true,
            Quantity::Time => name.is_empty() || follows(Role::Time),
            Quantity::Voltage => follows(Role::V),
            Quantity::Current => follows(Role::Stimulus),
        }
    });
    if is_unit { (name, Some(last)) } else { (text, None) }
}

fn role(name: &str, words: &[String], unit: Option<&str>) -> Option<(Role, bool)> {
    let whole = named(&words.concat());
    let has = |role: Role| words.iter().any(|word| hinted(word) == Some(role));
    let has_number = name.contains(|character: char| character.is_ascii_digit());
    let is_numbered_sweep = has_number && words.len() <= 1 && words.iter().all(|word| is_among(word, RUNS));
    let names_run = !has_number && words.iter().any(|word| is_among(word, RUNS) || is_among(word, RUN_LABELS));
    let quantity = quantity(unit);
    let role = match quantity {
        _ if has(Role::Sd) && has(Role::V) => return Some((Role::SdV, true)),
        _ if has(Role::Sd) && has(Role::W) => return Some((Role::SdW, true)),
        Some(Quantity::Current) => Role::Stimulus,
        Some(Quantity::Time) => Role::Time,
        // With a unit, R is a resistance.
        _ if unit.is_some() && words == ["r"] => return None,
        None if is_numbered_sweep => Role::V,
        None if whole.is_some() => whole?,
        None if words.first().is_some_and(|word| word == "time") => Role::Time,
        _ if has(Role::Sd) => return whole.map(|role| (role, true)),
        _ if has(Role::Stimulus) => Role::Stimulus,
        Some(Quantity::Voltage) => whole.filter(|&role| role == Role::W).unwrap_or(Role::V),
        None => {
            [Role::V, Role::W, Role::Time].into_iter().find(|&role| has(role)).or(names_run.then_some(Role::Sweep))?
        }
    };
    Some((role, whole == Some(role)))
}
