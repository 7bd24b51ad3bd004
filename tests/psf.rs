//! What point-spread functions mean, and which are refused.

use crate::common::forms::Known;
use crate::common::*;
use discgrid::verify::BOUND;
use discgrid::{Circle, Circles, Frame, Grid, Psf, Quantity, Style};

#[test]
fn a_profile_is_drawn_at_its_own_size_or_scaled() {
    // A cone: at half maximum it is as wide as its radius.
    let cone = Psf::from_profile(&[[0.0, 7.0], [6.0, 0.0]]).unwrap();
    assert_eq!(cone.own_radius(), Some(3.0));
    let frame = cpu().render(&grid(21, 21), &[weighted(10.0, 10.0, 3.0, 5.0)], &cone).unwrap();
    assert_close(frame.iter().sum(), 5.0, 1e-5);
    let half = cpu().render(&grid(21, 21), &[circle(10.0, 10.0, 1.5)], &cone).unwrap();
    assert!(half.get(10, 13) > Some(0.0) && half.get(10, 14) == Some(0.0));
    for bad in [
        &[[0.0, 1.0]][..],
        &[[1.0, 1.0], [1.0, 0.0]],
        &[[0.0, 1.0], [1.0, -1.0]],
        &[[0.0, 0.0], [1.0, 0.0]],
        &[[0.0, 1.0], [1e-9, 0.0], [1.0, 0.0]],
    ] {
        assert!(Psf::from_profile(bad).is_err(), "{bad:?}");
    }
}

#[test]
fn light_beyond_the_extent_is_lost_for_each_width() {
    let psf = Psf::moffat(2.0).unwrap().with_extent(4.0).unwrap();
    let frames = [1.0, 2.2, 30.0].map(|r| [circle(10.2, 9.9, r)]);
    for renderer in backends() {
        for (frame, [spot]) in renderer.render_batch(&grid(21, 21), &frames, &psf).unwrap().frames().zip(&frames) {
            let alpha_squared = spot.r().powi(2) / (2f64.sqrt() - 1.0);
            assert_close(frame.iter().sum(), 1.0 - 1.0 / (1.0 + 16.0 / alpha_squared), 2e-6);
            assert_eq!(frame.get(10, 15), Some(0.0));
        }
    }
}

#[test]
fn by_default_the_wings_fade_under_a_millionth_of_the_peak() {
    for psf in [Psf::gaussian(), Psf::moffat(2.5).unwrap(), Psf::airy(0.0).unwrap()] {
        // So wide that a cell shows the wing at its very end.
        let frame = cpu().render(&grid(3000, 1), &[circle(0.0, 0.0, 25.0)], &psf).unwrap();
        let lit: Vec<_> = frame.iter().take_while(|&value| value > 0.0).collect();
        assert!(lit.len() < 3000 && lit[lit.len() - 1] < 2e-6 * lit[0], "{psf}");
    }
}

#[test]
fn an_annulus_is_never_negative_and_its_hole_is_empty() {
    let grid: Grid = grid(90, 90);
    for inner in [0.0, 0.35, 0.99] {
        let psf = Psf::annulus(inner).unwrap();
        let frames: Vec<[Circle; 1]> =
            (0..40).map(spread).map(|[x, y, r, w]| [weighted(44.0 + x, 44.0 + y, 0.1 + 40.0 * r * r, w)]).collect();
        for renderer in fast().iter().chain([&reference()]) {
            for (frame, [ring]) in renderer.render_batch(&grid, &frames, &psf).unwrap().frames().zip(&frames) {
                assert!(frame.iter().all(|value| value >= 0.0), "{renderer}");
                assert_close(frame.iter().sum(), ring.weight(), BOUND / (1.0 - inner * inner));
                // Integers cancel exactly, and f64 to its last bit.
                let residue = if renderer.backend() == discgrid::Backend::Reference { 1e-15 } else { 0.0 };
                assert!(ring.r() * inner < 2.2 || frame.get(44, 44) <= Some(residue), "{renderer}");
            }
        }
    }
    let coverage = Style::new(Quantity::Coverage, &Psf::annulus(0.5).unwrap()).unwrap();
    let frame = cpu().render(&grid, &[weighted(40.0, 40.0, 20.0, -2.0)], &coverage).unwrap();
    assert_eq!([40, 55, 70].map(|col| frame.get(40, col).unwrap()), [0.0, -2.0, 0.0]);
}

#[test]
fn an_ellipses_angle_runs_from_x_towards_y_and_its_width_is_the_major_one() {
    let psf = Psf::gaussian().with_ellipse(0.5, 45.0).unwrap();
    let frame = cpu().render(&grid(201, 201), &[circle(100.0, 100.0, 40.0 * 2f64.sqrt())], &psf).unwrap();
    let share = |row, col| frame.get(row, col).unwrap() / frame.get(100, 100).unwrap();
    assert_close(share(140, 140), 0.5, 1e-3);
    assert_close(share(80, 120), 0.5, 1e-3);
}

#[test]
fn ellipses_floors_and_images_that_make_no_sense_are_refused() {
    let refused = |result: discgrid::Result<Psf>, phrase: &str| {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(phrase), "{message}");
    };
    let image = |samples: &[f64], oversample| Psf::from_image(&Frame::new(2, 1, samples.to_vec()).unwrap(), oversample);
    for ratio in [0.0, 0.009, 1.1, -0.5, f64::NAN] {
        refused(Psf::gaussian().with_ellipse(ratio, 0.0), "axis ratio");
    }
    refused(Psf::gaussian().with_ellipse(0.5, f64::INFINITY), "angle");
    for psf in [Psf::disc(), Psf::annulus(0.5).unwrap(), image(&[1.0, 2.0], 1).unwrap()] {
        refused(psf.clone().with_ellipse(0.5, 0.0), "needs a gaussian, moffat or airy");
        let stars = [circle(1.0, 1.0, 1.0)];
        for renderer in backends() {
            assert!(renderer.render(&grid(3, 3), Circles::from(&stars).with_angles(&[9.0]).unwrap(), &psf).is_err());
        }
    }
    refused(Psf::gaussian().with_floor(0.0), "above 0");
    refused(Psf::disc().with_floor(1.0), "no wings");
    refused(image(&[1.0, f64::NAN], 2), "NaN");
    refused(image(&[1.0, -1.0], 2), "sum");
    refused(image(&[1.0, 1.0], 0), "1 to 1000");
    refused(image(&[1.0, 1.0], 2).unwrap().with_extent(3.0), "takes no extent");

    let stars = [circle(1.0, 1.0, 1.0); 3];
    assert!(Circles::from(&stars).with_axis_ratios(&[0.5, 0.5]).is_err());
    for renderer in backends() {
        let circles = Circles::from(&stars).with_axis_ratios(&[0.5, 0.5, 2.0]).unwrap();
        let message = renderer.render(&grid(3, 3), circles, &Psf::gaussian()).unwrap_err().to_string();
        assert!(message.contains("circle 2") && message.contains("axis ratio"), "{message}");
    }
}

#[test]
fn an_image_of_any_size_has_unit_light_and_keeps_its_negative_parts() {
    // A spline through one lit sample would ring.
    let lone = (5, [vec![0.0; 12], vec![1.0], vec![0.0; 12]].concat(), 1);
    for (width, samples, oversample) in [lone, (1, vec![5.0], 7), (2, vec![1.0, 1.0], 4), (3, vec![4.0, 0.0, -1.0], 1)]
    {
        let has_negative = samples.contains(&-1.0);
        let psf = Psf::from_image(&Frame::new(width, samples.len() / width, samples).unwrap(), oversample).unwrap();
        for renderer in backends() {
            let frame = renderer.render(&grid(15, 15), &[weighted(7.0, 7.48, 1.0, 3.0)], &psf).unwrap();
            assert_close(frame.iter().sum(), 3.0, 1e-3);
            assert_eq!(frame.get(7, 8) < Some(0.0), has_negative);
        }
    }
}

#[test]
fn a_coarse_image_keeps_its_shape_its_flux_and_its_centroid_without_going_negative() {
    // An Airy pattern's FWHM is 1.029 λ/D, so the first has two samples to λ/D: the Nyquist rate.
    let cases = [(Known::airy(0.0), 2.058, 0.005), (Known::airy(0.33), 1.9, 0.015), (Known::gaussian(), 1.5, 0.02)];
    let grid = grid(41, 41);
    for (known, fwhm, tolerance) in cases {
        let sample = |index: i32| known.intensity(fwhm, f64::from(index % 33 - 16), f64::from(index / 33 - 16));
        let samples: Vec<_> = (0..33 * 33).map(sample).collect();
        let within_image: f64 = samples.iter().sum();
        let psf = Psf::from_image(&Frame::new(33, 33, samples).unwrap(), 1).unwrap();
        for [x, y] in [[20.0, 20.0], [20.5, 20.5], [20.3, 19.9]] {
            let (expected, peak) = known.frame(&grid, [x, y], fwhm);
            for renderer in backends() {
                let frame = renderer.render(&grid, &[circle(x, y, 1.0)], &psf).unwrap();
                for (value, expected) in frame.iter().zip(&expected) {
                    assert!(value >= 0.0);
                    assert_close(value * within_image, *expected, tolerance * peak);
                }
                assert_close(frame.iter().sum(), 1.0, 1e-3);
                assert_close(frame.iter().enumerate().map(|(index, value)| (index % 41) as f64 * value).sum(), x, 0.02);
            }
        }
        if fwhm == 2.058 {
            let centred = cpu().render(&grid, &[circle(20.0, 20.0, 1.0)], &psf).unwrap();
            assert_close(centred.get(20, 20).unwrap(), 0.1814, 0.005 * 0.1814);
        }
    }
}

#[test]
fn a_finely_sampled_image_with_hard_edges_is_drawn_with_its_flux() {
    let doughnut = |oversample: usize| {
        let side = 4 * oversample + 1;
        let position = |sample: usize| sample as f64 / oversample as f64 - 2.0;
        let is_lit = |index: usize| (0.5..1.5).contains(&position(index % side).hypot(position(index / side)));
        Frame::new(side, side, (0..side * side).map(|index| f64::from(is_lit(index))).collect::<Vec<_>>()).unwrap()
    };
    let lone_sample = Frame::new(7, 7, (0..49).map(|index| f64::from(index == 24)).collect::<Vec<_>>()).unwrap();
    let images =
        [(doughnut(32), 32), (doughnut(20), 20), (doughnut(5), 5), (lone_sample.clone(), 10), (lone_sample, 16)];
    for (image, oversample) in images {
        let psf = Psf::from_image(&image, oversample).unwrap();
        let star = [circle(5.2, 5.47, 1.0)];
        assert_close(cpu().render(&grid(11, 11), &star, &psf).unwrap().iter().sum(), 1.0, 1e-3);
        let with_gaps = grid(11, 11).with_fill_factor(0.5).unwrap();
        discgrid::verify::assert_within_bound(
            &[&cpu().render(&with_gaps, &star, &psf).unwrap()],
            &with_gaps,
            &star,
            &psf,
        );
    }
}

#[test]
fn an_image_may_be_negative_in_its_middle_but_not_too_sharp_for_its_table() {
    let sample = |at: usize| match (at / 21, at % 21) {
        (10, 10) => 2.0,
        (0..=5, _) => 1.0,
        (7..14, 7..14) => -0.5,
        _ => 0.0,
    };
    let psf = Psf::from_image(&Frame::new(21, 21, (0..441).map(sample).collect::<Vec<f64>>()).unwrap(), 4).unwrap();
    let (grid, star) = (grid(16, 16), [circle(8.2, 7.9, 1.0)]);
    discgrid::verify::assert_within_bound(&[&cpu().render(&grid, &star, &psf).unwrap()], &grid, &star, &psf);

    let spike = Psf::from_image(&Frame::new(1, 1, vec![1.0]).unwrap(), 1000).unwrap();
    assert!(cpu().render(&grid, &star, &spike).unwrap_err().to_string().contains("detail past the limit"));
}

#[test]
fn names_parse_and_print_and_nonsense_is_refused() {
    for name in ["disc", "annulus:0.35", "gaussian", "moffat:2.5", "airy", "airy:0.3"] {
        assert_eq!(name.parse::<Psf>().unwrap().to_string(), name);
    }
    for name in ["annulus", "annulus:1", "moffat:1", "moffat:nan", "airy:-1", "gaussian:2", "lorentz"] {
        assert!(name.parse::<Psf>().is_err(), "{name}");
    }
    assert!(Psf::disc().with_extent(3.0).is_err() && Style::new(Quantity::Area, &Psf::gaussian()).is_err());
}
