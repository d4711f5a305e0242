//! What speaks against single estimates: a bound, or data that do not tell them apart.

use super::concern::Concern;
use crate::assess::summary::{Estimate, Summary, listed};
use crate::estimate::{Caveat, Covariance, FreeParameter, Linearisation, Problem};

/// A correlation above this leaves two parameters as good as inseparable.
const INSEPARABLE_CORRELATION: f64 = 0.995;
/// So does a smaller singular value of the sensitivities, once their columns have unit length.
const COLLINEAR_SINGULAR_VALUE: f64 = 0.03;

pub(super) fn concerns(problem: &Problem, Summary { estimates, linear, covariance, .. }: &Summary) -> Vec<Concern> {
    let gramian = linear.as_ref().zip(covariance.as_ref());
    let mut concerns =
        gramian.map(|(linear, covariance)| identifiability(problem, estimates, linear, covariance)).unwrap_or_default();
    concerns.extend(problem.free.iter().zip(estimates).filter_map(|(free, estimate)| bound(free, estimate)));
    concerns
}

/// An estimate that rests on a bound, or that a local fit has carried far from the usual range.
fn bound(free: &FreeParameter, Estimate { name, value, at_bound, is_held, .. }: &Estimate) -> Option<Concern> {
    let [low, high] = free.search;
    if !at_bound {
        let is_far = match free.is_positive {
            true => *value < low / 10.0 || *value > 10.0 * high,
            false => (value - low.midpoint(high)).abs() > 3.0 * (high - low),
        };
        let warning = format!("{name} has run off to {value:.3e}, far outside its usual range of {low} to {high}");
        let caveat = Caveat::new(format!("{name} has run off"), format!("bounds for {name}"));
        return is_far.then(|| Concern::doubtful(caveat.warning(warning)));
    }
    let end = usize::from(high - value < value - low);
    let key = if name.contains('.') { format!("fit.bounds.\"{name}\"") } else { format!("fit.bounds.{name}") };
    let (kind, advice) = match free.bounds[end] == free.search[end] {
        true => ("bound", String::new()),
        false => ("default bound", format!("; to look further, set {key} = [low, high]")),
    };
    let (place, remedy) = (format!("{name} sits on its {kind}"), format!("wider bounds for {name}"));
    let caveat = match is_held {
        true => Caveat::new(format!("its {kind} decides {name}"), remedy)
            .warning(format!("{place} at {value}, which decides it: the data would take it further{advice}")),
        false => Caveat::new(&place, remedy)
            .warning(format!("{place} at {value}, so its standard error is only a guide{advice}")),
    };
    let caveat = Caveat { warning_has_remedy: !advice.is_empty(), ..caveat };
    Some(if *is_held { Concern::poor(caveat) } else { Concern::doubtful(caveat) })
}

/// Names the parameters that the data cannot, or can hardly, tell apart.
fn identifiability(
    problem: &Problem,
    estimates: &[Estimate],
    linear: &Linearisation,
    covariance: &Covariance,
) -> Vec<Concern> {
    let names = problem.names();
    let those = |group: &[usize]| listed(&group.iter().map(|&index| names[index]).collect::<Vec<_>>());
    let singular = covariance.confounded.iter().map(|group| {
        let (reason, advice) = match group[..] {
            [alone] => {
                (format!("the data do not depend on {}", names[alone]), "fix it, or observe something that does")
            }
            _ => (format!("the data cannot tell {} apart", those(group)), "fix one of them, or add observations"),
        };
        let remedy = format!("fixing {}", names[group[group.len() - 1]]);
        Concern::poor(Caveat::new(&reason, remedy).warning_with_remedy(format!("{reason}: {advice}")))
    });
    let pairs = (0..names.len()).flat_map(|first| (first + 1..names.len()).map(move |second| vec![first, second]));
    let correlated = pairs.filter(|pair| {
        covariance.correlation(pair[0], pair[1]).is_some_and(|found| found.abs() > INSEPARABLE_CORRELATION)
    });
    // A period correlates all the parameters that set it. Three or more are named only if one of them is imprecise.
    let is_imprecise =
        |&index: &usize| covariance.std_error(index).is_some_and(|error| error > 0.1 * estimates[index].value.abs());
    let collinear_groups = collinear_groups(linear).into_iter().map(|mut group| {
        group.retain(|&index| covariance.std_error(index).is_some());
        group
    });
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for mut group in
        correlated.chain(collinear_groups.filter(|group| group.len() > 2 && group.iter().any(is_imprecise)))
    {
        let linked: Vec<_> = groups.extract_if(.., |other| other.iter().any(|index| group.contains(index))).collect();
        group.extend(linked.concat());
        group.sort_unstable();
        group.dedup();
        groups.push(group);
    }
    let near = groups.iter().map(|group| {
        let (reason, detail) = match group[..] {
            [first, second] => (
                format!("the data can hardly tell {} from {}", names[first], names[second]),
                format!(" (correlation {:.4})", covariance.correlation(first, second).unwrap_or(1.0)),
            ),
            _ => (
                format!("the data can hardly tell {} apart", those(group)),
                ": a change of one can be made up for by the others".into(),
            ),
        };
        let remedy = "profile intervals, or fixing one of them";
        Concern::doubtful(Caveat::new(&reason, remedy).warning(format!("{reason}{detail}")))
    });
    singular.chain(near).collect()
}

/// The parameters that take part in each joint change whose effects on the model nearly, but not quite, cancel.
fn collinear_groups(linear: &Linearisation) -> Vec<Vec<usize>> {
    let mut scaled = linear.factor.clone();
    for (mut column, norm) in scaled.column_iter_mut().zip(linear.column_norms()) {
        column *= if norm > 0.0 { norm.recip() } else { 0.0 };
    }
    let Some(svd) = scaled.try_svd_unordered(false, true, f64::EPSILON, 1000) else { return Vec::new() };
    let modes = svd.v_t.iter().flat_map(|directions| directions.row_iter()).zip(&svd.singular_values);
    let weak = modes.filter(|(_, strength)| (1e-7..COLLINEAR_SINGULAR_VALUE).contains(*strength));
    weak.map(|(mode, _)| (0..mode.len()).filter(|&index| mode[index].abs() > 0.15).collect()).collect()
}
