//! Times fhn's library, the floor and diffsol on request: a line of JSON in, a line of JSON out.

mod diffsol_peer;
mod floor;
mod library;

use std::hint::black_box;
use std::io::stdin;
use std::time::Instant;

use anyhow::Result;
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
struct Request {
    /// Seconds for which to repeat the job; it runs at least once.
    budget: f64,
    #[serde(flatten)]
    job: Job,
}

#[derive(Deserialize)]
#[serde(tag = "job", rename_all = "snake_case")]
enum Job {
    Floor { a: f64, b: f64 },
    Diffsol(diffsol_peer::Solve),
    Open(library::Source),
    Simulate(library::Source),
    Step(library::Fitting),
    Fit(library::Fitting),
    Fits { runs: u32, fitting: library::Fitting },
}

/// The best time of a job, with its result, by which the caller judges the accuracy.
#[derive(Serialize)]
struct Timed {
    seconds: f64,
    values: Vec<f64>,
}

impl Timed {
    fn once(work: impl FnOnce() -> Result<Vec<f64>>) -> Result<Self> {
        let started = Instant::now();
        let values = black_box(work()?);
        Ok(Self { seconds: started.elapsed().as_secs_f64(), values })
    }

    fn best(budget: f64, mut trial: impl FnMut() -> Result<Self>) -> Result<Self> {
        let started = Instant::now();
        let mut best = trial()?;
        while started.elapsed().as_secs_f64() < budget {
            best.seconds = best.seconds.min(trial()?.seconds);
        }
        Ok(best)
    }
}

fn answer(line: &str) -> Result<Timed> {
    let Request { budget, job } = serde_json::from_str(line)?;
    match job {
        Job::Floor { a, b } => Timed::best(budget, || Timed::once(|| Ok(floor::sweep(black_box(a), black_box(b))))),
        Job::Diffsol(solve) => solve.time(budget),
        Job::Open(source) => library::open(&source, budget),
        Job::Simulate(source) => library::simulate(&source, budget),
        Job::Step(fitting) => library::step(&fitting, budget),
        Job::Fit(fitting) => library::fit(&fitting, budget),
        Job::Fits { runs, fitting } => library::fits(&fitting, runs),
    }
}

fn main() -> Result<()> {
    for line in stdin().lines() {
        match answer(&line?) {
            Ok(timed) => println!("{}", serde_json::to_string(&timed)?),
            Err(error) => println!("{}", serde_json::json!({ "error": error.to_string() })),
        }
    }
    Ok(())
}
