//! Trials with SIMD, one in each lane: the twin of `shaders/simulate/trial.wgsl`.
//!
//! The shader takes each cell through all steps, as it has no memory for a window. Here each step
//! goes over all cells, so that they share what belongs to their row or column.

#![expect(clippy::needless_range_loop, reason = "one index runs through several arrays, which vectorises")]

use fearless_simd::prelude::*;

use super::discs::DiscLight;
use super::estimate::Estimates;
use super::path::{WholeSpot, mark_window};
use super::smooth::SmoothLight;
use crate::kernel::simd::{MAX_LANES, load, splat, store};
use crate::kernel::{Counters, NOISE_BLOCK, Sampler};
use crate::simulate::planes::{ERROR, MISSED, PLANES};
use crate::simulate::stats::tally::ROW;
use crate::simulate::trials::{Counting, NO_SIGNAL, RESIDUE, Trials};

/// Works out one point's trials.
pub(crate) struct Runner<'a, S: Simd> {
    simd: S,
    trials: &'a Trials,
    /// The signal of each cell, row after row.
    cells: Vec<S::f32s>,
    light: Light<'a, S>,
    sampler: Box<Sampler>,
    /// A block's means, and then its counts.
    counts: Vec<f64>,
    estimates: Option<Estimates<'a, S>>,
}

enum Light<'a, S: Simd> {
    Discs(DiscLight<'a, S>),
    Smooth(SmoothLight<'a, S>),
    /// With the marks of the window.
    TimeSamples(Box<WholeSpot<'a, S>>, [Vec<S::f32s>; 2]),
}

impl<'a, S: Simd> Runner<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, trials: &'a Trials) -> Self {
        let ([width, height], zero) = (trials.side(), splat(simd, 0.0));
        Self {
            simd,
            trials,
            cells: vec![zero; width * height],
            sampler: Sampler::new(),
            counts: vec![0.0; NOISE_BLOCK],
            estimates: trials.iteration.map(|iteration| Estimates::new(simd, trials, iteration)),
            light: match &trials.spot {
                _ if !trials.path.is_empty() => Light::TimeSamples(
                    Box::new(WholeSpot::new(simd, trials, false)),
                    [width, height].map(|count| vec![zero + 1.0; count]),
                ),
                Some(spot) => Light::Smooth(SmoothLight::new(simd, trials, spot, trials.half)),
                None => Light::Discs(DiscLight::new(simd, trials, trials.half)),
            },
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
            let count = match &mut self.light {
                Light::TimeSamples(spot, within) => {
                    mark_window(simd, self.trials, position, within);
                    let (zero, mut count) = (splat(simd, 0.0), splat(simd, 0.0));
                    for (cell, &light) in self.cells.iter_mut().zip(&spot.at(position, within, None)[2]) {
                        (*cell, count) = (light, count + light.abs().simd_gt(0.0).select(zero + 1.0, zero));
                    }
                    count
                }
                Light::Discs(light) => {
                    light.light_cells::<false>(&mut self.cells, position);
                    light.count_cells(position)
                }
                Light::Smooth(light) => simd.vectorize(
                    #[inline(always)]
                    || {
                        light.light_cells::<false>(&mut self.cells, position);
                        light.count_cells(position)
                    },
                ),
            };
            if let Some(counting) = &self.trials.counting {
                self.add_noise(counting, first + at as u64);
            }
            let mut found = self.measure(position, count);
            if let Some(estimates) = &mut self.estimates {
                simd.vectorize(
                    #[inline(always)]
                    || {
                        let (gravity, zero) =
                            ([found[ERROR] + position[0], found[ERROR + 1] + position[1]], splat(simd, 0.0));
                        let (centre, is_missed) =
                            estimates.estimate(&self.cells, position, gravity, found[MISSED].simd_gt(0.0));
                        (found[ERROR], found[ERROR + 1]) = (
                            is_missed.select(zero, centre[0] - position[0]),
                            is_missed.select(zero, centre[1] - position[1]),
                        );
                        found[MISSED] = is_missed.select(zero + 1.0, zero);
                    },
                );
            }
            for (plane, values) in planes.iter_mut().zip(found) {
                let (low, high) = values.widen();
                store(low, plane, at);
                store(high, plane, at + S::f64s::LEN);
            }
        }
    }

    /// Turns shares into electrons, as [`Counting::signal`] does.
    #[inline(always)]
    fn add_noise(&mut self, counting: &Counting, first: u64) {
        let (simd, each, Counting { photons, background, read_noise, .. }) =
            (self.simd, NOISE_BLOCK / S::f32s::LEN, *counting);
        let (sampler, values) = (&mut *self.sampler, &mut self.counts[..]);
        for (index, cells) in (0..).step_by(each).zip(self.cells.chunks_mut(each)) {
            let len = cells.len() * S::f32s::LEN;
            let (first, bits) = (Trials::noise_counter(first, index), S::f32s::LEN.ilog2());
            for (at, cell) in (0..).step_by(S::f32s::LEN).zip(&*cells) {
                let (low, high) = cell.widen();
                store(low * photons + background, values, at);
                store(high * photons + background, values, at + S::f64s::LEN);
            }
            sampler.start(simd, Counters { first, key: self.trials.key, bits }, len);
            sampler.poisson(simd, &mut values[..len]);
            for (at, cell) in (0..).step_by(S::f32s::LEN).zip(&mut *cells) {
                *cell = if read_noise > 0.0 {
                    sampler.rough_normals(simd, at) * read_noise as f32
                } else {
                    splat(simd, 0.0)
                };
            }
            if counting.is_multiplied {
                sampler.gamma(simd, &mut values[..len]);
            }
            for (at, cell) in (0..).step_by(S::f32s::LEN).zip(cells) {
                let (low, high): (S::f64s, S::f64s) = (load(simd, values, at), load(simd, values, at + S::f64s::LEN));
                *cell += (low - background).narrow(high - background);
            }
        }
    }

    #[inline(always)]
    fn measure(&self, position: [S::f32s; 2], cells: S::f32s) -> [S::f32s; PLANES] {
        let (simd, trials) = (self.simd, self.trials);
        let (zero, half_window) = (splat(simd, 0.0), trials.window as f32 / 2.0);
        let (mut sum, mut peak, mut moment, mut y) = (zero, splat(simd, f32::MIN), [zero; 2], -(trials.half[1] as f32));
        let mut terms = zero;
        for row in self.cells.chunks_exact(trials.side()[0]) {
            let in_rows = position[1].simd_gt(y - half_window) & position[1].simd_lt(y + half_window);
            let (mut row_sum, mut row_moment, mut x) = (zero, zero, -(trials.half[0] as f32));
            for &cell in row {
                let in_window = in_rows & position[0].simd_gt(x - half_window) & position[0].simd_lt(x + half_window);
                let signal = (in_window & cell.simd_ge(trials.threshold as f32)).select(cell, zero);
                (row_sum, row_moment, x) = (row_sum + signal, signal.mul_add(x, row_moment), x + 1.0);
                terms += signal.abs();
                peak = in_window.select(peak.max(signal), peak);
            }
            (sum, moment, y) = (sum + row_sum, [moment[0] + row_moment, row_sum.mul_add(y, moment[1])], y + 1.0);
        }
        let is_missed = sum.simd_lt(terms * RESIDUE as f32 + NO_SIGNAL as f32);
        let error_x = is_missed.select(zero, moment[0] / sum - position[0]);
        let error_y = is_missed.select(zero, moment[1] / sum - position[1]);
        let (photons, missed) = (trials.photons() as f32, is_missed.select(zero + 1.0, zero));
        [sum / photons, peak / photons, cells, error_x, error_y, position[0], position[1], missed]
    }
}
