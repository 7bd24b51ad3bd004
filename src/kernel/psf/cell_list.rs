//! Cells that are closed up into full vectors.

use fearless_simd::prelude::*;

use crate::kernel::simd::{MAX_LANES, splat, store};

/// Cells by their centres, in pitches from the spot's, and the memory for working them out.
#[derive(Default)]
pub struct CellList {
    pub(crate) all: Centres,
    /// Those that take their edges, and their places among all.
    pub(crate) hard: Centres,
    pub(crate) places: Vec<usize>,
    pub(crate) lights: Vec<f32>,
}

impl CellList {
    pub fn clear(&mut self) {
        self.all.len = 0;
    }

    /// Adds the first `count` lanes, or all.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, x: S::f32s, y: S::f32s, count: usize) {
        self.all.push::<S>(x, y, count);
    }
}

#[derive(Default)]
pub(crate) struct Centres {
    pub(crate) xs: Vec<f32>,
    pub(crate) ys: Vec<f32>,
    pub(crate) len: usize,
}

impl Centres {
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, x: S::f32s, y: S::f32s, count: usize) {
        if self.xs.len() < self.len + MAX_LANES {
            self.xs.resize(2 * self.len + 8 * MAX_LANES, 0.0);
            self.ys.resize(self.xs.len(), 0.0);
        }
        store(x, &mut self.xs, self.len);
        store(y, &mut self.ys, self.len);
        self.len += count.min(S::f32s::LEN);
    }

    /// Fills the last vector by repeating a cell, which asks for no more nodes.
    #[inline(always)]
    pub fn pad<S: Simd>(&mut self, simd: S) {
        if let Some(last) = self.len.checked_sub(1) {
            self.push::<S>(splat(simd, self.xs[last]), splat(simd, self.ys[last]), 0);
        }
    }
}
