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

/// The sums of a tile with its margins.
#[derive(Default)]
pub struct Sums {
    pub cells: Vec<i64>,
    pub stride: usize,
    size: [usize; 2],
}

impl Sums {
    /// The index of the tile's first cell.
    #[inline(always)]
    pub fn origin(&self) -> usize {
        MARGIN * self.stride + MARGIN
    }

    #[inline(always)]
    pub fn rows(&mut self) -> impl Iterator<Item = &mut [i64]> {
        let (origin, [width, height]) = (self.origin(), self.size);
        self.cells[origin..].chunks_mut(self.stride).take(height).map(move |row| &mut row[..width])
    }

    #[inline(always)]
    fn reset(&mut self, rect: &Rect) {
        self.size = [rect.cols.len(), rect.rows.len()];
        // An odd number of cache lines, so that a column's cells fall into different sets.
        self.stride = ((self.size[0] + 2 * MARGIN).div_ceil(8) | 1) * 8;
        let len = self.stride * (self.size[1] + 2 * MARGIN);
        if self.cells.len() < len {
            self.cells.resize(len, 0);
        }
        self.rows().for_each(|row| row.fill(0));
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

/// What a worker needs to draw a tile.
#[derive(Default)]
pub struct Painter {
    pub sums: Sums,
    queues: Queues,
}

impl Painter {
    /// Sets the sums to those of the load's circles.
    #[inline(always)]
    pub fn paint<S: Simd>(
        &mut self,
        simd: S,
        lattice: &Lattice,
        rect: &Rect,
        scale: Scale,
        load: &Load<'_>,
        meter: &Meter<'_>,
    ) -> Result<()> {
        let (sums, factors) = (&mut self.sums, scale.factors());
        sums.reset(rect);
        if load.large.iter().any(|list| !list.is_empty()) {
            simd.vectorize(
                #[inline(always)]
                || paint_large(simd, lattice, rect, factors, &load.large, meter, sums),
            )?;
        }
        self.queues.clear();
        for circles in load.small.iter().flat_map(|list| list.chunks(STRETCH)) {
            meter.check()?;
            self.queues.push(simd, lattice, factors, circles, sums);
        }
        self.queues.flush(simd, lattice, factors, sums);
        Ok(())
    }
}

/// Draws large circles as differences into empty sums, then adds up each row.
#[inline(always)]
fn paint_large<S: Simd>(
    simd: S,
    lattice: &Lattice,
    rect: &Rect,
    factors: [f32; 2],
    lists: &[&[Large]],
    meter: &Meter<'_>,
    sums: &mut Sums,
) -> Result<()> {
    let (mut scratch, mut everywhere) = (Scratch::new(simd), 0);
    for circles in lists.iter().flat_map(|list| list.chunks(STRETCH)) {
        meter.check()?;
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
