//! Standard errors and confidence intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::numeric::NORMAL_95;

/// From this many degrees of freedom on, Student's t counts as normal.
const NORMAL_FROM: usize = 10_000;

/// The uncertainty of each free parameter, as a method itself estimates it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IntervalEstimates {
    /// What the intervals rest on, in a word: `posterior`, `filter`, `penalised`.
    pub(crate) basis: &'static str,
    pub(crate) std_errors: Vec<Option<f64>>,
    /// At 95%.
    pub(crate) intervals: Vec<Option<[f64; 2]>>,
}

impl IntervalEstimates {
    /// Where the cost supports none.
    pub(crate) const NONE: Self = Self { basis: "none", std_errors: Vec::new(), intervals: Vec::new() };

    /// Normal intervals around each value, or Student's if the noise was estimated with these degrees of freedom.
    pub(crate) fn around(
        basis: &'static str,
        values: &[f64],
        std_errors: Vec<Option<f64>>,
        degrees_of_freedom: Option<usize>,
    ) -> Self {
        let few = degrees_of_freedom.filter(|&degrees_of_freedom| degrees_of_freedom < NORMAL_FROM);
        let student = few.and_then(|degrees_of_freedom| StudentsT::new(0.0, 1.0, degrees_of_freedom as f64).ok());
        let critical_value = student.map_or(NORMAL_95, |student| student.inverse_cdf(0.975));
        let interval = |(value, error): (&f64, &Option<f64>)| {
            error.map(|error| [value - critical_value * error, value + critical_value * error])
        };
        Self { basis, intervals: values.iter().zip(&std_errors).map(interval).collect(), std_errors }
    }
}
