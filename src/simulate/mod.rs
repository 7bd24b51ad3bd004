//! Monte Carlo studies of a spot on a sensor with gaps.
//!
//! A *trial* puts the spot's centre uniformly within one pitch of an endless grid, and measures
//! the light that is collected and the error of its centre of gravity.
//!
//! ```
//! use discgrid::simulate::{Study, simulate};
//! use discgrid::{Backend, Renderer};
//!
//! let study = Study::new(&[0.5, 1.0], 100_000).fill_factors(&[0.64]);
//! let results = simulate(&Renderer::new(Backend::Auto)?, &study)?;
//! for point in results.points() {
//!     assert!((point.collected.mean - 0.64).abs() < 5.0 * point.collected.stderr);
//! }
//! # Ok::<(), discgrid::Error>(())
//! ```

mod bound;
pub(crate) mod cases;
mod cpu;
mod cpu_discs;
mod cpu_smooth;
#[cfg(feature = "gpu")]
mod gpu;
mod merge;
mod planes;
mod point;
mod probes;
mod reference;
mod results;
mod run;
#[cfg(feature = "gpu")]
pub(crate) mod shaders;
mod study;
mod summary;
mod tally;
mod trials;

pub use point::{Point, Sample};
pub use results::{Results, simulate};
pub use study::Study;
pub use summary::{Curve, Histogram, SCurve, Summary};
