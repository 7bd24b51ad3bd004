//! Brings a call's cells to the device: each once, and only those that its rings read.

use super::blocks::{MeasureBuffers, Summing, Visit};
use super::excerpt::{Demand, Excerpt, SentBox};
use crate::Result;
use crate::backend::gpu::{Gpu, ReusedBuffer, copy_cells, padded_row, parts};
use crate::base::progress::ProgressMeter;
use crate::kernel::{Lattice, Rect, TINY};
use crate::measure::Image;
use crate::measure::ring::{Ring, Totals};

/// The cells that a call keeps on the device at the most, with 4 bytes each and as many for their errors.
const MAX_KEPT: usize = 1 << 27;

/// What one call has sent.
pub struct Uploader<'a> {
    gpu: &'a Gpu,
    image: &'a Image<'a>,
    /// It stands in for the image's values.
    texture: Option<&'a wgpu::Texture>,
    parts: Vec<Part>,
    /// Whether the texture had values too near underflow for their sums to be right.
    pub is_too_faint: bool,
}

struct Part {
    rect: Rect,
    /// A box that stays on the device for the whole call, and its cells once they are there.
    crowd: Option<Rect>,
    kept: Option<Excerpt>,
}

impl<'a> Uploader<'a> {
    pub fn new(gpu: &'a Gpu, image: &'a Image<'a>, texture: Option<&'a wgpu::Texture>) -> Self {
        let parts = parts(&gpu.context, &Lattice::new(&image.grid));
        let parts = parts.into_iter().map(|rect| Part { rect, crowd: None, kept: None }).collect();
        Self { gpu, image, texture, parts, is_too_faint: false }
    }

    /// Takes note of the largest ring about each centre of a call that will come in several chunks.
    pub fn foresee(&mut self, rings: impl Iterator<Item = Result<Ring>>) -> Result<()> {
        let mut demands = vec![Demand::default(); self.parts.len()];
        for ring in rings.take_while(|_| self.texture.is_none()) {
            let bounds = ring?.bounds(&self.image.grid);
            for (part, demand) in self.parts.iter().zip(&mut demands) {
                bounds.within(&part.rect).inspect(|rect| demand.add(rect));
            }
        }
        let mut cells = 0;
        for (part, demand) in self.parts.iter_mut().zip(demands) {
            part.crowd = demand.crowd().filter(|crowd| cells + crowd.cells() <= MAX_KEPT);
            cells += part.crowd.as_ref().map_or(0, Rect::cells);
        }
        Ok(())
    }

    /// Sets the totals of some rings. Those that follow each other about one centre share their cells.
    pub fn measure(&mut self, rings: &[Ring], totals: &mut [Totals], meter: &ProgressMeter<'_>) -> Result<()> {
        let (gpu, image, context, lattice) = (self.gpu, self.image, &self.gpu.context, &Lattice::new(&self.image.grid));
        for part in &mut self.parts {
            let (mut visits, mut rects) = visits(lattice, rings, &part.rect);
            let mut demand = Demand::default();
            rects.iter().for_each(|rect| demand.add(rect));
            let Some(around) = demand.around.clone() else { continue };
            if self.texture.is_some() || part.crowd.is_some() || demand.crowd().is_some() {
                visits.iter_mut().for_each(|visit| visit.source = 0);
                rects = vec![around.clone()];
            }
            self.is_too_faint |= gpu.with_buffers(|buffers: &mut MeasureBuffers| {
                let excerpt = match (self.texture, &part.crowd, &mut part.kept) {
                    (Some(texture), ..) => &copy(gpu, buffers, texture, around)?,
                    (None, None, _) => &Excerpt::upload(context, &mut buffers.image, image, rects)?,
                    (None, _, Some(kept)) => kept,
                    (None, Some(crowd), kept) => {
                        kept.insert(Excerpt::upload(context, &mut ReusedBuffer::default(), image, vec![crowd.clone()])?)
                    }
                };
                Summing { gpu, lattice, rings, meter, excerpt, is_detailed: image.is_detailed }
                    .run(buffers, &visits, totals)
            })?;
        }
        Ok(())
    }
}

/// The rings' visits to a part, and the box of each centre that has any.
fn visits(lattice: &Lattice, rings: &[Ring], part: &Rect) -> (Vec<Visit>, Vec<Rect>) {
    let (mut visits, mut rects) = (Vec::<Visit>::with_capacity(rings.len()), Vec::<Rect>::with_capacity(rings.len()));
    for (index, ring) in rings.iter().enumerate().filter(|(_, ring)| ring.outer * lattice.per_length > TINY) {
        let Some(rect) = ring.bounds(&lattice.grid).within(part) else { continue };
        match rects.last_mut().filter(|_| visits.last().is_some_and(|last| rings[last.ring].centre == ring.centre)) {
            Some(shared) => *shared = shared.join(&rect),
            None => rects.push(rect.clone()),
        }
        visits.push(Visit { ring: index, rect, source: rects.len() - 1 });
    }
    (visits, rects)
}

/// A box of a texture, copied within the device.
fn copy(gpu: &Gpu, buffers: &mut MeasureBuffers, texture: &wgpu::Texture, rect: Rect) -> Result<Excerpt> {
    let (context, stride) = (&gpu.context, padded_row(rect.cols.len()));
    let buffer = buffers.image.fit(context, 4 * stride * rect.rows.len());
    buffers.tracker.submit(context, copy_cells(context, texture, &rect, &buffer))?;
    Ok(Excerpt { buffer, boxes: vec![SentBox { rect, first: 0, stride }], errors: 0, gains: None })
}
