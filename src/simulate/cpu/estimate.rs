//! The estimators with SIMD, one trial in each lane: the twin of `estimate.wgsl`, `weighted.wgsl` and `fitted.wgsl`
//! in `shaders/simulate`.

#![expect(clippy::needless_range_loop, reason = "closures would lose the instruction set")]

use fearless_simd::prelude::*;

use super::path::{WholeSpot, mark_window};
use crate::kernel::bell;
use crate::kernel::simd::splat;
use crate::simulate::estimator::{Estimator, FAINTEST_WEIGHT, Iteration, LONGEST_STEP, MIN_PIVOT};
use crate::simulate::trials::{NO_SIGNAL, RESIDUE, Trials};

/// The steps in x and y, the flux's as a share of it, and what they gain; and the lanes that have none.
type Step<S> = ([<S as Simd>::f32s; 4], <S as Simd>::mask32s);

pub(crate) struct Estimates<'a, S: Simd> {
    simd: S,
    trials: &'a Trials,
    iteration: Iteration,
    model: Option<WholeSpot<'a, S>>,
    /// For each column and each row: 1 within the window and else 0, and its weight.
    within: [Vec<S::f32s>; 2],
    weights: [Vec<S::f32s>; 2],
}

impl<'a, S: Simd> Estimates<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, trials: &'a Trials, iteration: Iteration) -> Self {
        let within = trials.side().map(|count| vec![splat(simd, 1.0); count]);
        let model = if trials.has_model() { Some(WholeSpot::new(simd, trials, true)) } else { None };
        Self { simd, trials, iteration, model, weights: within.clone(), within }
    }

    /// The centres, and the lanes that are missed, from those of the centre of gravity.
    #[inline(always)]
    pub fn estimate(
        &mut self,
        signals: &[S::f32s],
        position: [S::f32s; 2],
        gravity: [S::f32s; 2],
        is_empty: S::mask32s,
    ) -> ([S::f32s; 2], S::mask32s) {
        let (simd, trials, Iteration { estimator, steps, settled, .. }) = (self.simd, self.trials, self.iteration);
        let (zero, count, settled, none) =
            (splat(simd, 0.0), trials.count(), settled as f32, S::mask32s::splat(simd, false));
        let (middle, mut at) = (mark_window(simd, trials, position, &mut self.within), [zero; 2]);
        for axis in 0..2 {
            at[axis] = is_empty.select(middle[axis], gravity[axis].max(middle[axis] - 0.5).min(middle[axis] + 0.5));
        }
        let mut is_missed = match estimator {
            Estimator::Corrected if trials.has_inverse => is_empty,
            Estimator::Corrected => !none,
            _ => none,
        };
        let mut is_done = is_missed;
        if let Some(tables) = &trials.inverse {
            let mut found = [gravity[0] - middle[0], gravity[1] - middle[1]];
            for axis in 0..2 {
                found[axis] = tables[axis].positions(simd, found[axis]);
            }
            let is_found = (found[0] + found[1]).abs().simd_lt(f32::MAX);
            (at, is_done) = (
                [is_found.select(found[0] + middle[0], at[0]), is_found.select(found[1] + middle[1], at[1])],
                is_done | is_found,
            );
        }

        let (mut flux, mut limits, mut last) = (zero + 1.0, [zero + LONGEST_STEP as f32; 2], [zero; 2]);
        for _ in 0..steps {
            if is_done.all_true() {
                break;
            }
            let (wanted, is_lost) = self.step(signals, at, flux, gravity);
            let (mut is_settled, mut has_left) = (wanted[2].abs().simd_lt(100.0 * settled), is_lost);
            let is_best = wanted[3].simd_lt(self.iteration.gain as f32);
            is_missed |= is_lost & !is_done;
            is_done |= is_lost;
            for axis in 0..2 {
                let turns_back = (wanted[axis] * last[axis]).simd_lt(0.0) & wanted[axis].abs().simd_gt(settled);
                limits[axis] = turns_back.select(limits[axis] * 0.5, limits[axis]);
                last[axis] = wanted[axis].max(-limits[axis]).min(limits[axis]);
                let next = at[axis] + last[axis];
                let is_within = (next - middle[axis]).abs().simd_lt(count[axis] as f32 / 2.0);
                // A lane that is done stays where the spot can be worked out.
                at[axis] = (is_within & !is_done).select(next, at[axis]);
                (is_settled, has_left) = (is_settled & last[axis].abs().simd_lt(settled), has_left | !is_within);
            }
            is_settled &= is_best | limits[0].min(limits[1]).simd_lt(settled);
            flux = is_done.select(flux, wanted[2].max(-0.75).mul_add(flux, flux));
            is_missed |= has_left & !is_done;
            is_done |= is_settled | has_left;
        }
        (at, is_missed | !is_done)
    }

    #[inline(always)]
    fn step(&mut self, signals: &[S::f32s], at: [S::f32s; 2], flux: S::f32s, gravity: [S::f32s; 2]) -> Step<S> {
        let Some(model) = &mut self.model else { return self.weighted_step(signals, at) };
        let (simd, trials, zero) = (self.simd, self.trials, splat(self.simd, 0.0));
        let ([across, down, light], per_photon) =
            (model.at(at, &self.within, Some(self.iteration.nudge as f32)), (1.0 / trials.photons()) as f32);
        let (cells, mut sums) = (across.iter().zip(down).zip(light), [[zero; 3]; 3]);
        if self.iteration.estimator == Estimator::Fit {
            let ([per_light, dark, least], mut score) = (self.iteration.variance.map(|value| value as f32), [zero; 3]);
            for (((&x, &y), &light), &signal) in cells.zip(signals) {
                let (cell, mean) = ([x, y, light], light * flux);
                let (weight, excess) =
                    ((zero + 1.0) / mean.mul_add(per_light, dark).max(least), signal.mul_add(per_photon, -mean));
                for row in 0..3 {
                    let weighted = cell[row] * weight;
                    score[row] = weighted.mul_add(excess, score[row]);
                    for col in 0..=row {
                        sums[row][col] = weighted.mul_add(cell[col], sums[row][col]);
                    }
                }
            }
            (sums[0][1], sums[0][2], sums[1][2]) = (sums[1][0], sums[2][0], sums[2][1]);
            let ([x, y, growth], is_lost) = solve(simd, sums, [score[0] / flux, score[1] / flux, score[2] / flux]);
            return ([x, y, growth, (x * score[0] + y * score[1] + growth * score[2]) * flux], is_lost);
        }
        let (width, threshold) = (trials.side()[0], (trials.threshold / trials.photons()).max(f32::MIN.into()) as f32);
        for (index, ((&x, &y), &light)) in cells.enumerate() {
            let place =
                [(index % width) as f32 - trials.half[0] as f32, (index / width) as f32 - trials.half[1] as f32];
            let counts = light.simd_ge(threshold).select(zero + 1.0, zero);
            let (arms, cell) =
                ([(-gravity[0] + place[0]) * counts, (-gravity[1] + place[1]) * counts, counts], [x, y, light]);
            for row in 0..3 {
                for col in 0..3 {
                    sums[row][col] = arms[row].mul_add(cell[col], sums[row][col]);
                }
            }
        }
        let ([x, y, _], is_lost) = solve(simd, sums, [-sums[0][2], -sums[1][2], zero]);
        ([x, y, zero, zero], is_lost)
    }

    #[inline(always)]
    fn weighted_step(&mut self, signals: &[S::f32s], at: [S::f32s; 2]) -> Step<S> {
        let (trials, zero, faintest) = (self.trials, splat(self.simd, 0.0), FAINTEST_WEIGHT as f32);
        let first = [-at[0] - trials.half[0] as f32, -at[1] - trials.half[1] as f32];
        for axis in 0..2 {
            let (nearest, sharpness) =
                (at[axis] - at[axis].round_ties_even(), self.iteration.sharpness[axis].powi(2) as f32);
            for (index, weight) in self.weights[axis].iter_mut().enumerate() {
                let away = -at[axis] + (index as f32 - trials.half[axis] as f32);
                let power = ((away - nearest) * (away + nearest) * sharpness).max(0.0);
                *weight =
                    power.simd_lt(faintest).select(bell::<S>(power.min(faintest)) * self.within[axis][index], zero);
            }
        }
        let (mut sum, mut terms, mut moments) = (zero, zero, [zero; 2]);
        for (row, signals) in signals.chunks_exact(trials.side()[0]).enumerate() {
            let (mut row_sum, mut row_terms, mut row_moment, height) = (zero, zero, zero, self.weights[1][row]);
            for (col, (&signal, &weight)) in signals.iter().zip(&self.weights[0]).enumerate() {
                let light = signal.simd_ge(trials.threshold as f32).select(signal * weight, zero);
                (row_sum, row_terms, row_moment) =
                    (row_sum + light, row_terms + light.abs(), light.mul_add(first[0] + col as f32, row_moment));
            }
            (sum, terms) = (row_sum.mul_add(height, sum), row_terms.mul_add(height, terms));
            moments =
                [row_moment.mul_add(height, moments[0]), (row_sum * height).mul_add(first[1] + row as f32, moments[1])];
        }
        ([moments[0] / sum, moments[1] / sum, zero, zero], sum.simd_lt(terms * RESIDUE as f32 + NO_SIGNAL as f32))
    }
}

/// Eliminates from the last unknown to the first. A lane is lost if one of its pivots is mere rounding.
#[inline(always)]
fn solve<S: Simd>(simd: S, matrix: [[S::f32s; 3]; 3], mut right: [S::f32s; 3]) -> ([S::f32s; 3], S::mask32s) {
    let (mut rows, mut is_sound) = (matrix, S::mask32s::splat(simd, true));
    let (mut inverses, mut least) = (right, splat(simd, MIN_PIVOT as f32));
    for pivot in (0..3).rev() {
        least *= matrix[pivot][pivot].abs();
        is_sound &= rows[pivot][pivot].abs().simd_gt(least + NO_SIGNAL as f32);
        inverses[pivot] = splat(simd, 1.0) / rows[pivot][pivot];
        least *= inverses[pivot].abs();
        for row in 0..pivot {
            let factor = -rows[row][pivot] * inverses[pivot];
            for col in 0..pivot {
                rows[row][col] = factor.mul_add(rows[pivot][col], rows[row][col]);
            }
            right[row] = factor.mul_add(right[pivot], right[row]);
        }
    }
    for row in 0..3 {
        for col in 0..row {
            right[row] = (-rows[row][col]).mul_add(right[col], right[row]);
        }
        right[row] *= inverses[row];
    }
    (right, !(is_sound & (right[0] + right[1] + right[2]).abs().simd_lt(f32::MAX)))
}
