//! The backend's lasting state: its device, pipelines and buffers.

use std::collections::HashMap;
use std::sync::Mutex;

use fearless_simd::Level;

use super::context::Context;
use super::ledger::Ledger;
use super::pack::Packed;
use super::shaders::{self, Shader};
use super::slot::Slot;
use crate::Result;
use crate::pool::{Pool, lock};

pub struct Gpu {
    pub context: Context,
    /// For the host's share of the work.
    pub level: Level,
    pub(super) packers: Pool<Packed>,
    pipelines: Mutex<HashMap<&'static str, wgpu::ComputePipeline>>,
    idle: Mutex<Vec<Buffers>>,
}

/// What one call holds on the device.
pub struct Buffers {
    pub ledger: Ledger,
    /// Each job gives these its own meanings.
    pub storage: [Slot; 4],
    pub(super) read_back: Slot,
    pub(super) texture: Option<wgpu::Texture>,
}

impl Gpu {
    /// Compiles the pipelines that render; the others wait for their first use.
    pub fn new(context: Context, level: Level) -> Result<Self> {
        let gpu =
            Self { context, level, packers: Pool::default(), pipelines: Mutex::default(), idle: Mutex::default() };
        [shaders::SMALL, shaders::LARGE, shaders::SCAN]
            .into_iter()
            .try_for_each(|shader| gpu.pipeline(shader).map(drop))?;
        Ok(gpu)
    }

    pub fn pipeline(&self, shader: Shader) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = lock(&self.pipelines);
        if !pipelines.contains_key(shader.name) {
            pipelines.insert(shader.name, self.context.guarded(|| Ok(self.context.pipeline(shader, shader.source())))?);
        }
        Ok(pipelines[shader.name].clone())
    }

    /// Runs other code in a shader's place.
    #[cfg(test)]
    pub fn replace_source(&self, shader: Shader, source: String) {
        lock(&self.pipelines).insert(shader.name, self.context.pipeline(shader, source));
    }

    /// Lends buffers to `work`. After a failure their state is unknown, so they are dropped.
    pub fn with_buffers<T>(&self, work: impl FnOnce(&mut Buffers) -> Result<T>) -> Result<T> {
        let idle = lock(&self.idle).pop();
        let new = || Buffers {
            ledger: Ledger::default(),
            storage: [Slot::STORAGE; 4],
            read_back: Slot::READ_BACK,
            texture: None,
        };
        let mut buffers = idle.unwrap_or_else(new);
        let result = self.context.guarded(|| work(&mut buffers))?;
        lock(&self.idle).push(buffers);
        Ok(result)
    }
}

impl Buffers {
    /// Lends `read` the first bytes of a storage buffer.
    pub fn fetch<P: bytemuck::Pod, T>(
        &mut self,
        context: &Context,
        from: &wgpu::Buffer,
        bytes: usize,
        read: impl FnOnce(&[P]) -> T,
    ) -> Result<T> {
        let (mut encoder, to) = (context.encoder(), self.read_back.fit(context, bytes));
        encoder.copy_buffer_to_buffer(from, 0, &to, 0, bytes as u64);
        context.read(encoder, &to, bytes, |bytes| Ok(read(bytemuck::cast_slice(bytes))))
    }
}
