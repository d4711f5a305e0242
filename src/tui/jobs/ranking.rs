//! The ranking of forms, stepped on request.

use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use crate::assess::ranking::Ranking;
use crate::preset::{DataRequest, FormSearch, Preset, PresetError};

/// One request is answered after about this long.
const STEP_TIME: Duration = Duration::from_millis(100);

pub(in crate::tui) enum RankingProgress {
    UnderWay(Ranking),
    /// With the winner, or why there is none.
    Ended(Result<Box<Preset>, PresetError>),
}

/// Reports the start, and then goes on for each request until their sender is dropped.
pub(in crate::tui) fn run_ranking(request: &DataRequest, requests: &Receiver<()>, publish: impl Fn(RankingProgress)) {
    let mut search = match FormSearch::new(request) {
        Ok(search) => search,
        Err(error) => return publish(RankingProgress::Ended(Err(error))),
    };
    while !search.ranking().is_finished() {
        publish(RankingProgress::UnderWay(search.ranking().clone()));
        if requests.recv().is_err() {
            return;
        }
        let started = Instant::now();
        while started.elapsed() < STEP_TIME && !search.ranking().is_finished() {
            search.step();
        }
    }
    publish(RankingProgress::Ended(search.winner().map(Box::new)));
}
