//! The text exports of lab software, each read by what its header says.

mod igor;
mod labchart;
mod neuron;
mod patchmaster;
mod section;
mod spike2;
mod wave;

use super::error::ReadError;
use super::table::TableList;

/// The tables of a text, if it is in one of these formats.
pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    [igor::read, spike2::read, labchart::read, patchmaster::read, neuron::read].into_iter().find_map(|read| read(text))
}
