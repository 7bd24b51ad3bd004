//! The case formulas in f32, a vector of pieces at a time: the twin of `shaders/kernel/overlap.wgsl`.
//!
//! `geometry::overlap` explains them. Here the cases are told apart by selects and clamps, in two
//! forms. [`Rim::crossing`] takes positions relative to the centre, and serves stamps.
//! [`Rim::piece`] takes a vertex's power, and serves the walk round the rim.

use fearless_simd::prelude::*;

use crate::kernel::simd::splat;

/// The segment's series in s = (chord ÷ 2r)², refitted (minimax) to 0 ≤ s ≤ ½.
/// The segment's area is off by at most 4 × 10⁻⁸ r², and 1.2 × 10⁻⁶ of itself.
const SEGMENT: [f32; 7] = [1.0, 0.299_903_72, 0.163_346_19, 0.078_317_136, 0.193_993_21, -0.214_716_7, 0.310_334_12];

/// What the formulas need of a radius.
#[derive(Clone, Copy)]
pub struct Rim<S: Simd> {
    /// 1 ÷ 4r².
    to_series: S::f32s,
    /// 1 ÷ 12r.
    to_area: S::f32s,
}

impl<S: Simd> Rim<S> {
    #[inline(always)]
    pub fn new(simd: S, r: S::f32s) -> Self {
        let per_r = splat(simd, 1.0) / r;
        Self { to_series: per_r * per_r * 0.25, to_area: per_r * (1.0 / 12.0) }
    }

    /// The polygon with these bottom and left sides, cut by a chord of `dx` by `dy`, plus the
    /// segment on that chord.
    #[inline(always)]
    fn polygon_and_segment(self, bottom: S::f32s, left: S::f32s, dx: S::f32s, dy: S::f32s) -> S::f32s {
        let square = dx.mul_add(dx, dy * dy);
        let s = square * self.to_series;
        let mut series = s.mul_add(SEGMENT[6], SEGMENT[5]);
        for coefficient in [SEGMENT[4], SEGMENT[3], SEGMENT[2], SEGMENT[1], SEGMENT[0]] {
            series = series.mul_add(s, coefficient);
        }
        let polygon = (dx * dy).mul_add(-0.5, bottom * left);
        (square * self.to_area * series).mul_add(square.sqrt(), polygon)
    }

    /// The area within the piece where a column's and a row's bands cross. The positions limit
    /// it to small circles.
    #[inline(always)]
    pub fn crossing(self, x: &Band<S>, y: &Band<S>) -> S::f32s {
        // Where the covered part of each edge ends: a clamp acts where a vertex is in or out.
        let bottom = y.rim_near.max(x.near).min(x.far);
        let top = y.rim_far.max(x.near).min(x.far);
        let left = x.rim_near.max(y.near).min(y.far);
        let right = x.rim_far.max(y.near).min(y.far);
        self.polygon_and_segment(bottom - x.near, left - y.near, bottom - top, left - right)
    }

    /// The area within a piece whose inner vertex (x, y) has the given power, and whether the
    /// piece is covered. For circles of any size.
    #[inline(always)]
    pub fn piece(
        self,
        simd: S,
        [x, y]: [S::f32s; 2],
        [width, height]: [S::f32s; 2],
        power: S::f32s,
    ) -> (S::f32s, S::mask32s) {
        let zero = splat(simd, 0.0);
        let (across, up) = (width * (x + x + width), height * (y + y + height));
        let (upper_left, lower_right) = (power - up, power - across);
        let (by_top, by_right) = (upper_left.simd_gt(0.0), lower_right.simd_gt(0.0));
        let entry =
            to_rim::<S>(by_top.select(upper_left, power), by_top.select(x, y)).min(by_top.select(width, height));
        let exit =
            to_rim::<S>(by_right.select(lower_right, power), by_right.select(y, x)).min(by_right.select(height, width));
        let (left, top) = (by_top.select(height, entry), by_top.select(entry, zero));
        let (bottom, right) = (by_right.select(width, exit), by_right.select(exit, zero));
        (self.polygon_and_segment(bottom, left, bottom - top, left - right), upper_left.simd_ge(across))
    }
}

/// The distance to the rim from a vertex inside, along the axis on which it stands at `at`.
#[inline(always)]
fn to_rim<S: Simd>(power: S::f32s, at: S::f32s) -> S::f32s {
    // The floor keeps 0 ÷ 0 and subnormals away, and lies far under the square of any radius.
    let power = power.max(1e-30);
    power / (at.mul_add(at, power).sqrt() + at)
}

/// A column or a row on one side of the centre, with the rim's height over its two edges.
/// The square roots belong to these lines, and every piece along the band shares them.
#[derive(Clone, Copy)]
pub struct Band<S: Simd> {
    pub near: S::f32s,
    pub far: S::f32s,
    pub rim_near: S::f32s,
    pub rim_far: S::f32s,
}

impl<S: Simd> Band<S> {
    /// The band between two distances from the centre, cut to the circle.
    #[inline(always)]
    pub fn new(r: S::f32s, near: S::f32s, far: S::f32s) -> Self {
        let near = near.max(0.0).min(r);
        let far = far.max(near).min(r);
        Self { near, far, rim_near: ((r - near) * (r + near)).sqrt(), rim_far: ((r - far) * (r + far)).sqrt() }
    }
}
