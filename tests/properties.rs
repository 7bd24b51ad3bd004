//! What must hold of any circle, whatever the formulas.

use std::f64::consts::PI;

use crate::common::*;
use discgrid::verify::BOUND;
use discgrid::{Circle, Frame, Grid, Origin, Quantity, Renderer};
use proptest::prelude::*;

const SIDE: usize = 65;

fn cover(renderer: &Renderer, fill: f64, circle: Circle) -> Frame<'static> {
    renderer.render(&grid(SIDE, SIDE).with_fill_factor(fill).unwrap(), &[circle], Quantity::Coverage).unwrap()
}

/// Asserts that cell (row, col) of one frame is cell `moved(row, col)` of the other.
fn assert_moved(first: &Frame<'_>, second: &Frame<'_>, r: f64, moved: impl Fn(usize, usize) -> (usize, usize)) {
    for (cell, value) in first.iter().enumerate() {
        let (row, col) = moved(cell / SIDE, cell % SIDE);
        assert_close(second.get(row, col).unwrap_or(0.0), value, BOUND * (PI * r * r).min(1.0));
    }
}

fn radii() -> impl Strategy<Value = f64> {
    prop_oneof![0.05..2.0, 2.0..24.0]
}

/// A grid of 9 × 9 and the sides of its cells: without gaps, by a fill factor, or by their size.
///
/// The cells' area is never near 1, where coverage and area agree. Every length has so few bits that
/// f32 holds a weight times that area exactly.
fn sensors() -> impl Strategy<Value = (Grid, [f64; 2])> {
    let sensor = |(exponent, pitch, eighths, kind): (i32, [u8; 2], [u8; 2], u8)| {
        let [x, y] = pitch.map(|pitch| f64::from(pitch) * 2f64.powi(exponent));
        let ([u, v], grid) = (eighths.map(|eighths| f64::from(eighths) / 8.0), grid(9, 9).with_pitch(x, y).unwrap());
        match kind {
            0 => (grid, [x, y]),
            1 => (grid.with_fill_factor(u * u).unwrap(), [x * u, y * u]),
            _ => (grid.with_cell_size(x * u, y * v).unwrap(), [x * u, y * v]),
        }
    };
    (-9..6, [4..16u8, 4..16u8], [2..8u8, 2..8u8], 0..3u8)
        .prop_map(sensor)
        .prop_filter("the area is near 1", |(_, [width, height])| !(0.9..1.1).contains(&(width * height)))
}

/// Quarters of either sign, other than 0.
fn weights() -> impl Strategy<Value = f64> {
    prop_oneof![-40..0, 1..41].prop_map(|quarters| f64::from(quarters) / 4.0)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn areas_sum_to_that_of_the_disc(x in 30.0..34.0, y in 30.0..34.0, r in radii()) {
        for renderer in backends() {
            assert_close(cover(&renderer, 1.0, circle(x, y, r)).iter().sum(), PI * r * r, 1e-6 * PI * r * r);
        }
        let listed = grid(SIDE, SIDE).overlaps(&circle(x, y, r)).unwrap();
        assert_close(listed.map(|cell| cell.2.area).sum(), PI * r * r, 1e-13 * r * r);
    }

    #[test]
    fn mirrored_and_transposed_circles_give_mirrored_and_transposed_frames(x in 0.0..64.0, y in 0.0..64.0, r in radii(), fill in 0.3..1.0) {
        for renderer in backends() {
            let frame = cover(&renderer, fill, circle(x, y, r));
            assert_moved(&frame, &cover(&renderer, fill, circle(64.0 - x, y, r)), r, |row, col| (row, 64 - col));
            assert_moved(&frame, &cover(&renderer, fill, circle(x, 64.0 - y, r)), r, |row, col| (64 - row, col));
            assert_moved(&frame, &cover(&renderer, fill, circle(y, x, r)), r, |row, col| (col, row));
        }
    }

    #[test]
    fn whole_pitches_shift_the_frame(x in 26.0..27.0, y in 26.0..27.0, r in radii(), fill in 0.3..1.0, dx in 0..12usize, dy in 0..12usize) {
        for renderer in backends() {
            let shifted = cover(&renderer, fill, circle(x + dx as f64, y + dy as f64, r));
            assert_moved(&cover(&renderer, fill, circle(x, y, r)), &shifted, r, |row, col| (row + dy, col + dx));
        }
    }

    #[test]
    fn coverage_grows_with_the_radius(x in 0.0..64.0, y in 0.0..64.0, r in radii(), more in 0.0..0.5, fill in 0.3..1.0) {
        for renderer in backends() {
            let (smaller, larger) = (cover(&renderer, fill, circle(x, y, r)), cover(&renderer, fill, circle(x, y, r + more)));
            prop_assert!(smaller.iter().zip(larger.iter()).all(|(smaller, larger)| smaller <= larger + BOUND));
        }
    }

    #[test]
    fn the_iterator_lists_just_the_cells_with_an_area(x in -9.0..29.0, y in -9.0..29.0, r in radii(), fill in 0.1..1.0) {
        let (grid, circle) = (grid(20, 17).with_fill_factor(fill).unwrap(), circle(x, y, r));
        let all = (0..17).flat_map(|row| (0..20).map(move |col| (row, col, circle.overlap(&grid.cell(row, col)))));
        let expected: Vec<_> = all.filter(|cell| cell.2.area > 0.0).map(|(row, col, overlap)| (row, col, overlap.case)).collect();
        prop_assert_eq!(grid.overlaps(&circle).unwrap().map(|(row, col, overlap)| (row, col, overlap.case)).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn the_quantities_differ_by_the_cells_and_the_discs_area((grid, [width, height]) in sensors(), weight in weights(), large in 1.0..6.0, small in 0.3..1.0) {
        let ([x, y], cell) = (grid.pitch().map(|pitch| 4.0 * pitch), width * height);
        // One circle covers cell (4, 4). The other stands on a vertex, and has a quarter of its disc in the cell.
        let (large, small) = (large * width.max(height), small * width.min(height));
        let (covering, on_vertex) = (weighted(x, y, large, weight), weighted(x + width / 2.0, y - height / 2.0, small, weight));
        for renderer in backends() {
            let value = |circle, quantity| renderer.render(&grid, &[circle], quantity).unwrap().get(4, 4).unwrap();
            prop_assert_eq!(value(covering, Quantity::Coverage), weight, "{}", renderer);
            prop_assert_eq!(value(covering, Quantity::Area), weight * cell, "{}", renderer);
            let flux = weight * cell / (PI * large * large);
            assert_close(value(covering, Quantity::Flux), flux, 1e-6 * flux.abs());

            let disc = PI * small * small;
            for (quantity, per_area) in [(Quantity::Coverage, weight / cell), (Quantity::Area, weight), (Quantity::Flux, weight / disc)] {
                assert_close(value(on_vertex, quantity), per_area * disc / 4.0, BOUND * per_area.abs() * disc.min(cell));
            }
        }
    }
}

#[test]
fn each_origin_puts_the_first_cell_where_it_says() {
    let grid = grid(3, 3).with_pitch(10.0, 20.0).unwrap().with_cell_size(8.0, 6.0).unwrap();
    for (origin, [x, y]) in
        [(Origin::Center0, [0.0, 0.0]), (Origin::Center1, [10.0, 20.0]), (Origin::Corner, [4.0, 3.0])]
    {
        let grid = grid.with_origin(origin);
        assert_eq!(grid.cell(0, 0).bounds(), [x - 4.0, y - 3.0, x + 4.0, y + 3.0]);
        for renderer in backends() {
            let frame = renderer.render(&grid, &[circle(x + 20.0, y + 20.0, 3.0)], Quantity::Flux).unwrap();
            assert_close(frame.get(1, 2).unwrap(), 1.0, BOUND);
        }
    }
}
