//! Borrowed circles, as rows or as columns.

use std::ops::Range;

use super::{BLOCK, Block};
use crate::base::error::require;
use crate::{Circle, Grid, Result};

/// The circles of one call, borrowed. A reference to a slice, array or `Vec` of [`Circle`]
/// converts to it, and [`from_columns`](Self::from_columns) takes plain numbers without a copy.
#[derive(Clone, Copy, Debug)]
pub struct Circles<'a>(Storage<'a>);

#[derive(Clone, Copy, Debug)]
enum Storage<'a> {
    Rows(&'a [Circle]),
    /// x, y, r and weight, each of length `len` or 1.
    Columns {
        columns: [&'a [f64]; 4],
        len: usize,
    },
}

impl<'a> Circles<'a> {
    /// Circles from columns of equal length. A column of one value stands for every circle.
    /// The numbers are checked as they are used, by the rules of [`Circle::new`].
    ///
    /// ```
    /// let circles = discgrid::Circles::from_columns(&[1.0, 5.0], &[2.0, 6.0], &[1.5], &[1.0])?;
    /// assert_eq!(circles.len(), 2);
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// The lengths differ.
    pub fn from_columns(x: &'a [f64], y: &'a [f64], r: &'a [f64], weight: &'a [f64]) -> Result<Self> {
        let columns = [x, y, r, weight];
        let lens = columns.map(<[f64]>::len);
        let len = lens.into_iter().find(|&len| len != 1).unwrap_or(1);
        require!(lens.iter().all(|&n| n == len || n == 1), "x, y, r and weight have different lengths: {lens:?}");
        Ok(Self(Storage::Columns { columns, len }))
    }

    /// The number of circles.
    pub fn len(&self) -> usize {
        match self.0 {
            Storage::Rows(rows) => rows.len(),
            Storage::Columns { len, .. } => len,
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every radius that occurs, unchecked.
    pub(crate) fn radii(&self) -> impl Iterator<Item = f64> {
        let (rows, column) = match self.0 {
            Storage::Rows(rows) => (rows, &[][..]),
            Storage::Columns { columns, .. } => (&[][..], columns[2]),
        };
        rows.iter().map(Circle::r).chain(column.iter().copied())
    }

    /// One circle, checked against the rules of [`Circle`] and the grid's limit on the radius.
    pub(crate) fn get(&self, index: usize, grid: &Grid) -> Result<Circle> {
        let circle = match self.0 {
            Storage::Rows(rows) => Ok(rows[index]),
            Storage::Columns { columns, .. } => {
                let [x, y, r, weight] = columns.map(|column| column[index.min(column.len() - 1)]);
                Circle::new(x, y, r).and_then(|circle| circle.with_weight(weight))
            }
        };
        circle
            .and_then(|circle| grid.check_radius(circle.r).map(|()| circle))
            .map_err(|error| error.at(format_args!("circle {index}: ")))
    }

    /// Where the block from `start` on lies in memory, as four runs of [`BLOCK`] numbers.
    #[inline(always)]
    pub(crate) fn addresses(&self, start: usize) -> [*const f64; 4] {
        match self.0 {
            Storage::Rows(rows) => {
                [0, 1, 2, 3].map(|run| rows.as_ptr().cast::<f64>().wrapping_add(4 * start + run * BLOCK))
            }
            Storage::Columns { columns, .. } => {
                columns.map(|column| column.as_ptr().wrapping_add(start.min(column.len())))
            }
        }
    }

    /// Copies at most [`BLOCK`] circles into a block, unchecked.
    #[inline(always)]
    pub(crate) fn load(&self, range: Range<usize>, block: &mut Block) {
        block.len = range.len();
        match self.0 {
            Storage::Rows(rows) => {
                for (k, circle) in (0..BLOCK).zip(&rows[range]) {
                    (block.x[k], block.y[k]) = (circle.x, circle.y);
                    (block.r[k], block.weight[k]) = (circle.r, circle.weight);
                }
            }
            Storage::Columns { columns, .. } => {
                let targets = [&mut block.x, &mut block.y, &mut block.r, &mut block.weight];
                for (target, column) in targets.into_iter().zip(columns) {
                    match column {
                        [value] => target[..range.len()].fill(*value),
                        _ => target[..range.len()].copy_from_slice(&column[range.clone()]),
                    }
                }
            }
        }
    }
}

impl<'a, T: AsRef<[Circle]> + ?Sized> From<&'a T> for Circles<'a> {
    fn from(rows: &'a T) -> Self {
        Self(Storage::Rows(rows.as_ref()))
    }
}
