//! The cells of an image that go to the device.

use std::ops::Range;

use rayon::prelude::*;

use super::Image;
use crate::base::memory::zeros;
use crate::kernel::Rect;
use crate::{Error, Result};

/// As in `shaders/measure/measure.wgsl`.
const LEFT_OUT: u32 = u32::MAX;
/// A fainter image is scaled until its largest value has this many bits.
const LIFTED_BITS: i32 = 100;

/// A ring's cells within one part of the image, and where they start in the excerpt.
pub(super) struct Visit {
    pub ring: usize,
    pub rect: Rect,
    pub start: [usize; 2],
}

/// The box around all rings, or each ring's own box under the last one's if that is less.
pub(super) struct Excerpt {
    pub width: usize,
    /// The image's row and columns in each of its rows.
    pub lines: Vec<(usize, Range<usize>)>,
}

impl Excerpt {
    /// Sets where each visit starts. `None` if there is none.
    pub fn new(visits: &mut [Visit]) -> Option<Self> {
        let join = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let rects = || visits.iter().map(|visit| visit.rect.clone());
        let all = rects().reduce(|a, b| Rect { cols: join(a.cols, b.cols), rows: join(a.rows, b.rows) })?;
        let (width, height) =
            rects().fold((0, 0), |(width, height), rect| (rect.cols.len().max(width), height + rect.rows.len()));
        let lines_of = |rect: Rect| rect.rows.map(move |row| (row, rect.cols.clone()));
        if width * height >= all.cols.len() * all.rows.len() {
            for Visit { rect, start, .. } in visits {
                *start = [rect.cols.start - all.cols.start, rect.rows.start - all.rows.start];
            }
            return Some(Self { width: all.cols.len(), lines: lines_of(all).collect() });
        }
        let mut lines = Vec::with_capacity(height);
        for visit in visits {
            visit.start = [0, lines.len()];
            lines.extend(lines_of(visit.rect.clone()));
        }
        Some(Self { width, lines })
    }

    /// The bits of its values as f32, then those of its errors; and the powers of two that lift each far above underflow.
    pub fn bits(&self, image: &Image<'_>) -> Result<(Vec<u32>, [f64; 2])> {
        let cells = |(row, cols): &(usize, Range<usize>)| {
            let first = row * image.grid.width();
            (first + cols.start..first + cols.end).map(|index| image.cell(index))
        };
        let larger = |a: [f64; 2], b: [f64; 2]| [0, 1].map(|plane| a[plane].max(b[plane].abs()));
        let largest =
            self.lines.par_iter().map(|line| cells(line).flatten().fold([0.0; 2], larger)).reduce(|| [0.0; 2], larger);
        let gains =
            largest.map(|value| libm::scalbn(1.0, (LIFTED_BITS - libm::frexp(value).1).clamp(0, f64::MAX_EXP - 1)));

        let mut bits = zeros((1 + usize::from(image.errors.is_some())) * self.width * self.lines.len())?;
        bits.par_chunks_mut(self.width).enumerate().try_for_each(|(index, bits)| {
            let plane = index / self.lines.len();
            for (cell, bits) in cells(&self.lines[index % self.lines.len()]).zip(bits) {
                *bits = match cell.map(|cell| (cell[plane] * gains[plane]) as f32) {
                    Some(value) if value.is_infinite() => return Err(Error::Overflow),
                    value => value.map_or(LEFT_OUT, f32::to_bits),
                };
            }
            Ok(())
        })?;
        Ok((bits, gains))
    }
}

#[test]
fn rings_far_apart_take_only_their_own_cells_and_a_crowd_its_box() {
    let visit = |[col, row]: [usize; 2]| Visit {
        ring: 0,
        rect: Rect { cols: col..col + 9, rows: row..row + 8 },
        start: [0; 2],
    };
    for (corners, size, last) in
        [([[0, 0], [4000, 0], [0, 4000]], (9, 24), [0, 16]), ([[5, 5], [6, 5], [7, 6]], (11, 9), [2, 1])]
    {
        let mut visits = corners.map(visit);
        let excerpt = Excerpt::new(&mut visits).unwrap();
        assert_eq!(((excerpt.width, excerpt.lines.len()), visits[2].start), (size, last));
    }
}
