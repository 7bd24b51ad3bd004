//! Draws one tile, from its circles to finished cells.

use fearless_simd::{Level, dispatch, prelude::*};

use super::large::RimScratch;
use super::small::{Queues, Small};
use super::sums::TileSums;
use crate::Result;
use crate::base::progress::ProgressMeter;
use crate::kernel::{Cover, Large, Lattice, Rect};
use crate::render::canvas::Canvas;
use crate::render::scale::Scale;

/// Circles between two looks at the cancel flag.
const STRETCH: usize = 1 << 14;

/// Some of the circles of one tile.
#[derive(Default)]
pub struct Load<'a> {
    pub small: Vec<&'a [Small]>,
    pub large: Vec<&'a [Large]>,
}

impl<'a> Load<'a> {
    pub fn len(&self) -> usize {
        self.small.iter().map(|list| list.len()).sum::<usize>()
            + self.large.iter().map(|list| list.len()).sum::<usize>()
    }

    /// One of `parts` equal parts.
    pub fn part(&self, index: usize, parts: usize) -> Load<'a> {
        fn cut<'a, T>(lists: &[&'a [T]], index: usize, parts: usize) -> Vec<&'a [T]> {
            lists.iter().map(|list| &list[list.len() * index / parts..list.len() * (index + 1) / parts]).collect()
        }
        Load { small: cut(&self.small, index, parts), large: cut(&self.large, index, parts) }
    }
}

/// Circles to draw into the window.
pub struct Pass<'a> {
    /// The window's cells on the grid.
    pub rect: &'a Rect,
    pub small: &'a [&'a [Small]],
    pub large: &'a [&'a [Large]],
    /// What takes their values to steps.
    pub small_factors: [f32; 2],
    pub large_factors: [f32; 2],
    /// Until the last pass, small circles may wait in the queues.
    pub is_last: bool,
    /// Each circle's share of the meter's work.
    pub share: f64,
}

/// What a worker needs to draw a tile.
#[derive(Default)]
pub struct Painter {
    pub sums: TileSums,
    queues: Queues,
}

impl Painter {
    /// Starts a tile of zeros, with the window on all of it.
    pub fn begin(&mut self, size: [usize; 2]) {
        self.sums.begin(size);
        self.queues.clear();
    }

    /// Draws into a window that is still empty.
    pub fn paint(&mut self, level: Level, lattice: &Lattice, pass: &Pass<'_>, meter: &ProgressMeter<'_>) -> Result<()> {
        dispatch!(level, simd => self.paint_with(simd, lattice, pass, meter))
    }

    /// Adds the sums in the window to rows of the frame.
    pub fn resolve<'a>(&mut self, level: Level, scale: Scale, rows: impl Iterator<Item = Canvas<'a>>) -> Result<()> {
        dispatch!(level, _simd => {
            for (mut row, sums) in rows.zip(self.sums.rows()) {
                row.add(sums, scale, #[inline(always)] |sum| sum as f64)?;
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn paint_with<S: Simd>(
        &mut self,
        simd: S,
        lattice: &Lattice,
        pass: &Pass<'_>,
        meter: &ProgressMeter<'_>,
    ) -> Result<()> {
        let sums = &mut self.sums;
        if pass.large.iter().any(|list| !list.is_empty()) {
            simd.vectorize(
                #[inline(always)]
                || paint_large(simd, lattice, pass, meter, sums),
            )?;
        }
        for circles in pass.small.iter().flat_map(|list| list.chunks(STRETCH)) {
            meter.advance(pass.share * circles.len() as f64)?;
            self.queues.push(simd, lattice, pass.small_factors, circles, sums);
        }
        if pass.is_last {
            self.queues.flush(simd, lattice, pass.small_factors, sums);
        }
        Ok(())
    }
}

/// Draws large circles as differences into empty sums, then adds up each row.
#[inline(always)]
fn paint_large<S: Simd>(
    simd: S,
    lattice: &Lattice,
    pass: &Pass<'_>,
    meter: &ProgressMeter<'_>,
    sums: &mut TileSums,
) -> Result<()> {
    let Pass { rect, large_factors: factors, .. } = *pass;
    let (mut scratch, mut everywhere) = (RimScratch::new(simd), 0);
    for circles in pass.large.iter().flat_map(|list| list.chunks(STRETCH)) {
        meter.advance(pass.share * circles.len() as f64)?;
        for circle in circles {
            let (steps, shift) = Scale::split(factors, circle.full);
            match circle.cover(lattice, rect) {
                Cover::None => {}
                Cover::All => everywhere += i64::from(steps) << shift,
                Cover::Part => scratch.draw(simd, lattice, &circle.quadrants(lattice, rect), (steps, shift), sums),
            }
        }
    }
    for row in sums.rows() {
        let mut sum = everywhere;
        for cell in row {
            sum = sum.wrapping_add(*cell);
            *cell = sum;
        }
    }
    Ok(())
}
