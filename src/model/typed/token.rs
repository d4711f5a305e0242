//! The words and signs of the language.

use super::error::{EquationError, Span, fail};
use super::syntax::Operator;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Operator(Operator),
    Prime,
    Open,
    Close,
    Comma,
    Colon,
    Semicolon,
    Equals,
    EndOfLine,
}

/// Longer signs come before those that they start with. The typographic ones come along with text from papers.
const SIGNS: [(&str, Token); 31] = {
    use Operator::*;
    [
        ("**", Token::Operator(Power)),
        ("<=", Token::Operator(AtMost)),
        (">=", Token::Operator(AtLeast)),
        ("==", Token::Operator(Equal)),
        ("!=", Token::Operator(Unequal)),
        ("&&", Token::Operator(And)),
        ("||", Token::Operator(Or)),
        ("+", Token::Operator(Add)),
        ("-", Token::Operator(Subtract)),
        ("−", Token::Operator(Subtract)),
        ("–", Token::Operator(Subtract)),
        ("*", Token::Operator(Multiply)),
        ("·", Token::Operator(Multiply)),
        ("⋅", Token::Operator(Multiply)),
        ("×", Token::Operator(Multiply)),
        ("/", Token::Operator(Divide)),
        ("^", Token::Operator(Power)),
        ("<", Token::Operator(Below)),
        (">", Token::Operator(Above)),
        ("≤", Token::Operator(AtMost)),
        ("≥", Token::Operator(AtLeast)),
        ("'", Token::Prime),
        ("′", Token::Prime),
        ("’", Token::Prime),
        ("(", Token::Open),
        (")", Token::Close),
        (",", Token::Comma),
        (":", Token::Colon),
        (";", Token::Semicolon),
        ("=", Token::Equals),
        ("\n", Token::EndOfLine),
    ]
};

/// The raised characters, and those that they stand for.
const SUPERSCRIPTS: [&str; 2] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-"];

/// The tokens of a text, ending with [`Token::EndOfLine`]. A line goes on after an operator, a comma or an open
/// parenthesis, and before an operator or a closing parenthesis.
pub(super) fn tokens(text: &str) -> Result<Vec<(Token<'_>, Span)>, EquationError> {
    let (mut found, mut start): (Vec<(Token, Span)>, _) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let (token, length) = match first {
            '#' => (None, rest.find('\n').unwrap_or(rest.len())),
            _ if first != '\n' && first.is_whitespace() => (None, first.len_utf8()),
            _ => word(rest, start, &mut found).map(|(token, length)| (Some(token), length))?,
        };
        let last = found.last().map(|(token, _)| *token);
        match (last, token) {
            (_, None) | (None | Some(Token::EndOfLine), Some(Token::EndOfLine)) => {}
            (Some(Token::Operator(_) | Token::Comma | Token::Open), Some(Token::EndOfLine))
                if !starts_statement(&rest[1..]) => {}
            (Some(Token::EndOfLine), Some(token @ (Token::Operator(_) | Token::Close))) if !starts_statement(rest) => {
                found.pop();
                found.push((token, start..start + length));
            }
            (_, Some(token)) => found.push((token, start..start + length)),
        }
        start += length;
    }
    if found.last().is_none_or(|(token, _)| *token != Token::EndOfLine) {
        found.push((Token::EndOfLine, start..start));
    }
    Ok(found)
}

/// Whether the first line of a text has an `=` of its own, so that it cannot be the rest of an expression.
fn starts_statement(text: &str) -> bool {
    let line = text.split(['\n', '#']).next().unwrap_or_default().as_bytes();
    let is_lone = |at: usize| line.get(at + 1) != Some(&b'=') && !(at > 0 && b"<>=!".contains(&line[at - 1]));
    line.is_empty() || (0..line.len()).any(|at| line[at] == b'=' && is_lone(at))
}

/// The token that `rest` starts with, and its length. A superscript also adds its `^` to those found.
fn word<'a>(
    rest: &'a str,
    start: usize,
    found: &mut Vec<(Token<'a>, Span)>,
) -> Result<(Token<'a>, usize), EquationError> {
    let first = rest.chars().next().unwrap_or_default();
    let here = start..start + first.len_utf8();
    if let Some((sign, token)) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
        Ok((*token, sign.len()))
    } else if lowered(first).is_some() {
        found.push((Token::Operator(Operator::Power), here));
        let length = rest.find(|next| lowered(next).is_none()).unwrap_or(rest.len());
        number(&String::from_iter(rest.chars().map_while(lowered)), start..start + length)
    } else if first.is_ascii_digit() || first == '.' {
        let length = number_length(rest.as_bytes());
        number(&rest[..length], start..start + length)
    } else if first.is_alphabetic() || first == '_' {
        let is_part = |next: char| next.is_alphabetic() || next.is_ascii_digit() || "_∞₀₁₂₃₄₅₆₇₈₉".contains(next);
        let length = rest.find(|next| !is_part(next)).unwrap_or(rest.len());
        Ok((Token::Name(&rest[..length]), length))
    } else {
        let advice = match first {
            '[' | ']' | '{' | '}' => "; use round brackets",
            '&' | '|' => "; write && for and, and || for or",
            '%' => "; write mod(a, b) for a remainder, and # for a comment",
            _ => "",
        };
        fail(&here, format!("{first:?} has no meaning in equations{advice}"))
    }
}

/// What a superscript stands for.
fn lowered(raised: char) -> Option<char> {
    let [superscripts, plain] = SUPERSCRIPTS.map(str::chars);
    superscripts.zip(plain).find_map(|(superscript, plain)| (superscript == raised).then_some(plain))
}

/// The token of a number that is written at `span`, and its length there.
fn number(digits: &str, span: Span) -> Result<(Token<'static>, usize), EquationError> {
    match digits.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((Token::Number(number), span.len())),
        Ok(_) => fail(&span, "this number is too large"),
        Err(_) => fail(&span, "this is not a number"),
    }
}

fn number_length(text: &[u8]) -> usize {
    let run =
        |from: usize, is_part: fn(&u8) -> bool| from + text[from..].iter().take_while(|byte| is_part(byte)).count();
    let mantissa = run(0, |byte| byte.is_ascii_digit() || *byte == b'.');
    match text[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            run(mantissa + 2, u8::is_ascii_digit)
        }
        _ => mantissa,
    }
}
