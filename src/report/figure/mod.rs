//! Figures as plain data, which the dashboard and the exporter both draw.
//!
//! ```text
//! Figure::new("v(t)", Axis::new("t").range(0.0, 100.0), "v")
//!     .with(Layer::line(LayerRole::Truth, truth).label("truth"))
//!     .with(Layer::line(LayerRole::Fit, fit).label("fit").without_autoscale())
//!     .with(Layer::points(LayerRole::Data, Marker::Dot, observations).label("data"))
//! ```
//! A position in *axes coordinates* runs from 0 to 1 along each axis.
//!
//! No value needs checking first: whatever is not finite, or not positive on a log axis, is left out of the drawing.

mod autoscale;
mod axis;
mod envelope;
mod flow;
mod heat;
mod layer;
mod number;
#[cfg(test)]
pub(crate) mod samples;
mod scale;
mod series;
mod style;
mod ticks;

pub(crate) use axis::{Axis, AxisKind};
pub(crate) use envelope::{envelope, turning_points};
pub(crate) use flow::thinned_arrows;
pub(crate) use heat::{HeatMap, Shading};
pub(crate) use layer::{Direction, Layer, LayerMark};
pub(crate) use number::number;
pub(crate) use scale::{Scale, clip};
pub(crate) use series::PointSeries;
pub(crate) use style::{Hue, LayerRole, LineStyle, Marker};
pub(crate) use ticks::Tick;

/// One pair of axes and what is drawn on them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Figure {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    /// Drawn by kind (areas, then curves, then markers), and in this order within a kind.
    pub(crate) layers: Vec<Layer>,
}

impl Figure {
    /// An empty figure. A string stands for a linear, automatic axis with that label.
    pub(crate) fn new(title: impl Into<String>, x: impl Into<Axis>, y: impl Into<Axis>) -> Self {
        Self { title: title.into(), x: x.into(), y: y.into(), layers: Vec::new() }
    }

    /// Adds a layer.
    pub(crate) fn with(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Adds several layers, or an `Option` of one.
    pub(crate) fn with_all(mut self, layers: impl IntoIterator<Item = Layer>) -> Self {
        self.layers.extend(layers);
        self
    }

    /// The layers from the back to the front. Within a kind the grey ones, which are only context, come first.
    pub(crate) fn back_to_front(&self) -> Vec<&Layer> {
        let mut layers: Vec<_> = self.layers.iter().collect();
        layers.sort_by_key(|layer| (layer.mark.z_order(), layer.role.hue() != Hue::Grey));
        layers
    }

    /// The layers that the legend names, with their labels. A repeated label is listed once.
    pub(crate) fn legend(&self) -> Vec<(&str, &Layer)> {
        let mut entries: Vec<(&str, &Layer)> = Vec::new();
        for layer in &self.layers {
            if let Some(label) = layer.label.as_deref()
                && entries.iter().all(|(known, _)| *known != label)
            {
                entries.push((label, layer));
            }
        }
        entries
    }

    /// The heat map that the colour bar describes.
    pub(crate) fn heat_map(&self) -> Option<&HeatMap> {
        self.layers.iter().find_map(|layer| match &layer.mark {
            LayerMark::Heat(map) => Some(map),
            _ => None,
        })
    }
}
