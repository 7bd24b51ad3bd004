//! Sorts stars into the tiles that they reach, keeping their order.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::star_sums::STAR_TILE;
use crate::Result;
use crate::kernel::simd::prefetch;
use crate::kernel::{Circles, Form, SmoothPsf, Star};

/// A star over more tiles than this is listed once, and every tile looks at it.
const MAX_TILES: usize = 16;

/// How a frame is cut into tiles, which count along the rows.
#[derive(Clone, Copy)]
pub struct Tiling {
    /// Cells and tiles in the frame.
    pub cells: [usize; 2],
    pub count: [usize; 2],
}

impl Tiling {
    pub fn new(spot: &SmoothPsf) -> Self {
        let cells = [spot.grid.width(), spot.grid.height()];
        Self { cells, count: [0, 1].map(|axis| cells[axis].div_ceil(STAR_TILE[axis])) }
    }

    /// The columns or the rows of a tile.
    pub fn span(&self, axis: usize, tile: usize) -> Range<usize> {
        tile * STAR_TILE[axis]..((tile + 1) * STAR_TILE[axis]).min(self.cells[axis])
    }
}

/// Stars in their order. Those that follow one another with one form share it.
#[derive(Default)]
pub struct StarList {
    /// Each with the index of its form.
    pub stars: Vec<(Star, u32)>,
    pub forms: Vec<Form>,
    /// That of the last form.
    serial: Option<u32>,
}

impl StarList {
    #[inline(always)]
    pub fn push(&mut self, star: &Star, form: &Form, serial: u32) {
        if self.serial.replace(serial) != Some(serial) {
            self.forms.push(*form);
        }
        self.stars.push((*star, self.forms.len() as u32 - 1));
    }

    fn bytes(&self) -> usize {
        self.stars.capacity() * size_of::<(Star, u32)>() + self.forms.capacity() * size_of::<Form>()
    }
}

/// One worker's stars.
#[derive(Default)]
pub struct StarBins {
    pub tiles: Vec<StarList>,
    pub wide: StarList,
    /// The greatest magnitude of a peak.
    pub brightest: f32,
    /// The number of the last form.
    serial: u32,
}

impl StarBins {
    pub fn reset(&mut self, tiling: &Tiling) {
        self.tiles.resize_with(tiling.count[0] * tiling.count[1], StarList::default);
        for list in self.tiles.iter_mut().chain([&mut self.wide]) {
            list.stars.clear();
            list.forms.clear();
            list.serial = None;
        }
        (self.brightest, self.serial) = (0.0, 0);
    }

    /// The bytes held, used or not.
    pub fn bytes(&self) -> usize {
        self.tiles.iter().chain([&self.wide]).map(StarList::bytes).sum()
    }

    /// Checks and adds some circles.
    pub fn add(
        &mut self,
        level: Level,
        spot: &SmoothPsf,
        tiling: &Tiling,
        circles: &Circles<'_>,
        range: Range<usize>,
    ) -> Result<()> {
        let (mut brightest, mut serial) = (self.brightest, self.serial);
        let across = tiling.count[0];
        let (tiles, wide) = (&mut self.tiles[..], &mut self.wide);
        dispatch!(level, simd => spot.for_each_star(simd, circles, range, #[inline(always)] |star, lit, form, is_new| {
            serial += u32::from(is_new);
            brightest = if star.peak.abs() > brightest { star.peak.abs() } else { brightest };
            let tile = |axis: usize, cell: i32| cell as u32 as usize / STAR_TILE[axis];
            let (left, right, top, bottom) = (tile(0, lit.first[0]), tile(0, lit.end[0] - 1), tile(1, lit.first[1]), tile(1, lit.end[1] - 1));
            if (right - left + 1) * (bottom - top + 1) > MAX_TILES {
                return wide.push(star, form, serial);
            }
            for row in top..bottom + 1 {
                for col in left..right + 1 {
                    let list = &mut tiles[row * across + col];
                    // There are too many lists for the processor to see that each is written in order.
                    prefetch(simd, list.stars.as_ptr().wrapping_add(list.stars.len() + 6));
                    list.push(star, form, serial);
                }
            }
        }))?;
        (self.brightest, self.serial) = (brightest, serial);
        Ok(())
    }
}
