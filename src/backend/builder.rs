//! Chooses and starts a backend.

use std::sync::Arc;

#[cfg(feature = "gpu")]
use super::gpu::{self, Context, Gpu};
use super::renderer::{Backend, Cpu, Renderer, Started};
use super::{Adapter, simd};
use crate::base::error::require;
use crate::{Error, Result};

/// More threads than any machine has cores.
const MAX_THREADS: usize = 4096;

impl Adapter {
    /// The adapters that can run compute shaders, best first. `WGPU_BACKEND` narrows the list.
    /// Without the `gpu` feature it is empty.
    pub fn all() -> Vec<Self> {
        #[cfg(feature = "gpu")]
        return gpu::adapters();
        #[cfg(not(feature = "gpu"))]
        Vec::new()
    }
}

/// The settings of a [`Renderer`]; see [`Renderer::builder`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RendererBuilder {
    backend: Backend,
    adapter: Option<String>,
    #[cfg_attr(not(feature = "gpu"), allow(dead_code, reason = "there is no adapter to prefer"))]
    preferred: Option<String>,
    threads: Option<usize>,
    simd: Option<String>,
    #[cfg(feature = "gpu")]
    device: Option<(wgpu::Device, wgpu::Queue)>,
    /// Also passes a software device off as hardware.
    #[cfg(all(feature = "gpu", feature = "internals"))]
    pub(crate) defect: Option<gpu::Defect>,
}

impl Renderer {
    /// Settings for a renderer: its adapter, device or threads.
    pub fn builder() -> RendererBuilder {
        RendererBuilder::default()
    }
}

impl RendererBuilder {
    /// Sets the backend; the default is [`Backend::Auto`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Takes the first [`Adapter`](crate::Adapter) whose printed form holds this text, in any
    /// letter case; or with `#0`, `#1` and so on, that one of [`Adapter::all`](crate::Adapter::all).
    /// That selects the GPU backend. With `all`, studies are shared among all discrete GPUs, and other jobs take the first.
    pub fn adapter(self, name: &str) -> Self {
        Self { adapter: Some(name.to_owned()), ..self }
    }

    /// Names the adapter that [`Backend::Auto`] tries, with its probes and its way back to the processor.
    pub fn preferred_adapter(self, name: &str) -> Self {
        Self { preferred: Some(name.to_owned()), ..self }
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

    /// Starts the backend, with no pipeline yet.
    pub(crate) fn start(self) -> Result<Renderer> {
        let from_env = std::env::var("DISCGRID_SIMD").ok().filter(|name| !name.is_empty());
        let (name, level) = simd::choose(self.simd.as_deref().or(from_env.as_deref()))?;
        let threads = self.threads.map(thread_pool).transpose()?;
        let wanted = match (self.backend, self.names_a_gpu()) {
            (Backend::Gpu | Backend::Auto, true) => Backend::Gpu,
            (backend, true) => return Err(Error::Invalid(format!("the {backend} backend takes no adapter or device"))),
            (backend, false) => backend,
        };
        let mut started = Started {
            wanted,
            #[cfg(feature = "gpu")]
            gpus: Vec::new(),
            cpu: Cpu { name, level, pool: Default::default() },
            threads,
            passed: Default::default(),
            warning: Default::default(),
        };
        if matches!(wanted, Backend::Gpu | Backend::Auto) {
            match self.start_gpu(&mut started) {
                Err(cause) if wanted == Backend::Gpu => return Err(cause),
                Ok(()) | Err(Error::NoAdapter(_)) => {}
                Err(cause) => started.give_up_gpu(&cause),
            }
        }
        Ok(Renderer { started: Arc::new(started), progress: None })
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
    fn start_gpu(self, started: &mut Started) -> Result<()> {
        let takes_software = started.wanted == Backend::Gpu;
        #[cfg(feature = "internals")]
        let defect = self.defect.or_else(gpu::Defect::from_env);
        #[cfg(feature = "internals")]
        let takes_software = takes_software || defect.is_some();
        let contexts = match (self.device, self.adapter.as_deref()) {
            (Some((device, queue)), _) => vec![Context::new(device, queue)],
            (None, Some(name)) if name.eq_ignore_ascii_case("all") => gpu::open_all()?,
            (None, name) if takes_software || gpu::hardware_may_exist() => {
                vec![gpu::open(name.or(self.preferred.as_deref()), takes_software)?]
            }
            _ => return Ok(()),
        };
        for context in contexts {
            let gpu = Gpu::new(context, started.cpu.level);
            #[cfg(feature = "internals")]
            let gpu = gpu.with_defect(defect.clone());
            started.gpus.push(gpu);
        }
        Ok(())
    }

    #[cfg(not(feature = "gpu"))]
    fn start_gpu(self, _: &mut Started) -> Result<()> {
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
