//! `fhn design`.

use anyhow::Result;

use super::choice::{MethodArgs, criterion_parser, fail_unless_converged};
use super::{PresetCommand, Session};
use crate::assess::design::{Criterion, Planner, Request, draws};
use crate::report::{Report, design};

#[derive(Debug, clap::Args)]
pub(super) struct DesignArgs {
    /// How many times to propose [default: as many as now, but 5 in place of more than 20; 1 with --next]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    points: Option<u32>,
    #[command(flatten)]
    criterion_args: CriterionArgs,
    /// Add to the observations already taken, and do not replace them
    #[arg(long)]
    next: bool,
    /// The values of the free parameters to design for
    #[arg(long, value_enum, default_value = "model")]
    at: NominalValues,
    #[command(flatten)]
    method: MethodArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum NominalValues {
    #[value(help = "Those in [model]")]
    Model,
    /// Those of a fit to the present observations
    Estimate,
    /// An average over that fit's uncertainty
    Uncertainty,
}

/// How times are chosen, for every command that designs.
#[derive(Debug, clap::Args)]
pub(super) struct CriterionArgs {
    /// What the times should achieve [default: d]
    #[arg(long, value_parser = criterion_parser())]
    criterion: Option<Criterion>,
    /// The minimum time between two observations [default: a hundredth of the span]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    min_gap: Option<f64>,
}

impl CriterionArgs {
    pub(super) fn is_given(&self) -> bool {
        self.criterion.is_some() || self.min_gap.is_some()
    }

    pub(super) fn request(&self, points: Option<u32>) -> Request {
        let (points, criterion) = (points.map(|points| points as usize), self.criterion.unwrap_or_default());
        Request { points, criterion, min_gap: self.min_gap, ..Request::default() }
    }
}

impl PresetCommand for DesignArgs {
    const EXAMPLES: &str = "  fhn design ramp --points 5
  fhn design steady --points 5 --criterion gramian --plot design.png
  fhn design limit-cycle --next --at uncertainty";

    fn run(&self, session: &Session) -> Result<Report> {
        let fit = (self.at != NominalValues::Model).then(|| self.method.fit(session)).transpose()?;
        let planner = Planner::new(&session.experiment, fit.as_ref().map(|fit| fit.last().values.as_slice()))?;
        let mut request = Request { is_next: self.next, ..self.criterion_args.request(self.points) };
        if let (NominalValues::Uncertainty, Some(fit)) = (self.at, &fit) {
            request.draws = draws(&fit.problem, &planner.values, session.experiment.seed);
        }
        let proposal = planner.propose(&request, session.cancel_token()?)?;
        let design_point = if fit.is_some() { "the estimate" } else { "the values in [model]" };
        let mut report = design::report(&planner, &planner.present()?, &proposal, design_point);
        if self.at == NominalValues::Uncertainty && proposal.settings == 1 {
            report.warnings.push("the estimate's uncertainty is unknown, so nothing was averaged".into());
        }
        if session.wants.figures {
            report.figures = design::figures(&planner, &planner.curves()?, &proposal.times);
        }
        fit.iter().for_each(|fit| fail_unless_converged(&mut report, fit));
        Ok(report)
    }
}
