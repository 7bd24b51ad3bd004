//! A still spot as it is moved about the window, one in each lane: `model_in` of `shaders/simulate`.

#![expect(clippy::needless_range_loop, reason = "closures would lose the instruction set")]

use fearless_simd::prelude::*;

use super::discs::DiscLight;
use super::smooth::SmoothLight;
use crate::kernel::simd::splat;
use crate::kernel::{Bell, Form, SmoothPsf};
use crate::simulate::trials::Trials;

enum Moving<'a, S: Simd> {
    Discs(DiscLight<'a, S>),
    /// With the share and its slope in each column, and in each row.
    Gaussian([Bell; 2], [Vec<[S::f32s; 2]>; 2]),
    /// With room for the cells of a spot that is nudged.
    Smooth(SmoothLight<'a, S>, Vec<S::f32s>),
}

pub(crate) struct Model<'a, S: Simd> {
    simd: S,
    half: [usize; 2],
    spot: Moving<'a, S>,
    /// The outline of a Gaussian that is one of several time samples, whose cells are counted by their light.
    outline: Option<&'a (SmoothPsf, Form)>,
    /// Row after row: the derivatives in x and in y, and the light. All are 0 outside the window.
    pub planes: [Vec<S::f32s>; 3],
}

impl<'a, S: Simd> Model<'a, S> {
    /// For so many cells on either side of the middle one.
    #[inline(always)]
    pub fn new(simd: S, trials: &'a Trials, half: [usize; 2]) -> Self {
        let (side, zero) = (half.map(|half| 2 * half + 1), splat(simd, 0.0));
        let cells = vec![zero; side[0] * side[1]];
        let spot = match trials.model.as_ref().or(trials.spot.as_ref()) {
            Some((spot, form)) if trials.still_gaussian().is_some() => Moving::Gaussian(
                [Bell::new(simd, form.scale[0], spot.half_cell[0]), Bell::new(simd, form.scale[1], spot.half_cell[1])],
                side.map(|count| vec![[zero; 2]; count]),
            ),
            Some(model) => Moving::Smooth(SmoothLight::new(simd, trials, model, half), cells.clone()),
            None => Moving::Discs(DiscLight::new(simd, trials, half)),
        };
        let outline = trials.spot.as_ref().filter(|_| !trials.path.is_empty());
        Self { simd, half, outline, spot, planes: [cells.clone(), cells.clone(), cells] }
    }

    /// `within` is 1 for each column and each row of the window, and else 0. Without a `nudge` only the light is wanted.
    #[inline(never)]
    pub fn move_to(&mut self, at: [S::f32s; 2], within: &[Vec<S::f32s>; 2], nudge: Option<f32>) {
        // Several callers share one copy of this code.
        self.simd.vectorize(
            #[inline(always)]
            || self.work_out(at, within, nudge),
        );
    }

    #[inline(always)]
    fn work_out(&mut self, at: [S::f32s; 2], within: &[Vec<S::f32s>; 2], nudge: Option<f32>) {
        let (has_slopes, nudge) = (nudge.is_some(), nudge.unwrap_or(0.0));
        let (simd, half, width, [across, down, light]) = (self.simd, self.half, within[0].len(), &mut self.planes);
        match &mut self.spot {
            Moving::Gaussian(bells, lines) => {
                for axis in 0..2 {
                    for (index, line) in lines[axis].iter_mut().enumerate() {
                        let (away, within) = (-at[axis] + (index as f32 - half[axis] as f32), within[axis][index]);
                        *line = [bells[axis].share(simd, away) * within, bells[axis].slope::<S>(away) * within];
                    }
                }
                let rows =
                    across.chunks_exact_mut(width).zip(down.chunks_exact_mut(width)).zip(light.chunks_exact_mut(width));
                for (((across, down), light), &[height, rise]) in rows.zip(&lines[1]) {
                    for (col, &[share, slope]) in lines[0][..width].iter().enumerate() {
                        (across[col], down[col], light[col]) = (slope * height, share * rise, share * height);
                    }
                }
                let Some((spot, form)) = self.outline else { return };
                for (row, light) in light.chunks_exact_mut(width).enumerate() {
                    let [left, right] = form.lit(simd, spot.half_cell, -at[1] + (row as f32 - half[1] as f32));
                    for (col, light) in light.iter_mut().enumerate() {
                        let away = -at[0] + (col as f32 - half[0] as f32);
                        *light = (away.simd_gt(left) & away.simd_lt(right)).select(*light, splat(simd, 0.0));
                    }
                }
                return;
            }
            Moving::Discs(discs) => {
                discs.light_cells::<true>(light, at);
                for axis in 0..if has_slopes { 2 } else { 0 } {
                    discs.slopes(&mut self.planes[axis], at, axis);
                }
            }
            Moving::Smooth(smooth, nudged) => {
                // One loop, so that the light's code stands once: forwards and back in x, the same in y, then not at all.
                for turn in if has_slopes { 0 } else { 4 }..5 {
                    let (axis, mut moved) = (turn / 2, at);
                    if axis < 2 {
                        moved[axis] += if turn % 2 == 0 { nudge } else { -nudge };
                    }
                    smooth.light_cells::<true>(if turn % 2 == 0 { &mut self.planes[axis] } else { nudged }, moved);
                    for cell in 0..if turn % 2 == 0 { 0 } else { nudged.len() } {
                        self.planes[axis][cell] = (self.planes[axis][cell] - nudged[cell]) * (0.5 / nudge);
                    }
                }
            }
        }
        // A cell that the spot's outline leaves dark has no slope either.
        for cell in 0..self.planes[2].len() {
            let is_used = (self.planes[2][cell] * within[0][cell % width] * within[1][cell / width]).abs().simd_gt(0.0);
            for plane in &mut self.planes {
                plane[cell] = is_used.select(plane[cell], splat(simd, 0.0));
            }
        }
    }
}
