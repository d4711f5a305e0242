//! The name of each symbol in the preset: its own spelling, unless the equation language does not allow that.

use std::collections::HashSet;

use super::expression::{Expr, Id};
use super::model::{Kind, Model};
use super::source::Notes;

/// The keys of `[model]` and the words of the equation language.
const RESERVED: &str = "form equations initial voltage outputs omit tables spike_levels division v_scale v_offset t_scale \
                        w_scale t pi when noise refractory rises falls";
const FUNCTIONS: &str = "if exp log ln log10 sqrt abs min max heav sign floor ceil mod not exprel sin cos tan asin \
                         acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc lgamma before";

pub(super) struct Names(Vec<String>);

impl Names {
    /// Names the symbols that are `written`.
    pub(super) fn choose(model: &Model, written: &[Id], notes: &mut Notes) -> Self {
        let is_declared = |id: Id| model.find(&model.symbols[id].source) == Some(id);
        let is_allowed = |id: Id, name: &str| {
            let is_called = matches!(model.kind(id), Kind::Function { .. } | Kind::Table(_));
            is_identifier(name) && !is_listed(RESERVED, name) && !(is_called && is_listed(FUNCTIONS, name))
        };
        // Those that keep their names have the first choice.
        let mut queue = written.to_vec();
        queue.sort_by_key(|&id| !(is_declared(id) && is_allowed(id, &model.symbols[id].name)));

        let (mut names, mut taken) = (vec![String::new(); model.symbols.len()], HashSet::new());
        for id in queue {
            let symbol = &model.symbols[id];
            let suffix = if symbol.kind == Kind::Aux { "_aux" } else { "_" };
            let name = free_name(&symbol.name, suffix, |name| is_allowed(id, name) && !taken.contains(name));
            if name != symbol.name && is_declared(id) {
                notes.add(&symbol.source, format!("{} is called {name} here", symbol.source.quoted()));
            }
            taken.insert(name.clone());
            names[id] = name;
        }
        Self(names)
    }

    pub(super) fn of(&self, id: Id) -> &str {
        &self.0[id]
    }

    /// Names for a function's arguments that hide nothing its body uses.
    pub(super) fn arguments(&self, wanted: &[String], body: &Expr) -> Vec<String> {
        let mut taken: HashSet<String> = body.symbols().map(|id| self.0[id].clone()).collect();
        let reads_time = body.nodes().any(|node| *node == Expr::Time);
        let choose = |wanted: &String| {
            let is_reserved = |name: &str| if name == "t" { reads_time } else { is_listed(RESERVED, name) };
            let name = free_name(wanted, "_", |name| !is_reserved(name) && !taken.contains(name));
            taken.insert(name.clone());
            name
        };
        wanted.iter().map(choose).collect()
    }
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|letter: char| !letter.is_ascii_digit())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// The identifier most like `wanted` that `is_free`.
fn free_name(wanted: &str, suffix: &str, is_free: impl Fn(&str) -> bool) -> String {
    let letters: String =
        wanted.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    unique(&if is_identifier(&letters) { letters } else { format!("_{letters}") }, suffix, is_free)
}

/// `stem` if it `is_free`, or else with `suffix` and, if need be, a number.
pub(super) fn unique(stem: &str, suffix: &str, is_free: impl Fn(&str) -> bool) -> String {
    let numbered = (2_usize..).map(|number| format!("{stem}{suffix}{number}"));
    let mut candidates = [stem.to_owned(), format!("{stem}{suffix}")].into_iter().chain(numbered);
    candidates.find(|name| is_free(name)).unwrap_or_default()
}
