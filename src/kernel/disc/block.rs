//! Places a block of circles on the lattice, a vector at a time.

use std::f64::consts::PI;

use fearless_simd::prelude::*;

use crate::Quantity;
use crate::geometry::Axis;
use crate::kernel::simd::{MAX_LANES, load, prefetch, splat, splat_int, splat64, store, truncate};
use crate::kernel::{Large, Lattice};

/// Circles in a block: all its columns fit the first-level cache.
pub const BLOCK: usize = 256;
/// In units. A smaller circle is magnified to this radius, so that its area stays inside f32.
pub const TINY: f64 = 1e-9;

/// How a circle is drawn.
pub struct Route;

impl Route {
    /// It adds nothing to the grid.
    pub const HIDDEN: i32 = 0;
    pub const SMALL: i32 = 1;
    pub const LARGE: i32 = 2;
}

/// The magnitudes of some circles' full cells.
#[derive(Clone, Copy, Debug)]
pub struct Brightness {
    pub sum: f64,
    pub faintest: f32,
    /// The circles are stacks with negative discs, but none is negative as a whole.
    pub never_negative: bool,
}

impl Brightness {
    pub const NONE: Self = Self { sum: 0.0, faintest: f32::INFINITY, never_negative: true };

    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self {
            sum: self.sum + other.sum,
            faintest: self.faintest.min(other.faintest),
            never_negative: self.never_negative && other.never_negative,
        }
    }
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

/// Circles as columns: as given, and once weighed and placed as the kernels take them.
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
    pub route: [i32; BLOCK],
    /// Of the circles that are not hidden.
    pub brightness: Brightness,
    pub len: usize,
    /// Whether a radius is under [`TINY`].
    has_tiny: bool,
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
            route: [0; BLOCK],
            brightness: Brightness::NONE,
            len: 0,
            has_tiny: false,
        })
    }

    /// A circle of [`Route::LARGE`].
    #[inline(always)]
    pub fn large(&self, k: usize) -> Large {
        Large { centre: [self.x[k], self.y[k]], r: self.r[k], full: self.full[k] }
    }

    /// Fills in the radii, the full cells, the routes and the brightness; `false` if a given number
    /// is not valid. A `later` block is fetched from memory meanwhile.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, lattice: &Lattice, quantity: Quantity, later: [*const f64; 4]) -> bool {
        // Whole vectors are filled up with weightless circles.
        let end = self.len.next_multiple_of(MAX_LANES);
        for k in self.len..end {
            (self.x[k], self.y[k], self.r[k], self.weight[k]) = (0.0, 0.0, lattice.axes[0].size, 0.0);
        }
        let (mut poison, mut sum) = (splat64(simd, 0.0), splat64(simd, 0.0));
        let (mut least, mut most) = (splat64(simd, f64::MAX), sum);
        let (mut faintest, mut brightest) = (splat(simd, f32::INFINITY), splat(simd, 0.0));
        for at in (0..end).step_by(S::f32s::LEN) {
            let mut halves = [(sum, sum); 2];
            for (half, at) in halves.iter_mut().zip([at, at + S::f64s::LEN]) {
                let (x, y): (S::f64s, S::f64s) = (load(simd, &self.x, at), load(simd, &self.y, at));
                let (r, weight): (S::f64s, S::f64s) = (load(simd, &self.r, at), load(simd, &self.weight, at));
                for run in later {
                    prefetch(simd, run.wrapping_add(at));
                }
                // Zero times anything but a finite number is NaN.
                poison += x.mul_add(0.0, y * 0.0) + r.mul_add(0.0, weight * 0.0);
                (least, most) = (least.min(r), most.max(r));
                let seen = reaches::<S>(&lattice.axes[0], x, r) & reaches::<S>(&lattice.axes[1], y, r);
                let radius = r.abs() * lattice.per_length;
                *half = (radius, seen.select(full_share(simd, lattice, quantity, radius) * weight, splat64(simd, 0.0)));
                sum += half.1.abs();
            }
            let (radius, full) = (halves[0].0.narrow(halves[1].0).max(TINY as f32), halves[0].1.narrow(halves[1].1));
            let (seen, small) = (full.abs().simd_gt(0.0), radius.simd_le(lattice.small_radius));
            let route = small.select(splat_int(simd, Route::SMALL), splat_int(simd, Route::LARGE));
            store(seen.select(route, splat_int(simd, Route::HIDDEN)), &mut self.route, at);
            store(radius, &mut self.radius, at);
            store(full, &mut self.full, at);
            faintest = seen.select(faintest.min(full.abs()), faintest);
            brightest = brightest.max(full.abs());
        }
        let sum = if brightest.reduce_max().is_finite() { sum.reduce_sum() } else { f64::INFINITY };
        self.brightness = Brightness { sum, faintest: faintest.reduce_min(), never_negative: false };
        let least = least.reduce_min();
        self.has_tiny = least * lattice.per_length < TINY;
        poison.reduce_sum() == 0.0 && least >= 0.0 && most.reduce_max() <= lattice.grid.max_radius()
    }

    /// Fills in the axes of weighed circles, and hides the small ones that just miss the grid.
    #[inline(always)]
    pub fn place<S: Simd>(&mut self, simd: S, lattice: &Lattice) {
        for at in (0..self.len).step_by(S::f32s::LEN) {
            let (radius, route): (S::f32s, S::i32s) = (load(simd, &self.radius, at), load(simd, &self.route, at));
            let seen = self.place_axis(simd, lattice, 0, at, radius) & self.place_axis(simd, lattice, 1, at, radius);
            store(
                (seen | route.simd_eq(Route::LARGE)).select(route, splat_int(simd, Route::HIDDEN)),
                &mut self.route,
                at,
            );
        }
    }

    /// For one vector of weighed circles: the nearest cell, whether its nearer edge is the upper
    /// one, and the distance to that edge.
    #[inline(always)]
    pub fn locate<S: Simd>(
        &self,
        simd: S,
        lattice: &Lattice,
        axis: usize,
        at: usize,
    ) -> (S::f32s, S::mask32s, S::f32s) {
        let low = self.nearest(simd, lattice, axis, at);
        let high = self.nearest(simd, lattice, axis, at + S::f64s::LEN);
        let (mut cell, mut offset, mut edge) = (low.0.narrow(high.0), low.1.narrow(high.1), low.2.narrow(high.2));
        if self.has_tiny {
            for lane in 0..S::f32s::LEN {
                let centre = [&self.x, &self.y][axis][at + lane];
                if let Some(placed) = place_tiny(lattice, axis, centre, self.r[at + lane]) {
                    [cell[lane], offset[lane], edge[lane]] = placed;
                }
            }
        }

        (cell, offset.simd_gt(0.0), edge)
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
    ) -> S::mask32s {
        let (cell, upper, edge) = self.locate(simd, lattice, axis, at);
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
        (cell + after).simd_ge(0.0) & (cell - before).simd_lt(lattice.axes[axis].count as f32)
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

/// Whether circles come within half a pitch of the cells of an axis.
#[inline(always)]
fn reaches<S: Simd>(line: &Axis, centre: S::f64s, r: S::f64s) -> S::mask64s {
    ((centre - line.middle()).abs() - r).simd_lt(line.half_length() + line.pitch / 2.0)
}

/// The value of a full cell for a weight of 1, from the radius in units.
#[inline(always)]
fn full_share<S: Simd>(simd: S, lattice: &Lattice, quantity: Quantity, r: S::f64s) -> S::f64s {
    let [width, height] = lattice.size;
    if quantity == Quantity::Flux {
        let per_r = splat64(simd, 1.0) / r;
        (per_r * width).min(2.0) * (per_r * height).min(2.0) * (1.0 / PI)
    } else {
        let cell = if quantity == Quantity::Area { lattice.axes[0].size * lattice.axes[1].size } else { 1.0 };
        (r * (2.0 / width)).min(1.0) * (r * (2.0 / height)).min(1.0) * cell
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
