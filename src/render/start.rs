//! A renderer starts ready to draw discs. The pipelines of other work wait for their first use.

use super::probes;
use crate::{Backend, Renderer, RendererBuilder, Result};

impl Renderer {
    /// Starts a backend with default settings.
    ///
    /// # Errors
    /// [`Backend::Gpu`] was asked for and no adapter starts.
    pub fn new(backend: Backend) -> Result<Self> {
        Self::builder().backend(backend).build()
    }
}

impl RendererBuilder {
    /// Starts the backend, and compiles the pipelines that draw discs.
    ///
    /// # Errors
    /// The settings contradict each other, or the GPU was asked for and does not start.
    pub fn build(self) -> Result<Renderer> {
        let renderer = self.start()?;
        probes::vet_discs(&renderer);
        #[cfg(feature = "gpu")]
        if let crate::backend::Engine::Gpu(gpu) = renderer.engine() {
            super::gpu::compile(gpu)?;
        }
        Ok(renderer)
    }
}
