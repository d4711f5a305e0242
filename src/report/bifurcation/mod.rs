//! Bifurcation diagrams in words, numbers and figures, all in the recording's units.

mod figures;
mod iterates;
mod line;
mod orbit;
mod plane;
mod region_labels;
mod tables;
mod words;

pub(crate) use figures::figure;
pub(crate) use iterates::{iterates, with_iterates};
pub(crate) use line::{report, summary};
pub(crate) use orbit::DiagramPoint;
pub(crate) use plane::{curve_layers, plane_report, regime_map};
pub(super) use region_labels::region_labels;
pub(crate) use tables::add_samples;
