//! Typed reading of TOML values that remembers where each one stands.

use toml::Value;

use crate::spelling::suggestion;

/// A mistake in a preset, by the path of the key at fault.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fault {
    pub(super) path: Vec<String>,
    pub(super) cause: String,
    /// The bytes at fault, if the key holds equations.
    pub(super) span: Option<std::ops::Range<usize>>,
}

pub(super) type Reading<T> = Result<T, Fault>;

/// A place in a preset, which may be empty.
#[derive(Clone, Debug)]
pub(super) struct Node<'a> {
    pub(super) value: Option<&'a Value>,
    pub(super) path: Vec<String>,
}

impl<'a> Node<'a> {
    pub(super) fn root(value: &'a Value) -> Self {
        Self { value: Some(value), path: Vec::new() }
    }

    pub(super) fn exists(&self) -> bool {
        self.value.is_some()
    }

    pub(super) fn name(&self) -> String {
        self.path.join(".")
    }

    pub(super) fn get(&self, key: &str) -> Self {
        self.child(key, self.value.and_then(|value| value.get(key)))
    }

    /// The node at a dotted name.
    pub(super) fn at(&self, name: &str) -> Self {
        name.split('.').fold(self.clone(), |node, key| node.get(key))
    }

    /// This node if it holds a value, and otherwise the other.
    pub(super) fn or(self, other: Self) -> Self {
        if self.exists() || !other.exists() { self } else { other }
    }

    fn child(&self, key: &str, value: Option<&'a Value>) -> Self {
        Self { value, path: self.path.iter().cloned().chain([key.to_owned()]).collect() }
    }

    /// A fault here, in words of its own.
    pub(super) fn fault(&self, cause: impl ToString) -> Fault {
        Fault { path: self.path.clone(), cause: cause.to_string(), span: None }
    }

    /// A fault whose sentence starts with this node's name.
    pub(super) fn must(&self, requirement: impl std::fmt::Display) -> Fault {
        self.fault(format!("{} {requirement}", self.name()))
    }

    fn typed<T>(&self, wanted: &str, convert: impl FnOnce(&'a Value) -> Option<T>) -> Reading<Option<T>> {
        let Some(value) = self.value else { return Ok(None) };
        let found = || match value {
            Value::Table(_) => "a table".to_owned(),
            Value::Array(items) => format!("a list of {}", items.len()),
            other => other.to_string(),
        };
        convert(value).map(Some).ok_or_else(|| self.must(format!("must be {wanted}, not {}", found())))
    }

    /// Any number, also `inf` and `nan`.
    pub(super) fn float(&self) -> Reading<Option<f64>> {
        self.typed("a number", float)
    }

    pub(super) fn number(&self) -> Reading<Option<f64>> {
        self.typed("a finite number", |value| float(value).filter(|number| number.is_finite()))
    }

    pub(super) fn positive(&self) -> Reading<Option<f64>> {
        self.typed("a number greater than 0", |value| float(value).filter(|number| number.is_finite() && *number > 0.0))
    }

    pub(super) fn non_negative(&self) -> Reading<Option<f64>> {
        self.typed("0 or a greater number", |value| float(value).filter(|number| number.is_finite() && *number >= 0.0))
    }

    pub(super) fn count(&self) -> Reading<Option<u64>> {
        self.typed("a whole number from 0 up", |value| u64::try_from(value.as_integer()?).ok())
    }

    pub(super) fn flag(&self) -> Reading<Option<bool>> {
        self.typed("true or false", Value::as_bool)
    }

    pub(super) fn text(&self) -> Reading<Option<&'a str>> {
        self.typed("text in quotes", Value::as_str)
    }

    /// A column of a file, by name or by number.
    pub(super) fn column(&self) -> Reading<Option<String>> {
        self.typed("a column's name or number", |value| {
            value.as_str().map(str::to_owned).or_else(|| Some(value.as_integer()?.to_string()))
        })
    }

    /// `[low, high]`, where either end may be infinite.
    pub(super) fn range(&self) -> Reading<Option<[f64; 2]>> {
        let ends = self.typed("a pair [low, high]", |value| match value.as_array()?.as_slice() {
            [low, high] => Some([float(low)?, float(high)?]),
            _ => None,
        })?;
        match ends {
            Some([low, high]) if low < high => Ok(ends),
            Some([low, high]) => Err(self.must(format!("must run from low to high, not from {low} to {high}"))),
            None => Ok(None),
        }
    }

    /// What one of the readers above finds, which must be something.
    pub(super) fn required<T>(&self, read: impl FnOnce(&Self) -> Reading<Option<T>>) -> Reading<T> {
        read(self)?.ok_or_else(|| self.must("is missing"))
    }

    /// The option whose name the text is.
    pub(super) fn choice<'n, T: Copy>(&self, options: &[T], name: impl Fn(T) -> &'n str) -> Reading<Option<T>> {
        let Some(text) = self.text()? else { return Ok(None) };
        let found = options.iter().copied().find(|&option| name(option) == text);
        let names: Vec<&str> = options.iter().copied().map(name).collect();
        found.map(Some).ok_or_else(|| self.must(format!("cannot be \"{text}\"; {}", suggestion(text, &names))))
    }

    /// The items of a list; none if there is no list.
    pub(super) fn items(&self) -> Reading<Vec<Self>> {
        let items = self.typed("a list", Value::as_array)?.into_iter().flatten();
        Ok(items.enumerate().map(|(index, item)| self.child(&index.to_string(), Some(item))).collect())
    }

    pub(super) fn numbers(&self) -> Reading<Vec<f64>> {
        self.items()?.iter().map(|item| item.required(Self::number)).collect()
    }

    /// The keys and values of a table; none if there is no table.
    pub(super) fn entries(&self) -> Reading<Vec<(&'a str, Self)>> {
        let entries = self.typed("a table", Value::as_table)?.into_iter().flatten();
        Ok(entries.map(|(key, value)| (key.as_str(), self.child(key, Some(value)))).collect())
    }

    /// The values of a table by dotted name, so that `b.mean = 1` and `"b.mean" = 1` mean the same.
    pub(super) fn leaves(&self) -> Reading<Vec<(String, Self)>> {
        let mut leaves: Vec<(String, Self)> = Vec::new();
        for (key, node) in self.entries()? {
            let found = match node.value {
                Some(Value::Table(_)) => {
                    node.leaves()?.into_iter().map(|(rest, leaf)| (format!("{key}.{rest}"), leaf)).collect()
                }
                _ => vec![(key.to_owned(), node)],
            };
            for (name, leaf) in found {
                if leaves.iter().any(|(known, _)| *known == name) {
                    return Err(leaf.must("is given twice"));
                }
                leaves.push((name, leaf));
            }
        }
        Ok(leaves)
    }

    /// Checks that this is a table, or nothing, with no keys but the known ones.
    pub(super) fn only(&self, known: &[&str]) -> Reading<()> {
        match self.entries()?.into_iter().find(|(key, _)| !known.contains(key)) {
            Some((key, node)) => Err(node.fault(format!("unknown key {}; {}", node.name(), suggestion(key, known)))),
            None => Ok(()),
        }
    }
}

fn float(value: &Value) -> Option<f64> {
    value.as_float().or_else(|| Some(value.as_integer()? as f64))
}
