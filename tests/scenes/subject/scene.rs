//! A scene as plain data, and what the library is given for it.

use std::f64::consts::LN_2;
use std::fmt;

use discgrid::{Frame, Grid, Psf, Quantity, Result, Style};

use super::{Route, Tracker, Turning};

/// Everything that decides one frame. Lengths are in the pitch's unit.
#[derive(Clone, Debug)]
pub struct Scene {
    pub grid: Grid,
    pub shape: Shape,
    pub quantity: Quantity,
    pub extent: Option<f64>,
    pub floor: Option<f64>,
    pub jitter: f64,
    /// Whether the stars' ellipses are given as columns. Otherwise they are all alike, and the PSF has theirs.
    pub has_own_ellipses: bool,
    pub movement: Movement,
    pub stars: Vec<Star>,
    /// How often each star is drawn. Many copies make the renderer change its method, and cost the oracle nothing.
    pub copies: usize,
    pub route: Route,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Disc,
    Annulus {
        hole: f64,
    },
    Gaussian,
    Moffat {
        beta: f64,
    },
    Airy {
        obscuration: f64,
    },
    /// Pairs of radius and intensity.
    Profile(Vec<[f64; 2]>),
    /// A sum of Gaussians, sampled so many times to a pitch.
    Image {
        blobs: Vec<Blob>,
        oversample: usize,
    },
}

/// One Gaussian of a PSF image. Lengths are in pitches.
#[derive(Clone, Copy, Debug)]
pub struct Blob {
    pub centre: [f64; 2],
    pub fwhm: f64,
    pub axis_ratio: f64,
    pub angle: f64,
    /// Its fraction of the image's light.
    pub fraction: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Star {
    /// x and y; or before a camera, the right ascension and the declination.
    pub position: [f64; 2],
    /// A disc's radius, or half the FWHM.
    pub r: f64,
    pub weight: f64,
    pub axis_ratio: f64,
    pub angle: f64,
    pub motion: [f64; 2],
}

#[derive(Clone, Debug)]
pub enum Movement {
    Still,
    /// All stars move alike, and the PSF has their motion.
    Shared,
    /// The stars' motions are given as columns.
    Own,
    Camera(Box<Tracker>),
}

impl Scene {
    pub fn psf(&self) -> Result<Psf> {
        let mut psf = match &self.shape {
            Shape::Disc => Psf::disc(),
            Shape::Annulus { hole } => Psf::annulus(*hole)?,
            Shape::Gaussian => Psf::gaussian(),
            Shape::Moffat { beta } => Psf::moffat(*beta)?,
            Shape::Airy { obscuration } => Psf::airy(*obscuration)?,
            Shape::Profile(points) => Psf::from_profile(points)?,
            Shape::Image { blobs, oversample } => Psf::from_image(&sample(blobs, *oversample)?, *oversample)?,
        };
        let first = self.stars[0];
        if !self.has_own_ellipses && first.axis_ratio < 1.0 {
            psf = psf.with_ellipse(first.axis_ratio, first.angle)?;
        }
        if let Some(extent) = self.extent {
            psf = psf.with_extent(extent)?;
        }
        if let Some(floor) = self.floor {
            psf = psf.with_floor(floor)?;
        }
        if let Movement::Shared = self.movement {
            psf = psf.with_motion(first.motion[0], first.motion[1])?;
        }
        psf.with_jitter(self.jitter)
    }

    pub fn style(&self, psf: &Psf) -> Result<Style> {
        Style::new(self.quantity, psf)
    }

    pub fn tracker(&self) -> Option<&Tracker> {
        if let Movement::Camera(tracker) = &self.movement { Some(tracker) } else { None }
    }
}

/// The options that it uses, on one line. Sizes are those of its first star, in pitches along x.
impl fmt::Display for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [pitch, pitch_y] = self.grid.pitch();
        let star = self.stars[0];
        let tracker = self.tracker();
        let shape = self.psf().map_err(|_| fmt::Error)?;
        write!(f, "{} × {} {shape} of {:.2}", self.copies, self.stars.len(), 2.0 * star.r / pitch)?;
        let numbers = [
            ("axis ratio", star.axis_ratio, 1.0),
            ("extent", self.extent.unwrap_or(0.0) / pitch, 0.0),
            ("motion", star.motion[0].hypot(star.motion[1]) / pitch, 0.0),
            ("jitter", self.jitter / pitch, 0.0),
            ("fill factor", self.grid.fill_factor(), 1.0),
            ("pitch in y", pitch_y / pitch, 1.0),
        ];
        for (name, value, _) in numbers.into_iter().filter(|(_, value, default)| value != default) {
            write!(f, ", {name} {value:.2}")?;
        }
        let features = [
            ("floor", self.floor.is_some()),
            ("camera", tracker.is_some()),
            ("exposure", tracker.is_some_and(|tracker| tracker.exposure > 0.0)),
            ("recorded attitudes", tracker.is_some_and(|tracker| matches!(tracker.turning, Turning::Recorded { .. }))),
            ("rolling shutter", tracker.is_some_and(|tracker| tracker.line_time > 0.0)),
        ];
        for (name, _) in features.into_iter().filter(|(_, is_used)| *is_used) {
            write!(f, ", {name}")?;
        }
        write!(f, ", by {:?}", self.route)
    }
}

impl Blob {
    /// The pitches along an axis within which some blobs fall to 10⁻⁷ of their centres.
    pub fn reach(blobs: &[Self], axis: usize) -> f64 {
        const FWHMS: f64 = 2.42;
        blobs.iter().map(|blob| blob.centre[axis].abs() + FWHMS * blob.fwhm).fold(0.0, f64::max)
    }

    fn intensity(&self, x: f64, y: f64) -> f64 {
        let (sin, cos) = self.angle.to_radians().sin_cos();
        let dx = x - self.centre[0];
        let dy = y - self.centre[1];
        let along = (dx * cos + dy * sin) / self.fwhm;
        let across = (dy * cos - dx * sin) / (self.fwhm * self.axis_ratio);
        self.fraction * (-4.0 * LN_2 * (along * along + across * across)).exp() / (self.fwhm.powi(2) * self.axis_ratio)
    }
}

/// An image that holds all of the blobs. It has an odd number of columns and an even number of rows.
fn sample(blobs: &[Blob], oversample: usize) -> Result<Frame<'static>> {
    let half_side = |axis: usize| (Blob::reach(blobs, axis) * oversample as f64).ceil() as usize;
    let width = 2 * half_side(0) + 1;
    let height = 2 * half_side(1) + 2;
    let position = |index: usize, count: usize| (index as f64 - (count - 1) as f64 / 2.0) / oversample as f64;
    let intensity = |index: usize| {
        blobs.iter().map(|blob| blob.intensity(position(index % width, width), position(index / width, height))).sum()
    };
    Frame::new(width, height, (0..width * height).map(intensity).collect::<Vec<f64>>())
}
