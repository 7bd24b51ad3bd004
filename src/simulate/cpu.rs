//! Trials with SIMD, one in each lane: the twin of `shaders/simulate/trial.wgsl`.
//!
//! The shader takes each cell through all steps, as it has no memory for a window. Here each step
//! goes over all cells, so that a [`Stamp`] can share the square roots of its grid lines.

#![expect(clippy::needless_range_loop, reason = "one index runs through several arrays, which vectorises")]

use fearless_simd::prelude::*;

use super::planes::PLANES;
use super::tally::ROW;
use super::trials::{Counting, Layer, NO_SIGNAL, Trials};
use crate::kernel::simd::{MAX_LANES, load, splat, store};
use crate::kernel::{Column, Span, Stamp};
use crate::random::{Noise, philox};

/// Works out one point's trials.
pub(super) struct Runner<'a, S: Simd> {
    simd: S,
    trials: &'a Trials,
    /// The signal of each cell, row after row.
    cells: Vec<S::f32s>,
    columns: Vec<Column<S>>,
    shares: Vec<S::f32s>,
}

impl<'a, S: Simd> Runner<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, trials: &'a Trials) -> Self {
        let ([width, height], zero) = (trials.side(), splat(simd, 0.0));
        Self {
            simd,
            trials,
            cells: vec![zero; width * height],
            columns: vec![Column::blank(simd); width],
            shares: vec![zero; width],
        }
    }

    /// Writes the values of `len` trials from `first` on, at most [`ROW`].
    #[inline(always)]
    pub fn run(&mut self, first: u64, len: usize, planes: &mut [[f64; ROW]; PLANES]) {
        let (simd, mut positions) = (self.simd, [[0.0; ROW]; 2]);
        for k in 0..len.next_multiple_of(MAX_LANES).min(ROW) {
            [positions[0][k], positions[1][k]] = self.trials.position(first + k as u64);
        }
        for at in (0..len).step_by(S::f32s::LEN) {
            let position = [load(simd, &positions[0], at), load(simd, &positions[1], at)];
            self.light_cells(position);
            if let Some(counting) = &self.trials.counting {
                self.add_noise(counting, first + at as u64);
            }
            for (plane, values) in planes.iter_mut().zip(self.measure(position)) {
                let (low, high) = values.widen();
                store(low, plane, at);
                store(high, plane, at + S::f64s::LEN);
            }
        }
    }

    /// Sets each cell to its share of the spot's light.
    #[inline(always)]
    fn light_cells(&mut self, position: [S::f32s; 2]) {
        let (simd, trials, lattice) = (self.simd, self.trials, &self.trials.lattice);
        self.cells.fill(splat(simd, 0.0));
        for &Layer { r, density } in &trials.discs {
            let half = [trials.cells_beside(0, r).min(trials.half[0]), trials.cells_beside(1, r).min(trials.half[1])];
            let spans = [self.span(0, position[0], half[0]), self.span(1, position[1], half[1])];
            let full = (density * lattice.size[0].min(2.0 * r) * lattice.size[1].min(2.0 * r)) as f32;
            let mut stamp =
                Stamp::new(simd, lattice, splat(simd, r as f32), spans, &mut self.columns[..2 * half[0] + 1]);
            for row in
                self.cells.chunks_exact_mut(self.shares.len()).skip(trials.half[1] - half[1]).take(2 * half[1] + 1)
            {
                stamp.next_row(&mut self.shares);
                for (cell, share) in row[trials.half[0] - half[0]..].iter_mut().zip(&self.shares[..2 * half[0] + 1]) {
                    *cell = share.mul_add(full, *cell);
                }
            }
        }
        if trials.discs.len() > 1 || trials.hole > 0.0 {
            self.clear_hole(position);
        }
    }

    /// Within a hole the discs cancel, but for rounding.
    #[inline(always)]
    fn clear_hole(&mut self, position: [S::f32s; 2]) {
        let (trials, zero) = (self.trials, splat(self.simd, 0.0));
        let (pitch, half) = (trials.lattice.pitch, trials.lattice.size.map(|size| size as f32 / 2.0));
        for (row, cells) in (-(trials.half[1] as i32)..).zip(self.cells.chunks_exact_mut(self.shares.len())) {
            let y = (position[1] - row as f32).abs().mul_add(pitch[1] as f32, half[1]);
            for (col, cell) in (-(trials.half[0] as i32)..).zip(cells) {
                let x = (position[0] - col as f32).abs().mul_add(pitch[0] as f32, half[0]);
                *cell = x.mul_add(x, y * y).simd_lt((trials.hole * trials.hole) as f32).select(zero, (*cell).max(0.0));
            }
        }
    }

    #[inline(always)]
    fn span(&self, axis: usize, position: S::f32s, half: usize) -> Span<S> {
        let (simd, lattice) = (self.simd, &self.trials.lattice);
        let (offset, edge) = (position * lattice.pitch[axis] as f32, splat(simd, lattice.size[axis] as f32 / 2.0));
        Span {
            lower: edge + offset,
            upper: edge - offset,
            before: splat(simd, half as f32),
            count: splat(simd, (2 * half + 1) as f32),
        }
    }

    /// Turns shares into electrons. The generator runs on all lanes at once; the samplers branch,
    /// so they take one lane at a time.
    #[inline(always)]
    fn add_noise(&mut self, counting: &Counting, first: u64) {
        let key = self.trials.key;
        for (index, cell) in self.cells.iter_mut().enumerate() {
            let [mut a, mut b, mut c, mut d] = [[0; MAX_LANES]; 4];
            for lane in 0..S::f32s::LEN {
                [a[lane], b[lane], c[lane], d[lane]] = philox(Trials::noise_counter(first + lane as u64, index), key);
            }
            for (lane, signal) in cell.as_mut_slice().iter_mut().enumerate() {
                let words = [a[lane], b[lane], c[lane], d[lane]];
                let noise = Noise::with_words(Trials::noise_counter(first + lane as u64, index), key, words);
                *signal = counting.signal((*signal).into(), &noise) as f32;
            }
        }
    }

    #[inline(always)]
    fn measure(&self, position: [S::f32s; 2]) -> [S::f32s; PLANES] {
        let (simd, trials) = (self.simd, self.trials);
        let (zero, half_window) = (splat(simd, 0.0), trials.window as f32 / 2.0);
        let (mut sum, mut peak, mut moment, mut y) = (zero, splat(simd, f32::MIN), [zero; 2], -(trials.half[1] as f32));
        for row in self.cells.chunks_exact(self.shares.len()) {
            let in_rows = position[1].simd_gt(y - half_window) & position[1].simd_lt(y + half_window);
            let (mut row_sum, mut row_moment, mut x) = (zero, zero, -(trials.half[0] as f32));
            for &cell in row {
                let in_window = in_rows & position[0].simd_gt(x - half_window) & position[0].simd_lt(x + half_window);
                let signal = (in_window & cell.simd_ge(trials.threshold as f32)).select(cell, zero);
                (row_sum, row_moment, x) = (row_sum + signal, signal.mul_add(x, row_moment), x + 1.0);
                peak = in_window.select(peak.max(signal), peak);
            }
            (sum, moment, y) = (sum + row_sum, [moment[0] + row_moment, row_sum.mul_add(y, moment[1])], y + 1.0);
        }
        let is_missed = sum.simd_lt(NO_SIGNAL as f32);
        let error_x = is_missed.select(zero, moment[0] / sum - position[0]);
        let error_y = is_missed.select(zero, moment[1] / sum - position[1]);
        let (photons, missed) =
            (trials.counting.map_or(1.0, |counting| counting.photons as f32), is_missed.select(zero + 1.0, zero));
        [sum / photons, peak / photons, self.count_cells(position), error_x, error_y, position[0], position[1], missed]
    }

    #[inline(always)]
    fn count_cells(&self, position: [S::f32s; 2]) -> S::f32s {
        let (simd, trials, lattice) = (self.simd, self.trials, &self.trials.lattice);
        let [half_x, half_y] = [lattice.size[0] as f32 / 2.0, lattice.size[1] as f32 / 2.0];
        let (zero, reach, hole) = (splat(simd, 0.0), splat(simd, trials.reach as f32), splat(simd, trials.hole as f32));
        let (rows, mut cells) = (trials.cells_beside(1, trials.reach) as i32, zero);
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
