//! A frame that grows call by call.

use std::fmt;

use super::{Engine, Renderer, Style, reference};
use crate::canvas::Canvas;
use crate::cpu::Cpu;
use crate::error::require;
use crate::memory::zeros;
use crate::pack::{Lattice, Source};
use crate::{Circles, Frame, Grid, Result};

/// Discs in one pass over the frame. It bounds the working memory, and is large enough that the
/// pass itself costs little beside them.
const PASS: usize = 1 << 22;

/// A frame in the making; see [`Renderer::expose`].
///
/// Every [`add`](Self::add) passes over the whole frame, and rounds each cell by up to
/// 5×10⁻¹⁰ of its sum, which past some thousands of calls can exceed the accuracy bound. So hand
/// over many circles at a time.
pub struct Exposure {
    renderer: Renderer,
    lattice: Lattice,
    style: Style,
    sums: Sums,
    /// An `add` failed, and may have left some of its circles behind.
    spoiled: bool,
}

enum Sums {
    Fast { values: Vec<f32>, residues: Vec<i8>, is_blank: bool },
    Reference(reference::Sums),
}

impl Exposure {
    /// The best number of circles to [`add`](Self::add) at a time. In chunks of this size a stream
    /// of plain discs gives the same bits as one call with all of it. Its value may change.
    pub const CHUNK: usize = PASS;

    pub(super) fn new(renderer: &Renderer, grid: &Grid, style: Style) -> Result<Self> {
        let sums = match renderer.engine() {
            Engine::Reference => Sums::Reference(reference::Sums::new(grid)?),
            _ => Sums::Fast { values: zeros(grid.cells())?, residues: Vec::new(), is_blank: true },
        };
        Ok(Self { renderer: renderer.clone(), lattice: Lattice::new(grid), style, sums, spoiled: false })
    }

    /// Adds circles to the frame.
    ///
    /// # Errors
    /// Those of [`Renderer::render`]. After one, the exposure cannot be finished.
    pub fn add<'a>(&mut self, circles: impl Into<Circles<'a>>) -> Result<()> {
        let circles = circles.into();
        let stack = self.style.stack(&self.lattice.grid, &[circles]);
        let source = Source::new(circles, self.style.quantity, stack.as_ref());
        let outcome = self.renderer.meter(0).check();
        let outcome = outcome.and_then(|()| source.chunks(PASS).try_for_each(|pass| self.add_pass(pass)));
        outcome.inspect_err(|_| self.spoiled = true)
    }

    fn add_pass(&mut self, source: Source<'_>) -> Result<()> {
        let (renderer, lattice) = (&self.renderer, &self.lattice);
        let meter = renderer.meter(source.len());
        match &mut self.sums {
            Sums::Reference(sums) => sums.add(&source, &meter)?,
            Sums::Fast { values, residues, is_blank } => {
                if !std::mem::take(is_blank) && residues.is_empty() {
                    *residues = zeros(values.len())?;
                }
                let canvas = Canvas::new(values, residues, lattice.grid.width());
                match renderer.engine() {
                    Engine::Cpu(cpu) if Cpu::is_light(lattice, &source) => {
                        cpu.render(lattice, &source, canvas, &meter)?
                    }
                    engine => renderer.on_threads(|| engine.draw(lattice, &[source], canvas, &meter))?,
                }
            }
        }
        meter.finish();
        Ok(())
    }

    /// The frame.
    ///
    /// # Errors
    /// An [`add`](Self::add) failed, or a sum overflows.
    pub fn finish(self) -> Result<Frame<'static>> {
        require!(!self.spoiled, "the frame is incomplete, as adding circles to it failed");
        let (width, height) = (self.lattice.grid.width(), self.lattice.grid.height());
        match self.sums {
            Sums::Fast { values, .. } => Frame::new(width, height, values),
            Sums::Reference(sums) => Frame::new(width, height, sums.finish()?),
        }
    }
}

impl fmt::Debug for Exposure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exposure")
            .field("renderer", &self.renderer)
            .field("grid", &self.lattice.grid)
            .finish_non_exhaustive()
    }
}
