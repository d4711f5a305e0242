//! A published result beside ours, and the rules by which the two are compared.

use std::fmt::Display;

use crate::numeric::moments;
use crate::report::figure::number;

/// The standard errors by which a random figure may miss. Chance exceeds this about once in 370 times.
pub(super) const MAX_STD_ERRORS: f64 = 3.0;

/// What it means that a row's check holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Agreement {
    /// The same setting gives the same result.
    Agrees,
    /// The source's data are not available, and data made by its recipe bear the result out.
    Recipe,
    /// The source leaves a setting out, and the result holds with the one that we chose.
    Assumed,
    /// Our own method, beside the row of the published one, does at least as well as the source reports.
    Differs,
    /// The source is wrong, and our correction holds.
    Corrected,
}

/// One result. Every row is made with a check that can fail.
#[derive(Clone, Debug)]
pub(super) struct CheckRow {
    pub(super) quantity: String,
    pub(super) published: String,
    pub(super) ours: String,
    /// The sd of ours over seeds, if it is their mean.
    pub(super) scatter: Option<f64>,
    pub(super) holds: bool,
    /// Whether the published figure came from random data, so that a miss need not be a fault of ours.
    pub(super) is_sampled: bool,
    pub(super) agreement: Agreement,
    pub(super) note: Option<String>,
}

impl CheckRow {
    pub(super) fn new(quantity: impl Display, published: impl Display, ours: impl Display, holds: bool) -> Self {
        let (quantity, published, ours) = (quantity.to_string(), published.to_string(), ours.to_string());
        Self {
            quantity,
            published,
            ours,
            scatter: None,
            holds,
            is_sampled: false,
            agreement: Agreement::Agrees,
            note: None,
        }
    }

    /// Holds if ours reads as the published words do.
    pub(super) fn words(quantity: impl Display, published: &str, ours: impl Display) -> Self {
        Self::new(quantity, published, &ours, ours.to_string() == published)
    }

    /// Holds if each of our numbers rounds to the one printed in the list `published`.
    pub(super) fn digits(quantity: impl Display, published: &str, ours: &[f64]) -> Self {
        let printed: Vec<&str> = published.split(", ").collect();
        let rounds = |(printed, ours): (&&str, &f64)| format!("{ours:.0$}", decimals(printed)) == *printed;
        Self::new(quantity, published, list(ours), printed.len() == ours.len() && printed.iter().zip(ours).all(rounds))
    }

    /// Holds if ours is within `tolerance` of the published number.
    pub(super) fn within(quantity: impl Display, published: f64, ours: f64, tolerance: f64) -> Self {
        Self::new(quantity, published, list(&[ours]), is_within(ours - published, tolerance))
    }

    /// Holds if the published figure could be one more of ours, which come from as many seeds. It may have been rounded.
    pub(super) fn among(quantity: impl Display, published: &str, ours: &[f64]) -> Self {
        let (mean, variance) = moments(ours);
        let rounding = 0.5 * 0.1_f64.powi(decimals(published) as i32);
        let tolerance = MAX_STD_ERRORS * (variance * (1.0 + 1.0 / ours.len() as f64)).sqrt() + rounding;
        let holds = published.parse().is_ok_and(|published: f64| is_within(mean - published, tolerance));
        Self::over_seeds(quantity, published, ours, holds)
    }

    /// Shows the mean and the sd of ours.
    pub(super) fn over_seeds(quantity: impl Display, published: impl Display, ours: &[f64], holds: bool) -> Self {
        let (mean, variance) = moments(ours);
        Self { scatter: Some(variance.sqrt()), ..Self::new(quantity, published, list(&[mean]), holds).sampled() }
    }

    /// Makes a miss `not_reproduced`.
    pub(super) fn sampled(self) -> Self {
        Self { is_sampled: true, ..self }
    }

    pub(super) fn is_mismatch(&self) -> bool {
        !self.holds && !self.is_sampled
    }

    /// Says why the row is not a plain agreement, or what else to know of it.
    pub(super) fn because(self, agreement: Agreement, note: impl Into<String>) -> Self {
        Self { agreement, note: Some(note.into()), ..self }
    }

    pub(super) fn verdict(&self) -> &'static str {
        match self.agreement {
            _ if self.is_mismatch() => "mismatch",
            _ if !self.holds => "not_reproduced",
            Agreement::Agrees => "agrees",
            Agreement::Recipe => "recipe",
            Agreement::Assumed => "assumed",
            Agreement::Differs => "differs",
            Agreement::Corrected => "corrected",
        }
    }
}

fn decimals(printed: &str) -> usize {
    printed.split_once('.').map_or(0, |(_, decimals)| decimals.len())
}

/// Whether a difference is within a tolerance. Nothing is within one that is unknown or infinite.
pub(super) fn is_within(difference: f64, tolerance: f64) -> bool {
    tolerance.is_finite() && difference.abs() <= tolerance
}

/// Our numbers as a row shows them.
pub(super) fn list(numbers: &[f64]) -> String {
    numbers.iter().map(|&x| number(x, 5)).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_must_round_to_every_printed_digit() {
        assert!(CheckRow::digits("", "0.0344, -0.330", &[0.03444, -0.3296]).holds);
        for ours in [&[0.03446, -0.33][..], &[0.0344, -0.3294], &[0.0344, 0.33], &[0.0344, f64::NAN], &[0.0344]] {
            assert_eq!(CheckRow::digits("", "0.0344, -0.330", ours).verdict(), "mismatch", "{ours:?}");
        }
    }

    #[test]
    fn a_figure_outside_the_scatter_over_seeds_is_not_reproduced() {
        let row = |published, ours: &[f64]| CheckRow::among("", published, ours).because(Agreement::Recipe, "why");
        let ours = [0.528, 0.530, 0.532];
        assert_eq!(
            ["0.5350", "0.4638", "0.5"].map(|published| row(published, &ours).verdict()),
            ["recipe", "not_reproduced", "recipe"]
        );
        assert!(!row("0.4638", &ours).is_mismatch() && !row("0.53", &[0.53, f64::NAN]).holds);
    }

    #[test]
    fn no_reason_excuses_a_failed_check() {
        let verdict =
            |ours, tolerance| CheckRow::within("", 1.0, ours, tolerance).because(Agreement::Differs, "why").verdict();
        assert_eq!(verdict(1.05, 0.1), "differs");
        for (ours, tolerance) in [(0.8, 0.1), (f64::NAN, 0.1), (1.0, f64::NAN), (1.0, f64::INFINITY)] {
            assert_eq!(verdict(ours, tolerance), "mismatch");
        }
    }
}
