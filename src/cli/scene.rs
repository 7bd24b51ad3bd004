//! The options of `render` for the sky and the picture.

use std::path::Path;

use clap::Args;
use discgrid::io::{Colormap, FrameFile, Stretch, TableOptions};
use discgrid::sky::{Camera, parse_position};
use discgrid::{Grid, Result};

use super::options::{maybe, number, one_of, two};

#[derive(Args)]
#[command(next_help_heading = "Sky")]
pub struct SkyOptions {
    /// Project the table's ra and dec about this direction: degrees, or sexagesimal
    #[arg(long, value_name = "RA,DEC", value_parser = parse_position, requires = "fov", conflicts_with = "random", allow_hyphen_values = true)]
    center: Option<[f64; 2]>,
    /// The field of view in degrees, from edge to edge across the width
    #[arg(long, value_name = "DEG", value_parser = number, requires = "center", allow_negative_numbers = true)]
    fov: Option<f64>,
    /// The direction of up, in degrees from north towards east [default: 0]
    #[arg(long, value_name = "DEG", value_parser = number, requires = "center", allow_negative_numbers = true)]
    roll: Option<f64>,
    /// The magnitude whose flux is 1 [default: 0]
    #[arg(long, value_name = "MAG", value_parser = number, allow_negative_numbers = true)]
    pub zero_point: Option<f64>,
}

impl SkyOptions {
    pub fn camera(&self, grid: &Grid) -> Result<Option<Camera>> {
        let camera =
            |([ra, dec], fov): ([f64; 2], f64)| Camera::new(grid, ra, dec, fov)?.with_roll(self.roll.unwrap_or(0.0));
        self.center.zip(self.fov).map(camera).transpose()
    }

    pub fn table(&self, options: TableOptions, camera: Option<&Camera>) -> TableOptions {
        let options = maybe(options, camera, TableOptions::camera);
        maybe(options, self.zero_point, TableOptions::zero_point)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Picture")]
pub struct PictureOptions {
    /// The curve from value to brightness
    #[arg(long, default_value = "asinh", value_parser = one_of::<Stretch>(&["linear", "sqrt", "log", "asinh"]))]
    stretch: Stretch,
    /// The values at the dark and the bright end [default: from the frame]
    #[arg(long, value_name = "LO,HI", value_parser = two, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// The colours; all but gray give 8-bit RGB
    #[arg(long, default_value = "gray", value_parser = one_of::<Colormap>(&["gray", "viridis", "inferno", "magma", "plasma", "cividis"]))]
    colormap: Colormap,
}

impl PictureOptions {
    pub fn file(&self, path: &Path) -> Result<FrameFile> {
        let file = FrameFile::new(path)?.stretch(self.stretch).colormap(self.colormap);
        self.range.map_or(Ok(file.clone()), |[low, high]| file.range(low, high))
    }
}
