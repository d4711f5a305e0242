//! What NEURON writes: vectors and matrices below a `label:` or a count of their rows, and graphs printed as ASCII.

use super::section::Section;
use crate::data::error::ReadError;
use crate::data::limits::collect;
use crate::data::table::{Cell, Column, Heading, Role, Separator, Table, TableList, read_rows, read_table};
use crate::data::words::count;

/// The lines above the first size or label that are looked through.
const MAX_TITLES: usize = 100;
const FORMAT: &str = "NEURON text";
const GRAPH_TITLE: &str = "Graph addvar/addexpr lines";

pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    let mut file = Section::whole(text);
    let mut titles = 0..MAX_TITLES;
    file.take_until(|line| titles.next().is_none() || !is_title(line));
    let (_, first) = file.lines().next()?;
    if first.starts_with(GRAPH_TITLE) {
        Some(read_graph(file).map(TableList::from))
    } else if first.starts_with("label:") {
        let is_numbers = |(_, line): (usize, &str)| cells(line).all(|cell| Cell::read(cell).is_number());
        file.lines().nth(1).is_some_and(is_numbers).then(|| read_vectors(file))
    } else {
        read_counted(file)
    }
}

/// Whether a line is a comment, or words that name no column.
fn is_title(line: &str) -> bool {
    let names_column = |name: &str| !Cell::read(name).is_number() && Heading::read(name, None).role.is_some();
    let is_own = line.starts_with("label:") || line.starts_with(GRAPH_TITLE);
    line.starts_with('#') || (line.starts_with(char::is_alphabetic) && !is_own && !cells(line).any(names_column))
}

/// A comma separates cells only in a line that has no other separator.
fn cells(line: &str) -> impl Iterator<Item = &str> {
    let separators: &[char] = if line.contains([' ', '\t', ';']) { &[' ', '\t', ';'] } else { &[','] };
    line.split(separators).map(|cell| cell.trim_end_matches(',')).filter(|cell| !cell.is_empty())
}

/// NEURON's units are fixed, and the last part of a name such as `soma.v(0.5)` says what it holds.
fn heading(name: &str) -> Heading {
    let variable = name.split('(').next().unwrap_or_default().rsplit('.').next().unwrap_or_default();
    let unit = [("t", "ms"), ("v", "mV"), ("i", "nA")].into_iter().find(|known| known.0 == variable.trim());
    Heading::read(name, unit.map(|known| known.1))
}

/// Reads rows of which a line above has stated the number.
fn read_stated(rows: Section, headings: Vec<Heading>, stated: Option<(usize, usize)>) -> Result<Table, ReadError> {
    let mut table = read_rows(rows.text, rows.line, Separator::Spaces, headings)?;
    if let Some((line, stated)) = stated.filter(|&(_, stated)| stated != table.row_count()) {
        return Err(miscounted(line, stated, table.row_count()));
    }
    FORMAT.clone_into(&mut table.format);
    Ok(table)
}

fn miscounted(line: usize, stated: usize, found: usize) -> ReadError {
    ReadError::at(line, format!("this line announces {}, but {found} follow", count(stated, "row")))
}

/// A title, the numbers of curves and of points, the names, the rows, and then curves that have no name.
fn read_graph(mut file: Section) -> Result<Table, ReadError> {
    file.take_line();
    let sizes = file.take_line().and_then(|(line, text)| Some((line, cells(text).nth(1)?.parse().ok()?)));
    let names = file.take_line().map_or("", |(_, names)| names);
    // A place is written as `v( 0.5 )` as often as not.
    let names = names.replace("( ", "(").replace(" )", ")");
    let headings = names
        .split_whitespace()
        .enumerate()
        .map(|(place, name)| heading(if place == 0 && name == "x" { "t" } else { name }));
    read_stated(file.take_until(|line| line.ends_with("unlabeled lines")), headings.collect(), sizes)
}

/// Each labelled voltage is a sweep. A current goes with all of them, or each current with one.
fn read_vectors(file: Section) -> Result<TableList, ReadError> {
    let read = |(label, mut rows): (&str, Section)| {
        let width = |rows: Section| rows.lines().next().map_or(0, |(_, line)| line.split_whitespace().count());
        let mut below_count = rows;
        let stated = below_count.take_line().and_then(|(line, text)| Some((line, text.parse().ok()?)));
        if stated.is_some() {
            rows = below_count;
        }
        let time = (width(rows) > 1).then(|| heading("t"));
        read_stated(rows, time.into_iter().chain([heading(label["label:".len()..].trim())]).collect(), stated)
    };
    let vectors = file.split(|line| line.starts_with("label:")).map(read).collect::<Result<Vec<_>, _>>()?;
    let holds = |table: &Table, role: Role| table.columns.last().is_some_and(|column| column.heading.suggests(role));
    if !vectors.iter().any(|vector| holds(vector, Role::V)) {
        return TableList::collect(vectors.into_iter().map(Ok));
    }
    let (voltages, others): (Vec<_>, Vec<_>) = vectors.into_iter().partition(|vector| holds(vector, Role::V));
    let currents: Vec<_> = others.iter().filter(|vector| holds(vector, Role::Stimulus)).collect();
    let is_one_each = currents.len() == voltages.len();
    let with_current = |(sweep, voltage): (usize, Table)| {
        let current = currents.get(if is_one_each { sweep } else { 0 }).filter(|_| is_one_each || currents.len() == 1);
        let copy = |index: usize, table: &Table| {
            let values = collect(table.checked_values(index)?.iter().copied())?;
            Ok(Column::new(table.columns[index].heading.clone(), values, true))
        };
        let columns = current.iter().flat_map(|table| (0..table.columns.len()).map(|index| copy(index, table)));
        let mut table = voltage.beside(columns.collect::<Result<_, ReadError>>()?)?;
        let skipped = others.len() - if current.is_some() { currents.len() } else { 0 };
        table.notes.extend((skipped > 0).then(|| format!("skipped {} of other variables", count(skipped, "vector"))));
        Ok(table)
    };
    TableList::collect(voltages.into_iter().enumerate().map(with_current))
}

/// The number of rows that the first line announces, if it gives that and perhaps the number of columns.
///
/// The flag says that the line cannot be a row, since the time would then go back.
fn announced_rows(section: Section) -> Option<(usize, bool)> {
    let mut lines = section.lines().map(|(_, line)| line);
    let sizes: Vec<usize> = cells(lines.next()?).map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
    let mut rows = lines.map(|line| cells(line).map(|cell| Cell::read(cell).number()).collect::<Option<Vec<_>>>());
    let (row, next_row) = (rows.next()??, rows.next()??);
    let (step, next_step) = (row.first()? - *sizes.first()? as f64, next_row.first()? - row[0]);
    match sizes[..] {
        [rows] => Some((rows, false)),
        _ if (0.0..=2.0 * next_step).contains(&step) => None,
        [rows, columns] if columns == row.len() => Some((rows, step < 0.0)),
        [columns, rows] if columns == row.len() => Some((rows, step < 0.0)),
        _ => None,
    }
    .filter(|&(rows, _)| rows > 1)
}

/// Tables that each follow a line with their size. `None` unless the counts show that this is what such lines are.
fn read_counted(mut file: Section) -> Option<Result<TableList, ReadError>> {
    let mut blocks = Vec::new();
    while file.lines().next().is_some() {
        let (stated, is_no_row) = announced_rows(file)?;
        let (line, _) = file.take_line()?;
        let mut row_numbers = 0..;
        let rows = file.take_until(|_| row_numbers.next() == Some(stated));
        let found = rows.lines().count();
        if found < stated {
            return (is_no_row || !blocks.is_empty()).then(|| Err(miscounted(line, stated, found)));
        }
        blocks.push((line, rows));
    }
    let read = |(line, rows): (usize, Section)| {
        let mut table = read_table(rows.text, rows.line, &Separator::CANDIDATES)?;
        table.notes.push(format!("took line {line} as the size of the table"));
        Ok(table)
    };
    Some(TableList::collect(blocks.into_iter().map(read)))
}
