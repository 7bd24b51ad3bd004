//! The renderer, which hands each call to its backend.

mod builder;
mod exposure;
mod reference;
mod renderer;
mod style;

pub use builder::{Backend, RendererBuilder};
pub use exposure::Exposure;
pub(crate) use renderer::Engine;
pub use renderer::Renderer;
pub use style::Style;
