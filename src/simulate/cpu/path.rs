//! The whole spot, which may be many time samples, one in each lane: the twin of `shaders/simulate/path.wgsl`.

use fearless_simd::prelude::*;

use super::model::Model;
use crate::kernel::simd::splat;
use crate::simulate::trials::Trials;

pub(crate) struct WholeSpot<'a, S: Simd> {
    simd: S,
    trials: &'a Trials,
    /// With several time samples it has cells of its own about each, all of which count.
    still: Model<'a, S>,
    half: [usize; 2],
    ones: [Vec<S::f32s>; 2],
    sums: [Vec<S::f32s>; 3],
}

impl<'a, S: Simd> WholeSpot<'a, S> {
    /// If it `roams`, its centre may lie in any of the window's cells.
    #[inline(always)]
    pub fn new(simd: S, trials: &'a Trials, roams: bool) -> Self {
        let own = |axis: usize| {
            let nearest = 1 + if roams { trials.half[axis] } else { 0 };
            let seen = trials.half[axis] + trials.sway()[axis].round() as usize;
            (nearest + trials.cells_beside(axis, trials.extent[axis])).min(seen).max(nearest)
        };
        let (half, cells) =
            if trials.path.is_empty() { (trials.half, 0) } else { ([own(0), own(1)], trials.side().iter().product()) };
        let (ones, sums) = (half.map(|half| vec![splat(simd, 1.0); 2 * half + 1]), vec![splat(simd, 0.0); cells]);
        Self {
            simd,
            trials,
            still: Model::new(simd, trials, half),
            half,
            ones,
            sums: [sums.clone(), sums.clone(), sums],
        }
    }

    /// The [planes](Model::planes) of the trial's cells; see [`Model::move_to`].
    #[inline(always)]
    pub fn at(&mut self, at: [S::f32s; 2], within: &[Vec<S::f32s>; 2], nudge: Option<f32>) -> &[Vec<S::f32s>; 3] {
        if self.trials.path.is_empty() {
            self.still.move_to(at, within, nudge);
            return &self.still.planes;
        }
        let (planes, side, width) = (if nudge.is_some() { 0..3 } else { 2..3 }, self.trials.side(), self.ones[0].len());
        for plane in planes.clone() {
            self.sums[plane].fill(splat(self.simd, 0.0));
        }
        for &[x, y, share] in &self.trials.path {
            let whole = [x.round(), y.round()];
            // The window's cell under the still's first, and those that they share.
            let first =
                [0, 1].map(|axis| whole[axis] as isize + self.trials.half[axis] as isize - self.half[axis] as isize);
            let [cols, rows] = [0, 1].map(|axis| {
                first[axis].max(0)..(first[axis] + self.ones[axis].len() as isize).min(side[axis] as isize)
            });
            if cols.is_empty() || rows.is_empty() {
                continue;
            }
            self.still.move_to([at[0] + (x - whole[0]) as f32, at[1] + (y - whole[1]) as f32], &self.ones, nudge);
            for plane in planes.clone() {
                for row in rows.clone() {
                    let own = &self.still.planes[plane]
                        [(row - first[1]) as usize * width + (cols.start - first[0]) as usize..];
                    let sums = &mut self.sums[plane][row as usize * side[0] + cols.start as usize..][..cols.len()];
                    for (sum, value) in sums.iter_mut().zip(own) {
                        *sum = value.mul_add(share as f32, *sum);
                    }
                }
            }
        }
        for plane in planes {
            for (row, sums) in self.sums[plane].chunks_exact_mut(side[0]).enumerate() {
                for col in 0..side[0] {
                    sums[col] *= within[0][col] * within[1][row];
                }
            }
        }
        &self.sums
    }
}

/// Sets 1 for each column and each row of a trial's window, in lists that start as ones. Returns the window's middle.
#[inline(always)]
pub(crate) fn mark_window<S: Simd>(
    simd: S,
    trials: &Trials,
    position: [S::f32s; 2],
    within: &mut [Vec<S::f32s>; 2],
) -> [S::f32s; 2] {
    let (zero, count) = (splat(simd, 0.0), trials.count());
    let mut middle = [zero; 2];
    for axis in 0..2 {
        if count[axis].is_multiple_of(2) {
            let is_up = position[axis].simd_gt(0.0);
            middle[axis] = is_up.select(zero + 0.5, zero - 0.5);
            (within[axis][0], within[axis][count[axis]]) =
                (is_up.select(zero, zero + 1.0), is_up.select(zero + 1.0, zero));
        }
    }
    middle
}
