//! The analysis of any model, from nothing but its right-hand side and Jacobian.
//!
//! | Step | Files |
//! | --- | --- |
//! | A model along some parameters, in scaled coordinates | `family`, `coordinates` |
//! | Attractors at one point, by Newton's method and by following orbits | `equilibria`, `orbit`, `lyapunov`, `attractors` |
//! | Cycles as boundary value problems | `mesh`, `collocation`, `condensation`, `cyclic_system`, `floquet`, `periodic_solution` |
//! | Pseudo-arclength continuation, and where stability changes in a step | `continuation`, `spectrum` |
//! | What it follows in one parameter | `equilibrium_curve`, `cycle_curve`, `hopf` |
//! | And in two | `local_curve`, `cycle_fold_curve` |
//! | Choosing what to follow | `branches`, `plane_curves` |
//! | The results | `stretches`, `regimes`, `regions` |

mod attractors;
mod branches;
mod collocation;
mod condensation;
mod continuation;
mod coordinates;
mod cycle_curve;
mod cycle_fold_curve;
mod cyclic_system;
mod equilibria;
mod equilibrium_curve;
mod family;
mod floquet;
mod hopf;
mod linear;
mod local_curve;
mod lyapunov;
mod mesh;
mod orbit;
mod periodic_solution;
mod plane_curves;
mod regimes;
mod regions;
mod spectrum;
mod stretches;

pub(super) use attractors::{Attractors, Effort, regime_from_equilibria};
pub(super) use branches::{Branches, Scope};
pub(super) use family::{Axis, Family};
pub(super) use plane_curves::plane_curves;
pub(super) use regimes::{rates, regimes};
pub(crate) use regions::Regions;
