//! Point-spread functions in f64: their shapes, where their light ends, and what a cell gets of it.
//!
//! Radii are in *widths*: full widths at half maximum, along the major axis. An image has no width,
//! and its radii are in pitches.

mod ellipse;
mod image;
mod integral;
mod motion;
mod outline;
mod psf;
mod radial;
mod shape;
mod slopes;

pub(crate) use ellipse::Ellipse;
pub(crate) use image::sampled::Sampled;
pub(crate) use integral::Effort;
pub(crate) use motion::blur::{Blur, FINER, VisiblePath};
pub(crate) use motion::settings::checked_motion;
pub(crate) use outline::{Outline, Outlines};
pub use psf::Psf;
pub(crate) use radial::cubics::{Cubics, Function, INTERVAL_SHIFT};
pub(crate) use radial::softened::Disc;
pub(crate) use radial::stack::Stack;
pub(crate) use shape::Shape;
