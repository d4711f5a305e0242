//! The names of the regimes, written where each lies in a plane.

use crate::assess::diagnosis::REGIMES;
use crate::dynamics::Regime;
use crate::report::figure::{Layer, LayerRole};

/// The places that are tried along each axis.
const PLACES: usize = 21;
/// A name needs its regime all around it, for so many of those places.
const MIN_CLEARANCE: f64 = 1.4;

/// Each at the place farthest from the edges and from other regimes. None unless two have room.
pub(crate) fn region_labels(ranges: [[f64; 2]; 2], regime_at: impl Fn([f64; 2]) -> Option<Regime>) -> Vec<Layer> {
    let point = |place: [usize; 2]| {
        [0, 1].map(|axis| {
            ranges[axis][0] + (ranges[axis][1] - ranges[axis][0]) * (place[axis] as f64 + 0.5) / PLACES as f64
        })
    };
    let places = (0..PLACES * PLACES).map(|index| [index % PLACES, index / PLACES]);
    let samples = Vec::from_iter(places.map(|place| (place, regime_at(point(place)))));
    let clearance = |[x, y]: [usize; 2], regime: Regime| {
        let others = samples.iter().filter(|(_, own)| *own != Some(regime));
        let nearest = others
            .map(|(other, _)| (other[0].abs_diff(x) as f64).hypot(other[1].abs_diff(y) as f64))
            .reduce(f64::min)?;
        Some(nearest.min((1 + x.min(y).min(PLACES - 1 - x.max(y))) as f64))
    };
    let label = |regime: Regime| {
        let own = samples.iter().filter(|(_, own)| *own == Some(regime));
        let (room, place) = own
            .filter_map(|&(place, _)| Some((clearance(place, regime)?, place)))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        (room > MIN_CLEARANCE).then(|| Layer::text(LayerRole::Data, point(place), regime.to_string()))
    };
    Some(Vec::from_iter(REGIMES.into_iter().filter_map(label))).filter(|labels| labels.len() > 1).unwrap_or_default()
}
