//! What a table's columns mean, and what a row's values become.

pub(super) mod choose;
pub(super) mod programs;
pub(super) mod projection;
pub(super) mod reading;
pub(super) mod roles;
pub(super) mod sources;
