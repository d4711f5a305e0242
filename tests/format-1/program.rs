//! A program written against the library of commit db2af75. It uses every public item that the library had then.

use std::error::Error as StdError;
use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use fhn::{Equilibrium, Error, Estimate, Experiment, Fit, Iteration, Kind, Method, Regime, Sample, Stability, Status};

fn is_shared<T: Clone + Debug + Send + Sync + 'static>() {}
fn is_compared<T: Clone + Debug + PartialEq + Send + Sync + 'static>() {}
fn is_plain<T: Copy + Debug + PartialEq>() {}
fn is_word<T: Copy + Debug + Eq + Display + serde::Serialize>() {}

#[test]
fn the_types_keep_their_traits() {
    is_shared::<Experiment>();
    _ = (is_compared::<Error>, is_compared::<Stability>, is_compared::<Iteration>, is_compared::<Estimate>);
    _ = (is_plain::<Sample>, is_plain::<Equilibrium>, is_plain::<Method>);
    _ = (is_word::<Kind>, is_word::<Regime>, is_word::<Status>);
    let _: fn(Vec<OsString>) -> ExitCode = fhn::run;
    let _: Box<dyn StdError + Send + Sync> = Error::Input(String::new()).into();
    assert_eq!(serde_json::from_str::<Regime>("\"bistable\"").unwrap(), Regime::Bistable);
}

#[test]
fn the_variants_keep_their_names() {
    use Method::*;
    let methods = [Auto, Fsm, Lm, Gears, Mcmc, Fsd, FsdPaper, Ekf, EkfEuler, Pinn];
    assert_eq!(methods.map(Method::name).join(" "), "auto fsm lm gears mcmc fsd fsd-paper ekf ekf-euler pinn");
    assert_eq!(Method::default(), Auto);
    let names = serde_json::json!([
        [Status::Converged, Status::MaxIterations, Status::Stalled, Status::Diverged],
        [Regime::Resting, Regime::Oscillating, Regime::Bistable, Regime::Unbounded],
        [
            Kind::StableNode,
            Kind::StableFocus,
            Kind::UnstableFocus,
            Kind::UnstableNode,
            Kind::Saddle,
            Kind::NonHyperbolic
        ],
    ]);
    let expected = "converged max_iterations stalled diverged resting oscillating bistable unbounded \
                    stable_node stable_focus unstable_focus unstable_node saddle non_hyperbolic";
    assert!(names.to_string().split('"').skip(1).step_by(2).eq(expected.split(' ')));
}

#[test]
fn it_simulates_classifies_and_fits() -> Result<(), Error> {
    let cell = Experiment::parse("[model]\na = 0.7\nb = 0.8\ntau = 12.5")?.with("model.I=0.5")?;
    let samples: Vec<Sample> = cell.simulate()?;
    let Sample { t, v, w, .. } = samples[0];
    assert_eq!([t, v, w], [0.0; 3]);

    let Stability { equilibria, regime, period, .. } = cell.stability(0.0);
    let [Equilibrium { v, w, kind, eigenvalues: [[growth, _], [_, _]], .. }] = equilibria[..] else { panic!() };
    assert_eq!((regime, kind), (Regime::Oscillating, Kind::UnstableFocus));
    assert!((w - (v + 0.7) / 0.8).abs() < 1e-9 && growth > 0.0 && (period.unwrap() - 39.47).abs() < 0.01);

    let experiment = Experiment::load(PathBuf::from("limit-cycle"))?;
    let mut fit: Fit<'_> = experiment.fit(Method::Fsm)?;
    assert_eq!(fit.status(), None);
    let Iteration { values, chi2, .. } = fit.by_ref().last().unwrap();
    let Estimate { name, value, std_error, interval, .. } = fit.estimates().remove(0);
    assert_eq!((fit.status(), name.as_str(), value), (Some(Status::Converged), "a", values[0]));
    assert!((chi2 - 14.2887).abs() < 1e-4 && (std_error.unwrap() - 0.0351).abs() < 1e-4);
    assert!(interval.is_some_and(|[low, high]| low < value && value < high));
    Ok(())
}

#[test]
fn it_tells_bad_input_from_a_failure() -> Result<(), Error> {
    assert!(matches!(Experiment::load(Path::new("absent.toml")), Err(Error::Input(message)) if !message.is_empty()));
    let unstable = Experiment::load("limit-cycle")?.with("time.step=5")?.simulate();
    assert!(matches!(unstable, Err(Error::Solve { time: Some(_), message, .. }) if !message.is_empty()));
    Ok(())
}
