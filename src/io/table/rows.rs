//! What a table yields.

use crate::Circle;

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
}
