//! A ring's totals in plain f64.

use super::Image;
use super::ring::{Details, Ring, Totals};
use crate::{Circle, Result};

pub fn totals(image: &Image<'_>, ring: &Ring) -> Result<Totals> {
    let (grid, [x, y], mut totals) = (&image.grid, ring.centre, Totals::default());
    // Both lists run row by row, and the hole's cells are among the circle's.
    let mut hole = grid.overlaps(&Circle::new(x, y, ring.inner)?)?.peekable();
    for (row, col, overlap) in grid.overlaps(&Circle::new(x, y, ring.outer)?)? {
        let in_hole = hole.next_if(|cell| (cell.0, cell.1) <= (row, col)).map_or(0.0, |cell| cell.2.area);
        let coverage = (overlap.area - in_hole) / grid.cell_area();
        match image.cell(row * grid.width() + col) {
            _ if coverage <= 0.0 => {}
            None => totals.has_left_out = true,
            Some([value, error]) => {
                let places = [col, row].map(|index| coverage * index as f64);
                totals.add(&Totals {
                    sum: coverage * value,
                    area: coverage,
                    moments: places.map(|place| place * value),
                    variance: (coverage * error).powi(2),
                    has_left_out: false,
                    details: Details { places, squares: coverage * coverage, scatter: 0.0, peak: Some(value) },
                });
            }
        }
    }
    Ok(totals)
}
