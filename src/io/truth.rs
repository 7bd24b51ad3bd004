//! The list of sources that a frame holds.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use super::Rows;
use super::output::{Draft, Output};
use crate::optics::Outlines;
use crate::{Circle, Circles, Grid, Result, Style};

/// Streams the sources whose light reaches a frame into a CSV file of `x,y,flux,row`, with `frame,page`
/// too for a sequence. `flux` is the circle's weight, `row` counts the input's rows from 0, and `page` the
/// output's frames.
#[derive(Debug)]
pub struct TruthWriter {
    draft: Draft,
    grid: Grid,
    style: Style,
    frames: Option<RangeInclusive<u32>>,
    /// The frame of page 0, once it is known.
    first: Option<u32>,
}

impl TruthWriter {
    /// Starts the file.
    ///
    /// # Errors
    /// It cannot be written.
    pub fn create(path: impl AsRef<Path>, grid: &Grid, style: impl Into<Style>, is_sequence: bool) -> Result<Self> {
        let mut draft = Draft::create(path.as_ref())?;
        writeln!(draft, "x,y,flux,row{}", if is_sequence { ",frame,page" } else { "" })
            .map_err(|source| draft.failure(source))?;
        Ok(Self { draft, grid: *grid, style: style.into(), frames: None, first: None })
    }

    /// Sets the frames of the output, and leaves out the rows of others. Without it they start at the least
    /// frame of the first rows that are written.
    #[must_use]
    pub fn frames(self, numbers: RangeInclusive<u32>) -> Self {
        Self { frames: Some(numbers), ..self }
    }

    /// Appends those of the rows that reach the frame.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn write(&mut self, rows: &Rows) -> Result<()> {
        let (axes, psf, circles) = (self.grid.axes(), &self.style.psf, Circles::from(rows));
        let outlines = Outlines::new(psf, &self.grid);
        self.first =
            self.frames.as_ref().map(|numbers| *numbers.start()).or(self.first).or(rows.frames.iter().min().copied());
        for (index, (&Circle { x, y, r, weight }, row)) in rows.circles.iter().zip(&rows.rows).enumerate() {
            // The frame's outer edges, from the centre.
            let edges = [(axes[0], x), (axes[1], y)]
                .map(|(axis, at)| [-1.0, 1.0].map(|side| axis.middle() + side * axis.half_length() - at));
            let reaches = match outlines.as_ref().filter(|outlines| !outlines.is_point(r)) {
                Some(outlines) => {
                    let in_pitches = [0, 1].map(|axis| edges[axis].map(|edge| edge / axes[axis].pitch));
                    outlines.of(r, weight, circles.ellipse(index, psf.ellipse)?).meets(in_pitches, 0.0)
                }
                None => {
                    let [across, down] = edges.map(|[from, to]| from.max(-to).max(0.0));
                    across.hypot(down) <= r
                }
            };
            let frame = rows.frames.get(index);
            if reaches && frame.zip(self.frames.as_ref()).is_none_or(|(frame, numbers)| numbers.contains(frame)) {
                let frame = frame
                    .map(|&frame| format!(",{frame},{}", i64::from(frame) - i64::from(self.first.unwrap_or(0))))
                    .unwrap_or_default();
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
