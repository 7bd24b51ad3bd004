//! Shares a frame's work among threads: first the circles are binned, then the tiles are drawn.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::bins::Bins;
use super::tile::{Load, Painter, Pass, TILE};
use crate::Result;
use crate::canvas::Canvas;
use crate::pack::{Block, Brightness, Large, Lattice, Rect, Scale, Source};
use crate::pool::{Lease, Pool};
use crate::progress::Meter;

/// Discs that a worker bins at a time.
const CHUNK: usize = 1 << 13;
/// A tile is shared among workers only in parts of at least this many circles.
const LEAST_PART: usize = 256;
/// Bins keep their memory for the next frame up to this many bytes in all.
const KEPT_BYTES: usize = 192 << 20;

/// The backend, with the memory that it reuses between frames.
pub struct Cpu {
    pub level: Level,
    pub(super) binners: Pool<Binner>,
    pub(super) painters: Pool<Painter>,
}

pub(super) struct Binner {
    pub bins: Bins,
    pub block: Box<Block>,
}

impl Default for Binner {
    fn default() -> Self {
        Self { bins: Bins::default(), block: Block::new() }
    }
}

/// What all tiles of a frame share.
struct Frame<'a> {
    lattice: &'a Lattice,
    scale: Scale,
    meter: &'a Meter<'a>,
    /// The share of the meter's work that one circle in one tile is.
    share: f64,
}

impl Cpu {
    pub fn new(level: Level) -> Self {
        Self { level, binners: Pool::default(), painters: Pool::default() }
    }

    /// Adds a source to a canvas. Work too small to share stays on this thread.
    pub fn render(&self, lattice: &Lattice, source: &Source<'_>, canvas: Canvas<'_>, meter: &Meter<'_>) -> Result<()> {
        if Self::is_light(lattice, source) {
            return self.render_panes(lattice, std::slice::from_ref(source), canvas, meter);
        }
        let across = lattice.axes[0].count.div_ceil(TILE);
        let tiles = across * lattice.axes[1].count.div_ceil(TILE);
        let (mut binners, brightness) = self.bin(lattice, source, tiles, meter)?;

        let bins: Vec<&Bins> = binners.iter().map(|binner| &binner.bins).collect();
        let listed =
            |tile: usize| bins.iter().map(|bins| bins.small[tile].len() + bins.large[tile].len()).sum::<usize>();
        let wide: usize = bins.iter().map(|bins| bins.wide.len()).sum();
        let total = ((0..tiles).map(listed).sum::<usize>() + wide * tiles).max(1);
        let frame = Frame { lattice, scale: Scale::new(brightness)?, meter, share: 1.0 / total as f64 };
        // A tile with more than a small share of the work is split, so that no core idles.
        let threads = rayon::current_num_threads();
        let most = total.div_ceil(4 * threads).max(LEAST_PART);

        let width = lattice.axes[0].count;
        canvas.bands(TILE).into_par_iter().enumerate().try_for_each(|(down, band)| {
            let rows = down * TILE..down * TILE + band.height();
            let crosses = |circle: &&Large| {
                let reach = lattice.axes[1].around(circle.centre[1], circle.r);
                reach.start < rows.end && rows.start < reach.end
            };
            let crossing: Vec<Large> = bins.iter().flat_map(|bins| &bins.wide).filter(crosses).copied().collect();
            band.tiles(TILE).into_par_iter().enumerate().with_max_len(1).try_for_each(|(col, tile)| {
                let index = down * across + col;
                let rect = Rect { cols: col * TILE..width.min((col + 1) * TILE), rows: rows.clone() };
                let load = Load {
                    small: bins.iter().map(|bins| &bins.small[index][..]).collect(),
                    large: bins.iter().map(|bins| &bins.large[index][..]).chain([&crossing[..]]).collect(),
                };
                if load.len() > 0 {
                    let parts = load.len().div_ceil(most).min(threads);
                    self.resolve(frame.scale, &mut *self.paint_shared(&frame, &rect, &load, parts)?, tile.into_iter())?;
                }
                meter.advance((wide - crossing.len()) as f64 * frame.share)
            })
        })?;
        if binners.iter().map(|binner| binner.bins.capacity()).sum::<usize>() > KEPT_BYTES {
            binners.iter_mut().for_each(|binner| binner.bins = Bins::default());
        }
        Ok(())
    }

    /// Whether one thread finishes before others would have woken.
    pub fn is_light(lattice: &Lattice, source: &Source<'_>) -> bool {
        source.discs() <= 2 * LEAST_PART && lattice.axes.iter().all(|axis| axis.count <= TILE)
    }

    /// Bins a source on all threads.
    fn bin(
        &self,
        lattice: &Lattice,
        source: &Source<'_>,
        tiles: usize,
        meter: &Meter<'_>,
    ) -> Result<(Vec<Lease<'_, Binner>>, Brightness)> {
        let chunks: Vec<_> = source.chunks(CHUNK).collect();
        let next = AtomicUsize::new(0);
        let mut binners: Vec<_> =
            (0..chunks.len().min(rayon::current_num_threads())).map(|_| self.binners.take()).collect();
        let mut results: Vec<_> = binners
            .par_iter_mut()
            .with_max_len(1)
            .flat_map_iter(|binner| {
                let Binner { bins, block } = &mut **binner;
                bins.reset(tiles);
                let indices =
                    std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < chunks.len());
                indices.map(|index| {
                    (index, meter.check().and_then(|()| self.bin_chunk(lattice, &chunks[index], bins, block)))
                })
            })
            .collect();
        // In the order of the circles: the scale and the first error must not depend on the threads.
        results.sort_unstable_by_key(|result| result.0);
        let brightness =
            results.into_iter().try_fold(Brightness::NONE, |all, (_, chunk)| chunk.map(|chunk| all.and(chunk)))?;
        Ok((binners, brightness))
    }

    pub(super) fn bin_chunk(
        &self,
        lattice: &Lattice,
        source: &Source<'_>,
        bins: &mut Bins,
        block: &mut Block,
    ) -> Result<Brightness> {
        dispatch!(self.level, simd => bins.add(simd, lattice, source, block))
    }

    /// Paints a load in parts, on as many threads, and adds them up.
    fn paint_shared(
        &self,
        frame: &Frame<'_>,
        rect: &Rect,
        load: &Load<'_>,
        parts: usize,
    ) -> Result<Lease<'_, Painter>> {
        let paint = |part| {
            let mut painter = self.painters.take();
            let (Load { small, large }, factors) = (&load.part(part, parts), frame.scale.factors());
            painter.begin([rect.cols.len(), rect.rows.len()]);
            let pass = Pass {
                rect,
                small,
                large,
                small_factors: factors,
                large_factors: factors,
                is_last: true,
                share: frame.share,
            };
            self.paint(frame.lattice, &pass, &mut painter, frame.meter).map(|()| painter)
        };
        if parts == 1 {
            return paint(0);
        }
        let mut painters = (0..parts).into_par_iter().with_max_len(1).map(paint).collect::<Result<Vec<_>>>()?;
        let mut first = painters.swap_remove(0);
        painters.iter_mut().for_each(|other| first.sums.absorb(&mut other.sums));
        Ok(first)
    }

    pub(super) fn paint(
        &self,
        lattice: &Lattice,
        pass: &Pass<'_>,
        painter: &mut Painter,
        meter: &Meter<'_>,
    ) -> Result<()> {
        dispatch!(self.level, simd => painter.paint(simd, lattice, pass, meter))
    }

    /// Adds the sums in a painter's window to rows of the frame.
    pub(super) fn resolve<'a>(
        &self,
        scale: Scale,
        painter: &mut Painter,
        rows: impl Iterator<Item = Canvas<'a>>,
    ) -> Result<()> {
        dispatch!(self.level, _simd => {
            for (mut row, sums) in rows.zip(painter.sums.rows()) {
                row.add(sums, scale, #[inline(always)] |sum| sum as f64)?;
            }
            Ok(())
        })
    }
}
