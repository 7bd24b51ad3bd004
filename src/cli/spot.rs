//! The options for the spot's shape and size.

use std::path::Path;

use clap::Args;
use discgrid::io::{read_profile, read_psf_image};
use discgrid::{Error, Psf, Result};

use super::options::{number, two};

#[derive(Args)]
#[command(next_help_heading = "Spot")]
pub struct PsfOptions {
    /// The spot's shape: disc, annulus:INNER, gaussian, moffat:BETA, airy[:OBSCURATION], a file
    /// of radius and intensity, or with --psf-oversample an image
    #[arg(long, value_name = "SHAPE", default_value = "disc")]
    pub psf: String,
    /// Cut a smooth spot's wings at this radius [default: where they fall under 1e-6 of the peak]
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true)]
    psf_extent: Option<f64>,
    /// End each smooth spot where it adds less than this to any further cell, in place of the default extent
    #[arg(long, value_name = "E", value_parser = number, allow_negative_numbers = true)]
    psf_floor: Option<f64>,
    /// Take --psf as an image with this whole number of samples to a pitch, centred on its middle
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000), conflicts_with_all = ["radius", "fwhm"])]
    psf_oversample: Option<u16>,
    /// A smooth spot's minor axis over its major one, along which the FWHM is [default: 1]
    #[arg(long, value_name = "Q", value_parser = number, allow_negative_numbers = true)]
    axis_ratio: Option<f64>,
    /// The direction of the major axis, in degrees from +x towards +y [default: 0]
    #[arg(long, value_name = "DEG", value_parser = number, allow_negative_numbers = true)]
    angle: Option<f64>,
    /// Move each spot at an even pace during the exposure, from -1/2 to +1/2 of this about its position
    #[arg(long, value_name = "DX,DY", value_parser = two, allow_hyphen_values = true)]
    motion: Option<[f64; 2]>,
    /// Blur each spot by a round Gaussian of this standard deviation
    #[arg(long, value_name = "SIGMA", value_parser = number, allow_negative_numbers = true)]
    jitter: Option<f64>,
}

impl PsfOptions {
    /// The profile's or the image's file, if the shape is one.
    pub fn file(&self) -> Option<&Path> {
        let path = Path::new(&self.psf);
        let has_ending = !self.psf.contains(':') && path.extension().is_some();
        (self.psf.parse::<Psf>().is_err() && (has_ending || path.exists())).then_some(path)
    }

    pub fn psf(&self) -> Result<Psf> {
        let mut psf = match (self.file(), self.psf_oversample) {
            (Some(path), Some(oversample)) => read_psf_image(path, oversample.into())?,
            (Some(path), None) => read_profile(path)?,
            (None, Some(_)) => {
                return Err(Error::Invalid(format!(
                    "--psf-oversample needs an image file as --psf, not '{}'",
                    self.psf
                )));
            }
            (None, None) => self.psf.parse()?,
        };
        if self.axis_ratio.or(self.angle).is_some() {
            psf = psf.with_ellipse(self.axis_ratio.unwrap_or(1.0), self.angle.unwrap_or_default())?;
        }
        let [dx, dy] = self.motion.unwrap_or_default();
        let psf = psf.with_motion(dx, dy)?.with_jitter(self.jitter.unwrap_or_default())?;
        let psf = self.psf_extent.into_iter().try_fold(psf, Psf::with_extent)?;
        self.psf_floor.into_iter().try_fold(psf, Psf::with_floor)
    }

    /// The radius of a profile or an image, in the unit of this pitch.
    pub fn own_radius(&self, psf: &Psf, pitch: f64) -> Option<f64> {
        psf.own_radius().map(|radius| if self.psf_oversample.is_some() { radius * pitch } else { radius })
    }

    /// Fails if a size was given in the terms of the other kind of shape.
    pub fn check_size(psf: &Psf, has_radius: bool, has_fwhm: bool) -> Result<()> {
        match psf.is_smooth() {
            true if has_radius => Err(Error::Invalid(format!("a {psf} spot takes --fwhm, not --radius"))),
            false if has_fwhm => {
                Err(Error::Invalid(format!("a {psf} takes --radius; --fwhm needs a smooth --psf such as gaussian")))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Spot")]
pub struct SizeOptions {
    /// Give every row this radius
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true, conflicts_with = "fwhm")]
    radius: Option<f64>,
    /// Give every row of a smooth spot this full width at half maximum
    #[arg(long, value_name = "W", value_parser = number, allow_negative_numbers = true)]
    fwhm: Option<f64>,
}

impl SizeOptions {
    /// The radius of every row, if one was given.
    pub fn radius(&self, psf: &Psf) -> Result<Option<f64>> {
        PsfOptions::check_size(psf, self.radius.is_some(), self.fwhm.is_some())?;
        match self.fwhm {
            Some(width) if width < 0.0 => Err(Error::Invalid(format!("the width must not be negative, as {width} is"))),
            width => Ok(self.radius.or(width.map(|width| width / 2.0))),
        }
    }
}
