//! The choice of what figures show: a preset's `[plot]`.

use crate::model::{Description, Observable};
use crate::spelling::suggestion;

const MAX_TRACES: usize = 6;
/// States that are not observed fill the traces up to this many.
const USUAL_TRACES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlotChoice {
    /// At least one.
    traces: [Option<Observable>; MAX_TRACES],
    /// Two states, which are the same only if there is no other.
    pub(crate) plane: [Observable; 2],
}

impl PlotChoice {
    /// The voltage, what is observed, and the first other states.
    pub(crate) fn usual(description: &Description, observed: &[Observable]) -> Self {
        let mut chosen = vec![description.voltage];
        for (candidates, most) in [(observed.to_vec(), MAX_TRACES), (description.states().collect(), USUAL_TRACES)] {
            let new: Vec<_> = candidates.into_iter().filter(|candidate| !chosen.contains(candidate)).collect();
            chosen.extend(new.into_iter().take(most.saturating_sub(chosen.len())));
        }
        chosen[1..].sort_unstable();
        Self { traces: std::array::from_fn(|index| chosen.get(index).copied()), plane: description.plane() }
    }

    pub(crate) fn traces(&self) -> impl Iterator<Item = Observable> + Clone + use<> {
        self.traces.into_iter().flatten()
    }

    /// An error continues a sentence about the list of names.
    pub(crate) fn with_traces(self, description: &Description, names: &[&str]) -> Result<Self, String> {
        let found = find(description, description.observables(), names)?;
        match found.len() {
            1..=MAX_TRACES => Ok(Self { traces: std::array::from_fn(|index| found.get(index).copied()), ..self }),
            _ => Err(format!("must name 1 to {MAX_TRACES} states or quantities")),
        }
    }

    /// Likewise.
    pub(crate) fn with_plane(self, description: &Description, names: &[&str]) -> Result<Self, String> {
        match find(description, description.states(), names)?[..] {
            [x, y] if x != y => Ok(Self { plane: [x, y], ..self }),
            _ => Err("must name two different states".into()),
        }
    }
}

fn find(
    description: &Description,
    among: impl Iterator<Item = Observable>,
    names: &[&str],
) -> Result<Vec<Observable>, String> {
    let (among, known): (Vec<Observable>, Vec<&str>) = among.map(|each| (each, description.name_of(each))).unzip();
    let find = |name: &&str| match known.iter().position(|known| known == name) {
        Some(index) => Ok(among[index]),
        None => Err(format!("cannot name \"{name}\"; {}", suggestion(name, &known))),
    };
    names.iter().map(find).collect()
}
