//! The options of `render` for the detector.

use std::path::{Path, PathBuf};

use clap::Args;
use discgrid::{Detector, DetectorMaps, Error, Grid, MapKind, Result};

use super::options::{maybe, number, open_plane};
use super::terminal::Terminal;

/// One value for all cells, or an image of them.
#[derive(Clone)]
enum PerCell {
    Number(f64),
    Image(PathBuf),
}

impl PerCell {
    fn parse(text: &str) -> Result<Self, String> {
        let path = Path::new(text);
        let has_ending =
            path.extension().is_some_and(|ending| ending.as_encoded_bytes().iter().all(u8::is_ascii_alphabetic));
        match number(text) {
            Ok(value) => Ok(Self::Number(value)),
            Err(_) if has_ending || path.exists() => Ok(Self::Image(path.into())),
            Err(cause) => Err(format!("{cause}, nor an image's file")),
        }
    }

    fn number(given: &Option<Self>) -> Option<f64> {
        if let Some(Self::Number(value)) = given { Some(*value) } else { None }
    }

    fn image(given: &Option<Self>) -> Option<&Path> {
        if let Some(Self::Image(path)) = given { Some(path) } else { None }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Detector, in the order of its steps")]
pub struct DetectorOptions {
    /// Add this many electrons to every cell
    #[arg(long, value_name = "E", value_parser = number, allow_negative_numbers = true)]
    background: Option<f64>,
    /// Multiply the light and the background by this image
    #[arg(long, value_name = "IMAGE")]
    flat: Option<PathBuf>,
    /// Add this image's electrons, hot cells included
    #[arg(long, value_name = "IMAGE")]
    dark: Option<PathBuf>,
    /// Draw each cell's electrons from a Poisson distribution
    #[arg(long)]
    shot_noise: bool,
    /// The most electrons that a cell holds
    #[arg(long, value_name = "E", value_parser = number, allow_negative_numbers = true)]
    full_well: Option<f64>,
    /// Multiply the electrons by this on average, as an EMCCD does; it doubles the variance
    #[arg(long, value_name = "G", value_parser = number, allow_negative_numbers = true)]
    em_gain: Option<f64>,
    /// Add Gaussian noise of this many electrons
    #[arg(long, value_name = "E|IMAGE", value_parser = PerCell::parse, allow_negative_numbers = true)]
    read_noise: Option<PerCell>,
    /// Electrons per count
    #[arg(long, value_name = "G|IMAGE", value_parser = PerCell::parse, allow_negative_numbers = true)]
    gain: Option<PerCell>,
    /// Add this many counts
    #[arg(long, value_name = "COUNTS|IMAGE", value_parser = PerCell::parse, allow_negative_numbers = true)]
    bias: Option<PerCell>,
    /// Round to whole counts of this many bits, up to 16
    #[arg(long, value_name = "N")]
    pub bits: Option<u32>,
}

impl DetectorOptions {
    pub fn detector(&self, seed: u64) -> Result<Detector> {
        let [read_noise, gain, bias] = [&self.read_noise, &self.gain, &self.bias].map(PerCell::number);
        let values = [self.background, self.full_well, self.em_gain, read_noise, gain, bias];
        let setters = [
            Detector::background,
            Detector::full_well,
            Detector::em_gain,
            Detector::read_noise,
            Detector::gain,
            Detector::bias,
        ];
        let detector = maybe(Detector::new().seed(seed), self.bits, Detector::bits);
        let detector =
            values.into_iter().zip(setters).fold(detector, |detector, (value, set)| maybe(detector, value, set));
        let detector = if self.shot_noise { detector.shot_noise() } else { detector };
        detector.check().map(|()| detector)
    }

    /// The maps' files.
    pub fn files(&self) -> impl Iterator<Item = (MapKind, &Path)> {
        let all = [
            (MapKind::Flat, self.flat.as_deref()),
            (MapKind::Dark, self.dark.as_deref()),
            (MapKind::ReadNoise, PerCell::image(&self.read_noise)),
            (MapKind::Gain, PerCell::image(&self.gain)),
            (MapKind::Bias, PerCell::image(&self.bias)),
        ];
        all.into_iter().filter_map(|(kind, path)| Some((kind, path?)))
    }

    pub fn maps(&self, grid: &Grid, terminal: &Terminal) -> Result<DetectorMaps> {
        self.files().try_fold(DetectorMaps::new(), |maps, (kind, path)| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let maps = maps.with(kind, &name, open_plane(path, None, terminal)?.read()?);
            // These are faults of a file, not of the arguments.
            maps.and_then(|maps| maps.check(grid.width(), grid.height()).map(|()| maps))
                .map_err(|fault| Error::Input(fault.to_string()))
        })
    }
}
