//! The methods for any model against the cubic's own.

use std::mem::discriminant;

use rayon::prelude::*;

use super::*;
use crate::cancel::Cancel;
use crate::dynamics::{Bifurcation, Diagram, Event, Stability, Sweep};

const CELLS: usize = 200;

fn random_cells(seed: u64) -> Vec<Model> {
    let mut generator = generator(seed, Purpose::Repetition, 0);
    (0..CELLS).map(|_| random_model(&mut generator)).collect()
}

/// How the search differs from theory.
fn stability_miss(model: &Model) -> Option<String> {
    let (own, found) = (Stability::of(model, 0.0), Stability::searched(model, 0.0));
    let radii = &found.search.as_ref().unwrap().radii;
    let is_searched = |state: &[f64]| state.iter().zip(radii).all(|(value, radius)| value.abs() <= *radius);
    let expected = Vec::from_iter(own.equilibria.iter().filter(|point| is_searched(&point.state)));
    let has_equilibria = expected.len() == found.equilibria.len()
        && expected
            .iter()
            .zip(&found.equilibria)
            .all(|(one, other)| one.kind == other.kind && (one.state[0] - other.state[0]).abs() < 1e-8);
    let has_cycle = match [&own, &found].map(|each| each.cycle().map(|cycle| cycle.period)) {
        [Some(one), Some(other)] => (one / other - 1.0).abs() < 1e-5,
        [one, other] => one == other,
    };
    let summary =
        |each: &Stability| format!("{:?}", (each.regime, each.equilibria.len(), each.cycle().map(|own| own.period)));
    (!(has_equilibria && has_cycle && own.regime == found.regime))
        .then(|| format!("{:?}: {} against {}", system(model), summary(&found), summary(&own)))
}

#[test]
fn a_search_finds_what_theory_does_in_random_cells() {
    let misses: Vec<String> = random_cells(4).par_iter().filter_map(stability_miss).collect();
    assert!(misses.is_empty(), "{misses:#?}");
}

/// The points that only one of the two has, and whether the general diagram says that it is unfinished.
fn diagram_misses(sweep: &Sweep) -> (Vec<String>, bool) {
    let cancel = &Cancel::default();
    let (own, found) = (Diagram::of(sweep.clone(), cancel), Diagram::continued(sweep.clone(), cancel, &mut |_| ()));
    let is_alike = |one: &Bifurcation, other: &Bifurcation| {
        let tolerance = if matches!(one.event, Event::Hopf { .. } | Event::Fold) { 1e-6 } else { 1e-4 };
        let is_same_kind = match [one.event, other.event] {
            [Event::Hopf { lyapunov, .. }, Event::Hopf { lyapunov: other, .. }] => lyapunov * other > 0.0,
            [one, other] => discriminant(&one) == discriminant(&other),
        };
        is_same_kind && (sweep.share(one.value) - sweep.share(other.value)).abs() < tolerance
    };
    let unmatched = |label: &str, one: &Diagram, other: &Diagram| {
        let alone = one.points.iter().filter(|point| !other.points.iter().any(|twin| is_alike(point, twin)));
        Vec::from_iter(alone.map(|point| format!("{label} {:?} at {}", point.event, point.value)))
    };
    ([unmatched("missed", &own, &found), unmatched("added", &found, &own)].concat(), !found.unfinished.is_empty())
}

#[test]
#[ignore = "slow"]
fn continuation_finds_the_cubics_own_points_in_random_cells_or_says_that_it_is_unfinished() {
    let compare = |(index, model): (usize, &Model)| {
        let key = model.key(["a", "b", "c", "I"][index % 4]).or(model.key("tau")).unwrap();
        let sweep = Sweep::around(model, key, 0.0, &Cancel::default());
        let (misses, is_reported) = diagram_misses(&sweep);
        let values = Vec::from_iter(model.keys().map(|key| format!("{}={}", model.name(key), model.get(key))));
        let place = format!("{} {values:?} along {} in {:?}", model.description.name, sweep.name(), sweep.range);
        (!misses.is_empty()).then(|| (format!("{place}: {misses:?}"), is_reported))
    };
    let all: Vec<(String, bool)> = random_cells(5).par_iter().enumerate().filter_map(compare).collect();
    let (reported, silent): (Vec<_>, Vec<_>) = all.into_iter().partition(|(_, is_reported)| *is_reported);
    println!("{} of {CELLS} diagrams differ and say so: {reported:#?}", reported.len());
    assert!(silent.is_empty() && reported.len() <= CELLS / 20, "{silent:#?}");
}
