//! A table's circles, frame by frame.

use super::Rows;
use crate::{Circle, Circles, Error, Result};

const MAX_FRAMES: u32 = 1_000_000;

/// Circles grouped by their frames, from the least number that occurs to the greatest.
#[derive(Clone, Debug)]
pub struct Sequence {
    circles: Vec<Circle>,
    /// The axis ratios and the angles, if the rows have them.
    ellipses: [Vec<f64>; 2],
    /// Where each frame starts, and where the last one ends.
    starts: Vec<usize>,
    first: u32,
}

impl Sequence {
    /// Groups rows, keeping their order within each frame. Rows without frames make one frame.
    ///
    /// # Errors
    /// There would be over a million frames.
    pub fn new(rows: Rows) -> Result<Self> {
        let (ellipses, Rows { circles, frames, .. }) = (Circles::from(&rows).ellipses(), &rows);
        let frame = |index: usize| frames.get(index).copied().unwrap_or(0);
        let mut order: Vec<_> = (0..circles.len()).collect();
        order.sort_by_key(|&index| frame(index));
        let [first, last] = [order.first(), order.last()].map(|index| index.map_or(0, |&index| frame(index)));
        if last - first >= MAX_FRAMES {
            return Err(Error::Limit(format!(
                "the frames {first} to {last} are past the limit of {MAX_FRAMES} in a sequence"
            )));
        }
        let starts = (first..=last)
            .map(|number| order.partition_point(|&index| frame(index) < number))
            .chain([order.len()])
            .collect();
        let ellipses = ellipses.map(|column| order.iter().filter_map(|&index| column.get(index).copied()).collect());
        Ok(Self { ellipses, circles: order.into_iter().map(|index| circles[index]).collect(), starts, first })
    }

    /// The first frame's number.
    pub fn first(&self) -> u32 {
        self.first
    }

    /// Each frame's circles. A number that does not occur has none.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = &[Circle]> {
        self.starts.windows(2).map(|range| &self.circles[range[0]..range[1]])
    }

    /// The same with all that is known of their shapes, for [`Renderer::render_batch`](crate::Renderer::render_batch).
    pub fn shaped_frames(&self) -> impl ExactSizeIterator<Item = Circles<'_>> {
        self.frames().zip(self.starts.windows(2)).map(|(circles, range)| {
            let columns = self.ellipses.each_ref().map(|column| column.get(range[0]..range[1]).unwrap_or_default());
            Circles::from(circles).with_ellipses(columns)
        })
    }
}
