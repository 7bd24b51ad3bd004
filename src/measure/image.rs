//! What is measured.

use crate::base::error::require;
use crate::{Frame, Grid, Result, Values};

/// A frame on its grid, with its errors and its mask if it has any. Nothing is copied.
///
/// A cell is left out if it is masked, or if its value or its error is not finite.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    pub(super) grid: Grid,
    pub(super) values: &'a Values<'a>,
    pub(super) errors: Option<&'a Values<'a>>,
    pub(super) mask: Option<&'a [bool]>,
    pub(super) saturation: Option<f64>,
    pub(super) gain: Option<f64>,
    /// Whether its totals are to have their details.
    pub(super) is_detailed: bool,
}

impl<'a> Image<'a> {
    /// An image without errors or a mask.
    ///
    /// # Errors
    /// The frame and the grid differ in size.
    pub fn new(grid: &Grid, frame: &'a Frame<'a>) -> Result<Self> {
        fits("frame", frame, grid).map(|values| Self::of(grid, values))
    }

    pub(super) fn of(grid: &Grid, values: &'a Values<'a>) -> Self {
        Self { grid: *grid, values, errors: None, mask: None, saturation: None, gain: None, is_detailed: false }
    }

    /// Sets each cell's standard error.
    ///
    /// # Errors
    /// That frame has another size.
    pub fn with_errors(self, errors: &'a Frame<'a>) -> Result<Self> {
        Ok(Self { errors: Some(fits("error image", errors, &self.grid)?), ..self })
    }

    /// Leaves out the cells that are `true`, row after row.
    ///
    /// # Errors
    /// There is not one for each cell.
    pub fn with_mask(self, mask: &'a [bool]) -> Result<Self> {
        require!(
            mask.len() == self.grid.cells(),
            "the mask has {} cells, and the image {}",
            mask.len(),
            self.grid.cells()
        );
        Ok(Self { mask: Some(mask), ..self })
    }

    /// Flags an aperture that has a cell at or above this level.
    ///
    /// # Errors
    /// The level is not finite.
    pub fn with_saturation(self, level: f64) -> Result<Self> {
        require!(level.is_finite(), "the level of saturation must be finite, not {level}");
        Ok(Self { saturation: Some(level), ..self })
    }

    /// Sets the electrons per count, by which [`net_err`](super::Measurement::net_err) gains the star's own shot noise.
    ///
    /// # Errors
    /// The gain is not finite and above 0.
    pub fn with_gain(self, gain: f64) -> Result<Self> {
        require!(gain > 0.0 && gain.is_finite(), "the gain must be above 0, not {gain}");
        Ok(Self { gain: Some(gain), ..self })
    }

    /// A cell's value and error, unless it is left out.
    #[inline]
    pub(super) fn cell(&self, index: usize) -> Option<[f64; 2]> {
        let (value, error) = (self.values.get(index), self.errors.map_or(0.0, |errors| errors.get(index)));
        (value.is_finite() && error.is_finite() && !self.mask.is_some_and(|mask| mask[index])).then_some([value, error])
    }
}

fn fits<'a>(what: &str, frame: &'a Frame<'a>, grid: &Grid) -> Result<&'a Values<'a>> {
    let (found, wanted) = ([frame.width(), frame.height()], [grid.width(), grid.height()]);
    require!(found == wanted, "the {what} is {}x{}, not {}x{}", found[0], found[1], wanted[0], wanted[1]);
    Ok(frame.values())
}
