//! A smooth spot's outline in f32: the twin of `shaders/kernel/form.wgsl`.

use fearless_simd::prelude::*;

use crate::kernel::simd::splat;
use crate::optics::Outline;

/// How a spot's cells are worked out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// An upright Gaussian: a [`Bell`](crate::kernel::Bell) on each axis.
    Separable,
    /// Any closed form, by [`Nodes`](crate::kernel::Nodes).
    Nodes,
    /// One spot for many stars, from a [`PhaseTable`](crate::kernel::PhaseTable).
    Table,
}

/// See [`Outline`] for the meanings. Places are in pitches from the spot's centre.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub scale: [f32; 2],
    pub shear: f32,
    pub cut: f32,
    pub reach: f32,
    pub half: [f32; 2],
    /// The y at which the outline reaches farthest in x.
    pub tip: f32,
    /// What takes a [`Star::peak`](crate::kernel::Star::peak) to its flux.
    pub per_peak: f32,
    pub has_faint_cut: bool,
    pub method: Method,
}

impl Form {
    #[inline]
    pub fn new(outline: &Outline, method: Method, per_peak: f64) -> Self {
        let Outline { scale, shear, cut, reach, half, has_faint_cut, .. } = *outline;
        let tip = if shear == 0.0 || reach == 0.0 { 0.0 } else { shear * half[1] * half[1] / half[0] };
        let ([scale, half], [shear, cut, reach, tip, per_peak]) =
            ([scale, half].map(|pair| pair.map(|x| x as f32)), [shear, cut, reach, tip, per_peak].map(|x| x as f32));
        Self { scale, shear, cut, reach, half, tip, per_peak, has_faint_cut, method }
    }

    /// In the rows centred at `y`, the cells whose centres lie strictly between these two x are lit.
    #[inline(always)]
    pub fn lit<S: Simd>(&self, simd: S, half_cell: [f32; 2], y: S::f32s) -> [S::f32s; 2] {
        let (lower, upper) = (y - half_cell[1], y + half_cell[1]);
        let right = self.right_end(simd, splat(simd, self.tip).max(lower).min(upper));
        // The outline is symmetric about its centre.
        let left =
            if self.shear == 0.0 { right } else { self.right_end(simd, splat(simd, self.tip).max(-upper).min(-lower)) };
        let (is_lit, zero) = ((y.abs() - half_cell[1]).simd_lt(self.half[1]), splat(simd, 0.0));
        [is_lit.select(-left - half_cell[0], zero), is_lit.select(right + half_cell[0], zero)]
    }

    #[inline(always)]
    fn right_end<S: Simd>(&self, simd: S, y: S::f32s) -> S::f32s {
        let (up, reach) = (y * self.scale[1], splat(simd, self.reach));
        ((reach - up) * (reach + up)).max(0.0).sqrt().mul_add(1.0 / self.scale[0], y * self.shear).min(self.half[0])
    }
}
