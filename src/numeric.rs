//! Plain statistics of some numbers, and even spacing.

/// The 97.5% point of the normal distribution.
pub(crate) const NORMAL_95: f64 = 1.959963984540054;

/// The smallest and largest of some values, ignoring NaN. With no values, the ends are infinite and reversed.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// The mean; NaN if there are no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0_usize), |(sum, count), value| (sum + value, count + 1));
    sum / count as f64
}

/// NaN if there are no values.
pub(crate) fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The mean and the sample variance, which is NaN for fewer than two values.
pub(crate) fn moments(values: &[f64]) -> (f64, f64) {
    let mean = mean(values.iter().copied());
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len().saturating_sub(1) as f64)
}

/// The middle value, or the upper of the two. It takes linear time.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The values in rising order.
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// A stable sort by a rising key, in the order of `f64::total_cmp`. All types share one copy of the sort itself.
pub(crate) fn sort_by_number<T>(items: &mut [T], key: impl FnMut(&T) -> f64) {
    for (place, source) in swaps_that_sort(&Vec::from_iter(items.iter().map(key))).into_iter().enumerate() {
        items.swap(place, source);
    }
}

/// For each place in turn, the one to swap it with.
#[inline(never)]
fn swaps_that_sort(keys: &[f64]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..keys.len());
    order.sort_by(|&one, &other| keys[one].total_cmp(&keys[other]));
    for place in 0..order.len() {
        // An item at an earlier place has been swapped away from there.
        while order[place] < place {
            order[place] = order[order[place]];
        }
    }
    order
}

/// The value below which a share of some sorted values lies, between the two nearest; NaN if there are none.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * sorted.len().saturating_sub(1) as f64;
    let at = |place: f64| sorted.get(place as usize).copied().unwrap_or(f64::NAN);
    at(place) + place.fract() * (at(place.ceil()) - at(place))
}

/// A value rounded to so many decimal digits.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// `count` evenly spaced values from one end to the other, both included.
pub(crate) fn evenly([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = f64> + Clone {
    let last = count.saturating_sub(1).max(1) as f64;
    (0..count).map(move |index| from + (to - from) * (index as f64 / last))
}

/// `f64::min` in one instruction. Only `x` may be NaN, which gives `cap`.
#[inline(always)]
pub(crate) fn min_or(x: f64, cap: f64) -> f64 {
    if x < cap { x } else { cap }
}

/// `f64::max` in one instruction. Only `x` may be NaN, which gives `floor`.
#[inline(always)]
pub(crate) fn max_or(x: f64, floor: f64) -> f64 {
    if x > floor { x } else { floor }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_match_those_worked_by_hand() {
        let values = [7.0, 1.0, 5.0, 3.0];
        assert_eq!(moments(&values), (4.0, 20.0 / 3.0));
        assert_eq!(root_mean_square(values), 21.0_f64.sqrt());
        assert_eq!(median(values), Some(5.0));
        assert_eq!([0.0, 0.5, 1.0].map(|share| quantile(&sorted(values), share)), [1.0, 4.0, 7.0]);
        assert!(evenly([7.0, 1.0], 4).eq([7.0, 5.0, 3.0, 1.0]) && evenly([7.0, 1.0], 1).eq([7.0]));
    }

    #[test]
    fn a_sort_by_number_is_stable() {
        let mut own = Vec::from_iter((0..200_u32).map(|index| (index * index * 7 % 23, index)));
        let mut expected = own.clone();
        expected.sort_by_key(|item| item.0);
        sort_by_number(&mut own, |item| item.0.into());
        assert_eq!(own, expected);
    }

    #[test]
    fn too_few_values_give_no_statistic() {
        assert!(mean([]).is_nan() && quantile(&[], 0.5).is_nan() && median([]).is_none());
        assert!(moments(&[]).1.is_nan() && moments(&[1.0]).1.is_nan());
    }
}
