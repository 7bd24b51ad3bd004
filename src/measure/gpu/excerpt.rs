//! The cells of an image that go to the device.

use rayon::prelude::*;

use crate::backend::gpu::{Context, ReusedBuffer};
use crate::base::memory::zeros;
use crate::kernel::Rect;
use crate::measure::Image;
use crate::{Error, Result};

/// A NaN, which the shader leaves out.
const LEFT_OUT: u32 = u32::MAX;
/// A fainter image is scaled until its largest value has this many bits.
const LIFTED_BITS: i32 = 100;

/// The boxes that some rings read.
#[derive(Clone, Default)]
pub struct Demand {
    /// The box around all of them.
    pub around: Option<Rect>,
    cells: usize,
}

impl Demand {
    pub fn add(&mut self, rect: &Rect) {
        self.around = Some(self.around.as_ref().map_or_else(|| rect.clone(), |around| around.join(rect)));
        self.cells = self.cells.saturating_add(rect.cells());
    }

    /// That box, if it has no more cells than they have between them.
    pub fn crowd(&self) -> Option<Rect> {
        self.around.clone().filter(|around| around.cells() <= self.cells)
    }
}

/// Where a box's cells are in a buffer.
pub struct SentBox {
    pub rect: Rect,
    pub first: usize,
    /// From one row to the next.
    pub stride: usize,
}

/// Boxes of an image in a buffer.
pub struct Excerpt {
    pub buffer: wgpu::Buffer,
    pub boxes: Vec<SentBox>,
    /// Where their errors start; 0 if there are none.
    pub errors: usize,
    /// The powers of two that lift the values and the errors far above underflow. A texture has none.
    pub gains: Option<[f64; 2]>,
}

impl Excerpt {
    pub fn upload(context: &Context, slot: &mut ReusedBuffer, image: &Image<'_>, rects: Vec<Rect>) -> Result<Self> {
        let mut count = 0;
        let place = |rect: Rect| {
            count += rect.cells();
            SentBox { first: count - rect.cells(), stride: rect.cols.len(), rect }
        };
        let boxes: Vec<_> = rects.into_iter().map(place).collect();
        let mut bits = zeros(count * (1 + usize::from(image.errors.is_some())))?;
        let mut gains = [1.0; 2];
        for (plane, bits) in bits.chunks_mut(count).enumerate() {
            gains[plane] = fill(image, &boxes, plane, bits)?;
        }
        let errors = bits.len() - count;
        Ok(Self { buffer: slot.upload(context, &[&bits]), boxes, errors, gains: Some(gains) })
    }
}

/// Sets the bits of the boxes' values or errors as f32, and returns the gain that they have.
fn fill(image: &Image<'_>, boxes: &[SentBox], plane: usize, mut bits: &mut [u32]) -> Result<f64> {
    let mut lines = Vec::new();
    for SentBox { rect, stride, .. } in boxes {
        let starts = rect.rows.clone().map(|row| row * image.grid.width() + rect.cols.start);
        lines.extend(starts.zip(bits.split_off_mut(..rect.cells()).unwrap_or_default().chunks_mut(*stride)));
    }
    let cells = |first: usize, count: usize| (first..first + count).map(|index| Some(image.cell(index)?[plane]));
    let larger = |a: f64, b: f64| a.max(b.abs());
    let largest_of = |(first, bits): &(usize, &mut [u32])| cells(*first, bits.len()).flatten().fold(0.0, larger);
    let largest = lines.par_iter().map(largest_of).reduce(|| 0.0, larger);
    let gain = libm::scalbn(1.0, (LIFTED_BITS - libm::frexp(largest).1).clamp(0, f64::MAX_EXP - 1));
    if (largest as f32).is_infinite() {
        return Err(Error::Overflow);
    }
    lines.par_iter_mut().for_each(|(first, bits)| {
        for (cell, bits) in cells(*first, bits.len()).zip(bits.iter_mut()) {
            *bits = cell.map_or(LEFT_OUT, |value| ((value * gain) as f32).to_bits());
        }
    });
    Ok(gain)
}
