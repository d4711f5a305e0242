//! Whether the commas and points in a column can be trusted as decimal marks.

use super::cell::Mark;
use crate::data::error::ReadError;
use crate::data::words::quote;

/// The decimal marks met in one column.
#[derive(Debug, Default)]
pub(super) struct Marks {
    point: Option<MarkUse>,
    comma: Option<MarkUse>,
}

/// The numbers with one of the marks, and the line and text of the first.
#[derive(Debug)]
struct MarkUse {
    line: usize,
    cell: String,
    /// Exact only while the mark is doubtful.
    count: usize,
    /// In every number so far, the mark could separate thousands.
    doubtful: bool,
}

impl Marks {
    /// Records the mark of one more number.
    #[inline]
    pub(super) fn see(&mut self, mark: Mark, line: usize, cell: &str) {
        let slot = if mark.comma { &mut self.comma } else { &mut self.point };
        let seen = slot.get_or_insert_with(|| MarkUse { line, cell: quote(cell), count: 0, doubtful: true });
        seen.count += 1;
        seen.doubtful &= mark.doubtful;
    }

    /// Whether this symbol is known to be a decimal mark, so that further numbers with it need not be seen.
    #[inline(always)]
    pub(super) fn is_settled(&self, symbol: u8) -> bool {
        if symbol == b',' { &self.comma } else { &self.point }.as_ref().is_some_and(|seen| !seen.doubtful)
    }

    /// Adds the marks of later rows, whose lines were counted from `first_line`.
    pub(super) fn append(&mut self, later: Self, first_line: usize) {
        for (slot, later) in [(&mut self.point, later.point), (&mut self.comma, later.comma)] {
            if let Some(MarkUse { line, cell, count, doubtful }) = later {
                let seen = slot.get_or_insert(MarkUse { line: first_line + line, cell, count: 0, doubtful });
                seen.count += count;
                seen.doubtful &= doubtful;
            }
        }
    }

    /// Whether any number has a comma.
    pub(super) fn has_comma(&self) -> bool {
        self.comma.is_some()
    }

    /// Whether any number has a point.
    pub(super) fn has_point(&self) -> bool {
        self.point.is_some()
    }

    /// Whether some comma can only be a decimal mark.
    pub(super) fn proves_comma(&self) -> bool {
        self.comma.as_ref().is_some_and(|comma| !comma.doubtful)
    }

    /// Why the values of the column cannot be trusted, in a table that does or does not use decimal commas.
    ///
    /// `expects_commas` says that the table is written as in a country that has them, and no other column has a point.
    pub(super) fn error(&self, values: &[f64], decimal_commas: bool, expects_commas: bool) -> Option<ReadError> {
        const REMEDY: &str = "save the table with one decimal mark and no thousands separators";
        let unsure = |MarkUse { line, cell, .. }: &MarkUse, symbol: &str| {
            ReadError::at(
                *line,
                format!("the {symbol} in {cell} could be a decimal mark or separate thousands; {REMEDY}"),
            )
        };
        match (&self.point, &self.comma) {
            (_, Some(comma)) if comma.doubtful && (self.has_point() || !decimal_commas) => Some(unsure(comma, "comma")),
            (Some(point), _) if point.doubtful && decimal_commas => Some(unsure(point, "point")),
            (Some(point), None) if point.doubtful && expects_commas && values.is_sorted() && point.count > 2 => {
                Some(unsure(point, "point"))
            }
            (Some(point), None) if point.groups_thousands(values) => Some(unsure(point, "point")),
            (None, Some(comma)) if comma.groups_thousands(values) => Some(unsure(comma, "comma")),
            (Some(point), Some(comma)) => Some(ReadError::at(
                point.line.max(comma.line),
                format!("one column has both {} and {}; {REMEDY}", point.cell, comma.cell),
            )),
            _ => None,
        }
    }
}

impl MarkUse {
    /// Whether the values make more sense with the mark between thousands, as `998`, `999`, `1.000`, `1.001` do.
    fn groups_thousands(&self, values: &[f64]) -> bool {
        if !self.doubtful {
            return false;
        }
        let present = || values.iter().copied().filter(|value| !value.is_nan());
        let fractions = present().filter(|value| value.fract() != 0.0).count();
        // A program that pads 1 to 1.000 would pad 999 too.
        let is_padded_in_part = fractions < self.count && present().filter(|&value| value != 0.0).count() > self.count;
        let regrouped = present().map(|value| if value.fract() == 0.0 { value } else { 1e3 * value });
        is_padded_in_part || (self.count > 1 && !present().is_sorted() && regrouped.is_sorted())
    }
}
