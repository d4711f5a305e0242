//! Sharing a height among plots that stand one above the other, with a rule between each two.

/// The room that a plot asks for.
#[derive(Clone, Copy)]
pub(super) struct Need {
    /// Plots are admitted in the order of this, while there is room for the least heights of all so far.
    rank: u8,
    least: u16,
    /// Its share of what is left, up to the greatest height.
    weight: f64,
    most: u16,
}

impl Need {
    pub(super) const FIRST: Self = Self { rank: 0, least: 4, weight: 3.0, most: u16::MAX };
    pub(super) const STRIP: Self = Self { rank: 1, least: 2, weight: 1.1, most: 6 };
    pub(super) const TRACE: Self = Self { rank: 2, least: 2, weight: 2.6, ..Self::FIRST };
    pub(super) const INPUT: Self = Self { rank: 3, least: 2, weight: 0.7, most: 4 };
    /// Of an input that does not change in view.
    pub(super) const LEVEL: Self = Self { least: 1, most: 1, ..Self::INPUT };
    pub(super) const HIDDEN_TRACE: Self = Self { rank: 4, least: 2, weight: 1.3, ..Self::FIRST };
    pub(super) const SPARE_STRIP: Self = Self { rank: 5, least: 5, weight: 0.0, most: 5 };
}

/// What each admitted plot must be able to grow to, as a multiple of its weight, before one of the last rank comes in.
const COMFORT: f64 = 3.0;

/// The height of each, which is 0 for one that is left out. The first always gets some.
pub(super) fn heights(needs: &[Need], total: u16) -> Vec<u16> {
    let (mut order, mut heights) = (Vec::from_iter(0..needs.len()), vec![0; needs.len()]);
    order.sort_by_key(|&index| needs[index].rank);
    let (mut left, mut wanted) = (total + 1, 0);
    for index in order {
        let need = needs[index];
        let reserve = if need.rank == Need::SPARE_STRIP.rank { wanted } else { 0 };
        if index == 0 || need.least + reserve < left {
            heights[index] = need.least.min(left.saturating_sub(1)).max(1);
            left = left.saturating_sub(heights[index] + 1);
            wanted += ((COMFORT * need.weight) as u16).min(need.most).saturating_sub(need.least);
        }
    }
    for _ in 0..left {
        let growing = (0..needs.len()).filter(|&index| (1..needs[index].most).contains(&heights[index]));
        let fill = |&index: &usize| f64::from(heights[index]) / needs[index].weight;
        let shortest = growing.min_by(|one, other| fill(one).total_cmp(&fill(other))).unwrap_or(0);
        heights[shortest] += 1;
    }
    heights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strips_outrank_hidden_states_and_all_rows_are_used() {
        let needs = [Need::FIRST, Need::HIDDEN_TRACE, Need::STRIP, Need::INPUT];
        assert_eq!(heights(&needs, 10), [4, 0, 2, 2]);
        assert_eq!(heights(&needs, 40), [19, 8, 6, 4]);
        assert_eq!(heights(&[Need::FIRST, Need::SPARE_STRIP], 10), [10, 0]);
    }
}
