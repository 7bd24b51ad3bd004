//! Holds a frame against the reference, by the bound of docs/accuracy.md.

use std::f64::consts::PI;

use super::Style;
use super::reference::Compensated;
use super::source::Source;
use crate::base::error::require;
use crate::base::memory::zeros;
use crate::base::progress::Meter;
use crate::base::worst::Worst;
use crate::{Circle, Circles, Frame, Grid, Quantity, Result};

/// The most error in a cell, as a share of the summed peaks of the circles that touch it.
pub const BOUND: f64 = 5e-6;
/// In pitches: a cell farther than this from every circle must be exactly 0.
const TOUCH: f64 = 1e-4;
/// A circle fainter than this share of the summed peaks is held to the bound of one that bright.
const FAINTEST: f64 = 1e-11;

/// What a frame should hold, and how far each cell may be from it.
#[derive(Clone, Debug)]
pub struct Yardstick {
    grid: Grid,
    expected: Vec<f64>,
    /// For each cell, the summed peaks of the circles that touch it.
    peaks: Vec<f64>,
}

impl Yardstick {
    /// Takes time by the circles' area.
    pub fn new(grid: &Grid, circles: Circles<'_>, style: &Style, meter: &Meter<'_>) -> Result<Self> {
        let stack = style.stack(grid, &[circles]);
        let (source, mut sums) = (Source::new(circles, style.quantity, stack.as_ref()), Compensated::new(grid)?);
        sums.add(&source, meter)?;
        meter.finish();

        let for_each_disc = |visit: &mut dyn FnMut(Circle, f64) -> Result<()>| {
            let mut discs = Vec::new();
            source.range.clone().try_for_each(|index| {
                meter.check()?;
                (source.discs_of(circles.get(index, grid)?, &mut discs))
                    .try_for_each(|disc| visit(disc, peak(grid, &disc, style.quantity)))
            })
        };
        let (mut all, mut peaks) = (0.0, zeros(grid.cells())?);
        for_each_disc(&mut |_, peak| {
            all += peak;
            Ok(())
        })?;
        let margin = TOUCH * grid.pitch()[0].min(grid.pitch()[1]);
        for_each_disc(&mut |disc, peak| {
            let grown = Circle { r: (disc.r + margin).min(grid.max_radius()), ..disc };
            grid.overlaps(&grown)?
                .for_each(|(row, col, _)| peaks[row * grid.width() + col] += peak.max(FAINTEST * all));
            Ok(())
        })?;
        Ok(Self { grid: *grid, expected: sums.finish()?, peaks })
    }

    pub fn judge(&self, frame: &Frame<'_>) -> Result<Worst> {
        let (width, height) = (self.grid.width(), self.grid.height());
        require!(
            (frame.width(), frame.height()) == (width, height),
            "the frame is not {width}x{height} like the scene"
        );
        let mut worst = Worst::new(BOUND);
        for (cell, ((value, expected), peaks)) in frame.iter().zip(&self.expected).zip(&self.peaks).enumerate() {
            worst.compare((cell / width, cell % width), value, *expected, *peaks);
        }
        Ok(worst)
    }
}

/// The most that a disc can add to one cell.
fn peak(grid: &Grid, disc: &Circle, quantity: Quantity) -> f64 {
    let (area, cell) = (PI * disc.r * disc.r, grid.cell_area());
    disc.weight.abs()
        * match quantity {
            Quantity::Coverage => (area / cell).min(1.0),
            Quantity::Area => area.min(cell),
            Quantity::Flux => (cell / area).min(1.0),
        }
}
