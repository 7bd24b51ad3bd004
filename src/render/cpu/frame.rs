//! Shares a frame's work among threads: first the circles are binned, then the tiles are drawn.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::bins::{Binner, Bins};
use super::slots::{is_light, render_slots};
use super::stars::render_stars;
use super::sums::TILE;
use super::tile::{Load, Painter, Pass};
use crate::Result;
use crate::backend::Cpu;
use crate::base::pool::Lease;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Brightness, Large, Lattice, Rect};
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;
use crate::render::source::Source;

/// Discs that a worker bins at a time.
const CHUNK: usize = 1 << 13;
/// A tile is shared among workers only in parts of at least this many circles.
const MIN_PART: usize = 256;
/// Bins keep their memory for the next frame up to this many bytes in all.
const KEPT_BYTES: usize = 192 << 20;

/// What all tiles of a frame share.
struct Drawing<'a> {
    lattice: &'a Lattice,
    scale: Scale,
    meter: &'a ProgressMeter<'a>,
    /// The share of the meter's work that one circle in one tile is.
    share: f64,
}

/// Adds a source to a canvas. Work too small to share stays on this thread.
pub fn render(
    cpu: &Cpu,
    lattice: &Lattice,
    source: &Source<'_>,
    canvas: Canvas<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    if let Some(spot) = source.prepared.smooth() {
        return render_stars(cpu, spot, source, canvas, meter);
    }
    if is_light(lattice, source) {
        return render_slots(cpu, lattice, std::slice::from_ref(source), canvas, meter);
    }
    let across = lattice.axes[0].count.div_ceil(TILE);
    let tiles = across * lattice.axes[1].count.div_ceil(TILE);
    let (mut binners, brightness) = bin(cpu, lattice, source, tiles, meter)?;

    let bins: Vec<&Bins> = binners.iter().map(|binner| &binner.bins).collect();
    let listed = |tile: usize| bins.iter().map(|bins| bins.small[tile].len() + bins.large[tile].len()).sum::<usize>();
    let wide: usize = bins.iter().map(|bins| bins.wide.len()).sum();
    let total = ((0..tiles).map(listed).sum::<usize>() + wide * tiles).max(1);
    let drawing = Drawing { lattice, scale: Scale::new(brightness)?, meter, share: 1.0 / total as f64 };
    // A tile with more than a small share of the work is split, so that no core idles.
    let threads = rayon::current_num_threads();
    let most = total.div_ceil(4 * threads).max(MIN_PART);

    let width = lattice.axes[0].count;
    canvas.bands(TILE).into_par_iter().enumerate().try_for_each(|(down, band)| {
        let rows = down * TILE..down * TILE + band.height();
        let crosses = |circle: &&Large| {
            let met = lattice.axes[1].around(circle.centre[1], circle.r);
            met.start < rows.end && rows.start < met.end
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
                paint_shared(cpu, &drawing, &rect, &load, parts)?.resolve(
                    cpu.level,
                    drawing.scale,
                    tile.into_iter(),
                )?;
            }
            meter.advance((wide - crossing.len()) as f64 * drawing.share)
        })
    })?;
    if binners.iter().map(|binner| binner.bins.capacity()).sum::<usize>() > KEPT_BYTES {
        binners.iter_mut().for_each(|binner| binner.bins = Bins::default());
    }
    Ok(())
}

/// Bins a source on all threads.
fn bin<'a>(
    cpu: &'a Cpu,
    lattice: &Lattice,
    source: &Source<'_>,
    tiles: usize,
    meter: &ProgressMeter<'_>,
) -> Result<(Vec<Lease<'a, Binner>>, Brightness)> {
    let chunks: Vec<_> = source.chunks(CHUNK).collect();
    let next = AtomicUsize::new(0);
    let mut binners: Vec<_> =
        (0..chunks.len().min(rayon::current_num_threads())).map(|_| cpu.pool.take::<Binner>()).collect();
    let mut results: Vec<_> = binners
        .par_iter_mut()
        .with_max_len(1)
        .flat_map_iter(|binner| {
            binner.bins.reset(tiles);
            let indices =
                std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < chunks.len());
            indices.map(|index| (index, meter.check().and_then(|()| binner.add(cpu.level, lattice, &chunks[index]))))
        })
        .collect();
    // In the order of the circles: the scale and the first error must not depend on the threads.
    results.sort_unstable_by_key(|result| result.0);
    let brightness =
        results.into_iter().try_fold(Brightness::NONE, |all, (_, chunk)| chunk.map(|chunk| all.and(chunk)))?;
    Ok((binners, brightness))
}

/// Paints a load in parts, on as many threads, and adds them up.
fn paint_shared<'a>(
    cpu: &'a Cpu,
    drawing: &Drawing<'_>,
    rect: &Rect,
    load: &Load<'_>,
    parts: usize,
) -> Result<Lease<'a, Painter>> {
    let paint = |part| {
        let mut painter = cpu.pool.take::<Painter>();
        let (Load { small, large }, factors) = (&load.part(part, parts), drawing.scale.factors());
        painter.begin([rect.cols.len(), rect.rows.len()]);
        let pass = Pass {
            rect,
            small,
            large,
            small_factors: factors,
            large_factors: factors,
            is_last: true,
            share: drawing.share,
        };
        painter.paint(cpu.level, drawing.lattice, &pass, drawing.meter).map(|()| painter)
    };
    if parts == 1 {
        return paint(0);
    }
    let mut painters = (0..parts).into_par_iter().with_max_len(1).map(paint).collect::<Result<Vec<_>>>()?;
    let mut first = painters.swap_remove(0);
    painters.iter_mut().for_each(|other| first.sums.absorb(&mut other.sums));
    Ok(first)
}
