//! Aperture photometry: against the reference, as the transpose of rendering, and from files.

use std::f64::consts::PI;

use crate::common::*;
use discgrid::measure::{Apertures, Flags, Image, Measurement, Statistic};
use discgrid::verify::BOUND;
use discgrid::{Circle, Frame, Grid, Quantity, Renderer};
use proptest::prelude::*;

/// Values of both signs over six orders of magnitude.
fn noise(grid: &Grid, seed: usize) -> Frame<'static> {
    let value = |cell: usize| spread(cell * cell + seed).map(|share| share as f32);
    let values: Vec<_> =
        (0..grid.width() * grid.height()).map(value).map(|[a, b, ..]| (a - 0.3) * 10f32.powf(6.0 * b)).collect();
    Frame::new(grid.width(), grid.height(), values).unwrap()
}

fn level(grid: &Grid, value: f64) -> Vec<f64> {
    vec![value; grid.width() * grid.height()]
}

fn one(renderer: &Renderer, image: &Image<'_>, circle: Circle) -> Measurement {
    renderer.measure(image, &Apertures::new(&[circle])).unwrap()[0]
}

fn all_renderers() -> Vec<Renderer> {
    fast().iter().cloned().chain([reference(), cramped()]).collect()
}

/// Σ|value| over the cells that a circle touches.
fn touched(grid: &Grid, frame: &Frame<'_>, c: &Circle) -> f64 {
    grid.overlaps(&circle(c.x(), c.y(), c.r() + 1e-4))
        .unwrap()
        .map(|(row, col, _)| frame.get(row, col).unwrap().abs())
        .sum()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_column_is_within_the_bound_of_the_reference(
        size in prop_oneof![(1..70usize, 1..70usize), (250..300usize, 1..30usize), (1..30usize, 250..300usize)],
        aspect in prop_oneof![Just(1.0), 0.3..3.0], fill in prop_oneof![Just(1.0), 0.001..1.0], seed in 0..1000usize,
        inner in 0.0..12.0, thickness in 0.5..20.0,
    ) {
        let grid = grid(size.0, size.1).with_pitch(1.0, aspect).unwrap().with_fill_factor(fill).unwrap();
        let (frame, errors) = (noise(&grid, seed), noise(&grid, seed + 1));
        let mask: Vec<_> = (0..size.0 * size.1).map(|cell| cell % 97 == seed % 97).collect();
        let image = Image::new(&grid, &frame).unwrap().with_errors(&errors).unwrap().with_mask(&mask).unwrap();
        let mut circles = scattered(&grid, 30, [0.05, 300.0]);
        circles.push(circle(3.3 + 6e5, 2.1 - 8e5, 1e6));
        let apertures = Apertures::new(&circles).annulus(inner, inner + thickness);
        let expected = reference().measure(&image, &apertures).unwrap();
        for renderer in fast().iter().chain([&cramped()]) {
            let (found, sums) = (renderer.measure(&image, &apertures).unwrap(), renderer.measure_sums(&image, &circles).unwrap());
            for ((found, expected), sum) in found.iter().zip(&expected).zip(sums) {
                let (c, context) = (expected.circle, format!("{renderer}: {found:?} for {expected:?}"));
                let is_close = |a: Option<f64>, b: Option<f64>, bound: f64| a.is_some() == b.is_some() && a.zip(b).is_none_or(|(a, b)| (a - b).abs() <= bound);
                let bound = BOUND * touched(&grid, &frame, &c);
                prop_assert!(found.flags == expected.flags && sum == found.sum && is_close(found.sum, expected.sum, bound), "{context}");
                prop_assert!(is_close(found.sum_err, expected.sum_err, BOUND * touched(&grid, &errors, &c)), "{context}");
                prop_assert!((found.area - expected.area).abs() <= BOUND * grid.overlaps(&c).unwrap().count() as f64, "{context}");
                // The centroid and the background are ratios, so their bounds are on the sums above the line.
                let moment = |m: &Measurement| m.centroid.map_or(0.0, |[x, y]| (x - c.x() + y - c.y()) * m.sum.unwrap());
                prop_assert!((moment(found) - moment(expected)).abs() <= bound * 2.0 * (c.r() + 3.0), "{context}");
                let area = |r: f64| one(&reference(), &image, circle(c.x(), c.y(), r)).area;
                let sky = touched(&grid, &frame, &circle(c.x(), c.y(), inner + thickness)) / (area(inner + thickness) - area(inner));
                prop_assert!(is_close(found.background, expected.background, 2.0 * BOUND * sky), "{context}");
            }
        }
    }
}

#[test]
fn measuring_is_the_transpose_of_rendering() {
    for grid in [grid(300, 70), grid(41, 53).with_fill_factor(0.6).unwrap()] {
        let (frame, circles) = (noise(&grid, 0), scattered(&grid, 200, [0.1, 40.0]));
        let scale: f64 = circles.iter().map(|circle| circle.weight() * touched(&grid, &frame, circle)).sum();
        for renderer in all_renderers() {
            let rendered = renderer.render(&grid, &circles, Quantity::Coverage).unwrap();
            let sums = renderer.measure_sums(&Image::new(&grid, &frame).unwrap(), &circles).unwrap();
            let gathered = circles.iter().zip(sums).map(|(circle, sum)| circle.weight() * sum.unwrap_or(0.0)).sum();
            assert_close(rendered.iter().zip(frame.iter()).map(|(a, b)| a * b).sum(), gathered, 1e-7 * scale);
        }
    }
}

#[test]
fn a_star_on_a_level_sky_gives_its_flux_and_its_place() {
    let grid = grid(60, 60).with_pitch(2.0, 2.0).unwrap().with_origin(discgrid::Origin::Center1);
    let (mut values, errors) = (level(&grid, 0.0), Frame::new(60, 60, level(&grid, 1e-25)).unwrap());
    values[20 * 60 + 30] = 1e9;
    let (dark, lit) = (
        Frame::new(60, 60, values.clone()).unwrap(),
        Frame::new(60, 60, values.iter().map(|value| value + 7.0).collect::<Vec<_>>()).unwrap(),
    );
    for renderer in all_renderers() {
        assert_eq!(
            one(&renderer, &Image::new(&grid, &dark).unwrap(), circle(61.0, 43.0, 9.0)).centroid,
            Some([62.0, 42.0])
        );
        let (image, star) = (Image::new(&grid, &lit).unwrap().with_errors(&errors).unwrap(), [circle(62.0, 42.0, 0.0)]);
        let found = renderer.measure(&image, &Apertures::new(&star).radii(&[1.0, 20.0]).annulus(25.0, 30.0)).unwrap();
        // However bright the star, the annulus sees only its own cells.
        assert_close(found[1].background.unwrap(), 7.0, 1e-5);
        assert_close(found[1].area, 100.0 * PI, 1e-4);
        assert_close(found[1].net.unwrap(), 1e9, 5e3);
        assert_close(found[0].sum_err.unwrap(), PI / 4.0 * 1e-25, 1e-30);
        assert_eq!([found[0].circle.r(), found[1].circle.r()], [1.0, 20.0]);
    }
}

#[test]
fn a_bad_cell_counts_only_within_the_circle() {
    let grid = grid(50, 50);
    for (r, renderer) in
        [2.5, 12.5].into_iter().flat_map(|r| all_renderers().into_iter().map(move |renderer| (r, renderer)))
    {
        let with = |row: usize, col: usize, value: f64, is_masked: bool| {
            let (mut values, mut mask) = (level(&grid, 1.0), vec![false; 2500]);
            (values[row * 50 + col], mask[row * 50 + col]) = (value, is_masked);
            one(
                &renderer,
                &Image::new(&grid, &Frame::new(50, 50, values).unwrap()).unwrap().with_mask(&mask).unwrap(),
                circle(20.0, 20.0, r),
            )
        };
        let (clean, reach) = (with(0, 0, 1.0, false), r as usize + 1);
        for (value, is_masked) in [(f64::NAN, false), (f64::NEG_INFINITY, false), (1e30, true)] {
            // In the corner of the bounding box, and beyond a tangent.
            assert_eq!(
                [with(20 + reach, 20 + reach, value, is_masked), with(20, 20 + reach, value, is_masked)],
                [clean; 2],
                "{renderer}"
            );
            let inside = with(21, 20, value, is_masked);
            assert!(
                inside.flags == Flags::MASKED && (inside.sum.unwrap() + 1.0 - clean.area).abs() < 1e-4,
                "{renderer}: {inside:?}"
            );
        }
        assert_eq!(with(20 + reach, 20 + reach, 1e30, false), clean);
    }
}

#[test]
fn edges_are_flagged_and_never_wrap_round() {
    let grid = grid(30, 20);
    let frame =
        Frame::new(30, 20, (0..600).map(|cell| if cell % 30 == 0 { 1e6 } else { 2.0 }).collect::<Vec<f32>>()).unwrap();
    let (image, blank) = (Image::new(&grid, &frame).unwrap(), Frame::new(30, 20, level(&grid, f64::NAN)).unwrap());
    for renderer in all_renderers() {
        for r in [3.0, 9.0] {
            let half = one(&renderer, &image, circle(29.5, 10.0, r));
            assert_eq!(half.flags, Flags::EDGE);
            assert_close(half.sum.unwrap(), PI * r * r, 1e-4);
        }
        assert_eq!(one(&renderer, &image, circle(26.5, 16.5, 3.0)).flags.bits(), 0);
        for off in [circle(32.5, 10.0, 3.0), circle(-2.5, -2.5, 2.5), circle(1e300, 0.0, 1e9)] {
            let found = renderer.measure(&image, &Apertures::new(&[off]).annulus(0.5, 1.0)).unwrap()[0];
            assert_eq!(
                (found.sum, found.area, found.centroid, found.net, found.flags.bits()),
                (None, 0.0, None, None, 29),
                "{renderer}"
            );
        }
        assert_close(one(&renderer, &image, circle(5.0, 5.0, 1e9)).area, 600.0, 0.0);
        assert_eq!(one(&renderer, &image, circle(5.0, 5.0, 0.0)).sum, Some(0.0));
        assert_eq!(one(&renderer, &Image::new(&grid, &blank).unwrap(), circle(5.0, 5.0, 2.0)).sum, None);
    }
}

#[test]
fn a_faint_image_does_not_underflow() {
    let grid = grid(16, 16);
    for value in [1e-37, 1e-50, 1e-140] {
        let frame = Frame::new(16, 16, level(&grid, value)).unwrap();
        let image = Image::new(&grid, &frame).unwrap().with_errors(&frame).unwrap();
        let expected = one(&reference(), &image, circle(8.0, 8.0, 3.0));
        for renderer in all_renderers() {
            let found = one(&renderer, &image, circle(8.0, 8.0, 3.0));
            assert_close(found.sum.unwrap() / value, 9.0 * std::f64::consts::PI, 1e-4);
            assert_close(found.sum_err.unwrap() / expected.sum_err.unwrap(), 1.0, 5e-6);
        }
    }
}

#[test]
fn the_median_withstands_a_neighbour_and_the_net_centroid_a_background() {
    let (grid, stars) = (grid(48, 48), [weighted(20.3, 19.6, 1.5, 1000.0), weighted(30.0, 20.0, 1.5, 30_000.0)]);
    let light = reference().render(&grid, &stars, discgrid::Quantity::Flux).unwrap();
    let frame = Frame::new(48, 48, light.iter().map(|value| value + 500.0).collect::<Vec<_>>()).unwrap();
    let at = [circle(20.0, 20.0, 4.0)];
    let (image, apertures) = (Image::new(&grid, &frame).unwrap(), Apertures::new(&at).annulus(8.0, 12.0));
    let alone = one(&reference(), &Image::new(&grid, &light).unwrap(), at[0]).centroid.unwrap();
    for renderer in all_renderers() {
        assert!(renderer.measure(&image, &apertures).unwrap()[0].net.unwrap() < 0.0);
        let found = renderer.measure(&image, &apertures.clone().statistic(Statistic::Median)).unwrap()[0];
        assert_eq!(
            (found.background, found.background_std, found.flags.bits()),
            (Some(500.0), Some(0.0), 0),
            "{renderer}"
        );
        assert_close(found.net.unwrap(), 1000.0, 0.05);
        (0..2).for_each(|axis| assert_close(found.net_centroid.unwrap()[axis], alone[axis], 1e-4));
    }
}

#[test]
fn the_spread_of_a_background_does_not_cancel_under_a_high_level() {
    let (grid, at) = (grid(64, 64), [circle(31.7, 32.2, 3.0)]);
    let frame =
        Frame::new(64, 64, (0..4096).map(|cell| 60_000.0 + ((cell + cell / 64) % 2 * 2) as f32).collect::<Vec<_>>())
            .unwrap();
    for renderer in all_renderers() {
        let found =
            renderer.measure(&Image::new(&grid, &frame).unwrap(), &Apertures::new(&at).annulus(9.0, 25.0)).unwrap()[0];
        assert_close(found.background_std.unwrap(), 1.0, 0.01);
    }
}

#[test]
fn a_stray_centroid_and_a_saturated_cell_are_flagged() {
    let (grid, mut values) = (grid(16, 16), vec![0.0; 256]);
    (values[8 * 16 + 6], values[8 * 16 + 10]) = (100.1, -99.0);
    let frame = Frame::new(16, 16, values).unwrap();
    for renderer in all_renderers() {
        let flags = |level, x, r| {
            one(&renderer, &Image::new(&grid, &frame).unwrap().with_saturation(level).unwrap(), circle(x, 8.0, r)).flags
        };
        assert_eq!(flags(101.0, 8.0, 4.0), Flags::STRAY_CENTROID, "{renderer}");
        assert_eq!(
            [flags(100.1, 6.0, 2.0), flags(100.1, 10.0, 3.4)],
            [Flags::SATURATED, Flags::default()],
            "{renderer}"
        );
    }
}
