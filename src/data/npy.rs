//! NumPy's `.npy`: an array of numbers or of records, as a table.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::error::ReadError;
use super::limits::{check_table_size, collect};
use super::scalar::{ScalarKind, ScalarType};
use super::table::{Column, Heading, Table};
use super::words::quote;

/// The signature, the version and the shortest length of a header.
const PREAMBLE_BYTES: usize = 10;
/// The header of plain records nests its brackets three deep. Parsing a deeper one takes exponential time.
const MAX_NESTING: usize = 5;

/// Where the values of one column lie among the bytes of the array.
struct Field {
    name: String,
    scalar: ScalarType,
    offset: usize,
}

/// An array of one or two dimensions, or of records, as a table. Time runs along the longer dimension.
pub(super) fn read(mut stored: &[u8]) -> Result<Table, ReadError> {
    if nesting(stored) > MAX_NESTING {
        return Err(nested_records());
    }
    let header = NpyHeader::from_reader(&mut stored).map_err(|_| corrupt("its header cannot be read"))?;
    let shape: Vec<usize> = header.shape().iter().map(|&length| length.try_into().unwrap_or(usize::MAX)).collect();
    let mut fields = fields(&header.dtype())?;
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
            let are_rows_contiguous = (first >= second) == (header.order() == Order::C);
            let (row_step, column_step) = if are_rows_contiguous { (columns, 1) } else { (1, rows) };
            fields = (0..columns)
                .map(|column| Field { name: String::new(), scalar, offset: column * column_step * item_bytes })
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
        Ok(Column::new(Heading::read(&name, None), values, false))
    };
    Table::new(
        fields.into_iter().map(column).collect::<Result<_, ReadError>>()?,
        format!("a NumPy array of shape {shape:?}"),
    )
}

fn corrupt(detail: impl AsRef<str>) -> ReadError {
    ReadError::new(format!("the NumPy file is truncated or corrupt: {}", detail.as_ref()))
}

fn nested_records() -> ReadError {
    ReadError::new("the array has records or arrays within records; save plain columns")
}

/// How deep the brackets of a file's header go. It is one line.
fn nesting(file: &[u8]) -> usize {
    let header = file.iter().skip(PREAMBLE_BYTES).take_while(|&&byte| byte != b'\n');
    let depths = header.scan(0_usize, |depth, byte| {
        *depth = (*depth + usize::from(b"{[(".contains(byte))).saturating_sub(b"}])".contains(byte).into());
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

/// The one field of an array of numbers, or those of its records.
fn fields(dtype: &DType) -> Result<Vec<Field>, ReadError> {
    let DType::Record(members) = dtype else {
        return Ok(vec![Field { name: String::new(), scalar: scalar(dtype)?, offset: 0 }]);
    };
    let (mut fields, mut offset) = (Vec::new(), 0);
    for member in members {
        let scalar = scalar(&member.dtype)?;
        fields.push(Field { name: member.name.clone(), scalar, offset });
        offset += scalar.bytes;
    }
    Ok(fields)
}

fn scalar(dtype: &DType) -> Result<ScalarType, ReadError> {
    let DType::Plain(code) = dtype else { return Err(nested_records()) };
    let kind = match code.type_char() {
        TypeChar::Float => Some(ScalarKind::Float),
        TypeChar::Int => Some(ScalarKind::Signed),
        TypeChar::Uint | TypeChar::Bool => Some(ScalarKind::Unsigned),
        _ => None,
    };
    let known = kind.and_then(|kind| ScalarType::new(kind, code.num_bytes()?, code.endianness() == Endianness::Big));
    known.ok_or_else(|| {
        ReadError::new(format!("the array has the type {}; save it as floats or integers", quote(&code.to_string())))
    })
}
