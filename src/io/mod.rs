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

mod descriptor;
mod fits;
mod image;
mod input;
mod number;
mod output;
mod profile;
mod results;
mod table;
mod truth;
mod units;
mod unread;

pub use self::image::{Colormap, FrameFile, FrameWriter, ImageFile, Stretch, read_image};
pub use fits::FitsHeader;
pub use output::Output;
pub use profile::{read_profile, read_psf_image};
pub use results::{ResultsFile, SampleWriter, StudyFiles};
pub use table::{RaUnit, Role, Rows, Sequence, Table, TableOptions, read_attitudes};
pub use truth::TruthWriter;
