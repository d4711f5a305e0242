//! Choosing the arrows of a flow field that there is room for.

use super::Scale;

/// The position (in axes coordinates) and angle (anticlockwise from the right) of each arrow worth drawing.
///
/// `size` is that of the plot, `resolution` that of the smallest step across it, and `gap` the minimum distance between
/// arrows, all in one unit of length. A grid loses whole rows and columns, so that it stays a grid.
pub(crate) fn thinned_arrows(
    rows: &[[f64; 4]],
    scales: &[Scale; 2],
    size: [f64; 2],
    resolution: [f64; 2],
    gap: f64,
) -> Vec<([f64; 2], f64)> {
    let visible = rows.iter().filter(|row| scales[0].contains(row[0]) && scales[1].contains(row[1]));
    let mut arrows: Vec<_> = visible
        .filter_map(|row| {
            let [dx, dy] = [0, 1].map(|axis| {
                let Scale { low, high, log } = scales[axis];
                row[axis + 2] * size[axis] / if log { row[axis] * (high.ln() - low.ln()) } else { high - low }
            });
            let place = [0, 1].map(|axis| scales[axis].fraction(row[axis]));
            (dx.hypot(dy) > 0.0 && !dy.atan2(dx).is_nan()).then(|| (place, dy.atan2(dx)))
        })
        .collect();
    let lines = [0, 1].map(|axis| {
        let mut places: Vec<_> = arrows.iter().map(|(place, _)| place[axis]).collect();
        places.sort_unstable_by(f64::total_cmp);
        places.dedup();
        places
    });
    let is_grid = lines[0].len() * lines[1].len() <= 2 * arrows.len();
    if is_grid {
        for (axis, mut kept) in lines.into_iter().enumerate() {
            let drawn = |place: f64| (place * size[axis] / resolution[axis] + 1e-9).floor() * resolution[axis];
            kept.dedup_by(|next, last| drawn(*next) - drawn(*last) < gap);
            arrows.retain(|(place, _)| kept.contains(&place[axis]));
        }
    }
    arrows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fine_grid_is_thinned_evenly_and_angles_are_those_on_screen() {
        let rows: Vec<_> = (0..121).map(|i| [f64::from(i % 11), f64::from(i / 11), 1.0, 2.0]).collect();
        let arrows = thinned_arrows(&rows, &[Scale::new(0.0, 10.0, false); 2], [100.0, 50.0], [1.0; 2], 20.0);
        assert_eq!(arrows.len(), 6 * 3);
        assert!(arrows.iter().all(|(_, angle)| (angle.to_degrees() - 45.0).abs() < 1e-9));
    }
}
