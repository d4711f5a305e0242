//! The outline of a train of spikes that are too close to be drawn one by one.

use super::Scale;
use crate::numeric::extent;

/// A swing counts if it covers this share of the whole range, which noise does not.
const MIN_SWING: f64 = 0.15;
/// Peaks no further apart than so many columns are joined, once there are so many such pairs.
const MAX_JOINED_GAP: f64 = 4.0;
const MIN_JOINED: usize = 12;

/// The indices of the troughs and of the peaks of some values.
pub(crate) fn turning_points(values: impl Iterator<Item = f64> + Clone) -> [Vec<usize>; 2] {
    let [low, high] = extent(values.clone().filter(|value| value.is_finite()));
    let (mut found, mut is_rising, mut extreme) = ([Vec::new(), Vec::new()], true, (0, f64::NEG_INFINITY));
    for (index, value) in values.enumerate() {
        let beyond = if is_rising { value - extreme.1 } else { extreme.1 - value };
        if beyond < -MIN_SWING * (high - low) {
            found[usize::from(is_rising)].push(extreme.0);
            (is_rising, extreme) = (!is_rising, (index, value));
        } else if beyond > 0.0 {
            extreme = (index, value);
        }
    }
    found
}

/// The lower and the upper outline of a trace, if at a width of `columns` it would fill an area. Where it is calm, both
/// follow it.
pub(crate) fn envelope(points: &[[f64; 2]], x: &Scale, columns: usize) -> Option<[Vec<[f64; 2]>; 2]> {
    let place = |index: usize| x.fraction(points[index][0]) * columns as f64;
    let mut turns = turning_points(points.iter().map(|point| point[1]));
    // Where the reduction has left out a second peak of a column, the column's end looks like one.
    for (turns, sign) in turns.iter_mut().zip([-1.0, 1.0]) {
        turns.dedup_by(|next, kept| {
            let shares_column = place(*next).floor() == place(*kept).floor();
            if shares_column && sign * points[*next][1] > sign * points[*kept][1] {
                *kept = *next;
            }
            shares_column
        });
    }
    let gap = |pair: &[usize]| place(pair[1]) - place(pair[0]);
    let outline = |turns: &Vec<usize>| {
        let (mut kept, mut next) = (Vec::new(), 0);
        // The odd longer gap within a train is joined too.
        for pair in turns.windows(2).filter(|pair| gap(pair) <= 1.5 * MAX_JOINED_GAP) {
            kept.extend_from_slice(&points[next..=pair[0]]);
            next = pair[1];
        }
        kept.extend_from_slice(&points[next..]);
        kept
    };
    let joined = turns[1].windows(2).filter(|pair| gap(pair) <= MAX_JOINED_GAP).count();
    (joined >= MIN_JOINED).then(|| turns.each_ref().map(outline))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_outlined_until_its_spikes_are_apart() {
        let value = |time: f64| if (20.0..80.0).contains(&time) { (time * 10.0).sin() } else { -1.0 };
        let burst: crate::report::figure::PointSeries =
            (0..20_000).map(|index| f64::from(index) / 200.0).map(|time| [time, value(time)]).collect();
        let over =
            |from, to| Some(Scale::new(from, to, false)).and_then(|x| envelope(&burst.reduced(&x, 120), &x, 120));
        let [lower, upper] = over(0.0, 100.0).unwrap();
        let inside = |point: &&[f64; 2]| (22.0..78.0).contains(&point[0]);
        assert!(upper.iter().filter(inside).all(|point| point[1] > 0.99) && upper[0][1] == -1.0);
        assert!(lower.iter().filter(inside).all(|point| point[1] < -0.99) && lower.iter().any(|point| inside(&point)));
        assert!(over(40.0, 50.0).is_none());
    }
}
