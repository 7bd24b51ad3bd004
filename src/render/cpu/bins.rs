//! Sorts circles into the tiles that they reach.

use fearless_simd::{Level, dispatch, prelude::*};

use super::small::{Small, Word};
use super::sums::{MARGIN, TILE};
use crate::Result;
use crate::kernel::simd::{load, prefetch, splat_int, store};
use crate::kernel::{BLOCK, Block, Brightness, Large, Lattice, Route};
use crate::render::source::Source;

/// One worker's circles, by tile. Tiles count along the rows.
#[derive(Default)]
pub struct Bins {
    pub small: Vec<Vec<Small>>,
    pub large: Vec<Vec<Large>>,
    /// Circles over more than two tiles on an axis. Listing them by tile would cost memory by
    /// area, so each tile looks through these instead.
    pub wide: Vec<Large>,
}

/// What a worker needs to bin circles.
pub struct Binner {
    pub bins: Bins,
    block: Box<Block>,
}

impl Default for Binner {
    fn default() -> Self {
        Self { bins: Bins::default(), block: Block::new() }
    }
}

impl Binner {
    /// Adds the circles of a source.
    pub fn add(&mut self, level: Level, lattice: &Lattice, source: &Source<'_>) -> Result<Brightness> {
        dispatch!(level, simd => self.bins.add(simd, lattice, source, &mut self.block))
    }
}

impl Bins {
    /// Empties the bins and makes one for each tile.
    pub fn reset(&mut self, tiles: usize) {
        self.small.resize_with(tiles, Vec::new);
        self.large.resize_with(tiles, Vec::new);
        self.small.iter_mut().for_each(Vec::clear);
        self.large.iter_mut().for_each(Vec::clear);
        self.wide.clear();
    }

    /// The bytes held, used or not.
    pub fn capacity(&self) -> usize {
        let small: usize = self.small.iter().map(Vec::capacity).sum();
        let large: usize = self.large.iter().map(Vec::capacity).sum();
        small * size_of::<Small>() + (large + self.wide.capacity()) * size_of::<Large>()
    }

    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        lattice: &Lattice,
        source: &Source<'_>,
        block: &mut Block,
    ) -> Result<Brightness> {
        let tiles = [lattice.axes[0].count.div_ceil(TILE), lattice.axes[1].count.div_ceil(TILE)];
        let (mut brightness, mut blocks) = (Brightness::NONE, source.blocks());
        let (mut homes, mut words) = ([0; BLOCK], [0; BLOCK]);
        while blocks.next(simd, lattice, block)? {
            brightness = brightness.and(block.brightness);
            block.place(simd, lattice);
            for at in (0..block.len).step_by(S::i32s::LEN) {
                let (home, word) = address(simd, block, at, tiles);
                store(home, &mut homes, at);
                store(word, &mut words, at);
            }
            for k in 0..block.len.min(BLOCK) {
                let edge = [block.axes[0].edge[k], block.axes[1].edge[k]];
                let circle = Small { edge, radius: block.radius[k], full: block.full[k], word: words[k] as u32 };
                match self.small.get_mut(homes[k] as usize) {
                    Some(bin) => {
                        // There are too many bins for the processor to see that each is written in order.
                        prefetch(simd, bin.as_ptr().wrapping_add(bin.len() + 8));
                        bin.push(circle);
                    }
                    None if block.route[k] == Route::SMALL => self.add_on_seam(block, k, circle, tiles),
                    None if block.route[k] == Route::LARGE => self.add_large(lattice, block.large(k), tiles),
                    None => {}
                }
            }
        }
        Ok(brightness)
    }

    /// Adds a small circle to each tile that it reaches.
    #[inline(always)]
    fn add_on_seam(&mut self, block: &Block, k: usize, circle: Small, tiles: [usize; 2]) {
        let tiles_met = |axis: usize| {
            let placed = &block.axes[axis];
            let start = placed.cell[k] - placed.before[k];
            let last = ((start + placed.count[k] - 1).max(0) as usize / TILE).min(tiles[axis] - 1);
            (start + MARGIN as i32, start.max(0) as usize / TILE..last + 1)
        };
        let ((x, across), (y, down)) = (tiles_met(0), tiles_met(1));
        let shape = circle.word >> Word::BEFORE[0] << Word::BEFORE[0];
        for row in down {
            for col in across.clone() {
                let start = (x - (col * TILE) as i32) << Word::START[0] | (y - (row * TILE) as i32) << Word::START[1];
                self.small[row * tiles[0] + col].push(Small { word: shape | start as u32, ..circle });
            }
        }
    }

    #[inline(always)]
    fn add_large(&mut self, lattice: &Lattice, circle: Large, tiles: [usize; 2]) {
        let (cols, rows) =
            (lattice.axes[0].around(circle.centre[0], circle.r), lattice.axes[1].around(circle.centre[1], circle.r));
        let (across, down) = (cols.start / TILE..cols.end.div_ceil(TILE), rows.start / TILE..rows.end.div_ceil(TILE));
        if across.len() > 2 || down.len() > 2 {
            return self.wide.push(circle);
        }
        for row in down {
            for col in across.clone() {
                self.large[row * tiles[0] + col].push(circle);
            }
        }
    }
}

/// Each circle's tile, or −1 unless it is small and lies in one tile; and its [`Word`] there.
#[inline(always)]
fn address<S: Simd>(simd: S, block: &Block, at: usize, tiles: [usize; 2]) -> (S::i32s, S::i32s) {
    let mut plain = load::<S, S::i32s>(simd, &block.route, at).simd_eq(Route::SMALL);
    let (mut word, mut size) = (splat_int(simd, 0), splat_int(simd, 1));
    let mut home = [word; 2];
    for axis in 0..2 {
        let placed = &block.axes[axis];
        let (before, count): (S::i32s, S::i32s) = (load(simd, &placed.before, at), load(simd, &placed.count, at));
        let start = load::<S, S::i32s>(simd, &placed.cell, at) - before;
        home[axis] = start.max(0) >> TILE.ilog2();
        let local = start - (home[axis] << TILE.ilog2());
        plain &= (local + count).simd_le(TILE as i32) | home[axis].simd_eq(tiles[axis] as i32 - 1);
        word |= ((local + MARGIN as i32) << Word::START[axis]) | (before << Word::BEFORE[axis]);
        word |= load::<S, S::i32s>(simd, &placed.upper, at) << Word::UPPER[axis];
        size = size.max(count);
    }
    (plain.select(home[1] * tiles[0] as i32 + home[0], splat_int(simd, -1)), word | ((size - 1) << Word::SIZE))
}
