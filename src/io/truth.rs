//! The list of sources that a frame holds.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use super::Rows;
use super::output::{Draft, Output};
use crate::optics::{Blur, Outlines};
use crate::sky::Observation;
use crate::{Circle, Circles, Error, Grid, Result, Style};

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
    /// Until they are written.
    names: Option<&'static str>,
    is_sequence: bool,
}

impl TruthWriter {
    /// Starts the file.
    ///
    /// # Errors
    /// It cannot be written.
    pub fn create(path: impl AsRef<Path>, grid: &Grid, style: impl Into<Style>, is_sequence: bool) -> Result<Self> {
        let names = Some(if is_sequence { "x,y,flux,row,frame,page" } else { "x,y,flux,row" });
        let draft = Draft::create(path.as_ref())?;
        Ok(Self { draft, grid: *grid, style: style.into(), frames: None, first: None, names, is_sequence })
    }

    /// Writes the names before the first row, with any further ones.
    fn begin(&mut self, more: &str) -> Result<()> {
        let written = self.names.take().map_or(Ok(()), |names| writeln!(self.draft, "{names}{more}"));
        written.map_err(|source| self.draft.failure(source))
    }

    /// In place of [`write`](Self::write), appends the mean positions that a turning camera saw of the stars of these
    /// rows. The further columns `time,qw,qx,qy,qz` have the frame's attitude.
    ///
    /// # Errors
    /// The file cannot be written, or a star is none of the rows.
    pub fn write_observation(&mut self, rows: &Rows, seen: &Observation) -> Result<()> {
        self.begin(",time,qw,qx,qy,qz")?;
        let first = *self.first.get_or_insert(self.frames.as_ref().map_or(seen.frame, |numbers| *numbers.start()));
        let ([w, x, y, z], page) = (seen.attitude.quaternion(), i64::from(seen.frame) - i64::from(first));
        let frame = if self.is_sequence { format!(",{},{page}", seen.frame) } else { String::new() };
        let rest = format!("{frame},{:?},{w:?},{x:?},{y:?},{z:?}", seen.time);
        for (index, Circle { x, y, weight, .. }) in &seen.stars {
            let row =
                rows.rows.get(*index).ok_or_else(|| Error::Invalid(format!("star {index} is none of the rows")))?;
            writeln!(self.draft, "{x:?},{y:?},{weight:?},{row}{rest}").map_err(|source| self.draft.failure(source))?;
        }
        Ok(())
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
        self.begin("")?;
        let (axes, psf, circles) = (self.grid.axes(), &self.style.psf, Circles::from(rows));
        let outlines = Outlines::new(psf, &self.grid);
        let mut blur = (psf.takes_time_samples() || psf.jitter > 0.0 || circles.has_motions())
            .then(|| Blur::new(psf, &self.grid, 1.0));
        let start = |numbers: RangeInclusive<u32>| *numbers.start();
        self.first = self.frames.clone().map(start).or(self.first).or_else(|| rows.frame_range().map(start));
        for (index, (&Circle { x, y, r, weight }, row)) in rows.circles.iter().zip(&rows.rows).enumerate() {
            // The frame's outer edges, from the centre.
            let edges = [(axes[0], x), (axes[1], y)]
                .map(|(axis, at)| [-1.0, 1.0].map(|side| axis.middle() + side * axis.half_length() - at));
            let reaches = match (&mut blur, outlines.as_ref().filter(|outlines| !outlines.is_point(r))) {
                (Some(blur), _) => {
                    blur.take(r, weight, circles.ellipse(index, psf.ellipse)?)?;
                    blur.visible(&rows.circles[index], circles.motion(index, psf.motion)?).is_some()
                }
                (_, Some(outlines)) => {
                    let in_pitches = [0, 1].map(|axis| edges[axis].map(|edge| edge / axes[axis].pitch));
                    outlines.of(r, weight, circles.ellipse(index, psf.ellipse)?).meets(in_pitches, 0.0)
                }
                _ => {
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
    pub fn finish(mut self) -> Result<Output> {
        self.begin("")?;
        self.draft.finish()
    }
}
