//! What the columns of a table seem to hold, before the user has a say.

use std::collections::HashMap;

use super::column::Column;
use super::heading::Role;
use super::pattern::Pattern;
use crate::data::channel::Channel;
use crate::data::unit::Quantity;

/// Unnamed columns are sweeps if there are this many that look like a membrane potential. Two may be v and w.
const MIN_UNNAMED_SWEEPS: usize = 3;

/// The columns of one quantity: one for each sweep.
#[derive(Clone, Debug)]
pub(super) struct Signal {
    pub(super) channel: Channel,
    pub(super) columns: Vec<usize>,
    pub(super) role: Role,
    /// The whole name gives the role, and not just a word of it or the unit.
    pub(super) is_named_outright: bool,
}

impl Signal {
    pub(super) fn new(channel: Channel, role: Role, is_named_outright: bool) -> Self {
        Self { channel, columns: Vec::new(), role, is_named_outright }
    }
}

/// The columns, sorted by what their names, units and values suggest.
#[derive(Debug, Default)]
pub(super) struct Classification {
    /// The candidates for v; in an ATF file, every signal.
    pub(super) channels: Vec<Signal>,
    /// The signals with another role.
    pub(super) others: Vec<Signal>,
    /// Columns of numbers whose names say nothing.
    pub(super) unknown: Vec<usize>,
    /// The column of row names that pandas and R put first.
    pub(super) index: Option<usize>,
    /// A column that says which sweep each row belongs to, and whether its name leaves no doubt of that.
    pub(super) sweep_label: Option<(usize, bool)>,
    /// There is no header, or one that only numbers the columns.
    pub(super) is_anonymous: bool,
    /// The channels come from the header of an ATF file.
    pub(super) is_declared: bool,
}

impl Classification {
    pub(super) fn of(columns: &[Column]) -> Self {
        let names_time = columns.iter().any(|column| column.heading.suggests(Role::Time));
        let index = has_index(columns, names_time).then_some(0);
        let skipped = usize::from(index.is_some());
        let is_anonymous = !names_time && is_anonymous(&columns[skipped..]);
        let mut found = Self { index, is_anonymous, ..Self::default() };

        let mut groups = HashMap::new();
        for (number, column) in columns.iter().enumerate().skip(skipped) {
            let heading = &column.heading;
            let (role, is_named_outright) = match role(column, columns).filter(|_| !is_anonymous) {
                Some((Role::Sweep, is_certain)) => {
                    if is_certain || found.sweep_label.is_none() {
                        found.sweep_label = Some((number, is_certain));
                    }
                    continue;
                }
                None => {
                    found.unknown.extend((column.numbers > 0).then_some(number));
                    continue;
                }
                Some(role) => role,
            };
            // Numbers in a name count sweeps, unless the name says that they count channels.
            let is_channel = heading.words.iter().any(|word| ["channel", "chan", "ch"].contains(&word.as_str()));
            let key = (role, &heading.words, &heading.unit, is_channel.then_some(number));
            let group = *groups.entry(key).or_insert_with(|| {
                let channel = Channel { name: heading.name.clone(), unit: heading.unit.clone() };
                found.others.push(Signal::new(channel, role, is_named_outright));
                found.others.len() - 1
            });
            found.others[group].columns.push(number);
        }
        found.channels = found.others.extract_if(.., |signal| signal.role == Role::V).collect();
        if is_anonymous {
            found.find_unnamed_sweeps(columns);
        }
        found
    }

    /// For a file that has its times in the first column and declares its channels.
    pub(super) fn declared(channels: Vec<Signal>) -> Self {
        let time = Signal::new(Channel { name: "time".to_owned(), unit: None }, Role::Time, true);
        let currents = channels.iter().filter(|signal| signal.channel.is_current());
        let stimuli = currents.map(|signal| Signal { role: Role::Stimulus, ..signal.clone() });
        let others = stimuli.chain([Signal { columns: vec![0], ..time }]).collect();
        Self { channels, others, is_declared: true, ..Self::default() }
    }

    /// The signals with a role: those named for it outright, or else those whose names hint at it.
    pub(super) fn with_role(&self, role: Role, outright: bool) -> impl Iterator<Item = &Signal> {
        self.others.iter().filter(move |signal| signal.role == role && signal.is_named_outright == outright)
    }

    fn find_unnamed_sweeps(&mut self, columns: &[Column]) {
        let is_irregular = |index: &usize| columns[*index].pattern() == Pattern::Irregular;
        let measured: Vec<_> = self.unknown.iter().copied().filter(is_irregular).collect();
        if measured.len() >= MIN_UNNAMED_SWEEPS
            && measured.iter().all(|&index| columns[index].is_like_membrane_potential())
        {
            self.unknown.retain(|index| !is_irregular(index));
            let signal = Signal::new(Channel { name: "v".to_owned(), unit: None }, Role::V, false);
            self.channels.push(Signal { columns: measured, ..signal });
        }
    }
}

/// The role that a column's name suggests, corrected by its values.
fn role(column: &Column, all: &[Column]) -> Option<(Role, bool)> {
    let heading = &column.heading;
    match heading.role? {
        (Role::Sweep, _) if column.is_text() => Some((Role::Sweep, false)),
        (Role::Sweep, true) => column.is_whole().then_some((Role::Sweep, true)),
        (Role::Sweep, false) if is_sweep_label(column, all) => Some((Role::Sweep, false)),
        // The only trace of a table may be called just that.
        (Role::Sweep, false) => {
            let is_only_trace = heading.words == ["trace"] || heading.words == ["trial"];
            (is_only_trace && column.pattern() != Pattern::Staircase).then_some((Role::V, false))
        }
        // `I = 50 pA` over anything but a step names the response to it.
        (Role::Stimulus, _)
            if heading.step == Some(Quantity::Current)
                && heading.unit.is_none()
                && column.pattern().could_be_measured() =>
        {
            Some((Role::V, false))
        }
        // A column of words is not data just because its name mentions a voltage or a time.
        (_, false) if column.is_text() => None,
        role => Some(role),
    }
}

/// Whether a column holds whole numbers that each occur twice or more on average, beside some column of values.
fn is_sweep_label(column: &Column, all: &[Column]) -> bool {
    let is_values = |other: &&Column| other.numbers > 0 && !other.heading.suggests(Role::Time);
    if !column.is_whole() || all.iter().filter(is_values).count() < 2 {
        return false;
    }
    let mut labels: Vec<_> = column.values.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
    labels.sort_unstable_by(f64::total_cmp);
    labels.dedup();
    // A voltage in whole mV also repeats its values, but goes below 0.
    2 * labels.len() <= column.numbers && labels[0] >= 0.0
}

/// Whether the names differ only by their numbers: R calls unnamed columns V1, V2…, and pandas calls them 0, 1….
fn is_anonymous(columns: &[Column]) -> bool {
    let mut headings = columns.iter().filter(|column| column.numbers > 0).map(|column| &column.heading);
    let Some(name) = headings.next() else { return true };
    let is_alike = headings.clone().all(|other| (&other.words, &other.unit) == (&name.words, &name.unit));
    let says_nothing = match (name.text.as_str(), headings.next()) {
        // Beside an index of times, other numbers than 0, 1… name sweeps by their steps.
        ("", Some(next)) => ["", "0"].contains(&next.text.as_str()),
        (text, _) => name.role.is_none() || ["V1", "0", "1"].contains(&text),
    };
    // `Vm1, Vm2` are sweeps without times, unless the first is plainly the time.
    let starts_with_time =
        || matches!(columns[0].pattern(), Pattern::Linear | Pattern::TooShort) && !name.text.is_empty();
    is_alike && (says_nothing || (columns.len() > 1 && starts_with_time()))
}

fn has_index(columns: &[Column], names_time: bool) -> bool {
    const NAMES: [&str; 8] = ["unnamed", "index", "idx", "row", "sample", "point", "frame", "n"];
    let [first, _, ..] = columns else { return false };
    let heading = &first.heading;
    let has_header = columns.iter().any(|column| !column.heading.text.is_empty());
    let is_index_name = (has_header && heading.text.is_empty()) || NAMES.contains(&heading.words.concat().as_str());
    if names_time && heading.text == "i" {
        return first.is_whole() && first.values.is_sorted_by(|a, b| a + 1.0 == *b);
    }
    // pandas leaves an index of times unnamed too.
    let is_numbering = || first.is_whole() && (first.pattern() == Pattern::Counter || !first.has_decimals);
    let is_unnamed = heading.text.is_empty() || heading.words == ["unnamed"];
    is_index_name && ((names_time && is_unnamed) || first.is_text() || is_numbering())
}
