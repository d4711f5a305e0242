//! The widget that draws a [`Figure`].

mod axes;
mod canvas;
mod heat;
mod legend;
mod marks;
mod placement;
mod shades;
#[cfg(test)]
mod tests;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use crate::report::figure::Figure;
use crate::tui::theme::Theme;
use axes::{Axes, AxesSpec};
use canvas::Canvas;
pub(crate) use legend::{legend, legend_rows};
pub(crate) use placement::Placement;

/// A figure with its axes. The border, the title and the [`legend()`] are left to the pane.
#[derive(Clone, Copy)]
pub(crate) struct Plot<'a>(AxesSpec<'a>);

impl<'a> Plot<'a> {
    /// Prepares a figure for drawing, which fits its automatic ranges.
    pub(crate) fn new(figure: &'a Figure, theme: &Theme) -> Self {
        Self(AxesSpec { figure, theme: *theme, scales: figure.scales(), x_axis: true, gutter: None })
    }

    /// Leaves out the x axis, for a plot stacked on another with the same x range.
    pub(crate) fn without_x_axis(self) -> Self {
        Self(AxesSpec { x_axis: false, ..self.0 })
    }

    /// Sets the width of the y axis with its labels. Give stacked plots the largest of their [`Self::gutter_width`]s.
    pub(crate) fn gutter(self, width: u16) -> Self {
        Self(AxesSpec { gutter: Some(width), ..self.0 })
    }

    /// The width that the y axis and its labels take in `area`.
    pub(crate) fn gutter_width(&self, area: Rect) -> u16 {
        self.placement(area).area.x - area.x
    }

    /// Where the data go when the plot is drawn in `area`.
    pub(crate) fn placement(&self, area: Rect) -> Placement {
        Axes::new(&self.0, area).placement
    }

    /// Draws the plot, and returns where the data went.
    pub(crate) fn draw(&self, area: Rect, buffer: &mut Buffer) -> Placement {
        let axes = Axes::new(&self.0, area.intersection(buffer.area));
        if !axes.placement.area.is_empty() {
            let mut canvas = Canvas::new(axes.placement, self.0.theme);
            for layer in self.0.figure.back_to_front() {
                canvas.draw_layer(layer);
            }
            canvas.copy_to(buffer);
            axes.draw(buffer);
            return canvas.placement;
        }
        axes.placement
    }
}
