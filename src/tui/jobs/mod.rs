//! What the workers compute. A job takes plain inputs, and knows nothing of the dashboard's state or its threads.

mod analysis;
mod assessment;
mod export;
mod fit;
mod load;
mod scene;

pub(super) use analysis::{
    Analysis, AnalysisDetail, AnalysisInputs, AnalysisKind, AnalysisRequest, DesignPoint, DesignSettings, analyse,
};
pub(super) use assessment::{Assessment, AssessmentKey, assess};
pub(super) use export::{Export, command_line};
pub(super) use fit::{FitProgress, run_fit};
pub(super) use load::{LoadRequest, LoadedPreset};
pub(super) use scene::{Scene, SceneKey, scene};
