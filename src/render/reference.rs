//! The `reference` backend: each circle against each of its cells, in plain f64.

use super::prepared::Drawing;
use super::source::Source;
use crate::base::memory::zeros;
use crate::base::progress::ProgressMeter;
use crate::optics::Effort;
use crate::{Error, Grid, Result};

/// A frame's sums, with what rounding took from each.
pub struct Compensated {
    grid: Grid,
    sums: Vec<f64>,
    lost: Vec<f64>,
    /// Without a negative circle, a negative cell can only be the rounding of an annulus.
    has_negative: bool,
}

impl Compensated {
    pub fn new(grid: &Grid) -> Result<Self> {
        Ok(Self { grid: *grid, sums: zeros(grid.cells())?, lost: zeros(grid.cells())?, has_negative: false })
    }

    pub fn add(&mut self, source: &Source<'_>, meter: &ProgressMeter<'_>) -> Result<()> {
        let grid = self.grid;
        let mut discs = Vec::new();
        let outlines = match &source.prepared.drawing {
            Drawing::Disc | Drawing::Stack(_) => None,
            Drawing::Integrated(outlines) => Some(&**outlines),
            Drawing::Smooth(smooth) => Some(&smooth.outlines),
        };
        let psf = &source.prepared.psf;
        for index in source.range.clone() {
            let circle = source.circles.get(index, &grid)?;
            let ellipse = source.circles.ellipse(index, psf.ellipse)?;
            self.has_negative |= circle.weight < 0.0 || psf.is_smooth();
            match outlines.filter(|outlines| !outlines.is_point(circle.r)) {
                Some(outlines) => {
                    let outline = outlines.of(circle.r, source.circles.star_flux(index, circle.weight), ellipse);
                    for (cell, edges) in outlines.cells_around(&grid, &circle, &outline) {
                        meter.check()?;
                        self.add_to(cell, circle.weight * outlines.light(&outline, edges, Effort::Full));
                    }
                }
                None => {
                    for disc in source.discs_of(index, circle, &mut discs) {
                        let add = |row: usize, col: usize, value| self.add_to(row * grid.width() + col, value);
                        grid.overlaps(&disc)?.values(source.prepared.quantity, add);
                    }
                }
            }
            meter.advance(1.0 / source.len() as f64)?;
        }
        Ok(())
    }

    /// Neumaier's summation: a million circles on one cell lose no more than one.
    fn add_to(&mut self, cell: usize, value: f64) {
        let (before, sum) = (self.sums[cell], self.sums[cell] + value);
        self.lost[cell] += if before.abs() >= value.abs() { before - sum + value } else { value - sum + before };
        self.sums[cell] = sum;
    }

    pub fn finish(mut self) -> Result<Vec<f64>> {
        self.sums.iter_mut().zip(self.lost).for_each(|(sum, lost)| *sum += lost);
        if !self.sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::Overflow);
        }
        if !self.has_negative {
            self.sums.iter_mut().for_each(|sum| *sum = sum.max(0.0));
        }
        Ok(self.sums)
    }
}
