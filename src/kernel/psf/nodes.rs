//! Any closed form's light in a vector of cells: the twin of `shaders/kernel/nodes.wgsl`.
//!
//! Most cells take up to 4 × 4 Gauss–Legendre nodes. One that the cut crosses, or that is too large
//! for those, is integrated along its edges instead. By Green's theorem its light is
//!
//! all the light, if it holds the centre, − Σ edges ∫ (the light beyond ρ) dθ ÷ 2π.
//!
//! No light lies beyond the cut, so each edge is simply clipped to it, and the cut is exact.
//!
//! ```text
//!          from      to       An edge lies at the distance d from the centre, positive if the
//!    ───────┼────────┼──→ t   centre is on the cell's side of it. Along it ρ² = d² + t², and
//!        d │  ╱ ρ             dθ = d dt ÷ ρ².
//!          │╱
//! ```
//!
//! A cell near the centre takes Σ edges ∫ (the light within ρ) dθ ÷ 2π instead: if the spot is mostly
//! wings, or is cut close by, its light is too little to be left over from whole angles in f32. A *sliver*, as a narrow cell
//! or one of a thin ellipse is, has edges that all but cancel. It is split into parts with 4 × 4 nodes.
//!
//! The shader chooses for each cell what is chosen here for a whole vector, by its nearest cell.

use std::f32::consts::{FRAC_PI_2, PI};

use fearless_simd::prelude::*;

use super::lookups::Lookups;
use crate::kernel::simd::{MAX_LANES, load, polynomial, splat, splat_int, store};
use crate::kernel::{CellList, Form};
use crate::optics::{Cubics, Function};

/// For one to four nodes: their places from −1 to 1, with weights that sum to 1.
const RULES: [&[[f32; 2]]; 4] = [
    &[[0.0, 1.0]],
    &[[-0.577_350_26, 0.5], [0.577_350_26, 0.5]],
    &[[-0.774_596_7, 5.0 / 18.0], [0.0, 8.0 / 18.0], [0.774_596_7, 5.0 / 18.0]],
    &[
        [-0.861_136_3, 0.173_927_42],
        [-0.339_981_04, 0.326_072_58],
        [0.339_981_04, 0.326_072_58],
        [0.861_136_3, 0.173_927_42],
    ],
];
/// atan(x) ÷ x in x², for 0 ≤ x ≤ 1, fitted (minimax) to 6 × 10⁻⁸ of itself.
const ARCTANGENT: [f32; 9] = [
    1.0,
    -0.333_330_72,
    0.199_926_2,
    -0.142_036_42,
    0.106_409_25,
    -0.075_042_74,
    0.042_691_253,
    -0.016_068_451,
    0.002_849_841_7,
];
/// An edge is cut into at most this many parts of four nodes: enough for a width of 0.05 pitches.
const MAX_PARTS: f32 = 64.0;
/// A sliver's thickness is under this share of its length, and of a width. It has at most so many parts.
const SLIVER: f32 = 0.25;
const MAX_SLIVER_PARTS: f32 = 256.0;
/// The pole of 1 ÷ ρ² spoils a part that lies within this many of its lengths of the centre.
const NEAR: f32 = 3.0;
/// In pitches: an edge through the very centre is moved this far, so that it has a side.
const NUDGE: f32 = 1e-11;

/// One spot, ready for its cells.
pub struct Nodes<'a> {
    cubics: &'a Cubics,
    form: Form,
    half_cell: [f32; 2],
    /// How ρ grows along a line of constant x, and the y at which it is least for x = 1.
    per_y: f32,
    slope: f32,
    /// In widths: the cell's sides, the longer one, and its longer half diagonal.
    sides: [f32; 2],
    side: f32,
    diagonal: f32,
    is_sliver: bool,
    /// The light within the cut, and [`Function::Beyond`] there.
    all: f32,
    beyond_cut: f32,
}

impl<'a> Nodes<'a> {
    #[inline(always)]
    pub fn new(cubics: &'a Cubics, form: &Form, half_cell: [f32; 2]) -> Self {
        let ([sx, sy], [a, b], slant) = (form.scale, half_cell, form.scale[0] * form.shear);
        let (per_y, square) = ((slant * slant + sy * sy).sqrt(), form.cut * form.cut);
        let sides = [2.0 * a * sx, 2.0 * b * per_y];
        let side = sides[0].max(sides[1]);
        Self {
            cubics,
            form: *form,
            half_cell,
            per_y,
            slope: sx / per_y * slant / per_y,
            sides,
            side,
            is_sliver: sides[0] * 2.0 * b * sy < SLIVER * side * side.min(1.0),
            diagonal: ((a * sx + b * slant.abs()).powi(2) + (b * sy).powi(2)).sqrt(),
            all: cubics.value(Function::Within, square) * square,
            beyond_cut: cubics.value(Function::Beyond, square),
        }
    }

    /// The most turns that a shader's loops take for one cell.
    pub fn turns(&self) -> usize {
        let parts = (self.side.min(2.0 * self.form.cut) / self.cubics.longest[0][3]).ceil().min(MAX_PARTS);
        let sliver = self.sliver_parts(self.cubics.longest[0][3]).iter().product::<f32>().min(MAX_SLIVER_PARTS);
        (4 * (6 * parts as usize + 2)).max(if self.is_sliver { 26 * sliver as usize } else { 0 })
    }

    #[inline(always)]
    fn sliver_parts(&self, longest: f32) -> [f32; 2] {
        [(self.sides[0] / longest).ceil(), (self.sides[1] / longest).ceil()]
    }

    /// The share of the light in each cell of a list, with room to read a vector past the last.
    #[inline(always)]
    pub fn lights<'b, S: Simd>(&self, simd: S, list: &'b mut CellList) -> &'b [f32] {
        // One copy for each instruction set serves all callers.
        simd.vectorize(
            #[inline(always)]
            move || self.work_out(simd, list),
        )
    }

    #[inline(always)]
    fn work_out<'b, S: Simd>(&self, simd: S, list: &'b mut CellList) -> &'b [f32] {
        let (form, CellList { all, hard, places, lights }) = (&self.form, list);
        lights.resize(lights.len().max(all.len + MAX_LANES), 0.0);
        hard.len = 0;
        places.clear();
        all.pad(simd);
        let mut lookups = Lookups::new(simd);
        for at in (0..all.len).step_by(S::f32s::LEN) {
            let (x, y) = (load(simd, &all.xs, at), load(simd, &all.ys, at));
            let (u, v, radius) = self.in_widths::<S>(x, y);
            let longest = self.cubics.longest_from((radius.reduce_min() - self.diagonal).max(0.0));
            let mut is_hard = radius.simd_lt(form.cut + self.diagonal);
            let rule = longest.iter().position(|&longest| self.side <= longest);
            let parts @ [across, up] = if rule.is_none() { self.sliver_parts(longest[3]) } else { [1.0; 2] };
            let mut light = splat(simd, 0.0);
            if is_hard.any_true() && (rule.is_some() || self.is_sliver && across * up <= MAX_SLIVER_PARTS) {
                is_hard &= radius.simd_gt(if form.has_faint_cut { f32::MAX } else { form.cut - self.diagonal });
                let (half_cell, [a, b]) = (self.half_cell, form.scale);
                let half = [half_cell[0] * a, half_cell[1] * b, half_cell[1] * a * form.shear];
                light = match rule {
                    Some(rule) => self.over_area(simd, [u, v], half, RULES[rule], &mut lookups),
                    None => self.over_parts(simd, [u, v], half, parts, &mut lookups),
                }
                .max(0.0);
            }
            store(light, lights, at);
            // Few cells need their edges, so those are closed up into vectors of their own.
            let mut lanes = is_hard.to_bitmask() & (u64::MAX >> (64 - S::f32s::LEN.min(all.len - at)));
            if lanes != 0 {
                hard.push::<S>(x.compress(is_hard), y.compress(is_hard), lanes.count_ones() as usize);
                while lanes != 0 {
                    places.push(at + lanes.trailing_zeros() as usize);
                    lanes &= lanes - 1;
                }
            }
        }
        hard.pad(simd);
        for (at, places) in (0..).step_by(S::f32s::LEN).zip(places.chunks(S::f32s::LEN)) {
            let (x, y) = (load(simd, &hard.xs, at), load(simd, &hard.ys, at));
            let nearest = (self.in_widths::<S>(x, y).2.reduce_min() - self.diagonal).max(0.0);
            let longest = self.cubics.longest_from(nearest)[3].min(nearest / NEAR).max(self.cubics.longest[0][3]);
            let found = self.along_edges(simd, x, y, longest, &mut lookups).max(0.0);
            places.iter().zip(found.as_slice()).for_each(|(&place, &light)| lights[place] = light);
        }
        lights
    }

    /// Where places lie once the spot is made round with a width of 1, and their radii.
    #[inline(always)]
    fn in_widths<S: Simd>(&self, x: S::f32s, y: S::f32s) -> (S::f32s, S::f32s, S::f32s) {
        let (u, v) = (y.mul_add(-self.form.shear, x) * self.form.scale[0], y * self.form.scale[1]);
        (u, v, u.mul_add(u, v * v).sqrt())
    }

    #[inline(always)]
    fn over_parts<S: Simd>(
        &self,
        simd: S,
        [u, v]: [S::f32s; 2],
        [a, b, slant]: [f32; 3],
        [across, up]: [f32; 2],
        lookups: &mut Lookups<S>,
    ) -> S::f32s {
        let (mut sum, half) = (splat(simd, 0.0), [a / across, b / up, slant / up]);
        for row in 0..up as u32 {
            for col in 0..across as u32 {
                let [x, y] = [(2 * col + 1) as f32 - across, (2 * row + 1) as f32 - up];
                sum +=
                    self.over_area(simd, [u + (x * half[0] - y * half[2]), v + y * half[1]], half, RULES[3], lookups);
            }
        }
        sum
    }

    /// Over a parallelogram, given half its width, its height and its slant.
    #[inline(always)]
    fn over_area<S: Simd>(
        &self,
        simd: S,
        [u, v]: [S::f32s; 2],
        [a, b, slant]: [f32; 3],
        rule: &[[f32; 2]],
        lookups: &mut Lookups<S>,
    ) -> S::f32s {
        let (form, zero) = (&self.form, splat(simd, 0.0));
        let (mut sum, mut len) = (zero, 0);
        for &[up, row_weight] in rule {
            let (u, v) = (u - up * slant, v + up * b);
            for &[across, weight] in rule {
                let square = (u + across * a).mul_add(u + across * a, v * v);
                let weight = square.simd_lt(form.cut * form.cut).select(splat(simd, row_weight * weight), zero);
                lookups.ask(self.cubics, len, splat_int(simd, Function::Intensity as i32), square, weight);
                len += 1;
            }
        }
        for index in 0..len {
            sum += lookups.value(simd, self.cubics, index) * lookups.weight(index);
        }
        sum * (4.0 * a * b)
    }

    /// No part of an edge is longer than `longest`.
    #[inline(always)]
    fn along_edges<S: Simd>(&self, simd: S, x: S::f32s, y: S::f32s, longest: f32, lookups: &mut Lookups<S>) -> S::f32s {
        let (form, [a, b], zero) = (&self.form, self.half_cell, splat(simd, 0.0));
        let mut places = [x - a, x + a, y - b, y + b];
        for place in &mut places {
            *place = place.simd_eq(0.0).select(splat(simd, NUDGE), *place);
        }
        let [left, right, bottom, top] = places;
        let (per_x, cut) = (form.scale[0] / self.per_y * form.scale[1], splat(simd, form.cut));
        let (mut edges, mut length) = ([Edge::<S> { d: zero, from: zero, to: zero }; 4], zero);
        let (core, mut outside) = (self.cubics.longest[0][3], zero);
        let is_large = self.side > core.min(form.cut.powi(3));
        let is_inner = self.in_widths::<S>(x, y).2.simd_lt(if is_large { self.diagonal + NEAR * core } else { 0.0 });
        for (side, (edge, place)) in edges.iter_mut().zip(places).enumerate() {
            let outward = if side % 2 == 0 { -place } else { place };
            let (d, from, to) = if side < 2 {
                let foot = place * self.slope;
                (outward * per_x, (bottom - foot) * self.per_y, (top - foot) * self.per_y)
            } else {
                let foot = place * form.shear;
                (outward * form.scale[1], (left - foot) * form.scale[0], (right - foot) * form.scale[0])
            };
            let half_chord = ((cut - d) * (cut + d)).max(0.0).sqrt();
            *edge = Edge { d, from: from.max(-half_chord).min(half_chord), to: to.max(-half_chord).min(half_chord) };
            length = length.max(edge.to - edge.from);
            if (is_inner & (from.simd_lt(edge.from) | to.simd_gt(edge.to))).any_true() {
                let cut_off = angle(simd, Edge { d, from, to: edge.from }) + angle(simd, Edge { d, from: edge.to, to });
                outside -= is_inner.select(cut_off * self.all, zero);
            }
        }
        let parts: f32 = (length.reduce_max() / longest).ceil().clamp(1.0, MAX_PARTS);

        // Near the centre, the light beyond is all less that within. The first integrates to an
        // angle, and the second has no pole.
        let mut is_near = [is_inner; 4];
        for (is_near, &Edge { d, from, to }) in is_near.iter_mut().zip(&edges) {
            let part: S::f32s = (to - from) * (1.0 / parts);
            let (near, aside) = (part.min(core) * NEAR, from.max(-to).max(0.0));
            let is_alone = d.mul_add(d, aside * aside).simd_lt(near * near) & !is_inner;
            if is_alone.any_true() {
                outside += is_alone.select(angle(simd, Edge { d, from, to }) * self.all, zero);
                *is_near |= is_alone;
            }
        }
        let (within, beyond) = (splat_int(simd, Function::Within as i32), splat_int(simd, Function::Beyond as i32));
        for index in 0..parts as u32 {
            for (side, (&Edge { d, from, to }, is_near)) in edges.iter().zip(is_near).enumerate() {
                let part = (to - from) * (1.0 / parts);
                for (node, &[at, weight]) in RULES[3].iter().enumerate() {
                    let t = part.mul_add(index as f32 + 0.5 + 0.5 * at, from);
                    let square = t.mul_add(t, d * d);
                    let weight = part * d * weight / is_near.select(splat(simd, -1.0), square.max(1e-30));
                    lookups.ask(self.cubics, 4 * side + node, is_near.select(within, beyond), square, weight);
                }
            }
            let mut sum = zero;
            for index in 0..16 {
                let at_cut = is_near[index / 4].select(zero, splat(simd, self.beyond_cut));
                sum += (lookups.value(simd, self.cubics, index) - at_cut) * lookups.weight(index);
            }
            outside += sum;
        }
        let holds_centre = left.max(bottom).simd_lt(0.0) & right.min(top).simd_gt(0.0) & !is_inner;
        outside.mul_add(-0.5 / PI, holds_centre.select(splat(simd, self.all), zero))
    }
}

/// The part of an edge within the cut; see the drawing.
#[derive(Clone, Copy)]
struct Edge<S: Simd> {
    d: S::f32s,
    from: S::f32s,
    to: S::f32s,
}

/// The angle that a part of an edge spans. A GPU's own atan2 is too coarse.
#[inline(always)]
fn angle<S: Simd>(simd: S, Edge { d, from, to }: Edge<S>) -> S::f32s {
    let (y, x) = (d * (to - from), from.mul_add(to, d * d));
    let (up, across) = (y.abs(), x.abs());
    let ratio = up.min(across) / up.max(across).max(1e-37);
    let flat = polynomial::<S, 9>(ratio * ratio, &ARCTANGENT) * ratio;
    let acute = up.simd_gt(across).select(splat(simd, FRAC_PI_2) - flat, flat);
    x.simd_lt(0.0).select(splat(simd, PI) - acute, acute).copysign(y)
}
