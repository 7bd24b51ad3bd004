//! Multiplies vectors of coverage by an image's cells, and sums in f64.

use fearless_simd::prelude::*;

use super::Image;
use super::ring::{Details, Totals};
use crate::Values;
use crate::kernel::simd::{LANE_INDICES, MAX_LANES, float, load, prefetch, splat, splat64};

/// Running totals in each lane. Without `ALL` there are no moments, variance or details.
pub struct Gather<'a, S: Simd, const ALL: bool> {
    simd: S,
    image: &'a Image<'a>,
    width: usize,
    sum: S::f64s,
    area: S::f64s,
    moments: [S::f64s; 2],
    variance: S::f64s,
    left_out: S::mask64s,
    places: [S::f64s; 2],
    squares: S::f64s,
    peak: S::f64s,
    /// A value of the ring's, and the sums of coverage × the difference from it, and × its square. About it, they do not cancel.
    pivot: Option<f64>,
    differences: [S::f64s; 2],
}

impl<'a, S: Simd, const ALL: bool> Gather<'a, S, ALL> {
    #[inline(always)]
    pub fn new(simd: S, image: &'a Image<'a>) -> Self {
        let (zero, left_out) = (splat64(simd, 0.0), S::mask64s::splat(simd, false));
        Self {
            simd,
            image,
            width: image.grid.width(),
            sum: zero,
            area: zero,
            moments: [zero; 2],
            variance: zero,
            left_out,
            places: [zero; 2],
            squares: zero,
            peak: splat64(simd, f64::NEG_INFINITY),
            pivot: None,
            differences: [zero; 2],
        }
    }

    /// Adds the cells of a row from `col` on. Lanes past the row's end must have no coverage.
    #[inline(always)]
    pub fn add(&mut self, row: usize, col: usize, coverage: S::f32s) {
        let (simd, at, zero) = (self.simd, row * self.width + col, splat64(self.simd, 0.0));
        let mut values = cells(simd, self.image.values, at);
        let errors = match self.image.errors {
            Some(errors) => cells(simd, errors, at),
            None => [zero; 2],
        };
        if let Some(mask) = self.image.mask {
            let mut poison = splat(simd, 0.0);
            for (lane, &is_masked) in poison.as_mut_slice().iter_mut().zip(&mask[at..]) {
                *lane = if is_masked { f32::NAN } else { 0.0 };
            }
            let (low, high) = poison.widen();
            values = [values[0] + low, values[1] + high];
        }
        let (coverage, cols) =
            (coverage.widen(), float::<S>(load::<S, S::i32s>(simd, &LANE_INDICES, 0) + col as i32).widen());
        for (half, (coverage, cols)) in [(coverage.0, cols.0), (coverage.1, cols.1)].into_iter().enumerate() {
            let (is_touched, is_good) =
                (coverage.simd_gt(0.0), errors[half].mul_add(0.0, values[half]).abs().simd_le(f64::MAX));
            let is_used = is_touched & is_good;
            let light = is_used.select(coverage * values[half], zero);
            self.left_out |= is_touched & !is_good;
            self.sum += light;
            self.area += is_used.select(coverage, zero);
            if ALL {
                let error = is_used.select(coverage * errors[half], zero);
                self.moments = [light.mul_add(cols, self.moments[0]), light.mul_add(row as f64, self.moments[1])];
                self.variance = error.mul_add(error, self.variance);
            }
            if ALL && self.image.is_detailed {
                let coverage = is_used.select(coverage, zero);
                self.peak = self.peak.max(is_used.select(values[half], self.peak));
                if self.pivot.is_none() && is_used.any_true() {
                    self.pivot = Some(self.peak.reduce_max());
                }
                let difference = is_used.select(values[half] - self.pivot.unwrap_or(0.0), zero);
                let weighted = coverage * difference;
                self.differences = [self.differences[0] + weighted, weighted.mul_add(difference, self.differences[1])];
                self.places = [coverage.mul_add(cols, self.places[0]), coverage.mul_add(row as f64, self.places[1])];
                self.squares = coverage.mul_add(coverage, self.squares);
            }
        }
    }

    /// Asks memory for the cells that a later [`add`](Self::add) takes.
    #[inline(always)]
    pub fn prefetch(&self, row: usize, col: usize) {
        let at = row * self.width + col;
        match self.image.values {
            Values::F32(values) => prefetch(self.simd, values.as_ptr().wrapping_add(at)),
            Values::F64(values) => {
                prefetch(self.simd, values.as_ptr().wrapping_add(at));
                prefetch(self.simd, values.as_ptr().wrapping_add(at + S::f64s::LEN));
            }
        }
    }

    /// The totals, for coverage that was given in multiples of `unit`.
    #[inline(always)]
    pub fn finish(self, unit: f64) -> Totals {
        let (sum, area, has_left_out) =
            (self.sum.reduce_sum() * unit, self.area.reduce_sum() * unit, self.left_out.any_true());
        let mut totals = Totals { sum, area, has_left_out, ..Totals::default() };
        if ALL {
            totals.moments = [self.moments[0].reduce_sum() * unit, self.moments[1].reduce_sum() * unit];
            totals.variance = self.variance.reduce_sum() * unit * unit;
        }
        if ALL && self.pivot.is_some() {
            let (first, second) = (self.differences[0].reduce_sum() * unit, self.differences[1].reduce_sum() * unit);
            totals.details = Details {
                places: [self.places[0].reduce_sum() * unit, self.places[1].reduce_sum() * unit],
                squares: self.squares.reduce_sum() * unit * unit,
                scatter: (second - first * first / area).max(0.0),
                peak: Some(self.peak.reduce_max()),
            };
        }
        totals
    }
}

/// A vector of cells as two of f64, with zeros past the image's end.
#[inline(always)]
fn cells<S: Simd>(simd: S, values: &Values<'_>, at: usize) -> [S::f64s; 2] {
    match values {
        Values::F32(values) if at + S::f32s::LEN <= values.len() => load::<S, S::f32s>(simd, values, at).widen().into(),
        Values::F64(values) if at + S::f32s::LEN <= values.len() => {
            [load(simd, values, at), load(simd, values, at + S::f64s::LEN)]
        }
        _ => {
            let last = last_cells(values, at);
            [load(simd, &last, 0), load(simd, &last, S::f64s::LEN)]
        }
    }
}

#[cold]
fn last_cells(values: &Values<'_>, at: usize) -> [f64; MAX_LANES] {
    std::array::from_fn(|lane| if at + lane < values.len() { values.get(at + lane) } else { 0.0 })
}
