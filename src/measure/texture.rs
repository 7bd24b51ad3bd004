//! Measures a frame that is on the device already.

use super::gpu::Uploader;
use super::totals::Accumulator;
use super::{Apertures, Image, Measurement};
use crate::backend::Engine;
use crate::backend::gpu::{Gpu, ReusedBuffer, parts, read_cells};
use crate::base::error::require;
use crate::base::memory::zeros;
use crate::kernel::Lattice;
use crate::{Frame, Grid, Renderer, Result, Values};

impl Renderer {
    /// Measures a texture on the renderer's device, such as [`render_texture`](Self::render_texture) gives, as
    /// [`measure`](Self::measure) would an [`Image`] of its cells. It must be `R32Float`, and allow `COPY_SRC`.
    ///
    /// Only sums come back from the device. The cells do too for a [median](super::Statistic::Median), where an
    /// aperture finds hardly any value above 10⁻²¹, or if [`Backend::Auto`](crate::Backend::Auto) gives up the GPU.
    ///
    /// # Errors
    /// The renderer has no device, the texture is not such a one or not of the grid's size, or those of `measure`.
    pub fn measure_texture(
        &self,
        grid: &Grid,
        texture: &wgpu::Texture,
        apertures: &Apertures<'_>,
    ) -> Result<Vec<Measurement>> {
        let gpu = self.first_gpu().ok_or_else(|| self.refuse_texture())?;
        check(grid, texture)?;
        let none = Values::from(Vec::<f32>::new());
        let (image, meter) = (apertures.fit(&Image::of(grid, &none))?, self.meter(apertures.len()));
        let mut accumulator = Accumulator::new(self, &image, &meter);
        if matches!(accumulator.engine, Engine::Gpu(_)) && !apertures.takes_medians() {
            accumulator.uploader = Some(Uploader::new(gpu, &image, Some(texture)));
            let found = apertures.measure(&mut accumulator)?;
            if accumulator.uploader.is_some_and(|uploader| !uploader.is_too_faint) {
                meter.finish();
                return Ok(found);
            }
        }
        let frame = read(gpu, grid, texture)?;
        let image = Image { values: frame.values(), ..image };
        apertures.measure(&mut Accumulator::new(self, &image, &meter)).inspect(|_| meter.finish())
    }
}

fn check(grid: &Grid, texture: &wgpu::Texture) -> Result<()> {
    let (format, width, height) = (texture.format(), texture.width() as usize, texture.height() as usize);
    require!(format == wgpu::TextureFormat::R32Float, "the texture must be R32Float, not {format:?}");
    require!(
        texture.depth_or_array_layers() == 1 && texture.sample_count() == 1,
        "the texture must have one layer and one sample"
    );
    require!(texture.usage().contains(wgpu::TextureUsages::COPY_SRC), "the texture's usage must include COPY_SRC");
    require!(
        [width, height] == [grid.width(), grid.height()],
        "the texture is {width}x{height}, not {}x{}",
        grid.width(),
        grid.height()
    );
    Ok(())
}

fn read(gpu: &Gpu, grid: &Grid, texture: &wgpu::Texture) -> Result<Frame<'static>> {
    let (context, mut values, mut slot) = (&gpu.context, zeros::<f32>(grid.cells())?, ReusedBuffer::READ_BACK);
    for part in parts(context, &Lattice::new(grid)) {
        context.guarded(|| {
            read_cells(context, texture, &part, &mut slot, |cells, stride| {
                for (row, cells) in part.rows.clone().zip(cells.chunks(stride)) {
                    values[row * grid.width()..][part.cols.clone()].copy_from_slice(&cells[..part.cols.len()]);
                }
                Ok(())
            })
        })?;
    }
    Frame::new(grid.width(), grid.height(), values)
}
