//! The files of pCLAMP: binary ABF 1 and 2, and the text format ATF. Times are given in ms.

mod abf;
mod abf1;
mod abf2;
mod atf;
mod bytes;
mod command;
mod header;

pub(super) use abf::Abf;
pub(super) use atf::{is_atf, read_atf};
