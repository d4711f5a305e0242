//! One ASCII character for each character that the dashboard draws.

use std::ops::RangeInclusive;

/// The braille patterns. The first is blank.
pub(super) const BRAILLE: RangeInclusive<char> = '\u{2800}'..='\u{28ff}';

/// Pairs of equally long strings: characters, and the fallback for each.
const FALLBACKS: [(&str, &str); 10] = [
    ("●○◆◇■□▲▼△×★◎•", "oODdHUAVTx*@o"),
    ("─━═╌┄┈╴╶│┃║╎┆┊╵╷╱╲", "--=--.--|||!::||/\\"),
    ("▁▂▃▄▅▆▇█▀░▒▓", "__.-=+*#\":+%"),
    ("←→↑↓↔↕↗↙↖↘⇒↵⏎▶▸►›❯»◀◂◄‹«▴▾", "<>^v-|//\\\\><<>>>>>><<<<<^v"),
    ("±−–—·…≈≤≥≠√∞°∂∫✓✔✗✘⚠′‘’“”\u{a0}", "~---..~<>#V8odS++xx!'''\"\" "),
    ("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺₀₁₂₃₄₅₆₇₈₉", "0123456789-+0123456789"),
    ("αβγδεζηθκλμµνπρστφχω", "abgdezhtkluunprstfXw"),
    ("ΓΔΘΛΣΦΩ", "GDTLSFO"),
    ("àáâäåçèéêëìíîïñòóôöøùúûüß", "aaaaaceeeeiiiinooooouuuus"),
    ("ÄÅÉÖØÜ", "AAEOOU"),
];

/// The nearest ASCII character, or `?` if none is near.
pub(super) fn fallback(symbol: char) -> char {
    if symbol.is_ascii() {
        return symbol;
    }
    let listed = FALLBACKS.iter().flat_map(|(from, to)| from.chars().zip(to.chars())).find(|(from, _)| *from == symbol);
    match (listed, symbol) {
        (Some((_, fallback)), _) => fallback,
        (_, '\u{2500}'..='\u{257f}') => '+',
        (_, '\u{2580}'..='\u{259f}') => '#',
        (_, '\u{2800}') => ' ',
        _ if BRAILLE.contains(&symbol) => '*',
        _ => '?',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_listed_character_has_one_ascii_fallback() {
        for (from, to) in FALLBACKS {
            assert!(to.is_ascii() && from.chars().count() == to.len(), "{from} {to}");
        }
    }
}
