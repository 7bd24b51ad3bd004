//! Shares a batch's frames among threads.

use rayon::prelude::*;

use super::frame::render;
use super::slots::{is_light, render_slots, slots};
use crate::Result;
use crate::backend::Cpu;
use crate::base::progress::ProgressMeter;
use crate::kernel::Lattice;
use crate::render::canvas::Canvas;
use crate::render::source::Source;

/// Draws each source into its own frame of a canvas that holds them one under another.
pub fn render_batch(
    cpu: &Cpu,
    lattice: &Lattice,
    sources: &[Source<'_>],
    canvas: Canvas<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    let ([across, down], height) = (slots(lattice), lattice.axes[1].count);
    let groups = canvas.bands(across * down * height).into_par_iter().zip(sources.par_chunks(across * down));
    groups.try_for_each(|(canvas, group)| {
        if group.iter().all(|source| is_light(lattice, source)) {
            render_slots(cpu, lattice, group, canvas, meter)?;
        } else {
            let frames = canvas.bands(height).into_par_iter().zip(group);
            frames.try_for_each(|(canvas, source)| render(cpu, lattice, source, canvas, &meter.silent()))?;
        }
        meter.advance(group.len() as f64 / sources.len() as f64)
    })
}
