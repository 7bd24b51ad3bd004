//! Hooks for this repository's tests and benchmarks. They may change in any release.

/// The instruction sets of this processor, best first.
pub fn simd_levels() -> Vec<&'static str> {
    crate::backend::simd::levels().into_iter().map(|level| level.0).collect()
}

#[cfg(feature = "gpu")]
pub use crate::backend::gpu::Traffic;

/// Runs `work` with the host waiting for each submission to the renderer's GPU, and counts what passes.
#[cfg(feature = "gpu")]
pub fn traffic<T>(renderer: &crate::Renderer, work: impl FnOnce() -> T) -> (T, Traffic) {
    let crate::backend::Engine::Gpu(gpu) = renderer.engine() else { panic!("{renderer} has no device") };
    let traffic = || crate::base::pool::lock(&gpu.context.traffic);
    *traffic() = Some(Traffic::default());
    (work(), traffic().take().unwrap_or_default())
}

/// The submissions that a running call of [`traffic`] has counted so far, for another thread to wait on.
#[cfg(feature = "gpu")]
pub fn submissions(renderer: &crate::Renderer) -> usize {
    let crate::backend::Engine::Gpu(gpu) = renderer.engine() else { panic!("{renderer} has no device") };
    crate::base::pool::lock(&gpu.context.traffic).map_or(0, |traffic| traffic.submissions)
}

/// A shader's name, the values of its overrides, and the text of each of its files.
pub type ShaderText = (&'static str, &'static [(&'static str, f64)], &'static [&'static str]);

/// The shaders of all jobs.
#[cfg(feature = "gpu")]
pub fn shaders() -> Vec<ShaderText> {
    let lists =
        [crate::render::gpu::shaders::SHADERS, crate::measure::gpu::SHADERS, &crate::simulate::gpu::shaders::all()];
    lists.concat().into_iter().map(|shader| (shader.name, shader.constants, shader.parts)).collect()
}

/// The names of the shaders that the renderer's GPU has compiled so far.
#[cfg(feature = "gpu")]
pub fn compiled_shaders(renderer: &crate::Renderer) -> std::collections::BTreeSet<&'static str> {
    let crate::backend::Engine::Gpu(gpu) = renderer.engine() else { panic!("{renderer} has no device") };
    gpu.compiled()
}

/// Settings under which any adapter counts as hardware, and one shader has some text replaced.
#[cfg(feature = "gpu")]
pub fn with_defect(shader: &str, sound: &str, spoiled: &str) -> crate::RendererBuilder {
    let mut builder = crate::Renderer::builder();
    builder.defect =
        Some(crate::backend::gpu::Defect { shader: shader.into(), sound: sound.into(), spoiled: spoiled.into() });
    builder
}
