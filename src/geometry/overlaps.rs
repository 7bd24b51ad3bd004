//! The cells that one circle overlaps.

use std::f64::consts::PI;
use std::iter::FusedIterator;
use std::ops::Range;

use super::overlap::{Overlap, overlap};
use super::{Axis, Circle, Grid, Quantity};
use crate::Result;

/// Under this radius r² would leave f64, and the circle counts as a point.
const POINT: f64 = 1e-150;

/// Yields the row, the column and the [`Overlap`] of each cell; see [`Grid::overlaps`].
#[derive(Clone, Debug)]
pub struct Overlaps {
    circle: Circle,
    axes: [Axis; 2],
    rows: Range<usize>,
    row: usize,
    /// The edges of `row`, from the centre.
    y: [f64; 2],
    cols: Range<usize>,
}

impl Grid {
    /// The cells that share a positive area with a circle, row by row.
    ///
    /// ```
    /// use discgrid::{Circle, Grid};
    ///
    /// let overlaps = Grid::new(9, 9)?.overlaps(&Circle::new(4.0, 4.0, 1.0)?)?;
    /// let area: f64 = overlaps.map(|(_row, _col, overlap)| overlap.area).sum();
    /// assert!((area - std::f64::consts::PI).abs() < 1e-14);
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// The radius is over 10⁹ cell sides.
    pub fn overlaps(&self, circle: &Circle) -> Result<Overlaps> {
        self.check_radius(circle.r)?;
        Ok(Overlaps::new(self, *circle))
    }
}

impl Overlaps {
    fn new(grid: &Grid, circle: Circle) -> Self {
        let axes = grid.axes();
        let hidden = axes[0].around(circle.x, circle.r).is_empty();
        let rows = if hidden { 0..0 } else { axes[1].around(circle.y, circle.r) };
        Self { circle, axes, rows, row: 0, y: [0.0; 2], cols: 0..0 }
    }

    /// Calls `add` with the row, the column and the value that the circle adds there.
    pub(crate) fn values(self, quantity: Quantity, mut add: impl FnMut(usize, usize, f64)) {
        let (Circle { x, y, r, weight }, [cols, rows]) = (self.circle, self.axes);
        if quantity == Quantity::Flux && r < POINT {
            let index = |axis: Axis, at| axis.holding(at).filter(|&index| index >= 0.0 && index < axis.count as f64);
            if let (Some(row), Some(col)) = (index(rows, y), index(cols, x)) {
                add(row as usize, col as usize, weight);
            }
            return;
        }
        let per = match quantity {
            Quantity::Coverage => cols.size * rows.size,
            Quantity::Area => 1.0,
            Quantity::Flux => PI * r * r,
        };
        self.for_each(|(row, col, overlap)| add(row, col, weight * (overlap.area / per)));
    }
}

impl Iterator for Overlaps {
    type Item = (usize, usize, Overlap);

    fn next(&mut self) -> Option<Self::Item> {
        let (Circle { x, y, r, .. }, [cols, rows]) = (self.circle, self.axes);
        let whole = cols.size * rows.size;
        loop {
            for col in &mut self.cols {
                let Overlap { area, case } = overlap(r, cols.edges(col as f64, x), self.y);
                if area > 0.0 {
                    // Far from the centre the edges are rounded; the cell's own area is not.
                    let area = if case.is_covered() { whole } else { area.min(whole) };
                    return Some((self.row, col, Overlap { area, case }));
                }
            }
            self.row = self.rows.next()?;
            self.y = rows.edges(self.row as f64, y);
            let near = self.y[0].max(-self.y[1]).max(0.0);
            self.cols = if near < r { cols.around(x, ((r - near) * (r + near)).sqrt()) } else { 0..0 };
        }
    }
}

impl FusedIterator for Overlaps {}
