//! NumPy's `.npy`: a Python dictionary that describes an array, then its numbers.

use super::error::ReadError;
use super::limits::{check_table_size, collect};
use super::scalar::{ScalarKind, ScalarType};
use super::table::{Column, Heading, Table};
use super::words::quote;

/// Where the values of one column lie among the bytes of the array.
struct Field<'a> {
    name: &'a str,
    scalar: ScalarType,
    offset: usize,
}

/// An array of one or two dimensions, or of records, as a table. Time runs along the longer dimension.
pub(super) fn read(bytes: &[u8]) -> Result<Table, ReadError> {
    let (header, stored) = split_header(bytes).ok_or_else(|| corrupt("its header is cut short"))?;
    let shape = value(header, "shape").and_then(shape).ok_or_else(|| corrupt("its shape cannot be read"))?;
    let mut fields = fields(value(header, "descr").ok_or_else(|| corrupt("it does not give its type"))?)?;
    let item_bytes: usize = fields.iter().map(|field| field.scalar.bytes).sum();
    let needed = shape.iter().try_fold(item_bytes, |bytes, &length| bytes.checked_mul(length));
    if needed.is_none_or(|needed| needed > stored.len()) {
        return Err(corrupt(format!("{} bytes do not fill the shape {shape:?}", stored.len())));
    }
    let lengths: Vec<_> = shape.iter().copied().filter(|&length| length != 1).collect();
    let (rows, row_bytes) = match (&lengths[..], &fields[..]) {
        ([], _) => (1, item_bytes),
        (&[rows], _) => (rows, item_bytes),
        (&[first, second], &[Field { scalar, .. }]) => {
            let (rows, columns) = (first.max(second), first.min(second));
            check_table_size(rows, columns)?;
            let is_fortran = value(header, "fortran_order").is_some_and(|value| value.starts_with("True"));
            let are_rows_contiguous = (first >= second) != is_fortran;
            let (row_step, column_step) = if are_rows_contiguous { (columns, 1) } else { (1, rows) };
            fields = (0..columns)
                .map(|column| Field { name: "", scalar, offset: column * column_step * item_bytes })
                .collect();
            (rows, row_step * item_bytes)
        }
        _ => {
            return Err(ReadError::new(format!(
                "the array has the shape {shape:?}; save one of one or two dimensions"
            )));
        }
    };
    check_table_size(rows, fields.len())?;
    let column = |Field { name, scalar, offset }: Field| {
        let values = collect((0..rows).map(|row| scalar.read(&stored[offset + row * row_bytes..])))?;
        Ok(Column::new(Heading::read(name, None), values, false))
    };
    Table::new(
        fields.into_iter().map(column).collect::<Result<_, ReadError>>()?,
        format!("a NumPy array of shape {shape:?}"),
    )
}

fn corrupt(detail: impl AsRef<str>) -> ReadError {
    ReadError::new(format!("the NumPy file is truncated or corrupt: {}", detail.as_ref()))
}

/// After the signature come the version, and the length of the header in 2 bytes or from version 2 on in 4.
fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.get(6..)? {
        [1, _, a, b, ref rest @ ..] => (u16::from_le_bytes([a, b]).into(), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, stored) = rest.split_at_checked(length as usize)?;
    Some((std::str::from_utf8(header).ok()?, stored))
}

/// The text of the dictionary from the value of `key` on.
fn value<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    Some(header.split_once(&format!("'{key}':"))?.1.trim_start())
}

fn shape(value: &str) -> Option<Vec<usize>> {
    let lengths = value.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    lengths.filter(|length| !length.is_empty()).map(|length| length.trim_end_matches('L').parse().ok()).collect()
}

/// The one field of `'<f8'`, or those of `[('t', '<f8'), ('v', '<f4')]`.
fn fields(value: &str) -> Result<Vec<Field<'_>>, ReadError> {
    let nested = || ReadError::new("the array has records within records; save plain columns");
    let mut pieces = value.split('\'');
    let (mut fields, mut offset) = (Vec::new(), 0);
    if pieces.next() == Some("") {
        return Ok(vec![Field { name: "", scalar: scalar(pieces.next().unwrap_or_default())?, offset }]);
    }
    loop {
        let [Some(name), Some(between), Some(code), Some(after)] = [(); 4].map(|()| pieces.next()) else {
            return Err(nested());
        };
        if between.trim() != "," || !after.starts_with(')') {
            return Err(nested());
        }
        fields.push(Field { name, scalar: scalar(code)?, offset });
        offset += scalar(code)?.bytes;
        if after.contains(']') {
            return Ok(fields);
        }
    }
}

/// A code such as `<f8`: the order of the bytes, the kind, and the size.
fn scalar(code: &str) -> Result<ScalarType, ReadError> {
    let known = || {
        let kind = match code.get(1..2)? {
            "f" => ScalarKind::Float,
            "i" => ScalarKind::Signed,
            "u" | "b" => ScalarKind::Unsigned,
            _ => return None,
        };
        ScalarType::new(kind, code.get(2..)?.parse().ok()?, code.starts_with('>'))
    };
    known()
        .ok_or_else(|| ReadError::new(format!("the array has the type {}; save it as floats or integers", quote(code))))
}
