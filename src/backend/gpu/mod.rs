//! The device, and the means by which a job drives it.

mod adapters;
mod context;
#[cfg(feature = "internals")]
mod defect;
mod device;
mod pace;
mod parts;
mod reused_buffer;
mod shader;
mod tracker;

pub(crate) use adapters::{adapters, hardware_may_exist, open, open_all};
#[cfg(feature = "internals")]
pub use context::Traffic;
pub(crate) use context::{Context, WORKGROUP};
#[cfg(feature = "internals")]
pub(crate) use defect::Defect;
pub(crate) use device::Gpu;
pub(crate) use pace::Pace;
pub(crate) use parts::{copy_cells, padded_row, parts, read_cells, room};
pub(crate) use reused_buffer::ReusedBuffer;
pub(crate) use shader::{Shader, layouts, shader, shaders, wgsl};
pub(crate) use tracker::{Dispatch, SubmissionTracker};
