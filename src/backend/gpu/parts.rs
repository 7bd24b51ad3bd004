//! Cuts a grid into parts that fit the device, and copies them out of textures.

use super::{Context, ReusedBuffer};
use crate::Result;
use crate::kernel::{Lattice, Rect};

/// Cells on a side, and in all. At 16 bytes a cell a part needs 256 MiB whatever the device allows,
/// and a loop down a column stays short.
const MAX_SIDE: usize = 8192;
const MAX_CELLS: usize = 1 << 24;

/// The most cells on a side of a part, and in all, with 8 bytes for each in one buffer.
pub fn room(context: &Context) -> (usize, usize) {
    let limits = &context.limits;
    let side = MAX_SIDE
        .min(limits.max_texture_dimension_2d as usize)
        .min(limits.max_compute_workgroups_per_dimension as usize);
    (side, MAX_CELLS.min(context.max_binding() / 8))
}

/// The cells that a row may take in a buffer: a copy wants multiples of 256 bytes, and rows that are a power of two
/// apart would crowd one set of a cache. There is always a cell to spare.
pub fn padded_row(width: usize) -> usize {
    (width + 1).next_multiple_of(64)
}

/// The parts of a grid, as equal as can be.
pub fn parts(context: &Context, lattice: &Lattice) -> Vec<Rect> {
    let (side, cells) = room(context);
    let even = |count: usize, most: usize| count.div_ceil(count.div_ceil(most.max(1)));
    let [width, height] = lattice.axes.map(|axis| axis.count);
    let cols = even(width, side.min((cells / 4).saturating_sub(64)));
    let rows = even(height, side.min(cells / padded_row(cols) / 4 * 4));
    let starts = (0..height).step_by(rows).flat_map(|row| (0..width).step_by(cols).map(move |col| (row, col)));
    starts.map(|(row, col)| Rect { cols: col..width.min(col + cols), rows: row..height.min(row + rows) }).collect()
}

/// Commands that copy at most a part of a texture to a buffer, in [padded rows](padded_row).
pub fn copy_cells(
    context: &Context,
    texture: &wgpu::Texture,
    rect: &Rect,
    buffer: &wgpu::Buffer,
) -> wgpu::CommandEncoder {
    let (Rect { cols, rows }, mut encoder) = (rect, context.encoder());
    let origin = wgpu::Origin3d { x: cols.start as u32, y: rows.start as u32, z: 0 };
    let layout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * padded_row(cols.len()) as u32), ..Default::default() };
    encoder.copy_texture_to_buffer(
        wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
        wgpu::TexelCopyBufferInfo { buffer, layout },
        wgpu::Extent3d { width: cols.len() as u32, height: rows.len() as u32, depth_or_array_layers: 1 },
    );
    encoder
}

/// Lends `read` those cells on the host, and the distance from one row to the next. They pass through the `slot`.
pub fn read_cells(
    context: &Context,
    texture: &wgpu::Texture,
    rect: &Rect,
    slot: &mut ReusedBuffer,
    read: impl FnOnce(&[f32], usize) -> Result<()>,
) -> Result<()> {
    let stride = padded_row(rect.cols.len());
    let bytes = 4 * stride * rect.rows.len();
    let buffer = slot.fit(context, bytes);
    let submission = context.submit(copy_cells(context, texture, rect, &buffer))?;
    context.read(submission, &buffer, bytes, |bytes| read(bytemuck::cast_slice(bytes), stride))
}
