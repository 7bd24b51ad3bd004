//! Renders many circles onto a pixel grid exactly, on the GPU or the CPU.
//!
//! ```
//! use discgrid::{Backend, Circle, Grid, Quantity, Renderer};
//!
//! let grid = Grid::new(64, 48)?.with_fill_factor(0.8)?;
//! let stars = [Circle::new(20.3, 11.7, 2.5)?.with_weight(1000.0)?];
//! let frame = Renderer::new(Backend::Auto)?.render(&grid, &stars, Quantity::Flux)?;
//! println!("row 12, column 20 holds {:?}", frame.get(12, 20));
//! # Ok::<(), discgrid::Error>(())
//! ```
//!
//! A [`Grid`] has rows and columns of cells, with or without gaps between them. Each [`Circle`] adds
//! a [`Quantity`] to the cells that it overlaps, as a plain disc or spread by a [`Psf`]. A
//! [`Renderer`] does that on its [`Backend`], and can pass the [`Frame`] through a [`Detector`].
//!
//! | module | for |
//! |---|---|
//! | [`measure`] | aperture photometry |
//! | [`simulate`] | Monte Carlo studies of collected light and centroid error |
//! | [`sky`] | projecting catalogues, and synthetic stars |
//! | [`verify`] | holding a backend against the reference |
//! | `io` | tables, images and results, with the feature `io` |
//!
//! The default features are `gpu` and `cli`, which brings `io`.

mod backend;
mod base;
mod detector;
mod frame;
mod geometry;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
pub mod measure;
mod optics;
mod random;
mod render;
pub mod simulate;
pub mod sky;
pub mod verify;

pub use backend::{Adapter, Backend, Renderer, RendererBuilder, Workload};
pub use base::error::{Error, Result};
pub use base::progress::Progress;
pub use detector::{Detector, DetectorMaps, MapKind};
pub use frame::{Batch, Frame, Values};
pub use geometry::{Case, Cell, Circle, Grid, Origin, Overlap, Overlaps, Quantity};
pub use kernel::Circles;
pub use optics::Psf;
pub use render::{Exposure, Style};
/// The version of wgpu that [`RendererBuilder::device`] takes.
#[cfg(feature = "gpu")]
pub use wgpu;
