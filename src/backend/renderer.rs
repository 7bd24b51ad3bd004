//! A started backend.

use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

use fearless_simd::Level;

use super::Adapter;
#[cfg(feature = "gpu")]
use super::gpu::Gpu;
use crate::Progress;
use crate::base::names::names;
use crate::base::pool::Pool;
use crate::base::progress::ProgressMeter;
use crate::kernel::PsfContext;

/// Where the formulas run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if one starts, else the processor. Each pipeline must give a known answer
    /// before its first use; if one does not, the processor takes over, with a
    /// [`warning`](Renderer::warning).
    #[default]
    Auto,
    /// Compute shaders, on a software device too. It never falls back.
    Gpu,
    /// SIMD on all cores, in f32.
    Cpu,
    /// Plain scalar f64: slow, and the reference for the others.
    Reference,
}

names!(Backend, "backend", { Auto => "auto", Gpu => "gpu", Cpu => "cpu", Reference => "reference" });

/// A started backend. Make one and reuse it: it keeps its device, pipelines and buffers.
///
/// Clones are cheap and share all of that. Any number of threads may use one at once.
#[derive(Clone)]
pub struct Renderer {
    pub(super) started: Arc<Started>,
    pub(super) progress: Option<Progress>,
}

pub(super) struct Started {
    /// What was asked for; [`Backend::Gpu`] if an adapter or a device was named.
    pub wanted: Backend,
    #[cfg(feature = "gpu")]
    pub gpus: Vec<Gpu>,
    pub cpu: Cpu,
    pub threads: Option<rayon::ThreadPool>,
    /// The probes that the GPU has passed.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code, reason = "there is no GPU to probe"))]
    pub passed: Mutex<HashSet<&'static str>>,
    /// Why the GPU was given up.
    pub warning: OnceLock<String>,
}

/// The processor, with the memory that jobs reuse on it.
pub(crate) struct Cpu {
    pub name: &'static str,
    pub level: Level,
    pub pool: Pool,
}

/// What a call runs on.
#[derive(Clone, Copy)]
pub(crate) enum Engine<'a> {
    #[cfg(feature = "gpu")]
    Gpu(&'a Gpu),
    Cpu(&'a Cpu),
    Reference,
}

impl<'a> Engine<'a> {
    /// What it lends for preparing a smooth spot. The reference prepares nothing.
    pub fn psf_context(self) -> Option<PsfContext<'a>> {
        match self {
            // A table's index takes under a tenth as much again.
            #[cfg(feature = "gpu")]
            Self::Gpu(gpu) => {
                Some(PsfContext { level: gpu.level, pool: &gpu.pool, most_bytes: gpu.context.max_binding() / 11 * 10 })
            }
            Self::Cpu(cpu) => Some(PsfContext { level: cpu.level, pool: &cpu.pool, most_bytes: usize::MAX }),
            Self::Reference => None,
        }
    }
}

impl Renderer {
    /// A clone whose calls report to `progress`, and stop when it is cancelled.
    #[must_use]
    pub fn with_progress(&self, progress: &Progress) -> Self {
        Self { started: Arc::clone(&self.started), progress: Some(progress.clone()) }
    }

    /// The backend in use; never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        match self.engine() {
            #[cfg(feature = "gpu")]
            Engine::Gpu(_) => Backend::Gpu,
            Engine::Cpu(_) => Backend::Cpu,
            Engine::Reference => Backend::Reference,
        }
    }

    /// The GPU backend's adapter.
    pub fn adapter(&self) -> Option<&Adapter> {
        match self.engine() {
            #[cfg(feature = "gpu")]
            Engine::Gpu(gpu) => Some(&gpu.context.adapter),
            _ => None,
        }
    }

    /// Why [`Backend::Auto`] passed over a GPU that is there, or has given it up since.
    pub fn warning(&self) -> Option<&str> {
        self.started.warning.get().map(String::as_str)
    }

    /// A job calls [`vet`](Self::vet) before it hands this any work.
    pub(crate) fn engine(&self) -> Engine<'_> {
        #[cfg(feature = "gpu")]
        if let (Some(gpu), None) = (self.started.gpus.first(), self.warning()) {
            return Engine::Gpu(gpu);
        }
        if self.started.wanted == Backend::Reference { Engine::Reference } else { Engine::Cpu(&self.started.cpu) }
    }

    /// The device that its textures are on, even if it has been given up since.
    #[cfg(feature = "gpu")]
    pub(crate) fn first_gpu(&self) -> Option<&Gpu> {
        self.started.gpus.first()
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn refuse_texture(&self) -> crate::Error {
        crate::Error::Invalid(format!("a texture needs the gpu backend, not {}", self.backend()))
    }

    /// That engine, and after a GPU any others that share a study with it.
    pub(crate) fn team<'a>(&'a self, first: Engine<'a>) -> Vec<Engine<'a>> {
        #[cfg(feature = "gpu")]
        if let Engine::Gpu(_) = first {
            return self.started.gpus.iter().map(Engine::Gpu).collect();
        }
        vec![first]
    }

    /// The handle that its calls report to, or one that nobody watches.
    pub(crate) fn progress(&self) -> Progress {
        self.progress.clone().unwrap_or_default()
    }

    pub(crate) fn meter(&self, units: usize) -> ProgressMeter<'_> {
        ProgressMeter::new(self.progress.as_ref(), units as u64)
    }

    /// Runs `work` where its parallel iterators find the renderer's threads.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.started.threads {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

/// Names the backend and what it runs on.
impl fmt::Display for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.engine() {
            Engine::Cpu(cpu) => {
                let threads = self.on_threads(rayon::current_num_threads);
                write!(f, "cpu: {}, {threads} thread{}", cpu.name, if threads == 1 { "" } else { "s" })
            }
            engine => f.write_str(&self.team(engine).iter().map(Engine::to_string).collect::<Vec<_>>().join(" and ")),
        }
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Renderer({self})")
    }
}

/// Names the backend, and a GPU's adapter.
impl fmt::Display for Engine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            #[cfg(feature = "gpu")]
            Self::Gpu(gpu) => write!(f, "gpu: {}", gpu.context.adapter),
            Self::Cpu(_) => Backend::Cpu.fmt(f),
            Self::Reference => Backend::Reference.fmt(f),
        }
    }
}
