//! A spot's motion and jitter, as settings.

use super::spectrum::Spectrum;
use crate::base::error::require;
use crate::optics::{Psf, Shape};
use crate::{Error, Grid, Result};

#[inline]
pub(crate) fn checked_motion(motion @ [dx, dy]: [f64; 2]) -> Result<[f64; 2]> {
    require!(dx.abs() <= 1e100 && dy.abs() <= 1e100, "the motion must be finite and under 1e100, not {dx:?},{dy:?}");
    Ok(motion)
}

impl Psf {
    /// Moves the spot at an even pace during the exposure, from −½ to +½ of this about its position. A frame is then
    /// within 10⁻³ of its brightest cell. [`Circles::with_motions`](crate::Circles::with_motions) gives each circle its own.
    ///
    /// # Errors
    /// A length is not finite, or is past 10¹⁰⁰.
    pub fn with_motion(self, dx: f64, dy: f64) -> Result<Self> {
        Ok(Self { motion: checked_motion([dx, dy])?, ..self })
    }

    /// Blurs the spot by a round Gaussian of this standard deviation, with the same bound.
    ///
    /// # Errors
    /// It is negative or not finite.
    pub fn with_jitter(self, sigma: f64) -> Result<Self> {
        require!(sigma >= 0.0 && sigma.is_finite(), "the jitter must be 0 or more, not {sigma}");
        Ok(Self { jitter: sigma, ..self })
    }

    /// Fails if the jitter has no sensible size on a grid, where it would take endless discs or drown in rounding.
    pub(crate) fn check_jitter(&self, grid: &Grid) -> Result<()> {
        let cells = self.jitter / grid.cell_size()[0].min(grid.cell_size()[1]);
        let cause = || format!("a jitter of {cells:e} times a cell's side is past the limits of 1e-6 and 1e4");
        if cells == 0.0 || (1e-6..=1e4).contains(&cells) { Ok(()) } else { Err(Error::Limit(cause())) }
    }

    /// Whether it takes several time samples, or one of another size.
    pub(crate) fn takes_time_samples(&self) -> bool {
        self.motion != [0.0; 2] || (self.jitter > 0.0 && !self.is_discs())
    }

    /// Whether its jitter only widens it.
    pub(crate) fn absorbs_jitter(&self) -> bool {
        self.shape == Shape::Gaussian && self.extent().is_none()
    }

    /// The PSF of each time sample. One that is drawn as discs keeps its jitter, which softens them.
    pub(crate) fn still(&self) -> Self {
        let jitter = if self.is_discs() { self.jitter } else { 0.0 };
        Self { motion: [0.0; 2], jitter, ..self.clone() }
    }

    /// That of a smooth spot, worked out at its first use.
    pub(crate) fn spectrum(&self) -> Option<&Spectrum> {
        Some(self.spectrum.as_ref()?.get_or_init(|| match (&self.shape, self.profile(), self.closed_form()) {
            (Shape::Image(image), ..) => Spectrum::image(image),
            (Shape::Moffat(_) | Shape::Airy(_), _, Some(form)) => Spectrum::radial(form.end(), |at| form.intensity(at)),
            (Shape::Points(_), Some(profile), _) => {
                Spectrum::radial(1.01 * profile.end(), |at| profile.intensity_at(at))
            }
            _ => Spectrum::gaussian(),
        }))
    }
}
