//! The first pass over the statements: every name, so that formulas may use those of later lines.

use super::expression::Id;
use super::model::{Kind, Model, Network, Table};
use super::numbers::read_number;
use super::source::{ImportError, Notes, Result, Span, printable};
use super::statement::{Item, Role, Statement};

pub(super) const MAX_STATES: usize = 100;
const MAX_OUTPUTS: usize = 100;
const MAX_SYMBOLS: usize = 5000;
pub(super) const MAX_NAME_BYTES: usize = 64;
/// XPPAUT keeps this much of a name.
const XPPAUT_NAME_BYTES: usize = 10;

/// The model without its formulas, and the symbol that each `Statement::Definition` defines.
pub(super) fn declare(statements: &[Statement], notes: &mut Notes) -> Result<(Model, Vec<Id>)> {
    let (mut model, mut defined) = (Model::default(), Vec::new());
    for statement in statements {
        match statement {
            Statement::Parameters(items) => {
                for item in items {
                    let id = declare_name(&mut model, &item.name, Kind::Parameter)?;
                    model.symbols[id].value = item_value(item, notes)?;
                    if item.name.key().ends_with("(0)") {
                        notes.add(&item.name, "XPPAUT takes this for a parameter, not an initial value");
                    }
                }
            }
            Statement::Wieners(items) => {
                for item in items {
                    declare_name(&mut model, &item.name, Kind::Noise)?;
                }
            }
            Statement::Definition { role, name, .. } => defined.push(declare_name(&mut model, name, kind_of(role))?),
            _ => {}
        }
    }
    for (kind, limit, plural) in [(Kind::State, MAX_STATES, "states"), (Kind::Aux, MAX_OUTPUTS, "aux columns")] {
        if let Some(excess) = model.ids_of(kind.clone()).nth(limit) {
            let cause = format!("the file has {} {plural}, and the limit is {limit}", model.ids_of(kind).count());
            return Err(model.symbols[excess].source.error(cause));
        }
    }
    if model.ids_of(Kind::State).next().is_none() {
        return Err(ImportError::of_file("the file has no differential equation, such as x'=-x"));
    }
    add_shortened_names(&mut model);
    Ok((model, defined))
}

/// The value in `name=value`, which is 0 for a name alone.
pub(super) fn item_value(item: &Item, notes: &mut Notes) -> Result<f64> {
    let Some(value) = &item.value else { return Ok(0.0) };
    if item.follows_comment_sign {
        notes.add(value, format!("XPPAUT has no comments at the end of a line, so it sets {}", item.name.quoted()));
    }
    if value.is_blank() {
        notes.add(value, format!("XPPAUT reads {} as 0, since no number directly follows the =", item.name.quoted()));
        return Ok(0.0);
    }
    read_number(value, notes)
}

fn kind_of(role: &Role) -> Kind {
    match role {
        Role::State => Kind::State,
        Role::Fixed => Kind::Fixed,
        Role::Derived => Kind::Derived,
        Role::Aux => Kind::Aux,
        Role::Function(arguments) => Kind::Function { arguments: arguments.iter().map(Span::without_blanks).collect() },
        Role::Table => Kind::Table(Table::default()),
        Role::Network => Kind::Network(Network::default()),
    }
}

fn declare_name(model: &mut Model, name: &Span, kind: Kind) -> Result<Id> {
    let key = name.key();
    if key.is_empty() {
        return Err(name.error("a name is missing"));
    }
    if key.len() > MAX_NAME_BYTES {
        return Err(name.error(format!("the name is longer than {MAX_NAME_BYTES} bytes")));
    }
    if model.symbols.len() == MAX_SYMBOLS {
        return Err(name.error(format!("the file declares more than {MAX_SYMBOLS} names")));
    }
    if kind != Kind::Aux {
        if key == "T" || key == "PI" {
            return Err(name.error(format!("{} is built in, and XPPAUT ignores case", name.quoted())));
        }
        if let Some(earlier) = model.find(name) {
            let line = model.symbols[earlier].source.line;
            return Err(name.error(format!("{} is already defined on line {line}", name.quoted())));
        }
        model.key_lengths.insert(key.len());
        model.keys.insert(key, model.symbols.len());
    }
    Ok(model.add(printable(&name.without_blanks()), name, kind, None))
}

/// XPPAUT's formulas can reach a long name only by its first letters. Here the whole name works too.
fn add_shortened_names(model: &mut Model) {
    for (id, symbol) in model.symbols.iter().enumerate().filter(|(_, symbol)| symbol.kind != Kind::Aux) {
        if let Some(shortened) = symbol.source.key().get(..XPPAUT_NAME_BYTES) {
            model.key_lengths.insert(XPPAUT_NAME_BYTES);
            model.keys.entry(shortened.to_owned()).or_insert(id);
        }
    }
}
