//! Chooses and starts a backend.

use std::sync::Arc;

use fearless_simd::Level;

use super::renderer::{Engine, Renderer, Shared};
use crate::cpu::Cpu;
use crate::error::require;
use crate::names::names;
use crate::pack::simd;
use crate::{Error, Result};

/// More threads than any machine has cores.
const MAX_THREADS: usize = 4096;

/// Where the formulas run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if one starts and passes a known-answer probe, else the processor.
    #[default]
    Auto,
    /// Compute shaders, on a software device too. It never falls back.
    Gpu,
    /// SIMD on all cores, in f32.
    Cpu,
    /// Plain scalar f64: slow, and the yardstick for the others.
    Reference,
}

names!(Backend, "backend", { Auto => "auto", Gpu => "gpu", Cpu => "cpu", Reference => "reference" });

/// The settings of a [`Renderer`]; see [`Renderer::builder`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RendererBuilder {
    backend: Backend,
    adapter: Option<String>,
    threads: Option<usize>,
    simd: Option<String>,
    #[cfg(feature = "gpu")]
    device: Option<(wgpu::Device, wgpu::Queue)>,
}

impl RendererBuilder {
    /// Sets the backend; the default is [`Backend::Auto`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Takes the first [`Adapter`](crate::Adapter) whose printed form holds this text, in any
    /// letter case; or with `#0`, `#1` and so on, that one of [`Adapter::all`](crate::Adapter::all).
    /// That selects the GPU backend.
    pub fn adapter(self, name: &str) -> Self {
        Self { adapter: Some(name.to_owned()), ..self }
    }

    /// Works on this many threads of its own, rather than on rayon's current pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Uses this instruction set rather than the best: `avx512`, `avx2`, `sse4.2`, `sse2` or
    /// `neon`. The environment variable `DISCGRID_SIMD` does the same.
    pub fn simd(self, level: &str) -> Self {
        Self { simd: Some(level.to_owned()), ..self }
    }

    /// Works on your own device, which selects the GPU backend. It needs no optional feature,
    /// and its callbacks stay yours.
    #[cfg(feature = "gpu")]
    pub fn device(self, device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self { device: Some((device.clone(), queue.clone())), ..self }
    }

    /// Starts the backend and compiles its pipelines.
    ///
    /// # Errors
    /// The settings contradict each other, or the GPU was asked for and does not start.
    pub fn build(self) -> Result<Renderer> {
        let from_env = std::env::var("DISCGRID_SIMD").ok().filter(|name| !name.is_empty());
        let (simd, level) = simd::choose(self.simd.as_deref().or(from_env.as_deref()))?;
        let threads = self.threads.map(thread_pool).transpose()?;
        let (engine, warning) = match (self.backend, self.names_a_gpu()) {
            (Backend::Gpu, _) | (Backend::Auto, true) => (self.start_gpu(level)?, None),
            (backend, true) => return Err(Error::Invalid(format!("the {backend} backend takes no adapter or device"))),
            (Backend::Cpu, _) => (Engine::Cpu(Cpu::new(level)), None),
            (Backend::Reference, _) => (Engine::Reference, None),
            (Backend::Auto, _) => first_that_works(start_hardware(level), level),
        };
        Ok(Renderer::from_shared(Arc::new(Shared { engine, threads, simd, warning })))
    }

    #[cfg(feature = "gpu")]
    fn names_a_gpu(&self) -> bool {
        self.adapter.is_some() || self.device.is_some()
    }

    #[cfg(not(feature = "gpu"))]
    fn names_a_gpu(&self) -> bool {
        self.adapter.is_some()
    }

    #[cfg(feature = "gpu")]
    fn start_gpu(self, level: Level) -> Result<Engine> {
        let context = match self.device {
            Some((device, queue)) => crate::gpu::Context::new(device, queue),
            None => crate::gpu::open(self.adapter.as_deref(), true)?,
        };
        Ok(Engine::Gpu(Box::new(crate::gpu::Gpu::new(context, level)?)))
    }

    #[cfg(not(feature = "gpu"))]
    fn start_gpu(self, _: Level) -> Result<Engine> {
        Err(Error::NoAdapter("this build lacks the `gpu` feature; choose the cpu backend".into()))
    }
}

fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    require!(
        (1..=MAX_THREADS).contains(&threads),
        "the number of threads must be from 1 to {MAX_THREADS}, not {threads}"
    );
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("discgrid-{index}"));
    builder.build().map_err(|error| Error::Limit(format!("{threads} threads could not be started: {error}")))
}

#[cfg_attr(not(feature = "gpu"), expect(unused_variables, reason = "there is no GPU to start"))]
fn start_hardware(level: Level) -> Result<Engine> {
    #[cfg(feature = "gpu")]
    if crate::gpu::hardware_may_exist() {
        return Ok(Engine::Gpu(Box::new(crate::gpu::Gpu::new(crate::gpu::open(None, false)?, level)?)));
    }
    Err(Error::NoAdapter(String::new()))
}

/// The GPU if it started and gives right answers; else the processor, with the reason if a GPU
/// is there.
fn first_that_works(gpu: Result<Engine>, level: Level) -> (Engine, Option<String>) {
    match gpu.and_then(|engine| crate::verify::probe(&engine).map(|()| engine)) {
        Ok(engine) => (engine, None),
        Err(Error::NoAdapter(_)) => (Engine::Cpu(Cpu::new(level)), None),
        Err(error) => (Engine::Cpu(Cpu::new(level)), Some(format!("{error}; using the cpu backend instead"))),
    }
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use super::*;
    use crate::gpu::{Gpu, open, shaders};

    fn choose(spoil: impl FnOnce(&Gpu)) -> (bool, Option<String>) {
        let gpu = Gpu::new(open(None, true).unwrap(), Level::new()).unwrap();
        spoil(&gpu);
        let (engine, warning) = first_that_works(Ok(Engine::Gpu(Box::new(gpu))), Level::new());
        (matches!(engine, Engine::Gpu(_)), warning)
    }

    #[test]
    fn auto_keeps_a_sound_gpu() {
        assert_eq!(choose(|_| {}), (true, None));
    }

    #[test]
    fn auto_passes_over_a_lost_gpu_with_a_warning() {
        let (is_gpu, warning) = choose(|gpu| gpu.context.device.destroy());
        assert!(!is_gpu && warning.unwrap().ends_with("using the cpu backend instead"));
    }

    #[test]
    fn auto_passes_over_a_gpu_that_computes_wrongly() {
        // As from a driver whose square root is off by one part in ten thousand.
        let source = shaders::SMALL.source().replace("sqrt(at * at + inside)", "1.0001 * sqrt(at * at + inside)");
        let (is_gpu, warning) = choose(|gpu| gpu.replace_source(shaders::SMALL, source));
        assert!(!is_gpu && warning.unwrap().contains("known-answer probe"));
    }

    #[test]
    fn auto_says_nothing_where_there_is_no_gpu() {
        assert!(matches!(first_that_works(Err(Error::NoAdapter(String::new())), Level::new()), (Engine::Cpu(_), None)));
    }
}
