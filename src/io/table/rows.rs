//! What a table yields.

use std::ops::RangeInclusive;

use crate::kernel::StarColumns;
use crate::{Circle, Circles};

/// Circles from a table, with where each came from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rows {
    /// The circles, in the table's order.
    pub circles: Vec<Circle>,
    /// Each one's row, counting the rows of data from 0, left-out ones too.
    pub rows: Vec<u64>,
    /// Each one's frame, if the table is read as a sequence.
    pub frames: Vec<u32>,
    /// Each one's axis ratio, if a column was named for it.
    pub axis_ratios: Vec<f64>,
    /// Each one's angle in degrees, if a column was named for it.
    pub angles: Vec<f64>,
    /// Each one's motion along x, if a column was named for it.
    pub dx: Vec<f64>,
    /// The same along y.
    pub dy: Vec<f64>,
    /// The least and the greatest frame of the rows that gave no circle.
    pub(super) left_out_frames: Option<[u32; 2]>,
}

impl Rows {
    /// From the least frame to the greatest, if the table is read as a sequence. Rows that gave no circle count too,
    /// such as stars behind the camera and skipped rows whose frame is valid.
    pub fn frame_range(&self) -> Option<RangeInclusive<u32>> {
        let frames = self.frames.iter().chain(self.left_out_frames.iter().flatten()).copied();
        Some(frames.clone().min()?..=frames.max()?)
    }

    /// Notes the frames of rows that give no circle.
    pub(super) fn leave_out(&mut self, frames: impl IntoIterator<Item = u32>) {
        for frame in frames {
            let [least, greatest] = self.left_out_frames.unwrap_or([frame; 2]);
            self.left_out_frames = Some([least.min(frame), greatest.max(frame)]);
        }
    }

    /// Each further column that a table can have.
    pub(super) fn further_mut(&mut self) -> StarColumns<Option<&mut Vec<f64>>> {
        StarColumns {
            axis_ratio: Some(&mut self.axis_ratios),
            angle: Some(&mut self.angles),
            dx: Some(&mut self.dx),
            dy: Some(&mut self.dy),
            flux_fraction: None,
        }
    }
}

/// The circles with all that is known of their shapes. A column that does not fit them is left out.
impl<'a> From<&'a Rows> for Circles<'a> {
    fn from(rows: &'a Rows) -> Self {
        let further = StarColumns::<&[f64]> {
            axis_ratio: &rows.axis_ratios,
            angle: &rows.angles,
            dx: &rows.dx,
            dy: &rows.dy,
            flux_fraction: &[],
        };
        let fitting = |column: &'a [f64]| if column.len() == rows.circles.len() { column } else { &[] };
        Self::from(&rows.circles).with_further(further.map(fitting))
    }
}
