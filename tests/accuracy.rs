//! The accuracy bounds, against areas that were computed by other methods.

use std::f64::consts::PI;

use crate::common::*;
use discgrid::verify::{BOUND, Scene};
use discgrid::{Cell, Frame, Grid, Origin, Quantity};

/// A cell relative to its circle's centre, with its area from the corner integral at 60 digits.
struct Known {
    r: f64,
    bounds: [f64; 4],
    case: String,
    area: f64,
}

impl Known {
    fn all() -> Vec<Self> {
        let parse = |line: &str| {
            let fields: Vec<_> = line.split(',').collect();
            let number = |index: usize| fields[index].parse().unwrap();
            Self { r: number(1), bounds: [2, 3, 4, 5].map(number), case: fields[6].into(), area: number(7) }
        };
        include_str!("data/cells.csv").lines().skip(1).map(parse).collect()
    }

    fn size(&self) -> [f64; 2] {
        [self.bounds[2] - self.bounds[0], self.bounds[3] - self.bounds[1]]
    }

    fn peak(&self) -> f64 {
        (self.size()[0] * self.size()[1]).min(PI * self.r * self.r)
    }

    fn reference_bound(&self) -> f64 {
        1e-15 * self.r.max(1000.0) * self.peak()
    }
}

#[test]
fn every_known_cell_has_its_case_and_area() {
    let known = Known::all();
    assert_eq!(known.len(), 1517);
    for cell in known {
        let [x1, y1, x3, y3] = cell.bounds;
        let overlap = circle(0.0, 0.0, cell.r).overlap(&Cell::new(x1, y1, x3, y3).unwrap());
        assert_eq!(overlap.case.to_string(), cell.case, "{:?}", cell.bounds);
        assert_close(overlap.area, cell.area, cell.reference_bound());
    }
}

#[test]
fn every_backend_renders_every_known_cell() {
    let reference = reference();
    for (index, cell) in Known::all().iter().enumerate() {
        // The cell is the first of its grid, with and without gaps in turn.
        let ([width, height], spacing) = (cell.size(), [1.0, 1.25][index % 2]);
        let grid =
            grid(2, 2).with_pitch(width * spacing, height * spacing).unwrap().with_cell_size(width, height).unwrap();
        let (grid, circles) = (grid.with_origin(Origin::Corner), [circle(-cell.bounds[0], -cell.bounds[1], cell.r)]);
        for (renderer, bound) in
            fast().iter().map(|fast| (fast, BOUND * cell.peak())).chain([(&reference, cell.reference_bound())])
        {
            let area = renderer.render(&grid, &circles, Quantity::Area).unwrap().get(0, 0).unwrap();
            assert!((area - cell.area).abs() <= bound, "{renderer}, cell {index}: {area} for {}", cell.area);
        }
    }
}

#[test]
fn published_values_of_pixwt_and_poppy_are_met() {
    for renderer in fast().iter().chain([&reference()]) {
        let cover = |circle| renderer.render(&grid(10, 10), &[circle], Quantity::Coverage).unwrap();
        assert_close(cover(circle(3.23, 4.22, 3.44)).get(7, 5).unwrap(), 0.6502, 5e-5);
        let unit = cover(circle(0.0, 0.0, 1.0));
        assert_close(unit.get(0, 1).unwrap(), 0.456_611_39, 5e-7);
        assert_close(unit.get(1, 1).unwrap(), 0.078_786_69, 5e-7);
    }
}

#[test]
fn the_reference_agrees_with_another_library() {
    let grid = grid(40, 30);
    for circle in scattered(&grid, 60, [0.05, 25.0]) {
        let frame = reference().render(&grid, &[circle], Quantity::Coverage).unwrap();
        for (cell, value) in frame.iter().enumerate() {
            let (col, row) = (cell as isize % 40, cell as isize / 40);
            let expected = astroapers::circle_exact_weight_at_pixel(circle.x(), circle.y(), circle.r(), col, row);
            assert_close(value, circle.weight() * expected, 1e-10);
        }
    }
}

#[test]
fn every_fast_renderer_passes_the_hard_cases() {
    for scene in Scene::hard_cases().unwrap() {
        for renderer in fast() {
            let verdict = scene.check(renderer).unwrap();
            assert!(verdict.passed(), "{renderer}, {}: {verdict:?}", scene.name());
        }
    }
}

#[test]
fn the_judge_fails_a_wrong_cell_a_stray_value_and_nan() {
    let circles = vec![circle(4.0, 4.0, 2.0)];
    let right = cpu().render(&grid(9, 9), &circles, Quantity::Coverage).unwrap().to_f32().into_owned();
    let scene = Scene::new("", grid(9, 9), circles, Quantity::Coverage).unwrap();
    for (row, col, change) in [(4, 6, 6e-6), (0, 8, 1e-30), (3, 3, f32::NAN)] {
        let mut wrong = right.clone();
        wrong[row * 9 + col] += change;
        let verdict = scene.judge(&Frame::new(9, 9, wrong).unwrap()).unwrap();
        assert!(!verdict.passed() && (verdict.row, verdict.col) == (row, col), "{verdict:?}");
    }
}

#[test]
fn a_million_circles_on_one_spot_stay_within_the_bound() {
    let (grid, one) = (grid(8, 8), weighted(3.3, 4.1, 0.9, 0.1));
    let (single, million) = (reference().render(&grid, &[one], Quantity::Coverage).unwrap(), vec![one; 1_000_000]);
    for (renderer, bound) in fast().iter().map(|fast| (fast, BOUND)).chain([(&reference(), 1e-12)]) {
        let frame = renderer.render(&grid, &million, Quantity::Coverage).unwrap();
        frame.iter().zip(single.iter()).for_each(|(value, one)| assert_close(value, 1e6 * one, bound * 1e5));
    }
}

#[test]
fn circles_of_any_smallness_keep_their_flux() {
    let grid = grid(4100, 4).with_pitch(0.1, 0.1).unwrap();
    let radii = [0.0, 1e-300, 1e-30, 1e-12, 1e-9, 1e-7, 1e-4, 1e-3];
    // In a cell, on an edge, on a vertex, and just beside one far from the origin.
    for (x, y) in [(0.12, 0.11), (0.15, 0.1), (0.25, 0.15), (400.05 + 3e-8, 0.15 - 2e-8)] {
        for renderer in fast().iter().chain([&reference()]) {
            let batch = renderer.render_batch(&grid, &radii.map(|r| [weighted(x, y, r, 7.0)]), Quantity::Flux).unwrap();
            for (frame, r) in batch.frames().zip(radii) {
                let flux: f64 = frame.iter().sum();
                assert!((flux - 7.0).abs() < 7e-5, "{renderer}: {flux} for r = {r} at {x}, {y}");
            }
        }
    }
}

#[test]
fn a_point_goes_to_the_cell_whose_lower_edge_it_lies_on_and_is_lost_in_a_gap() {
    let gaps = grid(3, 1).with_cell_size(0.5, 0.5).unwrap().with_origin(Origin::Corner);
    let cases = [
        (grid(3, 1), 0.5, Some(1)),
        (grid(3, 1), -0.5, Some(0)),
        (grid(3, 1), 2.5, None),
        (gaps, 1.0, Some(1)),
        (gaps, 1.5, None),
        (gaps, 1.7, None),
    ];
    for (grid, x, cell) in cases {
        for renderer in fast().iter().chain([&reference()]) {
            let frame = renderer.render(&grid, &[weighted(x, 0.0, 0.0, 3.0)], Quantity::Flux).unwrap();
            for (col, value) in frame.iter().enumerate() {
                assert!(
                    if Some(col) == cell { (value - 3.0).abs() < 3.0 * BOUND } else { value == 0.0 },
                    "{renderer} at {x}: {frame:?}"
                );
            }
        }
    }
}

#[test]
fn a_bright_circle_off_the_grid_costs_the_others_no_precision() {
    assert_within_bound(
        grid(20, 20),
        vec![weighted(9.2, 9.9, 3.1, 1e-20), weighted(1e300, 5.0, 2.0, 1e300)],
        Quantity::Coverage,
    );
}

#[test]
fn weights_of_any_size_that_f32_holds_are_drawn() {
    for weight in [1e-30, 1e-10, 1e20, 1e37] {
        assert_within_bound(
            grid(40, 30),
            vec![weighted(9.2, 9.9, 3.1, weight), weighted(20.0, 9.0, 12.0, -weight)],
            Quantity::Coverage,
        );
    }
}

#[test]
fn the_bound_holds_in_any_unit_and_on_cells_of_any_shape() {
    for (pitch, size) in [
        ([1e-6; 2], [1e-6; 2]),
        ([1e9; 2], [9e8; 2]),
        ([1.0; 2], [1e-3; 2]),
        ([1.0, 300.0], [1.0, 300.0]),
        ([1.0; 2], [1.0, 0.004]),
    ] {
        let grid: Grid = grid(61, 37).with_pitch(pitch[0], pitch[1]).unwrap().with_cell_size(size[0], size[1]).unwrap();
        for radii in [[0.05, 2.0], [2.0, 200.0]] {
            let scale = |c: &discgrid::Circle| circle(c.x() * pitch[0], c.y() * pitch[1], c.r() * pitch[0]);
            assert_within_bound(grid, scattered(&grid, 40, radii).iter().map(scale).collect(), Quantity::Flux);
        }
    }
}
