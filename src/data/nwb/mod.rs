//! Intracellular recordings in NWB 2. Times are given in ms, voltages in mV and currents in pA.

mod catalogue;
mod file;
mod series;

pub(super) use file::Nwb;
