//! Seeded scenes that mix every option, and the calls that render them.
//!
//! `scripts/compare` also builds this folder against other commits. So it uses the public interface alone, and
//! nothing else of the tests.

mod camera;
mod generate;
mod route;
mod scene;

pub use camera::{Pointing, Tracker, Turning};
pub use generate::generate;
pub use route::{Route, Target};
pub use scene::{Blob, Movement, Scene, Shape, Star};
