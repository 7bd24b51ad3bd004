//! The light of trials with a smooth spot, one in each lane: the twin of `shaders/simulate/smooth.wgsl`.

use fearless_simd::prelude::*;

use crate::kernel::simd::{MAX_LANES, load, splat};
use crate::kernel::{Bell, CellList, Form, Method, STRIP, SmoothPsf};
use crate::simulate::trials::Trials;

pub(crate) struct SmoothLight<'a, S: Simd> {
    simd: S,
    spot: &'a SmoothPsf,
    form: &'a Form,
    /// The cells on either side of the middle one that are worked out, and the rows that can be lit.
    half: [i32; 2],
    lit_rows: i32,
    /// A Gaussian's share in each column.
    across: Vec<S::f32s>,
    list: CellList,
    /// What a zone of a table gave: for each vector of cells, that of each lane.
    lines: Vec<S::f32s>,
}

impl<'a, S: Simd> SmoothLight<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, trials: &Trials, (spot, form): &'a (SmoothPsf, Form), half: [usize; 2]) -> Self {
        let width = 2 * half[0] + 1;
        let (half, lit_rows) = (half.map(|half| half as i32), trials.lit_beside()[1] as i32);
        Self {
            simd,
            spot,
            form,
            half,
            lit_rows,
            across: vec![splat(simd, 0.0); width],
            list: CellList::default(),
            lines: Vec::new(),
        }
    }

    /// Sets each cell to its share of the spot's light. If it `MOVES`, the centre may lie in any of the cells.
    #[inline(always)]
    pub fn light_cells<const MOVES: bool>(&mut self, cells: &mut [S::f32s], [x, y]: [S::f32s; 2]) {
        let Self { simd, spot, form, half: [cols, rows], .. } = *self;
        let (width, zero) = (self.across.len(), splat(simd, 0.0));
        match form.method {
            Method::Separable => {
                let (across, down) = (
                    Bell::new(simd, form.scale[0], spot.half_cell[0]),
                    Bell::new(simd, form.scale[1], spot.half_cell[1]),
                );
                for (col, share) in (-cols..).zip(&mut self.across) {
                    *share = across.share(simd, -x + col as f32);
                }
                for (row, cells) in (-rows..).zip(cells.chunks_exact_mut(width)) {
                    let height = down.share(simd, -y + row as f32);
                    for (cell, &share) in cells.iter_mut().zip(&self.across) {
                        *cell = share * height;
                    }
                }
            }
            Method::Nodes => {
                for (row, cells) in (-rows..).zip(cells.chunks_exact_mut(width)) {
                    self.list.clear();
                    for col in -cols..cols + 1 {
                        self.list.push::<S>(-x + col as f32, -y + row as f32, S::f32s::LEN);
                    }
                    let lights = spot.nodes(form).lights(simd, &mut self.list);
                    for (index, cell) in cells.iter_mut().enumerate() {
                        *cell = load(simd, lights, index * S::f32s::LEN);
                    }
                }
            }
            Method::Table if MOVES => self.read_moved(cells, [x, y]),
            Method::Table => self.read_table(cells, [x, y]),
        }
        for (row, cells) in (-rows..).zip(cells.chunks_exact_mut(width)) {
            let [left, right] = form.lit(simd, spot.half_cell, -y + row as f32);
            for (col, cell) in (-cols..).zip(cells) {
                let at = -x + col as f32;
                *cell = (at.simd_gt(left) & at.simd_lt(right)).select(*cell, zero);
            }
        }
    }

    /// Each lane has other cells of the table.
    #[inline(always)]
    fn read_moved(&self, cells: &mut [S::f32s], [x, y]: [S::f32s; 2]) {
        let ([cols, rows], width, nearest) =
            (self.half, self.across.len() as i32, [x.round_ties_even(), y.round_ties_even()]);
        cells.fill(splat(self.simd, 0.0));
        for lane in 0..S::f32s::LEN {
            let (left, top) = (-cols - nearest[0][lane] as i32, -rows - nearest[1][lane] as i32);
            let (offset, window) = (
                [x[lane] - nearest[0][lane], y[lane] - nearest[1][lane]],
                [left..left + width, top..top + 2 * rows + 1],
            );
            for zone in &self.spot.table().zones {
                zone.for_each(
                    self.simd,
                    offset,
                    &window,
                    #[inline(always)]
                    |first, row, light| {
                        for col in first.max(left)..(first + S::f32s::LEN as i32).min(left + width) {
                            cells[((row - top) * width + col - left) as usize][lane] = light[(col - first) as usize];
                        }
                    },
                );
            }
        }
    }

    /// A table gives vectors of one trial's cells, which are then transposed.
    #[inline(always)]
    fn read_table(&mut self, cells: &mut [S::f32s], [x, y]: [S::f32s; 2]) {
        let (simd, lanes, zero) = (self.simd, S::f32s::LEN, splat(self.simd, 0.0));
        cells.fill(zero);
        for (zone, indices) in self.spot.table().packed(self.half) {
            self.lines.resize(self.lines.len().max(zone.places.len() * STRIP), zero);
            let (lines, all) = (&mut self.lines[..], [0..indices.len() as i32, 0..1]);
            for lane in 0..lanes {
                zone.for_each(
                    simd,
                    [x[lane], y[lane]],
                    &all,
                    #[inline(always)]
                    |first, _, light| lines[first as usize + lane] = light,
                );
            }
            for (indices, lines) in indices.chunks(lanes).zip(lines.chunks_exact(lanes)) {
                let mut square = [zero; MAX_LANES];
                square[..lanes].copy_from_slice(lines);
                for _ in 0..lanes.ilog2() {
                    let before = square;
                    for k in 0..lanes / 2 {
                        (square[2 * k], square[2 * k + 1]) = before[k].interleave(before[k + lanes / 2]);
                    }
                }
                indices.iter().zip(square).for_each(|(&index, light)| cells[index] = light);
            }
        }
    }

    #[inline(always)]
    pub fn count_cells(&self, [x, y]: [S::f32s; 2]) -> S::f32s {
        let (simd, form, spot, zero) = (self.simd, self.form, self.spot, splat(self.simd, 0.0));
        let (rows, mut cells) = (if form.shear == 0.0 { 0 } else { self.lit_rows }, zero);
        for row in -rows..rows + 1 {
            let [left, right] = form.lit(simd, spot.half_cell, -y + row as f32);
            cells += ((x + right).ceil() - (x + left).floor() - 1.0).max(0.0);
        }
        // Wide wings take longer to count than a window to draw. An upright spot's other rows need half the steps.
        let (per_scale, [a, b]) = (1.0 / form.scale[0], spot.half_cell);
        for row in rows + 1..self.lit_rows + 1 {
            for near in [y + (row as f32 - b), -y + (row as f32 - b)] {
                let up = near * form.scale[1];
                let right =
                    (((-up + form.reach) * (up + form.reach)).max(0.0).sqrt() * per_scale).min(form.half[0]) + a;
                cells += near.simd_lt(form.half[1]).select((right + x).ceil() + (right - x).ceil() - 1.0, zero);
            }
        }
        cells
    }
}
