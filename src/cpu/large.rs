//! Adds a large circle to a tile as differences along its rows; see [`Side`].

use fearless_simd::prelude::*;

use super::rim::Quadrant;
use super::tile::Sums;
use crate::pack::simd::{MAX_LANES, splat, splat_int, store, truncate};
use crate::pack::{Lattice, Quadrants, Side};

/// Adds a circle whose full cell is worth `steps << shift`.
#[inline(always)]
pub fn draw<S: Simd>(simd: S, lattice: &Lattice, circle: &Quadrants, (steps, shift): (i32, u32), sums: &mut Sums) {
    let (sign, full) = (steps.signum(), steps.abs());
    let (zero, gain) = (splat_int(simd, 0), full as f32 * circle.per_area);
    let (stride, origin) = (sums.stride as i32, sums.origin() as i32);
    for (rows, down) in circle.rows.iter().zip([stride, -stride]) {
        let first_row = rows.part(full);
        for (cols, forward) in circle.cols.iter().zip([true, false]) {
            let Some(quadrant) = Quadrant::new(simd, lattice, circle.r, [*cols, *rows]) else { continue };
            let diagonals = quadrant.diagonals();
            let start = origin + rows.start * stride + cols.start;
            for first in diagonals.clone().step_by(S::f32s::LEN) {
                let cells = quadrant.cells(first);
                let found = cells.i.min(cells.j).simd_ge(0.0);
                let in_first_row = cells.j.simd_eq(0.0);
                let row = in_first_row.select(splat_int(simd, first_row), splat_int(simd, full));
                let own = cells.i.simd_eq(0.0).select(part(simd, cols, in_first_row, first_row, full), row);
                let value = truncate::<S>((cells.area * gain).min(splat(simd, (1 << 30) as f32))).min(own);
                // The cell is taken as covered, less its deficit; past the last one the row ends.
                let deficit = (found & !cells.covered).select(own - value, zero) * sign;
                let end = (found & cells.last).select(row * sign, zero);
                let (left, right) = if forward { (-deficit, deficit - end) } else { (end - deficit, deficit) };
                let across = if forward { cells.i } else { -cells.i };
                let at = found.select(truncate::<S>(cells.j.mul_add(down as f32, across)), zero) + start;

                let len = ((diagonals.end - first) as usize).min(S::f32s::LEN);
                let (mut ats, mut lefts, mut rights) = ([0; MAX_LANES], [0; MAX_LANES], [0; MAX_LANES]);
                store(at, &mut ats, 0);
                store_shifted::<S>(left, shift, &mut lefts);
                store_shifted::<S>(right, shift, &mut rights);
                for lane in 0..len {
                    let pair = &mut sums.cells[ats[lane] as u32 as usize..][..2];
                    pair[0] = pair[0].wrapping_add(lefts[lane]);
                    pair[1] = pair[1].wrapping_add(rights[lane]);
                }
                // Nothing follows a tile's last column, so only the start of a row needs closing.
                if circle.open && forward {
                    store(found.select(at - truncate::<S>(across), at) - cols.start, &mut ats, 0);
                    store_shifted::<S>(end, shift, &mut lefts);
                    for lane in 0..len {
                        let cell = &mut sums.cells[ats[lane] as usize];
                        *cell = cell.wrapping_add(lefts[lane]);
                    }
                }
            }
        }
    }
}

/// The first column's part of each lane's row.
#[inline(always)]
fn part<S: Simd>(simd: S, cols: &Side, in_first_row: S::mask32s, first_row: i32, full: i32) -> S::i32s {
    in_first_row.select(splat_int(simd, cols.part(first_row)), splat_int(simd, cols.part(full)))
}

#[inline(always)]
fn store_shifted<S: Simd>(steps: S::i32s, shift: u32, out: &mut [i64]) {
    let (low, high) = steps.widen();
    store(low << shift, out, 0);
    store(high << shift, out, S::i64s::LEN);
}
