//! Choosing and starting a backend. Nothing here knows a job: each job adds its own calls to
//! [`Renderer`], and brings its own shaders, buffers and probes.

mod adapter;
mod builder;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod probe;
mod renderer;
pub(crate) mod simd;
mod workload;

pub use adapter::Adapter;
pub use builder::RendererBuilder;
pub use renderer::{Backend, Renderer};
pub(crate) use renderer::{Cpu, Engine};
pub use workload::Workload;
