//! Judging estimates and experiments: intervals, validation, design, maps and studies.

pub(crate) mod compare;
pub(crate) mod design;
pub(crate) mod diagnosis;
pub(crate) mod goodness;
pub(crate) mod intervals;
pub(crate) mod map;
pub(crate) mod prediction;
pub(crate) mod quality;
pub(crate) mod ranking;
pub(crate) mod shard;
pub(crate) mod step;
pub(crate) mod study;
pub(crate) mod summary;
pub(crate) mod validation;
