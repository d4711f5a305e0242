//! The text of the preset.

use std::collections::HashSet;

use super::equations::{alias, statements, written_symbols};
use super::expression::Id;
use super::files::split_lines;
use super::model::{Kind, Model};
use super::names::{Names, unique};
use super::numbers::decimal;
use super::options::Options;
use super::source::{Notes, Result, Span, printable};
use super::statement::is_comment;

const MAX_COMMENT_LINES: usize = 40;
const MAX_TITLE_LETTERS: usize = 80;
/// The usual names of a membrane potential, the likeliest first.
const VOLTAGES: [&str; 10] = ["v", "vm", "v_m", "vs", "v_s", "vsoma", "v_soma", "v0", "v1", "v_1"];

/// The lines of the preset, each with the line of the file that it comes from.
pub(super) type Lines = Vec<(String, Option<usize>)>;

pub(super) fn write(text: &str, model: &Model, options: &Options, notes: &mut Notes) -> Result<Lines> {
    let written = written_symbols(model);
    let names = Names::choose(model, &written, notes);
    let mut writer = Writer { model, options, written: &written, names: &names, lines: Vec::new() };
    writer.heading(text);
    writer.section("model");
    writer.line("equations = '''", None);
    for (source, statement) in statements(model, &written, &names, options.start)? {
        writer.line(statement, Some(source));
    }
    writer.line("'''", None);
    writer.line("division = \"xppaut\"", None);
    writer.values();
    let columns = writer.outputs(notes);
    writer.tables();
    writer.noise(notes);
    writer.time();
    writer.plot(&columns);
    Ok(writer.lines)
}

struct Writer<'a> {
    model: &'a Model,
    options: &'a Options,
    written: &'a [Id],
    names: &'a Names,
    lines: Lines,
}

impl Writer<'_> {
    fn line(&mut self, text: impl Into<String>, source: Option<&Span>) {
        self.lines.push((text.into(), source.map(|source| source.line)));
    }

    fn section(&mut self, name: &str) {
        self.line("", None);
        self.line(format!("[{name}]"), None);
    }

    fn written(&self, kind: &Kind) -> Vec<Id> {
        self.written.iter().copied().filter(|&id| self.model.kind(id) == kind).collect()
    }

    /// The file's leading comment, whose first words are the title.
    fn heading(&mut self, text: &str) {
        let leading = split_lines(text).take_while(|line| is_comment(line) || line.trim_ascii().is_empty());
        let mut title = None;
        for (number, line) in (1..=MAX_COMMENT_LINES).zip(leading) {
            let line = printable(line);
            let words = line.trim_matches([' ', '#', '%', '"']);
            if words.contains(char::is_alphanumeric) && !line.starts_with("#include ") {
                title.get_or_insert_with(|| words.chars().take(MAX_TITLE_LETTERS).collect::<String>());
                self.lines.push((format!("# {words}"), Some(number)));
            }
        }
        self.line(format!("title = {}", string(title.as_deref().unwrap_or("A model from XPPAUT"))), None);
    }

    fn values(&mut self) {
        let (model, names) = (self.model, self.names);
        for id in model.ids_of(Kind::Parameter) {
            let symbol = &model.symbols[id];
            let is_assigned_in_file = symbol.source.is_followed_by('=');
            if !names.of(id).is_empty() {
                self.line(format!("{} = {}", names.of(id), decimal(symbol.value)), Some(&symbol.source));
            } else if is_assigned_in_file {
                self.line(format!("# {} = {} is not used", symbol.name, decimal(symbol.value)), Some(&symbol.source));
            }
        }
        let states = [self.written(&Kind::State), self.written(&Kind::ResetParameter)].concat();
        let initial = states.iter().map(|&id| format!("{} = {}", names.of(id), decimal(model.symbols[id].value)));
        self.line(format!("initial = {{ {} }}", initial.collect::<Vec<_>>().join(", ")), None);
        let omitted: Vec<String> =
            self.written(&Kind::ResetParameter).into_iter().map(|id| string(names.of(id))).collect();
        if !omitted.is_empty() {
            self.line(format!("omit = [{}]", omitted.join(", ")), None);
        }

        let named = |voltage: &&str| model.ids_of(Kind::State).find(|&id| names.of(id).eq_ignore_ascii_case(voltage));
        if let Some(voltage) = VOLTAGES.iter().find_map(named).filter(|id| states.first() != Some(id)) {
            self.line(format!("voltage = {}", string(names.of(voltage))), Some(&model.symbols[voltage].source));
        }
    }

    /// Writes `outputs`, and returns the label of each.
    fn outputs(&mut self, notes: &mut Notes) -> Vec<(Id, String)> {
        let (model, names) = (self.model, self.names);
        let states = model.ids_of(Kind::State).chain(model.ids_of(Kind::ResetParameter));
        let mut taken: HashSet<String> = states.map(|id| names.of(id)).chain(["t"]).map(str::to_owned).collect();
        let (mut columns, mut entries) = (Vec::new(), Vec::new());
        for id in model.ids_of(Kind::Aux) {
            let symbol = &model.symbols[id];
            let label = unique(&symbol.name.split_whitespace().collect::<Vec<_>>().join("_"), "_aux", |label| {
                !label.is_empty() && !taken.contains(label)
            });
            if label != symbol.name {
                notes.add(&symbol.source, format!("the column {} is called {label} here", symbol.source.quoted()));
            }
            let name = names.of(alias(model, id).unwrap_or(id));
            entries.push(string(&if label == name { label.clone() } else { format!("{label} = {name}") }));
            taken.insert(label.clone());
            columns.push((id, label));
        }
        if let Some(&(first, _)) = columns.first() {
            self.line(format!("outputs = [{}]", entries.join(", ")), Some(&model.symbols[first].source));
        }
        columns
    }

    fn tables(&mut self) {
        let mut is_first = true;
        for &id in self.written {
            let symbol = &self.model.symbols[id];
            let (Kind::Table(table), None) = (&symbol.kind, &symbol.formula) else { continue };
            if std::mem::take(&mut is_first) {
                self.section("model.tables");
            }
            let values = table.values.iter().map(|&value| decimal(value)).collect::<Vec<_>>().join(", ");
            let (from, to, hold) =
                (decimal(table.from), decimal(table.to), if table.is_held { ", hold = true" } else { "" });
            let entry = format!("{} = {{ from = {from}, to = {to}{hold}, values = [{values}] }}", self.names.of(id));
            self.line(entry, Some(&symbol.source));
        }
    }

    fn noise(&mut self, notes: &mut Notes) {
        let model = self.model;
        let mut wieners = self.written(&Kind::Noise);
        wieners.retain(|&id| model.find(&model.symbols[id].source) == Some(id));
        let Some(first) = wieners.first().map(|&id| &model.symbols[id].source) else { return };
        if self.options.method.draws_noise {
            notes.add(first, "the noise is held through each step, with other random numbers than XPPAUT's");
            return;
        }
        notes.add(first, "XPPAUT draws no noise with this method, so [noise] sets it to 0");
        self.section("noise");
        for id in wieners {
            self.line(format!("{} = 0", self.names.of(id)), Some(&model.symbols[id].source));
        }
    }

    fn time(&mut self) {
        let (options, source) = (self.options, self.options.time_source.as_ref());
        self.section("time");
        for (key, value) in [("start", options.start), ("end", options.end()), ("step", options.step)] {
            self.line(format!("{key} = {}", decimal(value)), source);
        }
        self.line(format!("solver = \"{}\"", options.method.solver), None);
        if options.transient > options.start.max(0.0) {
            self.line(format!("skip = {}", decimal(options.transient)), source);
        }
        if options.stride() > 1 {
            self.line(format!("stride = {}", options.stride()), source);
        }
    }

    fn plot(&mut self, columns: &[(Id, String)]) {
        let (model, options) = (self.model, self.options);
        let state =
            |name: &Span| model.find(name).filter(|&id| *model.kind(id) == Kind::State).map(|id| self.names.of(id));
        let column = |name: &Span| columns.iter().find(|(id, _)| model.symbols[*id].source.key() == name.key());
        let Some(y_axis) = &options.y_axis else { return };
        let entry = match (options.x_axis.as_ref().and_then(state), state(y_axis)) {
            (Some(x), Some(y)) if x != y => format!("plane = [{}, {}]", string(x), string(y)),
            _ if options.x_axis.as_ref().is_some_and(|name| name.key() != "T") => return,
            _ => {
                let mut traces = Vec::new();
                for name in [y_axis].into_iter().chain(&options.further_curves) {
                    let trace = state(name).or(column(name).map(|(_, label)| label.as_str())).map(string);
                    traces.extend(trace.filter(|trace| !traces.contains(trace)));
                }
                if traces.is_empty() {
                    return;
                }
                format!("traces = [{}]", traces.join(", "))
            }
        };
        self.section("plot");
        self.line(entry, Some(y_axis));
    }
}

/// A TOML string, of text without control characters.
fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
