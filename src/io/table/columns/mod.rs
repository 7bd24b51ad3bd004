//! What a table's columns mean, and how a row's numbers become a circle.

pub(super) mod choose;
pub(super) mod programs;
pub(super) mod projection;
pub(super) mod reading;
pub(super) mod roles;
