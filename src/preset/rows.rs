//! Reading observations that a preset lists as `rows`. `nan` is a missing value.

use super::node::{Node, Reading};
use crate::data::{NamedSeries, Trace};

/// The cubic's: `[t, v]`, `[t, v, w]` or `[t, v, w, sd of v, sd of w]`.
pub(super) fn rows(list: &Node, is_w_alone: bool) -> Reading<Trace> {
    let shapes = [&["t", "v", "w"][..], &["t", "v"], &["t", "v", "w", "sd of v", "sd of w"]];
    let mut columns = columns(list, &shapes, 2)?.into_iter();
    let [times, mut v, mut w, sd_v, sd_w] = [(); 5].map(|()| columns.next());
    if w.is_none() && is_w_alone {
        w = v.take();
    }
    Ok(Trace { times: times.unwrap_or_default(), v, w, sd_v, sd_w, ..Trace::default() })
}

/// A time, a value for each of the names, and perhaps an sd for each.
pub(super) fn named_rows(list: &Node, names: &[&str]) -> Reading<Trace> {
    let sds: Vec<String> = names.iter().map(|name| format!("sd of {name}")).collect();
    let plain = [&["t"], names].concat();
    let with_sds: Vec<&str> = plain.iter().copied().chain(sds.iter().map(String::as_str)).collect();
    let mut values = columns(list, &[&plain, &with_sds], names.len())?;
    let (mut sds, times) = (values.split_off(plain.len()).into_iter(), values.remove(0));
    let named = names.iter().zip(values).map(|(&name, values)| NamedSeries {
        name: name.into(),
        values,
        sds: sds.next(),
        unit: None,
    });
    Ok(Trace { times, named: named.collect(), ..Trace::default() })
}

/// The columns of rows that all have one of the shapes, in order of time. After so many `values` come sds.
fn columns(list: &Node, shapes: &[&[&str]], values: usize) -> Reading<Vec<Vec<f64>>> {
    let (mut table, mut shape): (Vec<Vec<f64>>, _) = (Vec::new(), shapes[0]);
    for row in list.items()? {
        let cells = row.items()?;
        if table.is_empty() {
            shape = shapes.iter().find(|shape| shape.len() == cells.len()).unwrap_or(&shape);
        }
        if cells.len() != shape.len() {
            return Err(row.must(format!("must be [{}], not a list of {}", shape.join(", "), cells.len())));
        }
        let read = |(place, cell): (usize, &Node)| match cell.required(Node::float)? {
            missing if missing.is_nan() && place > 0 => Ok(missing),
            _ => cell.required(if place <= values { Node::number } else { Node::positive }),
        };
        table.push(cells.iter().enumerate().map(read).collect::<Reading<_>>()?);
    }
    table.sort_by(|left, right| left[0].total_cmp(&right[0]));
    Ok((0..shape.len()).map(|place| table.iter().map(|row| row[place]).collect()).collect())
}
