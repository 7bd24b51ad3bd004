//! The backend's lasting state: its device, pipelines and buffers.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Mutex;

use fearless_simd::Level;

use super::{Context, Shader};
use crate::Result;
use crate::base::pool::{Pool, lock};

pub struct Gpu {
    pub context: Context,
    /// For the host's share of the work.
    pub level: Level,
    /// What jobs reuse, on the host and on the device.
    pub pool: Pool,
    pipelines: Mutex<HashMap<&'static str, wgpu::ComputePipeline>>,
    #[cfg(feature = "internals")]
    defect: Option<super::Defect>,
}

impl Gpu {
    pub fn new(context: Context, level: Level) -> Self {
        Self {
            context,
            level,
            pool: Pool::default(),
            pipelines: Mutex::default(),
            #[cfg(feature = "internals")]
            defect: None,
        }
    }

    #[cfg(feature = "internals")]
    pub fn with_defect(self, defect: Option<super::Defect>) -> Self {
        Self { defect, ..self }
    }

    /// A shader's pipeline, compiled at its first use.
    pub fn pipeline(&self, shader: Shader) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = lock(&self.pipelines);
        if !pipelines.contains_key(shader.name) {
            let source = shader.source();
            #[cfg(feature = "internals")]
            let source = self.defect.iter().fold(source, |source, defect| defect.apply(shader.name, source));
            pipelines.insert(shader.name, self.context.guarded(|| Ok(self.context.pipeline(shader, source)))?);
        }
        Ok(pipelines[shader.name].clone())
    }

    /// The names of the shaders that were compiled so far.
    #[cfg(feature = "internals")]
    pub fn compiled(&self) -> std::collections::BTreeSet<&'static str> {
        lock(&self.pipelines).keys().copied().collect()
    }

    /// Lends `work` a job's buffers. After a failure their state is unknown, so they are dropped.
    pub fn with_buffers<B: Any + Send + Default, T>(&self, work: impl FnOnce(&mut B) -> Result<T>) -> Result<T> {
        let mut buffers = self.pool.take();
        self.context.guarded(|| work(&mut buffers)).inspect_err(|_| buffers.discard())
    }
}
