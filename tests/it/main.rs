//! Tests of the real binary. They share one executable, which links once.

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
mod recordings;
mod reproduce;
mod search;
mod studies;
mod uncertainty;
