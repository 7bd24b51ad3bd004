//! Adds one star to a tile in each [`Method`](crate::kernel::Method), with a vector along the row.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::star_sums::{STAR_TILE, STRIDE, StarSums};
use crate::kernel::simd::{MAX_LANES, counting_from, float, load, prefetch, splat, store, truncate};
use crate::kernel::{Bell, Bounds, CellList, Form, SmoothPsf};

/// The most rows in a tile, and room for a vector more.
const ROWS: usize = STAR_TILE[1] + MAX_LANES;
/// Tabulated stars that are drawn together.
pub const GROUP: usize = 8;
/// The lanes of half the widest vector.
const HALF: usize = 8;
/// Gaussians wait until their bells have this many cells.
const BELL_CELLS: usize = 128;

/// A star as one tile sees it. Cells count from the tile's first.
#[derive(Clone, Copy)]
pub struct TileStar {
    pub cell: [f32; 2],
    pub offset: [f32; 2],
    /// What the star's shares are multiplied by.
    pub gain: f32,
    pub lit: Bounds,
}

/// For each row of the tile that a star is in, the first column that it lights and the one past the last.
pub struct Spans {
    firsts: [i32; ROWS],
    ends: [i32; ROWS],
}

impl Default for Spans {
    fn default() -> Self {
        Self { firsts: [0; ROWS], ends: [0; ROWS] }
    }
}

impl TileStar {
    /// The centres of a vector of columns or rows, in pitches from the star's.
    #[inline(always)]
    fn centres<S: Simd>(&self, simd: S, axis: usize, first: i32) -> S::f32s {
        float::<S>(counting_from(simd, first)) - self.cell[axis] - self.offset[axis]
    }

    #[inline(always)]
    fn spans<S: Simd>(&self, simd: S, form: &Form, half_cell: [f32; 2], Spans { firsts, ends }: &mut Spans) {
        let (least, most) = (self.lit.first[0] as f32, self.lit.end[0] as f32);
        for row in self.lit.range(1).step_by(S::f32s::LEN) {
            let [left, right] = form.lit(simd, half_cell, self.centres(simd, 1, row));
            let first = ((left + self.offset[0]).floor() + (self.cell[0] + 1.0)).max(least).min(most);
            store(truncate::<S>(first), firsts, row as usize);
            store(
                truncate::<S>(((right + self.offset[0]).ceil() + self.cell[0]).min(most).max(first)),
                ends,
                row as usize,
            );
        }
    }
}

/// Upright Gaussians: outer products, less the cells whose nearest point lies beyond the reach.
///
/// A bell is a long chain of dependent steps. So those of many stars are worked out first, which lets
/// the processor overlap the chains, and then the stars are added.
#[derive(Default)]
pub struct Gaussians {
    /// Those of the form with this index.
    bells: [Bell; 2],
    form: Option<u32>,
    /// Whether they are the same on both axes. A small star then takes one vector for both.
    is_even: bool,
    /// Each star, with where its rows and its columns start below.
    waiting: Vec<(Bounds, usize, usize)>,
    /// The share of the light, and what the
    /// square of the reach leaves of ρ² to the columns, or what each column takes of it.
    shares: Vec<f32>,
    squares: Vec<f32>,
    len: usize,
}

impl Gaussians {
    /// For stars whose forms are counted anew.
    pub fn forget_form(&mut self) {
        self.form = None;
        let room = BELL_CELLS + STAR_TILE[0] + STAR_TILE[1];
        self.shares.resize(room, 0.0);
        self.squares.resize(room, 0.0);
    }

    /// Draws a star, now or at the next [`flush`](Self::flush).
    #[inline(always)]
    pub fn push<S: Simd>(
        &mut self,
        simd: S,
        (form, index): (&Form, u32),
        half_cell: [f32; 2],
        visit: &TileStar,
        sums: &mut StarSums,
    ) {
        if self.form.replace(index) != Some(index) {
            self.bells = [Bell::new(simd, form.scale[0], half_cell[0]), Bell::new(simd, form.scale[1], half_cell[1])];
            self.is_even = (form.scale[0], half_cell[0]) == (form.scale[1], half_cell[1]);
        }
        let ([across, down], shares, squares, mut len) =
            (&self.bells, &mut self.shares[..], &mut self.squares[..], self.len);
        let [mut col, mut row] = visit.lit.first;
        let is_paired = S::f32s::LEN == 2 * HALF
            && self.is_even
            && (visit.lit.end[0] - col).max(visit.lit.end[1] - row) <= HALF as i32;
        if is_paired {
            let is_row = counting_from(simd, 0).simd_lt(HALF as i32);
            let at = is_row.select(visit.centres(simd, 1, row), visit.centres(simd, 0, col - HALF as i32));
            let (share, near) = (down.share(simd, at), (at.abs() - half_cell[1]).max(0.0) * form.scale[1]);
            store(is_row.select(share * visit.gain, share), shares, len);
            store(is_row.select((-near).mul_add(near, form.reach * form.reach), near * near), squares, len);
            ([col, row], len) = (visit.lit.end, len + S::f32s::LEN);
        }
        let columns_at =
            len + if is_paired { 0 } else { ((visit.lit.end[1] - row) as usize).next_multiple_of(S::f32s::LEN) };
        self.waiting.push((visit.lit, self.len, if is_paired { len - HALF } else { columns_at }));
        while row < visit.lit.end[1] {
            let y = visit.centres(simd, 1, row);
            let near = (y.abs() - half_cell[1]).max(0.0) * form.scale[1];
            store(down.share(simd, y) * visit.gain, shares, len);
            store((-near).mul_add(near, form.reach * form.reach), squares, len);
            (row, len) = (row + S::f32s::LEN as i32, len + S::f32s::LEN);
        }
        while col < visit.lit.end[0] {
            let x = visit.centres(simd, 0, col);
            let near = (x.abs() - half_cell[0]).max(0.0) * form.scale[0];
            store(across.share(simd, x), shares, len);
            store(near * near, squares, len);
            (col, len) = (col + S::f32s::LEN as i32, len + S::f32s::LEN);
        }
        self.len = len;
        // The tile does not fit the first-level cache, so the star's cells are fetched while it waits.
        let first = sums.cells().as_ptr().wrapping_add(StarSums::place(visit.lit.first[0] + 3, visit.lit.first[1]));
        for row in 0..HALF {
            prefetch(simd, first.wrapping_add(row * STRIDE));
        }
        if len >= BELL_CELLS {
            self.flush(simd, sums);
        }
    }

    #[inline(always)]
    pub fn flush<S: Simd>(&mut self, simd: S, sums: &mut StarSums) {
        simd.vectorize(
            #[inline(always)]
            || {
                for &(ref lit, at_rows, mut at) in &self.waiting {
                    let ([left, top], cells) = (lit.first, sums.cells());
                    let [width, height] = [(lit.end[0] - left) as usize, (lit.end[1] - top) as usize];
                    let rows = (&self.shares[at_rows..at_rows + height], &self.squares[at_rows..at_rows + height]);
                    let (mut place, mut done) = (StarSums::place(left, top), 0);
                    while done < width {
                        let (shares, squares, cells) = (&self.shares[at..], &self.squares[at..], &mut cells[place..]);
                        // Half a vector lies across fewer cache lines.
                        if S::f32s::LEN > HALF && width - done <= HALF {
                            add_columns::<S, f32x8<S>>(simd, shares, squares, rows, cells);
                        } else {
                            add_columns::<S, S::f32s>(simd, shares, squares, rows, cells);
                        }
                        (at, place, done) = (at + S::f32s::LEN, place + S::f32s::LEN, done + S::f32s::LEN);
                    }
                    sums.count(simd, lit);
                }
            },
        );
        self.waiting.clear();
        self.len = 0;
    }
}

#[inline(always)]
fn add_columns<S: Simd, V: SimdFloat<S, Element = f32>>(
    simd: S,
    shares: &[f32],
    squares: &[f32],
    (heights, rooms): (&[f32], &[f32]),
    cells: &mut [f32],
) {
    let (shares, squares, zero): (V, V, V) = (load(simd, shares, 0), load(simd, squares, 0), V::splat(simd, 0.0));
    let cells = &mut cells[..(heights.len() - 1) * STRIDE + V::LEN];
    for (row, (&height, &room)) in heights.iter().zip(rooms).enumerate() {
        let lit = squares.simd_lt(V::splat(simd, room)).select(shares, zero);
        store(lit.mul_add(V::splat(simd, height), load::<S, V>(simd, cells, row * STRIDE)), cells, row * STRIDE);
    }
}

/// Stars of about one phase read the same strips. So each zone is added for all of them, while it is in
/// the first-level cache.
#[inline(always)]
pub fn tabulated<S: Simd>(
    simd: S,
    spot: &SmoothPsf,
    stars: &[&(TileStar, Form)],
    spans: &mut [Spans; GROUP],
    cells: &mut [f32],
) {
    let mut places: [([i32; 2], [Range<i32>; 2]); GROUP] = Default::default();
    for ((&(visit, form), spans), place) in stars.iter().zip(spans.iter_mut()).zip(&mut places) {
        visit.spans(simd, form, spot.half_cell, spans);
        let (Bounds { first, end }, [x, y]) = (visit.lit, [visit.cell[0] as i32, visit.cell[1] as i32]);
        *place = ([x, y], [first[0] - x..end[0] - x, first[1] - y..end[1] - y]);
    }
    for zone in &spot.table().zones {
        for ((&(visit, _), Spans { firsts, ends }), &([x, y], ref from_centre)) in
            stars.iter().zip(&*spans).zip(&places)
        {
            let (gain, cells) = (visit.gain, &mut *cells);
            zone.for_each(
                simd,
                visit.offset,
                from_centre,
                #[inline(always)]
                move |col, row, light| {
                    let (col, row) = (x + col, y + row);
                    let (lanes, at, place) =
                        (counting_from(simd, col), row as usize % STAR_TILE[1], StarSums::place(col, row));
                    let light = (lanes.simd_ge(firsts[at]) & lanes.simd_lt(ends[at])).select(light, splat(simd, 0.0));
                    store(light.mul_add(gain, load::<S, S::f32s>(simd, cells, place)), cells, place);
                },
            );
        }
    }
}

/// Nodes cost far more than moving values, so the lit cells are first closed up into full vectors.
#[inline(always)]
pub fn by_nodes<S: Simd>(
    simd: S,
    spot: &SmoothPsf,
    form: &Form,
    visit: &TileStar,
    spans: &mut Spans,
    list: &mut CellList,
    cells: &mut [f32],
) {
    visit.spans(simd, form, spot.half_cell, spans);
    let Spans { firsts, ends } = spans;
    list.clear();
    for row in visit.lit.range(1) {
        let (y, end) = (splat(simd, row as f32 - visit.cell[1] - visit.offset[1]), ends[row as usize]);
        for col in (firsts[row as usize]..end).step_by(S::f32s::LEN) {
            list.push::<S>(visit.centres(simd, 0, col), y, (end - col) as usize);
        }
    }
    let (lights, mut at) = (spot.nodes(form).lights(simd, list), 0);
    for row in visit.lit.range(1) {
        let end = ends[row as usize];
        for col in (firsts[row as usize]..end).step_by(S::f32s::LEN) {
            let light =
                counting_from(simd, col).simd_lt(end).select(load::<S, S::f32s>(simd, lights, at), splat(simd, 0.0));
            let place = StarSums::place(col, row);
            store(light.mul_add(visit.gain, load::<S, S::f32s>(simd, cells, place)), cells, place);
            at += S::f32s::LEN.min((end - col) as usize);
        }
    }
}
