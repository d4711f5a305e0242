//! The FitzHugh-Nagumo equations: three forms of one system, v' = cubic(v) + k·w and w' = line(v, w).

mod definition;
mod fitzhugh;
mod form;
mod standard;
mod system;
mod threshold;
mod view;

pub(crate) use form::Form;
pub(crate) use system::{State, System};
pub(crate) use view::CubicModel;
