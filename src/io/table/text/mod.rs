//! Text tables: their layout, their fields and their numbers.

pub(super) mod fixed;
pub(super) mod guess;
pub(super) mod layout;
pub(super) mod lines;
pub(super) mod numbers;
pub(super) mod splitter;
pub(super) mod stream;
