//! Holds the totals of rings against the reference, by the bound of docs/accuracy.md.

use super::ring::{Details, Ring, Totals};
use super::{Image, reference};
use crate::base::worst::Worst;
use crate::{Circle, Frame, Grid, Result};

/// The most error in a sum, as a share of Σ|value| over the cells touched.
const BOUND: f64 = 5e-6;
/// In pitches: a cell this near a ring may count as touched.
const TOUCH: f64 = 1e-4;

/// The names of what is compared, by its column in a [`Worst`].
pub const COMPARED: [&str; 11] = [
    "sum",
    "area",
    "flags",
    "sum_err",
    "moment in x",
    "moment in y",
    "middle in x",
    "middle in y",
    "squared coverage",
    "scatter",
    "peak",
];

/// Hands `work` an uneven image with errors, of which some cells are masked and some not finite.
pub fn with_rough_image<T>(grid: &Grid, work: impl FnOnce(&Image<'_>) -> Result<T>) -> Result<T> {
    let mut random = crate::random::Stream::new(0);
    let draws: Vec<_> = (0..grid.cells()).map(|_| random.uniforms()).collect();
    let frame = |value: fn(&[f64; 4]) -> f64| {
        Frame::new(grid.width(), grid.height(), draws.iter().map(|draw| value(draw) as f32).collect::<Vec<_>>())
    };
    let values = frame(|&[level, _, flaw, _]| if flaw < 0.002 { f64::NAN } else { 1e3 * level.powi(4) - 20.0 })?;
    let (errors, mask) = (frame(|draw| 1.0 + 9.0 * draw[1])?, draws.iter().map(|draw| draw[3] < 0.004));
    work(&Image {
        is_detailed: true,
        ..Image::new(grid, &values)?.with_errors(&errors)?.with_mask(&mask.collect::<Vec<_>>())?
    })
}

/// The worst of the first `columns` of [`COMPARED`], with a row for each ring.
pub fn judge(image: &Image<'_>, rings: &[Ring], found: &[Totals], columns: usize) -> Result<Worst> {
    let (grid, axes, mut worst) = (&image.grid, image.grid.axes(), Worst::new(BOUND));
    for (row, (ring, found)) in rings.iter().zip(found).enumerate() {
        let (mut values, mut cells, mut variances, mut squares) = (0.0, 0.0, 0.0, 0.0);
        let [x, y] = ring.centre;
        let hole = Circle::new(x, y, (ring.inner - TOUCH * axes[0].pitch).max(0.0))?;
        for (row, col, _) in grid.overlaps(&Circle::new(x, y, ring.outer + TOUCH * axes[0].pitch)?)? {
            if hole.overlap(&grid.cell(row, col)).case.is_covered() {
                continue;
            }
            let [value, error] = image.cell(row * grid.width() + col).unwrap_or_default();
            (values, cells, variances) = (values + value.abs(), cells + 1.0, variances + error * error);
            squares += value * value;
        }
        // Moments are taken about the ring's centre, and no cell lies farther from it than its arm.
        let arm = |axis: usize| (ring.outer / axes[axis].pitch).min(axes[axis].count as f64) + 1.0;
        let compared = |totals: &Totals| {
            let centre = |axis: usize| {
                ((ring.centre[axis] - axes[axis].first) / axes[axis].pitch).clamp(0.0, axes[axis].count as f64)
            };
            let Details { places, squares, scatter, peak } = totals.details;
            let [x, y] = [0, 1].map(|axis| totals.moments[axis] - totals.sum * centre(axis));
            let [across, down] = [0, 1].map(|axis| places[axis] - totals.area * centre(axis));
            let (flags, error) = (totals.has_left_out.into(), totals.variance.sqrt());
            [totals.sum, totals.area, flags, error, x, y, across, down, squares, scatter, peak.unwrap_or(0.0)]
        };
        let (found, expected) = (compared(found), compared(&reference::totals(image, ring)?));
        let [x, y, across, down] = [values * arm(0), values * arm(1), cells * arm(0), cells * arm(1)];
        let scales = [
            values,
            cells,
            0.0,
            f64::sqrt(variances),
            x,
            y,
            across,
            down,
            2.0 * cells,
            2.0 * squares,
            expected[10].abs(),
        ];
        (0..columns).for_each(|col| worst.compare((row, col), found[col], expected[col], scales[col]));
    }
    Ok(worst)
}
