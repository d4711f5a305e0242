//! XPPAUT's arrays, which are a substitution of text: `x[1..3]'=x[j-1]` stands for three lines.

use super::numbers::atoi;
use super::source::{Result, Span};

/// The bounds of `[first..last]`. They may descend.
#[derive(Clone, Copy)]
pub(super) struct IndexRange {
    pub(super) first: i64,
    pub(super) last: i64,
}

impl IndexRange {
    pub(super) fn indices(self) -> impl Iterator<Item = i64> {
        let direction = if self.last < self.first { -1 } else { 1 };
        (0..=(self.last - self.first).abs()).map(move |offset| self.first + direction * offset)
    }
}

/// The range in a line, and the line with `[j]` in its place.
pub(super) fn find_range(line: &Span) -> Option<(IndexRange, Span)> {
    let text = line.as_str();
    let (open, dots, close) = text.rmatch_indices('[').find_map(|(open, _)| {
        let close = open + 1 + text[open + 1..].find(['[', ']'])?;
        text[close..].starts_with(']').then_some((open, open + text[open..close].rfind("..")?, close))
    })?;
    let range = IndexRange { first: atoi(&text[open + 1..dots]), last: atoi(&text[dots + 2..close]) };
    Some((range, Span::new(line.line, &format!("{}j{}", &text[..=open], &text[close..]))))
}

/// The line with a number in place of each pair of brackets. `index` is the value of j, inside an array.
pub(super) fn substitute(line: &Span, index: Option<i64>) -> Result<Span> {
    let (mut text, mut rest) = (String::new(), line.clone());
    while let Some((head, tail)) = rest.split_once(&['[']) {
        let Some((subscript, tail)) = tail.split_once(&[']']) else {
            return Err(rest.skip(head.as_str().len()).error("this [ has no ]"));
        };
        text.push_str(head.as_str());
        if head.as_str().ends_with("int") && tail.as_str().starts_with('{') {
            return Err(line.unsupported("integral equations"));
        }
        text.push_str(&subscript_value(&subscript, index)?.to_string());
        rest = tail;
    }
    Ok(Span::new(line.line, &(text + rest.as_str())))
}

/// XPPAUT reads other forms as some number too, but never as the one that they spell.
fn subscript_value(subscript: &Span, index: Option<i64>) -> Result<i64> {
    let malformed = || subscript.error("an index must be a whole number N, or one of j, j+N, j-N and j*N");
    let whole_number = |text: &str| text.parse::<i32>().map(i64::from).map_err(|_| malformed());
    let text = subscript.without_blanks();
    if !subscript.as_str().starts_with('j') {
        return whole_number(&text);
    }
    let index = index.ok_or_else(|| subscript.error("j is used outside an array"))?;
    match text[1..].split_at_checked(1) {
        Some(("+", offset)) => Ok(index + whole_number(offset)?),
        Some(("-", offset)) => Ok(index - whole_number(offset)?),
        Some(("*", factor)) if !factor.starts_with('-') => Ok(index * whole_number(factor)?),
        None if text == "j" => Ok(index),
        _ => Err(malformed()),
    }
}
