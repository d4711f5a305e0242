//! The limit on a model's size, and notes on where its solution will not be XPPAUT's to the last digit.

use super::declarations::MAX_STATES;
use super::expansion::MAX_OPERATIONS;
use super::expression::{Expr, Id, Operation};
use super::model::{Kind, Model, Trigger};
use super::options::{Options, option_items};
use super::source::{Notes, Result};
use super::statement::Statement;

pub(super) fn check_size(model: &Model, order: &[Id]) -> Result<()> {
    if let Some(excess) = model.ids_of(Kind::State).chain(model.ids_of(Kind::ResetParameter)).nth(MAX_STATES) {
        let cause = format!("with the parameters that resets assign to, the file has more than {MAX_STATES} states");
        return Err(model.symbols[excess].source.error(cause));
    }
    let inlined_size = |formula: &Expr, sizes: &[usize]| {
        let size = |node: &Expr| match node {
            Expr::Apply(Operation::Call(id), _) => sizes[*id],
            _ => 1,
        };
        formula.nodes().map(size).fold(0, usize::saturating_add)
    };
    let mut sizes = vec![1; model.symbols.len()];
    for &id in order {
        sizes[id] = model.symbols[id].formula.as_ref().map_or(1, |formula| inlined_size(formula, &sizes));
    }
    let mut total = 0_usize;
    for (source, formula) in model.formulas() {
        total = total.saturating_add(inlined_size(formula, &sizes));
        if total > MAX_OPERATIONS {
            return Err(source.error(format!("the formulas expand to more than {MAX_OPERATIONS} operations")));
        }
    }
    Ok(())
}

/// XPPAUT computes quantities in the order of their lines, so one from a later line has its value from the last time.
pub(super) fn note_stale_quantities(model: &Model, order: &[Id], notes: &mut Notes) {
    for kind in [Kind::Fixed, Kind::Derived] {
        // The last quantity of this kind that each formula reads, itself or in the functions that it calls.
        let mut latest: Vec<Option<Id>> = vec![None; model.symbols.len()];
        for &id in order {
            let read = |used: Id| match model.kind(used) {
                Kind::Function { .. } => latest[used],
                other => (*other == kind).then_some(used),
            };
            latest[id] = model.symbols[id].formula.iter().flat_map(Expr::symbols).filter_map(read).max();
        }
        let mut stale = model.ids_of(kind).filter_map(|id| Some((id, latest[id].filter(|&used| used > id)?)));
        if let Some((id, used)) = stale.next() {
            let (user, used) = (&model.symbols[id], &model.symbols[used]);
            let others = match stale.count() {
                0 => String::new(),
                1 => " (as in one more formula)".to_owned(),
                count => format!(" (as in {count} more formulas)"),
            };
            let note = format!(
                "{} uses {} before line {} defines it{others}; XPPAUT takes its previous value, at first 0, \
                 and here it is current, so results differ",
                user.name, used.name, used.source.line
            );
            notes.add(&user.source, note);
        }
    }
}

/// XPPAUT computes networks after the fixed quantities, and not at all for output.
pub(super) fn note_stale_networks(model: &Model, order: &[Id], notes: &mut Notes) {
    let is_network = |node: &Expr| node.symbol().is_some_and(|id| matches!(model.kind(id), Kind::Network(_)));
    let uses_network = model.depends_on(order, is_network);
    if let Some(id) = model.ids_of(Kind::Fixed).chain(model.ids_of(Kind::Aux)).find(|&id| uses_network[id]) {
        let note =
            "outside a derivative XPPAUT takes a special function's previous value, at first 0, and here it is current";
        notes.add(&model.symbols[id].source, note);
    }
}

/// The fixed solvers end a step at each jump in time and at each reset. XPPAUT steps over them.
pub(super) fn note_discontinuities(model: &Model, order: &[Id], options: &Options, notes: &mut Notes) {
    let reads_time = model.depends_on(order, |node| *node == Expr::Time);
    let reads_state = model.depends_on(order, |node| is_state(model, node));
    let has_time = |formula: &Expr| formula.nodes().any(|node| *node == Expr::Time || is_marked(node, &reads_time));
    let has_state = |formula: &Expr| formula.nodes().any(|node| is_state(model, node) || is_marked(node, &reads_state));

    let crossings = || model.resets.iter().filter(|reset| reset.trigger != Trigger::AtStart);
    if let Some(reset) = crossings().next() {
        let note =
            "resets are located exactly, and XPPAUT's only within a step, so results may differ by the order of dt";
        notes.add(&reset.source, note);
    }
    if let Some(reset) = crossings().find(|reset| !has_state(&reset.condition)) {
        notes.add(&reset.source, "XPPAUT misses a reset whose time is exactly that of a step; here it takes place");
    }

    let is_step = |node: &Expr| match node {
        Expr::Apply(Operation::BuiltIn(name), _) => ["heav", "sign", "floor", "mod"].contains(name),
        Expr::Apply(Operation::Call(id), _) => matches!(model.kind(*id), Kind::Table(table) if table.is_held),
        _ => matches!(node, Expr::Apply(Operation::Compare(_), _)),
    };
    let has_step = model.depends_on(order, is_step);
    let may_jump = |node: &Expr| is_step(node) || matches!(node, Expr::Apply(Operation::Call(id), _) if has_step[*id]);
    let jump = model.formulas().find(|(_, formula)| formula.nodes().any(|node| may_jump(node) && has_time(node)));
    if let Some((source, _)) = jump.filter(|_| options.method.is_kept()) {
        notes.add(
            source,
            "a step ends at each jump in t, which XPPAUT steps over, so results may differ by the order of dt",
        );
    }
}

fn is_state(model: &Model, node: &Expr) -> bool {
    matches!(node, Expr::Name(id) if *model.kind(*id) == Kind::State)
}

fn is_marked(node: &Expr, marks: &[bool]) -> bool {
    node.symbol().is_some_and(|id| marks[id])
}

/// `@ a=1` looks as if it set the parameter a.
pub(super) fn note_values_among_options(model: &Model, statements: &[Statement], notes: &mut Notes) {
    // Models often use these names too.
    const OPTIONS: [&str; 12] = ["DT", "T0", "TOTAL", "XP", "YP", "ZP", "PHI", "THETA", "DS", "TOL", "SEED", "DELAY"];
    for item in option_items(statements).filter(|item| item.value.is_some()) {
        let is_settable =
            model.find(&item.name).is_some_and(|id| matches!(model.kind(id), Kind::State | Kind::Parameter));
        if is_settable && !OPTIONS.contains(&item.name.key().as_str()) {
            notes.add(&item.name, format!("an @ line does not set the model's {}", item.name.quoted()));
        }
    }
}
