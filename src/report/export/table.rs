//! Tables, stored by column and written as CSV.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::iter;
use std::sync::Arc;

use crate::report::figure::{AxisKind, Direction, Figure, HeatMap, LayerMark, Scale, Shading};

const WRITE_CHUNK_BYTES: usize = 1 << 16;

/// One entry of a table. Numbers, strings and `Option`s of them convert into it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum CsvCell {
    /// NaN is written as a missing value.
    Number(f64),
    Text(Arc<str>),
    Missing,
}

impl From<f64> for CsvCell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for CsvCell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for CsvCell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for CsvCell {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<CsvCell>> From<Option<T>> for CsvCell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// A column takes eight bytes a row for numbers, and next to nothing for a text or a gap that repeats.
#[derive(Clone, Debug, Default)]
struct CsvColumn {
    numbers: Vec<f64>,
    /// Run-length encoded: a cell and how often it repeats, or `None` and how many of the numbers come next.
    runs: Vec<(Option<CsvCell>, usize)>,
}

impl CsvColumn {
    fn push(&mut self, cell: CsvCell) {
        let repeated = match cell {
            CsvCell::Number(number) => {
                self.numbers.push(number);
                None
            }
            other => Some(other),
        };
        match self.runs.last_mut() {
            Some((last, count)) if *last == repeated => *count += 1,
            _ => self.runs.push((repeated, 1)),
        }
    }

    fn cells(&self) -> impl Iterator<Item = CsvCell> {
        let mut numbers = self.numbers.iter().copied();
        let rows = self.runs.iter().flat_map(|(cell, count)| iter::repeat_n(cell, *count));
        rows.map(move |cell| cell.clone().unwrap_or_else(|| numbers.next().into()))
    }
}

/// Named columns of numbers and text.
#[derive(Clone, Debug, Default)]
pub(crate) struct CsvTable {
    /// The names of the columns.
    pub(crate) columns: Vec<String>,
    cells: Vec<CsvColumn>,
    rows: usize,
}

impl CsvTable {
    /// A table with these columns and no rows yet.
    pub(crate) fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let columns: Vec<String> = columns.into_iter().map(Into::into).collect();
        Self { cells: vec![CsvColumn::default(); columns.len()], columns, rows: 0 }
    }

    /// A table that takes over whole columns of numbers. A short one ends in missing values.
    pub(crate) fn from_columns(columns: impl IntoIterator<Item = (impl Into<String>, Vec<f64>)>) -> Self {
        let (names, numbers): (Vec<_>, Vec<_>) = columns.into_iter().map(|(name, data)| (name.into(), data)).unzip();
        let rows = numbers.iter().map(Vec::len).max().unwrap_or(0);
        let cells = numbers.into_iter().map(|mut numbers| {
            numbers.resize(rows, f64::NAN);
            CsvColumn { numbers, runs: vec![(None, rows)] }
        });
        Self { columns: names, cells: cells.collect(), rows }
    }

    /// Adds a row. A short one ends in missing values.
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = impl Into<CsvCell>>) {
        let mut row = row.into_iter();
        self.cells.iter_mut().for_each(|column| column.push(row.next().into()));
        assert!(!cfg!(test) || row.next().is_none(), "a row is longer than the header");
        self.rows += 1;
    }

    /// Writes the header and the rows, with numbers in the shortest form that reads back exactly.
    pub(crate) fn write_csv(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut text = String::new();
        append_row(&mut text, self.columns.iter().map(|name| name.as_str().into()));
        let mut columns: Vec<_> = self.cells.iter().map(CsvColumn::cells).collect();
        for _ in 0..self.rows {
            append_row(&mut text, columns.iter_mut().map(|cells| cells.next().into()));
            if text.len() > WRITE_CHUNK_BYTES {
                writer.write_all(text.as_bytes())?;
                text.clear();
            }
        }
        writer.write_all(text.as_bytes())
    }

    /// Everything that the figures draw, unreduced, one point to a row.
    ///
    /// `low` and `high` hold the ends of a band, an error bar, a histogram's bin or a span, `value` a heat map's cell
    /// and `dx` and `dy` an arrow. Those that no figure uses are left out.
    pub(crate) fn from_figures(figures: &[Figure]) -> Self {
        let mut table = Self::new(["figure", "series", "x", "y", "low", "high", "value", "dx", "dy"]);
        for figure in figures {
            for (index, layer) in figure.layers.iter().enumerate() {
                let name = match (&layer.label, &layer.mark) {
                    (Some(label), _) | (_, LayerMark::Heat(HeatMap { label, .. })) => label.clone(),
                    _ => format!("layer {}", index + 1),
                };
                let names = [CsvCell::from(figure.title.as_str()), name.into()];
                each_row(figure, &layer.mark, |[x, y], rest| {
                    let place = [(x, &figure.x.kind), (y, &figure.y.kind)].map(|(at, kind)| match kind {
                        AxisKind::Categories(names) => category(names, at),
                        _ => at.into(),
                    });
                    table.push(names.iter().cloned().chain(place).chain(rest.iter().cloned()));
                });
            }
        }
        for index in (4..table.cells.len()).rev() {
            if table.cells[index].runs.iter().all(|(cell, _)| *cell == Some(CsvCell::Missing)) {
                table.cells.remove(index);
                table.columns.remove(index);
            }
        }
        table
    }
}

/// Calls `row` with the x and y of each of a mark's points, and its cells from `low` on.
fn each_row(figure: &Figure, mark: &LayerMark, mut row: impl FnMut([f64; 2], &[CsvCell])) {
    use CsvCell::{Missing, Number};
    const NONE: f64 = f64::NAN;
    match mark {
        LayerMark::Line(series) | LayerMark::Points(_, series) => series.iter().for_each(|&point| row(point, &[])),
        LayerMark::Band(rows) => rows.iter().for_each(|&[x, low, high]| row([x, NONE], &[Number(low), Number(high)])),
        LayerMark::ErrorBars(direction, rows) => {
            rows.iter().for_each(|&[at, low, high]| row(direction.point(at, NONE), &[Number(low), Number(high)]));
        }
        LayerMark::Bars(rows) => {
            rows.iter().for_each(|&[low, high, y]| row([low.midpoint(high), y], &[Number(low), Number(high)]));
        }
        LayerMark::Arrows(rows) => {
            rows.iter().for_each(|&[x, y, dx, dy]| row([x, y], &[Missing, Missing, Missing, Number(dx), Number(dy)]));
        }
        LayerMark::Rule(Direction::Vertical, x) => row([*x, NONE], &[]),
        LayerMark::Rule(Direction::Horizontal, y) => row([NONE, *y], &[]),
        LayerMark::Text(..) => {}
        LayerMark::Span(ends) => row([NONE; 2], &ends.map(Number)),
        LayerMark::Heat(map) => {
            let centre = |[low, high]: [f64; 2], kind: &AxisKind, index: usize, count: usize| {
                Scale { low, high, log: *kind == AxisKind::Log }.value(index as f64 / (count.max(2) - 1) as f64)
            };
            for (index, &value) in map.values.iter().enumerate().take(map.columns * map.rows()) {
                let x = centre(map.x, &figure.x.kind, index % map.columns, map.columns);
                let y = centre(map.y, &figure.y.kind, index / map.columns, map.rows());
                let value =
                    if let Shading::Categories(names) = &map.shading { category(names, value) } else { value.into() };
                row([x, y], &[Missing, Missing, value]);
            }
        }
    }
}

/// The name of the category that `value` stands for, or else the number.
fn category(names: &[String], value: f64) -> CsvCell {
    let name = names.get(value.round() as usize).filter(|_| value > -0.5);
    name.map_or(CsvCell::Number(value), |name| name.as_str().into())
}

fn append_row(text: &mut String, cells: impl Iterator<Item = CsvCell>) {
    let start = text.len();
    for (index, cell) in cells.enumerate() {
        if index > 0 {
            text.push(',');
        }
        match cell {
            CsvCell::Number(number) if !number.is_nan() => {
                // Unlike `{}`, this turns to an exponent for very large and very small numbers.
                let _ = write!(text, "{number:?}");
                text.truncate(text.strip_suffix(".0").map_or(text.len(), str::len));
            }
            CsvCell::Text(field) => append_text(text, &field),
            _ => {}
        }
    }
    // Readers skip an empty line.
    text.push_str(if text.len() == start { "\"\"\n" } else { "\n" });
}

/// Appends a field that stays on its line and that no spreadsheet takes for a formula.
fn append_text(text: &mut String, field: &str) {
    // Some spreadsheets split at semicolons, so a formula could also start after one.
    let parts = field.split(';').map(|part| {
        let bare =
            part.trim_start_matches(|symbol: char| symbol.is_whitespace() || symbol.is_control() || symbol == '"');
        let guard = if bare.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        guard.to_owned() + &part.replace(char::is_control, " ").replace('"', "\"\"")
    });
    let quote = if field.contains([',', ';', '"']) { "\"" } else { "" };
    text.extend([quote, &parts.collect::<Vec<_>>().join(";"), quote]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::figure::{Layer, LayerRole};

    fn csv(table: &CsvTable) -> String {
        let mut bytes = Vec::new();
        table.write_csv(&mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn numbers_are_short_and_exact() {
        let mut table = CsvTable::from_columns([("t", vec![10.0, 0.1 + 0.2, -1e-300]), ("v", vec![f64::NAN, 2.5e20])]);
        table.push([1.0, 2.0]);
        assert_eq!(csv(&table), "t,v\n10,\n0.30000000000000004,2.5e20\n-1e-300,\n1,2\n");
    }

    #[test]
    fn text_is_never_a_formula_and_never_breaks_a_row() {
        let mut table = CsvTable::new(["=name", "n"]);
        table.push([CsvCell::from("\t@SUM(A1)"), (-1.0).into()]);
        table.push([CsvCell::from("a,\"b\"\r\nc;=1"), 2_usize.into()]);
        table.push([None::<f64>]);
        assert_eq!(csv(&table), "'=name,n\n' @SUM(A1),-1\n\"a,\"\"b\"\"  c;'=1\",2\n,\n");
    }

    #[test]
    fn figures_become_one_long_table() {
        let trace = Figure::new("v(t)", "t", "v")
            .with(Layer::line(LayerRole::Fit, [[0.0, 1.0], [1.0, 2.0]]).label("fit"))
            .with(Layer::band(LayerRole::Fit, [[0.0, 0.5, 1.5]]));
        let basin = HeatMap::new("basin", [0.0, 2.0], [5.0, 5.0], 2, vec![1.0, f64::NAN]).categories(["no", "yes"]);
        let table = CsvTable::from_figures(&[trace, Figure::new("map", "a", "b").with(Layer::heat(basin))]);
        let rows = ["v(t),fit,0,1,,,", "v(t),fit,1,2,,,", "v(t),layer 2,0,,0.5,1.5,", "map,basin,0,5,,,yes"];
        assert_eq!(csv(&table), format!("figure,series,x,y,low,high,value\n{}\nmap,basin,2,5,,,\n", rows.join("\n")));
    }
}
