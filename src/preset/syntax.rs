//! Naming the cause of a TOML error when it is a character that came along with pasted text.

/// The characters that look like TOML's own, or like nothing: the name of each, and what to do about it.
fn lookalike(character: char) -> Option<(&'static str, &'static str)> {
    const SPACE: &str = "replace it with a plain space";
    Some(match character {
        '\u{A0}' | '\u{2007}' | '\u{202F}' => ("a no-break space", SPACE),
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
            ("an invisible character", "type the line again")
        }
        '“' | '”' | '„' | '‘' | '’' => ("a typographic quote", "replace it with a straight one"),
        '−' | '–' | '—' | '‐' | '‑' => ("a typographic minus or dash", "replace it with -"),
        _ if character.is_whitespace() && !character.is_ascii() => ("a typographic space", SPACE),
        _ => return None,
    })
}

/// The cause of a syntax error in `text`: what was pasted into its line, or else the parser's own message.
pub(super) fn cause(text: &str, error: &toml_edit::TomlError) -> String {
    let pasted = || {
        let start = text.get(..error.span()?.start)?.rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].lines().next()?;
        if ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence)) {
            return Some(
                "this line is a Markdown code fence, which is not TOML; delete it and its counterpart".to_owned(),
            );
        }
        outside_strings(line).find_map(|(column, character)| {
            let (name, remedy) = lookalike(character)?;
            Some(format!("column {column} holds {name} (U+{:04X}); {remedy}", u32::from(character)))
        })
    };
    pasted().unwrap_or_else(|| error.message().to_owned())
}

/// The characters of a line that are in no closed string and no comment, with their columns from 1.
fn outside_strings(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut string_end = 0;
    let outside = (1..).zip(line.char_indices()).filter(move |&(_, (at, character))| {
        if at >= string_end && matches!(character, '"' | '\'') {
            string_end = line[at + 1..].find(character).map_or(0, |length| at + length + 2);
        }
        at >= string_end
    });
    outside.map(|(column, (_, character))| (column, character)).take_while(|&(_, character)| character != '#')
}
