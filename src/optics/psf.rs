//! The shape of a spot of light.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use super::Shape;
use super::profile::Profile;
use super::terraces::{Sampling, Terraces};
use crate::base::error::require;
use crate::base::pool::lock;
use crate::{Error, Result};

/// A point-spread function: how a circle's flux is spread about its centre.
///
/// For the smooth ones a circle's radius is **half the full width at half maximum**, as it is for
/// a disc. They are integrated over each cell's sensitive area, to 10⁻³ of the brightest cell.
///
/// ```
/// use discgrid::{Backend, Circle, Grid, Psf, Renderer};
///
/// let (fwhm, flux) = (2.5, 1000.0);
/// let star = Circle::new(15.2, 16.7, fwhm / 2.0)?.with_weight(flux)?;
/// let frame = Renderer::new(Backend::Cpu)?.render(&Grid::new(32, 32)?, &[star], &Psf::gaussian())?;
/// assert!((frame.iter().sum::<f64>() - flux).abs() < 0.01);
/// # Ok::<(), discgrid::Error>(())
/// ```
///
/// It parses from and prints as `disc`, `annulus:0.35`, `gaussian`, `moffat:2.5`, `airy` or
/// `airy:0.3`. Reuse one: it keeps the discs that it has worked out.
#[derive(Clone, Default)]
pub struct Psf {
    pub(crate) shape: Shape,
    extent: Option<f64>,
    pub(super) smooth: Option<Arc<Smooth>>,
}

pub(super) struct Smooth {
    pub profile: Profile,
    terraces: Mutex<HashMap<Sampling, Arc<Terraces>>>,
}

impl Smooth {
    /// Terraces are small, but a long sweep of grids should not hoard them.
    const KEPT: usize = 256;

    pub fn terraces(&self, sampling: Sampling) -> Arc<Terraces> {
        let mut kept = lock(&self.terraces);
        if kept.len() > Self::KEPT {
            kept.clear();
        }
        Arc::clone(kept.entry(sampling).or_insert_with(|| Arc::new(Terraces::new(&self.profile, sampling))))
    }
}

impl Psf {
    fn new(shape: Shape) -> Self {
        let smooth = Profile::of(&shape).map(|profile| Arc::new(Smooth { profile, terraces: Mutex::default() }));
        Self { shape, extent: None, smooth }
    }

    /// A uniform disc.
    pub fn disc() -> Self {
        Self::default()
    }

    /// A uniform ring, as from a defocused telescope. Its hole takes this share of the radius.
    ///
    /// # Errors
    /// The share is not from 0 to 0.99.
    pub fn annulus(inner: f64) -> Result<Self> {
        require!(
            (0.0..=0.99).contains(&inner),
            "an annulus's inner radius must be a share from 0 to 0.99, not {inner}"
        );
        Ok(Self::new(Shape::Annulus(inner)))
    }

    /// A Gaussian.
    pub fn gaussian() -> Self {
        Self::new(Shape::Gaussian)
    }

    /// Moffat's (1 + (ρ/α)²)^−β, as from seeing.
    ///
    /// # Errors
    /// β is not above 1, where the flux would be infinite, or is over 1000.
    pub fn moffat(beta: f64) -> Result<Self> {
        require!(beta > 1.0 && beta <= 1000.0, "Moffat's beta must be above 1 and at most 1000, not {beta}");
        Ok(Self::new(Shape::Moffat(beta)))
    }

    /// The diffraction pattern of a round aperture, of whose diameter this share is blocked.
    ///
    /// # Errors
    /// The share is not from 0 to 0.9.
    pub fn airy(obscuration: f64) -> Result<Self> {
        require!(
            (0.0..=0.9).contains(&obscuration),
            "the obscuration must be a share from 0 to 0.9, not {obscuration}"
        );
        Ok(Self::new(Shape::Airy(obscuration)))
    }

    /// A radial profile from pairs of radius and intensity. It is linear between them, level
    /// inside the first, and 0 beyond the last. Circles of [`own_radius`](Self::own_radius) draw
    /// it at the size given here; others scale it.
    ///
    /// # Errors
    /// There are under 2 or over 100,000 pairs, the radii do not rise from 0 or more, or the
    /// intensities are negative or all 0.
    pub fn from_profile(points: &[[f64; 2]]) -> Result<Self> {
        require!(
            (2..=100_000).contains(&points.len()),
            "a profile needs from 2 to 100000 points, not {}",
            points.len()
        );
        for (index, &[radius, intensity]) in points.iter().enumerate() {
            let rises = if index == 0 { radius >= 0.0 } else { radius > points[index - 1][0] };
            require!(
                rises && radius <= 1e100,
                "point {} of the profile: radii must rise from 0 or more, not be {radius}",
                index + 1
            );
            require!(
                intensity.is_finite() && intensity >= 0.0,
                "point {} of the profile: the intensity is {intensity}",
                index + 1
            );
        }
        require!(points.iter().any(|point| point[1] > 0.0), "the profile has no light");
        let psf = Self::new(Shape::Table(points.into()));
        let is_sound = psf.smooth.as_ref().is_some_and(|smooth| smooth.profile.is_sound());
        require!(is_sound, "the profile's last radius is past the limit of a million times its width");
        Ok(psf)
    }

    /// Cuts the wings at this distance from the centre, in the pitch's unit. The light beyond is
    /// lost. Without it they end where they fall under 10⁻⁶ of the peak, within 50 widths.
    ///
    /// # Errors
    /// The distance is not above 0, or the shape is a disc or an annulus, which have no wings.
    pub fn with_extent(self, extent: f64) -> Result<Self> {
        require!(extent > 0.0 && extent.is_finite(), "the extent must be above 0, not {extent}");
        require!(self.is_smooth(), "a {self} has no wings to cut at an extent");
        Ok(Self { extent: Some(extent), ..self })
    }

    /// Where the wings are cut, if that was set.
    pub fn extent(&self) -> Option<f64> {
        self.extent
    }

    /// The distance at which the light of a circle of this radius ends.
    pub(crate) fn reach(&self, r: f64) -> f64 {
        let Some(Smooth { profile, .. }) = self.smooth.as_deref() else { return r };
        self.extent.unwrap_or(profile.default_extent * 2.0 * r).min(profile.end() * 2.0 * r)
    }

    /// Whether it is neither a disc nor an annulus, and so is sized by its width at half maximum.
    pub fn is_smooth(&self) -> bool {
        self.smooth.is_some()
    }

    /// Half the full width at half maximum of a [profile](Self::from_profile) as it was given.
    pub fn own_radius(&self) -> Option<f64> {
        self.smooth
            .as_ref()
            .filter(|_| matches!(self.shape, Shape::Table(_)))
            .map(|smooth| smooth.profile.own_width / 2.0)
    }
}

impl PartialEq for Psf {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape && self.extent == other.extent
    }
}

impl FromStr for Psf {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, value) =
            text.split_once(':').map_or((text, None), |(name, value)| (name, Some(value.trim().parse::<f64>())));
        match (name.trim().to_ascii_lowercase().as_str(), value) {
            ("disc", None) => Ok(Self::disc()),
            ("annulus", Some(Ok(inner))) => Self::annulus(inner),
            ("gaussian", None) => Ok(Self::gaussian()),
            ("moffat", Some(Ok(beta))) => Self::moffat(beta),
            ("airy", None) => Self::airy(0.0),
            ("airy", Some(Ok(obscuration))) => Self::airy(obscuration),
            ("annulus" | "moffat" | "airy", _) => Err(Error::Invalid(format!(
                "'{text}' needs a number after a colon, as in annulus:0.35, moffat:2.5 or airy:0.3"
            ))),
            _ => Err(Error::Invalid(format!(
                "unknown point-spread function '{text}'; choose from disc, annulus:INNER, gaussian, moffat:BETA, airy[:OBSCURATION]"
            ))),
        }
    }
}

impl fmt::Display for Psf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape {
            Shape::Disc => write!(f, "disc"),
            Shape::Annulus(inner) => write!(f, "annulus:{inner}"),
            Shape::Gaussian => write!(f, "gaussian"),
            Shape::Moffat(beta) => write!(f, "moffat:{beta}"),
            Shape::Airy(0.0) => write!(f, "airy"),
            Shape::Airy(obscuration) => write!(f, "airy:{obscuration}"),
            Shape::Table(_) => write!(f, "profile"),
        }
    }
}

impl fmt::Debug for Psf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Psf").field("shape", &format_args!("{self}")).field("extent", &self.extent).finish()
    }
}
