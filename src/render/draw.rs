//! Hands a pass over some frames to a fast backend.

use super::canvas::Canvas;
use super::cpu;
use super::source::Source;
use crate::Result;
use crate::backend::Engine;
use crate::base::progress::ProgressMeter;
use crate::kernel::Lattice;

/// Adds each source to its own frame of a canvas that holds them one under another.
pub fn draw(
    engine: Engine<'_>,
    lattice: &Lattice,
    sources: &[Source<'_>],
    canvas: Canvas<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    match (engine, sources) {
        #[cfg(feature = "gpu")]
        (Engine::Gpu(gpu), _) => super::gpu::render(gpu, lattice, sources, canvas, meter),
        (Engine::Cpu(cpu), [source]) => cpu::render(cpu, lattice, source, canvas, meter),
        (Engine::Cpu(cpu), _) => cpu::render_batch(cpu, lattice, sources, canvas, meter),
        (Engine::Reference, _) => unreachable!("the reference backend has f64 frames of its own"),
    }
}
