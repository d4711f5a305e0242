//! The working of `auto`: how its starts fared, and the minima that they found.

use serde_json::json;

use super::Account;
use crate::estimate::auto::{Minimum, Space, Tally, Working};
use crate::estimate::{Problem, Variable};
use crate::report::fields::named;
use crate::report::figure::{Axis, Figure, Layer, Marker, Role, number};

use crate::report::traces::{Measured, Picture, series};
use crate::report::words::{assignments, chi2_text};
use crate::report::{Block, Grid, Moment, Report};

/// The most minima in the table.
const LISTED: usize = 5;

pub(super) fn account(working: &Working, moment: Moment) -> Account {
    let Working { tally: Tally { screened, starts, blown_up }, minima, rivals, .. } = working;
    let agreeing = minima.first().map_or(0, |best| best.starts);
    let mut report = Report { warnings: warnings(working, moment.problem), ..Report::default() };
    report.text.push(Block::plain(format!("Search: {agreeing} of {starts} starts agree on the best fit.")));
    report.text.push(Block::aside(format!(
        "They were the most promising of {screened} points tried; {blown_up} blew up and were replaced."
    )));
    if minima.len() > 1 {
        report.text.push(table(working, moment.problem).into());
        report.figures.push(figure(working, moment.problem));
    }
    let entry = |(place, minimum): (usize, &Minimum)| {
        let parameters = named(moment.problem, &minimum.values);
        json!({"parameters": parameters, "chi2": minimum.chi2, "starts": minimum.starts, "rival": (1..=*rivals).contains(&place)})
    };
    report.add_json(json!({"search": {
        "screened": screened,
        "starts": starts,
        "blown_up": blown_up,
        "agreeing": agreeing,
        "rivals": rivals,
        "bounds": named(moment.problem, moment.problem.free.iter().map(|free| free.search)),
        "minima": minima.iter().enumerate().map(entry).collect::<Vec<_>>(),
    }}));
    Account {
        report,
        overlays: minima.get(1).filter(|_| *rivals > 0).map(|rival| overlays(rival, moment)).unwrap_or_default(),
    }
}

fn warnings(working: &Working, problem: &Problem) -> Vec<String> {
    let mut warnings = Vec::new();
    if let ([best, rival, ..], 1..) = (&working.minima[..], working.rivals) {
        let values = assignments(problem.names().into_iter().zip(rival.values.iter().copied()), 4);
        let subject = match working.rivals {
            1 => "another minimum fits about as well".into(),
            count => format!("{count} other minima fit about as well, the next"),
        };
        warnings.push(format!(
            "{subject}: {} (chi² {} against {}); the intervals cover only the best, and more data would decide",
            values,
            chi2_text(rival.chi2),
            chi2_text(best.chi2)
        ));
    }
    if working.is_unconfirmed {
        warnings.push(format!(
            "only one of {} starts reached this fit, so a better one may exist: raise fit.auto.starts, narrow the bounds or fit a shorter window",
            working.tally.starts
        ));
    }
    warnings
}

fn table(working: &Working, problem: &Problem) -> Grid {
    let mut grid = Grid::new(["minimum", "chi²", "starts"].into_iter().chain(problem.names()));
    for (place, minimum) in working.minima.iter().enumerate().take(LISTED) {
        let standing = match place {
            0 => "best",
            _ if place <= working.rivals => "rival",
            _ => "worse",
        };
        let values = minimum.values.iter().map(|&value| number(value, 4));
        grid.push([standing.into(), chi2_text(minimum.chi2), minimum.starts.to_string()].into_iter().chain(values));
    }
    grid
}

/// chi2 of each minimum against the free number in which the first two differ most.
fn figure(Working { minima, rivals, .. }: &Working, problem: &Problem) -> Figure {
    let space = Space::new(&problem.free);
    let [best, next] = [0, 1].map(|place| space.unit(&minima[place].values));
    let gap = |&index: &usize| (best[index] - next[index]).abs();
    let index = (0..best.len()).max_by(|left, right| gap(left).total_cmp(&gap(right))).unwrap_or(0);
    let layer = |role, marker, label, minima: &[Minimum]| {
        let points: Vec<[f64; 2]> = minima.iter().map(|minimum| [minimum.values[index], minimum.chi2]).collect();
        (!points.is_empty()).then(|| Layer::points(role, marker, points).label(label))
    };
    let across = Axis::new(&problem.free[index].name);
    Figure::new("Minima", if space.is_logarithmic(index) { across.log() } else { across }, Axis::new("chi²").log())
        .with_all(layer(Role::Muted, Marker::Dot, "worse", &minima[1 + rivals..]))
        .with_all(layer(Role::Warning, Marker::Cross, "rival", &minima[1..=*rivals]))
        .with_all(layer(Role::Fit, Marker::Diamond, "best", &minima[..1]))
}

/// A rival's solution, to show where more data would tell it from the best.
fn overlays(rival: &Minimum, Moment { experiment, .. }: Moment) -> [Vec<Layer>; 2] {
    let trial = experiment.trials.first().map(|trial| (trial, Measured::default()));
    let path = Picture::new(experiment, trial, Some(&rival.values), None).path;
    Variable::BOTH.map(|variable| vec![Layer::line(Role::Muted, series(&path, variable)).label("rival").unranged()])
}
