//! Finds and evaluates the rim cells of a large circle, one cell in each lane.
//!
//! From one rim cell of a quadrant to the next either the column i grows or the row j falls, so
//! each diagonal i − j holds one rim cell: the last whose inner vertex is inside. The lanes take
//! consecutive diagonals, and none waits for another.
//!
//! ```text
//!    j
//!    2 │ -2 -1  ·  ·       The number in each rim cell is its diagonal.
//!    1 │  █  0  1  ·       █ is covered, and · is empty.
//!    0 │  █  █  2  3
//!      └────────────
//!         0  1  2  3  i
//! ```
//!
//! `shaders/render/large.wgsl` walks the same cells. An invocation has no lanes to fill, so it steps
//! from one cell to the next, where this finds each on its own.
//!
//! Estimating a cell, deciding on it and evaluating it are long chains of dependent steps. Each is
//! done for many vectors in a row, so that the processor overlaps the chains.

use fearless_simd::prelude::*;

use super::formulas::Rim;
use super::sides::{FORWARD, Side};
use crate::kernel::simd::{LANE_INDICES, float, load, splat, splat_int, splat64, truncate};
use crate::kernel::{Lattice, Quadrants};

/// Vectors in a run.
pub const RUN: usize = 16;

/// Under this radius in pitches, f32 estimates a rim cell to a fifth of a column; half would do.
const MODEST: f64 = 200.0;

/// A vector of rim cells of one quadrant.
#[derive(Clone, Copy)]
pub struct RimCells<S: Simd> {
    /// Pieces from the quadrant's first; one is negative where a diagonal has no rim cell.
    i: S::f32s,
    j: S::f32s,
    /// In square units.
    area: S::f32s,
    covered: S::mask32s,
    /// Whether this is the outermost rim cell of its row.
    last: S::mask32s,
    /// [`FORWARD`] or backward.
    col_side: usize,
    row_side: usize,
    /// The lanes in use.
    pub len: usize,
    last_col: S::f32s,
    vertex: [S::f32s; 2],
    power: S::f32s,
}

impl<S: Simd> RimCells<S> {
    /// Room for a [`Walk`] to fill.
    #[inline(always)]
    pub fn blank(simd: S) -> [Self; RUN] {
        let (zero, no) = (splat(simd, 0.0), S::mask32s::splat(simd, false));
        [Self {
            i: zero,
            j: zero,
            area: zero,
            covered: no,
            last: no,
            col_side: FORWARD,
            row_side: FORWARD,
            len: 0,
            last_col: zero,
            vertex: [zero; 2],
            power: zero,
        }; RUN]
    }
}

/// Rim cells in whole steps. Each is taken as covered, less its deficit, and beyond the last of a
/// row the row drops by its `end`. Lanes without a cell have neither, and lie at a side's start.
pub struct RimSteps<S: Simd> {
    /// Within the rectangle.
    pub row: S::f32s,
    pub col: S::i32s,
    pub deficit: S::i32s,
    pub end: S::i32s,
}

impl<S: Simd> RimCells<S> {
    /// Whether the columns count towards the end of the row.
    #[inline(always)]
    pub fn is_forward(&self) -> bool {
        self.col_side == FORWARD
    }

    /// The cells of a circle whose full cell has `full` steps.
    #[inline(always)]
    pub fn steps(&self, simd: S, circle: &Quadrants, full: i32) -> RimSteps<S> {
        let (cols, rows, zero) = (&circle.cols[self.col_side & 1], &circle.rows[self.row_side & 1], splat_int(simd, 0));
        let (found, in_first_row, first_row) = (self.i.min(self.j).simd_ge(0.0), self.j.simd_eq(0.0), rows.part(full));
        let row = in_first_row.select(splat_int(simd, first_row), splat_int(simd, full));
        let first_col = in_first_row.select(splat_int(simd, cols.part(first_row)), splat_int(simd, cols.part(full)));
        let own = self.i.simd_eq(0.0).select(first_col, row);
        let value = truncate::<S>((self.area * (full as f32 * circle.per_area)).min((1 << 30) as f32)).min(own);
        let [i, j] = [found.select(self.i, splat(simd, 0.0)), found.select(self.j, splat(simd, 0.0))];
        RimSteps {
            row: (if self.row_side == FORWARD { j } else { -j }) + rows.start as f32,
            col: truncate::<S>(if self.is_forward() { i } else { -i }) + cols.start,
            deficit: (found & !self.covered).select(own - value, zero),
            end: (found & self.last).select(row, zero),
        }
    }
}

/// Half a vector of rim cells, decided in f64.
struct Decision<S: Simd> {
    /// 1 where the cell is the one before the estimate, else 0.
    back: S::f64s,
    /// The cell's inner vertex, and its power.
    x: S::f64s,
    y: S::f64s,
    power: S::f64s,
    /// 1 where the row's next cell overlaps too, else 0.
    has_next: S::f64s,
}

/// The way round one circle, quadrant after quadrant.
pub struct Walk<'a> {
    lattice: &'a Lattice,
    circle: &'a Quadrants,
    square: f64,
    is_modest: bool,
    /// The next quadrant, the present one's pieces, and its diagonals that are left.
    quadrant: usize,
    counts: [i32; 2],
    diagonals: std::ops::Range<i32>,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    pub fn new(lattice: &'a Lattice, circle: &'a Quadrants) -> Self {
        let is_modest = circle.r < MODEST * lattice.pitch[0].min(lattice.pitch[1]);
        Self { lattice, circle, is_modest, square: circle.r * circle.r, quadrant: 0, counts: [0; 2], diagonals: 0..0 }
    }

    /// The next vectors of rim cells; none at the end.
    #[inline(always)]
    pub fn next_run<'b, S: Simd>(&mut self, simd: S, run: &'b mut [RimCells<S>; RUN]) -> &'b [RimCells<S>] {
        let mut len = 0;
        while len < RUN && (!self.diagonals.is_empty() || self.enter_quadrant()) {
            self.estimate(simd, &mut run[len]);
            self.diagonals.start += S::f32s::LEN as i32;
            len += 1;
        }
        for cells in &mut run[..len] {
            self.decide(simd, cells);
        }
        if len > 0 {
            let rim = Rim::new(simd, splat(simd, self.circle.r as f32));
            let [width, height] = [splat(simd, self.lattice.size[0] as f32), splat(simd, self.lattice.size[1] as f32)];
            for cells in &mut run[..len] {
                let [cols, rows] = self.sides([cells.col_side, cells.row_side]);
                let size = [
                    cells.i.simd_eq(0.0).select(splat(simd, cols.width), width),
                    cells.j.simd_eq(0.0).select(splat(simd, rows.width), height),
                ];
                (cells.area, cells.covered) = rim.piece(simd, cells.vertex, size, cells.power);
            }
        }
        &run[..len]
    }

    #[inline(always)]
    fn sides(&self, [across, down]: [usize; 2]) -> [&'a Side; 2] {
        [&self.circle.cols[across & 1], &self.circle.rows[down & 1]]
    }

    /// Goes on to the next quadrant that the circle reaches, if there is one.
    #[inline(always)]
    fn enter_quadrant(&mut self) -> bool {
        while self.quadrant < 4 {
            let sides = self.sides([self.quadrant, self.quadrant >> 1]);
            self.quadrant += 1;
            self.counts = [sides[0].count, sides[1].count];
            for axis in 0..2 {
                // Away from the centre's row or column, the circle reaches fewer pieces.
                let away = sides[1 - axis].near;
                if away > 0.0 {
                    let half_chord = (self.square - away * away).max(0.0).sqrt() - sides[axis].near;
                    self.counts[axis] = self.counts[axis].min((half_chord / self.lattice.pitch[axis] + 1.01) as i32);
                }
            }
            if self.counts[0] > 0 && self.counts[1] > 0 {
                self.diagonals = 1 - self.counts[1]..self.counts[0];
                return true;
            }
        }
        false
    }

    /// Estimates where the next vector of diagonals meets the rim.
    #[inline(always)]
    fn estimate<S: Simd>(&self, simd: S, cells: &mut RimCells<S>) {
        (cells.col_side, cells.row_side) = ((self.quadrant - 1) & 1, (self.quadrant - 1) >> 1);
        cells.len = self.diagonals.len().min(S::f32s::LEN);
        let ([cols, rows], [px, py], per_step) =
            (self.sides([cells.col_side, cells.row_side]), self.lattice.pitch, self.lattice.per_diagonal);
        let diagonal = float::<S>(load::<S, S::i32s>(simd, &LANE_INDICES, 0) + self.diagonals.start);
        // The inner vertices of diagonal d lie on a line: x = near + i pitch, y = near + (i − d) pitch,
        // each with its own axis's numbers. `along` is how far i = 0 lies past the line's point
        // nearest the centre, and `aside` the line's distance from the centre, both in steps of i.
        // So the rim is met at i = √(r² − aside²) − along.
        let (along_per_y, along_at_0) = (py * per_step, cols.near * px * per_step);
        let (aside_per_y, aside_at_0) = (-px * per_step, cols.near * py * per_step);
        let column = if self.is_modest {
            let y = diagonal.mul_add(-py as f32, rows.near as f32);
            let (along, aside) =
                (y.mul_add(along_per_y as f32, along_at_0 as f32), y.mul_add(aside_per_y as f32, aside_at_0 as f32));
            (-aside).mul_add(aside, (self.square * per_step) as f32).max(0.0).sqrt() - along
        } else {
            let (low, high) = diagonal.widen();
            let mut columns = [low, high];
            for column in &mut columns {
                let y = column.mul_add(-py, rows.near);
                let (along, aside) = (y.mul_add(along_per_y, along_at_0), y.mul_add(aside_per_y, aside_at_0));
                *column = (-aside).mul_add(aside, self.square * per_step).max(0.0).sqrt() - along;
            }
            columns[0].narrow(columns[1])
        };
        let [last_col, last_row] =
            [float::<S>(splat_int(simd, self.counts[0] - 1)), float::<S>(splat_int(simd, self.counts[1] - 1))];
        // The nearest vertex is the rim cell's own or the next on the diagonal. Where the rim leaves
        // the rectangle, the diagonal's last visible cell stands in.
        cells.i = column.round_ties_even().max(diagonal.max(0.0)).min((diagonal + last_row).min(last_col));
        cells.j = cells.i - diagonal;
        cells.last_col = last_col;
    }

    /// The estimated vertex's power decides between its cell and the one before on the diagonal.
    ///
    /// ```text
    ///    ┼─╲───┼─────┼     ● is the estimate, and lies outside. So the rim cell of this diagonal
    ///    │  ╲  │     │     is the one whose inner vertex is ○. The row's next vertex + lies
    ///    ┼───╲─●─────┼     inside, so the row goes on; else this cell would be its `last`.
    ///    │    ╲│     │
    ///    ○─────+╲────┼
    /// ```
    #[inline(always)]
    fn decide<S: Simd>(&self, simd: S, cells: &mut RimCells<S>) {
        let (sides, (i_low, i_high), (j_low, j_high)) =
            (self.sides([cells.col_side, cells.row_side]), cells.i.widen(), cells.j.widen());
        let (low, high) = (self.decide_half(simd, sides, i_low, j_low), self.decide_half(simd, sides, i_high, j_high));
        let back = low.back.narrow(high.back);
        (cells.i, cells.j) = (cells.i - back, cells.j - back);
        (cells.vertex, cells.power) = ([low.x.narrow(high.x), low.y.narrow(high.y)], low.power.narrow(high.power));
        cells.last = low.has_next.narrow(high.has_next).simd_eq(0.0) | cells.i.simd_ge(cells.last_col);
    }

    #[inline(always)]
    fn decide_half<S: Simd>(&self, simd: S, [cols, rows]: [&Side; 2], i: S::f64s, j: S::f64s) -> Decision<S> {
        let ([px, py], one, zero) = (self.lattice.pitch, splat64(simd, 1.0), splat64(simd, 0.0));
        let (x, y) = (edge::<S>(i, px, cols), edge::<S>(j, py, rows));
        let inside = self.power::<S>(x, y).simd_gt(0.0);
        let next = inside.select(edge::<S>(i + 1.0, px, cols), x);
        let (x, y) = (inside.select(x, edge::<S>(i - 1.0, px, cols)), inside.select(y, edge::<S>(j - 1.0, py, rows)));
        let has_next = self.power::<S>(next, y).simd_gt(0.0).select(one, zero);
        Decision { back: inside.select(zero, one), x, y, power: self.power::<S>(x, y), has_next }
    }

    /// Rounding keeps this falling in x and y, so all lanes agree on one staircase of cells.
    #[inline(always)]
    fn power<S: Simd>(&self, x: S::f64s, y: S::f64s) -> S::f64s {
        (-x).mul_add(x, (-y).mul_add(y, self.square))
    }
}

/// The distance from the centre to a piece's inner edge.
#[inline(always)]
fn edge<S: Simd>(index: S::f64s, pitch: f64, side: &Side) -> S::f64s {
    index.mul_add(pitch, side.near).max(0.0)
}
