//! What bifurcations are called, and what is said of a branch that was given up.

use serde_json::{Value, json};

use crate::dynamics::{BranchKind, Event, Obstacle, Unfinished};
use crate::report::Report;
use crate::report::figure::number;
use crate::report::formatting::assignments;
use crate::report::stability::DIGITS;

/// Of the places where branches of one kind met one obstacle, so many are named.
const MAX_NAMED: usize = 4;

pub(super) fn describe(event: Event) -> &'static str {
    match event {
        Event::Hopf { lyapunov: ..0.0, .. } => "supercritical Hopf point",
        Event::Hopf { lyapunov: 0.0, .. } => "degenerate Hopf point",
        Event::Hopf { .. } => "subcritical Hopf point",
        Event::Fold => "fold",
        Event::BranchPoint => "branch point",
        Event::Threshold => "rest at the threshold",
        Event::CycleFold { .. } => "fold of cycles",
        Event::CycleBranchPoint { .. } => "branch point of cycles",
        Event::PeriodDoubling { .. } => "period doubling",
        Event::Torus { .. } => "torus point",
        Event::Homoclinic => "homoclinic orbit",
        Event::Snic => "saddle-node on a cycle (SNIC)",
    }
}

/// A position of the parameters.
pub(super) fn place(names: &[String], values: &[f64], digits: usize) -> String {
    assignments(names.iter().map(String::as_str).zip(values.iter().copied()), digits)
}

pub(super) fn by_name(names: &[String], values: &[f64]) -> Value {
    names.iter().cloned().zip(values.iter().copied()).collect()
}

fn cause(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::Divergence => {
            "Newton's method fails at the shortest step, as at a jump or a singularity of the equations"
        }
        Obstacle::Infinity => "a state runs off towards infinity",
        Obstacle::Period => "the period grows without bound, at no saddle or fold that was found",
        Obstacle::Mesh => "the cycle has too many sharp turns to be resolved",
        Obstacle::Work => "the limit on work was reached; a narrower range gets further",
        Obstacle::States => "the model has too many states for collocation",
        Obstacle::Cascade => "three branches in a row have left each other, as in a cascade of period doublings",
        Obstacle::Continuum => "the equilibria are not isolated, so they form no branch",
        Obstacle::UnknownBranch => "the cycle shrinks onto a branch that was not found",
    }
}

/// A warning for each kind of branch and each obstacle, and the JSON field `unfinished`.
pub(super) fn unfinished(names: &[String], all: &[Unfinished]) -> Report {
    let is_alike = |one: &Unfinished, other: &Unfinished| (one.kind, one.obstacle) == (other.kind, other.obstacle);
    let warning = |first: &Unfinished| {
        let what = match first.kind {
            BranchKind::Equilibria => "branch of equilibria",
            BranchKind::Cycles => "branch of cycles",
            BranchKind::Folds => "curve of folds",
            BranchKind::HopfPoints => "curve of Hopf points",
            BranchKind::CycleFolds => "curve of folds of cycles",
        };
        let mut places: Vec<String> =
            all.iter().filter(|other| is_alike(first, other)).map(|own| place(names, &own.values, DIGITS)).collect();
        places.dedup();
        let more = places.split_off(places.len().min(MAX_NAMED)).len();
        places.extend((more > 0).then(|| format!("and {} more", number(more as f64, DIGITS))));
        format!("a {what} could not be followed beyond {}: {}", places.join("; "), cause(first.obstacle))
    };
    let firsts = all.iter().enumerate().filter(|(index, own)| !all[..*index].iter().any(|other| is_alike(own, other)));
    let mut report = Report { warnings: firsts.map(|(_, own)| warning(own)).collect(), ..Report::default() };
    let entry = |Unfinished { kind, values, obstacle }: &Unfinished| json!({"kind": kind, "values": by_name(names, values), "obstacle": obstacle, "reason": cause(*obstacle)});
    report.add_json(json!({"unfinished": all.iter().map(entry).collect::<Value>()}));
    report
}
