//! Small frames, many to a tile, so that their circles fill the vectors together.

use super::bins::Binner;
use super::small::Word;
use super::sums::{MARGIN, TILE};
use super::tile::{Painter, Pass};
use crate::Result;
use crate::backend::Cpu;
use crate::base::progress::ProgressMeter;
use crate::kernel::Lattice;
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;
use crate::render::source::Source;

/// One thread draws this many discs before others would have woken.
const LIGHT: usize = 512;

/// Whether a frame of discs fits one tile, and is not worth sharing among threads.
pub fn is_light(lattice: &Lattice, source: &Source<'_>) -> bool {
    source.prepared.smooth().is_none() && source.discs() <= LIGHT && lattice.axes.iter().all(|axis| axis.count <= TILE)
}

/// Renders as many light frames as fit one tile, on this thread.
pub fn render_slots(
    cpu: &Cpu,
    lattice: &Lattice,
    sources: &[Source<'_>],
    canvas: Canvas<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    let (mut binner, mut painter) = (cpu.pool.take::<Binner>(), cpu.pool.take::<Painter>());
    let rect = lattice.rect();
    let (size, across) = (lattice.axes.map(|axis| axis.count), slots(lattice)[0].min(sources.len()));
    // Stamps spill into the margin between two slots, and no further.
    let corner = |slot: usize| [slot % across * (size[0] + MARGIN), slot / across * (size[1] + MARGIN)];
    painter.begin([corner(across - 1)[0] + size[0], corner(sources.len() - 1)[1] + size[1]]);

    let mut scales = Vec::with_capacity(sources.len());
    for (slot, source) in sources.iter().enumerate() {
        binner.bins.reset(1);
        let scale = Scale::new(binner.add(cpu.level, lattice, source)?)?;
        let bins = &mut binner.bins;
        let ([x, y], factors) = (corner(slot), scale.factors());
        // Circles of several frames wait in the queues together, so each takes its own scale along.
        for circle in &mut bins.small[0] {
            circle.full = circle.full * factors[0] * factors[1];
            circle.word += (x << Word::START[0] | y << Word::START[1]) as u32;
        }
        painter.sums.look_at([x, y], size);
        let (small, large) = (&[&bins.small[0][..]], &[&bins.large[0][..]]);
        let pass = Pass {
            rect: &rect,
            small,
            large,
            small_factors: [1.0; 2],
            large_factors: factors,
            is_last: slot + 1 == sources.len(),
            share: 0.0,
        };
        painter.paint(cpu.level, lattice, &pass, meter)?;
        scales.push(scale);
    }
    let mut rows = canvas.rows();
    for (slot, scale) in scales.into_iter().enumerate() {
        painter.sums.look_at(corner(slot), size);
        painter.resolve(cpu.level, scale, rows.by_ref().take(size[1]))?;
    }
    Ok(())
}

/// How many frames fit a tile, across and down.
pub fn slots(lattice: &Lattice) -> [usize; 2] {
    lattice.axes.map(|axis| ((TILE + MARGIN) / (axis.count + MARGIN)).max(1))
}
