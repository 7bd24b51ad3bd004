//! One tile's integer sums, from circles to finished cells.

use fearless_simd::prelude::*;

use super::large::Scratch;
use super::small::{Queues, Small};
use crate::Result;
use crate::pack::{Cover, Large, Lattice, MAX_STAMP, Rect, Scale};
use crate::progress::Meter;

/// Cells on a tile's side. Its sums take 650 kB, which stays in a second-level cache.
pub const TILE: usize = 256;
/// Spare cells around a tile, so that a stamp needs no clipping. They are never read.
pub const MARGIN: usize = MAX_STAMP;
/// Circles between two looks at the cancel flag.
const STRETCH: usize = 1 << 14;

/// The sums of a tile with its margins, seen through a window onto one pane of it.
#[derive(Default)]
pub struct Sums {
    pub cells: Vec<i64>,
    pub stride: usize,
    /// The index of the window's first cell, and its size.
    pub origin: usize,
    size: [usize; 2],
}

impl Sums {
    pub fn look_at(&mut self, [x, y]: [usize; 2], size: [usize; 2]) {
        (self.origin, self.size) = ((MARGIN + y) * self.stride + MARGIN + x, size);
    }

    /// The window's rows.
    #[inline(always)]
    pub fn rows(&mut self) -> impl Iterator<Item = &mut [i64]> {
        let [width, height] = self.size;
        self.cells[self.origin..].chunks_mut(self.stride).take(height).map(move |row| &mut row[..width])
    }

    /// Adds another worker's sums of the same tile.
    pub fn absorb(&mut self, other: &mut Self) {
        for (row, others) in self.rows().zip(other.rows()) {
            row.iter_mut().zip(others).for_each(|(sum, other)| *sum += *other);
        }
    }
}

/// Some of the circles of one tile.
#[derive(Default)]
pub struct Load<'a> {
    pub small: Vec<&'a [Small]>,
    pub large: Vec<&'a [Large]>,
}

impl<'a> Load<'a> {
    pub fn len(&self) -> usize {
        self.small.iter().map(|list| list.len()).sum::<usize>()
            + self.large.iter().map(|list| list.len()).sum::<usize>()
    }

    /// One of `parts` equal parts.
    pub fn part(&self, index: usize, parts: usize) -> Load<'a> {
        fn cut<'a, T>(lists: &[&'a [T]], index: usize, parts: usize) -> Vec<&'a [T]> {
            lists.iter().map(|list| &list[list.len() * index / parts..list.len() * (index + 1) / parts]).collect()
        }
        Load { small: cut(&self.small, index, parts), large: cut(&self.large, index, parts) }
    }
}

/// Circles to draw into the window.
pub struct Pass<'a> {
    /// The window's cells on the grid.
    pub rect: &'a Rect,
    pub small: &'a [&'a [Small]],
    pub large: &'a [&'a [Large]],
    /// What takes their values to steps.
    pub small_factors: [f32; 2],
    pub large_factors: [f32; 2],
    /// Until the last pass, small circles may wait in the queues.
    pub is_last: bool,
    /// Each circle's share of the meter's work.
    pub share: f64,
}

/// What a worker needs to draw a tile.
#[derive(Default)]
pub struct Painter {
    pub sums: Sums,
    queues: Queues,
}

impl Painter {
    /// Starts a tile of zeros, with the window on all of it.
    pub fn begin(&mut self, [width, height]: [usize; 2]) {
        let sums = &mut self.sums;
        // An odd number of cache lines, so that a column's cells fall into different sets.
        sums.stride = ((width + 2 * MARGIN).div_ceil(8) | 1) * 8;
        sums.cells.resize(sums.cells.len().max(sums.stride * (height + 2 * MARGIN)), 0);
        sums.cells[MARGIN * sums.stride..(MARGIN + height) * sums.stride].fill(0);
        sums.look_at([0; 2], [width, height]);
        self.queues.clear();
    }

    /// Draws into a window that is still empty.
    #[inline(always)]
    pub fn paint<S: Simd>(&mut self, simd: S, lattice: &Lattice, pass: &Pass<'_>, meter: &Meter<'_>) -> Result<()> {
        let sums = &mut self.sums;
        if pass.large.iter().any(|list| !list.is_empty()) {
            simd.vectorize(
                #[inline(always)]
                || paint_large(simd, lattice, pass, meter, sums),
            )?;
        }
        for circles in pass.small.iter().flat_map(|list| list.chunks(STRETCH)) {
            meter.advance(pass.share * circles.len() as f64)?;
            self.queues.push(simd, lattice, pass.small_factors, circles, sums);
        }
        if pass.is_last {
            self.queues.flush(simd, lattice, pass.small_factors, sums);
        }
        Ok(())
    }
}

/// Draws large circles as differences into empty sums, then adds up each row.
#[inline(always)]
fn paint_large<S: Simd>(simd: S, lattice: &Lattice, pass: &Pass<'_>, meter: &Meter<'_>, sums: &mut Sums) -> Result<()> {
    let Pass { rect, large_factors: factors, .. } = *pass;
    let (mut scratch, mut everywhere) = (Scratch::new(simd), 0);
    for circles in pass.large.iter().flat_map(|list| list.chunks(STRETCH)) {
        meter.advance(pass.share * circles.len() as f64)?;
        for circle in circles {
            let (steps, shift) = Scale::split(factors, circle.full);
            match circle.cover(lattice, rect) {
                Cover::None => {}
                Cover::All => everywhere += i64::from(steps) << shift,
                Cover::Part => scratch.draw(simd, lattice, &circle.quadrants(lattice, rect), (steps, shift), sums),
            }
        }
    }
    for row in sums.rows() {
        let mut sum = everywhere;
        for cell in row {
            sum = sum.wrapping_add(*cell);
            *cell = sum;
        }
    }
    Ok(())
}
