//! What a line is. XPPAUT decides by the first of the characters ` =/'(`, and knows a keyword by its first letters.

use super::source::{Notes, Reading, Result, Span};

pub(super) enum Statement {
    Parameters(Vec<Item>),
    Wieners(Vec<Item>),
    InitialValues(Vec<Item>),
    Options(Vec<Item>),
    /// `x(0)=value`. Only in an array does XPPAUT compute a formula.
    InitialValue {
        name: Span,
        value: Span,
        is_formula: bool,
    },
    Definition {
        role: Role,
        name: Span,
        body: Span,
    },
    /// What follows `global`.
    Reset(Span),
    Done,
}

pub(super) enum Role {
    State,
    Fixed,
    Derived,
    Aux,
    Function(Vec<Span>),
    Table,
    Network,
}

/// `name=value` in a list.
pub(super) struct Item {
    pub(super) name: Span,
    pub(super) value: Option<Span>,
    /// XPPAUT has no comments at the end of a line, and reads on.
    pub(super) follows_comment_sign: bool,
}

/// XPPAUT has no `%` comments, but they do no harm unless they spell a differential equation.
pub(super) fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with(['#', '"', '%'])
}

/// The statement on a line, or `None` if it does not change the model.
pub(super) fn classify(line: &Span, reading: Reading, notes: &mut Notes) -> Result<Option<Statement>> {
    if line.as_str().starts_with('@') {
        return Ok(Some(Statement::Options(options(line, reading, notes))));
    }
    let line = line.trim();
    let text = line.as_str();
    let Some(at) = first_mark(text, reading) else {
        return if text.is_empty() || is_comment(text) { Ok(None) } else { command(&line, None, reading, notes) };
    };
    let (head, tail) = (line.slice(0..at), line.skip(at + 1));
    let mark = text.as_bytes()[at];
    if text.starts_with('%') && mark == b'\'' && text.contains('=') && reading == Reading::Literal {
        notes.add(&line, "XPPAUT has no % comments, so this is an equation");
    } else if is_comment(text) {
        return Ok(None);
    }
    if mark == b' ' && !tail.trim().as_str().starts_with('=') {
        return command(&head, Some(tail), reading, notes);
    }
    if reading == Reading::Tolerant
        && let Some((keyword, rest)) = line.split_once(&['\t'])
        && keyword.as_str().len() < at
        && rest.trim().as_str().starts_with(|letter: char| letter.is_ascii_alphabetic())
    {
        return command(&keyword, Some(rest), reading, notes);
    }

    let (left, body) = split_definition(&line)?;
    if body.key().contains("INT{") {
        return Err(body.unsupported("integral equations"));
    }
    let (role, name) = match mark {
        b'\'' => (Role::State, head),
        b'/' if text.starts_with(['d', 'D']) => (Role::State, head.skip(1)),
        b'/' => return Err(left.error("expected a derivative such as dx/dt")),
        b'(' => return with_parentheses(head, &left.skip(at + 1), body).map(Some),
        _ if head.key() == "0" => return Err(line.unsupported("algebraic equations")),
        _ if text.starts_with('!') => (Role::Derived, head.skip(1)),
        _ => (Role::Fixed, head),
    };
    if matches!(role, Role::State) && !["'", "/DT"].contains(&left.skip(at).key().as_str()) {
        notes.add(&line, format!("XPPAUT reads {} as the first derivative in t", left.quoted()));
    }
    if matches!(role, Role::Fixed) && name.trim().as_str().contains('\t') {
        notes.add(&line, "XPPAUT needs a space after a keyword, not a tab, so this defines one long name");
    }
    Ok(Some(Statement::Definition { role, name, body }))
}

/// The place of the character that decides what a line is.
fn first_mark(text: &str, reading: Reading) -> Option<usize> {
    let at = text.find([' ', '=', '/', '\'', '('])?;
    let rest = text[at..].trim_ascii_start();
    let is_stray_blank = reading == Reading::Tolerant && rest.starts_with(['/', '\'', '(']) && rest.contains('=');
    Some(if is_stray_blank { text.len() - rest.len() } else { at })
}

fn split_definition(text: &Span) -> Result<(Span, Span)> {
    text.split_once(&['=']).ok_or_else(|| text.error("expected a name, = and a formula"))
}

/// `name(rest=body`: a map, an initial value or a function.
fn with_parentheses(name: Span, rest: &Span, body: Span) -> Result<Statement> {
    let (inside, _) = rest.split_once(&[')']).ok_or_else(|| rest.error("expected ) before the ="))?;
    match inside.key().as_str() {
        "T+1" => Err(inside.unsupported("maps (difference equations)")),
        "0" => Ok(Statement::InitialValue { name, value: body, is_formula: false }),
        _ => Ok(Statement::Definition { role: Role::Function(inside.split(&[','])), name, body }),
    }
}

fn command(keyword: &Span, rest: Option<Span>, reading: Reading, notes: &mut Notes) -> Result<Option<Statement>> {
    let rest = rest.unwrap_or_else(|| keyword.slice(0..0));
    let definition = |role| split_definition(&rest).map(|(name, body)| Statement::Definition { role, name, body });
    let key = keyword.as_str().to_ascii_uppercase();
    let statement = match key.as_bytes() {
        [b'D', ..] => {
            if !"DONE".starts_with(key.trim_end_matches(['.', ';'])) {
                notes.add(keyword, format!("XPPAUT takes {} for \"done\", and reads no further", keyword.quoted()));
            }
            Statement::Done
        }
        [b'G', b'R', ..] => return Err(keyword.unsupported("groups")),
        [b'M', b'A', ..] => return Err(keyword.unsupported("Markov chains")),
        [b'S', b'O', ..] => return Err(keyword.unsupported("algebraic equations")),
        [b'E', b'X', ..] => return Err(keyword.unsupported("compiled libraries (export)")),
        [b'V', ..] if rest.as_str().contains('=') => return Err(keyword.unsupported("integral equations")),
        [b'P', ..] | [b'N', ..] => Statement::Parameters(items(&rest, reading)),
        [b'W', ..] => Statement::Wieners(items(&rest, reading)),
        [b'I', ..] => Statement::InitialValues(items(&rest, reading)),
        [b'G', ..] => Statement::Reset(rest),
        [b'A', b'U', ..] => definition(Role::Aux)?,
        [b'S', b'P', _, _, _, b'A', ..] => definition(Role::Network)?,
        [b'T', b'A', ..] => {
            let parts = rest.trim().split_once(&[' ']);
            let (name, body) = parts.ok_or_else(|| keyword.error("a table needs a name, and a file or a formula"))?;
            Statement::Definition { role: Role::Table, name, body }
        }
        // Boundary conditions and named sets of values play no part in a plain run.
        [b'B', ..] | [b'S', b'E', ..] => return Ok(None),
        [b'O', b'N', ..] => {
            notes.add(keyword, "\"only\" is ignored, and every column is written");
            return Ok(None);
        }
        [b'O', ..] => {
            notes.add(keyword, "files of options are not read");
            return Ok(None);
        }
        _ => {
            notes.add(keyword, format!("XPPAUT ignores this line, since {} is no keyword", keyword.quoted()));
            return Ok(None);
        }
    };
    Ok(Some(statement))
}

/// The items of an `@` line. XPPAUT drops its first word, which should be the `@` alone.
fn options(line: &Span, reading: Reading, notes: &mut Notes) -> Vec<Item> {
    if reading == Reading::Tolerant {
        return items(&line.skip(1), reading);
    }
    let first = line.before(&[' ', ',']);
    if first.as_str().contains('=') {
        notes.add(line, format!("XPPAUT ignores {}, since no space follows the @", first.quoted()));
    }
    items(&line.skip(first.as_str().len()), reading)
}

fn items(list: &Span, reading: Reading) -> Vec<Item> {
    let words = match reading {
        Reading::Literal => list.split(&[' ', ',']),
        Reading::Tolerant => join_at_equals_signs(&list.before(&['#', '%'])),
    };
    let mut follows_comment_sign = false;
    let item = |word: Span| {
        let parts = word.split_once(&['=']);
        let (name, value) = parts.map_or((word.clone(), None), |(name, value)| (name, Some(value)));
        follows_comment_sign |= name.as_str().contains(['#', '%']);
        let item = Item { name, value, follows_comment_sign };
        follows_comment_sign |= word.as_str().contains(['#', '%']);
        item
    };
    words.into_iter().map(item).collect()
}

/// The words of a list, where blanks beside `=` part nothing.
fn join_at_equals_signs(list: &Span) -> Vec<Span> {
    let mut joined = Vec::new();
    for part in list.split(&[',']) {
        let mut words = part.split(&[' ', '\t']).into_iter().peekable();
        while let Some(mut word) = words.next() {
            while let Some(next) = words.next_if(|next| word.as_str().ends_with('=') || next.as_str().starts_with('='))
            {
                word = word.through(&next);
            }
            joined.push(word);
        }
    }
    joined
}
