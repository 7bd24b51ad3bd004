//! One tile's sums of smooth spots.
//!
//! Stars are added in f32, which is twice as quick as f64 and keeps faint wings. Each addition may round
//! a cell by 2⁻²⁴ of its sum, so a square of cells that has had too many is moved into f64.

use fearless_simd::prelude::*;

use crate::Result;
use crate::kernel::simd::{load, splat, store};
use crate::kernel::{Bounds, STRIP, Strip};
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;

/// A tile's columns and rows.
pub const STAR_TILE: [usize; 2] = [8 * SQUARE, 4 * SQUARE];
/// Each row has a spare strip on either side, so that no vector needs clipping; and one more makes an odd
/// number of cache lines, so that a column's cells fall into different sets.
pub const STRIDE: usize = STAR_TILE[0] + 3 * STRIP;
const SQUARE: usize = 32;
/// The stars that a cell takes in f32, but for the few that are drawn with the last. At the very worst
/// they round it by 2.9 × 10⁻⁶.
const DEPTH: u64 = 48;
/// A byte for each square of a row. It counts up to its top bit.
const ONES: u64 = u64::MAX / 255;
const FRESH: u64 = 128 - DEPTH;

#[derive(Default)]
pub struct StarSums {
    recent: Vec<Strip>,
    size: [usize; 2],
    /// Empty until the first move.
    settled: Vec<f64>,
    /// The stars that each square has had since its last move.
    depths: [u64; STAR_TILE[1] / SQUARE],
}

impl StarSums {
    /// Starts a tile of zeros.
    pub fn begin(&mut self, size @ [width, height]: [usize; 2]) {
        self.recent.resize(STRIDE / STRIP * STAR_TILE[1], Strip::default());
        for row in self.recent.chunks_exact_mut(STRIDE / STRIP).take(height) {
            row[..width.div_ceil(STRIP) + 2].fill(Strip::default());
        }
        self.settled.clear();
        (self.size, self.depths) = (size, [FRESH * ONES; _]);
    }

    /// The cells, from a strip before the first.
    #[inline(always)]
    pub fn cells(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.recent)
    }

    /// A cell's place among [`cells`](Self::cells).
    #[inline(always)]
    pub fn place(col: i32, row: i32) -> usize {
        (row * STRIDE as i32 + col + STRIP as i32) as u32 as usize
    }

    /// Notes a star that was added to these cells.
    #[inline(always)]
    pub fn count<S: Simd>(&mut self, simd: S, Bounds { first, end }: &Bounds) {
        let square = |cell: i32| cell as u32 / SQUARE as u32;
        let across = (ONES << (8 * square(first[0]))) & (ONES >> (56 - 8 * square(end[0] - 1)));
        let (rows, mut all) = (square(first[1])..square(end[1] - 1) + 1, 0);
        for (row, depths) in (0..).zip(&mut self.depths) {
            *depths += across * u64::from(rows.contains(&row));
            all |= *depths;
        }
        if all & (128 * ONES) != 0 {
            simd.vectorize(
                #[inline(always)]
                || self.settle(simd, 128),
            );
        }
    }

    /// Moves the squares whose byte has come this far.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, least: u8) {
        let ([width, height], recent): (_, &mut [f32]) = (self.size, bytemuck::cast_slice_mut(&mut self.recent));
        let stride = width.next_multiple_of(SQUARE);
        self.settled.resize(stride * height, 0.0);
        for (top, depths) in (0..height).step_by(SQUARE).zip(&mut self.depths) {
            let mut bytes = depths.to_le_bytes();
            for (left, depth) in (0..width).step_by(SQUARE).zip(&mut bytes).filter(|(_, depth)| **depth >= least) {
                *depth = FRESH as u8;
                for row in top..height.min(top + SQUARE) {
                    let recent = &mut recent[Self::place(left as i32, row as i32)..][..SQUARE];
                    let settled = &mut self.settled[row * stride + left..][..SQUARE];
                    for at in (0..SQUARE).step_by(S::f32s::LEN) {
                        let (low, high) = load::<S, S::f32s>(simd, recent, at).widen();
                        store(load::<S, S::f64s>(simd, settled, at) + low, settled, at);
                        store(load::<S, S::f64s>(simd, settled, at + S::f64s::LEN) + high, settled, at + S::f64s::LEN);
                        store(splat(simd, 0.0), recent, at);
                    }
                }
            }
            *depths = u64::from_le_bytes(bytes);
        }
    }

    /// Adds another part of the same tile.
    #[inline(always)]
    pub fn absorb<S: Simd>(&mut self, simd: S, other: &mut Self) {
        self.settle(simd, 0);
        other.settle(simd, 0);
        self.settled.iter_mut().zip(&other.settled).for_each(|(sum, other)| *sum += other);
    }

    /// Adds the sums to the tile's rows of the frame.
    #[inline(always)]
    pub fn resolve<S: Simd>(&mut self, simd: S, scale: Scale, rows: Vec<Canvas<'_>>) -> Result<()> {
        if self.settled.is_empty() {
            for (row, mut cells) in (0..).zip(rows) {
                cells.add(&self.cells()[Self::place(0, row)..], scale, f64::from)?;
            }
        } else {
            self.settle(simd, 0);
            for (sums, mut cells) in self.settled.chunks(self.size[0].next_multiple_of(SQUARE)).zip(rows) {
                cells.add(
                    sums,
                    scale,
                    #[inline(always)]
                    |sum| sum,
                )?;
            }
        }
        Ok(())
    }
}
