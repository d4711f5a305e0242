//! Flags that choose among named things, and the fit that `--method` asks for.

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::Session;
use super::session::progress_bar;
use crate::assess::design::Criterion;
use crate::assess::intervals::IntervalKind;
use crate::estimate::{Fit, Method, Record, Settings};
use crate::report::formatting::chi2_text;
use crate::report::{Report, design};

/// `--method`, for every command that fits.
#[derive(Debug, clap::Args)]
pub(super) struct MethodArgs {
    /// The estimator [default: the preset's, or else auto]
    #[arg(long, value_parser = method_parser())]
    method: Option<Method>,
}

impl MethodArgs {
    pub(super) fn settings(&self, session: &Session) -> Settings {
        let settings = &session.experiment.settings;
        settings.with(self.method.unwrap_or(settings.method))
    }

    /// Fits to the end or until interrupted, showing progress.
    pub(super) fn fit(&self, session: &Session) -> Result<Record> {
        self.fit_until(session, usize::MAX)
    }

    /// The same, but no further than an iteration.
    pub(super) fn fit_until(&self, session: &Session, iteration: usize) -> Result<Record> {
        let cancel = session.cancel_token()?;
        let mut fit = Fit::new(&session.experiment.problem()?, &self.settings(session))?;
        let progress = progress_bar(None, "");
        while fit.record.stop.is_none() && fit.record.iterations() < iteration {
            fit.step_unless(cancel);
            let last = fit.record.last();
            let stage = last.stage.as_deref().unwrap_or(fit.record.method.name());
            progress.set_message(format!("{stage}: step {}, chi² {}", fit.record.iterations(), chi2_text(last.chi2)));
        }
        Ok(fit.record)
    }
}

/// Marks a report as failed if it is based on an estimate which did not converge.
pub(super) fn fail_unless_converged(report: &mut Report, fit: &Record) {
    if !fit.has_converged() {
        let method = fit.method.name();
        report.warnings.push(format!("this is based on a fit by {method} that did not converge: try another --method"));
        report.has_failed = true;
    }
}

pub(super) fn method_parser() -> impl TypedValueParser<Value = Method> {
    one_of(Method::ALL, |method| PossibleValue::new(method.name()).help(method.summary()))
}

pub(super) fn interval_kind_parser() -> impl TypedValueParser<Value = IntervalKind> {
    one_of(IntervalKind::ALL, |kind| kind.name().into())
}

pub(super) fn criterion_parser() -> impl TypedValueParser<Value = Criterion> {
    one_of(Criterion::ALL, |criterion| PossibleValue::new(criterion.name()).help(design::criterion_summary(criterion)))
}

/// A parser for the choices of an engine type, which knows nothing of clap.
fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    describe: fn(T) -> PossibleValue,
) -> impl TypedValueParser<Value = T> {
    let find = move |name: String| all.into_iter().find(|&choice| describe(choice).get_name() == name);
    PossibleValuesParser::new(all.map(describe)).try_map(move |name| find(name).ok_or("there is no such choice"))
}
