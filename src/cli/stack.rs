//! The planes that `measure` reads: the image's, with those of its errors and its mask.

use std::path::Path;

use discgrid::io::ImageFile;
use discgrid::measure::Image;
use discgrid::{Error, Frame, Grid, Result};

use super::options::open_image;
use super::terminal::Terminal;

/// A file with its latest plane. A file of one plane serves for all.
pub struct Layer {
    pub file: ImageFile,
    plane: Frame<'static>,
}

impl Layer {
    pub fn open(path: &Path, unit: Option<usize>, terminal: &Terminal) -> Result<Self> {
        let mut file = open_image(path, unit, terminal)?;
        Ok(Self { plane: file.read()?, file })
    }

    /// One that must be as large as this one.
    pub fn companion(&self, path: &Path, unit: Option<usize>, terminal: &Terminal) -> Result<Self> {
        let other = Self::open(path, unit, terminal)?;
        let [found, wanted] = [&other.file, &self.file].map(|file| format!("{}x{}", file.width(), file.height()));
        let (planes, own) = (other.file.planes(), self.file.planes());
        match () {
            () if found != wanted => {
                Err(Error::Input(format!("{} is {found}, and the image {wanted}", path.display())))
            }
            () if planes > 1 && own > 1 && planes != own => {
                Err(Error::Input(format!("{} has {planes} planes, and the image {own}", path.display())))
            }
            () if planes > own => {
                terminal.warn(format_args!("{} has {planes} planes, and only the first is used", path.display()));
                Ok(other)
            }
            () => Ok(other),
        }
    }
}

pub struct ImageStack {
    pub values: Layer,
    pub errors: Option<Layer>,
    pub mask: Option<Layer>,
    /// The plane that the layers hold, and the mask's as flags.
    at: usize,
    flags: Option<Vec<bool>>,
}

impl ImageStack {
    pub fn new(values: Layer, errors: Option<Layer>, mask: Option<Layer>) -> Self {
        Self { values, errors, mask, at: 0, flags: None }
    }

    /// Reads on to a plane, which must not lie before the last one.
    pub fn plane(&mut self, index: usize, grid: &Grid) -> Result<Image<'_>> {
        while self.at < index {
            self.at += 1;
            self.flags.take_if(|_| self.mask.as_ref().is_some_and(|mask| mask.file.planes() > 1));
            let layers = [Some(&mut self.values), self.errors.as_mut(), self.mask.as_mut()];
            for layer in layers.into_iter().flatten().filter(|layer| layer.file.planes() > 1) {
                layer.plane = layer.file.read()?;
            }
        }
        let image = Image::new(grid, &self.values.plane)?;
        let image = self.errors.as_ref().map_or(Ok(image), |errors| image.with_errors(&errors.plane))?;
        let Some(mask) = &self.mask else { return Ok(image) };
        image.with_mask(self.flags.get_or_insert_with(|| mask.plane.iter().map(|value| value != 0.0).collect()))
    }
}
