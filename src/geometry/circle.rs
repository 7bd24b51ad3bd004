//! A weighted circle.

use super::overlap::{Cell, Overlap, overlap};
use crate::Result;
use crate::base::error::require;

/// A circle with a weight, in the unit of the grid's pitch. Its numbers are always finite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Circle {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) r: f64,
    pub(crate) weight: f64,
}

impl Circle {
    /// A circle of weight 1.
    ///
    /// # Errors
    /// A number is not finite, or the radius is negative.
    #[inline]
    pub fn new(x: f64, y: f64, r: f64) -> Result<Self> {
        require!(x.is_finite(), "x must be finite, not {x}");
        require!(y.is_finite(), "y must be finite, not {y}");
        require!(r.is_finite() && r >= 0.0, "the radius must be finite and not negative, not {r}");
        // `abs` turns −0 into 0.
        Ok(Self { x, y, r: r.abs(), weight: 1.0 })
    }

    /// Sets the weight, which may be negative. Under [`Quantity::Flux`](crate::Quantity::Flux)
    /// it is the flux.
    ///
    /// # Errors
    /// The weight is not finite.
    #[inline]
    pub fn with_weight(self, weight: f64) -> Result<Self> {
        require!(weight.is_finite(), "the weight or flux must be finite, not {weight}");
        Ok(Self { weight, ..self })
    }

    /// The centre's x.
    pub fn x(&self) -> f64 {
        self.x
    }

    /// The centre's y.
    pub fn y(&self) -> f64 {
        self.y
    }

    /// The radius.
    pub fn r(&self) -> f64 {
        self.r
    }

    /// The weight, or flux.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The area that this circle shares with one cell, and the case of its four vertices.
    ///
    /// ```
    /// use discgrid::{Cell, Circle};
    ///
    /// let overlap = Circle::new(0.0, 0.0, 1.0)?.overlap(&Cell::new(0.5, 0.5, 1.5, 1.5)?);
    /// assert_eq!(overlap.case.to_string(), "2000");
    /// assert!((overlap.area - 0.07878669).abs() < 1e-8);
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    pub fn overlap(&self, cell: &Cell) -> Overlap {
        let [x1, y1, x3, y3] = cell.bounds();
        overlap(self.r, [x1 - self.x, x3 - self.x], [y1 - self.y, y3 - self.y])
    }
}
