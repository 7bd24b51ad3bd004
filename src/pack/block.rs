//! Places a block of circles on the lattice, a vector at a time.

use std::f64::consts::PI;

use fearless_simd::prelude::*;

use super::simd::{MAX_LANES, load, splat, splat_int, splat64, store, truncate};
use super::{Brightness, Large, Lattice};
use crate::Quantity;

/// Circles in a block: all its columns fit the first-level cache.
pub const BLOCK: usize = 256;
/// In units. A smaller circle is magnified to this radius, so that its area stays inside f32.
const TINY: f64 = 1e-9;

/// How a circle is drawn.
pub struct Kind;

impl Kind {
    /// It adds nothing to the grid.
    pub const HIDDEN: i32 = 0;
    pub const SMALL: i32 = 1;
    pub const LARGE: i32 = 2;
}

/// Where the circles of a block lie along one axis. Only small circles have all of it.
pub struct Placed {
    /// The cell nearest the centre.
    pub cell: [i32; BLOCK],
    /// The distance in units from the centre to that cell's nearer edge; negative in a gap.
    /// Taking the nearer edge keeps it precise for a circle of any smallness.
    pub edge: [f32; BLOCK],
    /// 1 where the nearer edge is the upper one.
    pub upper: [i32; BLOCK],
    /// How many cells before `cell` the circle reaches.
    pub before: [i32; BLOCK],
    /// How many cells it reaches in all, `cell` included.
    pub count: [i32; BLOCK],
}

/// Circles as columns: as given, and after [`place`](Self::place) as the kernels take them.
#[repr(C, align(64))]
pub struct Block {
    pub x: [f64; BLOCK],
    pub y: [f64; BLOCK],
    pub r: [f64; BLOCK],
    pub weight: [f64; BLOCK],
    pub axes: [Placed; 2],
    /// In units.
    pub radius: [f32; BLOCK],
    /// The value of a *full* cell: an overlap of min(width, 2r) × min(height, 2r). No cell gets
    /// more, and it is at most 4 ÷ π of the circle's peak.
    pub full: [f32; BLOCK],
    pub kind: [i32; BLOCK],
    /// Of the circles that are not hidden.
    pub brightness: Brightness,
    pub len: usize,
}

impl Block {
    pub fn new() -> Box<Self> {
        let placed = || Placed {
            cell: [0; BLOCK],
            edge: [0.0; BLOCK],
            upper: [0; BLOCK],
            before: [0; BLOCK],
            count: [0; BLOCK],
        };
        Box::new(Self {
            x: [0.0; BLOCK],
            y: [0.0; BLOCK],
            r: [0.0; BLOCK],
            weight: [0.0; BLOCK],
            axes: [placed(), placed()],
            radius: [0.0; BLOCK],
            full: [0.0; BLOCK],
            kind: [0; BLOCK],
            brightness: Brightness::NONE,
            len: 0,
        })
    }

    /// A circle of [`Kind::LARGE`].
    #[inline(always)]
    pub fn large(&self, k: usize) -> Large {
        Large { centre: [self.x[k], self.y[k]], r: self.r[k], full: self.full[k] }
    }

    /// Fills in everything but the given columns; `false` if one of those is not valid.
    #[inline(always)]
    pub fn place<S: Simd>(&mut self, simd: S, lattice: &Lattice, quantity: Quantity) -> bool {
        // Whole vectors are filled up with weightless circles.
        let end = self.len.next_multiple_of(MAX_LANES);
        for k in self.len..end {
            (self.x[k], self.y[k], self.r[k], self.weight[k]) = (0.0, 0.0, lattice.axes[0].size, 0.0);
        }
        let (valid, has_tiny) = self.check(simd, lattice, end);
        if !valid {
            return false;
        }
        let (mut sum, mut faintest) = (splat64(simd, 0.0), splat(simd, f32::INFINITY));
        for at in (0..end).step_by(S::f32s::LEN) {
            let (r_low, full_low) = self.strength(simd, lattice, quantity, at);
            let (r_high, full_high) = self.strength(simd, lattice, quantity, at + S::f64s::LEN);
            let (radius, full) = (r_low.narrow(r_high).max(TINY as f32), full_low.narrow(full_high));
            let seen_x = self.place_axis(simd, lattice, 0, at, radius, has_tiny);
            let seen_y = self.place_axis(simd, lattice, 1, at, radius, has_tiny);
            let seen = seen_x & seen_y & full.abs().simd_gt(0.0);
            let small = radius.simd_le(lattice.small_radius);
            let kind = small.select(splat_int(simd, Kind::SMALL), splat_int(simd, Kind::LARGE));
            store(seen.select(kind, splat_int(simd, Kind::HIDDEN)), &mut self.kind, at);
            store(radius, &mut self.radius, at);
            store(full, &mut self.full, at);

            let (low, high) = seen.select(full.abs(), splat(simd, 0.0)).widen();
            sum += low + high;
            faintest = seen.select(faintest.min(full.abs()), faintest);
        }
        self.brightness = Brightness { sum: sum.reduce_sum(), faintest: faintest.reduce_min() };
        true
    }

    /// Whether all numbers are valid, and whether a radius is under [`TINY`].
    #[inline(always)]
    fn check<S: Simd>(&self, simd: S, lattice: &Lattice, end: usize) -> (bool, bool) {
        let mut poison = splat64(simd, 0.0);
        let (mut least, mut most) = (splat64(simd, f64::MAX), poison);
        for at in (0..end).step_by(S::f64s::LEN) {
            let r: S::f64s = load(simd, &self.r, at);
            let (x, y): (S::f64s, S::f64s) = (load(simd, &self.x, at), load(simd, &self.y, at));
            // Zero times anything but a finite number is NaN.
            poison += x.mul_add(0.0, y * 0.0) + r.mul_add(0.0, load::<S, S::f64s>(simd, &self.weight, at) * 0.0);
            (least, most) = (least.min(r), most.max(r));
        }
        let least = least.reduce_min();
        let valid = poison.reduce_sum() == 0.0 && least >= 0.0 && most.reduce_max() <= lattice.grid.max_radius();
        (valid, least * lattice.per_length < TINY)
    }

    /// The radius in units, and the value of a full cell.
    #[inline(always)]
    fn strength<S: Simd>(&self, simd: S, lattice: &Lattice, quantity: Quantity, at: usize) -> (S::f64s, S::f64s) {
        let r = load::<S, S::f64s>(simd, &self.r, at).abs() * lattice.per_length;
        let [width, height] = lattice.size;
        let share = if quantity == Quantity::Flux {
            let per_r = splat64(simd, 1.0) / r;
            (per_r * width).min(2.0) * (per_r * height).min(2.0) * (1.0 / PI)
        } else {
            let cell = if quantity == Quantity::Area { lattice.grid.cell_area() } else { 1.0 };
            (r * (2.0 / width)).min(1.0) * (r * (2.0 / height)).min(1.0) * cell
        };
        (r, share * load::<S, S::f64s>(simd, &self.weight, at))
    }

    /// Places one vector of circles along an axis, and tells which may reach the grid.
    #[inline(always)]
    fn place_axis<S: Simd>(
        &mut self,
        simd: S,
        lattice: &Lattice,
        axis: usize,
        at: usize,
        radius: S::f32s,
        has_tiny: bool,
    ) -> S::mask32s {
        let low = self.nearest(simd, lattice, axis, at);
        let high = self.nearest(simd, lattice, axis, at + S::f64s::LEN);
        let (mut cell, mut offset, mut edge) = (low.0.narrow(high.0), low.1.narrow(high.1), low.2.narrow(high.2));
        if has_tiny {
            for lane in 0..S::f32s::LEN {
                let centre = [&self.x, &self.y][axis][at + lane];
                if let Some(placed) = place_tiny(lattice, axis, centre, self.r[at + lane]) {
                    [cell[lane], offset[lane], edge[lane]] = placed;
                }
            }
        }
        let upper = offset.simd_gt(0.0);
        let other = splat(simd, lattice.size[axis] as f32) - edge;
        let (beyond, per_pitch) = (radius - lattice.gap(axis) as f32, (1.0 / lattice.pitch[axis]) as f32);
        let before = ((beyond - upper.select(other, edge)) * per_pitch).ceil().max(0.0);
        let after = ((beyond - upper.select(edge, other)) * per_pitch).ceil().max(0.0);

        let placed = &mut self.axes[axis];
        store(truncate::<S>(cell), &mut placed.cell, at);
        store(edge, &mut placed.edge, at);
        store(upper.select(splat_int(simd, 1), splat_int(simd, 0)), &mut placed.upper, at);
        store(truncate::<S>(before), &mut placed.before, at);
        store(truncate::<S>(before + after + 1.0), &mut placed.count, at);
        // For a huge circle these sums are rounded: 2⁻²¹ more reach covers that.
        let slack = 1.0 + 1.0 / (1 << 21) as f32;
        after.mul_add(slack, cell).simd_ge(0.0) & before.mul_add(-slack, cell).simd_lt(lattice.axes[axis].count as f32)
    }

    /// The nearest cell, the offset from its centre, and the distance in units to its nearer edge.
    #[inline(always)]
    fn nearest<S: Simd>(&self, simd: S, lattice: &Lattice, axis: usize, at: usize) -> (S::f64s, S::f64s, S::f64s) {
        let line = &lattice.axes[axis];
        let along = load::<S, S::f64s>(simd, [&self.x, &self.y][axis], at) - line.first;
        let cell = (along * (1.0 / line.pitch)).round_ties_even();
        let offset = cell.mul_add(-line.pitch, along) * lattice.per_length;
        (cell, offset, splat64(simd, lattice.size[axis] / 2.0) - offset.abs())
    }
}

/// The cell, the side (by sign) and the edge of a circle under [`TINY`], magnified to that radius.
#[cold]
fn place_tiny(lattice: &Lattice, axis: usize, centre: f64, r: f64) -> Option<[f32; 3]> {
    if r * lattice.per_length >= TINY {
        return None;
    }
    let line = &lattice.axes[axis];
    let holding = line.holding(centre);
    let cell = holding.unwrap_or_else(|| ((centre - line.first) / line.pitch).round());
    let [lower, upper] = line.edges(cell, centre);
    let edge = upper.min(-lower);
    if holding.is_none() && -edge >= r {
        return Some([f32::NAN; 3]);
    }
    let magnified = if edge >= r { lattice.size[axis] / 2.0 } else { edge / r * TINY };
    Some([cell as f32, if upper < -lower { 1.0 } else { -1.0 }, magnified as f32])
}
