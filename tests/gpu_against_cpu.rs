//! The GPU through each API, and the CPU at each SIMD level, against the reference on random scenes.

use crate::common::*;
use discgrid::{Frame, Grid, Origin, Quantity, verify};
use proptest::prelude::*;

/// Grids of odd sizes that reach into several tiles, with any pitch, gaps and origin.
fn grids() -> impl Strategy<Value = Grid> {
    let share = || prop_oneof![Just(1.0), 0.02..1.0];
    let sizes = prop_oneof![(1..70usize, 1..70usize), (250..600usize, 1..9usize), (1..9usize, 250..600usize)];
    let origins = prop::sample::select(&[Origin::Center0, Origin::Center1, Origin::Corner][..]);
    (sizes, 0.1..10.0, prop_oneof![Just(1.0), 0.2..5.0], share(), share(), origins).prop_map(
        |((w, h), pitch, aspect, sx, sy, origin)| {
            let grid = grid(w, h).with_pitch(pitch, pitch * aspect).unwrap().with_origin(origin);
            grid.with_cell_size(pitch * sx, pitch * aspect * sy).unwrap()
        },
    )
}

/// A share of the grid to pass through, a direction, log₁₀ of the radius, and a weight.
type Sketch = (f64, f64, f64, f64, f64);

fn sketches() -> impl Strategy<Value = Sketch> {
    (-0.1..1.1, -0.1..1.1, 0.0..std::f64::consts::TAU, prop_oneof![3 => -1.3..1.5, 1 => 1.5..6.0], -2.0..2.0)
}

/// A circle whose rim passes through the sketch's point; `snap` puts it on half pitches.
fn place(grid: &Grid, (x, y, angle, log_r, weight): Sketch, snap: bool) -> discgrid::Circle {
    let ([px, py], round) = (grid.pitch(), |value: f64| if snap { (value * 2.0).round() / 2.0 } else { value });
    let r = round(10f64.powf(log_r)).max(0.05);
    let (x, y) = (x * grid.width() as f64 + r * angle.cos(), y * grid.height() as f64 + r * angle.sin() * px / py);
    weighted(round(x) * px, round(y) * py, r * px, weight)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn one_circle_is_within_the_bound_on_any_grid(grid in grids(), sketch in sketches(), snap: bool) {
        assert_within_bound(grid, vec![place(&grid, sketch, snap)], Quantity::Coverage);
    }

    #[test]
    fn many_circles_are_within_the_bound_in_any_quantity(
        grid in grids(),
        sketches in prop::collection::vec(sketches(), 0..40),
        quantity in prop::sample::select(&[Quantity::Coverage, Quantity::Area, Quantity::Flux][..]),
    ) {
        assert_within_bound(grid, sketches.into_iter().map(|sketch| place(&grid, sketch, false)).collect(), quantity);
    }

    #[test]
    fn one_circles_coverage_stays_between_0_and_1_and_is_1_well_inside(grid in grids(), sketch in sketches(), snap: bool) {
        let one = place(&grid, sketch, snap).with_weight(1.0).unwrap();
        let shrunk = circle(one.x(), one.y(), (one.r() - 1e-4 * grid.pitch()[0]).max(0.0));
        for renderer in fast() {
            let frame = renderer.render(&grid, &[one], Quantity::Coverage).unwrap();
            prop_assert!(frame.iter().all(|value| (0.0..=1.0).contains(&value)), "{renderer}");
            for (row, col, _) in grid.overlaps(&shrunk).unwrap().filter(|cell| cell.2.case.digits() == [2; 4]) {
                prop_assert_eq!(frame.get(row, col), Some(1.0), "{}", renderer);
            }
        }
    }
}

#[test]
fn circles_across_the_seams_of_tiles_are_within_the_bound() {
    for grid in [grid(771, 515), grid(513, 520).with_fill_factor(0.5).unwrap()] {
        let mut circles = scattered(&grid, 6000, [0.3, 9.0]);
        circles.extend(scattered(&grid, 12, [20.0, 700.0]));
        assert_within_bound(grid, circles, Quantity::Coverage);
    }
}

#[test]
fn one_call_passes_sound_frames_and_names_a_wrong_cell() {
    let (grid, stars) = (grid(32, 24), [weighted(7.3, 8.1, 2.9, 100.0)]);
    let [gpu, cpu] = [&gpus()[0], &cpu()].map(|renderer| renderer.render(&grid, &stars, Quantity::Flux).unwrap());
    verify::assert_within_bound(&[&gpu, &cpu], &grid, &stars, Quantity::Flux);

    let mut values = cpu.to_f32().into_owned();
    values[8 * 32 + 7] *= 1.000_01;
    let wrong = Frame::new(32, 24, values).unwrap();
    let panic =
        std::panic::catch_unwind(|| verify::assert_within_bound(&[&gpu, &wrong], &grid, &stars, Quantity::Flux));
    let message = *panic.unwrap_err().downcast::<String>().unwrap();
    assert!(message.contains("frame 1: row 8, col 7") && message.ends_with("past the bound of 5e-6"), "{message}");
}
