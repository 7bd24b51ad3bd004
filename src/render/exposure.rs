//! A frame that grows call by call.

use std::fmt;

use super::canvas::Canvas;
use super::draw::draw;
use super::reference::Compensated;
use super::source::Source;
use super::time_samples::takes_time_samples;
use super::{Style, cpu, probes};
use crate::backend::Engine;
use crate::base::error::require;
use crate::base::memory::zeros;
use crate::base::pool::Pool;
use crate::kernel::{Lattice, OwnedCircles};
use crate::{Circles, Frame, Grid, Renderer, Result};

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
    gathered: Gathered,
    /// An `add` failed, and may have left some of its circles behind.
    spoiled: bool,
}

enum Gathered {
    Fast { values: Vec<f32>, residues: Vec<i8>, is_blank: bool },
    Reference(Compensated),
}

impl Exposure {
    /// The best number of circles to [`add`](Self::add) at a time. In chunks of this size a stream
    /// of plain discs gives the same bits as one call with all of it. Its value may change.
    pub const CHUNK: usize = PASS;

    pub(super) fn new(renderer: &Renderer, grid: &Grid, style: Style) -> Result<Self> {
        let gathered = match renderer.engine() {
            Engine::Reference => Gathered::Reference(Compensated::new(grid)?),
            _ => Gathered::Fast { values: zeros(grid.cells())?, residues: Vec::new(), is_blank: true },
        };
        Ok(Self { renderer: renderer.clone(), lattice: Lattice::new(grid), style, gathered, spoiled: false })
    }

    /// Adds circles to the frame.
    ///
    /// # Errors
    /// Those of [`Renderer::render`]. After one, the exposure cannot be finished.
    pub fn add<'a>(&mut self, circles: impl Into<Circles<'a>>) -> Result<()> {
        let (circles, style) = (circles.into(), self.style.clone());
        let outcome = if takes_time_samples(&style, &circles) {
            self.add_moving(circles, &style)
        } else {
            self.add_still(circles, &style, circles.len())
        };
        outcome.inspect_err(|_| self.spoiled = true)
    }

    fn add_moving(&mut self, circles: Circles<'_>, style: &Style) -> Result<()> {
        let (renderer, grid, spare) = (self.renderer.clone(), self.lattice.grid, Pool::default());
        let time_samples = renderer.on_threads(|| renderer.time_samples(style, &grid, circles))?;
        // Each run of time samples passes over the frame. Only the memory of the shortest runs is kept.
        let (still, most) = (style.still(), (grid.cells() / 4).clamp(PASS / 4, PASS));
        let mut made = renderer
            .engine()
            .psf_context()
            .filter(|_| most == PASS / 4)
            .map_or(&spare, |psf_context| psf_context.pool)
            .take::<OwnedCircles>();
        let (each, mut reported) = (time_samples.len().div_ceil(time_samples.len().div_ceil(most).max(1)).max(1), 0);
        for first in (0..time_samples.len().max(1)).step_by(each) {
            let end = time_samples.len().min(first.saturating_add(each));
            renderer.on_threads(|| time_samples.fill(first..end, &mut made))?;
            let done = time_samples.circles_before(end);
            self.add_still(made.borrowed(), &still, done - std::mem::replace(&mut reported, done))?;
        }
        Ok(())
    }

    /// The circles stand for so many of the caller's.
    fn add_still(&mut self, circles: Circles<'_>, style: &Style, given: usize) -> Result<()> {
        self.renderer.meter(0).check()?;
        let (prepared, mut reported) = (self.renderer.prepared(style, &self.lattice.grid, &[circles])?, 0);
        for pass in Source::new(circles, &prepared).chunks(PASS) {
            let done = (pass.range.end as u128 * given as u128 / circles.len() as u128) as usize;
            self.add_pass(pass, done - std::mem::replace(&mut reported, done))?;
        }
        self.renderer.meter(given - reported).finish();
        Ok(())
    }

    fn add_pass(&mut self, source: Source<'_>, given: usize) -> Result<()> {
        let (renderer, lattice) = (&self.renderer, &self.lattice);
        let meter = renderer.meter(given);
        match &mut self.gathered {
            Gathered::Reference(sums) => sums.add(&source, &meter)?,
            Gathered::Fast { values, residues, is_blank } => {
                if !std::mem::take(is_blank) && residues.is_empty() {
                    *residues = zeros(values.len())?;
                }
                let canvas = Canvas::new(values, residues, lattice.grid.width());
                match probes::engine_for(renderer, std::slice::from_ref(&source)) {
                    Engine::Cpu(cpu) if cpu::is_light(lattice, &source) => {
                        cpu::render(cpu, lattice, &source, canvas, &meter)?
                    }
                    engine => renderer.on_threads(|| draw(engine, lattice, &[source], canvas, &meter))?,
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
        match self.gathered {
            Gathered::Fast { values, .. } => Frame::new(width, height, values),
            Gathered::Reference(sums) => Frame::new(width, height, sums.finish()?),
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
