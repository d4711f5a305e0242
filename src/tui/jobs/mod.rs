//! What the workers compute. A job takes plain inputs, and knows nothing of the dashboard's state or its threads.

mod analysis;
mod assessment;
mod export;
mod fit;
mod load;
mod ranking;
mod scene;
mod stability;
mod thumbnail;

pub(super) use analysis::{
    Analysis, AnalysisDetail, AnalysisInputs, AnalysisKind, AnalysisRequest, DesignPoint, DesignSettings, analyse,
};
pub(super) use assessment::{Assessment, AssessmentKey, assess};
pub(super) use export::{Export, command_line};
pub(super) use fit::{Classification, FitProgress, run_fit};
pub(super) use load::{LoadFailure, LoadRequest, LoadResult, LoadedPreset};
pub(super) use ranking::{RankingProgress, run_ranking};
pub(super) use scene::{Scene, SceneInputs, SceneKey};
pub(super) use stability::StabilityPanes;
pub(super) use thumbnail::Thumbnail;
