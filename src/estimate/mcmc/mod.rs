//! The method `mcmc`: adaptive Metropolis-Hastings sampling of the posterior under a flat prior.
//!
//! 1. **Search** for the modes as `auto` does, and give each its Laplace approximation (`posterior`).
//! 2. **Start** the chains overdispersed: on the modes, and on fits to the data with extra noise.
//! 3. **Warm up**, at first on a tempered likelihood (`sampler`). After each round, fit the proposal to the `draws`: a
//!    mixture of t distributions (`mixture`), in coordinates that remove the posterior's curvature (`transport`).
//! 4. **Sample** with the proposal fixed, by independence and random-walk moves (`chains`), until R-hat and the
//!    effective sample size suffice (`marginal`).
//!
//! Sources: Tierney (1994) for mixtures of kernels; Parno and Marzouk (2018) for transport maps; Vehtari, Gelman,
//! Simpson, Carpenter and Bürkner (2021) for R-hat and the effective sample size.

mod chains;
mod diagnostics;
mod draws;
mod estimator;
mod marginal;
mod mixture;
mod options;
mod posterior;
mod sampler;
#[cfg(test)]
mod tests;
mod transport;

pub(crate) use chains::Chains;
pub(crate) use diagnostics::Diagnostics;
pub(crate) use draws::{CHAINS, Draws};
pub(super) use estimator::start;
pub(crate) use options::Options;
pub(crate) use posterior::Posterior;
pub(crate) use sampler::Round;
