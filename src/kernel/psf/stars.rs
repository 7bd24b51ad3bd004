//! Circles of a smooth spot, restated for the f32 kernels.

use std::ops::Range;

use fearless_simd::{f32x4, i32x4, prelude::*};

use crate::geometry::Axis;
use crate::kernel::simd::{load, splat64, store};
use crate::kernel::{Circles, Form, Method, SmoothPsf};
use crate::optics::Ellipse;
use crate::{Error, Result};

/// Circles that are placed together.
const RUN: usize = 64;
/// Offsets are multiples of this, so that neighbouring cells agree on the edge between them exactly.
const OFFSET_STEP: f64 = 1.0 / (1 << 24) as f64;
/// f32 holds the distance between any two cells up to here. A centre beyond keeps the rest in its offset.
const FARTHEST_CELL: f64 = (1 << 23) as f64;

#[derive(Clone, Copy, Debug, Default)]
pub struct Star {
    /// The cell nearest the centre, and the centre's place from that cell's, in pitches.
    pub cell: [f32; 2],
    pub offset: [f32; 2],
    /// At least what it adds to any cell, with the sign of its flux.
    pub peak: f32,
}

/// Columns and rows, as the first of each and those past the last.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub first: [i32; 2],
    pub end: [i32; 2],
}

impl Bounds {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        (self.first[0] >= self.end[0]) | (self.first[1] >= self.end[1])
    }

    #[inline(always)]
    pub fn range(&self, axis: usize) -> Range<i32> {
        self.first[axis]..self.end[axis]
    }
}

impl Star {
    /// The cells that it may light in a rectangle of this size, in whose terms its own cell is given.
    #[inline(always)]
    pub fn cells<S: Simd>(&self, simd: S, form: &Form, half_cell: [f32; 2], size: [f32; 2]) -> Bounds {
        // Both ends of both axes in one vector. A cell past the last is the negated floor of a negated place.
        let twice = |[x, y]: [f32; 2]| f32x4::from_slice(simd, &[x, y, x, y]);
        let (signs, step) =
            (f32x4::from_slice(simd, &[1.0, 1.0, -1.0, -1.0]), f32x4::from_slice(simd, &[1.0, 1.0, 0.0, 0.0]));
        let floors = (twice(self.offset) * signs - (twice(form.half) + twice(half_cell))).floor();
        let ends: i32x4<S> = floors.mul_add(signs, twice(self.cell) + step).max(0.0).min(twice(size)).to_int();
        let [left, top, right, bottom] = ends.to_array();
        Bounds { first: [left, top], end: [right, bottom] }
    }

    /// The same star, with its cell counted from another.
    #[inline(always)]
    pub fn seen_from(&self, [col, row]: [f32; 2]) -> Self {
        Self { cell: [self.cell[0] - col, self.cell[1] - row], ..*self }
    }
}

impl SmoothPsf {
    /// Checks some circles, and hands `take` each that may light the grid: its star, those cells, its
    /// form, and whether that is new since the last.
    #[inline(always)]
    pub fn for_each_star<S: Simd>(
        &self,
        simd: S,
        circles: &Circles<'_>,
        range: Range<usize>,
        mut take: impl FnMut(&Star, &Bounds, &Form, bool),
    ) -> Result<()> {
        let (psf, axes, max_radius) = (&self.outlines.psf, self.grid.axes(), self.grid.max_radius());
        let (has_floor, is_sized, size) = (psf.floor.is_some(), !self.is_image(), axes.map(|axis| axis.count as f32));
        let (mut known, mut is_new, half_cell) = ((-1.0, 0.0, Ellipse::ROUND), true, self.half_cell);
        let (mut form, mut to_peak) = (self.form(&self.outlines.of(1.0, 1.0, Ellipse::ROUND)), 0.0);
        let mut given = [[0.0; RUN]; 4];
        for start in range.clone().step_by(RUN) {
            let run = start..range.end.min(start + RUN);
            circles.load(run.clone(), given.each_mut().map(|column| &mut column[..]));
            let [x, y, r, weight] = &given;
            // Zero times anything but a finite number is NaN.
            let is_valid =
                |k: usize| (x[k] * 0.0 + y[k] * 0.0 + weight[k] * 0.0 == 0.0) & (r[k] >= 0.0) & (r[k] <= max_radius);
            if !(0..RUN).fold(true, |all, k| all & is_valid(k)) {
                run.clone().try_for_each(|index| {
                    circles.get(index, &self.grid).and_then(|_| circles.ellipse(index, psf.ellipse)).map(drop)
                })?;
            }
            let [(cols, xs), (rows, ys)] = [place(simd, &axes[0], x), place(simd, &axes[1], y)];

            for (k, index) in (0..RUN).zip(run) {
                let mut star = Star { cell: [cols[k], rows[k]], offset: [xs[k], ys[k]], peak: 0.0 };
                let (r, weight) = (if is_sized { r[k] } else { 1.0 }, weight[k]);
                let star_flux = if has_floor { circles.star_flux(index, weight) } else { 1.0 };
                let deciding = (r, star_flux, circles.ellipse(index, psf.ellipse)?);
                if deciding != known {
                    let outline = self.outlines.of(r, deciding.1, deciding.2);
                    (known, is_new, form) = (deciding, true, self.form(&outline));
                    to_peak = if outline.reach > 0.0 { 1.0 / f64::from(form.per_peak) } else { 0.0 };
                    if r == 0.0 && form.method != Method::Separable {
                        to_peak /= psf.enclosed_by(outline.cut);
                    }
                }
                // A point gives all its light to the cell that holds it.
                if r == 0.0 {
                    let Some((col, row)) = axes[0].holding(x[k]).zip(axes[1].holding(y[k])) else { continue };
                    (star.cell, star.offset) = ([col as f32, row as f32], [0.0; 2]);
                }
                star.peak = (weight * to_peak) as f32;
                let lit = star.cells(simd, &form, half_cell, size);
                if !lit.is_empty() && star.peak != 0.0 {
                    if star.peak.is_infinite() {
                        return Err(Error::Overflow);
                    }
                    take(&star, &lit, &form, std::mem::take(&mut is_new));
                }
            }
        }
        Ok(())
    }
}

/// The nearest cell of each centre along an axis, and its offset.
#[inline(always)]
fn place<S: Simd>(simd: S, axis: &Axis, centres: &[f64; RUN]) -> ([f32; RUN], [f32; RUN]) {
    let ([mut cells, mut offsets], per_pitch) = ([[0.0; RUN]; 2], 1.0 / axis.pitch);
    for at in (0..RUN).step_by(S::f32s::LEN) {
        let mut halves = [(splat64(simd, 0.0), splat64(simd, 0.0)); 2];
        for (half, at) in halves.iter_mut().zip([at, at + S::f64s::LEN]) {
            let place = (load::<S, S::f64s>(simd, centres, at) - axis.first) * per_pitch;
            let cell = place.round_ties_even().max(-FARTHEST_CELL).min(FARTHEST_CELL);
            *half =
                (cell, (((place - cell) * (1.0 / OFFSET_STEP)).round_ties_even() * OFFSET_STEP).max(-1e30).min(1e30));
        }
        let [(low_cell, low_offset), (high_cell, high_offset)] = halves;
        store(low_cell.narrow(high_cell), &mut cells, at);
        store(low_offset.narrow(high_offset), &mut offsets, at);
    }
    (cells, offsets)
}
