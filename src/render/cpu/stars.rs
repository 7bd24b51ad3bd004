//! Shares a frame of smooth spots among threads: first the stars are binned, then the tiles are drawn.
//!
//! These sums are floats, so their order matters. Each tile takes its stars in the order of the
//! circles, and a crowded one is split at places that do not depend on the threads.

use std::ops::Range;

use rayon::prelude::*;

use super::star_bins::{StarBins, StarList, Tiling};
use super::star_sums::STAR_TILE;
use super::star_tile::StarTile;
use crate::Result;
use crate::backend::Cpu;
use crate::base::pool::Lease;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Method, SmoothPsf};
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;
use crate::render::source::Source;

/// Circles that are binned between two looks at the cancel flag; fewer are not worth a thread.
const CHUNK: usize = 1 << 13;
/// A tile with more than this share of the work is split.
const PARTS: usize = 32;
/// Bins keep their memory for the next frame up to this many bytes in all.
const KEPT_BYTES: usize = 192 << 20;

/// Adds a source to a canvas.
pub fn render_stars(
    cpu: &Cpu,
    spot: &SmoothPsf,
    source: &Source<'_>,
    canvas: Canvas<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    let tiling = Tiling::new(spot);
    let mut bins = bin(cpu, spot, &tiling, source, meter)?;
    let scale = Scale::floating(bins.iter().fold(0.0, |brightest, bins| bins.brightest.max(brightest)), source.len());
    let len = |list: &StarList| list.stars.len();
    let total: usize =
        bins.iter().map(|bins| bins.tiles.iter().map(len).sum::<usize>() + len(&bins.wide) * bins.tiles.len()).sum();
    // Adding up a part takes as long as a few hundred Gaussians, and tabulated stars gain by company.
    let least = if spot.methods().any(|method| method != Method::Nodes) { 4096 } else { 128 };
    let (part, share) = (total.div_ceil(PARTS).max(least), 1.0 / total.max(1) as f64);

    let report = |stars: usize| meter.advance(share * stars as f64);

    canvas.bands(STAR_TILE[1]).into_par_iter().enumerate().try_for_each(|(down, band)| {
        band.tiles(STAR_TILE[0]).into_par_iter().enumerate().with_max_len(1).try_for_each(|(across, rows)| {
            let own = bins.iter().map(|bins| &bins.tiles[down * tiling.count[0] + across]);
            let lists: Vec<_> = own.chain(bins.iter().map(|bins| &bins.wide)).collect();
            let paint = |first: usize| {
                let mut tile = cpu.pool.take::<StarTile>();
                tile.begin([tiling.span(0, across), tiling.span(1, down)]);
                for (list, range) in runs(&lists, first..first + part) {
                    tile.paint(cpu.level, spot, scale, (&list.stars[range], &list.forms), &report)?;
                }
                tile.finish(cpu.level, spot, &report)?;
                Ok(tile)
            };
            let firsts = (0..lists.iter().copied().map(len).sum()).into_par_iter().step_by(part);
            let mut parts = firsts.with_max_len(1).map(paint).collect::<Result<Vec<_>>>()?;
            let Some((first, others)) = parts.split_first_mut() else { return Ok(()) };
            others.iter_mut().for_each(|other| first.absorb(cpu.level, other));
            first.resolve(cpu.level, scale, rows)
        })
    })?;
    if bins.iter().map(|bins| bins.bytes()).sum::<usize>() > KEPT_BYTES {
        bins.iter_mut().for_each(|bins| **bins = StarBins::default());
    }
    Ok(())
}

/// Each worker bins one run of the circles.
fn bin<'a>(
    cpu: &'a Cpu,
    spot: &SmoothPsf,
    tiling: &Tiling,
    source: &Source<'_>,
    meter: &ProgressMeter<'_>,
) -> Result<Vec<Lease<'a, StarBins>>> {
    let shares: Vec<_> = source.chunks(source.len().div_ceil(rayon::current_num_threads()).max(CHUNK)).collect();
    let bin = |share: &Source<'_>| {
        let mut bins = cpu.pool.take::<StarBins>();
        bins.reset(tiling);
        for chunk in share.chunks(CHUNK) {
            meter.check().and_then(|()| bins.add(cpu.level, spot, tiling, &chunk.circles, chunk.range))?;
        }
        Ok(bins)
    };
    // The first error must not depend on the threads.
    shares.par_iter().with_max_len(1).map(bin).collect::<Vec<_>>().into_iter().collect()
}

/// A range of the stars of some lists, counted through all of them, as a range of each.
fn runs<'a>(lists: &[&'a StarList], range: Range<usize>) -> impl Iterator<Item = (&'a StarList, Range<usize>)> {
    let mut before = 0;
    lists.iter().map(move |&list| {
        let [start, end] = [range.start, range.end].map(|at| at.saturating_sub(before).min(list.stars.len()));
        before += list.stars.len();
        (list, start..end)
    })
}
