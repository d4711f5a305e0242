//! From a [`Method`] to its estimator.

use super::local_fit::{LocalFilterFit, LocalFit};
use super::{
    Estimator, Method, Problem, ProcessNoise, Refusal, Settings, auto, ekf, fsd, gears, mcmc, pinn, spike_train,
    synchronisation,
};
use crate::model::ParameterKind;

impl Settings {
    /// Sets the method up on a problem. This costs at most one solution: the work is done in its steps.
    pub(crate) fn estimator(&self, problem: &Problem) -> Result<Box<dyn Estimator>, Refusal> {
        self.check_process_noise(problem)?;
        self.check_information(problem)?;
        match self.method {
            Method::Lm if self.process_noise == ProcessNoise::Present => Ok(Box::new(LocalFilterFit::new(problem))),
            Method::Fsm | Method::Lm => Ok(Box::new(LocalFit::new(problem, self.descent_options()))),
            Method::Auto => auto::start(problem, self),
            Method::Gears => gears::start(problem, self),
            Method::Mcmc => mcmc::start(problem, self),
            Method::Fsd | Method::FsdPaper => fsd::start(problem, self),
            Method::Ekf | Method::EkfEuler => ekf::start(problem, self),
            Method::Pinn => pinn::start(problem, self),
            Method::Sync => synchronisation::start(problem, self),
            Method::SpikeTrain => spike_train::start(problem, self),
        }
    }

    fn check_process_noise(&self, problem: &Problem) -> Result<(), Refusal> {
        if let Some(obstacle) = problem.filter_obstacle(true).filter(|_| self.process_noise == ProcessNoise::Present) {
            return Err(Refusal(format!("the filter that fit.process_noise asks for {obstacle}: remove that key")));
        }
        let reason = match (self.process_noise, self.method) {
            (
                ProcessNoise::Present,
                Method::Fsm
                | Method::Gears
                | Method::Fsd
                | Method::FsdPaper
                | Method::Pinn
                | Method::Sync
                | Method::SpikeTrain,
            ) => "has no model of process noise, which fit.process_noise asks for: use auto, lm, mcmc or ekf",
            (ProcessNoise::Absent, Method::Ekf | Method::EkfEuler) => {
                "assumes process noise, which fit.process_noise rules out: use auto"
            }
            _ => return Ok(()),
        };
        Err(Refusal(format!("{} {reason}", self.method.name())))
    }

    /// Refuses data that are fewer than the free parameters. With a prior or a penalty, one value will do.
    fn check_information(&self, problem: &Problem) -> Result<(), Refusal> {
        let informative = problem.datasets.iter().map(|dataset| {
            let mut kinds = dataset.keys.iter().map(|&(_, key)| dataset.model().kind(key));
            let is_start_fixed =
                kinds.all(|kind| matches!(kind, ParameterKind::Coefficient | ParameterKind::TimeScale));
            let times = dataset.observations.times.iter();
            times.filter(|&&time| !is_start_fixed || time > dataset.simulation.options.start).count()
        });
        let (count, free) = (informative.sum::<usize>(), problem.free.len());
        let reason = match count {
            0 => "needs observations after the start, where the state is fixed: add some".into(),
            _ if count >= free || matches!(self.method, Method::Mcmc | Method::Gears) => return Ok(()),
            _ => format!(
                "needs as many observed values as free parameters, and has {count} for {free}: add observations, free \
                 fewer parameters, or use mcmc"
            ),
        };
        Err(Refusal(format!("{} {reason}", self.method.name())))
    }
}
