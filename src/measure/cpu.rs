//! Measures with the kernels that render: stamps for small circles, the walk round the rim for the rest.

use fearless_simd::prelude::*;

use super::Image;
use super::gather::Gather;
use super::ring::{Ring, Totals};
use crate::cpu::{Column, RUN, RimCells, Span, Stamp, Walk, transpose};
use crate::pack::simd::{LANE_INDICES, MAX_LANES, float, load, splat, splat_int, store, truncate};
use crate::pack::{Block, Cover, Kind, Large, Lattice, MAX_STAMP, Rect, TINY};
use crate::{Error, Quantity, Result};

/// A large ring is measured in squares of this side, so its size costs no memory.
const PATCH: usize = 256;
/// Steps in a full cell of a large circle. f32 holds every count of them.
const FULL: i32 = 1 << 24;

/// What a thread reuses.
#[derive(Default)]
pub struct Scratch {
    block: Option<Box<Block>>,
    /// The coverage of each lane's stamp, row after row, with room to read past the last.
    stamps: Vec<f32>,
    /// For the outer circle and the hole.
    patches: [Patch; 2],
}

impl Scratch {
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
            if block.kind[k] == Kind::LARGE || (block.kind[k] == Kind::SMALL && ring.inner * lattice.per_length > TINY)
            {
                let run = run.get_or_insert_with(|| RimCells::blank(simd));
                totals[k] = large::<S, ALL>(simd, lattice, image, ring, &mut self.patches, run);
                block.kind[k] = Kind::HIDDEN;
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
    let is_small = load::<S, S::i32s>(simd, &block.kind, at).simd_eq(Kind::SMALL);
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
    let smalls = || (at..at + totals.len()).filter(|&k| block.kind[k] == Kind::SMALL);
    // The image is fetched from memory while the stamps are worked out.
    let ahead = Gather::<S, ALL>::new(simd, image);
    for k in smalls() {
        let col = visible(k, 0).0.start;
        for row in visible(k, 1).0 {
            ahead.prefetch(row, col);
            ahead.prefetch(row, col + S::f32s::LEN - 1);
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
    for (lane, totals) in totals.iter_mut().enumerate().filter(|(lane, _)| block.kind[at + lane] == Kind::SMALL) {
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
                for col in (outer.ends[0][row]..outer.ends[1][row]).step_by(S::f32s::LEN) {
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
    ends: [Vec<i32>; 2],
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
        for (ends, start) in
            self.ends.iter_mut().zip([if is_open(1) { 0 } else { width }, if is_open(0) { width } else { 0 }])
        {
            ends.clear();
            ends.resize(height + 1, start);
        }
        let mut walk = Walk::new(lattice, &quadrants);
        let (mut is_walking, mut lanes) = (cover == Cover::Part, [[0; MAX_LANES]; 3]);
        while is_walking {
            let run = walk.next_run(simd, run);
            for cells in run {
                let found = cells.steps(simd, &quadrants, FULL);
                let (row, is_forward) = (truncate::<S>(found.row), cells.sides[0] == 0);
                let at = truncate::<S>(found.row * self.stride as f32) + found.col;
                store(found.end.simd_gt(0).select(row, splat_int(simd, height as i32)), &mut lanes[0], 0);
                store(found.col + i32::from(is_forward), &mut lanes[1], 0);
                store(found.deficit, &mut lanes[2], 0);
                let (first, ends) = (self.touched.len(), &mut self.ends[usize::from(is_forward)]);
                self.touched.extend_from_slice(
                    &found.deficit.simd_gt(0).select(at, splat_int(simd, 0)).as_slice()[..cells.len],
                );
                for (lane, &at) in self.touched[first..].iter().enumerate().take(MAX_LANES) {
                    ends[lanes[0][lane] as usize] = lanes[1][lane];
                    self.deficits[at as usize] += lanes[2][lane];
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
        float::<S>(
            (cols.simd_ge(self.ends[0][row]) & cols.simd_lt(self.ends[1][row])).select(steps, splat_int(simd, 0)),
        )
    }
}
