//! Circles that own their columns.

use super::{Circles, StarColumns};
use crate::{Circle, Grid, Result};

#[derive(Clone, Debug, Default)]
pub struct OwnedCircles {
    pub circles: Vec<Circle>,
    /// Each is empty, or has one value for all circles or one for each.
    pub further: StarColumns<Vec<f64>>,
}

impl OwnedCircles {
    /// A copy, checked against a grid.
    pub fn new(circles: Circles<'_>, grid: &Grid) -> Result<Self> {
        let all = (0..circles.len()).map(|index| circles.get(index, grid)).collect::<Result<_>>()?;
        Ok(Self { circles: all, further: circles.further().map(<[f64]>::to_vec) })
    }

    pub fn borrowed(&self) -> Circles<'_> {
        Circles::from(&self.circles).with_further(self.further.each_ref().map(Vec::as_slice))
    }
}
