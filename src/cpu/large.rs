//! Adds a large circle to a tile as differences along its rows; see [`Side`](crate::pack::Side).

use fearless_simd::prelude::*;

use super::rim::{RUN, RimCells, Walk};
use super::tile::Sums;
use crate::pack::simd::{MAX_LANES, splat_int, store, truncate};
use crate::pack::{Lattice, Quadrants};

/// Room for the rim cells of a run, and for what they add.
pub struct Scratch<S: Simd> {
    run: [RimCells<S>; RUN],
    /// Each cell's index, and the differences at its left and its right edge.
    at: [i32; RUN * MAX_LANES],
    edges: [[i64; RUN * MAX_LANES]; 2],
}

impl<S: Simd> Scratch<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { run: RimCells::blank(simd), at: [0; RUN * MAX_LANES], edges: [[0; RUN * MAX_LANES]; 2] }
    }

    /// Adds a circle whose full cell is worth `steps << shift`.
    #[inline(always)]
    pub fn draw(
        &mut self,
        simd: S,
        lattice: &Lattice,
        circle: &Quadrants,
        (steps, shift): (i32, u32),
        sums: &mut Sums,
    ) {
        let (sign, full) = (steps.signum(), steps.abs());
        let (zero, gain) = (splat_int(simd, 0), full as f32 * circle.per_area);
        let (stride, origin) = (sums.stride as i32, sums.origin() as i32);
        let first_rows = [circle.rows[0].part(full), circle.rows[1].part(full)];
        let mut walk = Walk::new(lattice, circle);
        loop {
            let (run, mut len) = (walk.next_run(simd, &mut self.run), 0);
            for cells in run {
                let (forward, down) = (cells.sides[0] == 0, if cells.sides[1] == 0 { stride } else { -stride });
                let (cols, rows) = (&circle.cols[cells.sides[0] & 1], &circle.rows[cells.sides[1] & 1]);
                let (found, in_first_row) = (cells.i.min(cells.j).simd_ge(0.0), cells.j.simd_eq(0.0));
                let first_row = first_rows[cells.sides[1] & 1];
                let row = in_first_row.select(splat_int(simd, first_row), splat_int(simd, full));
                let first_col =
                    in_first_row.select(splat_int(simd, cols.part(first_row)), splat_int(simd, cols.part(full)));
                let own = cells.i.simd_eq(0.0).select(first_col, row);
                let value = truncate::<S>((cells.area * gain).min((1 << 30) as f32)).min(own);

                // The cell is taken as covered, less its deficit; past the last one the row ends.
                let deficit = (found & !cells.covered).select(own - value, zero) * sign;
                let end = (found & cells.last).select(row * sign, zero);
                let (left, right) = if forward { (-deficit, deficit - end) } else { (end - deficit, deficit) };
                let row_start =
                    found.select(truncate::<S>(cells.j * down as f32), zero) + (origin + rows.start * stride);
                let across = found.select(truncate::<S>(if forward { cells.i } else { -cells.i }), zero);
                store(row_start + across + cols.start, &mut self.at, len);
                store_shifted::<S>(left, shift, &mut self.edges[0][len..]);
                store_shifted::<S>(right, shift, &mut self.edges[1][len..]);
                len += cells.len;

                // Nothing follows a tile's last column, so only the start of a row needs closing.
                if circle.open && forward {
                    for lane in 0..cells.len {
                        let cell = &mut sums.cells[row_start[lane] as usize];
                        *cell = cell.wrapping_add(i64::from(end[lane]) << shift);
                    }
                }
            }
            // One edge at a time: a pair that overlaps the last would wait for its store.
            for (edge, differences) in self.edges.iter().enumerate() {
                let cells = &mut sums.cells[edge..];
                for (&at, &difference) in self.at[..len].iter().zip(differences) {
                    let cell = &mut cells[at as u32 as usize];
                    *cell = cell.wrapping_add(difference);
                }
            }
            if run.len() < RUN {
                return;
            }
        }
    }
}

#[inline(always)]
fn store_shifted<S: Simd>(steps: S::i32s, shift: u32, out: &mut [i64]) {
    let (low, high) = steps.widen();
    store(low << shift, out, 0);
    store(high << shift, out, S::i64s::LEN);
}
