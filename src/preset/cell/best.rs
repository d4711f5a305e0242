//! The choice of the best form for a recording.

use std::sync::Arc;

use crate::assess::ranking::{Contest, Ranking};
use crate::estimate::FreeParameter;
use crate::numeric::significant;
use crate::preset::{DataRequest, Preset, PresetError};

/// The forms that suit a recording, on their way to a ranking.
pub(crate) struct FormSearch {
    /// Each with its free parameters.
    candidates: Vec<(Preset, Vec<FreeParameter>)>,
    contest: Contest,
}

impl FormSearch {
    pub(crate) fn new(request: &DataRequest) -> Result<Self, PresetError> {
        let fail = |cause: String| PresetError::new(&request.choice.name(), None, cause);
        let (mut candidates, mut models) = (Vec::new(), Vec::new());
        for preset in request.candidates()? {
            let experiment = preset.build()?;
            let problem = experiment.problem().map_err(|reason| fail(reason.to_string()))?;
            models.push((preset.form.clone().unwrap_or_default(), problem, experiment.settings));
            candidates.push((preset, experiment.free));
        }
        Ok(Self { candidates, contest: Contest::new(models).map_err(|refusal| fail(refusal.0))? })
    }

    pub(crate) fn step(&mut self) {
        self.contest.step();
    }

    pub(crate) fn ranking(&self) -> &Ranking {
        &self.contest.ranking
    }

    /// The best so far, with its estimate as the guess.
    pub(crate) fn winner(&self) -> Result<Preset, PresetError> {
        let (ranking, place) = (self.ranking(), self.ranking().order()[0]);
        let (preset, free) = &self.candidates[place];
        let mut winner = Preset { ranking: Some(Arc::new(ranking.clone())), ..preset.clone() };
        for (FreeParameter { name, bounds: [low, high], .. }, &value) in
            free.iter().zip(ranking.standings[place].values.iter().flatten())
        {
            for table in ["model", "fit.guess"] {
                winner.set_number(&format!("{table}.{name}"), significant(value, 8).clamp(*low, *high))?;
            }
        }
        Ok(winner)
    }
}
