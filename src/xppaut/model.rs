//! The symbols and resets of a file, as the stages of the translation pass them on.

use std::collections::{BTreeSet, HashMap};

use super::expression::{Expr, Id};
use super::source::{Result, Span};

#[derive(Default)]
pub(super) struct Model {
    pub(super) symbols: Vec<Symbol>,
    pub(super) resets: Vec<Reset>,
    /// The names that formulas may use, in upper case.
    pub(super) keys: HashMap<String, Id>,
    /// The lengths of those names.
    pub(super) key_lengths: BTreeSet<usize>,
}

pub(super) struct Symbol {
    /// As its declaration spells it.
    pub(super) name: String,
    pub(super) source: Span,
    pub(super) kind: Kind,
    /// Of a parameter, derived or not; or the initial value of a state.
    pub(super) value: f64,
    /// For a state, its derivative.
    pub(super) formula: Option<Expr>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    State,
    Parameter,
    /// A parameter that a reset assigns to. It is written as a state whose derivative is 0.
    ResetParameter,
    /// XPPAUT computes fixed quantities before the derivatives, in the order of their lines.
    Fixed,
    /// XPPAUT computes a derived parameter (`!name=`) when a parameter changes.
    Derived,
    /// A column of output. No formula can use it.
    Aux,
    Noise,
    Function {
        arguments: Vec<String>,
    },
    Table(Table),
    Network(Network),
}

/// Values at evenly spaced points.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Table {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) count: usize,
    pub(super) values: Vec<f64>,
    /// Piecewise constant, not linear.
    pub(super) is_held: bool,
    /// If the values depend on parameters, a function that gives them by their index.
    pub(super) point: Option<Id>,
}

impl Table {
    pub(super) fn spacing(&self) -> f64 {
        (self.to - self.from) / (self.count as f64 - 1.0)
    }
}

/// A `special` line: `count` weighted sums of the variables from `first` on.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Network {
    pub(super) coupling: Coupling,
    pub(super) count: i64,
    /// The number of terms in each sum.
    pub(super) terms: i64,
    pub(super) weights: Id,
    pub(super) first: Id,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Coupling {
    /// Convolutions, by what lies beyond the ends.
    Reflecting,
    Zero,
    Periodic,
    Sparse {
        indices: Id,
    },
    #[default]
    Matrix,
}

pub(super) struct Reset {
    pub(super) source: Span,
    pub(super) trigger: Trigger,
    pub(super) condition: Expr,
    pub(super) assignments: Vec<(Id, Expr)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trigger {
    Rising,
    Falling,
    /// XPPAUT's sign 0.
    AtStart,
}

impl Reset {
    pub(super) fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.assignments.iter().map(|(_, formula)| formula).chain([&self.condition])
    }
}

impl Model {
    /// Adds a symbol that the file's formulas cannot name.
    pub(super) fn add(&mut self, name: String, source: &Span, kind: Kind, formula: Option<Expr>) -> Id {
        self.symbols.push(Symbol { name, source: source.clone(), kind, value: 0.0, formula });
        self.symbols.len() - 1
    }

    pub(super) fn find(&self, name: &Span) -> Option<Id> {
        self.keys.get(&name.key()).copied()
    }

    pub(super) fn kind(&self, id: Id) -> &Kind {
        &self.symbols[id].kind
    }

    pub(super) fn ids_of(&self, kind: Kind) -> impl Iterator<Item = Id> {
        (0..self.symbols.len()).filter(move |&id| *self.kind(id) == kind)
    }

    pub(super) fn names_where(&self, is_wanted: impl Fn(&Kind) -> bool) -> Vec<&str> {
        self.symbols.iter().filter(|symbol| is_wanted(&symbol.kind)).map(|symbol| symbol.name.as_str()).collect()
    }

    /// Every formula, with its place.
    pub(super) fn formulas(&self) -> impl Iterator<Item = (&Span, &Expr)> {
        let definitions = self.symbols.iter().filter_map(|symbol| Some((&symbol.source, symbol.formula.as_ref()?)));
        definitions.chain(self.resets.iter().flat_map(|reset| reset.formulas().map(|formula| (&reset.source, formula))))
    }

    /// Replaces each node of every formula, from the leaves up.
    pub(super) fn rewrite(&mut self, mut replace: impl FnMut(&Span, Expr) -> Expr) {
        let mut rewrite = |source: &Span, formula: &mut Expr| {
            *formula = std::mem::replace(formula, Expr::Time).rewrite(&mut |node| replace(source, node));
        };
        for symbol in &mut self.symbols {
            symbol.formula.iter_mut().for_each(|formula| rewrite(&symbol.source, formula));
        }
        for reset in &mut self.resets {
            rewrite(&reset.source, &mut reset.condition);
            reset.assignments.iter_mut().for_each(|(_, formula)| rewrite(&reset.source, formula));
        }
    }

    /// The symbols that the formula of `id` needs computed first. A state is known before its derivative.
    fn dependencies(&self, id: Id) -> Vec<Id> {
        let used = self.symbols[id].formula.iter().flat_map(Expr::symbols);
        used.filter(|&used| *self.kind(used) != Kind::State).collect()
    }

    /// A topological order of the symbols, by depth-first search.
    pub(super) fn order(&self) -> Result<Vec<Id>> {
        let (mut is_entered, mut is_placed) = (vec![false; self.symbols.len()], vec![false; self.symbols.len()]);
        let mut order = Vec::new();
        for root in 0..self.symbols.len() {
            if std::mem::replace(&mut is_entered[root], true) {
                continue;
            }
            let mut path = vec![(root, self.dependencies(root))];
            while let Some((id, pending)) = path.last_mut() {
                match pending.pop() {
                    None => {
                        is_placed[*id] = true;
                        order.push(*id);
                        path.pop();
                    }
                    Some(next) if is_placed[next] => {}
                    Some(next) if is_entered[next] => {
                        let cycle = path.iter().map(|(id, _)| *id).skip_while(|&id| id != next).chain([next]);
                        let names: Vec<&str> = cycle.take(12).map(|id| self.symbols[id].name.as_str()).collect();
                        return Err(self.symbols[next]
                            .source
                            .error(format!("circular definition: {}", names.join(" → "))));
                    }
                    Some(next) => {
                        is_entered[next] = true;
                        path.push((next, self.dependencies(next)));
                    }
                }
            }
        }
        Ok(order)
    }

    /// For each symbol but the states, whether its formula has a node that `is_sought`, or uses a symbol that does.
    pub(super) fn depends_on(&self, order: &[Id], is_sought: impl Fn(&Expr) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.symbols.len()];
        for &id in order.iter().filter(|&&id| *self.kind(id) != Kind::State) {
            let mut nodes = self.symbols[id].formula.iter().flat_map(Expr::nodes);
            found[id] = nodes.any(|node| is_sought(node) || node.symbol().is_some_and(|used| found[used]));
        }
        found
    }
}
