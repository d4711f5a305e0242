//! The list of methods.

/// A way to estimate parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A global search that needs no good guess.
    #[default]
    Auto,
    /// The plain Gauss-Newton steps of the forward sensitivity method.
    Fsm,
    /// Levenberg-Marquardt from the guess.
    Lm,
    /// A global search followed by regularisation.
    Gears,
    /// Posterior sampling.
    Mcmc,
    /// The threshold from the extremes of the voltage.
    Fsd,
    /// The same, exactly as published.
    FsdPaper,
    /// An extended Kalman filter.
    Ekf,
    /// The same, with one Euler step per sample.
    EkfEuler,
    /// A physics-informed neural network.
    Pinn,
    /// The shape of narrow spikes, by a synchronisation to the data that fades.
    Sync,
    /// A whole cell, by the voltage between its spikes and by its spike train.
    SpikeTrain,
}

impl Method {
    pub(crate) const ALL: [Self; 12] = [
        Self::Auto,
        Self::Fsm,
        Self::Lm,
        Self::Gears,
        Self::Mcmc,
        Self::Fsd,
        Self::FsdPaper,
        Self::Ekf,
        Self::EkfEuler,
        Self::Pinn,
        Self::Sync,
        Self::SpikeTrain,
    ];

    /// Its name in presets and on the command line.
    pub fn name(self) -> &'static str {
        self.name_and_summary().0
    }

    /// Whether it brings the model's solution near the data, so that chi2 can judge it.
    pub(crate) fn fits_trajectory(self) -> bool {
        !matches!(self, Self::Fsd | Self::FsdPaper | Self::Ekf | Self::EkfEuler | Self::SpikeTrain)
    }

    /// Whether it is made for recordings of real cells.
    pub(crate) fn is_for_cells(self) -> bool {
        matches!(self, Self::Sync | Self::SpikeTrain)
    }

    /// What it does, in a line.
    pub(crate) fn summary(self) -> &'static str {
        self.name_and_summary().1
    }

    fn name_and_summary(self) -> (&'static str, &'static str) {
        match self {
            Self::Auto => ("auto", "global search; needs no good guess"),
            Self::Fsm => ("fsm", "forward sensitivities, plain Gauss-Newton steps"),
            Self::Lm => ("lm", "damped steps from the guess (Levenberg-Marquardt)"),
            Self::Gears => ("gears", "global search, then regularised, for few data"),
            Self::Mcmc => ("mcmc", "samples the posterior, with all its modes"),
            Self::Fsd => ("fsd", "threshold b from the extremes of v"),
            Self::FsdPaper => ("fsd-paper", "the same, exactly as Faghih published it"),
            Self::Ekf => ("ekf", "extended Kalman filter; tracks drift"),
            Self::EkfEuler => ("ekf-euler", "the same, one Euler step per sample"),
            Self::Pinn => ("pinn", "physics-informed neural network"),
            Self::Sync => ("sync", "narrow spikes, by a fading pull to the data"),
            Self::SpikeTrain => ("spike-train", "a whole cell: spike trains and the voltage between"),
        }
    }
}
