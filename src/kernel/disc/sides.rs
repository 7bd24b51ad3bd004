//! A large circle as four quadrants, clipped to a rectangle of cells.
//!
//! Along each axis the cells are counted outwards from the centre, on two *sides*. Piece 0 of a
//! side is the cell that starts at or behind the centre; in a gap that piece is empty.
//!
//! ```text
//!       backward side   centre   forward side
//!    ┌─────┐ ┌─────┐ ┌────┬─┐ ┌─────┐ ┌─────┐
//!    │  2  │ │  1  │ │  0 │0│ │  1  │ │  2  │
//!    └─────┘ └─────┘ └────┴─┘ └─────┘ └─────┘
//! ```
//!
//! A pair of sides is a quadrant. Each of its rows is drawn as differences: the forward side counts
//! everything behind it as covered and steps down to 0 across the rim, the backward side steps up
//! from 0, and the interior costs nothing.

use std::ops::Range;

use crate::kernel::{Lattice, Rect};

/// The index of each side in a pair.
pub const FORWARD: usize = 0;
pub const BACKWARD: usize = 1;

/// A circle too large for f32 positions, in the grid's own unit.
#[derive(Clone, Copy, Debug)]
pub struct Large {
    pub centre: [f64; 2],
    pub r: f64,
    /// See [`Block::full`](crate::kernel::Block::full).
    pub full: f32,
}

/// The visible pieces on one side of the centre. Lengths are in units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Side {
    /// The first piece's cell, counted from the rectangle's start.
    pub start: i32,
    pub count: i32,
    /// The distance to the first piece's inner edge; at most 0 for piece 0.
    pub near: f64,
    /// The first piece's width.
    pub width: f32,
    /// The first piece's share of a full cell: this much, or with `rest` all but this much.
    /// Both sides of a split cell round the same product, so their shares add up exactly.
    pub share: f32,
    pub rest: bool,
}

impl Side {
    /// The first piece's part of a full cell's `steps`.
    #[inline(always)]
    pub fn part(&self, steps: i32) -> i32 {
        let part = (steps as f32 * self.share) as i32;
        if self.rest { steps - part } else { part }
    }
}

/// A large circle within a rectangle.
pub struct Quadrants {
    /// [`FORWARD`] and [`BACKWARD`].
    pub cols: [Side; 2],
    pub rows: [Side; 2],
    /// The centre lies beside the rectangle, so the one visible side must close its lines itself.
    pub open: bool,
    /// In units.
    pub r: f64,
    /// One over the area of a full cell.
    pub per_area: f32,
}

/// How much of a rectangle a circle covers.
#[derive(PartialEq)]
pub enum Cover {
    None,
    Part,
    All,
}

impl Large {
    #[inline(always)]
    pub fn cover(&self, lattice: &Lattice, rect: &Rect) -> Cover {
        let (mut nearest, mut farthest) = (0.0, 0.0);
        for (axis, cells) in [&rect.cols, &rect.rows].into_iter().enumerate() {
            let line = &lattice.axes[axis];
            let middle = line.first + (cells.start + cells.end - 1) as f64 / 2.0 * line.pitch;
            let half = ((cells.len() - 1) as f64 * line.pitch + line.size) / 2.0;
            let distance = (self.centre[axis] - middle).abs();
            nearest += (distance - half).max(0.0).powi(2);
            farthest += (distance + half).powi(2);
        }
        match self.r * self.r {
            square if square <= nearest => Cover::None,
            square if square >= farthest => Cover::All,
            _ => Cover::Part,
        }
    }

    /// For differences along the rows.
    #[inline(always)]
    pub fn quadrants(&self, lattice: &Lattice, rect: &Rect) -> Quadrants {
        self.quadrants_along(0, lattice, rect)
    }

    /// For differences along one axis.
    #[inline(always)]
    pub fn quadrants_along(&self, axis: usize, lattice: &Lattice, rect: &Rect) -> Quadrants {
        let r = self.r * lattice.per_length;
        let mut sides = [self.sides(lattice, 0, &rect.cols), self.sides(lattice, 1, &rect.rows)];
        let along = &mut sides[axis];
        // The two sides' lines cancel behind the centre only if both have their piece 0.
        let open = along[FORWARD].near > 0.0 || along[BACKWARD].near > 0.0;
        if along[FORWARD].near > 0.0 {
            along[BACKWARD].count = 0;
        } else if along[BACKWARD].near > 0.0 {
            along[FORWARD].count = 0;
        }
        let area = lattice.size[0].min(2.0 * r) * lattice.size[1].min(2.0 * r);
        Quadrants { cols: sides[0], rows: sides[1], open, r, per_area: 1.0 / area as f32 }
    }

    #[inline(always)]
    fn sides(&self, lattice: &Lattice, axis: usize, cells: &Range<usize>) -> [Side; 2] {
        let line = &lattice.axes[axis];
        let (pitch, size, r) = (lattice.pitch[axis], lattice.size[axis], self.r * lattice.per_length);
        let along = self.centre[axis] - line.first;
        let cell = (along * (1.0 / line.pitch)).round_ties_even();
        let offset = (along - cell * line.pitch) * lattice.per_length;
        let edge = size / 2.0 - offset.abs();
        let share = edge.max(0.0).min(r) as f32 / size.min(2.0 * r) as f32;
        let (cell, last) = (cell - cells.start as f64, (cells.len() - 1) as f64);

        let mut sides = [Side::default(); 2];
        for (side, direction) in sides.iter_mut().zip([1.0, -1.0]) {
            let is_farther = (offset > 0.0) != (direction > 0.0);
            let (ahead, behind) = if is_farther { (size - edge, edge) } else { (edge, size - edge) };
            let (cell, near) = if behind < 0.0 { (cell - direction, -behind - pitch) } else { (cell, -behind) };
            let (first, end) = if direction > 0.0 { (-cell, last - cell + 1.0) } else { (cell - last, cell + 1.0) };
            let skipped = first.max(0.0);
            let reached = ((r - near) * (1.0 / pitch)).ceil();
            *side = Side {
                start: (cell + direction * skipped) as i32,
                count: (reached.min(end) - skipped).max(0.0) as i32,
                // Kept above 0 when pieces were skipped, even where rounding says otherwise.
                near: if skipped > 0.0 { (near + skipped * pitch).max(f64::MIN_POSITIVE) } else { near.min(0.0) },
                width: if skipped > 0.0 {
                    size
                } else if edge < 0.0 {
                    0.0
                } else {
                    ahead
                } as f32,
                share: if skipped > 0.0 { 0.0 } else { share },
                rest: skipped > 0.0 || (is_farther && edge >= 0.0),
            };
        }
        sides
    }
}
