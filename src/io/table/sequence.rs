//! A table's circles, frame by frame.

use std::ops::RangeInclusive;

use super::Rows;
use crate::base::error::require;
use crate::kernel::StarColumns;
use crate::{Circle, Circles, Error, Result};

const MAX_FRAMES: u32 = 1_000_000;

/// Circles grouped by their frames.
#[derive(Clone, Debug)]
pub struct Sequence {
    circles: Vec<Circle>,
    /// The ellipses and the motions, if the rows have them.
    further: StarColumns<Vec<f64>>,
    /// Where each frame starts, and where the last one ends.
    starts: Vec<usize>,
    first: u32,
    outside: usize,
}

impl Sequence {
    /// Groups rows, over their [range of frames](Rows::frame_range), keeping their order within each. Rows
    /// without frames make one frame.
    ///
    /// # Errors
    /// There would be over a million frames.
    pub fn new(rows: Rows) -> Result<Self> {
        let numbers = rows.frame_range().unwrap_or(0..=0);
        Self::new_with_frames(rows, numbers)
    }

    /// The same for just these frames. Rows of others are left out, and counted in [`outside`](Self::outside).
    ///
    /// # Errors
    /// There are no frames, or over a million.
    pub fn new_with_frames(rows: Rows, numbers: RangeInclusive<u32>) -> Result<Self> {
        let Rows { circles, frames, .. } = &rows;
        let (frame, first, last) =
            (|index: usize| frames.get(index).copied().unwrap_or(0), *numbers.start(), *numbers.end());
        require!(first <= last, "the first frame must not come after the last, as in {first}:{last}");
        let mut order: Vec<_> = (0..circles.len()).filter(|&index| numbers.contains(&frame(index))).collect();
        order.sort_by_key(|&index| frame(index));
        let outside = circles.len() - order.len();
        if last - first >= MAX_FRAMES {
            return Err(Error::Limit(format!(
                "the frames {first} to {last} are past the limit of {MAX_FRAMES} in a sequence"
            )));
        }
        let starts = (first..=last)
            .map(|number| order.partition_point(|&index| frame(index) < number))
            .chain([order.len()])
            .collect();
        let reordered = |column: &[f64]| order.iter().filter_map(|&index| column.get(index).copied()).collect();
        let further = Circles::from(&rows).further().map(reordered);
        Ok(Self { further, circles: order.into_iter().map(|index| circles[index]).collect(), starts, first, outside })
    }

    /// The first frame's number.
    pub fn first(&self) -> u32 {
        self.first
    }

    /// How many circles belong to none of its frames.
    pub fn outside(&self) -> usize {
        self.outside
    }

    /// Each frame's circles. A number that does not occur has none.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = &[Circle]> {
        self.starts.windows(2).map(|range| &self.circles[range[0]..range[1]])
    }

    /// The same with all that is known of their shapes, for [`Renderer::render_batch`](crate::Renderer::render_batch).
    pub fn shaped_frames(&self) -> impl ExactSizeIterator<Item = Circles<'_>> {
        self.frames().zip(self.starts.windows(2)).map(|(circles, range)| {
            let columns = self.further.each_ref().map(|column| column.get(range[0]..range[1]).unwrap_or_default());
            Circles::from(circles).with_further(columns)
        })
    }
}
