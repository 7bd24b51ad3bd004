//! The list of sources that a frame holds.

use std::io::Write;
use std::path::Path;

use super::Rows;
use super::output::{Draft, Output};
use crate::{Circle, Grid, Result, Style};

/// Streams the sources whose light reaches a frame into a CSV file of `x,y,flux,row`, with `frame`
/// too for a sequence. `flux` is the circle's weight, and `row` counts the input's rows from 0.
#[derive(Debug)]
pub struct TruthWriter {
    draft: Draft,
    grid: Grid,
    style: Style,
}

impl TruthWriter {
    /// Starts the file.
    ///
    /// # Errors
    /// It cannot be written.
    pub fn create(path: impl AsRef<Path>, grid: &Grid, style: impl Into<Style>, is_sequence: bool) -> Result<Self> {
        let mut draft = Draft::create(path.as_ref())?;
        writeln!(draft, "x,y,flux,row{}", if is_sequence { ",frame" } else { "" })
            .map_err(|source| draft.failure(source))?;
        Ok(Self { draft, grid: *grid, style: style.into() })
    }

    /// Appends those of the rows that reach the frame.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn write(&mut self, rows: &Rows) -> Result<()> {
        let axes = self.grid.axes();
        for (index, (&Circle { x, y, r, weight }, row)) in rows.circles.iter().zip(&rows.rows).enumerate() {
            let beyond = |axis: usize, at: f64| ((at - axes[axis].middle()).abs() - axes[axis].half_length()).max(0.0);
            if beyond(0, x).hypot(beyond(1, y)) <= self.style.psf.reach(r) {
                let frame = rows.frames.get(index).map(|frame| format!(",{frame}")).unwrap_or_default();
                writeln!(self.draft, "{x:?},{y:?},{weight:?},{row}{frame}")
                    .map_err(|source| self.draft.failure(source))?;
            }
        }
        Ok(())
    }

    /// The complete file, ready to [commit](Output::commit).
    ///
    /// # Errors
    /// It cannot be written.
    pub fn finish(self) -> Result<Output> {
        self.draft.finish()
    }
}
