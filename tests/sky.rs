//! The projection, the detector, and the files that hold their frames.

use crate::common::program::Folder;
use crate::common::*;
use discgrid::sky::{Camera, parse_position};
use discgrid::{Backend, Detector, Error, Frame, Renderer};
use fitsio_pure::value::Value;
use proptest::prelude::*;

fn unit_vector(ra: f64, dec: f64) -> [f64; 3] {
    let (ra, dec) = (ra.to_radians(), dec.to_radians());
    [dec.cos() * ra.cos(), dec.cos() * ra.sin(), dec.sin()]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_projection_is_that_of_a_pinhole_anywhere_on_the_sky(
        centre_ra in prop_oneof![Just(0.0), 0.0..360.0], centre_dec in prop_oneof![Just(90.0), Just(-90.0), -90.0..90.0],
        ra in 0.0..360.0, dec in -90.0..90.0, roll in -180.0..180.0f64,
    ) {
        let dot = |ra_axis, dec_axis| unit_vector(ra, dec).iter().zip(unit_vector(ra_axis, dec_axis)).map(|(a, b)| a * b).sum::<f64>();
        let (ahead, east, north) = (dot(centre_ra, centre_dec), dot(centre_ra + 90.0, 0.0), dot(centre_ra, centre_dec + 90.0));
        let found = Camera::new(&grid(200, 100), centre_ra, centre_dec, 90.0).unwrap().with_roll(roll).unwrap().project(ra, dec);
        prop_assert_eq!(found.is_some(), ahead > 0.0);
        if let Some([x, y]) = found.filter(|_| ahead > 0.01) {
            // The star's position angle, from north through east, less the roll, is its angle from up towards left.
            let (distance, angle) = (100.0 * east.hypot(north) / ahead, east.atan2(north) - roll.to_radians());
            assert_close(x, 99.5 - distance * angle.sin(), 1e-8);
            assert_close(y, 49.5 + distance * angle.cos(), 1e-8);
        }
    }

    #[test]
    fn sexagesimal_positions_give_their_degrees(h in 0..24u32, m in 0..60u32, s in 0.0..59.9, d in 0..90u32, is_south: bool) {
        let (minutes, sign) = (f64::from(m) / 60.0 + s / 3600.0, if is_south { "-" } else { "+" });
        for text in [format!("{h:02}:{m:02}:{s},{sign}{d:02}:{m:02}:{s}"), format!("{h}h{m}m{s}s, {sign}{d}°{m}′{s}″"), format!("{h} {m} {s},{sign}{d} {m} {s}")] {
            let [ra, dec] = parse_position(&text).unwrap();
            assert_close(ra, 15.0 * (f64::from(h) + minutes), 1e-12);
            assert_close(dec, (f64::from(d) + minutes) * if is_south { -1.0 } else { 1.0 }, 1e-12);
        }
    }
}

#[test]
fn malformed_positions_are_refused() {
    for text in ["83.8", "a,b", "25:00:00,0", "1:61:00,0", "1.5:30,0", "1:2:3:4,0", "nan,0", "1:-2,0"] {
        assert!(parse_position(text).is_err(), "{text}");
    }
    assert_eq!(parse_position("83d30m,-0.5").unwrap(), [83.5, -0.5]);
}

fn read_out(detector: Detector, light: f32, cells: usize) -> Vec<f64> {
    cpu().read_out(&detector, Frame::new(cells, 1, vec![light; cells]).unwrap(), 0).unwrap().iter().collect()
}

#[test]
fn the_detectors_steps_come_in_physical_order() {
    let detector = Detector::new().background(10.0).gain(4.0).bias(100.0);
    assert_eq!(read_out(detector, 13.0, 1), [105.75]);
    assert_eq!(read_out(detector.full_well(20.0), 13.0, 1), [105.0]);
    assert_eq!([13.0, 1e6, -1e6].map(|light| read_out(detector.bits(8), light, 1)[0]), [106.0, 255.0, 0.0]);

    let moments = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / 1e5;
        [mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 1e5]
    };
    // The well cuts off the shot noise, and the read noise comes after it.
    for (well, electrons, variance) in [(1e9, 100.0, 100.0 + 9.0), (20.0, 20.0, 9.0)] {
        let [mean, spread] = moments(read_out(detector.shot_noise().read_noise(3.0).full_well(well), 90.0, 100_000));
        assert_close(mean, electrons / 4.0 + 100.0, 4.0 * (variance / 16.0 / 1e5f64).sqrt());
        assert_close(spread, variance / 16.0, 4.0 * variance / 16.0 * (2.0 / 1e5f64).sqrt());
    }
    assert!(matches!(
        cpu().read_out(&detector.gain(1e-30), Frame::new(1, 1, vec![1e30f32]).unwrap(), 0),
        Err(Error::Overflow)
    ));
}

#[test]
fn noise_depends_on_the_seed_and_the_frame_and_not_on_threads_or_batches() {
    let (grid, detector) = (grid(300, 200), Detector::new().background(30.0).shot_noise().read_noise(2.0));
    let noisy = |threads, seed, number| {
        let renderer = Renderer::builder().backend(Backend::Cpu).threads(threads).build().unwrap();
        renderer.read_out(&detector.seed(seed), Frame::new(300, 200, vec![0f32; 60_000]).unwrap(), number).unwrap()
    };
    assert!(noisy(1, 5, 8) == noisy(3, 5, 8) && noisy(1, 5, 8) != noisy(1, 6, 8) && noisy(1, 5, 8) != noisy(1, 5, 9));
    let dark = cpu().render_batch(&grid, [&[], &[]], discgrid::Quantity::Flux).unwrap();
    assert!(cpu().read_out_batch(&detector.seed(5), dark, 7).unwrap().frames().nth(1).unwrap() == noisy(1, 5, 8));
}

/// A bright star to the north-east of RA 0, one to the west across it, one far off and one behind.
const STARS: &str = "name,ra,dec,mag\nne,2,3,0\nw,357,0,2.5\nfar,40,0,0\nbehind,180,0,0\n";

fn fits(folder: &Folder, name: &str) -> (Vec<f64>, impl Fn(&str) -> Value + use<>) {
    let bytes = folder.read(name);
    let unit = fitsio_pure::hdu::parse_fits(&bytes).unwrap().primary().clone();
    let values = fitsio_pure::image::read_image_physical(&bytes, &unit).unwrap();
    (values, move |key: &str| unit.cards.iter().find(|card| card.keyword_str() == key).unwrap().value.clone().unwrap())
}

#[test]
fn a_sky_frame_has_north_up_and_east_left_and_its_truth() {
    let folder = Folder::with("s.csv", STARS);
    folder.run("render s.csv --center 0,0 --fov 10 --size 40x40 --psf gaussian --fwhm 2 --zero-point 5 -o f.png -o f.fits --truth t.csv").ok();
    let truth: Vec<Vec<f64>> = folder
        .text("t.csv")
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|field| field.parse().unwrap()).collect())
        .collect();
    assert!(folder.text("t.csv").starts_with("x,y,flux,row\n") && truth.len() == 2 && truth[1][3] == 1.0);
    assert_close(truth[1][0], 19.5 + 20.0 * 3f64.to_radians().tan() / 5f64.to_radians().tan(), 1e-9);
    assert_close(truth[0][2], 100.0, 1e-9);

    let (values, card) = fits(&folder, "f.fits");
    assert_close(values.iter().sum(), 110.0, 1e-3);
    let brightest = (0..1600).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap();
    assert_eq!((brightest / 40, brightest % 40), (31, 12));
    assert_eq!(image::open(folder.path("f.png")).unwrap().to_luma16().get_pixel(12, 39 - 31).0, [65535]);
    assert_eq!(
        [card("CTYPE1"), card("PSF"), card("FWHM")],
        [Value::String("RA---TAN".into()), Value::String("gaussian".into()), Value::Float(2.0)]
    );
}

#[test]
fn right_ascensions_that_look_like_hours_are_not_drawn_as_degrees() {
    let (folder, command) = (
        Folder::with("s.csv", "ra,dec\n6,-40\n6,0\n23,50\n"),
        "render s.csv --center 90,0 --fov 9 --size 9x9 --radius 0.4 -o f.npy",
    );
    folder.run(command).fails(1, &["look like hours", "--ra-unit hour"]);
    assert!(folder.run(&format!("{command} --ra-unit deg")).ok().err.contains("no light reached"));
    folder.run(&format!("{command} --ra-unit hour")).ok();
    assert!(folder.npy::<f32>("f.npy").1[40] > 0.5);
    // A small field near RA 0 is just that.
    folder.write("s.csv", "ra,dec\n10.6,41.2\n10.9,41.5\n");
    folder.run(command).ok();
}

#[test]
fn fits_after_bits_is_unsigned_and_text_cannot_break_its_header() {
    let name = format!("{}'é&\nEND.csv", "x".repeat(90));
    let folder = Folder::with(&name, "x,y,r,flux\n0,0,0.1,1e9\n1,0,0.1,40000\n");
    assert!(
        folder
            .command("render --size 3x1 --bits 16 -o f.fits -o f.png -o f.tiff")
            .arg(&name)
            .output()
            .unwrap()
            .status
            .success()
    );
    let (values, card) = fits(&folder, "f.fits");
    assert_eq!(
        (values, card("BITPIX"), card("BZERO")),
        (vec![65535.0, 40000.0, 0.0], Value::Integer(16), Value::Integer(32768))
    );
    assert!(matches!(card("SOURCE"), Value::String(text) if text.ends_with("xx'\\u{e9}\\u{26}\\u{a}END.csv")));
}

#[test]
fn a_sequence_is_a_cube_pages_or_pictures_on_one_scale() {
    let folder = Folder::with("t.csv", "frame,x,y,r,flux\n4,1,0,0.2,8\n2,0,0,0.2,2\n4,2,1,0.2,4\n");
    folder.run("render t.csv --sequence --size 3x2 --stretch linear -o f.npy -o f.fits -o f.tif -o f.png --truth truth.csv").ok();
    let (shape, cube) = folder.npy::<f32>("f.npy");
    assert_eq!(shape, [3, 2, 3]);
    assert_eq!(
        cube.iter().map(|value| value.round() as u8).collect::<Vec<_>>(),
        [2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, 4]
    );
    assert!(fits(&folder, "f.fits").0.into_iter().eq(cube.iter().map(|&value| f64::from(value))));

    let mut pages = tiff::decoder::Decoder::new(std::io::Cursor::new(folder.read("f.tif"))).unwrap();
    for (page, frame) in cube.chunks(6).enumerate() {
        pages.seek_to_image(page).unwrap();
        assert!(matches!(pages.read_image().unwrap(), tiff::decoder::DecodingResult::F32(values) if values == frame));
    }
    let picture = |number| image::open(folder.path(&format!("f_000{number}.png"))).unwrap().to_luma16().into_raw();
    assert_eq!([picture(2)[0], picture(3)[0], picture(4)[1]], [16384, 0, 65535]);
    assert!(folder.text("truth.csv").starts_with("x,y,flux,row,frame,page\n1.0,0.0,8.0,0,4,2\n"));
    assert_eq!(folder.files().len(), 8);
}

#[test]
fn a_colormap_gives_colour_and_a_profile_file_a_spot() {
    let folder = Folder::with("t.csv", "x,y,flux\n4,4,3\n");
    folder.write("cone.txt", "# radius intensity\n0 1\n3 0\n");
    folder.run("render t.csv --size 9x9 --psf cone.txt --colormap viridis -o f.png -o f.npy").ok();
    let picture = image::open(folder.path("f.png")).unwrap().into_rgb8();
    assert_eq!([picture.get_pixel(0, 0).0, picture.get_pixel(4, 4).0], [[68, 1, 84], [253, 231, 37]]);
    assert_close(folder.npy::<f32>("f.npy").1.iter().sum::<f32>().into(), 3.0, 1e-5);
    folder.run("render t.csv --size 9x9 --psf gaussian -o f.npy").fails(1, &["no column for fwhm", "--fwhm"]);
    folder.run("render t.csv --size 9x9 --psf lost.csv -o f.npy").fails(1, &["cannot read lost.csv"]);
}
