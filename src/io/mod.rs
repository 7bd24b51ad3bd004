//! Tables in, frames out.
//!
//! ```no_run
//! use discgrid::io::{FrameFile, TableOptions};
//! use discgrid::{Backend, Grid, Renderer};
//!
//! let mut table = TableOptions::new().radius(2.0).open("stars.csv")?;
//! let grid = Grid::new(512, 512)?.with_origin(table.origin().unwrap_or_default());
//! let frame = Renderer::new(Backend::Auto)?.render(&grid, &table.read(usize::MAX)?.circles, table.quantity())?;
//! FrameFile::new("stars.png")?.save(&frame)?;
//! # Ok::<(), discgrid::Error>(())
//! ```

mod fits;
mod frame_file;
mod image_file;
mod input;
mod notes;
mod npy;
mod number;
mod output;
mod picture;
mod picture_file;
mod plot;
mod profile;
mod results;
mod table;
mod tiff_file;
mod truth;

pub use frame_file::{FrameFile, FrameWriter};
pub use image_file::read_image;
pub use output::Output;
pub use picture::{Colormap, Stretch};
pub use profile::read_profile;
pub use results::{ResultsFile, SampleWriter};
pub use table::{RaUnit, Role, Rows, Sequence, Table, TableOptions};
pub use truth::TruthWriter;

/// What follows the last dot of a file's name, in lower case.
fn ending(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
