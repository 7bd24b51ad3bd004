//! Ellipses, floors and images on the command line. The library's frames are the expected ones.

use crate::common::forms::Known;
use crate::common::program::{Folder, npy_header};
use crate::common::*;
use discgrid::{Circles, Frame, Psf};

const STARS: &str = "x,y,flux\n5.2,6.1,100\n14.7,4.4,3\n";

fn expected(circles: Circles<'_>, psf: &Psf) -> Vec<f32> {
    cpu().render(&grid(20, 12), circles, psf).unwrap().to_f32().to_vec()
}

fn stars(r: f64) -> [discgrid::Circle; 2] {
    [weighted(5.2, 6.1, r, 100.0), weighted(14.7, 4.4, r, 3.0)]
}

fn render(folder: &Folder, arguments: &str) -> Vec<f32> {
    folder.run(&format!("render {arguments} --size 20x12 --backend cpu -o f.npy")).ok();
    folder.npy::<f32>("f.npy").1
}

/// Writes `spot.npy`.
fn image(folder: &Folder) -> Psf {
    let sample = |at: i32| {
        Known::gaussian().with_ellipse(0.7, 20.0).intensity(7.0, f64::from(at % 30) - 13.0, f64::from(at / 30) - 12.0)
    };
    let samples: Vec<_> = (0..30 * 25).map(sample).collect();
    folder.write("spot.npy", [&npy_header("'<f8'", false, "(25, 30)")[..], bytemuck::cast_slice(&samples)].concat());
    Psf::from_image(&Frame::new(30, 25, samples).unwrap(), 3).unwrap()
}

#[test]
fn options_give_every_row_an_ellipse_and_a_floor() {
    let folder = Folder::with("t.csv", STARS);
    let psf = Psf::moffat(3.0).unwrap().with_ellipse(0.5, -30.0).unwrap().with_floor(0.01).unwrap();
    let spot = "--psf moffat:3 --fwhm 3 --axis-ratio 0.5 --angle -30 --psf-floor 0.01";
    assert_eq!(render(&folder, &format!("t.csv {spot} -o f.fits")), expected((&stars(1.5)).into(), &psf));
    let header = String::from_utf8_lossy(&folder.read("f.fits")[..2880]).into_owned();
    assert!(["AXRATIO", "PSFANGLE", "PSFFLOOR"].iter().all(|key| header.contains(key)), "{header}");
    folder.run(&format!("verify t.csv --size 20x12 {spot}")).ok();
}

#[test]
fn columns_give_each_row_its_own_ellipse_in_frames_and_sequences() {
    let folder = Folder::with("t.csv", "x,y,flux,axis_ratio,angle\n5.2,6.1,100,0.5,10\n14.7,4.4,3,0.8,100\n");
    let (stars, psf) = (stars(1.5), Psf::gaussian());
    let spot = "--psf gaussian --fwhm 3 --columns axis_ratio=axis_ratio,angle=angle";
    assert_eq!(render(&folder, "t.csv --psf gaussian --fwhm 3"), expected((&stars).into(), &psf));
    let both = Circles::from(&stars).with_axis_ratios(&[0.5, 0.8]).unwrap().with_angles(&[10.0, 100.0]).unwrap();
    assert_eq!(render(&folder, &format!("t.csv {spot}")), expected(both, &psf));

    folder.write("s.csv", "frame,x,y,flux,axis_ratio,angle\n1,14.7,4.4,3,0.8,100\n0,5.2,6.1,100,0.5,10\n");
    let each = [(0, 0.5, 10.0), (1, 0.8, 100.0)].map(|(row, ratio, angle)| {
        expected((&stars[row..=row]).into(), &psf.clone().with_ellipse(ratio, angle).unwrap())
    });
    assert_eq!(render(&folder, &format!("s.csv {spot} --sequence")), each.concat());

    folder.write("bad.csv", "x,y,axis_ratio\n1,1,0.5\n2,2,1.5\n");
    folder
        .run("render bad.csv --size 9x9 --psf gaussian --fwhm 3 --columns axis_ratio=3 -o f.npy")
        .fails(1, &["bad.csv", "line 3", "axis ratio"]);
}

#[test]
fn an_image_serves_in_render_verify_and_simulate() {
    let folder = Folder::with("t.csv", STARS);
    let (psf, spot) = (image(&folder), "--psf spot.npy --psf-oversample 3");
    assert_eq!(render(&folder, &format!("t.csv {spot}")), expected((&stars(1.0)).into(), &psf));
    folder.run(&format!("verify t.csv --size 20x12 {spot}")).ok();
    folder.run(&format!("simulate {spot} --fill-factor 0.5 --trials 2000 -o r.json")).ok();
    let json = folder.json("r.json");
    assert_eq!(json["format"], 2);
    assert_close(json["points"][0]["collected"]["mean"].as_f64().unwrap(), 0.5, 1e-3);
}

#[test]
fn options_that_do_not_fit_the_spot_are_refused() {
    let folder = Folder::with("t.csv", STARS);
    image(&folder);
    folder
        .write("nan.npy", [&npy_header("'<f8'", false, "(1, 2)")[..], bytemuck::cast_slice(&[1.0, f64::NAN])].concat());
    for (arguments, status, phrase) in [
        ("--radius 2 --axis-ratio 0.5", 2, "needs a gaussian, moffat or airy"),
        ("--radius 2 --psf-floor 1", 2, "no wings"),
        ("--psf gaussian --fwhm 2 --axis-ratio 2", 2, "axis ratio"),
        ("--psf gaussian --psf-oversample 2", 2, "needs an image file"),
        ("--psf spot.npy --psf-oversample 3 --fwhm 2", 2, "cannot be used with"),
        ("--psf spot.npy", 1, "--psf-oversample"),
        ("--psf nan.npy --psf-oversample 3", 1, "nan.npy"),
    ] {
        folder.run(&format!("render t.csv --size 9x9 -o f.npy {arguments}")).fails(status, &[phrase]);
    }
}
