//! How circles are drawn.

use crate::base::error::require;
use crate::{Psf, Quantity, Result};

/// How circles are drawn: a [`Quantity`] and a [`Psf`].
///
/// A quantity alone converts to the style of plain discs, and a `&Psf` alone to that of its flux.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Style {
    pub(crate) quantity: Quantity,
    pub(crate) psf: Psf,
}

impl Style {
    /// Any quantity of a disc or an annulus, or the flux of a smooth function.
    ///
    /// # Errors
    /// A smooth function is to give coverage or area.
    pub fn new(quantity: Quantity, psf: &Psf) -> Result<Self> {
        require!(
            quantity == Quantity::Flux || !psf.is_smooth(),
            "a {psf} spot has no {quantity}; its quantity is flux"
        );
        Ok(Self { quantity, psf: psf.clone() })
    }

    /// The style of each time sample of a PSF that moves or jitters.
    pub(super) fn still(&self) -> Self {
        Self { quantity: self.quantity, psf: self.psf.still() }
    }
}

impl From<Quantity> for Style {
    fn from(quantity: Quantity) -> Self {
        Self { quantity, psf: Psf::disc() }
    }
}

impl From<&Psf> for Style {
    fn from(psf: &Psf) -> Self {
        Self { quantity: Quantity::Flux, psf: psf.clone() }
    }
}

impl From<&Style> for Style {
    fn from(style: &Style) -> Self {
        style.clone()
    }
}
