//! The numbers of a step.

use crate::assess::step::{LinearModel, StepAnalysis};
use crate::estimate::Problem;
use crate::report::export::{CsvCell, CsvTable};
use crate::report::figure::number;
use crate::report::{MAX_PARAMETERS_TOGETHER, TextBlock, TextTable};

/// Of more observations, those that pull hardest are listed.
const MAX_LISTED: usize = 12;
const DIGITS: usize = 3;

/// Of the sensitivities and then of the pulls, for the parameters that have them.
fn headers(problem: &Problem, linear: &LinearModel, prefixes: [&str; 2]) -> Vec<String> {
    let names = &problem.names()[..linear.pulls.ncols()];
    prefixes.iter().flat_map(|prefix| names.iter().map(move |name| format!("{prefix}{name}"))).collect()
}

/// An observation's residual, and then what stands under the [`headers`].
fn numbers(linear: &LinearModel, row: usize) -> Vec<f64> {
    let (sensitivities, pulls) = (linear.sensitivities.row(row), linear.pulls.row(row));
    [&linear.residuals[row]].into_iter().chain(&sensitivities).chain(&pulls).copied().collect()
}

pub(super) fn parameters(analysis: &StepAnalysis) -> TextTable {
    let mut text_table = TextTable::new(["", "from", "step", "to"]);
    for (index, (name, step)) in analysis.problem.names().into_iter().zip(analysis.step()).enumerate() {
        text_table.push([name.into(), number(analysis.from[index], 5), number(step, 4), number(analysis.to[index], 5)]);
    }
    text_table
}

/// The whole matrix, or of many parameters its diagonal.
pub(super) fn gramian(problem: &Problem, linear: &LinearModel) -> [TextBlock; 2] {
    let names = problem.names();
    let is_whole = names.len() <= MAX_PARAMETERS_TOGETHER;
    let headers = if is_whole { names.clone() } else { vec!["diagonal"] };
    let mut text_table = TextTable::new(["Gramian"].into_iter().chain(headers).chain(["weakest"]));
    for (row, (name, weakest)) in names.iter().zip(&linear.weakest_direction).enumerate() {
        let columns = if is_whole { 0..linear.gramian.ncols() } else { row..row + 1 };
        let entries = columns.map(|column| number(linear.gramian[(row, column)], 4));
        text_table.push([name.to_string()].into_iter().chain(entries).chain([format!("{weakest:.3}")]));
    }
    let condition = match linear.covariance.confounded.is_empty() {
        true => format!(
            "Its condition is {}; \"weakest\" is the eigenvector of its least eigenvalue.",
            number(linear.condition, DIGITS)
        ),
        false => "It is singular: the data do not see its weakest direction, and the step leaves that out.".into(),
    };
    let rest = if is_whole { "" } else { " The JSON has the whole matrix." };
    [text_table.into(), TextBlock::note(condition + rest)]
}

pub(super) fn observations(problem: &Problem, linear: &LinearModel) -> [TextBlock; 2] {
    let has_pulls = !linear.pulls.is_empty();
    let mut listed = Vec::from_iter(problem.observations().enumerate());
    let weight = |row: usize| if has_pulls { linear.strength(row) } else { linear.residuals[row].abs() };
    if listed.len() > MAX_LISTED {
        listed.select_nth_unstable_by(MAX_LISTED, |one, other| weight(other.0).total_cmp(&weight(one.0)));
        listed.truncate(MAX_LISTED);
        listed.sort_by_key(|(row, _)| *row);
    }
    let headers = headers(problem, linear, ["∂/∂", "pull "]);
    let mut text_table = TextTable::new(["at".into(), "residual".into()].into_iter().chain(headers));
    for (row, (dataset, found)) in listed {
        let trial = if problem.datasets.len() > 1 { format!("{dataset}: ") } else { String::new() };
        let at = format!("{trial}{}({})", problem.description().name_of(found.observable), number(found.time, 5));
        text_table.push([at].into_iter().chain(numbers(linear, row).into_iter().map(|value| number(value, DIGITS))));
    }
    let mut note = match has_pulls {
        false => "A residual is data less the filter's prediction, before the step.".to_owned(),
        true => {
            "A residual is data less model, before the step. The pulls add up to the full Gauss-Newton step.".into()
        }
    };
    if problem.len() > MAX_LISTED {
        note += &format!(" Listed are the {MAX_LISTED} largest of {}.", problem.len());
    }
    [text_table.into(), TextBlock::note(note)]
}

pub(super) fn csv(problem: &Problem, linear: &LinearModel) -> CsvTable {
    let headers = headers(problem, linear, ["sensitivity_", "pull_"]);
    let mut table = CsvTable::new(["dataset", "t", "state", "residual"].map(String::from).into_iter().chain(headers));
    for (row, (dataset, found)) in problem.observations().enumerate() {
        let place = [CsvCell::from(dataset), found.time.into(), problem.description().name_of(found.observable).into()];
        table.push(place.into_iter().chain(numbers(linear, row).into_iter().map(CsvCell::from)));
    }
    table
}
