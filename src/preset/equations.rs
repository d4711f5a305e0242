//! Reading typed equations: `model.equations` and the keys that go with it, or the `form` that stands for them.

use std::sync::Arc;

use toml::Value;

use super::builtin::form_table;
use super::files::Files;
use super::node::{Fault, Node, Reading};
use super::selection::file_selection;
use crate::data::printable;
use crate::model::typed::{Dialect, Division, EquationError, Program, Table};
use crate::model::{Description, MAX_OUTPUTS, Output};
use crate::spelling::{eq_ignore_case, is_distinct, suggestion};

/// The keys of `[model]` that go with `equations`.
pub(super) const EQUATION_KEYS: [&str; 7] =
    ["equations", "voltage", "outputs", "omit", "tables", "spike_levels", "division"];
/// Its other keys that the equations cannot use for a parameter.
const TAKEN_KEYS: [&str; 6] = ["form", "initial", "v_scale", "v_offset", "t_scale", "w_scale"];

const MAX_TABLES: usize = 1000;
const MAX_TABLE_VALUES: usize = 1_000_000;

/// What messages call a model without a form.
const UNNAMED: &str = "typed equations";

/// Fills in a `[model]` whose `form` names a built-in preset with all that it leaves out of that preset's.
pub(super) fn expand_form(root: &mut toml::Table) {
    let Some(Value::Table(model)) = root.get_mut("model").filter(|model| model.get("equations").is_none()) else {
        return;
    };
    let Some(mut defaults) = model.get("form").and_then(Value::as_str).and_then(form_table) else { return };
    if let Some(Value::Table(mut initial)) = defaults.remove("initial") {
        initial.retain(|state, _| !model.contains_key(&format!("{state}0")));
        if let Value::Table(own) = model.entry("initial").or_insert(toml::Table::new().into()) {
            initial.into_iter().for_each(|(state, value)| _ = own.entry(state).or_insert(value));
        }
    }
    defaults.into_iter().for_each(|(key, value)| _ = model.entry(key).or_insert(value));
}

/// A fault at a place in the equations.
pub(super) fn fault_in(model: &Node, EquationError { span, cause }: EquationError) -> Fault {
    Fault { span: Some(span), ..model.get("equations").fault(cause) }
}

/// The equations of a `[model]`, or others in their place.
pub(super) fn program(model: &Node, text: &str) -> Reading<Program> {
    let divisions = [("limit", Division::Limit), ("xppaut", Division::Xppaut)];
    let division = model.get("division").choice(&divisions, |(name, _)| name)?.map(|(_, division)| division);
    let dialect = Dialect { tables: tables(&model.get("tables"))?, division: division.unwrap_or_default() };
    let program = Program::parse(text, dialect).map_err(|error| fault_in(model, error))?;
    let is_taken = |name: &String| EQUATION_KEYS.iter().chain(&TAKEN_KEYS).any(|key| key == name);
    match program.parameters.iter().find(|(name, _)| is_taken(name)).cloned() {
        Some((name, span)) => {
            let cause = format!("model.{name} has a meaning of its own; choose another name for the parameter");
            Err(fault_in(model, EquationError { span, cause }))
        }
        None => Ok(program),
    }
}

/// The description of the typed equations of the preset `root`.
pub(super) fn description(root: &Node, files: &Files) -> Reading<Arc<Description>> {
    let model = root.get("model");
    let program = program(&model, model.get("equations").required(Node::text)?)?;
    let outputs = outputs(root, &program, files)?;
    let mut description = Description::typed(model.get("form").text()?.unwrap_or(UNNAMED), program, outputs);
    let states: Vec<_> = description.states().collect();
    if let Some(voltage) = model.get("voltage").choice(&states, |state| description.name_of(state))? {
        description.voltage = voltage;
    }
    let state = |item: &Node| item.required(|item| item.choice(&states, |state| description.name_of(state)));
    description.omitted = model.get("omit").items()?.iter().map(state).collect::<Reading<_>>()?;
    let levels = model.get("spike_levels");
    description.spike_levels = match levels.numbers()?[..] {
        _ if !levels.exists() => None,
        [fire, rearm] if fire != rearm => Some([fire, rearm]),
        _ => return Err(levels.must("must be two different voltages: where a spike counts, and where the next may")),
    };
    Ok(Arc::new(description))
}

fn tables(node: &Node) -> Reading<Vec<Table>> {
    let (mut tables, mut count) = (Vec::new(), 0);
    for (name, table) in node.entries()? {
        table.only(&["from", "to", "values", "hold"])?;
        let (range, list) =
            ([table.get("from").required(Node::number)?, table.get("to").required(Node::number)?], table.get("values"));
        count += list.value.and_then(Value::as_array).map_or(0, Vec::len);
        if count > MAX_TABLE_VALUES || tables.len() == MAX_TABLES {
            return Err(
                table.fault(format!("there may be up to {MAX_TABLES} tables, with {MAX_TABLE_VALUES} values in all"))
            );
        }
        let values = list.numbers()?;
        if range[1] <= range[0] || !(range[1] - range[0]).is_finite() {
            return Err(table.get("to").must("must be greater than from"));
        } else if values.len() < 2 {
            return Err(list.must("must list two numbers or more"));
        }
        tables.push(Table {
            name: name.to_owned(),
            range,
            values,
            is_held: table.get("hold").flag()?.unwrap_or(false),
        });
    }
    Ok(tables)
}

/// The label and the name in an entry of `model.outputs`.
pub(super) fn split_output(entry: &str) -> (&str, &str) {
    let (label, name) = entry.rsplit_once('=').unwrap_or((entry, entry));
    (label.trim(), name.trim())
}

/// Those of `model.outputs`, and then the named quantities that are observed or drawn.
fn outputs(root: &Node, program: &Program, files: &Files) -> Reading<Vec<Output>> {
    let (list, mut outputs) = (root.get("model").get("outputs"), Vec::<Output>::new());
    for item in list.items()?.into_iter().take(MAX_OUTPUTS + 1) {
        let (label, name) = split_output(item.required(Node::text)?);
        if program.names().all(|known| known != name) {
            let advice = suggestion(name, &Vec::from_iter(program.names()));
            return Err(item.fault(format!("the equations have no \"{name}\" to put out; {advice}")));
        } else if label.is_empty() {
            return Err(item.must("has an empty label"));
        }
        let label = printable(label);
        if label == "t" || program.states.contains(&label) || outputs.iter().any(|output| output.label == label) {
            return Err(
                item.must(format!("makes a second column {label}; give it another label, as in \"label = {name}\""))
            );
        }
        outputs.push(Output { label, name: name.to_owned(), is_tabled: true });
    }
    let trials =
        [vec![root.get("observations")], root.get("experiments").items()?, root.get("validation").items()?].concat();
    let lists = trials.iter().map(|trial| trial.get("states")).chain([root.get("plot").get("traces")]);
    let items = lists.flat_map(|list| list.items().unwrap_or_default());
    let listed: Vec<String> = items.filter_map(|item| Some(item.text().ok()??.to_owned())).collect();
    // A fault in a trial is reported when that is read.
    let columns = |trial: &Node| {
        Some(files.recording(trial.get("file").text().ok()??).ok()?.column_names(&file_selection(trial).ok()?))
    };
    let columns: Vec<String> =
        trials.iter().filter(|trial| !trial.get("states").exists()).filter_map(columns).flatten().collect();
    let is_wanted = |name: &&str| {
        listed.iter().chain(&columns).any(|other| other == name)
            || (columns.iter().any(|column| eq_ignore_case(column, name)) && is_distinct(name, program.names()))
    };
    for name in program.quantity_names().filter(is_wanted) {
        if outputs.iter().all(|output| output.label != name) {
            outputs.push(Output { label: name.to_owned(), name: name.to_owned(), is_tabled: false });
        }
    }
    if outputs.len() > MAX_OUTPUTS {
        return Err(list.fault(format!("no more than {MAX_OUTPUTS} named quantities may be put out or observed")));
    }
    Ok(outputs)
}
