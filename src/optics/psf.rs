//! The shape of a spot of light.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex, OnceLock};

use super::motion::spectrum::Spectrum;
use super::radial::closed_form::ClosedForm;
use super::radial::profile::Profile;
use super::radial::terraces::{Sampling, Terraces};
use super::{Cubics, Ellipse, Sampled, Shape};
use crate::base::error::require;
use crate::base::pool::lock;
use crate::{Error, Frame, Result};

/// A point-spread function: how a circle's flux is spread about its centre.
///
/// For the smooth ones a circle's radius is **half the full width at half maximum**, as it is for
/// a disc. They are integrated over each cell's sensitive area. The error is at most this share of
/// the spot's peak, which is what it gives a cell that it is centred on:
///
/// | spot | width in pitches | error |
/// |---|---|---|
/// | round Gaussian | 0.05 to 100 | 5×10⁻⁶ |
/// | Moffat, Airy, and any [ellipse](Self::with_ellipse) | 0.3 to 100; a minor one from 0.05 | 10⁻⁵ |
/// | an [image](Self::from_image) with five samples or more to its width | | 10⁻⁴ |
/// | a [profile](Self::from_profile); any spot [cut](Self::with_extent) above 10⁻³ of its centre | 0.3 to 100 | 10⁻³ |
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
/// `airy:0.3`. Reuse one: it keeps the tables that it has worked out.
#[derive(Clone, Default)]
pub struct Psf {
    pub(crate) shape: Shape,
    pub(super) extent: Option<f64>,
    pub(crate) floor: Option<f64>,
    pub(crate) ellipse: Ellipse,
    pub(crate) motion: [f64; 2],
    pub(crate) jitter: f64,
    pub(super) radial: Option<Arc<Radial>>,
    pub(super) spectrum: Option<Arc<OnceLock<Spectrum>>>,
}

/// What is known of a smooth spot that is no image.
pub(super) struct Radial {
    closed_form: Option<ClosedForm>,
    cubics: OnceLock<Cubics>,
    pub profile: Profile,
    terraces: Mutex<HashMap<Sampling, Arc<Terraces>>>,
}

impl Radial {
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
        let closed_form = ClosedForm::of(&shape);
        let radial =
            |profile| Arc::new(Radial { closed_form, cubics: OnceLock::new(), profile, terraces: Mutex::default() });
        let spectrum = (!matches!(shape, Shape::Annulus(_))).then(Arc::default);
        Self { radial: Profile::of(&shape).map(radial), shape, spectrum, ..Self::default() }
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
        let psf = Self::new(Shape::Points(points.into()));
        let is_sound = psf.radial.as_ref().is_some_and(|radial| radial.profile.is_sound());
        require!(is_sound, "the profile's last radius is past the limit of a million times its width");
        Ok(psf)
    }

    /// A measured or computed spot: samples of intensity, `oversample` to a pitch, centred on the
    /// middle of the frame. It is scaled to unit light and interpolated by a quintic spline, which
    /// falls to 0 within three samples beyond the edge. It has its own size, so a circle's radius
    /// does not matter.
    ///
    /// # Errors
    /// A sample is not finite, their sum is not positive, there are over 2²⁴, or `oversample` is not
    /// from 1 to 1000.
    pub fn from_image(samples: &Frame<'_>, oversample: usize) -> Result<Self> {
        Ok(Self::new(Shape::Image(Arc::new(Sampled::new(samples, oversample)?))))
    }

    /// Squeezes the spot: its width stays along the major axis, and is `axis_ratio` times that along
    /// the minor one. The `angle` of the major axis is in degrees from +x towards +y.
    /// [`Circles::with_axis_ratios`](crate::Circles::with_axis_ratios) gives each circle its own.
    ///
    /// # Errors
    /// The ratio is not from 0.01 to 1, the angle is not finite, or the spot is no Gaussian, Moffat
    /// or Airy one.
    pub fn with_ellipse(self, axis_ratio: f64, angle: f64) -> Result<Self> {
        self.check_takes_ellipses()?;
        Ok(Self { ellipse: Ellipse::new(axis_ratio, angle)?, ..self })
    }

    /// Ends each spot where it adds less than `floor` to any further cell: faint stars then cost few
    /// cells, and bright ones keep their wings. It takes the place of the default extent, and one that
    /// was set still cuts.
    ///
    /// # Errors
    /// The floor is not above 0, or the shape is a disc or an annulus.
    pub fn with_floor(self, floor: f64) -> Result<Self> {
        require!(floor > 0.0 && floor.is_finite(), "the floor must be above 0, not {floor}");
        require!(self.is_smooth(), "a {self} has no wings to end at a floor");
        Ok(Self { floor: Some(floor), ..self })
    }

    /// Cuts the wings at this distance from the centre, in the pitch's unit, and an ellipse's at this
    /// semi-major axis. The light beyond is lost. Without it they end where they fall under 10⁻⁶ of the
    /// peak, within 50 widths.
    ///
    /// # Errors
    /// The distance is not above 0, or the shape is a disc, an annulus or an image.
    pub fn with_extent(self, extent: f64) -> Result<Self> {
        require!(extent > 0.0 && extent.is_finite(), "the extent must be above 0, not {extent}");
        require!(self.is_smooth(), "a {self} has no wings to cut at an extent");
        require!(self.radial.is_some(), "an image takes no extent; crop it, or give a floor");
        Ok(Self { extent: Some(extent), ..self })
    }

    /// Where the wings are cut, if that was set.
    pub fn extent(&self) -> Option<f64> {
        self.extent
    }

    /// Whether it is neither a disc nor an annulus. But for an image, it is then sized by its width at
    /// half maximum.
    pub fn is_smooth(&self) -> bool {
        !matches!(self.shape, Shape::Disc | Shape::Annulus(_))
    }

    /// Half the full width at half maximum of a [profile](Self::from_profile) as it was given, or
    /// roughly of an [image](Self::from_image), in pitches.
    pub fn own_radius(&self) -> Option<f64> {
        match &self.shape {
            Shape::Points(_) => Some(self.own_width() / 2.0),
            Shape::Image(image) => Some(image.width() / 2.0),
            _ => None,
        }
    }

    /// A small, lopsided image for known answers. Its table has linear strips and cubic ones.
    pub(crate) fn test_image() -> Result<Self> {
        let sample = |at: i32| {
            let (x, y) = (f64::from(at % 30 - 14), f64::from(at / 30 - 11));
            libm::exp(-(x * x + x * y + 2.0 * y * y) / 16.0) * (1.0 + x / 20.0)
        };
        Self::from_image(&Frame::new(30, 23, (0..30 * 23).map(sample).collect::<Vec<_>>())?, 3)
    }

    pub(crate) fn check_takes_ellipses(&self) -> Result<()> {
        require!(
            self.closed_form().is_some(),
            "an axis ratio or an angle needs a gaussian, moffat or airy spot; this is '{self}'"
        );
        Ok(())
    }

    /// The distance at which the light of a circle of this radius is cut.
    #[inline]
    pub(crate) fn cut(&self, r: f64) -> f64 {
        let Some(profile) = self.profile() else { return r };
        let (default, end) = (profile.default_extent * 2.0 * r, profile.end() * 2.0 * r);
        self.extent.unwrap_or(if self.floor.is_some() { end } else { default }).min(end)
    }

    /// The same in widths. A point is not cut.
    pub(super) fn cut_in_widths(&self, r: f64) -> f64 {
        if r > 0.0 { self.cut(r) / (2.0 * r) } else { self.profile().map_or(0.0, Profile::end) }
    }

    /// The share of the light within a radius in widths.
    pub(crate) fn enclosed_by(&self, radius: f64) -> f64 {
        self.profile().map_or(1.0, |profile| profile.enclosed_by(radius))
    }

    /// At least the magnitude of the intensity from a radius outwards.
    pub(crate) fn envelope_at(&self, radius: f64) -> f64 {
        match &self.shape {
            Shape::Image(image) => image.envelope_at(radius),
            _ => self.profile().map_or(0.0, |profile| profile.envelope_at(radius)),
        }
    }

    /// The radius beyond which the intensity stays under a level.
    #[inline]
    pub(super) fn fades_at(&self, level: f64) -> f64 {
        match &self.shape {
            Shape::Image(image) => image.fades_at(level),
            // A search would take longer than drawing the spot.
            Shape::Gaussian => libm::log2(ClosedForm::GAUSSIAN_CENTRE / level).max(0.0).sqrt() / 2.0,
            _ => self.profile().map_or(0.0, |profile| profile.fades_at(level)),
        }
    }

    #[inline]
    pub(super) fn profile(&self) -> Option<&Profile> {
        self.radial.as_ref().map(|radial| &radial.profile)
    }

    /// A profile's width, in the unit of its points.
    pub(super) fn own_width(&self) -> f64 {
        self.profile().map_or(1.0, |profile| profile.own_width)
    }

    pub(super) fn closed_form(&self) -> Option<ClosedForm> {
        self.radial.as_ref()?.closed_form
    }

    /// Whether the fast backends draw it as discs.
    pub(crate) fn is_discs(&self) -> bool {
        !self.is_smooth() || matches!(self.shape, Shape::Points(_))
    }

    /// Those of a closed form, worked out at their first use.
    pub(crate) fn cubics(&self) -> &Cubics {
        let (radial, form) = self.radial.as_ref().zip(self.closed_form()).expect("only closed forms take nodes");
        radial.cubics.get_or_init(|| Cubics::new(form))
    }
}

impl PartialEq for Psf {
    fn eq(&self, other: &Self) -> bool {
        (&self.shape, self.extent, self.floor, self.ellipse) == (&other.shape, other.extent, other.floor, other.ellipse)
            && (self.motion, self.jitter) == (other.motion, other.jitter)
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
            Shape::Points(_) => write!(f, "profile"),
            Shape::Image(_) => write!(f, "image"),
        }
    }
}

impl fmt::Debug for Psf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Psf")
            .field("shape", &format_args!("{self}"))
            .field("extent", &self.extent)
            .field("floor", &self.floor)
            .field("ellipse", &self.ellipse)
            .field("motion", &self.motion)
            .field("jitter", &self.jitter)
            .finish()
    }
}
