//! The host's whole share of a render: it checks circles and restates them for the shaders.

use fearless_simd::prelude::*;

use super::shaders::{PackedLarge, PackedSide, PackedSmall};
use crate::Result;
use crate::kernel::simd::{load, splat_int, store, truncate};
use crate::kernel::{BLOCK, Block, Brightness, Cover, FixedPoint, Large, Lattice, MAX_STAMP, Rect, Route};
use crate::render::source::Source;

/// The most rim cells that an invocation of `shaders/render/large.wgsl` walks: about as many as a
/// small circle has, so that no invocation has much more work than another.
const STRETCH: i32 = 48;
/// As in that shader.
const IS_OPEN: u32 = 16;
const SLOT_SHIFT: u32 = 8;

/// Where a source is drawn.
pub struct Target<'a> {
    pub lattice: &'a Lattice,
    /// See [`Plan::bits`](super::atlas::Plan::bits).
    pub bits: [u32; 2],
    pub rect: &'a Rect,
    pub slot: usize,
    /// What the values are multiplied by.
    pub factors: [f32; 2],
}

/// Circles ready for upload.
pub struct Packed {
    block: Box<Block>,
    pub small: Vec<PackedSmall>,
    pub large: Vec<PackedLarge>,
    /// The invocations that each large circle takes.
    pub stretches: Vec<u32>,
}

impl Default for Packed {
    fn default() -> Self {
        Self { block: Block::new(), small: Vec::new(), large: Vec::new(), stretches: Vec::new() }
    }
}

impl Packed {
    pub fn clear(&mut self) {
        self.small.clear();
        self.large.clear();
        self.stretches.clear();
    }

    /// Checks a source and adds up its brightness.
    #[inline(always)]
    pub fn survey<S: Simd>(&mut self, simd: S, lattice: &Lattice, source: &Source<'_>) -> Result<Brightness> {
        let (mut brightness, mut blocks) = (Brightness::NONE, source.blocks());
        while blocks.next(simd, lattice, &mut self.block)? {
            brightness = brightness.and(self.block.brightness);
        }
        Ok(brightness)
    }

    /// Appends those circles of a source that reach the target, and adds up the brightness of all.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, target: &Target<'_>, source: &Source<'_>) -> Result<Brightness> {
        let mut brightness = Brightness::NONE;
        let (block, factors) = (&mut *self.block, target.factors);
        let (mut words, mut scaled, mut edges, mut blocks) =
            ([0; BLOCK], [0.0; BLOCK], [[0.0; BLOCK]; 2], source.blocks());
        while blocks.next(simd, target.lattice, block)? {
            brightness = brightness.and(block.brightness);
            let mut all_small = true;
            for at in (0..block.len).step_by(S::i32s::LEN) {
                let (seen, word) = address(simd, target, block, at, &mut edges);
                store(word, &mut words, at);
                store(load::<S, S::f32s>(simd, &block.full, at) * factors[0] * factors[1], &mut scaled, at);
                let route: S::i32s = load(simd, &block.route, at);
                let elsewhere = route.simd_eq(Route::SMALL) & !seen;
                store(elsewhere.select(splat_int(simd, Route::HIDDEN), route), &mut block.route, at);
                all_small &= (route.simd_eq(Route::SMALL) & seen).all_true();
            }
            let small = |k: usize| PackedSmall {
                edge_x: edges[0][k],
                edge_y: edges[1][k],
                radius: block.radius[k],
                scaled: scaled[k],
                word: words[k] as u32,
            };
            if all_small {
                self.small.extend((0..block.len.min(BLOCK)).map(small));
                continue;
            }
            for (k, &route) in block.route[..block.len].iter().enumerate() {
                if route == Route::SMALL {
                    self.small.push(small(k));
                } else if route == Route::LARGE && block.large(k).cover(target.lattice, target.rect) != Cover::None {
                    let (circle, stretches) = large(target, &block.large(k), scaled[k]);
                    self.large.push(circle);
                    self.stretches.push(stretches);
                }
            }
        }
        Ok(brightness)
    }
}

/// Which small circles may reach the target, and their words; it also fills in their edges.
#[inline(always)]
fn address<S: Simd>(
    simd: S,
    target: &Target<'_>,
    block: &Block,
    at: usize,
    edges: &mut [[f32; BLOCK]; 2],
) -> (S::mask32s, S::i32s) {
    // The most cells that a small circle reaches beyond its own.
    const REACH: f32 = (MAX_STAMP / 2) as f32;
    let (mut seen, mut word) =
        (S::mask32s::splat(simd, true), splat_int(simd, (target.slot << (target.bits[0] + target.bits[1])) as i32));
    for (axis, cells) in [&target.rect.cols, &target.rect.rows].into_iter().enumerate() {
        let (cell, is_upper, edge) = block.locate(simd, target.lattice, axis, at);
        store(edge, &mut edges[axis], at);
        seen &= cell.simd_ge(cells.start as f32 - REACH) & cell.simd_lt(cells.end as f32 + REACH);
        word |= (truncate::<S>(cell) + (MAX_STAMP as i32 - cells.start as i32)) << (target.bits[0] * axis as u32);
        word |= is_upper.select(splat_int(simd, 1 << (30 + axis)), splat_int(simd, 0));
    }
    (seen, word)
}

/// A large circle's record, and the invocations that it takes.
#[inline(always)]
fn large(target: &Target<'_>, circle: &Large, scaled: f32) -> (PackedLarge, u32) {
    let (lattice, quadrants) = (target.lattice, circle.quadrants_along(1, target.lattice, target.rect));
    let fixed = FixedPoint::new(lattice, quadrants.r);
    let ([right, left], [down, up]) = (quadrants.cols, quadrants.rows);
    let mut record = PackedLarge {
        pitch: [fixed.length(lattice.pitch[0]), fixed.length(lattice.pitch[1])],
        square: fixed.square(quadrants.r),
        share: [right.share.max(left.share), down.share.max(up.share)],
        radius: quadrants.r as f32,
        scaled,
        unit: fixed.unit(),
        flags: if quadrants.open { IS_OPEN } else { 0 } | (target.slot as u32) << SLOT_SHIFT,
        ..Default::default()
    };
    for (k, side) in [right, left, down, up].iter().enumerate().filter(|(_, side)| side.count > 0) {
        // A clipped side is known by its positive `near`.
        let near = fixed.length(side.near);
        record.sides[k] = PackedSide { near, width: side.width, cells: (side.count << 16 | (side.start + 1)) as u32 };
        record.flags |= u32::from(side.rest) << k;
    }
    let diagonals = right.count.max(left.count) + down.count.max(up.count);
    (record, 4 * (diagonals / STRETCH + 1) as u32)
}
