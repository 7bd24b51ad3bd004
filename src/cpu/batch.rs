//! Small frames, many to a tile, so that their circles fill the vectors together.

use rayon::prelude::*;

use super::render::{Binner, Cpu};
use super::small::Word;
use super::tile::{MARGIN, Pass, TILE};
use crate::Result;
use crate::canvas::Canvas;
use crate::pack::{Lattice, Scale, Source};
use crate::progress::Meter;

impl Cpu {
    /// Draws each source into its own frame of a canvas that holds them one under another.
    pub fn render_batch(
        &self,
        lattice: &Lattice,
        sources: &[Source<'_>],
        canvas: Canvas<'_>,
        meter: &Meter<'_>,
    ) -> Result<()> {
        let ([across, down], height) = (panes(lattice), lattice.axes[1].count);
        let groups = canvas.bands(across * down * height).into_par_iter().zip(sources.par_chunks(across * down));
        groups.try_for_each(|(canvas, group)| {
            if group.iter().all(|source| Self::is_light(lattice, source)) {
                self.render_panes(lattice, group, canvas, meter)?;
            } else {
                let frames = canvas.bands(height).into_par_iter().zip(group);
                frames.try_for_each(|(canvas, source)| self.render(lattice, source, canvas, &meter.silent()))?;
            }
            meter.advance(group.len() as f64 / sources.len() as f64)
        })
    }

    /// Renders as many light frames as fit one tile, on this thread.
    pub(super) fn render_panes(
        &self,
        lattice: &Lattice,
        sources: &[Source<'_>],
        canvas: Canvas<'_>,
        meter: &Meter<'_>,
    ) -> Result<()> {
        let (mut binner, mut painter) = (self.binners.take(), self.painters.take());
        let (Binner { bins, block }, rect) = (&mut *binner, lattice.rect());
        let (size, across) = (lattice.axes.map(|axis| axis.count), panes(lattice)[0].min(sources.len()));
        // Stamps spill into the margin between two panes, and no further.
        let corner = |pane: usize| [pane % across * (size[0] + MARGIN), pane / across * (size[1] + MARGIN)];
        painter.begin([corner(across - 1)[0] + size[0], corner(sources.len() - 1)[1] + size[1]]);

        let mut scales = Vec::with_capacity(sources.len());
        for (pane, source) in sources.iter().enumerate() {
            bins.reset(1);
            let scale = Scale::new(self.bin_chunk(lattice, source, bins, block)?)?;
            let ([x, y], factors) = (corner(pane), scale.factors());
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
                is_last: pane + 1 == sources.len(),
                share: 0.0,
            };
            self.paint(lattice, &pass, &mut painter, meter)?;
            scales.push(scale);
        }
        let mut rows = canvas.rows();
        for (pane, scale) in scales.into_iter().enumerate() {
            painter.sums.look_at(corner(pane), size);
            self.resolve(scale, &mut painter, rows.by_ref().take(size[1]))?;
        }
        Ok(())
    }
}

/// How many frames fit a tile, across and down.
fn panes(lattice: &Lattice) -> [usize; 2] {
    lattice.axes.map(|axis| ((TILE + MARGIN) / (axis.count + MARGIN)).max(1))
}
