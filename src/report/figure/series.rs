//! Lists of points, and their reduction to what a given width can show.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use super::Scale;

/// Points `[x, y]`, made from a `Vec`, an array, an `Arc` or by `collect()`.
///
/// Making one reads every point and cloning one is free, so keep the `PointSeries` of a long recording.
#[derive(Clone, Debug, Default)]
pub(crate) struct PointSeries {
    points: Arc<[[f64; 2]]>,
    sorted: bool,
}

impl PointSeries {
    /// Pairs two columns.
    pub(crate) fn zip(x: &[f64], y: &[f64]) -> Self {
        x.iter().zip(y).map(|(&x, &y)| [x, y]).collect()
    }

    /// Whether x never decreases, as in a trace over time.
    pub(crate) fn is_sorted(&self) -> bool {
        self.sorted
    }

    /// The points that can lie within `x`, and `margin` more on either side. Only a sorted series is narrowed.
    pub(crate) fn within(&self, x: &Scale, margin: usize) -> &[[f64; 2]] {
        if !self.sorted {
            return self;
        }
        let start = self.partition_point(|point| point[0] < x.low);
        let end = self.partition_point(|point| point[0] <= x.high);
        &self.points[start.saturating_sub(margin)..(end + margin).min(self.len())]
    }

    /// The points within each of `columns` equal strips of `x`, or `None` unless the series is sorted.
    pub(crate) fn strips(&self, x: &Scale, columns: usize) -> Option<impl Iterator<Item = &[[f64; 2]]>> {
        let (mut rest, x) = (self.within(x, 0), *x);
        self.sorted.then_some((1..=columns).map(move |column| {
            let edge = if column == columns { f64::INFINITY } else { x.value(column as f64 / columns as f64) };
            let strip;
            (strip, rest) = rest.split_at(rest.partition_point(|point| point[0] < edge));
            strip
        }))
    }

    /// The indices of the lowest and the highest point, if any y is finite.
    pub(crate) fn extremes(points: &[[f64; 2]]) -> Option<[usize; 2]> {
        let (mut lowest, mut highest) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
        for (index, &[_, y]) in points.iter().enumerate() {
            if y < lowest.1 && y.is_finite() {
                lowest = (index, y);
            }
            if y > highest.1 && y.is_finite() {
                highest = (index, y);
            }
        }
        lowest.1.is_finite().then_some([lowest.0, highest.0])
    }

    /// M4 decimation, looking the same at a width of `columns`: each column's first, lowest, highest and last point.
    pub(crate) fn reduced(&self, x: &Scale, columns: usize) -> Cow<'_, [[f64; 2]]> {
        let visible = self.within(x, 1);
        let Some(strips) = self.strips(x, columns).filter(|_| visible.len() > 4 * columns) else {
            return Cow::Borrowed(visible);
        };
        let mut kept: Vec<_> = visible.first().filter(|point| point[0] < x.low).into_iter().copied().collect();
        for strip in strips.filter(|strip| !strip.is_empty()) {
            let [lowest, highest] = Self::extremes(strip).unwrap_or_default();
            let indices = [0, lowest.min(highest), lowest.max(highest), strip.len() - 1];
            kept.extend(indices.chunk_by(|one, other| one == other).map(|alike| strip[alike[0]]));
        }
        kept.extend(visible.last().filter(|point| point[0] > x.high));
        Cow::Owned(kept)
    }
}

impl Deref for PointSeries {
    type Target = [[f64; 2]];

    fn deref(&self) -> &Self::Target {
        &self.points
    }
}

impl From<Arc<[[f64; 2]]>> for PointSeries {
    fn from(points: Arc<[[f64; 2]]>) -> Self {
        Self { sorted: points.is_sorted_by(|a, b| a[0] <= b[0]), points }
    }
}

impl From<Vec<[f64; 2]>> for PointSeries {
    fn from(points: Vec<[f64; 2]>) -> Self {
        Arc::<[_]>::from(points).into()
    }
}

impl<const N: usize> From<[[f64; 2]; N]> for PointSeries {
    fn from(points: [[f64; 2]; N]) -> Self {
        Arc::<[_]>::from(points).into()
    }
}

impl FromIterator<[f64; 2]> for PointSeries {
    fn from_iter<I: IntoIterator<Item = [f64; 2]>>(points: I) -> Self {
        points.into_iter().collect::<Arc<[_]>>().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flat_with_spike() -> PointSeries {
        (0..100_000).map(|i| [f64::from(i), if i == 31_415 { 9.0 } else { 0.0 }]).collect()
    }

    #[test]
    fn reduction_keeps_a_spike_of_one_sample() {
        let series = flat_with_spike();
        let reduced = series.reduced(&Scale::new(0.0, 1e5, false), 50);
        assert!(reduced.len() <= 200);
        assert!(reduced.contains(&[31_415.0, 9.0]));
        assert!(reduced.is_sorted_by(|a, b| a[0] <= b[0]));
    }

    #[test]
    fn a_window_keeps_one_point_past_each_edge() {
        let series = flat_with_spike();
        let reduced = series.reduced(&Scale::new(1000.5, 9000.5, false), 20);
        assert_eq!((reduced[0][0], reduced[reduced.len() - 1][0]), (1000.0, 9001.0));
    }

    #[test]
    fn reduction_keeps_a_gap() {
        let series: PointSeries =
            (0..1000).map(|i| [f64::from(i), if (400..600).contains(&i) { f64::NAN } else { 1.0 }]).collect();
        assert!(series.reduced(&Scale::new(0.0, 999.0, false), 10).iter().any(|point| point[1].is_nan()));
    }
}
