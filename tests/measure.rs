//! Aperture photometry: against the reference, as the transpose of rendering, and from files.

mod common;

use std::f64::consts::PI;

use common::program::{Folder, fits_header, npy_header};
use common::*;
use discgrid::io::read_image;
use discgrid::measure::{Apertures, Flags, Image, Measurement};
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
fn every_format_that_render_writes_is_read_back() {
    let folder = Folder::with("t.csv", "ra,dec,flux\n10,0.2,900\n");
    let outputs = "-o f.npy -o f.fits -o f.tiff -o f.png --stretch linear --range 0,65535";
    folder
        .run(&format!("render t.csv --center 10,0 --fov 1 --size 9x7 --radius 2 --bias 40000 --bits 16 {outputs}"))
        .ok();
    let expected = Frame::new(9, 7, folder.npy::<f32>("f.npy").1).unwrap();
    for name in ["f.npy", "f.fits", "f.tiff", "f.png"] {
        assert_eq!(read_image(folder.path(name), None).unwrap(), expected, "{name}");
    }
}

#[test]
fn fits_of_every_bitpix_is_scaled_and_its_blanks_are_nan() {
    let folder = Folder::new();
    let stored: [(i32, Vec<u8>); 6] = [
        (8, vec![2, 9]),
        (16, [2i16, 9].map(i16::to_be_bytes).concat()),
        (32, [2i32, 9].map(i32::to_be_bytes).concat()),
        (64, [2i64, 9].map(i64::to_be_bytes).concat()),
        (-32, [2.0, f32::NAN].map(f32::to_be_bytes).concat()),
        (-64, [2.0, f64::NAN].map(f64::to_be_bytes).concat()),
    ];
    for (bitpix, data) in stored {
        let cards = format!(
            "XTENSION='IMAGE' BITPIX={bitpix} NAXIS=3 NAXIS1=2 NAXIS2=1 NAXIS3=1 PCOUNT=0 GCOUNT=1 BSCALE=0.1 BZERO=5 BLANK=9"
        );
        folder.write("f.fits", [fits_header("SIMPLE=T BITPIX=8 NAXIS=0"), fits_header(&cards), data].concat());
        for unit in [None, Some(1)] {
            let frame = read_image(folder.path("f.fits"), unit).unwrap();
            assert!(frame.get(0, 0) == Some(5.2) && frame.get(0, 1).unwrap().is_nan(), "{bitpix}: {frame:?}");
        }
    }
    assert!(read_image(folder.path("f.fits"), Some(0)).unwrap_err().to_string().contains("unit 0 holds no image"));
    assert!(read_image(folder.path("f.fits"), Some(2)).unwrap_err().to_string().contains("the last is 1"));
}

#[test]
fn images_that_are_none_or_claim_too_much_are_refused() {
    let folder = Folder::with("t.csv", "x,y,r\n1,1,1\n");
    folder.write("huge.fits", fits_header("SIMPLE=T BITPIX=-64 NAXIS=2 NAXIS1=1000000 NAXIS2=1000000"));
    folder.write("huge.npy", npy_header("'<f4'", false, "(60000, 60000)"));
    folder.write("cube.npy", [npy_header("'|u1'", false, "(2, 1, 1)"), vec![0; 2]].concat());
    folder.write("fortran.npy", [npy_header("'|u1'", true, "(2, 3)"), vec![1, 4, 2, 5, 3, 6]].concat());
    image::RgbImage::new(2, 2).save(folder.path("colour.png")).unwrap();
    image::GrayImage::from_pixel(2, 2, [200].into()).save(folder.path("grey.png")).unwrap();
    assert!(read_image(folder.path("fortran.npy"), None).unwrap().iter().eq([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
    assert_eq!(read_image(folder.path("grey.png"), None).unwrap().get(1, 1), Some(200.0));
    for (image, phrase) in [
        ("huge.fits", "claims"),
        ("huge.npy", "claims"),
        ("cube.npy", "two axes"),
        ("colour.png", "only grey"),
        ("t.csv", "no FITS"),
    ] {
        folder.run(&format!("measure {image} t.csv -o out.csv")).fails(1, &[image, phrase]);
    }
    folder.run("measure grey.png t.csv --mask fortran.npy").fails(1, &["fortran.npy is 3x2, and the image 2x2"]);
    folder.run("measure grey.png t.csv --annulus 3,2 -o out.csv").fails(2, &["inner radius"]);
    folder.run("measure grey.png t.csv -o t.csv").fails(2, &["an input too"]);
    assert!(!folder.path("out.csv").exists());
}

#[test]
fn the_command_closes_the_loop_from_catalogue_to_frame_to_catalogue() {
    let folder = Folder::with("t.csv", "x,y,flux\n10.3,12.6,500\n-50,0,NaN\n");
    folder.run("render t.csv --size 25x25 --radius 2 --background 3 --skip-invalid -o f.fits").ok();
    folder.run("measure f.fits t.csv --radius 4,5 --annulus 6,9 --error f.fits -o out.csv").ok();
    let text = folder.text("out.csv");
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0].join(","), "circle,x,y,r,sum,area,centroid_x,centroid_y,flags,sum_err,background,net");
    assert_eq!([rows[1][..4].join(","), rows[2][..4].join(",")], ["0,10.3,12.6,4.0", "0,10.3,12.6,5.0"]);
    assert_close(rows[2][11].parse().unwrap(), 500.0, 1e-3);
    assert_eq!(rows[4].join(","), "1,-50.0,0.0,5.0,,0.0,,,29,,,");
    assert!(
        folder
            .run("measure f.fits t.csv --radius 4")
            .ok()
            .out
            .starts_with("circle,x,y,r,sum,area,centroid_x,centroid_y,flags\n0,")
    );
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
