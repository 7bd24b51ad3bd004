//! Hooks for this repository's tests and benchmarks. They may change in any release.

/// The instruction sets of this processor, best first.
pub fn simd_levels() -> Vec<&'static str> {
    crate::pack::simd::levels().into_iter().map(|level| level.0).collect()
}

/// Runs `work` with the host waiting for each dispatch, and returns the seconds spent waiting.
#[cfg(feature = "gpu")]
pub fn device_seconds(renderer: &crate::Renderer, work: impl FnOnce()) -> crate::Result<f64> {
    let crate::render::Engine::Gpu(gpu) = renderer.engine() else { return Ok(0.0) };
    gpu.with_buffers(|buffers| Ok(buffers.ledger.waited.replace(Default::default())))?;
    work();
    gpu.with_buffers(|buffers| Ok(buffers.ledger.waited.take().unwrap_or_default().as_secs_f64()))
}
