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

/// A format's writer.
pub(super) trait Sink {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()>;
    fn write_all(&mut self, frames: &[Frame<'_>]) -> Result<()> {
        frames.iter().try_for_each(|frame| self.write(frame))
    }
    fn finish(self: Box<Self>) -> Result<Vec<Output>>;
}
