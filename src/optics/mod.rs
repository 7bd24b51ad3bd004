//! Point-spread functions in f64: their shapes, where their light ends, and what a cell gets of it.
//!
//! Radii are in *widths*: full widths at half maximum, along the major axis. An image has no width,
//! and its radii are in pitches.

mod blur;
mod closed_form;
mod cubics;
mod ellipse;
mod integral;
mod motion;
mod outline;
mod profile;
mod psf;
mod quadrature;
mod sampled;
mod shape;
mod slopes;
mod softened;
mod spectrum;
mod spline;
mod stack;
mod terraces;

pub(crate) use blur::{Blur, FINER, VisiblePath};
pub(crate) use cubics::{Cubics, Function, INTERVAL_SHIFT};
pub(crate) use ellipse::Ellipse;
pub(crate) use integral::Effort;
pub(crate) use motion::checked_motion;
pub(crate) use outline::{Outline, Outlines};
pub use psf::Psf;
pub(crate) use sampled::Sampled;
pub(crate) use shape::Shape;
pub(crate) use softened::Disc;
pub(crate) use stack::Stack;
