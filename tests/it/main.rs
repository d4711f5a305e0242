//! Tests of the real binary. They share one executable, which links once.

mod bifurcations;
mod calibration;
mod cells;
mod choice;
mod cli;
mod common;
#[cfg(unix)]
mod dashboard;
#[cfg(unix)]
mod docs;
mod dynamics;
mod estimators;
mod formats;
mod layers;
mod paper;
mod process_noise;
mod promises;
mod quality;
mod recordings;
mod reproduce;
mod search;
mod simulator;
mod step;
mod studies;
mod typed;
mod typed_input;
mod uncertainty;
mod xppaut;
