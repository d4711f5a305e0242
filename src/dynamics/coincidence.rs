//! How alike two spike trains are. Times are sorted.

/// The places of the spikes of `data` and of `model` that lie within the precision of each other. Each is used once.
pub(crate) fn coincident_pairs(data: &[f64], model: &[f64], precision: f64) -> impl Iterator<Item = [usize; 2]> {
    let mut unmatched = model.iter().enumerate().peekable();
    data.iter().enumerate().filter_map(move |(place, &time)| {
        while unmatched.next_if(|&(_, &early)| early < time - precision).is_some() {}
        unmatched.next_if(|&(_, &near)| near <= time + precision).map(|(partner, _)| [place, partner])
    })
}

/// The counts from which the coincidence factor follows. Those of several sweeps add up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Coincidences {
    pub(crate) data: usize,
    pub(crate) model: usize,
    found: usize,
    /// Of a Poisson train at the model's rate.
    expected: f64,
}

impl Coincidences {
    pub(crate) fn of(data: &[f64], model: &[f64], precision: f64, duration: f64) -> Self {
        let expected = 2.0 * precision * (model.len() as f64 / duration) * data.len() as f64;
        Self { data: data.len(), model: model.len(), found: coincident_pairs(data, model, precision).count(), expected }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            data: self.data + other.data,
            model: self.model + other.model,
            found: self.found + other.found,
            expected: self.expected + other.expected,
        }
    }

    /// Γ (Kistler, Gerstner and van Hemmen 1997): 1 for equal trains, and 0 for chance. `None` without spikes, or if
    /// the model fires so fast that chance would hit every spike.
    pub(crate) fn factor(self) -> Option<f64> {
        let chance = self.expected / self.data.max(1) as f64;
        let mean_count = (self.data + self.model) as f64 / 2.0;
        (mean_count > 0.0 && chance < 1.0).then(|| (self.found as f64 - self.expected) / mean_count / (1.0 - chance))
    }
}

/// Σ exp(−|s − t|/τ) over all pairs, in linear time: the inner product behind van Rossum's (2001) distance.
pub(crate) fn exponential_overlap(one: &[f64], other: &[f64], tau: f64) -> f64 {
    let from_earlier = |later: &[f64], earlier: &[f64], is_earlier: fn(f64, f64) -> bool| {
        let (mut sum, mut trace, mut last, mut earlier) = (0.0, 0.0, f64::NEG_INFINITY, earlier.iter().peekable());
        for &time in later {
            while let Some(&spike) = earlier.next_if(|&&spike| is_earlier(spike, time)) {
                (trace, last) = (trace * ((last - spike) / tau).exp() + 1.0, spike);
            }
            sum += trace * ((last - time) / tau).exp();
        }
        sum
    };
    from_earlier(one, other, |spike, time| spike <= time) + from_earlier(other, one, |spike, time| spike < time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_coincidence_factor_is_the_one_worked_by_hand() {
        let (data, model) = ([10.0, 50.0, 53.0, 90.0], [13.0, 51.0, 95.0]);
        // Two coincidences, and 2rΔ = 2·0.003·4.
        let expected = (2.0 - 0.024 * 4.0) / 3.5 / (1.0 - 0.024);
        assert!((Coincidences::of(&data, &model, 4.0, 1000.0).factor().unwrap() - expected).abs() < 1e-12);
        assert!((Coincidences::of(&data, &data, 4.0, 1000.0).factor().unwrap() - 1.0).abs() < 1e-12);
        assert_eq!(Coincidences::of(&[], &[], 4.0, 1000.0).factor(), None);
        assert_eq!(Coincidences::of(&data, &model, 4.0, 20.0).factor(), None);
        assert_eq!(Coincidences::of(&[], &model, 4.0, 1000.0).factor(), Some(0.0));
    }

    #[test]
    fn the_overlap_is_the_sum_over_all_pairs() {
        let (one, other) = ([1.0, 2.0, 7.0, 30.0], [2.0, 6.5, 8.0]);
        let direct: f64 = one.iter().flat_map(|s: &f64| other.map(|t| (-(s - t).abs() / 3.0).exp())).sum();
        assert!((exponential_overlap(&one, &other, 3.0) - direct).abs() < 1e-12);
        assert_eq!(exponential_overlap(&one, &[], 3.0), 0.0);
    }
}
