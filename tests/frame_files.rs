//! A frame's file keeps its values, its missing pixels and the text of its header.

use crate::common::program::{Folder, fits_header, npy_header};
use crate::common::*;
use discgrid::io::{FrameFile, ImageFile, Output, read_image};
use discgrid::sky::Camera;
use discgrid::{Detector, DetectorMaps, Frame, Quantity, Values};

/// Above it, f32 lacks the odd integers.
const LEVEL: i32 = 1 << 24;
const STAR: &str = "x,y,flux,frame\n8,8,1000,1\n";
const PSF: &str = "--psf gaussian --fwhm 4";

/// A FITS image of 17×17 pixels that all have these bytes.
fn flat_fits(bitpix: i32, pixel: &[u8]) -> Vec<u8> {
    [fits_header(&format!("SIMPLE=T BITPIX={bitpix} NAXIS=2 NAXIS1=17 NAXIS2=17")), pixel.repeat(17 * 17)].concat()
}

/// The cards of a FITS file, without their trailing spaces.
fn cards(folder: &Folder, name: &str) -> Vec<String> {
    let card = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end().to_owned();
    folder.read(name).chunks(80).map(card).take_while(|card| card != "END").collect()
}

/// The integer under a key of a FITS file.
fn integer(folder: &Folder, name: &str, key: &str) -> Option<i64> {
    let start = format!("{key:8}=");
    cards(folder, name).iter().find_map(|card| card.strip_prefix(&start)?.split('/').next()?.trim().parse().ok())
}

/// All planes of a file, one after another, with `None` for NaN.
fn pixels(folder: &Folder, name: &str) -> Vec<Option<f64>> {
    let mut file = ImageFile::open(folder.path(name), None).unwrap();
    let planes: Vec<_> = (0..file.planes()).map(|_| file.read().unwrap()).collect();
    planes.iter().flat_map(Frame::iter).map(|value| (!value.is_nan()).then_some(value)).collect()
}

fn light_above_level(pixels: &[Option<f64>]) -> f64 {
    pixels.iter().map(|value| value.unwrap() - f64::from(LEVEL)).sum()
}

#[test]
fn a_star_on_a_high_level_keeps_its_flux_in_every_format() {
    let folder = Folder::with("t.csv", STAR);
    folder.write("i32.fits", flat_fits(32, &LEVEL.to_be_bytes()));
    folder.write("i64.fits", flat_fits(64, &i64::from(LEVEL).to_be_bytes()));
    folder.write("f64.fits", flat_fits(-64, &f64::from(LEVEL).to_be_bytes()));
    folder.write("u32.npy", [npy_header("'<u4'", false, "(17, 17)"), LEVEL.to_le_bytes().repeat(17 * 17)].concat());
    let mut tiff = tiff::encoder::TiffEncoder::new(std::fs::File::create(folder.path("i32.tiff")).unwrap()).unwrap();
    tiff.write_image::<tiff::encoder::colortype::GrayI32>(17, 17, &[LEVEL; 17 * 17]).unwrap();

    for image in ["i32.fits", "i64.fits", "f64.fits", "u32.npy", "i32.tiff"] {
        for frames in ["", "--frames 3"] {
            let run =
                folder.run(&format!("render t.csv --onto {image} {PSF} {frames} -o f.fits -o f.tiff -o f.npy -q"));
            assert_eq!(run.ok().err, "");
            for output in ["f.fits", "f.tiff", "f.npy"] {
                assert_close(light_above_level(&pixels(&folder, output)), 1000.0, 0.02);
            }
        }
    }

    // A sequence's pictures wait for their scale, and must not be rounded meanwhile.
    folder.run(&format!("render t.csv --onto i32.fits {PSF} -o single.png")).ok();
    folder.run(&format!("render t.csv --onto i32.fits {PSF} --sequence -o movie.png")).ok();
    assert_eq!(pixels(&folder, "movie_0001.png"), pixels(&folder, "single.png"));
}

#[test]
fn the_library_keeps_a_star_on_a_high_level_unless_asked_for_single_precision() {
    let folder = Folder::with("real.fits", flat_fits(32, &LEVEL.to_be_bytes()));
    let image = read_image(folder.path("real.fits"), None).unwrap();
    let light = cpu().render(&grid(17, 17), &[weighted(8.0, 8.0, 5.0, 1000.0)], Quantity::Flux).unwrap();
    let sum = cpu().read_out_onto(&image, &Detector::new(), &DetectorMaps::new(), light, 0).unwrap();
    for name in ["f.fits", "f.tiff"] {
        let file = FrameFile::new(folder.path(name)).unwrap();
        file.save(&sum).unwrap();
        assert_close(light_above_level(&pixels(&folder, name)), 1000.0, 0.01);
        file.single_precision(true).save(&sum).unwrap();
        assert_eq!(read_image(folder.path(name), None).unwrap().values(), &Values::F32(sum.to_f32()));
    }
}

#[test]
fn a_frame_that_needs_no_more_stays_f32() {
    let folder = Folder::with("t.csv", STAR);
    folder.write("i16.fits", flat_fits(16, &900i16.to_be_bytes()));
    for arguments in ["--size 17x17 --backend reference", "--onto i16.fits"] {
        folder.run(&format!("render t.csv {arguments} {PSF} -o f.fits")).ok();
        assert_eq!(integer(&folder, "f.fits", "BITPIX"), Some(-32), "{arguments}");
    }
    FrameFile::new(folder.path("f.fits")).unwrap().save(&Frame::new(2, 1, vec![0.5, f64::NAN]).unwrap()).unwrap();
    assert_eq!(integer(&folder, "f.fits", "BITPIX"), Some(-32));
}

#[test]
fn what_cannot_be_kept_of_an_image_gets_a_warning() {
    let folder = Folder::with("t.csv", STAR);
    folder.write("f32.fits", flat_fits(-32, &(LEVEL as f32).to_be_bytes()));
    folder.write("i32.fits", flat_fits(32, &LEVEL.to_be_bytes()));
    folder.write("i64.fits", flat_fits(64, &(1i64 << 60).to_be_bytes()));
    folder.write("nan.fits", flat_fits(-32, &f32::NAN.to_be_bytes()));
    for (arguments, warning) in [
        ("f32.fits -o f.fits", "f32 rounds the added light"),
        ("i64.fits -o f.fits", "f64 rounds the added light"),
        ("i32.fits --bits 16 -o f.fits", "outside 0 to 65535, which --bits clips"),
        ("i32.fits -o f.png", "more than 16 bits, which a PNG cannot hold"),
        ("nan.fits -o f.png", "missing pixels, which a PNG cannot hold"),
    ] {
        let err = folder.run(&format!("render t.csv {PSF} -q --onto {arguments}")).ok().err;
        assert!(err.lines().count() == 1 && err.contains(warning), "{arguments}: {err}");
    }
}

#[test]
fn a_missing_pixel_among_counts_is_blank_and_every_count_stays_one() {
    let values = [0.0, f32::NAN, 32768.0, 65535.0].map(f32::to_le_bytes).concat();
    let folder = Folder::with("real.npy", [npy_header("'<f4'", false, "(1, 4)"), values].concat());
    folder.write("none.csv", "x,y,r\n");
    assert_eq!(folder.run("render none.csv --onto real.npy --bits 16 -o f.fits -q").ok().err, "");
    assert_eq!(pixels(&folder, "f.fits"), [Some(0.0), None, Some(32768.0), Some(65535.0)]);
    assert_eq!(integer(&folder, "f.fits", "BLANK"), Some(i32::MIN.into()));

    folder.run("render none.csv --size 4x1 --bits 16 -o f.fits").ok();
    assert_eq!(["BITPIX", "BLANK"].map(|key| integer(&folder, "f.fits", key)), [Some(16), None]);
}

#[test]
fn a_later_frame_that_needs_a_wider_type_gets_it() {
    let folder = Folder::new();
    let file = |name| FrameFile::new(folder.path(name)).unwrap();
    for (name, file, special) in [
        ("counts.fits", file("counts.fits").detector(&Detector::new().bits(16)), None),
        ("f.fits", file("f.fits"), Some(0.1)),
        ("f.npy", file("f.npy"), Some(0.1)),
        ("f.tiff", file("f.tiff"), Some(0.1)),
    ] {
        let plain = Frame::new(2, 1, vec![7f32, 65535.0]).unwrap();
        let wide = Frame::new(2, 1, vec![special.unwrap_or(f64::NAN), 3.0]).unwrap();
        let mut writer = file.writer(Some(4));
        for frame in [&plain, &plain, &wide, &plain] {
            writer.write(frame).unwrap();
        }
        Output::commit_all(writer.finish().unwrap()).unwrap();
        let plain = [Some(7.0), Some(65535.0)];
        assert_eq!(pixels(&folder, name), [plain, plain, [special, Some(3.0)], plain].concat(), "{name}");
    }
    assert_eq!(folder.files(), ["counts.fits", "f.fits", "f.npy", "f.tiff"]);
}

#[test]
fn a_name_with_a_line_end_stays_one_text_in_every_format() {
    let folder = Folder::new();
    let frame = Frame::new(1, 1, vec![1f32]).unwrap();
    for name in ["f.fits", "f.tiff", "f.png"] {
        FrameFile::new(folder.path(name)).unwrap().source("a'\0\nFRAME0=9\r\nFRAME0  = 9").save(&frame).unwrap();
        assert_eq!(ImageFile::open(folder.path(name), None).unwrap().first_number(), None, "{name}");
        let content = String::from_utf8_lossy(&folder.read(name)).into_owned();
        assert!(content.contains(r"\u{0}\u{a}FRAME0=9\u{d}\u{a}FRAME0  = 9"), "{name}");
    }
}

#[test]
fn only_the_reserved_keywords_of_a_header_are_left_out() {
    let own = [
        "DQ      = 4",
        "DP      = 5",
        "DQ1     = 'good'",
        "D2IM    = 1",
        "A       = 1",
        "B_2     = 2",
        "AP      = 3",
        "PC      = 4",
        "CD1     = 5",
        "PV      = 6",
        "ZSCALE  = 7",
        "ZVAL    = 8",
        "TFORM   = 9",
        "NAXIS_1 = 1",
    ];
    let reserved = [
        "DP1     = 'EXTVER: 1'",
        "CPDIS1  = 'Lookup'",
        "bzero   = 9",
        "NAXIS3  = 2",
        "CD1_1   = 9",
        "CD001001= 9",
        "A_2_0   = 9",
        "PV2_1   = 9",
    ];
    let folder = Folder::new();
    let header = [&own[..], &reserved].concat().join("\n").parse().unwrap();
    let camera = Camera::new(&grid(1, 1), 0.0, 0.0, 1.0).unwrap();
    let file = FrameFile::new(folder.path("f.fits")).unwrap().header(&header).camera(&camera);
    file.save(&Frame::new(1, 1, vec![1f32]).unwrap()).unwrap();

    let written = cards(&folder, "f.fits");
    let kept: Vec<_> = own.into_iter().chain(reserved).filter(|card| written.iter().any(|own| own == card)).collect();
    assert_eq!(kept, own);
    assert_eq!(pixels(&folder, "f.fits"), [Some(1.0)]);
}
