//! Buffers that are reused.

use wgpu::BufferUsages as Usage;

use super::Context;
use crate::{Error, Result};

/// A buffer that is kept between calls, and replaced only by a larger one.
pub struct ReusedBuffer {
    usage: Usage,
    buffer: Option<wgpu::Buffer>,
}

/// Storage, which shaders read and write.
impl Default for ReusedBuffer {
    fn default() -> Self {
        Self::new(Usage::STORAGE | Usage::COPY_DST | Usage::COPY_SRC)
    }
}

impl ReusedBuffer {
    pub const UNIFORM: Self = Self::new(Usage::UNIFORM.union(Usage::COPY_DST));
    pub const READ_BACK: Self = Self::new(Usage::MAP_READ.union(Usage::COPY_DST));

    const fn new(usage: Usage) -> Self {
        Self { usage, buffer: None }
    }

    /// The buffer, with room for `bytes`. Growing loses its content.
    pub fn fit(&mut self, context: &Context, bytes: usize) -> wgpu::Buffer {
        self.buffer.take_if(|buffer| buffer.size() < bytes as u64);
        let create = || {
            // Some slack, so that sizes which creep upwards do not allocate every time.
            let size = (bytes + bytes / 8).next_multiple_of(256).min(context.max_binding()).max(bytes) as u64;
            let usage = self.usage;
            context.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            })
        };
        self.buffer.get_or_insert_with(create).clone()
    }

    /// Like [`upload`](Self::upload), for what a smooth spot's shader reads: nothing, or more than
    /// the device may allow.
    pub fn upload_spot(&mut self, context: &Context, lists: &[&[u32]]) -> Result<Option<wgpu::Buffer>> {
        let (bytes, most) = (lists.iter().map(|list| size_of_val(*list)).sum::<usize>(), context.max_binding());
        if bytes > most {
            return Err(Error::Limit(format!(
                "the spot's table of {bytes} bytes is past this device's limit of {most}"
            )));
        }
        Ok((bytes > 0).then(|| self.upload(context, lists)))
    }

    /// The buffer, with the lists written into it one after another.
    pub fn upload<T: bytemuck::Pod>(&mut self, context: &Context, lists: &[&[T]]) -> wgpu::Buffer {
        let buffer = self.fit(context, lists.iter().map(|list| size_of_val(*list)).sum());
        let mut offset = 0;
        for list in lists.iter().filter(|list| !list.is_empty()) {
            context.write(&buffer, offset, list);
            offset += size_of_val(*list);
        }
        buffer
    }
}
