//! Aperture photometry with the same exact circles: the transpose of rendering.
//!
//! ```
//! use discgrid::measure::{Apertures, Image, Statistic};
//! use discgrid::{Backend, Circle, Grid, Quantity, Renderer};
//!
//! let (renderer, grid) = (Renderer::new(Backend::Auto)?, Grid::new(32, 32)?);
//! let stars = [Circle::new(15.2, 16.7, 2.0)?.with_weight(1000.0)?];
//! let frame = renderer.render(&grid, &stars, Quantity::Flux)?;
//!
//! let apertures = Apertures::new(&stars).radii(&[4.0]).annulus(6.0, 9.0).statistic(Statistic::Median);
//! let found = renderer.measure(&Image::new(&grid, &frame)?, &apertures)?;
//! assert!((found[0].net.unwrap() - 1000.0).abs() < 0.01);
//! # Ok::<(), discgrid::Error>(())
//! ```

mod background;
mod calls;
pub(crate) mod cases;
mod clipping;
mod cpu;
mod discrete;
mod gather;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod image;
mod measurement;
mod probes;
mod reference;
mod ring;
#[cfg(feature = "gpu")]
mod texture;
mod tolerance;
mod totals;

pub use background::Statistic;
pub use calls::Apertures;
pub use image::Image;
pub use measurement::{Flags, Measurement};
