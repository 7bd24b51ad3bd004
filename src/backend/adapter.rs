//! What a user sees of a GPU adapter.

use std::fmt;

/// A GPU, or a software device that stands in for one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// The driver's name for it.
    pub name: String,
    /// The graphics API, as `WGPU_BACKEND` spells it: `vulkan`, `metal`, `dx12` or `gl`.
    pub api: String,
    /// Whether it runs on the processor.
    pub is_software: bool,
    /// The driver and its version, where it tells.
    pub driver: String,
    /// Whether it is a card with memory of its own.
    pub is_discrete: bool,
}

impl fmt::Display for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}{})", self.name, self.api, if self.is_software { ", software" } else { "" })
    }
}
