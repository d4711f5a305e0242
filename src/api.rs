//! The library's public face. Its types wrap the engine's, so that the engine can change under them.

use std::path::Path;

use crate::assess::diagnosis::Diagnosis;
use crate::assess::quality::{self, Quality};
use crate::assess::summary::{self, Summary};
use crate::dynamics::{self, Kind, Regime};
use crate::estimate::{self, Method, Status};
use crate::experiment::{self, NothingToFit};
use crate::preset::{self, PresetError};
use crate::report::process_noise;
use crate::solve::{self, SolveError};

/// Why something could not be done. The message names the cause and, for a preset, the file and line.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A preset, a data file or a request cannot be used.
    #[error("{0}")]
    Input(String),
    /// The equations could not be solved to the end.
    #[error("{message}")]
    #[non_exhaustive]
    Solve {
        /// How far the solution got, if it started.
        time: Option<f64>,
        /// What went wrong.
        message: String,
    },
}

fn bad_input(error: impl ToString) -> Error {
    Error::Input(error.to_string())
}

fn unsolved(error: SolveError) -> Error {
    let time = match error {
        SolveError::BlowUp { time }
        | SolveError::TooManySteps { time, .. }
        | SolveError::TooManyEvents { time, .. }
        | SolveError::Undefined { time, .. }
        | SolveError::Reset { time, .. } => Some(time),
        _ => None,
    };
    Error::Solve { time, message: error.to_string() }
}

/// A preset that has been read and checked: a model, and perhaps observations and parameters to fit.
#[derive(Clone, Debug)]
pub struct Experiment {
    preset: preset::Preset,
    built: experiment::Experiment,
}

impl Experiment {
    /// Opens a built-in preset by its name, a TOML preset, an XPPAUT file, a JSON result, or a data file with a model chosen for it.
    ///
    /// ```
    /// assert!(fhn::Experiment::load("limit-cycle").is_ok());
    /// assert!(fhn::Experiment::load("limit-cylce").unwrap_err().to_string().contains("limit-cycle"));
    /// ```
    pub fn load(name: impl AsRef<Path>) -> Result<Self, Error> {
        Self::build(preset::Preset::open(name.as_ref()))
    }

    /// Reads a preset from its text. File names in it are relative to the working directory.
    ///
    /// ```
    /// let error = fhn::Experiment::parse("[model]\na = 0.7\nb = 0.8\ntau = 0").unwrap_err();
    /// assert_eq!(error.to_string(), "preset: line 4: model.tau must be greater than 0");
    /// ```
    pub fn parse(toml: &str) -> Result<Self, Error> {
        Self::build(preset::Preset::parse("preset", toml))
    }

    /// The experiment with one key changed, written as for `--set`.
    pub fn with(&self, assignment: &str) -> Result<Self, Error> {
        let mut preset = self.preset.clone();
        Self::build(preset.assign(assignment).map(|()| preset))
    }

    fn build(preset: Result<preset::Preset, PresetError>) -> Result<Self, Error> {
        let explained = |error: PresetError| bad_input([vec![error.to_string()], error.excerpt].concat().join("\n"));
        let preset = preset.map_err(explained)?;
        Ok(Self { built: preset.build().map_err(explained)?, preset })
    }

    /// What was read, assumed or found surprising in its files, one sentence each.
    pub fn notes(&self) -> Vec<String> {
        self.preset.all_notes(&self.built)
    }

    /// Solves the model at every `time.step`, with its process noise.
    ///
    /// ```
    /// let path = fhn::Experiment::load("limit-cycle")?.simulate()?;
    /// assert_eq!(path.len(), 1001);
    /// assert!((path[1000].v + 1.11790854).abs() < 1e-8);
    /// # Ok::<(), fhn::Error>(())
    /// ```
    pub fn simulate(&self) -> Result<Vec<Sample>, Error> {
        let path = self.solve()?;
        let sample = |(&t, state)| {
            let [v, w] = self.v_and_w(state);
            Sample { t, v, w }
        };
        Ok(path.times.iter().zip(path.states.iter()).map(sample).collect())
    }

    /// The names of the model's states, in the order in which every list of states has them.
    pub fn state_names(&self) -> Vec<&str> {
        self.built.description().states.iter().map(|state| state.name.as_str()).collect()
    }

    /// The labels of `model.outputs`, or of an XPPAUT file's `aux` lines.
    pub fn output_names(&self) -> Vec<&str> {
        let description = self.built.description();
        description.tabled_outputs().map(|output| description.name_of(output)).collect()
    }

    /// Like [`Experiment::simulate`], with all the states of any model.
    ///
    /// ```
    /// let experiment = fhn::Experiment::load("limit-cycle")?;
    /// assert_eq!(experiment.state_names(), ["v", "w"]);
    /// let path = experiment.trajectory()?;
    /// assert_eq!((path.times[1000], path.states[1][1000]), (100.0, experiment.simulate()?[1000].w));
    ///
    /// let own = fhn::Experiment::parse("[model]\nequations = \"x' = -k*x\"\nk = 2\nx0 = 1\n[time]\nend = 1")?;
    /// assert!((own.trajectory()?.states[0][1000] - (-2.0_f64).exp()).abs() < 1e-8);
    /// # Ok::<(), fhn::Error>(())
    /// ```
    pub fn trajectory(&self) -> Result<Trajectory, Error> {
        let solve::Trajectory { times, states, .. } = self.solve()?;
        let (description, series) = (self.built.description(), |each| states.of(each).collect());
        let outputs = description.tabled_outputs().map(series).collect();
        Ok(Trajectory { times, states: description.states().map(series).collect(), outputs })
    }

    fn solve(&self) -> Result<solve::Trajectory, Error> {
        let mut path = self.built.path(self.built.output_times());
        path.failure.take().map_or(Ok(path), |failure| Err(unsolved(failure)))
    }

    /// The voltage, and the first of the other states.
    fn v_and_w(&self, state: &[f64]) -> [f64; 2] {
        let voltage = self.built.description().voltage.index();
        [
            state[voltage],
            state[..self.built.description().dimension()].get(usize::from(voltage == 0)).copied().unwrap_or(f64::NAN),
        ]
    }

    /// Classifies the model, with any schedules held at their values at `time`.
    ///
    /// ```
    /// use fhn::{Experiment, Kind, Regime};
    ///
    /// let cell = Experiment::load("classic")?.with("model.I=0.33")?.stability(0.0);
    /// assert_eq!((cell.equilibria[0].kind, cell.regime), (Kind::StableFocus, Regime::Bistable));
    /// # Ok::<(), fhn::Error>(())
    /// ```
    pub fn stability(&self, time: f64) -> Stability {
        let found = dynamics::Stability::of(&self.built.simulation.model, time);
        let period = found.cycle().map(|cycle| cycle.period);
        let planar = |EquilibriumPoint { state, kind, eigenvalues }| {
            let [v, w] = self.v_and_w(&state);
            let eigenvalues = [0, 1].map(|index| eigenvalues.get(index).copied().unwrap_or([f64::NAN; 2]));
            Equilibrium { v, w, kind, eigenvalues }
        };
        let equilibria = self.recorded(found.equilibria).into_iter().map(planar).collect();
        Stability { equilibria, regime: found.regime, period }
    }

    /// The equilibria of [`Experiment::stability`], with all the states of any model. It is never `None`.
    ///
    /// ```
    /// let experiment = fhn::Experiment::load("classic")?;
    /// let (point, planar) = (&experiment.equilibria(0.0).unwrap()[0], experiment.stability(0.0).equilibria[0]);
    /// assert_eq!(point.state, [planar.v, planar.w]);
    /// assert_eq!(point.eigenvalues, planar.eigenvalues);
    /// # Ok::<(), fhn::Error>(())
    /// ```
    pub fn equilibria(&self, time: f64) -> Option<Vec<EquilibriumPoint>> {
        Some(self.recorded(dynamics::equilibria(&self.built.simulation.model, time)))
    }

    fn recorded(&self, equilibria: Vec<dynamics::Equilibrium>) -> Vec<EquilibriumPoint> {
        let recorded = |dynamics::Equilibrium { state, kind, eigenvalues }| EquilibriumPoint {
            state: self.built.simulation.model.recorded_state(&state),
            kind,
            eigenvalues,
        };
        equilibria.into_iter().map(recorded).collect()
    }

    /// Sets up a fit of the preset's free parameters, paused at the guess.
    pub fn fit(&self, method: Method) -> Result<Fit<'_>, Error> {
        let problem = self.built.problem().map_err(|reason| match reason {
            NothingToFit::NoData(failure) => unsolved(failure),
            other => bad_input(other),
        })?;
        let fit = estimate::Fit::new(&problem, &self.built.settings.with(method)).map_err(bad_input)?;
        Ok(Fit { experiment: &self.built, fit })
    }
}

/// The state at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The time.
    pub t: f64,
    /// The membrane potential, after `v_scale` and `v_offset`.
    pub v: f64,
    /// The recovery variable.
    pub w: f64,
}

/// A solution of any model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// Rising.
    pub times: Vec<f64>,
    /// For each state, its value at each time. The voltage is after `v_scale` and `v_offset`.
    pub states: Vec<Vec<f64>>,
    /// The same for each of [`Experiment::output_names`].
    pub outputs: Vec<Vec<f64>>,
}

/// What a model does in the long run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stability {
    /// Up to three for the cubic; typed equations may have more.
    pub equilibria: Vec<Equilibrium>,
    /// What attracts the orbits.
    pub regime: Regime,
    /// Of the stable cycle, if there is one.
    pub period: Option<f64>,
}

/// A state at which nothing moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Equilibrium {
    /// The membrane potential, after `v_scale` and `v_offset`.
    pub v: f64,
    /// The recovery variable.
    pub w: f64,
    /// Its kind, by its eigenvalues.
    pub kind: Kind,
    /// Each as `[re, im]`.
    pub eigenvalues: [[f64; 2]; 2],
}

/// An [`Equilibrium`] with all the states of any model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EquilibriumPoint {
    /// The value of each state. The voltage is after `v_scale` and `v_offset`.
    pub state: Vec<f64>,
    /// Its kind, by its eigenvalues.
    pub kind: Kind,
    /// As many as there are states, each as `[re, im]`.
    pub eigenvalues: Vec<[f64; 2]>,
}

/// A fit under way. As an iterator it takes one step at a time, until the method stops.
///
/// ```
/// use fhn::{Experiment, Method, Status};
///
/// let experiment = Experiment::load("limit-cycle")?;
/// let mut fit = experiment.fit(Method::Fsm)?;
/// for iteration in &mut fit {
///     println!("{:?} gives chi2 {}", iteration.values, iteration.chi2);
/// }
/// assert_eq!(fit.status(), Some(Status::Converged));
/// assert!((fit.estimates()[0].value - 0.159077).abs() < 1e-6);
/// # Ok::<(), fhn::Error>(())
/// ```
pub struct Fit<'a> {
    experiment: &'a experiment::Experiment,
    fit: estimate::Fit,
}

/// A fit after one of its steps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// In the order of the preset's `guess`.
    pub values: Vec<f64>,
    /// The sum of the squared weighted residuals, or under process noise innovations; NaN if the model cannot be solved here.
    pub chi2: f64,
}

impl Iterator for Fit<'_> {
    type Item = Iteration;

    fn next(&mut self) -> Option<Iteration> {
        let before = self.fit.record.iterations();
        while self.fit.record.iterations() == before && self.fit.record.stop.is_none() {
            self.fit.step();
        }
        let iterate = self.fit.record.history.get(before + 1)?;
        Some(Iteration { values: iterate.values.clone(), chi2: iterate.chi2 })
    }
}

impl Fit<'_> {
    /// How the fit ended; `None` while it can go on.
    pub fn status(&self) -> Option<Status> {
        self.fit.record.stop.as_ref().map(|stop| stop.status)
    }

    /// The free parameters at the latest step, with their uncertainty.
    pub fn estimates(&self) -> Vec<Estimate> {
        let summary = Summary::of(self.experiment, &self.fit.record.problem, self.fit.record.last());
        let public =
            |summary::Estimate { name, value, std_error, interval, .. }| Estimate { name, value, std_error, interval };
        summary.estimates.into_iter().map(public).collect()
    }

    /// The intensity of the process noise on each state at the latest step; `None` if the fit allows for none.
    pub fn process_noise(&self) -> Option<Vec<f64>> {
        process_noise::of(self.fit.record.last()).map(|noise| noise.0)
    }

    /// How far the latest step can be trusted.
    ///
    /// ```
    /// let experiment = fhn::Experiment::load("voltage-only")?;
    /// let mut fit = experiment.fit(fhn::Method::Lm)?;
    /// fit.by_ref().count();
    /// let verdict = fit.verdict();
    /// assert_eq!(verdict.quality, fhn::Quality::Poor);
    /// assert!(verdict.next_step.unwrap().contains("auto"));
    /// # Ok::<(), fhn::Error>(())
    /// ```
    pub fn verdict(&self) -> Verdict {
        let record = &self.fit.record;
        let found = quality::Verdict::of(
            self.experiment,
            record,
            &Summary::of(self.experiment, &record.problem, record.last()),
        );
        Verdict {
            quality: found.quality(),
            reasons: found.reasons().into_iter().map(str::to_owned).collect(),
            next_step: found.next_step(Diagnosis::of(record).as_ref()),
        }
    }
}

/// The verdict on a fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Good, doubtful or poor.
    pub quality: Quality,
    /// What speaks against the fit, the worst first.
    pub reasons: Vec<String>,
    /// What to try next, unless the fit is good.
    pub next_step: Option<String>,
}

/// One free parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// As in the preset's `guess`.
    pub name: String,
    /// The estimate itself.
    pub value: f64,
    /// `None` if the data do not determine it.
    pub std_error: Option<f64>,
    /// At 95%.
    pub interval: Option<[f64; 2]>,
}
