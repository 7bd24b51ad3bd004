//! What must hold of any circle, whatever the formulas.

mod common;

use std::f64::consts::PI;

use common::*;
use discgrid::verify::BOUND;
use discgrid::{Circle, Frame, Origin, Quantity, Renderer};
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

#[test]
fn the_quantities_differ_by_the_cells_and_the_discs_area() {
    let grid = grid(9, 9).with_pitch(2.0, 2.0).unwrap().with_fill_factor(0.25).unwrap();
    for renderer in backends() {
        for (quantity, expected) in
            [(Quantity::Coverage, -3.0), (Quantity::Area, -3.0), (Quantity::Flux, -3.0 / (25.0 * PI))]
        {
            let frame = renderer.render(&grid, &[weighted(8.0, 8.0, 5.0, -3.0)], quantity).unwrap();
            assert_close(frame.get(4, 4).unwrap(), expected, 1e-7);
        }
        let plain =
            renderer.render(&grid.with_fill_factor(1.0).unwrap(), &[circle(8.0, 8.0, 5.0)], Quantity::Area).unwrap();
        assert_eq!(plain.get(4, 4), Some(4.0));
    }
}
