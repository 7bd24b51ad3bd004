//! What a GPU could take off the processor in drawing, from the figures of docs/speed.md.

use crate::backend::Workload;
use crate::optics::{Blur, Shape, Stack};
use crate::{Circles, Grid, Psf, Quantity, Result};

/// The circles that speak for a job.
const SAMPLES: usize = 64;
/// The share of the processor's time for discs that stays with it as the GPU's host.
const HOST_SHARE: f64 = 0.14;

impl Workload {
    /// That of `count` circles in all, which are like the `sample`, on so many frames.
    pub fn of_frames<'a>(grid: &Grid, sample: impl Into<Circles<'a>>, psf: &Psf, count: u64, frames: u64) -> Self {
        let (sample, mut blur) = (sample.into(), Blur::new(psf, grid, 1.0));
        let indices = (0..sample.len()).step_by(sample.len().div_ceil(SAMPLES).max(1));
        // Circles that are not valid are left for the drawing to refuse.
        let all: f64 =
            indices.clone().map(|index| nanoseconds(grid, &sample, index, psf, &mut blur).unwrap_or(0.0)).sum();
        Self {
            seconds: 1e-9 * all / indices.len().max(1) as f64 * count as f64,
            cells: grid.cells() as f64 * frames as f64,
        }
    }
}

fn nanoseconds(grid: &Grid, circles: &Circles<'_>, index: usize, psf: &Psf, blur: &mut Blur) -> Result<f64> {
    let circle = circles.get(index, grid)?;
    psf.check_jitter(grid)?;
    blur.take(circle.r, circles.star_flux(index, circle.weight), circles.ellipse(index, psf.ellipse)?)?;
    let Some(streak) = blur.visible(&circle, circles.motion(index, psf.motion)?) else { return Ok(0.0) };
    let axes = grid.axes();
    let [cols, rows] =
        [0, 1].map(|axis| (2.0 * blur.still.reach[axis] / axes[axis].pitch + 1.0).min(axes[axis].count as f64));
    // The host lists a smooth spot in each tile of 16 × 16 cells that it reaches.
    let listing = 40.0 + 16.0 * (cols / 16.0 + 1.0) * (rows / 16.0 + 1.0);
    let each = match psf.shape {
        _ if psf.is_discs() => {
            10.0 * (cols + rows)
                * (1.0 - HOST_SHARE)
                * Stack::new(psf, grid, Quantity::Flux, 1.0, || [circle.r; 2]).map_or(1, |stack| stack.most) as f64
        }
        _ if circles.has_ellipses() => 2000.0 + 10.0 * cols * rows - listing,
        Shape::Gaussian => 80.0 + 0.2 * cols * rows - listing,
        _ => 400.0 + cols * rows - listing,
    };
    Ok(each * streak.count as f64 * blur.still.jitter_offsets.len() as f64)
}
