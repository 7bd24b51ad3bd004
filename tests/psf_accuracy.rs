//! Smooth spots against closed forms and quadrature, over the whole documented range of widths.

use std::f64::consts::{LN_2, PI};

use crate::common::forms::{Known, frame_of, worst_share};
use crate::common::*;
use discgrid::verify::Scene;
use discgrid::{Circle, Circles, Frame, Grid, Progress, Psf, Renderer};

const WIDTHS: [f64; 10] = [0.3, 0.45, 0.7, 1.0, 1.4, 2.5, 4.0, 10.0, 31.0, 100.0];
/// Offsets from a cell's centre: on it, on an edge, on a vertex, and nowhere special.
const OFFSETS: [[f64; 2]; 5] = [[0.0, 0.0], [0.5, 0.0], [0.5, 0.5], [0.21, -0.37], [-0.06, 0.43]];

fn all() -> Vec<Renderer> {
    [fast(), &[reference()]].concat()
}

fn grids(width: usize, height: usize) -> [Grid; 4] {
    let plain = grid(width, height);
    [
        plain,
        plain.with_fill_factor(0.64).unwrap(),
        plain.with_pitch(1.0, 1.5).unwrap().with_cell_size(0.2, 0.9).unwrap(),
        plain.with_cell_size(0.01, 1.0).unwrap(),
    ]
}

/// Asserts a bound on every renderer. Each width has a frame of its own in one batch, so no size has a
/// table. The spots lie near a corner, from which the frame reaches far into their wings, or so far
/// beyond it that it shows a wide one's flank.
fn assert_keeps(psf: &Psf, bound: f64, widths: &[f64], expect: impl Fn(&Grid, [f64; 2], f64) -> (Vec<f64>, f64)) {
    let mut worst = 0f64;
    for grid in grids(14, 5) {
        let spots = |&width: &f64| {
            let flanks = [0.0, 0.0, 0.0, 0.4, 1.1].map(|share| (share * width).floor());
            let spot = move |([x, y], flank): ([f64; 2], f64)| {
                [circle(2.0 + x - flank, (1.0 + y) * grid.pitch()[1], width / 2.0)]
            };
            OFFSETS.into_iter().zip(flanks).map(spot)
        };
        let frames: Vec<_> = widths.iter().flat_map(spots).collect();
        let expected: Vec<_> =
            frames.iter().map(|[spot]| expect(&grid, [spot.x(), spot.y()], 2.0 * spot.r())).collect();
        for renderer in all() {
            let batch = renderer.render_batch(&grid, &frames, psf).unwrap();
            for ((frame, expected), spot) in batch.frames().zip(&expected).zip(&frames) {
                let error = worst_share(frame.iter(), expected);
                assert!(error < bound, "{error:.2e} for {psf:?} on {renderer}: {spot:?} on {grid:?}");
                worst = worst.max(error);
            }
        }
    }
    println!("{psf:?}: {worst:.2e}");
}

/// The cut is put beyond the frame.
fn assert_keeps_form(known: &Known, bound: f64) {
    let psf = known.psf.clone().with_extent(900.0).unwrap();
    assert_keeps(&psf, bound, &WIDTHS, |grid, centre, width| known.frame(grid, centre, width));
}

#[test]
fn a_round_gaussian_is_within_5e_6_of_its_erf_form() {
    let widths = [&[0.05, 0.1, 0.17, 0.97, 0.99, 1.9, 2.0], &WIDTHS[..]].concat();
    assert_keeps(&Psf::gaussian(), 5e-6, &widths, |grid, [x, y], width| {
        let share = |from: f64, to: f64| {
            (libm::erf(2.0 * LN_2.sqrt() * to / width) - libm::erf(2.0 * LN_2.sqrt() * from / width)) / 2.0
        };
        let cells = (0..14 * 5).map(|at| grid.cell(at / 14, at % 14).bounds());
        let peak = grid.cell_size().map(|side| share(-side / 2.0, side / 2.0)).iter().product();
        (cells.map(|[x1, y1, x3, y3]| share(x1 - x, x3 - x) * share(y1 - y, y3 - y)).collect(), peak)
    });
}

#[test]
fn a_moffat_is_within_1e_5_of_quadrature() {
    [1.001, 1.05, 2.5, 4.765, 300.0].into_iter().for_each(|beta| assert_keeps_form(&Known::moffat(beta), 1e-5));
}

#[test]
fn an_airy_pattern_is_within_1e_5_of_quadrature() {
    [0.0, 0.35, 0.9].into_iter().for_each(|blocked| assert_keeps_form(&Known::airy(blocked), 1e-5));
}

#[test]
fn an_ellipse_is_within_1e_5_of_quadrature() {
    for known in [
        Known::gaussian().with_ellipse(0.5, 0.0),
        Known::gaussian().with_ellipse(0.7, 90.0),
        Known::gaussian().with_ellipse(0.6, 30.0),
        Known::gaussian().with_ellipse(0.15, -52.0),
        Known::moffat(2.5).with_ellipse(0.3, 110.0),
        Known::airy(0.2).with_ellipse(0.6, 45.0),
    ] {
        assert_keeps_form(&known, 1e-5);
    }
}

#[test]
fn a_streak_a_hundred_times_as_long_as_wide_keeps_the_bound() {
    for known in [
        Known::gaussian().with_ellipse(0.01, 17.0),
        Known::moffat(3.0).with_ellipse(0.01, 91.0),
        Known::moffat(2.5).with_ellipse(0.01, 37.0),
    ] {
        let psf = known.psf.clone().with_extent(5000.0).unwrap();
        assert_keeps(&psf, 1e-5, &[5.0, 30.0, 100.0], |grid, centre, width| known.frame(grid, centre, width));
    }
}

/// So many stars of one size are drawn from a table. Its cells differ in their last bits from those of a lone star.
#[test]
fn tabulated_spots_keep_their_bound_at_every_phase() {
    let cases = [
        (Known::airy(0.0), 0.3),
        (Known::airy(0.0), 2.5),
        (Known::airy(0.5), 1.0),
        (Known::moffat(1.5), 0.7),
        (Known::moffat(2.5).with_ellipse(0.5, 70.0), 2.5),
        (Known::gaussian().with_ellipse(0.6, 30.0), 1.2),
        (Known::moffat(4.0), 6.0),
    ];
    for ((known, width), grid) in cases.into_iter().zip(grids(9, 5).into_iter().cycle()) {
        let psf = known.psf.clone().with_extent(16.0).unwrap();
        let place = |index: usize| OFFSETS.get(index).copied().unwrap_or([spread(index)[0], spread(index)[1]]);
        let star = |[x, y]: [f64; 2]| [circle(2.0 + x, (1.0 + y) * grid.pitch()[1], width / 2.0)];
        let frames: Vec<_> = (0..40_000).map(place).map(star).collect();
        let expected: Vec<_> =
            frames[..120].iter().map(|[spot]| known.frame(&grid, [spot.x(), spot.y()], width)).collect();
        for renderer in [cpu(), fast()[0].clone(), gpus()[0].clone()] {
            let batch = renderer.render_batch(&grid, &frames, &psf).unwrap();
            let errors = batch.frames().zip(&expected).map(|(frame, expected)| worst_share(frame.iter(), expected));
            let worst = errors.fold(0.0, f64::max);
            println!("{psf:?} at {width} on {renderer}: {worst:.2e}");
            assert!(worst < 1e-5);
            let alone = renderer.render(&grid, &frames[9], &psf).unwrap();
            assert!(!batch.frames().nth(9).unwrap().iter().eq(alone.iter()), "there was no table");
        }
    }
}

/// The reference is pinned by the light within the cut, and the others by the reference.
#[test]
fn a_cut_runs_through_the_cells_on_every_backend() {
    for (grid, extent) in grids(24, 24).into_iter().flat_map(|grid| [0.4, 1.3, 4.0, 9.0].map(|extent| (grid, extent))) {
        for (psf, ratio) in [(Psf::moffat(2.0).unwrap(), 1.0), (Psf::gaussian(), 1.0), (Psf::gaussian(), 0.4)] {
            let psf = psf.with_ellipse(ratio, 25.0).unwrap().with_extent(extent).unwrap();
            for width in WIDTHS {
                let spot = [circle(11.21, 11.63, width / 2.0)];
                let square = (2.0 * extent / width).powi(2);
                let beyond = if psf.to_string() == "gaussian" {
                    (-square).exp2()
                } else {
                    1.0 / (1.0 + square * (2f64.sqrt() - 1.0))
                };
                if grid.cell_size() == grid.pitch() {
                    assert_close(
                        reference().render(&grid, &spot, &psf).unwrap().iter().sum(),
                        1.0 - beyond,
                        1e-6 * (1.0 - beyond),
                    );
                }
                let scene = Scene::new_with_style("", &grid, &spot, &psf, &Progress::new()).unwrap();
                for renderer in fast() {
                    let verdict = scene.check(renderer).unwrap();
                    assert!(verdict.passed(), "{psf:?} at {width} on {renderer}, {grid:?}: {verdict}");
                }
            }
        }
    }
}

#[test]
fn a_profile_is_within_a_thousandth_of_quadrature() {
    let cone = Known::new(Psf::from_profile(&[[0.0, 7.0], [6.0, 0.0]]).unwrap(), |at| 3.0 / PI * (1.0 - at).max(0.0));
    let bell: Vec<_> = (0..=800).map(|k| f64::from(k) / 100.0).map(|at| [at, (-at * at / 4.0).exp2()]).collect();
    let bell = Known::new(Psf::from_profile(&bell).unwrap(), |at| 4.0 * LN_2 / PI * (-4.0 * at * at).exp2());
    // The cone's corners need many nodes.
    for (known, parts) in [(cone, 16.0), (bell, 2.0)] {
        assert_keeps(&known.psf, 1e-3, &WIDTHS, |grid, centre, width| {
            frame_of(grid, centre, width.min(4.0) / parts, |x, y| known.intensity(width, x, y))
        });
    }
}

#[test]
fn a_well_sampled_image_is_within_1e_4_of_its_function() {
    let airy = Known::airy(0.3).with_ellipse(0.8, 20.0);
    // A second, fainter core makes it lopsided, so that no mirror image passes.
    let bell = Known::gaussian();
    let lopsided = |x, y| 0.75 * bell.intensity(2.0, x, y) + 0.25 * bell.intensity(1.7, x - 1.2, y + 0.5);
    let faded = |x: f64, y: f64| airy.intensity(2.5, x, y) * (-(x * x + y * y) / 4.0).exp();
    let (lopsided, faded): (&dyn Fn(f64, f64) -> f64, _) = (&lopsided, &faded);
    let cases = [(lopsided, [48, 48], 4), (lopsided, [37, 40], 3), (lopsided, [121, 121], 10), (faded, [64, 75], 4)];
    for (intensity, [width, height], oversample) in cases {
        let at = |index: usize, len: usize| (index as f64 - (len - 1) as f64 / 2.0) / oversample as f64;
        let samples: Vec<_> =
            (0..width * height).map(|k| 7.0 * intensity(at(k % width, width), at(k / width, height))).collect();
        let light = samples.iter().sum::<f64>() / 7.0 / (oversample * oversample) as f64;
        let psf = Psf::from_image(&Frame::new(width, height, samples).unwrap(), oversample).unwrap();
        assert_keeps(&psf, 1e-4, &[1.0], |grid, centre, _| {
            let [px, py] = grid.pitch();
            frame_of(grid, centre, 0.5, |x, y| intensity(x / px, y / py) / (px * py * light))
        });
    }
}

#[test]
fn each_row_may_have_its_own_size_and_ellipse() {
    let grid = grid(30, 12).with_fill_factor(0.8).unwrap();
    let stars: Vec<Circle> = scattered(&grid, 12, [0.3, 4.0]);
    let ratios: Vec<_> = (0..12).map(|k| (0.3 + spread(k + 50)[0]).min(1.0)).collect();
    let angles: Vec<_> = (0..12).map(|k| if k % 4 == 0 { 90.0 } else { 720.0 * spread(k + 50)[1] - 360.0 }).collect();
    let circles = Circles::from(&stars).with_axis_ratios(&ratios).unwrap().with_angles(&angles).unwrap();
    let makers: [fn() -> Known; 3] = [Known::gaussian, || Known::moffat(3.0), || Known::airy(0.0)];
    for make in makers {
        let (mut expected, mut most) = (vec![0.0; 30 * 12], 0f64);
        for ((star, &ratio), &angle) in stars.iter().zip(&ratios).zip(&angles) {
            let (cells, peak) = make().with_ellipse(ratio, angle).frame(&grid, [star.x(), star.y()], 2.0 * star.r());
            expected.iter_mut().zip(cells).for_each(|(sum, light)| *sum += star.weight() * light);
            most = most.max(star.weight() * peak);
        }
        let (psf, expected) = (make().psf.with_extent(150.0).unwrap(), (expected, most));
        for renderer in all() {
            let error = worst_share(renderer.render(&grid, circles, &psf).unwrap().iter(), &expected);
            assert!(error < 1e-5, "{psf} on {renderer}: {error:.2e}");
        }
    }
}
