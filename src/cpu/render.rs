//! Shares a frame's work among threads: first the circles are binned, then the tiles are drawn.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::bins::Bins;
use super::tile::{Load, Painter, TILE};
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
    binners: Pool<Binner>,
    painters: Pool<Painter>,
}

struct Binner {
    bins: Bins,
    block: Box<Block>,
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
}

impl Cpu {
    pub fn new(level: Level) -> Self {
        Self { level, binners: Pool::default(), painters: Pool::default() }
    }

    /// Adds a source to a canvas. Work too small to share stays on this thread.
    pub fn render(&self, lattice: &Lattice, source: &Source<'_>, canvas: Canvas<'_>, meter: &Meter<'_>) -> Result<()> {
        if Self::is_light(lattice, source) {
            return self.render_tile(
                lattice,
                source,
                canvas,
                meter,
                &mut self.binners.take(),
                &mut self.painters.take(),
            );
        }
        let across = lattice.axes[0].count.div_ceil(TILE);
        let tiles = across * lattice.axes[1].count.div_ceil(TILE);
        let (mut binners, brightness) = self.bin(lattice, source, tiles, meter)?;
        let frame = Frame { lattice, scale: Scale::new(brightness)?, meter };
        let bins: Vec<&Bins> = binners.iter().map(|binner| &binner.bins).collect();
        let listed =
            |tile: usize| bins.iter().map(|bins| bins.small[tile].len() + bins.large[tile].len()).sum::<usize>();
        let wide: usize = bins.iter().map(|bins| bins.wide.len()).sum();
        let total = ((0..tiles).map(listed).sum::<usize>() + wide * tiles).max(1);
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
            band.tiles(TILE).into_par_iter().enumerate().with_max_len(1).try_for_each(|(col, mut tile)| {
                let index = down * across + col;
                let rect = Rect { cols: col * TILE..width.min((col + 1) * TILE), rows: rows.clone() };
                let load = Load {
                    small: bins.iter().map(|bins| &bins.small[index][..]).collect(),
                    large: bins.iter().map(|bins| &bins.large[index][..]).chain([&crossing[..]]).collect(),
                };
                if load.len() > 0 {
                    let parts = load.len().div_ceil(most).min(threads);
                    self.resolve(&frame, &mut *self.paint_shared(&frame, &rect, &load, parts)?, &mut tile)?;
                }
                meter.advance((listed(index) + wide) as f64 / total as f64)
            })
        })?;
        if binners.iter().map(|binner| binner.bins.capacity()).sum::<usize>() > KEPT_BYTES {
            binners.iter_mut().for_each(|binner| binner.bins = Bins::default());
        }
        Ok(())
    }

    /// Draws each source into its own frame of a canvas that holds them one under another.
    pub fn render_batch(
        &self,
        lattice: &Lattice,
        sources: &[Source<'_>],
        canvas: Canvas<'_>,
        meter: &Meter<'_>,
    ) -> Result<()> {
        let frames = canvas.bands(lattice.axes[1].count).into_par_iter().zip(sources);
        frames.try_for_each_init(
            || (self.binners.take(), self.painters.take()),
            |(binner, painter), (canvas, source)| {
                if Self::is_light(lattice, source) {
                    self.render_tile(lattice, source, canvas, meter, binner, painter)?;
                } else {
                    self.render(lattice, source, canvas, &meter.silent())?;
                }
                meter.advance(1.0 / sources.len() as f64)
            },
        )
    }

    /// Whether one thread finishes before others would have woken.
    pub fn is_light(lattice: &Lattice, source: &Source<'_>) -> bool {
        source.discs() <= 2 * LEAST_PART && lattice.axes.iter().all(|axis| axis.count <= TILE)
    }

    /// Renders a frame of one tile on this thread.
    fn render_tile(
        &self,
        lattice: &Lattice,
        source: &Source<'_>,
        canvas: Canvas<'_>,
        meter: &Meter<'_>,
        Binner { bins, block }: &mut Binner,
        painter: &mut Painter,
    ) -> Result<()> {
        bins.reset(1);
        let frame = Frame { lattice, scale: Scale::new(self.bin_chunk(lattice, source, bins, block)?)?, meter };
        self.paint(
            &frame,
            &lattice.rect(),
            &Load { small: vec![&bins.small[0]], large: vec![&bins.large[0]] },
            painter,
        )?;
        self.resolve(&frame, painter, &mut canvas.rows().collect::<Vec<_>>())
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

    fn bin_chunk(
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
            self.paint(frame, rect, &load.part(part, parts), &mut painter).map(|()| painter)
        };
        if parts == 1 {
            return paint(0);
        }
        let mut painters = (0..parts).into_par_iter().with_max_len(1).map(paint).collect::<Result<Vec<_>>>()?;
        let mut first = painters.swap_remove(0);
        painters.iter_mut().for_each(|other| first.sums.absorb(&mut other.sums));
        Ok(first)
    }

    fn paint(&self, frame: &Frame<'_>, rect: &Rect, load: &Load<'_>, painter: &mut Painter) -> Result<()> {
        dispatch!(self.level, simd => painter.paint(simd, frame.lattice, rect, frame.scale, load, frame.meter))
    }

    /// Adds a painter's sums to the rows of its tile.
    fn resolve(&self, frame: &Frame<'_>, painter: &mut Painter, rows: &mut [Canvas<'_>]) -> Result<()> {
        dispatch!(self.level, _simd => {
            for (row, sums) in rows.iter_mut().zip(painter.sums.rows()) {
                row.add(sums, frame.scale, #[inline(always)] |sum| sum as f64)?;
            }
            Ok(())
        })
    }
}
