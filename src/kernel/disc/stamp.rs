//! The coverage of every cell around small circles, one circle in each lane.
//!
//! A stamp of n cells has n + 1 bands on an axis, as the centre splits one cell in two. Which one
//! differs from lane to lane, so neighbouring bands are joined by masks:
//!
//! ```text
//!    cell    0     1     2     3          before = 2
//!    band    0     1    2 3    4
//! ```

use fearless_simd::prelude::*;

use super::formulas::{Band, Rim};
use crate::kernel::Lattice;
use crate::kernel::simd::splat;

/// Where a vector of circles lies along one axis; see [`Block`](crate::kernel::Block).
#[derive(Clone, Copy)]
pub struct Span<S: Simd> {
    /// The distances from the centre to its cell's lower and upper edge.
    pub lower: S::f32s,
    pub upper: S::f32s,
    /// The cells of the stamp before the centre's.
    pub before: S::f32s,
    /// The cells that the circle reaches; later ones get exactly 0.
    pub count: S::f32s,
}

impl<S: Simd> Span<S> {
    /// From the distance to the nearer `edge` of a cell of this size.
    #[inline(always)]
    pub fn new(simd: S, size: f64, edge: S::f32s, is_upper: S::mask32s, before: S::f32s, count: S::f32s) -> Self {
        let other = splat(simd, size as f32) - edge;
        Self { lower: is_upper.select(other, edge), upper: is_upper.select(edge, other), before, count }
    }

    /// The band at `index`, from 0 to the stamp's size.
    #[inline(always)]
    pub fn band(&self, simd: S, lattice: &Lattice, axis: usize, r: S::f32s, index: f32) -> Band<S> {
        let (pitch, gap) = (lattice.pitch[axis] as f32, lattice.gap(axis) as f32);
        let index = splat(simd, index);
        let backward = index.simd_le(self.before);
        let outward = backward.select(self.before - index, index - self.before - 1.0);
        let (ahead, behind) = (backward.select(self.lower, self.upper), backward.select(self.upper, self.lower));
        let near = outward.simd_eq(0.0).select(-behind, (outward - 1.0).mul_add(pitch, gap) + ahead);
        Band::new(r, index.simd_gt(self.count).select(r, near), outward.mul_add(pitch, ahead))
    }
}

/// One column of a stamp, with the band that ends it.
#[derive(Clone, Copy)]
pub struct Column<S: Simd> {
    band: Band<S>,
    /// Whether the cell takes the band of its own index, and the next one.
    takes: [S::mask32s; 2],
    /// The distance to the cell's farther edge.
    far: S::f32s,
    /// The overlap that the row above handed on.
    carried: S::f32s,
}

impl<S: Simd> Column<S> {
    /// Room for [`Stamp::new`] to fill.
    #[inline(always)]
    pub fn blank(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        let band = Band { near: zero, far: zero, rim_near: zero, rim_far: zero };
        Self { band, takes: [S::mask32s::splat(simd, false); 2], far: zero, carried: zero }
    }
}

/// A stamp in the making, row after row.
pub struct Stamp<'a, S: Simd> {
    simd: S,
    lattice: &'a Lattice,
    r: S::f32s,
    rim: Rim<S>,
    /// One over the area of a full cell.
    per_area: S::f32s,
    rows: Span<S>,
    first: Band<S>,
    columns: &'a mut [Column<S>],
    /// The last band of rows that was evaluated, and its index.
    band: Band<S>,
    index: f32,
}

impl<'a, S: Simd> Stamp<'a, S> {
    /// A stamp as wide as `columns`.
    #[inline(always)]
    pub fn new(
        simd: S,
        lattice: &'a Lattice,
        r: S::f32s,
        [cols, rows]: [Span<S>; 2],
        columns: &'a mut [Column<S>],
    ) -> Self {
        let first = cols.band(simd, lattice, 0, r, 0.0);
        let (mut previous, mut index) = (first.far, 0.0);
        for column in columns.iter_mut() {
            column.band = cols.band(simd, lattice, 0, r, index + 1.0);
            column.takes = [cols.before.simd_ge(index), cols.before.simd_le(index)];
            column.far = previous.max(column.band.far);
            (previous, index) = (column.band.far, index + 1.0);
        }
        let area = (r + r).min(lattice.size[0] as f32) * (r + r).min(lattice.size[1] as f32);
        let (rim, per_area) = (Rim::new(simd, r), splat(simd, 1.0) / area);
        let band = rows.band(simd, lattice, 1, r, 0.0);
        let mut piece = rim.crossing(&first, &band);
        for column in columns.iter_mut() {
            let next = rim.crossing(&column.band, &band);
            (column.carried, piece) = (join(simd, column.takes, piece, next), next);
        }
        Self { simd, lattice, r, rim, per_area, rows, first, columns, band, index: 0.0 }
    }

    /// Writes the next row: each cell's overlap as a share of a full cell, from 0 to 1.
    #[inline(always)]
    pub fn next_row(&mut self, shares: &mut [S::f32s]) {
        let simd = self.simd;
        let takes = [self.rows.before.simd_ge(self.index), self.rows.before.simd_le(self.index)];
        self.index += 1.0;
        let band = self.rows.band(simd, self.lattice, 1, self.r, self.index);
        let rim_far = band.rim_far.min(self.band.rim_far);
        self.band = band;

        let mut piece = self.rim.crossing(&self.first, &band);
        for (column, share) in self.columns.iter_mut().zip(shares) {
            let next = self.rim.crossing(&column.band, &band);
            let strip = join(simd, column.takes, piece, next);
            let area = join(simd, takes, column.carried, strip);
            (column.carried, piece) = (strip, next);
            // A covered cell is exactly full, however its edges were rounded.
            *share = column.far.simd_lt(rim_far).select(splat(simd, 1.0), (area * self.per_area).min(1.0));
        }
    }
}

#[inline(always)]
fn join<S: Simd>(simd: S, takes: [S::mask32s; 2], first: S::f32s, second: S::f32s) -> S::f32s {
    let first = takes[0].select(first, splat(simd, 0.0));
    takes[1].select(first + second, first)
}
