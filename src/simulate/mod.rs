//! Monte Carlo studies of a spot on a sensor with gaps.
//!
//! A *trial* puts the spot's centre uniformly within one pitch of an endless grid, and measures
//! the light that is collected and the error of its [estimated](Estimator) centre.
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

pub(crate) mod cases;
mod cost;
mod cpu;
mod em_information;
mod estimator;
pub(crate) mod findings;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod inverse;
mod merge;
mod path;
mod pipeline;
mod planes;
mod probes;
mod reference;
mod results;
mod run;
mod start;
mod stats;
mod study;
mod theory;
mod tolerance;
mod trials;

pub use estimator::Estimator;
pub use results::{Results, simulate};
pub use stats::magnitudes::AbsoluteError;
pub use stats::point::{Point, Sample};
pub use stats::summary::{Curve, Histogram, SCurve, Summary};
pub use study::Study;
