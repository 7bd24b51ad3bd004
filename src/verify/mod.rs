//! Holds a backend against the reference, by the documented accuracy bounds.
//!
//! In your own tests, one call judges frames from any backend:
//!
//! ```
//! use discgrid::{Backend, Circle, Grid, Quantity, Renderer, verify};
//!
//! let (grid, stars) = (Grid::new(16, 16)?, [Circle::new(7.3, 8.1, 2.9)?]);
//! let auto = Renderer::new(Backend::Auto)?.render(&grid, &stars, Quantity::Flux)?;
//! let cpu = Renderer::new(Backend::Cpu)?.render(&grid, &stars, Quantity::Flux)?;
//! verify::assert_within_bound(&[&auto, &cpu], &grid, &stars, Quantity::Flux);
//! # Ok::<(), discgrid::Error>(())
//! ```
//!
//! A [`Scene`] keeps its reference frame for many such judgements, and [`Check::all`] qualifies a
//! device for every job.

mod cases;
mod check;
mod hard;
mod scene;
mod verdict;

pub use check::Check;
pub use scene::{Scene, assert_within_bound};
pub use verdict::Verdict;

pub use crate::render::tolerance::BOUND;
