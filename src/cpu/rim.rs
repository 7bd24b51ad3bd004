//! Finds and evaluates the rim cells of a large circle's quadrant, one cell in each lane.
//!
//! From one rim cell to the next either the column i grows or the row j falls, so each diagonal
//! i − j holds one rim cell: the last whose inner vertex is inside. The lanes take consecutive
//! diagonals, and none waits for another.

use fearless_simd::prelude::*;

use super::formulas::Rim;
use crate::pack::simd::{splat, splat64};
use crate::pack::{Lattice, Side};

const LANE_INDICES: [f64; 16] = [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];

/// A vector of rim cells.
pub struct RimCells<S: Simd> {
    /// Pieces from the quadrant's first; negative where the diagonal has no rim cell.
    pub i: S::f32s,
    pub j: S::f32s,
    /// In square units.
    pub area: S::f32s,
    pub covered: S::mask32s,
    /// Whether this is the outermost rim cell of its row.
    pub last: S::mask32s,
}

/// One quadrant of a large circle.
pub struct Quadrant<'a, S: Simd> {
    simd: S,
    lattice: &'a Lattice,
    sides: [Side; 2],
    square: f64,
    rim: Rim<S>,
}

impl<'a, S: Simd> Quadrant<'a, S> {
    /// The quadrant between a side of columns and a side of rows, if the circle reaches it.
    #[inline(always)]
    pub fn new(simd: S, lattice: &'a Lattice, r: f64, mut sides: [Side; 2]) -> Option<Self> {
        let (square, near) = (r * r, [sides[0].near.max(0.0), sides[1].near.max(0.0)]);
        if sides[0].count == 0 || sides[1].count == 0 || square - near[1] * near[1] - near[0] * near[0] <= 0.0 {
            return None;
        }
        for axis in 0..2 {
            // Away from the centre's row or column, the circle reaches fewer pieces.
            if near[1 - axis] > 0.0 {
                let reach = (square - near[1 - axis] * near[1 - axis]).max(0.0).sqrt() - sides[axis].near;
                sides[axis].count = sides[axis].count.min((reach / lattice.pitch[axis] + 1.01) as i32);
            }
        }
        Some(Self { simd, lattice, sides, square, rim: Rim::new(simd, splat(simd, r as f32)) })
    }

    /// The diagonals i − j, in the order in which the rim crosses them.
    #[inline(always)]
    pub fn diagonals(&self) -> std::ops::Range<i32> {
        1 - self.sides[1].count..self.sides[0].count
    }

    /// The rim cells on a vector of diagonals from `first`.
    #[inline(always)]
    pub fn cells(&self, first: i32) -> RimCells<S> {
        let simd = self.simd;
        let (low, high) = (self.locate(first, 0), self.locate(first, S::f64s::LEN));
        let mut found = [splat(simd, 0.0); 6];
        for (k, value) in found.iter_mut().enumerate() {
            *value = low[k].narrow(high[k]);
        }
        let [i, j, x, y, power, next_power] = found;
        let width = i.simd_eq(0.0).select(splat(simd, self.sides[0].width), splat(simd, self.lattice.size[0] as f32));
        let height = j.simd_eq(0.0).select(splat(simd, self.sides[1].width), splat(simd, self.lattice.size[1] as f32));
        let (area, covered) = self.rim.piece(simd, [x, y], [width, height], power);
        let last = next_power.simd_le(0.0) | i.simd_ge((self.sides[0].count - 1) as f32);
        RimCells { i, j, area, covered, last }
    }

    /// The indices, inner vertex and power of the rim cells, and the sign of the next column's.
    #[inline(always)]
    fn locate(&self, first: i32, lane: usize) -> [S::f64s; 6] {
        let simd = self.simd;
        let ([cols, rows], [px, py]) = (&self.sides, self.lattice.pitch);
        let diagonal = S::f64s::from_slice(simd, &LANE_INDICES[lane..lane + S::f64s::LEN]) + f64::from(first);
        let (i, j) = (diagonal.max(0.0), (-diagonal).max(0.0));

        // The vertex nearest the rim along the diagonal, by a quadratic; then its power decides.
        let (x, y) = (i.mul_add(px, cols.near), j.mul_add(py, rows.near));
        let per_step = 1.0 / (px * px + py * py);
        let (along, aside) =
            (x.mul_add(px * per_step, y * (py * per_step)), x.mul_sub(py * per_step, y * (px * per_step)));
        let steps = ((-aside).mul_add(aside, self.square * per_step).max(0.0).sqrt() - along).round_ties_even();
        let room = (splat64(simd, f64::from(cols.count - 1)) - i).min(splat64(simd, f64::from(rows.count - 1)) - j);
        let steps = steps.max(0.0).min(room);
        let (i, j) = (i + steps, j + steps);
        let inside = self.power(self.edge(0, i), self.edge(1, j)).simd_gt(0.0);
        let (i, j) = (inside.select(i, i - 1.0), inside.select(j, j - 1.0));

        let (x, y) = (self.edge(0, i), self.edge(1, j));
        let next_inside = self.power(self.edge(0, i + 1.0), y).simd_gt(0.0);
        [i, j, x, y, self.power(x, y), next_inside.select(splat64(simd, 1.0), splat64(simd, 0.0))]
    }

    #[inline(always)]
    fn edge(&self, axis: usize, index: S::f64s) -> S::f64s {
        index.mul_add(self.lattice.pitch[axis], self.sides[axis].near).max(0.0)
    }

    /// Rounding keeps this falling in x and y, so all lanes agree on one staircase of cells.
    #[inline(always)]
    fn power(&self, x: S::f64s, y: S::f64s) -> S::f64s {
        (-x).mul_add(x, (-y).mul_add(y, self.square))
    }
}
