//! The options for the spot's shape and size.

use std::path::Path;

use clap::Args;
use discgrid::io::read_profile;
use discgrid::{Error, Psf, Result};

use super::options::number;

#[derive(Args)]
#[command(next_help_heading = "Spot")]
pub struct PsfOptions {
    /// The spot's shape: disc, annulus:INNER, gaussian, moffat:BETA, airy[:OBSCURATION], or a file
    /// of radius and intensity
    #[arg(long, value_name = "SHAPE", default_value = "disc")]
    pub psf: String,
    /// Cut a smooth spot's wings at this radius [default: where they fall under 1e-6 of the peak]
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true)]
    psf_extent: Option<f64>,
}

impl PsfOptions {
    /// The profile's file, if the shape is one.
    pub fn file(&self) -> Option<&Path> {
        let path = Path::new(&self.psf);
        let has_ending = !self.psf.contains(':') && path.extension().is_some();
        (self.psf.parse::<Psf>().is_err() && (has_ending || path.exists())).then_some(path)
    }

    pub fn psf(&self) -> Result<Psf> {
        let psf = self.file().map_or_else(|| self.psf.parse(), read_profile)?;
        self.psf_extent.map_or(Ok(psf.clone()), |extent| psf.with_extent(extent))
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
