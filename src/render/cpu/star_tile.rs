//! Draws stars into one tile, each in its own [`Method`].

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::star_methods::{GROUP, Gaussians, Spans, TileStar, by_nodes, tabulated};
use super::star_sums::StarSums;
use crate::Result;
use crate::kernel::{CellList, Form, Method, SmoothPsf, Star};
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;

/// Stars between two reports, at which the work may be cancelled.
const STRETCH: usize = 256;
/// The most tabulated stars that wait to be sorted, and the bits of their phases that they are sorted by.
const MAX_WAITING: usize = 1 << 13;
const PHASE_BITS: u32 = 5;
const PHASE_STEPS: f32 = (1 << PHASE_BITS) as f32;

/// Takes the number of stars that are done.
pub type Report<'a> = &'a (dyn Fn(usize) -> Result<()> + Sync);

/// What a worker needs to draw a tile.
#[derive(Default)]
pub struct StarTile {
    sums: StarSums,
    /// The tile's first cell on the grid, and its size.
    corner: [f32; 2],
    size: [f32; 2],
    gaussians: Gaussians,
    cells: CellList,
    spans: [Spans; GROUP],
    /// Tabulated stars wait here. Drawn in the order of their phases, each finds most of its strips in the cache.
    waiting: Vec<(TileStar, Form)>,
    order: Vec<u32>,
}

impl StarTile {
    pub fn begin(&mut self, cells: [Range<usize>; 2]) {
        self.sums.begin([cells[0].len(), cells[1].len()]);
        (self.corner, self.size) =
            (cells.clone().map(|cells| cells.start as f32), cells.map(|cells| cells.len() as f32));
        self.waiting.clear();
    }

    /// Draws stars, each with the index of its form, but for those that wait for [`finish`](Self::finish).
    pub fn paint(
        &mut self,
        level: Level,
        spot: &SmoothPsf,
        scale: Scale,
        (stars, forms): (&[(Star, u32)], &[Form]),
        report: Report<'_>,
    ) -> Result<()> {
        for stars in stars.chunks(STRETCH) {
            let before = self.waiting.len();
            dispatch!(level, simd => self.paint_with(simd, spot, scale.factors(), stars, forms));
            report(stars.len() - (self.waiting.len() - before))?;
        }
        Ok(())
    }

    /// Draws the stars that wait.
    pub fn finish(&mut self, level: Level, spot: &SmoothPsf, report: Report<'_>) -> Result<()> {
        for waiting in self.waiting.chunks(MAX_WAITING) {
            let step = |offset: f32| ((offset + 0.5) * PHASE_STEPS).min(PHASE_STEPS - 1.0) as u32;
            let key = |(index, (TileStar { offset: [x, y], .. }, _)): (u32, &(TileStar, Form))| {
                // With their bits interleaved, they stay together in every coarser interpolation level too.
                (0..PHASE_BITS)
                    .map(|bit| (step(*y) >> bit & 1) << (2 * bit + 1) | (step(*x) >> bit & 1) << (2 * bit))
                    .sum::<u32>()
                    * MAX_WAITING as u32
                    + index
            };
            self.order.clear();
            self.order.extend((0..).zip(waiting).map(key));
            self.order.sort_unstable();
            for keys in self.order.chunks(STRETCH) {
                dispatch!(level, simd => for keys in keys.chunks(GROUP) {
                    let group: [_; GROUP] = std::array::from_fn(|k| &waiting[keys[k.min(keys.len() - 1)] as usize % MAX_WAITING]);
                    tabulated(simd, spot, &group[..keys.len()], &mut self.spans, self.sums.cells());
                    for (visit, _) in &group[..keys.len()] {
                        self.sums.count(simd, &visit.lit);
                    }
                });
                report(keys.len())?;
            }
        }
        Ok(())
    }

    /// Adds another part of the same tile.
    pub fn absorb(&mut self, level: Level, other: &mut Self) {
        dispatch!(level, simd => self.sums.absorb(simd, &mut other.sums));
    }

    /// Adds the tile to its rows of the frame.
    pub fn resolve(&mut self, level: Level, scale: Scale, rows: Vec<Canvas<'_>>) -> Result<()> {
        dispatch!(level, simd => self.sums.resolve(simd, scale, rows))
    }

    #[inline(always)]
    fn paint_with<S: Simd>(
        &mut self,
        simd: S,
        spot: &SmoothPsf,
        factors: [f32; 2],
        stars: &[(Star, u32)],
        forms: &[Form],
    ) {
        let (half_cell, corner, size) = (spot.half_cell, self.corner, self.size);
        self.gaussians.forget_form();
        for (star, index) in stars {
            let (form, star) = (&forms[*index as usize], star.seen_from(corner));
            let (lit, gain) =
                (star.cells(simd, form, half_cell, size), star.peak * factors[0] * factors[1] * form.per_peak);
            let visit = TileStar { cell: star.cell, offset: star.offset, gain, lit };
            match form.method {
                _ if lit.is_empty() => {}
                Method::Separable => self.gaussians.push(simd, (form, *index), half_cell, &visit, &mut self.sums),
                Method::Table => self.waiting.push((visit, *form)),
                Method::Nodes => {
                    // Stars are added in their order, wherever the threads cut their lists.
                    self.gaussians.flush(simd, &mut self.sums);
                    let (spans, list, cells) = (&mut self.spans[0], &mut self.cells, self.sums.cells());
                    simd.vectorize(
                        #[inline(always)]
                        || by_nodes(simd, spot, form, &visit, spans, list, cells),
                    );
                    self.sums.count(simd, &lit);
                }
            }
        }
        self.gaussians.flush(simd, &mut self.sums);
    }
}
