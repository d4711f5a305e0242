//! What one cell holds.

/// The content of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::data) enum Cell {
    /// A number, which may be infinite, and the decimal mark it was read with.
    Number(f64, Option<Mark>),
    Missing,
    Text,
}

/// A decimal mark seen in a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::data) struct Mark {
    pub(super) comma: bool,
    /// The mark could separate thousands instead, as in `1,234`.
    pub(super) doubtful: bool,
}

const MISSING: [&str; 19] = [
    "", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "-", "--", "—", "–", ".", "?", "#n/a", "#div/0!",
    "#value!", "#num!", "#nv",
];

impl Cell {
    /// Reads a cell that has lost its quotes and the spaces around it.
    pub(in crate::data) fn read(text: &str) -> Self {
        if let Some(decimal) = ShortDecimal::read(text.as_bytes(), true).filter(|decimal| decimal.length == text.len())
        {
            return Self::Number(decimal.value, decimal.mark(text.as_bytes()));
        }
        match text.parse::<f64>() {
            Ok(value) if value.is_nan() => Self::Missing,
            Ok(value) => Self::Number(value, mark(text, b'.')),
            Err(_) if MISSING.iter().any(|word| text.eq_ignore_ascii_case(word)) => Self::Missing,
            Err(_) => respelled(text).unwrap_or(Self::Text),
        }
    }

    /// The number, if it is a finite one.
    pub(in crate::data) fn number(self) -> Option<f64> {
        if let Self::Number(value, _) = self { Some(value).filter(|value| value.is_finite()) } else { None }
    }

    pub(in crate::data) fn is_number(self) -> bool {
        matches!(self, Self::Number(..))
    }
}

/// A number of the usual kind: up to 15 digits, and perhaps a minus and a decimal mark.
#[derive(Clone, Copy)]
pub(super) struct ShortDecimal {
    pub(super) value: f64,
    /// In bytes.
    pub(super) length: usize,
    /// Where the digits before the decimal mark end.
    whole_end: usize,
}

impl ShortDecimal {
    /// The number that `text` starts with.
    ///
    /// The digits and the power of ten are both exact in an `f64`, so their quotient is correctly rounded.
    #[inline(always)]
    pub(super) fn read(text: &[u8], allows_comma: bool) -> Option<Self> {
        const POWERS: [f64; 15] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
        let start = usize::from(text.first() == Some(&b'-'));
        let mut digits = 0;
        let whole_end = append_digits(text, start, &mut digits);
        let has_mark = text.get(whole_end).is_some_and(|&byte| byte == b'.' || (allows_comma && byte == b','));
        let length = if has_mark { append_digits(text, whole_end + 1, &mut digits) } else { whole_end };
        if whole_end == start || length == whole_end + 1 || length - start > POWERS.len() {
            return None;
        }
        let size = digits as f64 / POWERS[(length - whole_end).saturating_sub(1)];
        // Setting the sign bit takes no branch, which noise around zero would make unpredictable.
        Some(Self { value: f64::from_bits(size.to_bits() | (start as u64) << 63), length, whole_end })
    }

    /// The byte of the decimal mark in the `text` that the number was read from.
    #[inline(always)]
    pub(super) fn symbol(self, text: &[u8]) -> Option<u8> {
        (self.whole_end < self.length).then(|| text[self.whole_end])
    }

    pub(super) fn mark(self, text: &[u8]) -> Option<Mark> {
        let start = usize::from(text[0] == b'-');
        self.symbol(text).map(|_| Mark::within(&text[start..self.length], self.whole_end - start))
    }
}

/// Appends the digits from `at` on to `number`, which may wrap, and gives the place after them.
#[inline(always)]
fn append_digits(text: &[u8], mut at: usize, number: &mut i64) -> usize {
    while let Some(digit) = text.get(at).map(|byte| byte.wrapping_sub(b'0')).filter(|&digit| digit < 10) {
        *number = number.wrapping_mul(10).wrapping_add(i64::from(digit));
        at += 1;
    }
    at
}

impl Mark {
    /// The mark at the place `at` of a number with no sign.
    fn within(digits: &[u8], at: usize) -> Self {
        let fraction = &digits[at + 1..];
        let leads_group = (1..=3).contains(&at) && digits[0] != b'0';
        let doubtful = leads_group && fraction.len() == 3 && fraction.iter().all(u8::is_ascii_digit);
        Self { comma: digits[at] == b',', doubtful }
    }
}

fn mark(number: &str, symbol: u8) -> Option<Mark> {
    let digits = number.trim_start_matches(['-', '+']).as_bytes();
    digits.iter().position(|&byte| byte == symbol).map(|at| Mark::within(digits, at))
}

/// A number with a decimal comma, a typographic sign, full-width digits, a Fortran exponent or grouped digits.
fn respelled(text: &str) -> Option<Cell> {
    // In `1, 2` the comma is a separator.
    if text.ends_with(',') {
        return None;
    }
    let mut plain = String::with_capacity(text.len());
    for character in text.chars().map(half_width) {
        plain.push(match character {
            '0'..='9' | '.' | ',' | '-' | '+' | 'e' | 'E' => character,
            '−' | '–' | '‐' | '‑' | '‒' => '-',
            'D' | 'd' => 'e',
            ' ' | '\u{A0}' | '\u{2009}' | '\u{202F}' | '\'' | '’' => ' ',
            _ => return None,
        });
    }
    // The decimal mark is the last point or comma, unless it occurs twice and so groups thousands.
    let last = plain.chars().rfind(|character| matches!(character, '.' | ','));
    let comma = last.is_some_and(|last| (last == ',') == (plain.find(last) == plain.rfind(last)));
    let (decimal, grouping) = if comma { (',', '.') } else { ('.', ',') };
    let whole = plain.split(decimal).next()?;
    let seen = if whole.contains([grouping, ' ']) {
        let mut groups = whole.trim_start_matches(['-', '+']).split([grouping, ' ']);
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = groups.next().is_some_and(|group| (1..=3).contains(&group.len()) && !group.starts_with('0'));
        if !leads || !groups.all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
        plain = whole.replace([grouping, ' '], "") + &plain[whole.len()..];
        last.map(|_| Mark { comma, doubtful: false })
    } else {
        mark(&plain, decimal as u8)
    };
    if let Some(at) = plain.find(',').filter(|_| comma) {
        plain.replace_range(at..=at, ".");
    }
    plain.parse().ok().map(|value| Cell::Number(value, seen))
}

/// The ASCII character that a full-width form stands for.
pub(super) fn half_width(character: char) -> char {
    match character {
        '\u{FF01}'..='\u{FF5E}' => char::from_u32(character as u32 - 0xFEE0).unwrap_or(character),
        _ => character,
    }
}
