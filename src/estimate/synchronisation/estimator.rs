//! The stages of the search, and the refinement that ends it.

use std::sync::Arc;

use rayon::prelude::*;

use super::cost::CoupledCost;
use crate::estimate::auto::SearchSpace;
use crate::estimate::lane_descent::Start;
use crate::estimate::recorded::check_recording;
use crate::estimate::{
    Descent, DescentOptions, Diagnostics, Estimator, Iterate, Method, Problem, Refusal, SearchOptions, Settings,
    Status, Step, Stop,
};
use crate::numeric::sort_by_number;

/// A coupling, and the descents under it.
struct Stage {
    /// k, times the rise time of a spike.
    gain: f64,
    /// See [`CoupledCost::residuals`].
    delay_price: f64,
    /// One in so many of the starts is still there.
    thinning: usize,
    steps: usize,
    /// By which the solver's steps are divided.
    subdivision: f64,
}

/// On these steps, spike times are corrected to those of the preset's own solver.
const FINEST: f64 = 9.0;
const STAGES: [Stage; 12] = [
    Stage { gain: 2.0, delay_price: 1.0, thinning: 1, steps: 5, subdivision: 1.0 },
    Stage { gain: 0.5, delay_price: 1.0, thinning: 1, steps: 5, subdivision: 1.0 },
    Stage { gain: 0.15, delay_price: 0.3, thinning: 2, steps: 8, subdivision: 1.0 },
    Stage { gain: 0.05, delay_price: 0.05, thinning: 3, steps: 10, subdivision: 1.0 },
    Stage { gain: 0.015, delay_price: 0.01, thinning: 4, steps: 10, subdivision: 1.0 },
    Stage { gain: 0.004, delay_price: 0.002, thinning: 5, steps: 10, subdivision: 1.0 },
    Stage { gain: 0.0, delay_price: 0.002, thinning: 6, steps: 15, subdivision: 1.0 },
    Stage { gain: 0.0, delay_price: 0.002, thinning: 10, steps: 10, subdivision: 3.0 },
    Stage { gain: 0.0, delay_price: 0.03, thinning: 12, steps: 15, subdivision: 3.0 },
    Stage { gain: 0.0, delay_price: 0.01, thinning: 48, steps: 8, subdivision: FINEST },
    Stage { gain: 0.0, delay_price: 0.2, thinning: 48, steps: 8, subdivision: FINEST },
    Stage { gain: 0.0, delay_price: 0.99, thinning: 48, steps: 4, subdivision: FINEST },
];
const REJOINING_STAGE: usize = 5;
/// There are as many starts as this much work for one solution of each allows, within limits.
const MAX_WORK: usize = 2_400_000;
const STARTS: [usize; 2] = [8, 48];
/// The refinement has converged once this many solutions have together lowered chi2 by less than this share.
const PATIENCE: usize = 4;
const NEGLIGIBLE_FALL: f64 = 0.01;

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    check_recording(problem, Method::Sync)?;
    if problem.description().has_resets() {
        return Err(Refusal("sync follows the shape of spikes, which a reset leaves out: use spike-train".into()));
    }
    Ok(Box::new(Synchronisation {
        space: SearchSpace::new(&problem.free),
        best: Iterate::new(problem.guess(), f64::NAN),
        problem: problem.clone(),
        options: settings.sync.clone(),
        seed: settings.seed,
        coupled: None,
        starts: Vec::new(),
        count: 0,
        stage: 0,
        steps: 0,
        refinement: None,
    }))
}

struct Synchronisation {
    problem: Problem,
    space: SearchSpace,
    options: SearchOptions,
    seed: u64,
    /// On the steps of the present stage.
    coupled: Option<CoupledCost>,
    starts: Vec<Start>,
    /// How many there were at first.
    count: usize,
    stage: usize,
    /// Taken in this stage.
    steps: usize,
    /// Of the model running free.
    best: Iterate,
    /// With chi2 after each of its solutions.
    refinement: Option<(Descent, Vec<f64>)>,
}

impl Synchronisation {
    fn choose_starts(&mut self, work: usize) {
        self.count =
            (self.options.effort * (MAX_WORK / work.max(1)).clamp(STARTS[0], STARTS[1]) as f64).ceil() as usize;
        self.starts =
            Start::around(&self.space.unit(&self.problem.guess()), self.options.spread, self.count, self.seed);
        self.best.chi2 = self.problem.chi2(&self.best.values).unwrap_or(f64::NAN);
    }

    /// One step of every start. It ends with an iterate if it ends the stage.
    fn descend(&mut self, stage: &Stage) -> Step {
        let coupled = self.coupled.take().unwrap_or_else(|| CoupledCost::new(&self.problem, stage.subdivision));
        if self.starts.is_empty() {
            self.choose_starts(coupled.work());
        }
        let gain = stage.gain / coupled.rise_time;
        let moving = self.starts.par_iter_mut().with_max_len(1).filter(|start| !start.is_settled);
        moving.for_each(|start| {
            let errors = if stage.subdivision == FINEST {
                coupled.timing_errors(&start.values(&self.space))
            } else {
                Vec::new()
            };
            start.step(&self.space, &|points| coupled.residuals(points, gain, stage.delay_price, &errors));
        });
        self.steps += 1;
        if self.steps < stage.steps && self.starts.iter().any(|start| !start.is_settled) {
            self.coupled = Some(coupled);
            return Step::default();
        }
        sort_by_number(&mut self.starts, |start| start.cost);
        let starts = if self.starts.len() == 1 { "1 start".into() } else { format!("{} starts", self.starts.len()) };
        let label = if gain > 0.0 { format!("coupling {gain:.1e}, {starts}") } else { format!("uncoupled, {starts}") };
        (self.stage, self.steps) = (self.stage + 1, 0);
        let next = STAGES.get(self.stage).unwrap_or(stage);
        self.starts.truncate(self.count.div_ceil(next.thinning).max(2));
        // A strong coupling can spoil a good guess, so that joins once more.
        if self.stage == REJOINING_STAGE {
            self.starts.extend(Start::around(&self.space.unit(&self.problem.guess()), 0.0, 1, self.seed));
        }
        self.starts.iter_mut().for_each(|start| start.is_settled = false);
        self.coupled = Some(coupled).filter(|_| next.subdivision == stage.subdivision);
        let leaders = Vec::from_iter(self.starts.iter().take(2).map(|start| start.values(&self.space)));
        let costs: Vec<f64> = leaders.par_iter().map(|values| self.problem.chi2(values).unwrap_or(f64::NAN)).collect();
        leaders.into_iter().zip(costs).for_each(|(values, chi2)| self.keep(Iterate::new(values, chi2)));
        labelled(self.best.clone(), label).into()
    }

    fn keep(&mut self, found: Iterate) {
        if found.chi2 < self.best.chi2 || (self.best.chi2.is_nan() && found.chi2.is_finite()) {
            self.best = found;
        }
    }

    /// One solution of a Levenberg-Marquardt descent on chi2.
    fn refine(&mut self) -> Step {
        let (descent, costs) = self.refinement.get_or_insert_with(|| {
            (
                Descent::new(&self.best.values, self.space.coordinates(&self.problem.free), DescentOptions::LM),
                Vec::new(),
            )
        });
        let Step { iterate, stop } = descent.tell(self.problem.linearise(descent.ask()));
        costs.extend(descent.reached().map(|(_, cost)| cost));
        let earlier = costs.iter().rev().nth(PATIENCE);
        let has_levelled =
            costs.last().zip(earlier).is_some_and(|(now, before)| *now > (1.0 - NEGLIGIBLE_FALL) * before);
        let levelled = Stop::new(
            Status::Converged,
            format!("chi2 fell by less than {}% in {PATIENCE} trials", 100.0 * NEGLIGIBLE_FALL),
        );
        let iterate = iterate.map(|iterate| labelled(iterate, "refining".into()));
        Step { iterate, stop: stop.or(has_levelled.then_some(levelled)) }
    }
}

fn labelled(iterate: Iterate, stage: String) -> Iterate {
    Iterate { stage: Some(stage), diagnostics: Some(Arc::new(Diagnostics::Sync)), ..iterate }
}

impl Estimator for Synchronisation {
    fn step(&mut self) -> Step {
        match STAGES.get(self.stage) {
            Some(stage) => self.descend(stage),
            None => self.refine(),
        }
    }
}
