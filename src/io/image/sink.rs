//! What each format's writer does.

use crate::io::Output;
use crate::{Frame, Result};

/// The size of each frame, and their number if they are a sequence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dimensions {
    pub width: usize,
    pub height: usize,
    pub frames: Option<usize>,
}

/// The type in which a file stores its pixels. Of the two floats, and of the two integers, the later holds more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SampleType {
    F32,
    F64,
    /// A detector's counts.
    U16,
    /// A detector's counts, and one further value that marks a missing pixel.
    I32,
}

/// A format's writer.
pub(super) trait Sink {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()>;
    fn write_all(&mut self, frames: &[Frame<'_>]) -> Result<()> {
        frames.iter().try_for_each(|frame| self.write(frame))
    }
    fn finish(self: Box<Self>) -> Result<Vec<Output>>;
}
