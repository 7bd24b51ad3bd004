//! Stars of one method with the runs of their tiles, as `shaders/render/runs.wgsl` reads them.

use std::ops::Range;

use crate::kernel::{Bounds, Form, Method, Star};

/// Cells on a tile's side.
const TILE: i32 = 16;
/// A run's sum is f32, so it has at most this many stars: at the very worst they round it by 2.9 × 10⁻⁶.
const MAX_IN_RUN: usize = 48;
/// Loop turns in one invocation, far under the 65,535 at which Mesa gives up.
const MAX_TURNS: usize = 4096;

/// A star's tiles in its slot.
struct Tiles {
    slot: u32,
    cols: Range<u16>,
    rows: Range<u16>,
    /// What one of its cells takes a shader.
    turns: u16,
}

/// Some stars of one method, in their order.
#[derive(Default)]
pub struct StarPack {
    words: Vec<[u32; 4]>,
    tiled: Vec<Tiles>,
    /// Filled by [`list`](Self::list).
    runs: Vec<[u32; 4]>,
    entries: Vec<u32>,
    starts: Vec<u32>,
}

/// A batch, ready for upload.
pub struct Listed<'a> {
    pub stars: Range<usize>,
    pub words: [&'a [u32]; 3],
    /// The index of the first run among the vectors of words, and each run's turns.
    pub first_run: usize,
    pub turns: Vec<usize>,
}

impl StarPack {
    pub fn clear(&mut self) {
        self.words.clear();
        self.tiled.clear();
    }

    pub fn len(&self) -> usize {
        self.tiled.len()
    }

    /// Adds a star whose cell counts from its slot's first, and which lights these columns and rows.
    #[inline(always)]
    pub fn push(&mut self, star: &Star, form: &Form, gain: f32, slot: usize, lit: Bounds, turns: usize) {
        let ([col, row], [x, y]) = (star.cell, star.offset);
        self.words.push([col, row, x, y].map(f32::to_bits));
        self.words.push([gain, form.scale[0], form.scale[1], form.reach].map(f32::to_bits));
        if form.method != Method::Separable {
            self.words.push([form.half[0], form.half[1], form.shear, form.cut].map(f32::to_bits));
            self.words.push([form.tip.to_bits(), form.has_faint_cut.into(), 0, 0]);
        }
        let tiles = |cells: Range<i32>| (cells.start / TILE) as u16..((cells.end - 1) / TILE + 1) as u16;
        self.tiled.push(Tiles {
            slot: slot as u32,
            cols: tiles(lit.range(0)),
            rows: tiles(lit.range(1)),
            turns: turns as u16,
        });
    }

    /// Lists the stars from `first` on by tile, as many as surely fit `most_bytes`, and at least one.
    pub fn list(&mut self, first: usize, slot: [usize; 2], most_bytes: usize) -> Listed<'_> {
        let (vectors, [across, down]) =
            (self.words.len() / self.len(), slot.map(|cells| cells.div_ceil(TILE as usize)));
        // At worst every entry has a run of its own.
        let mut bytes = size_of::<[u32; 4]>();
        let fits = |own_tiles: &&Tiles| {
            bytes +=
                vectors * size_of::<[u32; 4]>() + own_tiles.cols.len() * own_tiles.rows.len() * size_of::<[u32; 5]>();
            bytes <= most_bytes
        };
        let stars = first..first + self.tiled[first..].iter().take_while(fits).count().max(1);
        let tiled = &self.tiled[stars.clone()];
        let (first_slot, slots) =
            (tiled[0].slot as usize, tiled[0].slot as usize..tiled[tiled.len() - 1].slot as usize + 1);
        let tiles = |own_tiles: &Tiles| {
            let (slot, cols) =
                ((own_tiles.slot as usize - first_slot) * down, own_tiles.cols.start.into()..own_tiles.cols.end.into());
            own_tiles.rows.clone().map(move |row| ((slot + usize::from(row)) * across, cols.clone()))
        };

        // A counting sort. Once the entries are placed, each tile's start has moved on to its end.
        self.starts.clear();
        self.starts.resize(slots.len() * across * down, 0);
        for (row, cols) in tiled.iter().flat_map(tiles) {
            self.starts[row..][cols].iter_mut().for_each(|count: &mut u32| *count += 1);
        }
        let total = self.starts.iter_mut().fold(0, |before, start| before + std::mem::replace(start, before)) as usize;
        self.entries.resize(total.next_multiple_of(4), 0);
        for (star, own_tiles) in tiled.iter().enumerate() {
            for (row, cols) in tiles(own_tiles) {
                for next in &mut self.starts[row..][cols] {
                    (self.entries[*next as usize], *next) = ((star * vectors) as u32, *next + 1);
                }
            }
        }

        let at_entries = tiled.len() * vectors * 4;
        let each = tiled.iter().map(|own_tiles| usize::from(own_tiles.turns)).max().unwrap_or(1);
        let (most, mut start, mut turns) = ((MAX_TURNS / each).clamp(1, MAX_IN_RUN), 0, Vec::new());
        self.runs.clear();
        for (tile, &end) in self.starts.iter().enumerate() {
            while start < end as usize {
                let (len, row) = (most.min(end as usize - start), tile / across);
                let place = (tile % across) | ((row % down) << 16);
                self.runs.push(
                    [place, first_slot + row / down, at_entries + start, at_entries + start + len]
                        .map(|word| word as u32),
                );
                turns.push(len * each);
                start += len;
            }
        }
        let own = self.words[stars.start * vectors..stars.end * vectors].as_flattened();
        Listed {
            first_run: (own.len() + self.entries.len()) / 4,
            words: [own, &self.entries, self.runs.as_flattened()],
            stars,
            turns,
        }
    }
}
