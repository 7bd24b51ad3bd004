//! The light of trials whose spot is discs, one in each lane: the twin of `shaders/simulate/discs.wgsl`.
//!
//! The shader takes one cell at a time. Here a [`Stamp`] shares the square roots of its grid lines.

use fearless_simd::prelude::*;

use crate::kernel::simd::splat;
use crate::kernel::{Column, Span, Stamp};
use crate::simulate::trials::{Layer, Trials};

pub(crate) struct DiscLight<'a, S: Simd> {
    simd: S,
    trials: &'a Trials,
    /// The cells on either side of the middle one that are worked out.
    half: [usize; 2],
    columns: Vec<Column<S>>,
    shares: Vec<S::f32s>,
}

impl<'a, S: Simd> DiscLight<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, trials: &'a Trials, half: [usize; 2]) -> Self {
        let width = 2 * half[0] + 1;
        Self { simd, trials, half, columns: vec![Column::blank(simd); width], shares: vec![splat(simd, 0.0); width] }
    }

    /// Sets each cell to its share of the spot's light. If it `MOVES`, the centre may lie in any of the cells.
    #[inline(always)]
    pub fn light_cells<const MOVES: bool>(&mut self, cells: &mut [S::f32s], position: [S::f32s; 2]) {
        let (simd, trials, lattice) = (self.simd, self.trials, &self.trials.lattice);
        let (mut nearest, mut farthest) = ([splat(simd, 0.0); 2], [0; 2]);
        for axis in 0..if MOVES { 2 } else { 0 } {
            nearest[axis] = position[axis].round_ties_even().max(-(self.half[axis] as f32)).min(self.half[axis] as f32);
            farthest[axis] = nearest[axis].abs().reduce_max() as usize;
        }
        cells.fill(splat(simd, 0.0));
        for &Layer { r, density } in &trials.discs {
            let half = [0, 1].map(|axis| (trials.cells_beside(axis, r) + farthest[axis]).min(self.half[axis]));
            let spans =
                [self.span(0, position[0], nearest[0], half[0]), self.span(1, position[1], nearest[1], half[1])];
            let full = (density * lattice.size[0].min(2.0 * r) * lattice.size[1].min(2.0 * r)) as f32;
            let mut stamp =
                Stamp::new(simd, lattice, splat(simd, r as f32), spans, &mut self.columns[..2 * half[0] + 1]);
            for row in cells.chunks_exact_mut(self.shares.len()).skip(self.half[1] - half[1]).take(2 * half[1] + 1) {
                stamp.next_row(&mut self.shares);
                for (cell, share) in row[self.half[0] - half[0]..].iter_mut().zip(&self.shares[..2 * half[0] + 1]) {
                    *cell = share.mul_add(full, *cell);
                }
            }
        }
        if trials.discs.len() > 1 || trials.hole > 0.0 {
            self.clear_hole(cells, position);
        }
    }

    /// Sets how each cell's share grows as the spot moves along an axis: by the chords on its two edges.
    #[inline(always)]
    pub fn slopes(&self, cells: &mut [S::f32s], position: [S::f32s; 2], axis: usize) {
        let (simd, trials, lattice, side) =
            (self.simd, self.trials, &self.trials.lattice, self.half.map(|half| 2 * half + 1));
        let (other, steps, half) = (1 - axis, [1, side[0]], lattice.size.map(|size| size as f32 / 2.0));
        cells.fill(splat(simd, 0.0));
        for &Layer { r, density } in &trials.discs {
            let (r, weight) = (r as f32, (density * lattice.pitch[axis]) as f32);
            for line in 0..side[axis] {
                let at = (-position[axis] + (line as f32 - self.half[axis] as f32)) * lattice.pitch[axis] as f32;
                let (lower, upper) = (at - half[axis], at + half[axis]);
                let (lower, upper) =
                    (((lower + r) * (-lower + r)).max(0.0).sqrt(), ((upper + r) * (-upper + r)).max(0.0).sqrt());
                for place in 0..side[other] {
                    let at =
                        (-position[other] + (place as f32 - self.half[other] as f32)) * lattice.pitch[other] as f32;
                    let (from, to, cell) =
                        (at - half[other], at + half[other], &mut cells[line * steps[axis] + place * steps[other]]);
                    let chords =
                        (lower.min(to) - (-lower).max(from)).max(0.0) - (upper.min(to) - (-upper).max(from)).max(0.0);
                    *cell = chords.mul_add(weight, *cell);
                }
            }
        }
    }

    /// Within a hole the discs cancel, but for rounding.
    #[inline(always)]
    fn clear_hole(&self, cells: &mut [S::f32s], position: [S::f32s; 2]) {
        let (trials, zero) = (self.trials, splat(self.simd, 0.0));
        let (pitch, half) = (trials.lattice.pitch, trials.lattice.size.map(|size| size as f32 / 2.0));
        for (row, cells) in (-(self.half[1] as i32)..).zip(cells.chunks_exact_mut(self.shares.len())) {
            let y = (position[1] - row as f32).abs().mul_add(pitch[1] as f32, half[1]);
            for (col, cell) in (-(self.half[0] as i32)..).zip(cells) {
                let x = (position[0] - col as f32).abs().mul_add(pitch[0] as f32, half[0]);
                *cell = x.mul_add(x, y * y).simd_lt((trials.hole * trials.hole) as f32).select(zero, (*cell).max(0.0));
            }
        }
    }

    #[inline(always)]
    fn span(&self, axis: usize, position: S::f32s, nearest: S::f32s, half: usize) -> Span<S> {
        let (simd, lattice) = (self.simd, &self.trials.lattice);
        let (offset, edge) =
            ((position - nearest) * lattice.pitch[axis] as f32, splat(simd, lattice.size[axis] as f32 / 2.0));
        Span {
            lower: edge + offset,
            upper: edge - offset,
            before: nearest + half as f32,
            count: splat(simd, (2 * half + 1) as f32),
        }
    }

    #[inline(always)]
    pub fn count_cells(&self, position: [S::f32s; 2]) -> S::f32s {
        let (simd, trials, lattice) = (self.simd, self.trials, &self.trials.lattice);
        let [half_x, half_y] = [lattice.size[0] as f32 / 2.0, lattice.size[1] as f32 / 2.0];
        let (zero, reach, hole) =
            (splat(simd, 0.0), splat(simd, trials.extent[0] as f32), splat(simd, trials.hole as f32));
        let (rows, mut cells) = (trials.cells_beside(1, trials.extent[0]) as i32, zero);
        for row in -rows..rows + 1 {
            let away = (position[1] - row as f32).abs() * lattice.pitch[1] as f32;
            let (near, far) = ((away - half_y).max(0.0), away + half_y);
            let lit = self.cells_within(((reach - near) * (reach + near)).max(0.0).sqrt(), half_x, position[0]);
            cells += near.simd_lt(reach).select(lit, zero);
            if trials.hole > 0.0 {
                let dark = self.cells_within(((hole - far) * (hole + far)).max(0.0).sqrt(), -half_x, position[0]);
                cells -= far.simd_lt(hole).select(dark, zero);
            }
        }
        cells
    }

    /// The cells of a row that come within `half_chord` of the centre at `x`, or with a
    /// negative `half` size lie wholly within it.
    #[inline(always)]
    fn cells_within(&self, half_chord: S::f32s, half: f32, x: S::f32s) -> S::f32s {
        let extent = (half_chord + half) * (1.0 / self.trials.lattice.pitch[0] as f32);
        ((x + extent).ceil() - (x - extent).floor() - 1.0).max(0.0)
    }
}
