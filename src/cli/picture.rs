//! The options of `render` for the picture.

use std::path::Path;

use clap::Args;
use discgrid::Result;
use discgrid::io::{Colormap, FrameFile, Stretch};

use super::options::{one_of, two};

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
