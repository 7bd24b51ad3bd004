//! The light of trials with a smooth spot, one in each lane: the twin of `shaders/simulate/smooth.wgsl`.

use fearless_simd::prelude::*;

use super::trials::Trials;
use crate::kernel::simd::{load, splat};
use crate::kernel::{Bell, CellList, Form, Spot, Way};

pub(super) struct SmoothLight<'a, S: Simd> {
    simd: S,
    spot: &'a Spot,
    form: &'a Form,
    /// The cells on either side of the middle one that are worked out, and the rows that can be lit.
    half: [i32; 2],
    lit_rows: i32,
    /// A Gaussian's share in each column.
    across: Vec<S::f32s>,
    list: CellList,
}

impl<'a, S: Simd> SmoothLight<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, trials: &Trials, (spot, form): &'a (Spot, Form)) -> Self {
        let (half, lit_rows) = (trials.half.map(|half| half as i32), trials.lit_beside()[1] as i32);
        Self {
            simd,
            spot,
            form,
            half,
            lit_rows,
            across: vec![splat(simd, 0.0); trials.side()[0]],
            list: CellList::default(),
        }
    }

    /// Sets each cell to its share of the spot's light.
    #[inline(always)]
    pub fn light_cells(&mut self, cells: &mut [S::f32s], [x, y]: [S::f32s; 2]) {
        let Self { simd, spot, form, half: [cols, rows], .. } = *self;
        let (width, zero) = (self.across.len(), splat(simd, 0.0));
        match form.way {
            Way::Separable => {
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
            Way::Nodes => {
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
            // A table gives rows of one trial, which are dealt into its lane.
            Way::Table => {
                cells.fill(zero);
                for (zone, lane) in
                    spot.table().zones.iter().flat_map(|zone| (0..S::f32s::LEN).map(move |lane| (zone, lane)))
                {
                    let window = [-cols..cols + 1, -rows..rows + 1];
                    zone.for_each(
                        simd,
                        [x[lane], y[lane]],
                        &window,
                        #[inline(always)]
                        |first, row, light| {
                            let cells = &mut cells[(row + rows) as usize * width..][..width];
                            let (skipped, start) = ((-cols - first).max(0) as usize, (first + cols).max(0) as usize);
                            for (cell, &light) in
                                cells.iter_mut().skip(start).zip(light.as_slice().iter().skip(skipped))
                            {
                                cell[lane] = light;
                            }
                        },
                    );
                }
            }
        }
        for (row, cells) in (-rows..).zip(cells.chunks_exact_mut(width)) {
            let [left, right] = form.lit(simd, spot.half_cell, -y + row as f32);
            for (col, cell) in (-cols..).zip(cells) {
                let at = -x + col as f32;
                *cell = (at.simd_gt(left) & at.simd_lt(right)).select(*cell, zero);
            }
        }
    }

    #[inline(always)]
    pub fn count_cells(&self, [x, y]: [S::f32s; 2]) -> S::f32s {
        let mut cells = splat(self.simd, 0.0);
        for row in -self.lit_rows..self.lit_rows + 1 {
            let [left, right] = self.form.lit(self.simd, self.spot.half_cell, -y + row as f32);
            cells += ((x + right).ceil() - (x + left).floor() - 1.0).max(0.0);
        }
        cells
    }
}
