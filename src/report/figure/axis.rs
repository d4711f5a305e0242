//! The label, range and spacing of an axis.

/// What an axis shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Axis {
    pub(crate) label: String,
    /// `None` fits the range to the layers. The y range is fitted to what lies within the x range.
    pub(crate) range: Option<[f64; 2]>,
    /// A value that the automatic range reaches whatever the layers hold.
    pub(crate) anchor: Option<f64>,
    pub(crate) kind: AxisKind,
}

/// How values are spaced and named along an axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum AxisKind {
    #[default]
    Linear,
    Log,
    /// Linear, with ticks at whole numbers only.
    Count,
    /// Names for the values 0, 1, 2 …
    Categories(Vec<String>),
}

impl Axis {
    /// A linear axis with an automatic range.
    pub(crate) fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// Fixes the range. The ends may come in either order.
    pub(crate) fn range(self, from: f64, to: f64) -> Self {
        Self { range: Some([from, to]), ..self }
    }

    /// Makes the automatic range reach `value`, typically zero.
    pub(crate) fn including(self, value: f64) -> Self {
        Self { anchor: Some(value), ..self }
    }

    /// Spaces values by their logarithm.
    pub(crate) fn log(self) -> Self {
        Self { kind: AxisKind::Log, ..self }
    }

    /// Puts ticks at whole numbers only, as for iterations.
    pub(crate) fn count(self) -> Self {
        Self { kind: AxisKind::Count, ..self }
    }

    /// Names the values 0, 1, 2 …
    pub(crate) fn categories(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { kind: AxisKind::Categories(names.into_iter().map(Into::into).collect()), ..self }
    }
}

impl From<&str> for Axis {
    fn from(label: &str) -> Self {
        Self::new(label)
    }
}

impl From<String> for Axis {
    fn from(label: String) -> Self {
        Self::new(label)
    }
}
