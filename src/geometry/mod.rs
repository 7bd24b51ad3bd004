//! Grids, circles, and the overlap of one circle with one cell in f64.

mod axis;
mod circle;
mod grid;
mod overlap;
mod overlaps;
mod quantity;

pub(crate) use axis::Axis;
pub use circle::Circle;
pub use grid::{Grid, Origin};
pub use overlap::{Case, Cell, Overlap};
pub use overlaps::Overlaps;
pub use quantity::Quantity;
