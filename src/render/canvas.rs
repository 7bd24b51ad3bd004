//! The rows of an f32 frame that a backend writes to.
//!
//! A long stream of circles is drawn in passes, each with its own fixed-point scale. Adding the
//! passes in f32 would lose half a bit each time, so from the second on every cell keeps one more
//! byte of its sum: a fifth of the memory that f64 would need for all.

use super::scale::Scale;
use crate::{Error, Result};

/// A residue counts units of 2²² in the f64's bits: 2⁻⁷ of an f32's last place.
const RESIDUE_SHIFT: u32 = 22;

/// Whole rows of cells.
pub struct Canvas<'a> {
    values: &'a mut [f32],
    /// Empty in the first pass, when the values are all 0.
    residues: &'a mut [i8],
    width: usize,
}

impl<'a> Canvas<'a> {
    pub fn new(values: &'a mut [f32], residues: &'a mut [i8], width: usize) -> Self {
        Self { values, residues, width }
    }

    pub fn height(&self) -> usize {
        self.values.len() / self.width
    }

    /// Runs of `len` cells, in rows of `width` or of what is left.
    fn chunks(self, len: usize, width: usize) -> impl Iterator<Item = Canvas<'a>> {
        let residues = self.residues.chunks_mut(len).chain(std::iter::repeat_with(Default::default));
        self.values.chunks_mut(len).zip(residues).map(move |(values, residues)| Canvas {
            width: width.min(values.len()),
            values,
            residues,
        })
    }

    /// Bands of `rows` rows.
    pub fn bands(self, rows: usize) -> Vec<Canvas<'a>> {
        let width = self.width;
        self.chunks(rows * width, width).collect()
    }

    pub fn rows(self) -> impl Iterator<Item = Canvas<'a>> {
        let width = self.width;
        self.chunks(width, width)
    }

    /// Tiles of `cols` columns, each as its rows.
    pub fn tiles(self, cols: usize) -> Vec<Vec<Canvas<'a>>> {
        let mut tiles: Vec<_> = (0..self.width.div_ceil(cols)).map(|_| Vec::with_capacity(self.height())).collect();
        for row in self.rows() {
            tiles.iter_mut().zip(row.chunks(cols, cols)).for_each(|(tile, part)| tile.push(part));
        }
        tiles
    }

    /// The rows of a rectangle.
    #[cfg(feature = "gpu")]
    pub fn part(&mut self, rect: &crate::kernel::Rect) -> Vec<Canvas<'_>> {
        let all = Canvas { values: self.values, residues: self.residues, ..*self };
        let rows = all.rows().skip(rect.rows.start).take(rect.rows.len());
        rows.map(|Canvas { values, residues, .. }| Canvas {
            values: &mut values[rect.cols.clone()],
            residues: residues.get_mut(rect.cols.clone()).unwrap_or_default(),
            width: rect.cols.len(),
        })
        .collect()
    }

    /// Adds sums, of which `steps` gives the number of steps, to the cells from the first on.
    #[inline(always)]
    pub fn add<T: Copy>(&mut self, sums: &[T], scale: Scale, steps: impl Fn(T) -> f64) -> Result<()> {
        let (step, may_overflow) = (scale.step(), scale.may_overflow);
        let floor = if scale.never_negative { 0.0 } else { f32::NEG_INFINITY };
        if self.residues.is_empty() {
            for (cell, &sum) in self.values.iter_mut().zip(sums) {
                let value = (steps(sum) * step) as f32;
                *cell = if value < floor { floor } else { value };
            }
        } else {
            for ((cell, residue), &sum) in self.values.iter_mut().zip(self.residues.iter_mut()).zip(sums) {
                let before = f64::from(*cell).to_bits().wrapping_add_signed(i64::from(*residue) << RESIDUE_SHIFT);
                let total = f64::from_bits(before) + (steps(sum) * step).max(floor.into());
                *cell = total as f32;
                let lost = total.to_bits().wrapping_sub(f64::from(*cell).to_bits()) as i64;
                let rounded = lost.wrapping_add(1 << (RESIDUE_SHIFT - 1)) >> RESIDUE_SHIFT;
                *residue = if cell.is_normal() { rounded as i8 } else { 0 };
            }
        }
        if (may_overflow || !self.residues.is_empty())
            && !self.values.iter().fold(true, |all, cell| all & cell.is_finite())
        {
            return Err(Error::Overflow);
        }
        Ok(())
    }
}
