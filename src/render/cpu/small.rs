//! Adds small circles to a tile.

use fearless_simd::{i32x4, i64x4, prelude::*};

use super::sums::{MARGIN, TileSums};
use crate::kernel::simd::{MAX_LANES, float, load, splat, splat_int, store, transpose, truncate};
use crate::kernel::{Column, Lattice, MAX_STAMP, Span, Stamp};
use crate::render::scale::VALUE_BITS;

/// A small circle in one tile. See [`Block`](crate::kernel::Block) for the meanings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Small {
    pub edge: [f32; 2],
    pub radius: f32,
    pub full: f32,
    /// The fields of [`Word`].
    pub word: u32,
}

/// The lowest bit of each field of [`Small::word`].
pub struct Word;

impl Word {
    /// 9 bits each: the stamp's first column and row in the tile, plus [`MARGIN`].
    pub const START: [u32; 2] = [0, 9];
    /// 4 bits each.
    pub const BEFORE: [u32; 2] = [18, 22];
    /// 1 bit each.
    pub const UPPER: [u32; 2] = [26, 27];
    /// 4 bits: the larger of the two counts of cells, less 1.
    pub const SIZE: u32 = 28;
}

/// Circles of one stamp size that wait for a full vector.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Queue {
    edge: [[f32; MAX_LANES]; 2],
    radius: [f32; MAX_LANES],
    full: [f32; MAX_LANES],
    word: [i32; MAX_LANES],
}

impl Queue {
    #[inline(always)]
    fn set(&mut self, lane: usize, circle: &Small) {
        let lane = lane % MAX_LANES;
        (self.edge[0][lane], self.edge[1][lane]) = (circle.edge[0], circle.edge[1]);
        (self.radius[lane], self.full[lane], self.word[lane]) = (circle.radius, circle.full, circle.word as i32);
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Small {
        let edge = [self.edge[0][lane], self.edge[1][lane]];
        Small { edge, radius: self.radius[lane], full: self.full[lane], word: self.word[lane] as u32 }
    }
}

/// Sorts circles by stamp size, so that the lanes of a vector have the same work.
#[derive(Default)]
pub struct Queues {
    queues: [Queue; MAX_STAMP],
    lens: [usize; MAX_STAMP],
}

impl Queues {
    /// Draws the circles, but for those that wait for [`flush`](Self::flush).
    #[inline(always)]
    pub fn push<S: Simd>(
        &mut self,
        simd: S,
        lattice: &Lattice,
        factors: [f32; 2],
        circles: &[Small],
        sums: &mut TileSums,
    ) {
        for circle in circles {
            let class = (circle.word >> Word::SIZE) as usize;
            self.queues[class].set(self.lens[class], circle);
            self.lens[class] += 1;
            if self.lens[class] == S::f32s::LEN {
                self.lens[class] = 0;
                draw(simd, lattice, factors, &self.queues[class], S::f32s::LEN, class + 1, sums);
            }
        }
    }

    /// Draws the rest, mixing sizes. A circle's values do not depend on its neighbours.
    #[inline(always)]
    pub fn flush<S: Simd>(&mut self, simd: S, lattice: &Lattice, factors: [f32; 2], sums: &mut TileSums) {
        let mut mixed = Queue { radius: [1.0; MAX_LANES], ..Queue::default() };
        let (mut len, mut left) = (0, self.lens.iter().sum::<usize>());
        for class in 0..MAX_STAMP {
            for lane in 0..std::mem::take(&mut self.lens[class]) {
                mixed.set(len, &self.queues[class].get(lane));
                (len, left) = (len + 1, left - 1);
                if len == S::f32s::LEN || left == 0 {
                    draw(simd, lattice, factors, &mixed, std::mem::take(&mut len), class + 1, sums);
                }
            }
        }
    }

    /// Forgets the waiting circles.
    pub fn clear(&mut self) {
        self.lens = [0; MAX_STAMP];
    }
}

/// Adds the first `len` circles of a queue, whose stamps have at most `size` cells a side.
#[inline(always)]
fn draw<S: Simd>(
    simd: S,
    lattice: &Lattice,
    factors: [f32; 2],
    queue: &Queue,
    len: usize,
    size: usize,
    sums: &mut TileSums,
) {
    match size.div_ceil(4) {
        1 => simd.vectorize(
            #[inline(always)]
            || draw_groups::<S, 1, 4>(simd, lattice, factors, queue, len, size, sums),
        ),
        2 => simd.vectorize(
            #[inline(always)]
            || draw_groups::<S, 2, 8>(simd, lattice, factors, queue, len, size, sums),
        ),
        3 => simd.vectorize(
            #[inline(always)]
            || draw_groups::<S, 3, 12>(simd, lattice, factors, queue, len, size, sums),
        ),
        _ => simd.vectorize(
            #[inline(always)]
            || draw_groups::<S, 4, 16>(simd, lattice, factors, queue, len, size, sums),
        ),
    }
}

/// The same for rows of `GROUPS` groups of four cells, `WIDTH` in all.
#[inline(always)]
fn draw_groups<S: Simd, const GROUPS: usize, const WIDTH: usize>(
    simd: S,
    lattice: &Lattice,
    factors: [f32; 2],
    queue: &Queue,
    len: usize,
    size: usize,
    sums: &mut TileSums,
) {
    let word: S::i32s = load(simd, &queue.word, 0);
    let spans = [span(simd, lattice, queue, 0), span(simd, lattice, queue, 1)];
    // The vector form of `Scale::split`.
    let bits: S::i32s = (load::<S, S::f32s>(simd, &queue.full, 0) * factors[0] * factors[1]).bitcast();
    let shift = (((bits >> 23) & 0xff) - (126 + VALUE_BITS)).max(0);
    let steps: S::f32s = (bits - (shift << 23)).bitcast();
    let (mut shifts, mut starts) = ([0; MAX_LANES], [0; MAX_LANES]);
    store(shift, &mut shifts, 0);
    let start = ((word >> Word::START[1]) & 511) * sums.stride as i32 + ((word >> Word::START[0]) & 511);
    store(start, &mut starts, 0);

    let mut columns = [Column::blank(simd); WIDTH];
    let mut stamp = Stamp::new(simd, lattice, load(simd, &queue.radius, 0), spans, &mut columns[..size]);
    let mut shares = [splat(simd, 0.0); WIDTH];
    let mut by_circle = [[0; 4 * MAX_LANES]; GROUPS];
    for row in 0..size {
        stamp.next_row(&mut shares);
        for (group, out) in by_circle.iter_mut().enumerate() {
            let mut cells = [splat_int(simd, 0); 4];
            for (k, cell) in cells.iter_mut().enumerate() {
                *cell = truncate::<S>(shares[4 * group + k] * steps);
            }
            transpose::<S, S::i32s>(cells, out);
        }
        let cells = &mut sums.cells[row * sums.stride..];
        for lane in 0..len.min(S::f32s::LEN) {
            let cells = &mut cells[starts[lane] as u32 as usize..][..WIDTH];
            for (group, values) in by_circle.iter().enumerate() {
                let (low, high) = load::<S, i32x4<S>>(simd, values, 4 * lane).widen();
                let sum = load::<S, i64x4<S>>(simd, cells, 4 * group) + (low.combine(high) << shifts[lane] as u32);
                store(sum, cells, 4 * group);
            }
        }
    }
    const { assert!(MARGIN >= MAX_STAMP) };
}

#[inline(always)]
fn span<S: Simd>(simd: S, lattice: &Lattice, queue: &Queue, axis: usize) -> Span<S> {
    let word: S::i32s = load(simd, &queue.word, 0);
    let is_upper = ((word >> Word::UPPER[axis]) & 1).simd_eq(1);
    let (before, count) = (float::<S>((word >> Word::BEFORE[axis]) & 15), float::<S>(((word >> Word::SIZE) & 15) + 1));
    Span::new(simd, lattice.size[axis], load(simd, &queue.edge[axis], 0), is_upper, before, count)
}
