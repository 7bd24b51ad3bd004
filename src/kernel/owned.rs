//! Circles that own their columns.

use super::Circles;
use crate::{Circle, Grid, Result};

#[derive(Clone, Debug, Default)]
pub struct OwnedCircles {
    pub circles: Vec<Circle>,
    /// As in [`Circles`].
    pub extras: [Vec<f64>; 4],
    /// Empty if each circle is a whole star; see [`Circles::with_flux_fractions`].
    pub flux_fractions: Vec<f64>,
}

impl OwnedCircles {
    /// A copy, checked against a grid.
    pub fn new(circles: Circles<'_>, grid: &Grid) -> Result<Self> {
        let all = (0..circles.len()).map(|index| circles.get(index, grid)).collect::<Result<_>>()?;
        Ok(Self {
            circles: all,
            extras: circles.extras().map(<[f64]>::to_vec),
            flux_fractions: circles.flux_fractions().to_vec(),
        })
    }

    pub fn borrowed(&self) -> Circles<'_> {
        Circles::from(&self.circles)
            .with_extras(self.extras.each_ref().map(Vec::as_slice))
            .with_unchecked_flux_fractions(&self.flux_fractions)
    }
}
