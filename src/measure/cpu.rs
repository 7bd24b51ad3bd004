//! Measures with the kernels that render: stamps for small circles, the walk round the rim for the rest.
//!
//! `shaders/measure/measure.wgsl` is no twin. A sum must read every cell anyway, so there each
//! invocation works out a block's cells one by one, and needs no memory for their coverage.

use fearless_simd::prelude::*;

use super::Image;
use super::gather::Gather;
use super::ring::{Ring, Totals};
use crate::kernel::simd::{LANE_INDICES, MAX_LANES, float, load, splat, splat_int, store, transpose, truncate};
use crate::kernel::{
    BACKWARD, Block, Column, Cover, FORWARD, Large, Lattice, MAX_STAMP, RUN, Rect, RimCells, Route, Span, Stamp, TINY,
    Walk,
};
use crate::{Error, Quantity, Result};

/// A large ring is measured in squares of this side, so its size costs no memory.
const PATCH: usize = 256;
/// Steps in a full cell of a large circle. f32 holds every count of them.
const FULL: i32 = 1 << 24;

/// What a thread reuses.
#[derive(Default)]
pub struct Coverages {
    block: Option<Box<Block>>,
    /// The coverage of each lane's stamp, row after row, with room to read past the last.
    stamps: Vec<f32>,
    /// For the outer circle and the hole.
    patches: [Patch; 2],
}

impl Coverages {
    /// Sets the totals of at most a [`Block`] of rings.
    #[inline(always)]
    pub fn measure<S: Simd, const ALL: bool>(
        &mut self,
        simd: S,
        lattice: &Lattice,
        image: &Image<'_>,
        rings: &[Ring],
        totals: &mut [Totals],
    ) -> Result<()> {
        let block = self.block.get_or_insert_with(Block::new);
        block.len = rings.len();
        for (k, ring) in rings.iter().enumerate() {
            (block.x[k], block.y[k], block.r[k], block.weight[k]) = (ring.centre[0], ring.centre[1], ring.outer, 1.0);
        }
        if !block.weigh(simd, lattice, Quantity::Coverage, [std::ptr::null(); 4]) {
            return Err(Error::Invalid("an aperture is not valid".into()));
        }
        block.place(simd, lattice);
        let mut run = None;
        for (k, ring) in rings.iter().enumerate() {
            if block.route[k] == Route::LARGE
                || (block.route[k] == Route::SMALL && ring.inner * lattice.per_length > TINY)
            {
                let run = run.get_or_insert_with(|| RimCells::blank(simd));
                totals[k] = large::<S, ALL>(simd, lattice, image, ring, &mut self.patches, run);
                block.route[k] = Route::HIDDEN;
            }
        }
        self.stamps.resize((MAX_LANES * MAX_STAMP + 2) * MAX_STAMP, 0.0);
        for (at, totals) in (0..).step_by(S::f32s::LEN).zip(totals.chunks_mut(S::f32s::LEN)) {
            small::<S, ALL>(simd, lattice, image, block, at, &mut self.stamps, totals);
        }
        Ok(())
    }
}

/// Sets the totals of the small circles in one vector of a block.
#[inline(always)]
fn small<S: Simd, const ALL: bool>(
    simd: S,
    lattice: &Lattice,
    image: &Image<'_>,
    block: &Block,
    at: usize,
    stamps: &mut [f32],
    totals: &mut [Totals],
) {
    let is_small = load::<S, S::i32s>(simd, &block.route, at).simd_eq(Route::SMALL);
    if !is_small.any_true() {
        return;
    }
    let spans = [span(simd, lattice, block, 0, at, is_small), span(simd, lattice, block, 1, at, is_small)];
    let size = [spans[0].count.reduce_max() as usize, spans[1].count.reduce_max() as usize];
    // The cells that each stamp has on the image, and how many of its own lie before those.
    let visible = |k: usize, axis: usize| {
        let start = block.axes[axis].cell[k] - block.axes[axis].before[k];
        (
            start.max(0) as usize..((start + block.axes[axis].count[k]) as usize).min(lattice.axes[axis].count),
            (-start).max(0) as usize,
        )
    };
    let smalls = || (at..at + totals.len()).filter(|&k| block.route[k] == Route::SMALL);
    // The image is fetched from memory while the stamps are worked out.
    let ahead = Gather::<S, ALL>::new(simd, image);
    for k in smalls() {
        let ((cols, _), (rows, _)) = (visible(k, 0), visible(k, 1));
        for row in rows {
            ahead.prefetch(row, cols.start);
            ahead.prefetch(row, cols.start + S::f32s::LEN - 1);
        }
    }

    let (mut columns, mut shares) = ([Column::blank(simd); MAX_STAMP], [splat(simd, 0.0); MAX_STAMP]);
    let r = is_small.select(load(simd, &block.radius, at), splat(simd, 1.0));
    let (mut stamp, mut by_circle) =
        (Stamp::new(simd, lattice, r, spans, &mut columns[..size[0]]), [0.0; 4 * MAX_LANES]);
    for row in 0..size[1] {
        stamp.next_row(&mut shares);
        for (group, cells) in shares.as_chunks::<4>().0.iter().enumerate().take(size[0].div_ceil(4)) {
            transpose::<S, S::f32s>(*cells, &mut by_circle);
            for (lane, cells) in by_circle.as_chunks::<4>().0.iter().enumerate().take(S::f32s::LEN) {
                stamps[(lane * MAX_STAMP + row) * MAX_STAMP + 4 * group..][..4].copy_from_slice(cells);
            }
        }
    }

    let lanes: S::i32s = load(simd, &LANE_INDICES, 0);
    for (lane, totals) in totals.iter_mut().enumerate().filter(|(lane, _)| block.route[at + lane] == Route::SMALL) {
        let ((cols, left), (rows, above), mut gather) =
            (visible(at + lane, 0), visible(at + lane, 1), Gather::<S, ALL>::new(simd, image));
        for col in (0..cols.len()).step_by(S::f32s::LEN) {
            let is_within = lanes.simd_lt((cols.len() - col) as i32);
            for (row, own) in rows.clone().zip(above..) {
                let coverage = load(simd, stamps, (lane * MAX_STAMP + own) * MAX_STAMP + left + col);
                gather.add(row, cols.start + col, is_within.select(coverage, splat(simd, 0.0)));
            }
        }
        *totals = gather.finish(block.full[at + lane].into());
    }
}

#[inline(always)]
fn span<S: Simd>(simd: S, lattice: &Lattice, block: &Block, axis: usize, at: usize, is_small: S::mask32s) -> Span<S> {
    let (placed, zero) = (&block.axes[axis], splat(simd, 0.0));
    let before = is_small.select(float::<S>(load(simd, &placed.before, at)), zero);
    let count = is_small.select(float::<S>(load(simd, &placed.count, at)), zero);
    let edge = is_small.select(load(simd, &placed.edge, at), zero);
    Span::new(simd, lattice.size[axis], edge, load::<S, S::i32s>(simd, &placed.upper, at).simd_eq(1), before, count)
}

/// The totals of any ring, a patch at a time.
#[inline(always)]
fn large<S: Simd, const ALL: bool>(
    simd: S,
    lattice: &Lattice,
    image: &Image<'_>,
    ring: &Ring,
    [outer, hole]: &mut [Patch; 2],
    run: &mut [RimCells<S>; RUN],
) -> Totals {
    let (bounds, mut gather) = (ring.bounds(&lattice.grid), Gather::<S, ALL>::new(simd, image));
    let circle = |r: f64| Large { centre: ring.centre, r, full: 1.0 };
    // The coverage of one step: a full cell is cut to the circle's own square.
    let unit = |r: f64| {
        lattice.size.iter().map(|size| (2.0 * r * lattice.per_length / size).min(1.0)).product::<f64>()
            / f64::from(FULL)
    };
    let (has_hole, hole_unit) = (ring.inner * lattice.per_length > TINY, (unit(ring.inner) / unit(ring.outer)) as f32);
    for top in bounds.rows.clone().step_by(PATCH) {
        for left in bounds.cols.clone().step_by(PATCH) {
            let rect =
                Rect { cols: left..bounds.cols.end.min(left + PATCH), rows: top..bounds.rows.end.min(top + PATCH) };
            if circle(ring.outer).cover(lattice, &rect) == Cover::None
                || (has_hole && circle(ring.inner).cover(lattice, &rect) == Cover::All)
            {
                continue;
            }
            outer.draw(simd, lattice, &circle(ring.outer), &rect, run);
            if has_hole {
                hole.draw(simd, lattice, &circle(ring.inner), &rect, run);
            }
            for row in 0..rect.rows.len() {
                for col in (outer.starts[row]..outer.ends[row]).step_by(S::f32s::LEN) {
                    // The processor does not foresee the jump to a later row.
                    gather.prefetch(top + row + 4, left + col as usize);
                    let mut coverage = outer.steps(simd, row, col);
                    if has_hole {
                        coverage -= hole.steps(simd, row, col) * hole_unit;
                    }
                    gather.add(top + row, left + col as usize, coverage);
                }
            }
        }
    }
    gather.finish(unit(ring.outer))
}

/// A circle within a rectangle: each row is full between two ends, less the deficits of its rim.
#[derive(Default)]
struct Patch {
    /// For each row, its first column and the one past its last.
    starts: Vec<i32>,
    ends: Vec<i32>,
    deficits: Vec<i32>,
    stride: usize,
    /// Where `deficits` is not 0.
    touched: Vec<i32>,
}

impl Patch {
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, lattice: &Lattice, circle: &Large, rect: &Rect, run: &mut [RimCells<S>; RUN]) {
        let (width, height) = (rect.cols.len() as i32, rect.rows.len());
        self.touched.drain(..).for_each(|at| self.deficits[at as usize] = 0);
        self.stride = rect.cols.len() + MAX_LANES;
        self.deficits.resize(self.deficits.len().max(self.stride * height), 0);
        // A row that no side ends is empty, and one that only one side ends runs to the other edge.
        // One more row takes the lanes that end none.
        let (quadrants, cover) = (circle.quadrants(lattice, rect), circle.cover(lattice, rect));
        let is_open = |side: usize| {
            cover == Cover::All
                || (cover == Cover::Part && quadrants.cols[side].count == 0 && quadrants.cols[1 - side].count > 0)
        };
        let (start, end) = (if is_open(BACKWARD) { 0 } else { width }, if is_open(FORWARD) { width } else { 0 });
        for (edges, edge) in [(&mut self.starts, start), (&mut self.ends, end)] {
            edges.clear();
            edges.resize(height + 1, edge);
        }
        let mut walk = Walk::new(lattice, &quadrants);
        let (mut is_walking, [mut ended_rows, mut row_edges, mut deficits]) =
            (cover == Cover::Part, [[0; MAX_LANES]; 3]);
        while is_walking {
            let run = walk.next_run(simd, run);
            for cells in run {
                let found = cells.steps(simd, &quadrants, FULL);
                let (row, is_forward) = (truncate::<S>(found.row), cells.is_forward());
                let at = truncate::<S>(found.row * self.stride as f32) + found.col;
                store(found.end.simd_gt(0).select(row, splat_int(simd, height as i32)), &mut ended_rows, 0);
                store(found.col + i32::from(is_forward), &mut row_edges, 0);
                store(found.deficit, &mut deficits, 0);
                let (first, edges) = (self.touched.len(), if is_forward { &mut self.ends } else { &mut self.starts });
                self.touched.extend_from_slice(
                    &found.deficit.simd_gt(0).select(at, splat_int(simd, 0)).as_slice()[..cells.len],
                );
                for (lane, &at) in self.touched[first..].iter().enumerate().take(MAX_LANES) {
                    edges[ended_rows[lane] as usize] = row_edges[lane];
                    self.deficits[at as usize] += deficits[lane];
                }
            }
            is_walking = run.len() == RUN;
        }
    }

    /// The coverage in steps of a vector of cells.
    #[inline(always)]
    fn steps<S: Simd>(&self, simd: S, row: usize, col: i32) -> S::f32s {
        let cols = load::<S, S::i32s>(simd, &LANE_INDICES, 0) + col;
        let steps = splat_int(simd, FULL) - load::<S, S::i32s>(simd, &self.deficits, row * self.stride + col as usize);
        float::<S>((cols.simd_ge(self.starts[row]) & cols.simd_lt(self.ends[row])).select(steps, splat_int(simd, 0)))
    }
}
