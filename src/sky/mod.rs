//! The sky as a camera sees it, and synthetic star fields.
//!
//! ```
//! use discgrid::sky::{Camera, flux};
//! use discgrid::{Backend, Circle, Grid, Psf, Renderer};
//!
//! let grid = Grid::new(256, 256)?;
//! let camera = Camera::new(&grid, 83.8, 0.0, 30.0)?;
//! let [x, y] = camera.project(88.793, 7.407).expect("Betelgeuse is in front of the camera");
//! let star = Circle::new(x, y, 1.25)?.with_weight(flux(0.45, 15.0))?;
//! let frame = Renderer::new(Backend::Auto)?.render(&grid, &[star], &Psf::gaussian())?;
//! # Ok::<(), discgrid::Error>(())
//! ```

pub(crate) mod angles;
mod attitude;
mod camera;
mod course;
mod distortion;
pub(crate) mod gnomonic;
mod random;
mod shutter;
mod sip;
mod slew;
mod star_map;
#[cfg(feature = "io")]
pub(crate) mod systems;
mod trail;

pub use angles::parse_position;
pub use attitude::Attitude;
pub use camera::Camera;
pub use random::random_stars;
pub use sip::Sip;
pub use slew::{Observation, Slew, StreakPiece};
pub use star_map::StarMap;

/// The flux of a magnitude: 10^(−0.4 (`magnitude` − `zero_point`)).
pub fn flux(magnitude: f64, zero_point: f64) -> f64 {
    libm::exp10(-0.4 * (magnitude - zero_point))
}
