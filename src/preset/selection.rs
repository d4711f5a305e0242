//! The keys that say how to read a data file, in `[observations]` and in a schedule.

use super::node::{Node, Reading};
use crate::data::{Columns, Selection, voltage_unit};

/// The keys that only make sense with a file.
pub(super) const FILE_KEYS: [&str; 9] =
    ["sweep", "channel", "columns", "sheet", "sample_interval", "v_unit", "convert", "stimulus_only", "hold_out"];

/// What a table chooses from its file.
pub(super) fn selection(table: &Node) -> Reading<Selection> {
    selection_over(table, Selection::default())
}

/// The same without the sweep, of which a table may list several.
pub(super) fn file_selection(table: &Node) -> Reading<Selection> {
    let mut keys = table.value.and_then(toml::Value::as_table).cloned().unwrap_or_default();
    keys.remove("sweep");
    selection(&Node { value: Some(&keys.into()), path: table.path.clone() })
}

/// What a table chooses from its file, with `defaults` for the keys that it leaves out.
pub(super) fn selection_over(table: &Node, defaults: Selection) -> Reading<Selection> {
    let index = |key| Ok(table.get(key).count()?.map(|index| usize::try_from(index).unwrap_or(usize::MAX)));
    let columns = table.get("columns");
    columns.only(&["time", "v", "w", "sd", "stimulus"])?;
    let [time, v, w, sd, stimulus] = ["time", "v", "w", "sd", "stimulus"].map(|key| columns.get(key).column());
    let chosen = Columns { time: time?, v: v?, w: w?, sd: sd?, stimulus: stimulus? };
    Ok(Selection {
        sweep: index("sweep")?.or(defaults.sweep),
        channel: index("channel")?.or(defaults.channel),
        columns: if columns.exists() { chosen } else { defaults.columns },
        sheet: parsed(&table.get("sheet"), |name| Ok(name.to_owned()))?.or(defaults.sheet),
        sample_interval: parsed(&table.get("sample_interval"), str::parse)?.or(defaults.sample_interval),
        v_unit: parsed(&table.get("v_unit"), voltage_unit)?.or(defaults.v_unit),
        convert: table.get("convert").flag()?.unwrap_or(defaults.convert),
        stimulus_only: table.get("stimulus_only").flag()?.unwrap_or(defaults.stimulus_only),
        names: defaults.names,
    })
}

/// A text or a number, read as the flag of the same name reads it.
fn parsed<T>(node: &Node, parse: impl FnOnce(&str) -> Result<T, &'static str>) -> Reading<Option<T>> {
    let text = match node.value {
        Some(toml::Value::Integer(number)) => Some(number.to_string()),
        Some(toml::Value::Float(number)) => Some(number.to_string()),
        _ => node.text()?.map(str::to_owned),
    };
    text.map(|text| parse(&text).map_err(|requirement| node.must(requirement))).transpose()
}

/// The keys of a selection whose values are text, with those that it sets.
pub(super) fn text_keys(selection: &Selection) -> impl Iterator<Item = (&'static str, String)> {
    let keys = [
        ("sheet", selection.sheet.clone()),
        ("sample_interval", selection.sample_interval.map(|interval| interval.to_string())),
        ("v_unit", selection.v_unit.map(str::to_owned)),
    ];
    keys.into_iter().filter_map(|(key, value)| Some((key, value?)))
}
