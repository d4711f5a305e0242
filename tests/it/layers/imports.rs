//! Which file uses items that are defined in which other, read from the paths in its source.
//!
//! Types are not inferred, so a call of a method is not traced to the file of its `impl`.

use std::collections::{BTreeMap, BTreeSet};

/// The segments of a path. Those of a module start below `crate`.
type Segments = Vec<String>;

#[derive(Default)]
struct SourceFile {
    /// The names that `use` binds, each with its path.
    bindings: BTreeMap<String, Segments>,
    /// The paths in its code and in its private `use` lines.
    references: Vec<Segments>,
}

enum Definition {
    Module(Segments),
    /// An item, by the module of the file that defines it.
    ItemIn(Segments),
}

pub(super) struct ImportGraph(BTreeMap<Segments, SourceFile>);

impl ImportGraph {
    /// From the name of each file below `src` and its text.
    pub(super) fn new(files: impl Iterator<Item = (String, String)>) -> Self {
        let module = |name: &str| {
            let parts = name.trim_end_matches(".rs").split('/');
            parts.filter(|part| !["mod", "lib"].contains(part)).map(String::from).collect()
        };
        Self(files.map(|(name, text)| (module(&name), SourceFile::parse(&tokens(&text)))).collect())
    }

    /// The strongly connected components of more than one file.
    pub(super) fn circles(&self) -> BTreeSet<Vec<String>> {
        let edges: BTreeMap<_, _> = self.0.keys().map(|module| (module, self.dependencies(module))).collect();
        let reachable_from = |start: &Segments| {
            let (mut seen, mut stack) = (BTreeSet::new(), Vec::from_iter(&edges[start]));
            while let Some(module) = stack.pop() {
                if seen.insert(module) {
                    stack.extend(&edges[module]);
                }
            }
            seen
        };
        let closure: BTreeMap<_, _> = self.0.keys().map(|module| (module, reachable_from(module))).collect();
        let component = |module: &Segments| {
            let members = closure[module].iter().filter(|other| closure[**other].contains(module));
            members.map(|member| member.join("::")).collect::<Vec<_>>()
        };
        self.0.keys().map(component).filter(|members| members.len() > 1).collect()
    }

    fn dependencies(&self, module: &Segments) -> BTreeSet<Segments> {
        let definitions = self.0[module].references.iter().map(|path| self.resolve(module, path, false));
        let files = definitions.filter_map(|definition| match definition {
            Definition::ItemIn(file) if file != *module => Some(file),
            _ => None,
        });
        files.collect()
    }

    /// Follows a path from a module. A name that is neither a file nor bound by `use` counts as defined in place.
    ///
    /// A function may have the name of a module, so `is_prefix` tells whether more segments follow.
    fn resolve(&self, start: &Segments, path: &[String], is_prefix: bool) -> Definition {
        let mut module = start.clone();
        for (index, name) in path.iter().enumerate() {
            let is_prefix = is_prefix || index + 1 < path.len();
            let child = [&module[..], std::slice::from_ref(name)].concat();
            let is_child = self.0.contains_key(&child);
            let binding = self.0.get(&module).and_then(|file| file.bindings.get(name));
            match (name.as_str(), binding) {
                ("crate", _) => module.clear(),
                ("super", _) => _ = module.pop(),
                ("self", _) => {}
                (_, None) if is_child => module = child,
                _ if is_child && is_prefix => module = child,
                // A path that starts with the name it binds, as in `use anyhow::anyhow`, is into another crate.
                (_, Some(target)) if is_child || target[0] != *name => match self.resolve(&module, target, is_prefix) {
                    Definition::Module(found) => module = found,
                    item => return item,
                },
                _ => return Definition::ItemIn(module),
            }
        }
        Definition::Module(module)
    }
}

impl SourceFile {
    fn parse(tokens: &[&str]) -> Self {
        let mut file = Self::default();
        let (mut at, mut inline_module_end) = (0, 0);
        while at < tokens.len() {
            let previous = at.checked_sub(1).map(|before| tokens[before]);
            // Within an inline module, `super` is this file.
            let is_inline = at < inline_module_end;
            let rebased = |mut path: Segments| {
                if is_inline && path[0] == "super" {
                    path[0] = "self".into();
                }
                path
            };
            match tokens[at..] {
                ["mod", "tests", "{", ..] => at = block_end(tokens, at + 2),
                ["mod", _, "{", ..] => (inline_module_end, at) = (block_end(tokens, at + 2), at + 3),
                ["mod", ..] => at += 2,
                ["use", next, ..] if next != "<" => {
                    at += 1;
                    for (name, path) in use_tree(tokens, &mut at, Vec::new()) {
                        let path = rebased(path);
                        if !matches!(previous, Some("pub" | ")")) {
                            file.references.push(path.clone());
                        }
                        if path != ["self", name.as_str()] && name != "*" {
                            file.bindings.insert(name, path);
                        }
                    }
                }
                [first, ..] if is_identifier(first) && !matches!(previous, Some("." | "::")) => {
                    file.references.push(rebased(read_path(tokens, &mut at)));
                }
                _ => at += 1,
            }
        }
        file
    }
}

/// Reads `a::b::c`, and stops before any `::` that no name follows.
fn read_path(tokens: &[&str], at: &mut usize) -> Segments {
    let mut path = vec![tokens[*at].to_owned()];
    *at += 1;
    while let ["::", name, ..] = tokens[*at..]
        && (is_identifier(name) || name == "*")
    {
        path.push(name.into());
        *at += 2;
    }
    path
}

/// Reads `a::{self, b as c}` into the names that it binds and their paths.
fn use_tree(tokens: &[&str], at: &mut usize, mut path: Segments) -> Vec<(String, Segments)> {
    path.extend(read_path(tokens, at));
    path.pop_if(|last| last == "self" && tokens[*at] != "::");
    match tokens[*at..] {
        ["::", "{", ..] => {
            *at += 2;
            let mut leaves = Vec::new();
            while tokens[*at] != "}" {
                leaves.extend(use_tree(tokens, at, path.clone()));
                *at += usize::from(tokens[*at] == ",");
            }
            *at += 1;
            leaves
        }
        ["as", alias, ..] => {
            *at += 2;
            vec![(alias.into(), path)]
        }
        _ => vec![(path[path.len() - 1].clone(), path)],
    }
}

/// The index after the brace that closes the one at `open`.
fn block_end(tokens: &[&str], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &&str| {
        depth += i32::from(*token == "{") - i32::from(*token == "}");
        depth == 0
    };
    open + tokens[open..].iter().position(closes).expect("braces are balanced") + 1
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_identifier(token: &str) -> bool {
    token.chars().all(is_word_character)
}

/// Words, literals and punctuation, without comments. `::` and `..` are one token each.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest));
        if !token.starts_with("//") && !token.starts_with("/*") {
            tokens.push(token);
        }
        rest = after.trim_start();
    }
    tokens
}

fn token_length(text: &str) -> usize {
    let through = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    let raw_string_hashes = text.strip_prefix('r').and_then(|rest| {
        let hashes = rest.find(|character| character != '#')?;
        rest[hashes..].starts_with('"').then_some(hashes)
    });
    if let Some(hashes) = raw_string_hashes {
        return through(hashes + 2, &format!("\"{}", "#".repeat(hashes)));
    }
    match text.chars().take(3).collect::<Vec<_>>()[..] {
        ['/', '/', ..] => through(2, "\n"),
        ['/', '*', ..] => through(2, "*/"),
        [':', ':', ..] | ['.', '.', ..] => 2,
        ['\'', '\\', _] => through(3, "'"),
        ['\'', character, '\''] => character.len_utf8() + 2,
        ['"', ..] => {
            let mut end = 1;
            while text.as_bytes()[end] != b'"' {
                end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
            }
            end + 1
        }
        [first, ..] if !is_word_character(first) => first.len_utf8(),
        _ => text.find(|character| !is_word_character(character)).unwrap_or(text.len()),
    }
}
