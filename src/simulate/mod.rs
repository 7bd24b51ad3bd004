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

mod bound;
pub(crate) mod cases;
mod cost;
mod cpu;
mod cpu_discs;
mod cpu_estimate;
mod cpu_model;
mod cpu_path;
mod cpu_smooth;
mod cubature;
mod edges;
mod em_information;
mod estimator;
pub(crate) mod findings;
#[cfg(feature = "gpu")]
mod gpu;
#[cfg(feature = "gpu")]
mod gpu_sizes;
#[cfg(feature = "gpu")]
mod gpu_totals;
mod inverse;
mod light;
mod magnitudes;
mod merge;
mod path;
mod planes;
mod point;
mod probes;
mod reference;
mod reference_estimate;
mod results;
mod run;
#[cfg(feature = "gpu")]
pub(crate) mod shaders;
mod start;
mod study;
mod summary;
mod tally;
mod theory;
mod trials;

pub use estimator::Estimator;
pub use magnitudes::AbsoluteError;
pub use point::{Point, Sample};
pub use results::{Results, simulate};
pub use study::Study;
pub use summary::{Curve, Histogram, SCurve, Summary};
