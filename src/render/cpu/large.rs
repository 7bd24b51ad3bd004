//! Adds a large circle to a tile as differences along its rows; `kernel::disc::sides` explains them.

use fearless_simd::prelude::*;

use super::sums::TileSums;
use crate::kernel::simd::{MAX_LANES, store, truncate};
use crate::kernel::{Lattice, Quadrants, RUN, RimCells, Walk};

/// Room for the rim cells of a run, and for what they add.
pub struct RimScratch<S: Simd> {
    run: [RimCells<S>; RUN],
    /// Each cell's index, and the differences at its two edges.
    at: [i32; RUN * MAX_LANES],
    left: [i64; RUN * MAX_LANES],
    right: [i64; RUN * MAX_LANES],
}

impl<S: Simd> RimScratch<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self {
            run: RimCells::blank(simd),
            at: [0; RUN * MAX_LANES],
            left: [0; RUN * MAX_LANES],
            right: [0; RUN * MAX_LANES],
        }
    }

    /// Adds a circle whose full cell is worth `steps << shift`.
    #[inline(always)]
    pub fn draw(
        &mut self,
        simd: S,
        lattice: &Lattice,
        circle: &Quadrants,
        (steps, shift): (i32, u32),
        sums: &mut TileSums,
    ) {
        let (sign, full, stride, origin) = (steps.signum(), steps.abs(), sums.stride as f32, sums.origin as i32);
        let mut walk = Walk::new(lattice, circle);
        loop {
            let (run, mut len) = (walk.next_run(simd, &mut self.run), 0);
            for cells in run {
                let (found, forward) = (cells.steps(simd, circle, full), cells.is_forward());
                let (deficit, end) = (found.deficit * sign, found.end * sign);
                let (left, right) = if forward { (-deficit, deficit - end) } else { (end - deficit, deficit) };
                let row_start = truncate::<S>(found.row * stride) + origin;
                store(row_start + found.col, &mut self.at, len);
                store_shifted::<S>(left, shift, &mut self.left[len..]);
                store_shifted::<S>(right, shift, &mut self.right[len..]);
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
            for (edge, differences) in [&self.left, &self.right].into_iter().enumerate() {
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
